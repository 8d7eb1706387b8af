"""The switches of a `#v25n` file that choose a network's inputs, and the Southern Oscillation Index."""

import re
from pathlib import Path

import numpy as np

from tagsolver.errors import InputError
from tagsolver.months import month_number
from tagsolver.movement.neural_inputs import spread_out
from tagsolver.network import Input, Source
from tagview.formats.errors import FileError, blaming
from tagview.formats.folders import above, find
from tagview.formats.numerals import parse_number, parse_whole
from tagview.formats.tagest.comment_settings import read_extras
from tagview.formats.tagest.tokens import Tokens
from tagview.formats.text import Text, read_text

INDEX_SWITCH, INDEX_KEY = 21, "oscillation_index"
INDEX_YEARS, GRID_YEARS, HEADER_LINES = range(1951, 2007), range(1901, 2000), 5
# A field is named after the ending of its file.
INPUTS = {
    11: Input(Source.YEAR),
    12: Input(Source.COSINE),
    13: Input(Source.COLUMN),
    14: Input(Source.ROW),
    **{switch: Input(Source.GRID, (name,)) for switch, name in enumerate(("zdt", "fad", "zdf", "dst"), 15)},
    19: Input(Source.MONSOON, ("wsw", "wne")),
    20: Input(Source.SERIES, ("wsc",)),
    **{switch: Input(Source.SERIES, (name,)) for switch, name in enumerate(("frg", "sst", "usc", "vsc", "hab"), 22)},
}


def switch_of(each: Input) -> tuple[int, int] | None:
    """The switch that gives this input and its value, if there is one."""
    if each.source is Source.INDEX and (each.centre, each.spread) == (0, 1):
        return INDEX_SWITCH, 1 if each.first == month_number(GRID_YEARS[0], 1) else 2
    return next(((switch, 1) for switch, known in INPUTS.items() if known == each), None)


def read_index(tokens: Tokens, line: int, code: int, months: range) -> Input:
    """The index that switch 21 asks for. A file that we wrote has it in a comment, and so opens anywhere."""
    text, folder = tokens.text, tokens.text.path.parent
    if code not in (1, 2):
        raise text.error(line, f"switch 21 (the Southern Oscillation Index) must be 0, 1 or 2, not {code}")
    if kept := read_extras(text).get(f"{INDEX_KEY}_{code}"):
        try:
            first, values = month_number(int(kept[1][0]), 1), np.array([*map(float, kept[1][1:])])
            return Input(Source.INDEX, first=first, index=tuple(np.nan_to_num(values).tolist()))
        except (ValueError, TypeError, LookupError):
            raise text.error(kept[0], "the Southern Oscillation Index must be a year and a list of numbers") from None
    if code == 1:
        name, folders, years = text.path.stem + ".soi", [above(folder), folder], GRID_YEARS
    else:
        name, folders, years = "soi.txt", [above(above(above(folder.resolve()))) / "data", folder], INDEX_YEARS
    if (path := find(name, *folders)) is None:
        cause = f"switch 21 asks for the Southern Oscillation Index, but {folders[0] / name} is not there"
        raise text.error(line, cause)
    if months[0] // 12 not in years or months[-1] // 12 not in years:
        run = f"the run is from {months[0] // 12} to {months[-1] // 12}"
        raise FileError(path, None, f"the index covers {years[0]} to {years[-1]}, but {run}")
    if code == 1:
        first, values = years[0], _index_grid(path, text.notes)
    else:
        first = months[0] // 12
        values = _index_table(path, text.notes)[first - years[0] :]
    return Input(Source.INDEX, first=month_number(first, 1), index=tuple(spread_out(values).ravel().tolist()))


def index_settings(inputs: tuple[Input, ...]) -> dict[str, list[float]]:
    """For the comments of a parameter file."""
    found = [(switch_of(each), each) for each in inputs if each.source is Source.INDEX]
    return {f"{INDEX_KEY}_{on[1]}": [(each.first or 0) // 12, *(each.index or ())] for on, each in found if on}


def _index_grid(path: Path, notes: list[str]) -> np.ndarray:
    """[year, month], from twelve rows with December first."""
    tokens = Tokens(Text(path, notes))
    values, _ = tokens.numbers(12 * len(GRID_YEARS), "the index")
    tokens.finish("12 rows of 99 years")
    return values.reshape(12, -1)[::-1].T


def _index_table(path: Path, notes: list[str]) -> np.ndarray:
    """[year, month]. What follows the last year is not read, as the published table goes on."""
    lines = list(enumerate(read_text(path, notes).split("\n"), 1))[HEADER_LINES:]
    rows = [(number, _fields(line)) for number, line in lines if _fields(line)]
    table = []
    for year, (number, fields) in zip(INDEX_YEARS, rows, strict=False):
        with blaming(path, number):
            if len(fields) != 13 or parse_whole(fields[0], "the year") != year:
                raise InputError(f"expected the year {year} and its 12 values")
            table.append([parse_number(field, "each value of the index") for field in fields[1:]])
    if len(table) < len(INDEX_YEARS):
        raise FileError(path, lines[-1][0] if lines else 1, f"the index ends before {INDEX_YEARS[len(table)]}")
    return np.array(table)


def _fields(line: str) -> list[str]:
    """In a table of fixed widths, a minus sign may follow a number at once."""
    return re.sub(r"(?<=\d)-", " -", line.partition("#")[0]).replace(",", " ").split()
