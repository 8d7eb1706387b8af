"""Natural Earth's land and countries, cut to a domain. They are read from bundled files, never from the network."""

import math
from functools import cache, lru_cache
from itertools import compress, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import tagview_resources
from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.grid import Grid

UNITS_PER_DEGREE = 1000
WIDEST_WITH_LAKES = 30  # degrees from south to north, of a map that shows them
Box = tuple[float, float, float, float]  # west, east, south, north


def _stored(path: Path) -> tuple[Floats, Ints, Ints]:
    """The points, where each ring starts among them, and where each polygon starts among the rings."""
    with np.load(path) as file:
        return np.ascontiguousarray(file["steps"].cumsum(axis=1).T) / UNITS_PER_DEGREE, file["rings"], file["polygons"]


@cache
def _polygons(path: Path) -> Any:
    import shapely

    points, rings, polygons = _stored(path)
    return shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, (rings, polygons))


def world_rings() -> tuple[Floats, Ints, Ints]:
    """Every shore, anticlockwise: the points, where each ring ends, and 1 if it encloses land or -1 if water."""
    rings, senses = [], []
    for path, sense in ((tagview_resources.LAND, 1), (tagview_resources.LAKES, -1)):
        points, starts, polygons = _stored(path)
        crossed = points[:-1, 0] * points[1:, 1] - points[1:, 0] * points[:-1, 1]
        crossed[starts[1:-1] - 1] = 0
        areas = np.add.reduceat(crossed, starts[:-1])
        rings += [
            ring if area > 0 else ring[::-1] for ring, area in zip(np.split(points, starts[1:-1]), areas, strict=True)
        ]
        senses.append(np.where(np.isin(np.arange(len(areas)), polygons), sense, -sense))
    return np.concatenate(rings), np.cumsum([len(ring) for ring in rings]), np.concatenate(senses)


def _world() -> Any:
    """Every land polygon, with its lakes filled in. Longitudes may run past 180°."""
    return _polygons(tagview_resources.LAND)


def lakes() -> Any:
    """Every lake's polygon, with longitudes from -180 to 180."""
    return _polygons(tagview_resources.LAKES)


def _has_seam(west: float, south: float, east: float, north: float) -> bool:
    """The source cuts some land along 180°, and Antarctica wherever its ring was opened."""
    return north < -60 or min(abs(side % 360 - 180) for side in (west, east)) < 1e-6


def clipped(shapes: Any, west: float, south: float, east: float, north: float) -> Any:
    """The quick way fails where an edge of the box just grazes a shape."""
    import shapely

    try:
        return shapely.clip_by_rect(shapes, west, south, east, north)
    except shapely.errors.GEOSException:
        return shapely.intersection(shapely.make_valid(shapes), shapely.box(west, south, east, north))


@lru_cache(maxsize=4)
def land_in(box: Box) -> Any:
    """An array of the land polygons in a box, in the box's own longitudes."""
    import shapely

    west, east, south, north = box
    pieces = []
    for turns in range(math.floor(west / 360) - 1, math.ceil(east / 360) + 2):
        shift = 360.0 * turns
        found = _world()[shapely.intersects(shapely.box(west - shift, south, east - shift, north), _world())]
        moved = shapely.transform(found, lambda points, shift=shift: np.add(points, (shift, 0)))
        pieces += list(shapely.get_parts(clipped(moved, west, south, east, north)))
    cut = [_has_seam(*piece.bounds) for piece in pieces]
    whole = shapely.union_all(shapely.make_valid(list(compress(pieces, cut))))
    pieces = [piece for piece, seam in zip(pieces, cut, strict=True) if not seam] + list(shapely.get_parts(whole))
    return np.array([piece for piece in pieces if piece.geom_type == "Polygon"], dtype=object)


def _without_lakes(land: Any, box: Box) -> Any:
    import shapely

    west, east, south, north = box
    shift = 360.0 * round((west + east) / 720)
    found = lakes()[shapely.intersects(shapely.box(west - shift, south, east - shift, north), lakes())]
    if not len(found):
        return land
    water = shapely.union_all(shapely.transform(found, lambda points: np.add(points, (shift, 0))))
    parts = shapely.get_parts(shapely.difference(shapely.make_valid(land), water))
    return parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)]


def land_rings(box: Box, tolerance: float) -> list[list[Floats]]:
    """For drawing: the rings of each polygon, simplified to `tolerance` degrees. Islands of any size are kept."""
    import shapely

    land = land_in(box)
    if len(land) and box[3] - box[2] <= WIDEST_WITH_LAKES:
        land = _without_lakes(land, box)
    if not len(land):
        return []
    simple = shapely.simplify(land, tolerance, preserve_topology=False)
    simple = np.where(shapely.is_empty(simple), shapely.simplify(shapely.convex_hull(land), tolerance), simple)
    _, points, (rings, polygons) = shapely.to_ragged_array(shapely.get_parts(simple))
    split = np.split(points, rings[1:-1])
    return [split[first:last] for first, last in pairwise(polygons)]


def coastline_land(grid: Grid, share: float) -> Bools:
    """The cells of which at least `share` lies inside the coastline, judged on a lattice of points in each."""
    points, of = _points_ashore(grid)
    return points >= max(1, math.floor(share * of + 1e-9))


def land_share(grid: Grid) -> Floats:
    """The share of each cell that lies inside the coastline, as [row, column]."""
    points, of = _points_ashore(grid)
    return points / of


def _points_ashore(grid: Grid) -> tuple[Ints, int]:
    """How many of the points in each cell are on land, and how many a cell has."""
    import shapely

    side = int(np.clip(math.sqrt(3e6 / grid.size), 2, 12))
    lon = grid.west + (np.arange(grid.columns * side) + 0.5) * grid.dx / 60 / side
    lat = grid.south + (np.arange(grid.rows * side) + 0.5) * grid.dy / 60 / side
    inside = np.zeros((len(lat), len(lon)), dtype=np.bool_)
    for polygon in land_in((grid.west, grid.east, grid.south, grid.north)):
        west, south, east, north = polygon.bounds
        columns, rows = slice(*np.searchsorted(lon, (west, east))), slice(*np.searchsorted(lat, (south, north)))
        inside[rows, columns] |= shapely.contains_xy(polygon, lon[columns], lat[rows, None])
    return inside.reshape(grid.rows, side, grid.columns, side).sum(axis=(1, 3)), side * side


# Natural Earth's countries: their borders on land, and places to write their names.
class CountryData(NamedTuple):
    borders: Floats  # [point, longitude or latitude], with NaN between lines
    names: list[str]
    country: Ints  # of each place. Those that are furthest from a coast or border come first
    lon: Floats
    lat: Floats
    inland: Floats  # that distance, in degrees


@cache
def countries() -> CountryData:
    with np.load(tagview_resources.COUNTRIES) as data:
        places = data["places"].astype(np.float64)
        country, lon, lat, inland = places[np.argsort(-places[:, 3], kind="stable")].T
        return CountryData(
            data["borders"].astype(np.float64), data["names"].tolist(), country.astype(int), lon, lat, inland
        )
