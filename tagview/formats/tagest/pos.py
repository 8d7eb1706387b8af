"""`.pos` files: the list of position shifts."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from tagview.formats.numerals import format_latitude, format_longitude, parse_latitude, parse_longitude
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


def read_pos(path: Path, notes: list[str]) -> tuple[Shift, ...]:
    tokens = Tokens(Text(path, notes))
    shifts = []
    while tokens.remaining:
        shifts.append(_read_shift(tokens))
    return tuple(shifts)


def format_shift(shift: Shift) -> str:
    return " ".join(f"{format_longitude(lon)} {format_latitude(lat)}" for lon, lat in (shift[:2], shift[2:]))


def format_pos(shifts: Iterable[Shift]) -> str:
    return "".join(format_shift(shift) + "\n" for shift in shifts)
