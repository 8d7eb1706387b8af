"""`.pos` files: the list of position shifts."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from tagsolver.grid import Grid
from tagview.formats.notes import Noted
from tagview.formats.numerals import format_east, format_latitude, format_longitude, parse_latitude, parse_longitude
from tagview.formats.tagest.tokens import Tokens
from tagview.formats.text import Text


class Shift(NamedTuple):
    """Whatever happens in the cell of the first position is moved to the cell of the second."""

    from_lon: float
    from_lat: float
    to_lon: float
    to_lat: float


def _read_shift(tokens: Tokens) -> Shift:
    return Shift(*(tokens.parsed(parse, "a shift") for parse in (parse_longitude, parse_latitude) * 2))


def read_pos(path: Path) -> Noted[tuple[Shift, ...]]:
    tokens = Tokens(Text(path))
    shifts = []
    while tokens.remaining:
        shifts.append(_read_shift(tokens))
    return tokens.text.noted(tuple(shifts))


def format_pos(shifts: Iterable[Shift], grid: Grid) -> str:
    def place(lon: float, lat: float) -> str:
        east = format_east(lon, grid.east)
        return f"{east + 'E' if float(east) >= 360 else format_longitude(lon)} {format_latitude(lat)}"

    return "".join(f"{place(*shift[:2])} {place(*shift[2:])}\n" for shift in shifts)
