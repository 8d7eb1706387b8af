"""Lines to draw over a map: `eez.dat`, `.cst`, GMT coast text, shapefiles and GeoJSON."""

import bisect
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.grid import Grid
from tagview.formats.errors import FileError, blaming
from tagview.formats.folders import find
from tagview.formats.text import Text, read_bytes, read_text
from tagview.formats.values import parse_latitude, parse_longitude, parse_whole

MINUTES_ROUND = 21_600
NAME_KEYS = ("name", "geoname", "label", "title")


class Outline(NamedTuple):
    name: str
    points: Floats  # [point, longitude or latitude]


def read_outlines(path: Path, grid: Grid, notes: list[str]) -> list[Outline]:
    """Read any of the formats. `grid` supplies the corner that a `.cst` file does not record."""
    suffix = path.suffix.lower()
    if suffix == ".cst":
        return _read_cst(path, grid)
    if suffix == ".shp":
        return _read_shapefile(path)
    return _read_geojson(path, notes) if suffix in (".geojson", ".json") else _read_points(path, notes)


def _read_points(path: Path, notes: list[str]) -> list[Outline]:
    """GMT text parts its lines with `>`. `eez.dat` starts with a count, and parts them with `# name`."""
    text = Text(path, notes)
    rows, stated = text.rows, None
    breaks = [(line, "") for line, fields in rows if fields[0].startswith(">")]
    if rows and len(rows[0][1]) == 1 and not breaks:
        with blaming(path, rows[0][0]):
            stated = parse_whole(rows[0][1][0], "the number of polygons")
        breaks, rows = [(line, name.strip(';,"')) for line, name in text.comments if line > rows[0][0]], rows[1:]
    headed = re.match(r"\W*lat\w*\W+lon", text.titles[-1], re.IGNORECASE) if text.titles else None
    lon, lat = (1, 0) if headed else (0, 1)
    break_lines = [line for line, _ in breaks]
    groups: dict[int, list[tuple[float, float]]] = {}
    for line, fields in rows:
        if not fields[0].startswith(">"):
            with blaming(path, line):
                if len(fields) < 2:
                    raise text.error(line, "expected a longitude and a latitude")
                point = parse_longitude(fields[lon]), parse_latitude(fields[lat])
            groups.setdefault(bisect.bisect(break_lines, line), []).append(point)
    if not groups:
        raise text.error(text.last_line, "the file has no points")
    if stated is not None and stated != len(groups):
        text.note(None, f"the file promises {stated} polygons, but has {len(groups)}")
    return [Outline(breaks[at - 1][1] if at else "", np.array(points)) for at, points in groups.items()]


def _read_cst(path: Path, grid: Grid) -> list[Outline]:
    raw = read_bytes(path)
    if raw[:2] != b"\x03\x00":
        raise FileError(path, None, "this is not a .cst file of version 3")
    words = np.frombuffer(raw, "<i4", (len(raw) - 2) // 4, 2)
    outlines: list[Outline] = []
    at = 0
    while at < len(words):
        count = int(words[at])
        if count < 0 or at + 1 + 2 * count > len(words):
            raise FileError(path, None, f"polygon {len(outlines) + 1}, at byte {2 + 4 * at}, is truncated or damaged")
        x, y = words[at + 1 : at + 1 + 2 * count].reshape(-1, 2).T
        outlines.append(Outline("", np.column_stack([grid.west + x % MINUTES_ROUND / 60, grid.south + y / 60])))
        at += 1 + 2 * count
    return [outline for outline in outlines if len(outline.points)]


def _lines_of(geometry: dict[str, Any] | None) -> Iterator[Floats]:
    def rings(coordinates: Any) -> Iterator[Floats]:
        if len(coordinates) and isinstance(coordinates[0], int | float):
            yield np.array([coordinates[:2]], dtype=np.float64)
        elif len(coordinates) and isinstance(coordinates[0][0], int | float):
            yield np.array([point[:2] for point in coordinates], dtype=np.float64)
        else:
            for part in coordinates:
                yield from rings(part)

    if geometry is not None:
        for part in geometry.get("geometries", ()):
            yield from _lines_of(part)
        for points in rings(geometry.get("coordinates", ())):
            yield from points[:, None] if geometry["type"] == "MultiPoint" else [points]


def _name_of(properties: dict[str, Any] | None) -> str:
    lowered = {key.lower(): value for key, value in (properties or {}).items()}
    return next((str(lowered[key]) for key in NAME_KEYS if lowered.get(key)), "")


def _in_degrees(path: Path, outlines: list[Outline]) -> list[Outline]:
    if not outlines:
        raise FileError(path, None, "the file has no shapes")
    if not all((np.abs(outline.points) <= (720, 90.001)).all() for outline in outlines):
        raise FileError(path, None, "the positions are not longitudes and latitudes, and no projection is given")
    return outlines


def _read_geojson(path: Path, notes: list[str]) -> list[Outline]:
    try:
        top = json.loads(read_text(path, notes))
        features = top.get("features", [top if "geometry" in top else {"geometry": top}])
        found = [
            Outline(_name_of(f.get("properties")), points) for f in features for points in _lines_of(f["geometry"])
        ]
        return _in_degrees(path, found)
    except json.JSONDecodeError as error:
        raise FileError(path, error.lineno, f"this is not valid JSON ({error.msg})") from None
    except FileError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, IndexError, RecursionError):
        raise FileError(path, None, "this is JSON, but not GeoJSON shapes") from None


def _read_shapefile(path: Path) -> list[Outline]:
    import pyproj
    from cartopy.io import shapereader

    read_bytes(path)  # for the message about a missing or unreadable file
    try:
        reader = shapereader.BasicReader(str(path), encodingErrors="replace")
        try:
            if find(path.stem + ".dbf", path.parent):
                shapes = [(_name_of(record.attributes), record.geometry) for record in reader.records()]
            else:
                shapes = [("", geometry) for geometry in reader.geometries()]
        finally:
            reader.close()
        found = [
            Outline(name, points) for name, shape in shapes if shape for points in _lines_of(shape.__geo_interface__)
        ]
        if projection := find(path.stem + ".prj", path.parent):
            move = pyproj.Transformer.from_crs(read_text(projection), "EPSG:4326", always_xy=True).transform
            found = [Outline(name, np.column_stack(move(*points.T))) for name, points in found]
    except Exception as error:  # the shapefile and projection libraries share no error type
        raise FileError(path, None, f"this is not a shapefile that can be read ({error})") from None
    return _in_degrees(path, found)
