"""Finding the level nearest the surface."""

import re

import numpy as np

from tagsolver.errors import InputError
from tagview.formats.gridded.file import GriddedFile, attribute
from tagview.formats.gridded.packing import coordinate_values

NAMES = re.compile(r"depth.*|lev.*|pres.*|z|s_rho")
METRES = re.compile(r"m|met(er|re)s?")
DEEP = 50.0  # metres


def surface_index(file: GriddedFile, dimension: str) -> int | None:
    """None if the dimension is not vertical."""
    axis = file.variables.get(dimension)
    named = NAMES.fullmatch(dimension.lower())
    if axis is None or axis.dims != (dimension,):
        return _without_axis(file, dimension) if named else None
    in_metres = METRES.fullmatch(attribute(axis, "units").lower())
    marked = dimension in file.marked_as("vertical") + file.marked_as("Z") or "positive" in axis.attrs
    if not (marked or named or in_metres):
        return None
    levels = coordinate_values(axis)
    if np.isnan(levels).all():
        raise InputError(f"the levels of {dimension} have no values")
    standard = attribute(axis, "standard_name")
    if standard == "air_pressure" or (standard == "height" and np.nanmin(levels) > 0):
        raise InputError(f"the levels of {dimension} are in the air, and not in the sea")
    numbered_upward = attribute(axis, "positive").lower() == "up" and attribute(axis, "units") in ("", "1", "level")
    if numbered_upward or standard == "height_above_sea_floor":
        return int(np.nanargmax(levels))
    index = int(np.nanargmin(np.abs(levels)))
    if in_metres and abs(levels[index]) > DEEP:
        file.note(f"the shallowest level is {abs(levels[index]):g} m from the surface")
    return index


def _without_axis(file: GriddedFile, dimension: str) -> int:
    if dimension.lower() == "s_rho":  # ROMS counts up from the sea floor
        return -1
    for name in file.marked_as("vertical"):
        if file.variables[name].dims == (dimension,):
            return int(np.nanargmin(np.abs(coordinate_values(file.variables[name]))))
    file.note(f"{dimension} has no values, so its first level was taken as the shallowest")
    return 0
