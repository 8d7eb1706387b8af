"""The files about a domain's cells: `.eez` zone maps, masks as CSV, and `.pos` lists of shifts."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from tagsolver.arrays import Ints
from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError
from tagsolver.limits import MAX_REGIONS
from tagview.formats.io.errors import FileError, Noted, blaming, where
from tagview.formats.io.numerals import (
    format_east,
    format_latitude,
    format_longitude,
    format_number,
    parse_latitude,
    parse_longitude,
    parse_whole,
)
from tagview.formats.io.text import Row, Text, is_title
from tagview.formats.overlays.zones import ZoneMap
from tagview.formats.records import Shift
from tagview.formats.tables.files import TableFile
from tagview.formats.tagest.tokens import Tokens

NAMING = re.compile(r"zone[\s,;]+(\d{1,10})[\s,;]*=(.*)", re.IGNORECASE)
PADDING = ' \t;,"'  # what a spreadsheet puts round a line


def read_eez(path: Path, grid: Grid) -> Noted[ZoneMap]:
    text = Text(path)
    tokens, what = Tokens(text), f"the zones of {grid.columns} by {grid.rows} cells"
    numbers, _ = tokens.wholes(grid.size, what)
    tokens.finish(what)
    given: dict[int, str] = {}
    for line, comment in text.comments:
        naming = NAMING.fullmatch(comment)
        if naming and (name := _name_in(naming[2])) and given.setdefault(int(naming[1]), name) != name:
            text.note(line, f"zone {naming[1]} already has a name, and keeps it")
    names = {number: given.get(number, "") for number in sorted({*np.unique(numbers).tolist(), *given} - {0})}
    missing = sum(not name for name in names.values())
    advice = f"{path.name}: {missing} of its zones go by their numbers. A line such as '# zone 1 = Fiji' names one."
    names = {number: name or f"Zone {number}" for number, name in names.items()}
    return text.noted(ZoneMap(numbers.reshape(grid.shape)[::-1], names, (advice,) if missing else ()))


def _name_in(text: str) -> str:
    if text.lstrip().startswith('"'):
        with suppress(ValueError):
            return str(json.loads(text))
    return text.strip(PADDING)


def format_eez(zones: ZoneMap) -> str:
    lines = ["# zone map"]
    for number, name in zones.names.items():
        plain = name.isprintable() and name == name.strip(PADDING)
        lines.append(f"# zone {number} = {name if plain else json.dumps(name)}")
    lines += ["".join(f" {number:3}" for number in row) for row in zones.numbers[::-1].tolist()]
    return "\n".join(lines) + "\n"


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


def read_pos(path: Path) -> Noted[tuple[Shift, ...]]:
    tokens = Tokens(Text(path))
    shifts = []
    while tokens.remaining:
        shifts.append(Shift(*(tokens.parsed(parse, "a shift") for parse in (parse_longitude, parse_latitude) * 2)))
    return tokens.text.noted(tuple(shifts))


def format_pos(shifts: Iterable[Shift], grid: Grid) -> str:
    def place(lon: float, lat: float) -> str:
        east = format_east(lon, grid.east)
        return f"{east + 'E' if float(east) >= 360 else format_longitude(lon)} {format_latitude(lat)}"

    return "".join(f"{place(*shift[:2])} {place(*shift[2:])}\n" for shift in shifts)
