"""What the formats of a GIS share: named shapes with coordinates, and the one place where GDAL opens them.

GDAL picks its driver by a file's name and content, and some drivers follow these to other files or to the network.
pyogrio cannot hold it to one driver. So GDAL never sees the user's path. It gets a copy under a fixed name in an
empty folder, which each format's reader has put in a form that only that format's driver takes.
"""

import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto
from functools import lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagview.formats.io.errors import FileError, Noted, Notes, blaming

ONE_AT_A_TIME = threading.Lock()  # GDAL's options and Python's filters of warnings belong to the whole process

NAME_KEYS = ("name", "geoname", "label", "title")
CODE_KEYS = ("zone", "region", "eez", "code", "id")


class GdalLayer(NamedTuple):
    shapes: Any  # an array of shapely's, with None for a feature that has none
    properties: list[dict[str, str]]
    system: str | None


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


def read_layers(
    path: Path, kind: str, files: dict[str, bytes], address: str = "{}", encoding: str | None = None
) -> list[GdalLayer]:
    """The layers that have shapes. `files` are the copies by their endings, and the first is opened as `address`."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    with blaming(path), TemporaryDirectory(prefix="tagview-") as folder, _settings():
        copy = Path(folder, "overlay").as_posix()
        for ending, raw in files.items():
            Path(copy + ending).write_bytes(raw)
        source = address.format(copy + next(iter(files)))
        try:
            listed = enumerate(pyogrio.list_layers(source))
            return [_layer(source, number, encoding) for number, (_, geometry) in listed if geometry]
        except (DataLayerError, DataSourceError, ValueError) as error:
            said = str(error).replace(source, path.name).replace(copy, path.stem).partition("; It might help")[0]
            raise FileError(path, None, f"this is not {kind} that can be read ({said.strip()})") from None


@contextmanager
def _settings() -> Iterator[None]:
    """GDAL makes a shapefile's index anew. Its warnings name the copy, so the readers check for losses themselves."""
    import pyogrio

    with ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pyogrio|shapely")
        before = pyogrio.get_gdal_config_option("SHAPE_RESTORE_SHX")
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": True})
        try:
            yield
        finally:
            pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": before})


def _layer(source: str, number: int, encoding: str | None) -> GdalLayer:
    import shapely
    from pyogrio.raw import read

    about, _, shapes, columns = read(source, layer=number, encoding=encoding, force_2d=True, datetime_as_string=True)
    fields = {key: column.tolist() for key, column in zip(about["fields"], columns, strict=True)}
    properties = [{key: _text(values[row]) for key, values in fields.items()} for row in range(len(shapes))]
    return GdalLayer(shapely.from_wkb(shapes, on_invalid="fix"), properties, about["crs"])


def _text(value: object) -> str:
    """Whole numbers come as floats from a column that has gaps."""
    if isinstance(value, float):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    return "" if value is None else str(value)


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


def _given(properties: dict[str, str]) -> dict[str, str]:
    return {key.lower(): value for key, value in properties.items() if value}


def _groups(shape: Any) -> Iterator[tuple[LineKind, list[Floats]]]:
    import shapely

    if shape is None or shape.is_empty:
        return
    if isinstance(shape, shapely.Polygon):
        rings = [ring for ring in shapely.get_rings(shape) if not ring.is_empty]
        yield LineKind.POLYGON, list(map(shapely.get_coordinates, rings))
    elif isinstance(shape, shapely.Point | shapely.LineString):
        yield LineKind.LINE, [shapely.get_coordinates(shape)]
    else:
        for part in shapely.get_parts(shape):
            yield from _groups(part)


def name_in(properties: dict[str, str]) -> str:
    """A feature's name, or else the property that is most like one."""
    given = _given(properties)
    keys = (*NAME_KEYS, *(key for key in given if "name" in key), *CODE_KEYS)
    return next((given[key] for key in keys if key in given), "")
