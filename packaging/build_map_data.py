"""Rebuild the bundled coastlines and relief from their public sources.

    python packaging/build_map_data.py land-10m.json etopo5.cdf

`land-10m.json` is in the npm package `world-atlas`, and `etopo5.cdf` in Debian's `ferret-datasets`.
"""

import json
import sys
from pathlib import Path

import netCDF4
import numpy as np
import shapely
import shapely.affinity

import tagview_resources
from tagview.geo.coast import UNITS_PER_DEGREE


def planar_ring(points: np.ndarray) -> np.ndarray:
    """The source joins its rings across 180°. Let the longitudes run on, and close Antarctica through the pole."""
    lon = np.unwrap(points[:, 0], period=360)
    ring = np.column_stack([lon, points[:, 1]])
    return np.vstack([ring, [lon[-1], -90], [lon[0], -90]]) if abs(lon[-1] - lon[0]) > 180 else ring


def land_polygons(source: Path) -> list[shapely.Polygon]:
    topology = json.loads(source.read_text(encoding="utf-8"))
    scale, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in topology["arcs"]]
    polygons = []
    for geometry in topology["objects"]["land"]["geometries"]:
        for arc_lists in geometry["arcs"] if geometry["type"] == "MultiPolygon" else [geometry["arcs"]]:
            rings = [
                planar_ring(np.vstack([arcs[k] if k >= 0 else arcs[~k][::-1] for k in ring])) for ring in arc_lists
            ]
            shapes = [shapely.make_valid(shapely.Polygon(ring), method="structure") for ring in rings if len(ring) > 3]
            shapes = sorted((shape for shape in shapes if shape.area > 0), key=lambda shape: -shape.area)
            if shapes:
                lakes = [shapely.affinity.translate(lake, turn) for lake in shapes[1:] for turn in (-360, 0, 360)]
                land = shapely.set_precision(shapes[0].difference(shapely.union_all(lakes)), 1 / UNITS_PER_DEGREE)
                polygons += [part for part in shapely.get_parts(land) if part.area > 0]
    return polygons


def main(land: Path, relief: Path) -> None:
    _, points, (rings, polygons) = shapely.to_ragged_array(land_polygons(land))
    steps = np.diff(np.round(points * UNITS_PER_DEGREE).astype(np.int32), axis=0, prepend=np.zeros((1, 2), np.int32))
    np.savez_compressed(tagview_resources.LAND, steps=steps.T.copy(), rings=rings, polygons=polygons)
    with netCDF4.Dataset(relief) as dataset:
        height = np.asarray(dataset["ROSE"][:])
    np.savez_compressed(tagview_resources.RELIEF, height=height.clip(-1000, 1).astype(np.int16))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:3]))
