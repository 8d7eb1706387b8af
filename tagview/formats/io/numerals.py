"""Numbers, longitudes and latitudes: from one field of text and back."""

import math
import re

from tagsolver.errors import InputError

MISSING = frozenset({"", "NA", "N/A", "NAN", "NULL", "#N/A", "-", "?", "."})
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
ANGLE = re.compile(r"([NSEW]?) ?([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?) ?[°º]? ?([NSEW]?)", re.ASCII)
MAX_AMOUNT = 1e15


def is_missing(field: str) -> bool:
    return field.upper() in MISSING


def shown(field: str) -> str:
    """A field as a message quotes it."""
    return repr(field if len(field) <= 30 else field[:30] + "…")


def parse_number(field: str, what: str) -> float:
    if not NUMBER.fullmatch(field) or not math.isfinite(value := float(field)):
        raise InputError(f"{what} must be a finite number, not {shown(field)}")
    return value


def parse_amount(field: str, what: str) -> float:
    value = parse_number(field, what)
    if not 0 <= value <= MAX_AMOUNT:
        raise InputError(f"{what} is {field}, but cannot be " + ("negative" if value < 0 else f"above {MAX_AMOUNT:g}"))
    return value


def parse_whole(field: str, what: str) -> int:
    if not NUMBER.fullmatch(field) or not (value := float(field)).is_integer() or abs(value) >= 2**53:
        raise InputError(f"{what} must be a whole number, not {shown(field)}")
    return int(value)


def parse_longitude(field: str) -> float:
    """Degrees east, from 0 to 360, however they were written."""
    return round(_parse_angle(field, "longitude", "EW", -360, 720) % 360, 10) % 360


def _parse_angle(field: str, what: str, letters: str, lowest: float, highest: float) -> float:
    match = ANGLE.fullmatch(field.upper())
    letter = match[1] + match[3] if match else ""
    if match is None or letter not in ("", *letters):
        raise InputError(f"expected a {what} such as 12.5{letters[1]} or -12.5, not {shown(field)}")
    value = float(match[2])
    if letter and match[2].startswith("-") and value:
        raise InputError(f"the {what} {field} has both a minus sign and a letter: keep one")
    if not lowest <= value <= highest:
        raise InputError(f"the {what} {field} is not on Earth")
    return -value + 0.0 if letter == letters[1] else value


def parse_latitude(field: str) -> float:
    return _parse_angle(field, "latitude", "NS", -90, 90)


def format_number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def format_degrees(value: float) -> str:
    """With two decimals, or as many more as keep the corner of a small cell in that cell."""
    whole, _, decimals = f"{round(float(value), 10) + 0.0:.10f}".partition(".")
    return f"{whole}.{decimals.rstrip('0').ljust(2, '0')}"


def format_east(lon: float, domain_east: float) -> str:
    """As a plain number from 0 to 360, or beyond in a domain that runs on past 0°, since the originals do not wrap."""
    east = round(lon, 10) % 360
    return format_degrees(east + 360 * (east < round(domain_east - 360, 9)))


def format_longitude(lon: float) -> str:
    east = round(lon, 10) % 360
    return format_degrees(east) + "E" if east <= 180 else format_degrees(360 - east) + "W"


def format_latitude(lat: float) -> str:
    return format_degrees(abs(lat)) + ("S" if round(lat, 10) < 0 else "N")
