"""Where on Earth a variable's points lie."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagview.formats.gridded.file import GriddedFile, attribute
from tagview.formats.gridded.packing import coordinate_values

DEGREES = re.compile(r".*(deg|°).*|[ewns]?|none|unknown")
X_NAMES = re.compile(r"x.*|.*_x|n?i|nx|.*lon.*")
STRAIGHT = 1e-4  # degrees by which a row of points may stray from a parallel
MARGIN = 6.0  # degrees round the domain in which the points of a curved grid may bear on it


class Role(NamedTuple):
    name: str
    usual_names: str  # for a variable that no attribute marks
    bare_name: str
    units: str  # in spellings that CF lacks
    reversed_units: str


LONGITUDE = Role("longitude", r"(nav_|geo|[xtuv])?lon.*", "x", r"deg(rees?)?[ _]?e(ast)?", r"deg(rees?)?[ _]?w(est)?")
LATITUDE = Role("latitude", r"(nav_|geo|[xytuv])?lat.*", "y", r"deg(rees?)?[ _]?n(orth)?", r"deg(rees?)?[ _]s(outh)?")


@dataclass(frozen=True, eq=False)
class Positions:
    """Degrees east and north: [x] and [y] on a grid of meridians and parallels, and otherwise both [y, x]."""

    names: tuple[str, str]  # of the longitude and the latitude
    y: str  # the dimensions
    x: str
    lon: Floats
    lat: Floats
    x_falls: bool = False  # whether the grid's own x coordinate falls along its dimension


def find_positions(file: GriddedFile, name: str, grid: Grid) -> Positions:
    lon_name, lat_name = names = _coordinate(file, name, LONGITUDE), _coordinate(file, name, LATITUDE)
    lon, lat = _degrees(file, lon_name, LONGITUDE), _degrees(file, lat_name, LATITUDE)
    dimensions = [each for each in file.variables[name].dims if each in (*lon.dims, *lat.dims)]
    if len(dimensions) != 2:
        raise InputError(f"{name} is not on a grid of rows and columns: interpolate it to longitudes and latitudes")
    if lon.ndim == lat.ndim == 1:
        _check_axes(file, names, lon, lat)
        return Positions(names, lat.dims[0], lon.dims[0], lon.values, lat.values)
    y, x = dimensions
    if _is_x(file, y) and not _is_x(file, x):
        y, x = x, y
    sizes = {each: file.variables[name].sizes[each] for each in (y, x)}
    east, north = (np.array(each.set_dims(sizes).transpose(y, x).values) for each in (lon, lat))
    unplaced = ~((np.abs(east) <= 720) & (np.abs(north) <= 90.001))
    for blank in (0, -1):  # NEMO writes these over the land that it leaves out
        if (blanks := (east == blank) & (north == blank)).sum() > 1:
            unplaced |= blanks
    if unplaced.all() or (np.abs(north) > 90.001).sum() > (np.abs(north) > 900).sum():
        raise InputError(f"{lon_name} and {lat_name} are not longitudes and latitudes in degrees")
    east[unplaced] = north[unplaced] = np.nan
    if np.ptp(east, axis=0).max() < STRAIGHT and np.ptp(north, axis=1).max() < STRAIGHT:
        return Positions(names, y, x, east[0], north[:, 0])
    across, up = (_axis(file, each) for each in (x, y))
    if across is not None and up is not None and (near := near_domain(east, north, grid)).any():
        # A tripolar grid is curved only in the Arctic, and elsewhere its axes are the true positions.
        strays = np.abs((east - across + 180) % 360 - 180) + np.abs(north - up[:, None])
        if strays[near].max() < STRAIGHT:
            return Positions(names, y, x, across, up)
    if min(east.shape) < 2:
        raise InputError(f"{name} lies along a single line, and not on a grid")
    return Positions(names, y, x, east, north, x_falls=across is not None and bool(np.diff(across).max() < 0))


def near_domain(lon: Floats, lat: Floats, grid: Grid) -> Bools:
    poleward = min(max(abs(grid.south), abs(grid.north)) + MARGIN, 89.9)
    across = (grid.east - grid.west) / 2 + MARGIN / np.cos(np.radians(poleward))
    between = (lat >= grid.south - MARGIN) & (lat <= grid.north + MARGIN)
    return between & (np.abs(grid.unwrap(lon) - (grid.west + grid.east) / 2) <= across)


def _axis(file: GriddedFile, dimension: str) -> Floats | None:
    axis = file.variables.get(dimension)
    return coordinate_values(axis) if axis is not None and axis.dims == (dimension,) else None


def _is_x(file: GriddedFile, dimension: str) -> bool:
    return dimension in file.marked_as("X") or bool(X_NAMES.fullmatch(dimension.lower()))


def _coordinate(file: GriddedFile, name: str, role: Role) -> str:
    """What attributes mark comes before what is only named so, and what the variable lists before what it does not."""
    variable = file.variables[name]
    listed = attribute(variable, "coordinates").split()
    ranks, refused = {}, []
    for other, candidate in file.variables.items():
        spread = {each for each in candidate.dims if candidate.sizes[each] > 1}
        if (
            other == name
            or not candidate.ndim
            or len(spread) > 2
            or not (spread or {*candidate.dims}) <= {*variable.dims}
        ):
            continue
        units = attribute(candidate, "units").lower()
        marked = other in file.marked_as(role.name) or bool(re.fullmatch(f"{role.units}|{role.reversed_units}", units))
        bare = other.lower() == role.bare_name and candidate.dims == (other,)
        named = bool(re.fullmatch(role.usual_names, other.lower()))
        if marked or named or bare or other in file.marked_as(role.bare_name.upper()):
            if fault := _why_not_degrees(file, variable, candidate, marked):
                refused.append(f"{other} {fault}")
            elif marked or named or bare or "deg" in units:
                curved, is_axis = named and len(spread) == 2, candidate.dims == (other,)
                ranks[other] = (not marked, not (marked or named), other not in listed, not curved, not is_axis)
    if not ranks:
        raise InputError(
            f"{name} has no {role.name}{''.join(f', as {fault}' for fault in refused[:1])}. It needs longitudes and "
            "latitudes, as axes or as 2-D coordinates, with the units degrees_east and degrees_north"
        )
    best = [other for other, rank in ranks.items() if rank == min(ranks.values())]
    if not all(file.variables[other].equals(file.variables[best[0]]) for other in best[1:]):
        raise InputError(f"the {role.name} of {name} could be {' or '.join(best)}: name one in its `coordinates`")
    return best[0]


def _why_not_degrees(file: GriddedFile, variable: Any, candidate: Any, marked: bool) -> str:
    units, standard = attribute(candidate, "units"), attribute(candidate, "standard_name")
    if not DEGREES.fullmatch(units.lower()):
        return f"is in {units!r}"
    if standard.startswith(("grid_", "projection_")):
        return f"is a {standard}"
    if candidate.ndim == 1 and re.search("rotated|index", long_name := attribute(candidate, "long_name").lower()):
        return f"is described as {long_name!r}"
    mapping = file.variables.get(attribute(variable, "grid_mapping"))
    kind = "" if mapping is None else attribute(mapping, "grid_mapping_name")
    if candidate.ndim == 1 and (kind.startswith("rotated") or (kind not in ("", "latitude_longitude") and not marked)):
        return f"belongs to a {kind} grid"
    return ""


def _degrees(file: GriddedFile, name: str, role: Role) -> Any:
    variable = file.variables[name]
    sign = -1 if re.fullmatch(role.reversed_units, attribute(variable, "units").lower()) else 1
    degrees = variable.to_base_variable().copy(data=sign * coordinate_values(variable))
    while degrees.ndim > 2 or (degrees.ndim == 2 and degrees.shape[0] == 1 and "time" in degrees.dims[0].lower()):
        degrees = degrees.squeeze(degrees.dims[degrees.shape.index(1)])
    return degrees


def _check_axes(file: GriddedFile, names: tuple[str, str], lon: Any, lat: Any) -> None:
    both = " and ".join(names)
    if not ((np.abs(lon.values) <= 720).all() and (np.abs(lat.values) <= 90.001).all()):
        raise InputError(f"{both} have values that are not longitudes and latitudes in degrees")
    if not any(attribute(axis, key) for axis in (lon, lat) for key in ("units", "standard_name")):
        counts = (axis[0] in (0, 1) and (np.diff(axis) == 1).all() for axis in (lon.values, lat.values))
        if all(counts) and lon.size not in (1, 360, 361):
            raise InputError(
                f"{both} have no units, and only count the points. If they are degrees, give them the units "
                "degrees_east and degrees_north"
            )
        if not re.fullmatch(LONGITUDE.usual_names, names[0].lower()):
            file.note(f"{both} have no units, and were taken as degrees east and north")
    for name, axis in zip(names, (lon, lat), strict=True):
        if axis.size == 1:
            file.note(f"{name} has one value, which was taken to stand for the whole domain")
