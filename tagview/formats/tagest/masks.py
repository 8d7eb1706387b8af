"""Masks as CSV, in makemap's layout or bare."""

from pathlib import Path

import numpy as np

from tagsolver.arrays import Ints
from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagsolver.limits import MAX_REGIONS
from tagview.formats.errors import FileError, blaming, where
from tagview.formats.notes import Noted
from tagview.formats.numerals import format_number, parse_latitude, parse_longitude, parse_whole
from tagview.formats.tables.reading import TableFile
from tagview.formats.text import Row, is_title


def read_mask_csv(path: Path, grid: Grid) -> Noted[Ints]:
    """The region of each cell, 0 for land, with row 0 in the south."""
    sheet = TableFile(path).sheet()
    notes = list(sheet.notes)
    rows = [(line, _trimmed(fields)) for line, fields in sheet.rows()]
    while len(rows) > grid.rows and is_title(" ".join(rows[0][1])) and len(rows[0][1]) < grid.columns:
        notes.append(f"{where(path, rows[0][0])}: took {rows.pop(0)[1][0][:40]!r} as a title, and skipped it")
    if len(rows) == grid.rows + 2 and [field.lower() for field in rows[1][1][:2]] == ["j", "lat"]:
        _check_place(path, grid, rows[1], rows[2], rows[-1])
        rows = [(line, fields[2:]) for line, fields in rows[2:]]
    if len(rows) != grid.rows:
        raise FileError(
            path, rows[-1][0] if rows else 1, f"the mask has {len(rows)} rows, but the grid has {grid.rows}"
        )
    regions = np.zeros(grid.shape, dtype=np.int16)
    for row, (line, fields) in zip(regions[::-1], rows, strict=True):
        with blaming(path, line):
            if len(fields) != grid.columns:
                raise InputError(f"the row has {len(fields)} cells, but the grid has {grid.columns} columns")
            numbers = {field: parse_whole(field.replace(",", "."), "a region") for field in set(fields)}
            if not all(0 <= number <= MAX_REGIONS for number in numbers.values()):
                raise InputError(f"a region must be from 0 to {MAX_REGIONS}")
            row[:] = [numbers[field] for field in fields]
    return Noted(regions, tuple(notes))


def _trimmed(fields: list[str]) -> list[str]:
    return fields[: max(at for at, field in enumerate(fields) if field) + 1]


def _check_place(path: Path, grid: Grid, longitudes: Row, top: Row, bottom: Row) -> None:
    with blaming(path, longitudes[0]):
        if min(len(fields) for _, fields in (longitudes, top, bottom)) < 3:
            raise InputError("the mask has no cells")
        for name, column, row, cell in (("south-west", 2, bottom, 0), ("north-east", -1, top, grid.size - 1)):
            lon = parse_longitude(longitudes[1][column].replace(",", "."))
            lat, (own_lon, own_lat) = parse_latitude(row[1][1].replace(",", ".")), grid.corner(cell)
            if abs((lon - own_lon + 180) % 360 - 180) > grid.dx / 120 or abs(lat - own_lat) > grid.dy / 120:
                raise InputError(
                    f"the mask's {name} cell has its corner at {lon:g}, {lat:g}, "
                    f"but the grid's is at {own_lon:g}, {own_lat:g}"
                )


def format_mask_csv(grid: Grid, regions: Ints) -> str:
    lons, lats = grid.corner(np.arange(grid.columns))[0], grid.corner(np.arange(grid.rows) * grid.columns)[1]
    lines = ['"  ","  ",' + ",".join(map(str, range(1, grid.columns + 1)))]
    lines.append('"j","lat",' + ",".join(format_number(round(lon, 6)) for lon in lons))
    for row in reversed(range(grid.rows)):
        lines.append(f"{row + 1},{format_number(round(lats[row], 6))}," + ",".join(map(str, regions[row].tolist())))
    return "\n".join(lines) + "\n"
