"""Rebuild the bundled coastlines, lakes, countries, relief and temperature from their public sources.

    python packaging/build_map_data.py land-10m.json countries-50m.json etopo5.cdf ocean_atlas_subset.nc \\
        ne_10m_lakes.shp

The first two are in the npm package `world-atlas`, the next two in Debian's `ferret-datasets`, and the last in
conda-forge's `cartopy_offlinedata`.
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import shapely
import shapely.affinity
import shapely.ops

import tagview_resources
from tagview.geo.coast import UNITS_PER_DEGREE
from tagview.geo.relief import DEPTH_STEP, NO_TEMPERATURE, STEPS_A_DEGREE, TEMPERATURE_LEVELS


def planar_ring(points: np.ndarray) -> np.ndarray:
    """The source joins its rings across 180°. Let the longitudes run on, and close Antarctica through the pole."""
    lon = np.unwrap(points[:, 0], period=360)
    ring = np.column_stack([lon, points[:, 1]])
    return np.vstack([ring, [lon[-1], -90], [lon[0], -90]]) if abs(lon[-1] - lon[0]) > 180 else ring


class Topology:
    """One object of a TopoJSON file."""

    def __init__(self, source: Path, name: str) -> None:
        topology = json.loads(source.read_text(encoding="utf-8"))
        scale, origin = topology["transform"]["scale"], topology["transform"]["translate"]
        self.arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in topology["arcs"]]
        self.geometries = topology["objects"][name]["geometries"]

    @staticmethod
    def parts(geometry: Any) -> list[list[list[int]]]:
        """The numbers of the arcs, as [polygon, ring, arc]."""
        return geometry["arcs"] if geometry["type"] == "MultiPolygon" else [geometry["arcs"]]

    def polygons(self, geometry: Any) -> Iterator[shapely.Polygon]:
        for part in self.parts(geometry):
            rings = [planar_ring(np.vstack([self.arcs[k] if k >= 0 else self.arcs[~k][::-1] for k in r])) for r in part]
            shapes = [shapely.make_valid(shapely.Polygon(ring), method="structure") for ring in rings if len(ring) > 3]
            shapes = sorted((shape for shape in shapes if shape.area > 0), key=lambda shape: -shape.area)
            if shapes:
                lakes = [shapely.affinity.translate(lake, turn) for lake in shapes[1:] for turn in (-360, 0, 360)]
                land = shapely.set_precision(shapes[0].difference(shapely.union_all(lakes)), 1 / UNITS_PER_DEGREE)
                yield from (piece for piece in shapely.get_parts(land) if piece.area > 0)


def write_land(source: Path) -> None:
    land = Topology(source, "land")
    shapes = [polygon for geometry in land.geometries for polygon in land.polygons(geometry)]
    write_polygons(tagview_resources.LAND, shapes)


def write_lakes(source: Path) -> None:
    from cartopy.io.shapereader import Reader

    lakes = shapely.simplify(shapely.make_valid(list(Reader(source).geometries()), method="structure"), 0.005)
    shapes = shapely.get_parts(shapely.set_precision(lakes, 1 / UNITS_PER_DEGREE))
    write_polygons(tagview_resources.LAKES, [shape for shape in shapes if shape.area > 0])


def write_polygons(path: Path, shapes: list[shapely.Polygon]) -> None:
    _, points, (rings, polygons) = shapely.to_ragged_array(shapes)
    steps = np.diff(np.round(points * UNITS_PER_DEGREE).astype(np.int32), axis=0, prepend=np.zeros((1, 2), np.int32))
    np.savez_compressed(path, steps=steps.T.copy(), rings=rings, polygons=polygons)


def label_places(polygon: shapely.Polygon) -> list[tuple[float, float, float]]:
    """Longitude, latitude and distance from the edge. A large country has several, as a map may show only a part."""
    west, south, east, north = polygon.bounds
    lattice = shapely.points(np.mgrid[west:east:3, south:north:3].reshape(2, -1).T)
    inland = [point for point in lattice[shapely.contains(polygon, lattice)] if point.distance(polygon.boundary) > 0.8]
    points = [shapely.ops.polylabel(polygon, 0.02), *inland]
    return [(point.x, point.y, point.distance(polygon.boundary)) for point in points]


def write_countries(source: Path) -> None:
    world = Topology(source, "countries")
    rings = [ring for geometry in world.geometries for part in world.parts(geometry) for ring in part]
    uses = Counter(k if k >= 0 else ~k for ring in rings for k in ring)
    borders = np.vstack([[*world.arcs[k], (np.nan, np.nan)] for k, count in sorted(uses.items()) if count > 1])
    places = [
        (number, *place)
        for number, geometry in enumerate(world.geometries)
        for polygon in world.polygons(geometry)
        for place in label_places(polygon)
    ]
    names = [geometry["properties"]["name"] for geometry in world.geometries]
    np.savez_compressed(
        tagview_resources.COUNTRIES, borders=borders.astype(np.float32), names=names, places=np.float32(places)
    )


def write_relief(source: Path) -> None:
    with netCDF4.Dataset(source) as dataset:
        height = np.asarray(dataset["ROSE"][:])
    np.savez_compressed(tagview_resources.RELIEF, height=height.clip(-1000, 1).astype(np.int16))
    depth = (-height[:-1]).clip(0).reshape(len(height) // 2, 2, -1, 2).mean(axis=(1, 3))
    np.savez_compressed(tagview_resources.DEPTH, steps=(depth / DEPTH_STEP).round().clip(0, 255).astype(np.uint8))


def write_temperature(source: Path) -> None:
    with netCDF4.Dataset(source) as dataset:
        lon, lat, levels = (np.asarray(dataset[name][:]) for name in ("XAX_SUBSET", "YAX_SUBSET", "ZAXLEVIT19"))
        degrees = np.ma.stack([dataset["TEMP"][:, levels.tolist().index(level)] for level in TEMPERATURE_LEVELS])
    steps = (degrees * STEPS_A_DEGREE).round().filled(NO_TEMPERATURE).astype(np.int16)
    np.savez_compressed(tagview_resources.TEMPERATURE, lon=lon, lat=lat, steps=steps)


if __name__ == "__main__":
    writers = (write_land, write_countries, write_relief, write_temperature, write_lakes)
    for write, path in zip(writers, sys.argv[1:], strict=True):
        write(Path(path))
