"""What the formats of a GIS share: named shapes, in some system of coordinates."""

from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagview.formats.errors import FileError
from tagview.formats.notes import Noted, Notes
from tagview.formats.overlays.gdal import GdalLayer

NAME_KEYS = ("name", "geoname", "label", "title")
CODE_KEYS = ("zone", "region", "eez", "code", "id")


class LineKind(Enum):
    """What a file says that a line is."""

    POLYGON = auto()
    LINE = auto()  # or a point
    UNSTATED = auto()


class Member(NamedTuple):
    """What a line belongs to."""

    feature: int
    polygon: int  # within the feature; the same for an outer ring and its holes
    form: LineKind


class ShapePart(NamedTuple):
    """One line of a shape."""

    name: str
    shape: str | int  # the same for all of a shape's parts: what describes it, or else the number of its feature
    points: Floats  # [point, x or y]
    member: Member


def _given(properties: dict[str, str]) -> dict[str, str]:
    return {key.lower(): value for key, value in properties.items() if value}


def name_in(properties: dict[str, str]) -> str:
    """A feature's name, or else the property that is most like one."""
    given = _given(properties)
    keys = (*NAME_KEYS, *(key for key in given if "name" in key), *CODE_KEYS)
    return next((given[key] for key in keys if key in given), "")


def parts_in(path: Path, layers: list[GdalLayer], noticed: Notes = ()) -> Noted[list[ShapePart]]:
    """The lines of every feature, in degrees. Their notes start with what was `noticed` in the file before."""
    import shapely

    features: list[list[ShapePart]] = []
    for layer in layers:
        shapes = shapely.transform(layer.shapes, partial(_in_degrees, path, layer.system))
        for shape, properties in zip(shapes, layer.properties, strict=True):
            features.append(_parts_of(len(features), properties, list(_groups(shape))))
    if empty := [number for number, parts in enumerate(features, 1) if not parts]:
        noticed += (f"{path}: features with no shape were left out ({len(empty):,}). The first is number {empty[0]}",)
    return Noted([part for parts in features for part in parts], noticed)


def _groups(shape: Any) -> Iterator[tuple[LineKind, list[Floats]]]:
    import shapely

    if shape is None or shape.is_empty:
        return
    if isinstance(shape, shapely.Polygon):
        yield (
            LineKind.POLYGON,
            [shapely.get_coordinates(ring) for ring in shapely.get_rings(shape) if not ring.is_empty],
        )
    elif isinstance(shape, shapely.Point | shapely.LineString):
        yield LineKind.LINE, [shapely.get_coordinates(shape)]
    else:
        for part in shapely.get_parts(shape):
            yield from _groups(part)


def _parts_of(number: int, properties: dict[str, str], groups: list[tuple[LineKind, list[Floats]]]) -> list[ShapePart]:
    """Features are one shape if they have one name, or no name and the same properties.

    Each group is a polygon's rings, or some other lines.
    """
    given, name = _given(properties), name_in(properties)
    shape = name if given.keys() & NAME_KEYS else repr(sorted(given.items())) if given else number
    return [
        ShapePart(name, shape, points, Member(number, group, form))
        for group, (form, lines) in enumerate(groups)
        for points in lines
    ]


def _in_degrees(path: Path, system: str | None, points: Floats) -> Floats:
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
