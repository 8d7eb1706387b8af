"""The shapes of a GeoJSON file."""

import json
import re
from pathlib import Path
from typing import Any

from tagview.formats.errors import FileError
from tagview.formats.notes import Noted
from tagview.formats.overlays.features import ShapePart, parts_in
from tagview.formats.overlays.gdal import read_layers
from tagview.formats.text import read_noted_text


def read_geojson(path: Path) -> Noted[list[ShapePart]]:
    """GDAL would fetch a `crs` that is a link, so it is given the properties and the coordinates alone."""
    import shapely

    systems: set[str | None] = set()

    def bare(geometry: Any, crs: Any) -> Any:
        if geometry is None:
            return None
        crs = geometry.get("crs") or crs
        if "geometries" in geometry:
            return {"type": "GeometryCollection", "geometries": [bare(part, crs) for part in geometry["geometries"]]}
        systems.add(_system(path, crs))
        return {"type": str(geometry["type"]), "coordinates": geometry["coordinates"]}

    text, notes = read_noted_text(path)
    try:
        top = json.loads(text)
        features = [
            {
                "type": "Feature",
                "properties": dict(feature.get("properties") or {}),
                "geometry": bare(feature["geometry"], feature.get("crs") or top.get("crs")),
            }
            for feature in top.get("features", [top if "geometry" in top else {"geometry": top}])
        ]
        counts = [_positions(feature["geometry"]) for feature in features]
        plain = json.dumps({"type": "FeatureCollection", "features": features}).encode()
    except json.JSONDecodeError as error:
        raise FileError(path, error.lineno, f"this is not valid JSON ({error.msg})") from None
    except FileError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        raise FileError(path, None, "this is JSON, but not GeoJSON shapes") from None
    if len(systems) > 1:
        raise FileError(path, None, "the features are in different coordinate systems: save them all in one")
    (layer,) = read_layers(path, "GeoJSON", {".geojson": plain}, "GeoJSON:{}")
    for number, (count, shape) in enumerate(zip(counts, layer.shapes, strict=True), 1):
        if shapely.get_num_coordinates(shape) < count:  # GDAL leaves out what it cannot read
            raise FileError(
                path, None, f"feature {number} has coordinates that are not numbers, or do not fit its type"
            )
    return parts_in(path, [layer._replace(system=next(iter(systems), None))], notes)


def _positions(value: Any) -> int:
    """How many there are in a geometry, or in a part of one."""
    if isinstance(value, dict):
        return _positions(value.get("geometries", value.get("coordinates")))
    if isinstance(value, list) and value and (value[0] is None or isinstance(value[0], list | dict)):
        return sum(map(_positions, value))
    return int(bool(value))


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
