"""What GeoJSON and shapefiles share: named shapes, in some system of coordinates."""

from enum import Enum, auto
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagview.formats.errors import FileError

NAME_KEYS = ("name", "geoname", "label", "title")
CODE_KEYS = ("zone", "region", "eez", "code", "id")


class Form(Enum):
    """What a file says that a line is."""

    POLYGON = auto()
    LINE = auto()  # or a point
    UNSTATED = auto()


class Member(NamedTuple):
    """What a line belongs to."""

    feature: int
    polygon: int  # within the feature; the same for an outer ring and its holes
    form: Form


class Part(NamedTuple):
    """One line of a shape."""

    name: str
    shape: str | int  # the same for all of a shape's parts: what describes it, or else the number of its feature
    points: Floats  # [point, x or y]
    member: Member


def _given(properties: dict[str, Any] | None) -> dict[str, Any]:
    return {key.lower(): value for key, value in (properties or {}).items() if value not in (None, "")}


def name_in(properties: dict[str, Any] | None) -> str:
    """A feature's name, or else the property that is most like one."""
    given = _given(properties)
    keys = (*NAME_KEYS, *(key for key in given if "name" in key), *CODE_KEYS)
    return next((str(given[key]) for key in keys if key in given), "")


def parts_of(number: int, properties: dict[str, Any] | None, groups: list[tuple[Form, list[Floats]]]) -> list[Part]:
    """Features are one shape if they have one name, or no name and the same properties.

    Each group is a polygon's rings, or some other lines.
    """
    given, name = _given(properties), name_in(properties)
    shape = name if given.keys() & NAME_KEYS else repr(sorted(given.items())) if given else number
    return [
        Part(name, shape, points, Member(number, group, form))
        for group, (form, lines) in enumerate(groups)
        for points in lines
    ]


def in_degrees(path: Path, points: Floats, system: str | None) -> Floats:
    """Longitudes and latitudes, from the system that the file names or describes. The first coordinate is always x."""
    if system is None:
        cause = "the positions are not longitudes and latitudes, and no projection is given"
    else:
        import pyproj

        named = repr(system.strip()[:60])
        try:
            x, y = _transformer(system).transform(points[:, 0].tolist(), points[:, 1].tolist())
        except pyproj.exceptions.ProjError:
            raise FileError(path, None, f"the coordinate system {named} is not known") from None
        points, cause = np.column_stack([x, y]), f"the positions are not on Earth in the coordinate system {named}"
    if not (np.abs(points) <= (720, 90.001)).all():
        raise FileError(path, None, cause)
    return points


@lru_cache(maxsize=4)
def _transformer(system: str) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
