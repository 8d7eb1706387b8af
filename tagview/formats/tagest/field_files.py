"""The environmental inputs of tagest's neural network: grids, series and the Southern Oscillation Index."""

from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.covariate import Covariate
from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagsolver.months import iso_month, month_number
from tagview.formats.errors import FileError, blaming
from tagview.formats.notes import Noted
from tagview.formats.numerals import parse_number, parse_whole
from tagview.formats.tagest.tokens import Tokens
from tagview.formats.text import Text, read_noted_text

SOUTH_WEST_MONSOON = range(4, 9)  # May to September, counting January as 0
SOI_HEADER = 5  # lines
SOI_YEARS = range(1951, 2007)
SOI_GRID_YEARS = range(1901, 2000)  # the years 1 to 99


def scaled(values: Floats) -> Floats:
    """Zeros stay 0, and the rest run from -1 to 1. If the rest are all alike, they become 0 too."""
    others = values[values != 0]
    if not others.size or others.min() == others.max():
        return np.zeros(values.shape)
    return np.where(values == 0, 0, 2 * (values - others.min()) / np.ptp(others) - 1)


def _table(path: Path, shape: tuple[int, int]) -> Noted[Floats]:
    tokens, what = Tokens(Text(path)), f"the grid of {shape[0]} rows and {shape[1]} columns"
    values, lines = tokens.numbers(shape[0] * shape[1], what)
    tokens.finish(what)
    if shape[0] != shape[1] and np.unique(lines, return_counts=True)[1].tolist() == [shape[0]] * shape[1]:
        raise FileError(path, int(lines[0]), f"this has {shape[1]} rows of {shape[0]} numbers, but must be {what}")
    return tokens.text.noted(values.reshape(shape))


def read_grid(path: Path, grid: Grid) -> Noted[Covariate]:
    """It is scaled."""
    values, notes = _table(path, grid.shape)
    return Noted(Covariate(scaled(values)[None, ::-1].copy()), notes)


def read_monsoons(summer: Path, winter: Path, grid: Grid) -> Noted[Covariate]:
    """A climatology from the grids `.wsw` and `.wne`."""
    warm, cold = read_grid(summer, grid), read_grid(winter, grid)
    months = [(warm if month in SOUTH_WEST_MONSOON else cold).value.values[0] for month in range(12)]
    return Noted(Covariate(np.array(months)), warm.notes + cold.notes)


def read_series(path: Path, grid: Grid) -> Covariate:
    """A year of zeros is put first, which is what repeats before the series starts."""
    with blaming(path):
        raw = path.read_bytes()
        count, rest = divmod(len(raw) - 8, 8 * grid.size)
        if count < 1 or rest:
            raise InputError(
                f"its {len(raw):,} bytes are not a date and whole months of {grid.columns} by {grid.rows} cells: "
                "it may be truncated, or made for another domain"
            )
        year, month = np.frombuffer(raw, "<i4", 2).tolist()
        try:
            first = month_number(year + 1900 * (0 <= year < 100), month)
        except InputError as error:
            raise InputError(f"a series must begin with its year and month, but {error}") from None
        values = np.frombuffer(raw, "<f8", offset=8).reshape(count, grid.columns, grid.rows).transpose(0, 2, 1)
        if (bad := ~np.isfinite(values).all(axis=(1, 2))).any():
            raise InputError(f"a value for {iso_month(first + int(bad.argmax()))} is not a number")
    return Covariate(np.concatenate([np.zeros((12, *grid.shape)), values]), first - 12)


def _everywhere(index: Floats, first_year: int, grid: Grid) -> Covariate:
    return Covariate(np.broadcast_to(index.reshape(-1, 1, 1), (index.size, *grid.shape)), 12 * first_year)


def read_soi_table(path: Path, grid: Grid, start: int) -> Noted[Covariate]:
    """`soi.txt`, scaled over the years from that of the month `start` to 2006."""
    text, notes = read_noted_text(path)
    lines = list(enumerate(text.split("\n"), 1))
    rows = [(number, line.replace("-", " -").split()) for number, line in lines[SOI_HEADER:] if line.strip()]
    index = []
    for year, (number, fields) in zip(SOI_YEARS, rows, strict=False):
        with blaming(path, number):
            if len(fields) != 13 or parse_whole(fields[0], "the year") != year:
                raise InputError(f"this line must be the year {year} and its 12 values")
            index.append([parse_number(field, "the index") for field in fields[1:]])
    if len(index) < len(SOI_YEARS):
        raise FileError(path, len(lines), f"the file ends before {SOI_YEARS[len(index)]}: it may be truncated")
    if start // 12 not in SOI_YEARS:
        raise FileError(path, None, f"the index is for 1951 to 2006, but the study starts in {start // 12}")
    return Noted(_everywhere(scaled(np.array(index)[SOI_YEARS.index(start // 12) :]), start // 12, grid), notes)


def read_soi_grid(path: Path, grid: Grid) -> Noted[Covariate]:
    """A `.soi` file: a row for each month, December first, and a column for each year."""
    values, notes = _table(path, (12, len(SOI_GRID_YEARS)))
    return Noted(_everywhere(scaled(values)[::-1].T, SOI_GRID_YEARS[0], grid), notes)
