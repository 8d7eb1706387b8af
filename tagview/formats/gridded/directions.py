"""Whether a vector's components point east and north, or along the rows and columns of the file's grid."""

import re

import numpy as np

from tagsolver.errors import InputError
from tagview.formats.gridded.file import attribute
from tagview.formats.gridded.source import GriddedVariable

ALIGNED = np.radians(2)
ALONG_GRID = re.compile(r"(?<![a-z])([xyij]|xi|eta|grid|momentum)(?![a-z])")
GEOGRAPHIC = re.compile(r"eastward|northward")


def need_turning(first: GriddedVariable, second: GriddedVariable) -> bool:
    if first.positions.lon.ndim == second.positions.lon.ndim == 1:
        return False
    said = {_follows_grid(source) for source in (first, second)} - {None}
    if len(said) == 1:
        return said == {True}
    largest = max(np.nan_to_num(np.abs(source.weights.angles())).max(initial=0) for source in (first, second))
    if largest < ALIGNED:
        return False
    if not said and not np.array_equal(first.positions.lon, second.positions.lon, equal_nan=True):
        return True  # staggered components lie on the faces that they cross
    raise InputError(
        f"the file's grid is turned by up to {np.degrees(largest):.0f}° from east, and it is not clear whether "
        f"{first.name} and {second.name} follow it: give both standard names, with eastward and northward or x and y"
    )


def _follows_grid(source: GriddedVariable) -> bool | None:
    standard, long_name = (attribute(source.variable, key).lower() for key in ("standard_name", "long_name"))
    for text in (standard, f"{long_name} {source.name.lower()}"):
        if GEOGRAPHIC.search(text):
            return False
        if ALONG_GRID.search(text):
            return True
    return None
