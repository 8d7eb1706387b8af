"""Writing the daily clouds of some fish as CF NetCDF, on one grid with the finest of their cells."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.tracks.clouds import Whereabouts
from tagview.formats.gridded.run_file import add_axis, add_maps, add_variable, new_netcdf

TILE = 64  # cells along a side of what is stored together. A tile that a cloud never touches takes no room


def write_clouds(path: Path, fish: Sequence[Whereabouts], attributes: Mapping[str, Any]) -> None:
    clouds = [cloud for own in fish for cloud in own.clouds]
    days = np.unique(np.floor(np.concatenate([own.day for own in fish])))
    up = _faces(np.array([(own.south, own.dy, own.chances.shape[0]) for own in clouds]))
    across = _faces(np.array([(own.west, own.dx, own.chances.shape[1]) for own in clouds]))
    sizes = {"fish": len(fish), "time": len(days), "lat": len(up) - 1, "lon": len(across) - 1}
    with new_netcdf(path, attributes, sizes) as file:
        add_variable(file, "fish", str, np.array([own.fish for own in fish], dtype=object), long_name="fish")
        add_variable(file, "time", "f8", days, standard_name="time", units="days since 1970-01-01", axis="T")
        for name, faces in (("lat", up), ("lon", across - (360 if across[0] >= 180 or across[-1] > 360 else 0))):
            add_axis(file, name, (faces[:-1] + faces[1:]) / 2, faces[1] - faces[0])
        add_maps(file, "probability", tuple(sizes), "chance that the fish was in each cell that day", "1", TILE)
        for number, own in enumerate(fish):
            for time, cloud in zip(np.searchsorted(days, np.floor(own.day)).tolist(), own.clouds, strict=True):
                rows, by_row = _shares(up, cloud.south, cloud.dy, cloud.chances.shape[0])
                columns, by_column = _shares(across, cloud.west, cloud.dx, cloud.chances.shape[1])
                file["probability"][number, time, rows, columns] = by_row @ cloud.chances @ by_column.T


def _faces(spans: Floats) -> Floats:
    """Of the finest cells that cover these, each of which is a first face, a width and a count."""
    (first, width, _), low, high = spans[spans[:, 1].argmin()], spans[:, 0], spans[:, 0] + spans[:, 1] * spans[:, 2]
    ends = np.floor((low.min() - first) / width + 1e-6), np.ceil((high.max() - first) / width - 1e-6)
    return first + width * np.arange(ends[0], ends[1] + 1)


def _shares(faces: Floats, first: float, width: float, count: int) -> tuple[slice, Floats]:
    """The cells between `faces` that some others overlap, and the share of each of those in each."""
    shares = np.diff(np.round(((faces - first) / width)[:, None] - np.arange(count), 9).clip(0, 1), axis=0)
    touched = np.flatnonzero(shares.any(axis=1))
    return (part := slice(touched[0], touched[-1] + 1)), shares[part]
