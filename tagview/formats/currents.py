"""A background current from a NetCDF file, as a mean for each calendar month on the study's grid."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagview.formats.errors import blaming

NAMES = {
    "eastward": ("u", "uo", "ucur", "water_u", "ugos", "u_current"),
    "northward": ("v", "vo", "vcur", "water_v", "vgos", "v_current"),
}
METRES_A_SECOND = 86_400 / 1852  # in nmi a day
UNITS = {
    r"(m|met(er|re)s?)(s-1|s\^-1|s\*\*-1|(/|per)s(ec(ond)?)?)": METRES_A_SECOND,
    r"(cm|centimet(er|re)s?)(s-1|s\^-1|s\*\*-1|(/|per)s(ec(ond)?)?)": METRES_A_SECOND / 100,
    r"knots?|kt": 24.0,
    r"(nmi|nautical_?miles?)(d(ay)?-1|(/|per)day)": 1.0,
}
MAX_SPEED = 10 * METRES_A_SECOND


def read_current(path: Path, grid: Grid, notes: list[str]) -> Floats:
    """[calendar month, or just one; east or north; row; column] in nmi a day."""
    import xarray

    with blaming(path):
        path.stat()
        try:
            with xarray.open_dataset(path, engine="netcdf4") as dataset:
                values = np.stack([_component(dataset, direction, grid) for direction in NAMES], axis=1)
        except InputError:
            raise
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"this is not a NetCDF file of currents that can be read ({error})") from None
        missing = np.isnan(values).any(axis=(0, 1))
        if missing.all():
            raise InputError("the file has no current inside the domain")
        if np.nanmax(np.abs(values)) > MAX_SPEED:
            raise InputError("a current is faster than 10 m/s: check the units and the fill value")
    if missing.any():
        notes.append(f"{path} has no current in {missing.sum():,} cells (land included), which are taken as still.")
    return np.nan_to_num(values)


def _component(dataset: Any, direction: str, grid: Grid) -> Floats:
    found = [
        variable
        for name, variable in dataset.data_vars.items()
        if re.match(rf"(surface_)?{direction}_sea_water_velocity", variable.attrs.get("standard_name", ""))
        or name.lower() in NAMES[direction]
    ]
    if not found:
        raise InputError(f"no variable holds the {direction} current: name it {' or '.join(NAMES[direction][:2])}")
    variable = found[0]
    units = str(variable.attrs.get("units", ""))
    plain = re.sub(r"[ .]", "", units.lower())
    scale = next((scale for pattern, scale in UNITS.items() if re.fullmatch(pattern, plain)), None)
    if scale is None:
        raise InputError(f"the units of {variable.name} are {units!r}: give m/s, cm/s, knots or nmi/day")
    lon, lat = (_dimension(variable, pattern) for pattern in ("lon.*|x", "lat.*|y"))
    for name in variable.dims:
        if re.fullmatch("depth.*|lev.*|z", name.lower()):
            variable = variable.isel({name: int(np.abs(variable[name].values).argmin())})
    variable = _by_calendar_month(variable, [name for name in variable.dims if name not in (lon, lat)])
    values = variable.transpose(..., lat, lon).values.astype(np.float64)
    values = values.reshape(-1, *values.shape[-2:])
    up = _weights(variable[lat].values.astype(np.float64), grid.latitudes, grid.dy / 60)
    across = _weights(grid.unwrap(variable[lon].values), grid.longitudes, grid.dx / 60).T
    known = up @ np.isfinite(values) @ across
    return scale * (up @ np.nan_to_num(values) @ across) / np.where(known > 0, known, np.nan)


def _dimension(variable: Any, pattern: str) -> str:
    for name in variable.dims:
        if re.fullmatch(pattern, name.lower()) and name in variable.coords:
            return name
    raise InputError(f"{variable.name} must lie on axes of longitude and latitude")


def _by_calendar_month(variable: Any, others: list[str]) -> Any:
    others = [name for name in others if variable.sizes[name] > 1]
    if len(others) > 1:
        raise InputError(f"{variable.name} has axes that are not understood: {', '.join(others)}")
    if others and variable[others[0]].dtype.kind in "MO":
        variable = variable.groupby(variable[others[0]].dt.month).mean()
        others = ["month"]
    if others and variable.sizes[others[0]] != 12:
        raise InputError(f"{variable.name} must have one time, or cover all twelve calendar months")
    return variable


def _weights(points: Floats, centres: Floats, cell: float) -> Floats:
    """[cell, point]: the mean of the points in each cell, or linear interpolation if points are the coarser."""
    spacing = float(np.median(np.diff(np.unique(points)))) if len(points) > 1 else np.inf
    apart = np.abs(centres[:, None] - points)
    return np.where(spacing < cell * 0.999, apart <= cell / 2 + 1e-9, np.maximum(1 - apart / spacing, 0))
