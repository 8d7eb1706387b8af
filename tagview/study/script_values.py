"""Paths, lists and areas as a script may give them."""

import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from tagsolver.errors import InputError


def path_text(name: str, value: object) -> str:
    text = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    if not isinstance(text, str) or "\0" in text:
        raise InputError(f"{name} must be given as a path, not as {value!r}")
    return text


def _items(value: Any) -> list[Any]:
    """One value stands for a list of one, and None for an empty one."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return list(value)
    return [] if value is None else [value]


def _are_numbers(items: Iterable[object]) -> bool:
    return all(isinstance(item, Real) and not isinstance(item, bool) for item in items)


def names(name: str, value: object) -> tuple[str, ...]:
    items = _items(value)
    if not all(isinstance(item, str) for item in items):
        raise InputError(f"{name} must be a name or a list of names, not {value!r}")
    return tuple(items)


def numbers(name: str, value: object) -> tuple[float, ...]:
    if not _are_numbers(items := _items(value)):
        raise InputError(f"{name} must be a number or a list of numbers, not {value!r}")
    return tuple(items)


def places(name: str, value: object) -> tuple[tuple[float, float], ...]:
    items = _items(value)
    given = [items] if items and _are_numbers(items) else list(map(_items, items))
    if not all(len(pair) == 2 and _are_numbers(pair) for pair in given):
        raise InputError(f"{name} must be a (longitude, latitude) or a list of them, not {value!r}")
    return tuple((lon, lat) for lon, lat in given)


def area(name: str, value: object) -> tuple[float, float, float, float] | None:
    if value is None:
        return None
    if len(sides := _items(value)) != 4 or not _are_numbers(sides):
        raise InputError(f"{name} must be four numbers, as (west, east, south, north), not {value!r}")
    west, east, south, north = sides
    return west, east, south, north


def pairs(name: str, value: object, example: str) -> dict[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dictionary, such as {example}, not {value!r}")
    return dict(value or {})
