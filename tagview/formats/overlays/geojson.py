"""The lines and points of a GeoJSON file."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tagsolver.arrays import Floats
from tagview.formats.errors import FileError
from tagview.formats.overlays.features import Form, Part, in_degrees, parts_of
from tagview.formats.text import read_text


def read_geojson(path: Path, notes: list[str]) -> list[Part]:
    try:
        top = json.loads(read_text(path, notes))
        features = top.get("features", [top if "geometry" in top else {"geometry": top}])
        parts = []
        for number, feature in enumerate(features):
            groups = _groups_of(path, feature["geometry"], feature.get("crs") or top.get("crs"))
            parts += parts_of(number, feature.get("properties"), list(groups))
        return parts
    except json.JSONDecodeError as error:
        raise FileError(path, error.lineno, f"this is not valid JSON ({error.msg})") from None
    except FileError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, IndexError, RecursionError):
        raise FileError(path, None, "this is JSON, but not GeoJSON shapes") from None


def _groups_of(path: Path, geometry: dict[str, Any] | None, crs: Any) -> Iterator[tuple[Form, list[Floats]]]:
    if geometry is not None:
        crs, kind = geometry.get("crs") or crs, geometry.get("type")
        for part in geometry.get("geometries", ()):
            yield from _groups_of(path, part, crs)
        coordinates = geometry.get("coordinates", ())
        for group in coordinates if kind in ("MultiPolygon", "MultiLineString", "MultiPoint") else [coordinates]:
            lines = [in_degrees(path, ring, _system(path, crs)) for ring in _rings(group)]
            if lines:
                yield Form.POLYGON if geometry["type"].endswith("Polygon") else Form.LINE, lines


def _rings(coordinates: Any) -> Iterator[Floats]:
    if len(coordinates) and isinstance(coordinates[0], int | float):
        yield np.array([coordinates[:2]], dtype=np.float64)
    elif len(coordinates) and isinstance(coordinates[0][0], int | float):
        yield np.array([point[:2] for point in coordinates], dtype=np.float64)
    else:
        for part in coordinates:
            yield from _rings(part)


def _system(path: Path, crs: Any) -> str | None:
    """The name in a `crs` member. A link is read as a name, and is never followed."""
    if not crs:
        return None
    if isinstance(crs, str | int):
        return str(crs)
    properties = crs.get("properties") or {}
    if "code" in properties:
        return f"EPSG:{properties['code']}"
    if name := properties.get("name") or properties.get("urn"):
        return str(name)
    if code := re.search(r"/(epsg|esri)/(?:0/)?(\d+)", str(properties.get("href")), re.IGNORECASE):
        return f"{code[1].upper()}:{code[2]}"
    raise FileError(path, None, "the crs does not name a coordinate system: give it a name such as EPSG:3832")
