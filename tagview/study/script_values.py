"""Paths, lists, areas and names, as a script or a command may give them."""

import os
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from tagsolver.domain.months import Month, iso_month
from tagsolver.errors import InputError
from tagsolver.limits import whole_number
from tagview.formats.io.dates import parse_month
from tagview.formats.io.numerals import parse_latitude, parse_longitude, parse_number, parse_whole
from tagview.formats.io.text import COMMA_THOUSANDS


def path_text(name: str, value: object) -> str:
    text = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    if not isinstance(text, str) or "\0" in text:
        raise InputError(f"{name} must be given as a path, not as {value!r}")
    return text


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be text, not {value!r}")
    return value.strip()


def plain_digits(typed: str) -> str:
    """Without separators of thousands, and with a point for a decimal comma."""
    typed = re.sub(r"(?<=\d) (?=\d{3}\b|[NSEWnsew]$)", "", typed.strip().replace("−", "-"))
    return typed.replace(",", "" if COMMA_THOUSANDS.fullmatch(typed) else ".")


def number(name: str, value: Any) -> float:
    if isinstance(value, str):
        return parse_number(plain_digits(value), name)
    if not _are_numbers([value]):
        raise InputError(f"{name} must be a number, not {value!r}")
    return float(value)


def whole(name: str, value: Any) -> int:
    if not isinstance(value, str):
        return whole_number(name, value)
    return int(value) if re.fullmatch("[0-9]{1,19}", value) else parse_whole(plain_digits(value), name)


def switch(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def month(name: str, value: object) -> Month:
    """From text in any form that a table may have, or from a date."""
    try:
        return Month(parse_month(str(value)[:7] if re.match(r"\d{4}-\d\d-\d\d[ T]", str(value)) else str(value)))
    except InputError as error:
        raise InputError(f"{name} cannot be {value!r}: {error}") from None


def date(name: str, value: object) -> str:
    """As 1978-06-21 if it is written so, and otherwise its month, as 1978-06."""
    day = re.match(r"\d{4}-\d\d(-\d\d)\b", str(value).strip())
    return iso_month(month(name, value)) + (day[1] if day else "")


def items(value: Any) -> list[Any]:
    """One value stands for a list of one, and None for an empty one."""
    value = value.tolist() if isinstance(value, np.ndarray) and value.dtype.kind != "M" else value
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return list(value)
    return [] if value is None else [value]


def split(value: Any) -> list[Any]:
    """As `items`, with any text parted at its commas and semicolons."""
    parted = (re.findall(r"[^,;\s][^,;]*", item) if isinstance(item, str) else [item] for item in items(value))
    return [part for parts in parted for part in parts]


def parts(name: str, value: Any, count: int, wanted: str) -> list[Any]:
    """So many values, from a list or from one line of text."""
    found = items(value)
    if isinstance(value, str):
        found = value.replace(", ", " ").split() if " " in value.strip() else value.split(",")
    if len(found) != count:
        raise InputError(f"{name} must be {wanted}, not {value!r}")
    return found


def position(name: str, value: object) -> tuple[float, float]:
    lon, lat = parts(name, value, 2, "a longitude and a latitude, such as 146E 7S")
    return parse_longitude(plain_digits(str(lon))), parse_latitude(plain_digits(str(lat)))


def area(name: str, value: object) -> tuple[float, float, float, float] | None:
    """West, east, south and north. It runs eastward from its west side, so it may cross 180° or 0°."""
    if value is None:
        return None
    sides = parts(name, value, 4, "west, east, south and north, such as 40E 80E 20S 10N")
    (west, south), (east, north) = position(name, sides[::2]), position(name, sides[1::2])
    if south >= north:
        raise InputError("an area is given as west, east, south, north, and its north must be above its south")
    return west, east if east > west else east + 360, south, north


def _are_numbers(values: Iterable[object]) -> bool:
    return all(isinstance(item, Real) and not isinstance(item, bool) for item in values)


def names(name: str, value: object) -> tuple[str, ...]:
    given = items(value)
    if not all(isinstance(item, str) for item in given):
        raise InputError(f"{name} must be a name or a list of names, not {value!r}")
    return tuple(given)


def numbers(name: str, value: object) -> tuple[float, ...]:
    if not _are_numbers(given := items(value)):
        raise InputError(f"{name} must be a number or a list of numbers, not {value!r}")
    return tuple(given)


def pairs(name: str, value: object, example: str) -> dict[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dictionary, such as {example}, not {value!r}")
    return dict(value or {})


def assignments(name: str, value: object) -> list[tuple[str, Any]]:
    """From a dictionary, or from words such as `NAME=VALUE`."""
    if isinstance(value, Mapping):
        return list(value.items())
    if bad := [word for word in names(name, value) if "=" not in word[1:]]:
        raise InputError(f"{name} takes a name and a value with = between them, not {bad[0]!r}")
    return [(key.strip(), rest.strip()) for key, _, rest in (word.partition("=") for word in names(name, value))]


# How studies are named. The window needs this before it needs any reader.
EXAMPLE = "example:"
EXAMPLES = ("islands", "skipjack", "hawaii", "albacore")
STUDY_SUFFIX = ".toml"
