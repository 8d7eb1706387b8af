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
PER_SECOND = r"(s(ec(ond)?s?)?(\^|\*\*)?-1|(/|per)s(ec(ond)?)?)"
UNITS = {
    r"(m|met(er|re)s?)" + PER_SECOND: METRES_A_SECOND,
    r"(cm|centimet(er|re)s?)" + PER_SECOND: METRES_A_SECOND / 100,
    r"knots?|kt": 24.0,
    r"(nmi|nautical_?miles?)(d(ay)?-1|(/|per)day)": 1.0,
}
WIDEST_GAP = 10.0  # degrees: a wider one between points is the edge of the data, and is not bridged
MAX_SPEED = 10 * METRES_A_SECOND


def read_current(path: Path, grid: Grid, notes: list[str]) -> Floats:
    """[calendar month, or just one; east or north; row; column] in nmi a day."""
    import xarray

    with blaming(path):
        path.stat()
        try:
            with xarray.open_dataset(path, engine="netcdf4", decode_times=False, decode_timedelta=False) as dataset:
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
        if _is_vertical(name, variable[name].attrs):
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


def _is_vertical(name: str, attributes: dict[str, Any]) -> bool:
    named = re.fullmatch("depth.*|lev.*|pres.*|z", name.lower())
    return bool(named or "positive" in attributes or attributes.get("axis") == "Z")


def _by_calendar_month(variable: Any, others: list[str]) -> Any:
    others = [name for name in others if variable.sizes[name] > 1]
    if not others:
        return variable
    axis = variable[others[0]]
    months = _calendar_months(others[0], axis.values, axis.attrs) if len(others) == 1 else None
    if months is None:
        raise InputError(
            f"{variable.name} has axes that are not understood: {', '.join(others)}. It may have a depth, and a "
            "time whose units are as 'days since 2000-01-01' or a month from 1 to 12"
        )
    if len(set(months)) != 12:
        raise InputError(f"{variable.name} must have one time, or cover all twelve calendar months")
    return variable.groupby(axis.copy(data=months).rename("calendar month")).mean()


def _calendar_months(name: str, values: np.ndarray, attributes: dict[str, Any]) -> list[int] | None:
    """From 1 to 12, or None if the axis is not one of time."""
    from netCDF4 import num2date

    units = str(attributes.get("units", "")).lower()
    if origin := re.match(r"months? since \d+-(\d+)", units):
        return ((int(origin[1]) - 1 + np.floor(values).astype(int)) % 12 + 1).tolist()
    if " since " in units:
        calendar = "proleptic_gregorian" if " since 0000" in units else attributes.get("calendar", "standard")
        return [moment.month for moment in np.asarray(num2date(values, units, calendar)).tolist()]
    if re.fullmatch("mon.*|time|t", name.lower()) and sorted(values - values.min()) == list(range(12)):
        return (values - values.min() + 1).astype(int).tolist() if values.min() <= 1 else None
    return None


def _weights(points: Floats, centres: Floats, cell: float) -> Floats:
    """[cell, point]: the mean of the points in each cell, or linear interpolation where points are the coarser."""
    distinct, which = np.unique(points.round(4), return_inverse=True)
    gaps = np.diff(distinct)
    if not len(gaps):
        return np.ones((len(centres), len(points)))
    usual = np.median(gaps)
    gaps = np.pad(np.where(gaps > max(WIDEST_GAP, 1.5 * usual), usual, gaps), 1, mode="edge")
    ahead = centres[:, None] - points
    reach = np.where(ahead < 0, gaps[which], gaps[which + 1])
    return np.where(reach < cell * 0.999, np.abs(ahead) <= cell / 2 + 1e-9, np.maximum(1 - np.abs(ahead) / reach, 0))
