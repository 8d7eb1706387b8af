"""Where on Earth a variable's points lie, and the weights by which their values pass to the study's cells.

Positions are found by their units or standard names, or else by names such as `lon` and `nav_lon`. They may be axes,
or 2-D arrays as in NEMO and ROMS, and may run in either direction and past 360°.
"""

import itertools
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError
from tagview.formats.gridded.file import GriddedFile, attribute, coordinate_values

DEGREES = re.compile(r".*(deg|°).*|[ewns]?|none|unknown")
X_NAMES = re.compile(r"x.*|.*_x|n?i|nx|.*lon.*")
STRAIGHT = 1e-4  # degrees by which a row of points may stray from a parallel
MARGIN = 6.0  # degrees round the domain in which the points of a curved grid may bear on it

WIDEST_GAP = 10.0  # degrees: a wider one between points is the edge of the data, and is not bridged
SAME = 1.5e-4  # degrees: points that close are one point written twice, as at 20°E and 380°E

ENOUGH = 4  # points in a cell for their mean to be used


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
    if across is not None and up is not None and (near := _near_domain(east, north, grid)).any():
        # A tripolar grid is curved only in the Arctic, and elsewhere its axes are the true positions.
        strays = np.abs((east - across + 180) % 360 - 180) + np.abs(north - up[:, None])
        if strays[near].max() < STRAIGHT:
            return Positions(names, y, x, across, up)
    if min(east.shape) < 2:
        raise InputError(f"{name} lies along a single line, and not on a grid")
    return Positions(names, y, x, east, north, x_falls=across is not None and bool(np.diff(across).max() < 0))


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


def _is_x(file: GriddedFile, dimension: str) -> bool:
    return dimension in file.marked_as("X") or bool(X_NAMES.fullmatch(dimension.lower()))


def _axis(file: GriddedFile, dimension: str) -> Floats | None:
    axis = file.variables.get(dimension)
    return coordinate_values(axis) if axis is not None and axis.dims == (dimension,) else None


def _near_domain(lon: Floats, lat: Floats, grid: Grid) -> Bools:
    poleward = min(max(abs(grid.south), abs(grid.north)) + MARGIN, 89.9)
    across = (grid.east - grid.west) / 2 + MARGIN / np.cos(np.radians(poleward))
    between = (lat >= grid.south - MARGIN) & (lat <= grid.north + MARGIN)
    return between & (np.abs(grid.unwrap(lon) - (grid.west + grid.east) / 2) <= across)


def on_cells(values: Floats, lon: Floats, lat: Floats, grid: Grid) -> Floats:
    """From [..., latitude, longitude] to [..., row, column]. NaNs are left out, and a cell with only those is NaN."""
    weights = StraightWeights(Positions(("lon", "lat"), "lat", "lon", lon, lat), grid)
    return weights.means(values[..., weights.rows[:, None], weights.columns])


class Weights(ABC):
    """How the points of a window on the file's grid bear on the study's cells."""

    rows: Ints
    columns: Ints

    @abstractmethod
    def sums(self, window: Floats) -> Floats:
        """The weighted sum for each cell, [row, column]."""

    @abstractmethod
    def angles(self) -> Floats:
        """Of the grid's x direction at each point of the window, in radians anticlockwise from east."""

    def means(self, window: Floats) -> Floats:
        """[row, column] of the study. Points with no value are left out, and a cell with none is NaN."""
        known = self.sums(np.isfinite(window).astype(np.float64))
        return self.sums(np.nan_to_num(window)) / np.where(known > 0, known, np.nan)


class StraightWeights(Weights):
    """For a grid of meridians and parallels."""

    def __init__(self, positions: Positions, grid: Grid) -> None:
        up = _weights(positions.lat, grid.latitudes, grid.dy / 60)
        across = _weights(grid.unwrap(positions.lon), grid.longitudes, grid.dx / 60)
        self.rows, self.columns = np.flatnonzero(up.any(axis=0)), np.flatnonzero(across.any(axis=0))
        self._up, self._across = up[:, self.rows], across[:, self.columns].T

    def sums(self, window: Floats) -> Floats:
        return self._up @ window @ self._across

    def angles(self) -> Floats:
        return np.zeros((len(self.rows), len(self.columns)))


def _weights(points: Floats, centres: Floats, cell: float) -> Floats:
    """[cell, point]: the mean of the points in each cell, or linear interpolation where points are the coarser."""
    rounded, which = np.unique(points.round(4), return_inverse=True)
    distinct = np.diff(rounded, prepend=-np.inf) > SAME
    which, gaps = (np.cumsum(distinct) - 1)[which], np.diff(rounded[distinct])
    if not len(gaps):
        return np.ones((len(centres), len(points)))
    usual = np.median(gaps)
    gaps = np.pad(np.where(gaps > max(WIDEST_GAP, 1.5 * usual), usual, gaps), 1, mode="edge")
    ahead = centres[:, None] - points
    reach = np.where(ahead < 0, gaps[which], gaps[which + 1])
    weights = np.where(reach < cell * 0.999, np.abs(ahead) <= cell / 2 + 1e-9, np.maximum(1 - np.abs(ahead) / reach, 0))
    return weights / np.bincount(which)[which]


class CurvedWeights(Weights):
    """For a grid with 2-D longitudes and latitudes.

    A cell with enough points in it gets their mean. Any other is interpolated between the four round its centre.
    The geometry is that of points on a sphere, so neither 180° nor a pole is special.
    """

    def __init__(self, positions: Positions, grid: Grid) -> None:
        from scipy.sparse import csr_array

        near = _near_domain(positions.lon, positions.lat, grid)
        box = tuple(_extent(np.flatnonzero(near.any(axis=axis))) for axis in (1, 0))
        lon, lat = positions.lon[box], positions.lat[box]
        cells, points, weights = _entries(lon, lat, near[box], grid)
        row, column = np.divmod(points, lon.shape[1])
        (rows, row), (columns, column) = (np.unique(each, return_inverse=True) for each in (row, column))
        self.rows, self.columns = rows + box[0].start, columns + box[1].start
        self._matrix = csr_array((weights, (cells, row * len(columns) + column)), (grid.size, len(rows) * len(columns)))
        self._shape, self._lon, self._lat, self._window = grid.shape, lon, lat, np.ix_(rows, columns)
        self._sense = -1 if positions.x_falls else 1

    def sums(self, window: Floats) -> Floats:
        return (self._matrix @ window.ravel()).reshape(self._shape)

    def angles(self) -> Floats:
        x, y, z = np.moveaxis(self._sense * _steps(_on_sphere(self._lon, self._lat), 1)[self._window], -1, 0)
        lon, lat = np.radians(self._lon[self._window]), np.radians(self._lat[self._window])
        north = z * np.cos(lat) - (x * np.cos(lon) + y * np.sin(lon)) * np.sin(lat)
        return np.arctan2(north, y * np.cos(lon) - x * np.sin(lon))


def _extent(found: Ints) -> slice:
    return slice(max(found[0] - 1, 0), found[-1] + 2) if len(found) else slice(0, 2)


def _entries(lon: Floats, lat: Floats, near: Bools, grid: Grid) -> tuple[Ints, Ints, Floats]:
    """Cells, the flat indices of the points that bear on them, and their weights."""
    holder = grid.locate(lon, lat).ravel()
    inside = np.flatnonzero(holder >= 0)
    sparse = np.flatnonzero(np.bincount(holder[inside], minlength=grid.size) < ENOUGH)
    cells, points, weights = _interpolated(lon, lat, near, grid, sparse)
    inside = inside[~np.isin(holder[inside], cells)]
    return np.r_[cells, holder[inside]], np.r_[points, inside], np.r_[weights, np.ones(len(inside))]


def _interpolated(lon: Floats, lat: Floats, near: Bools, grid: Grid, cells: Ints) -> tuple[Ints, Ints, Floats]:
    """Bilinear weights for those of the cells whose centres are within half a step of the file's grid."""
    from scipy.spatial import KDTree

    if not (len(cells) and near.any()):
        return cells[:0], cells[:0], np.zeros(0)
    points, centres = _on_sphere(lon, lat), _on_sphere(*grid.centre(cells))
    nearest = np.argwhere(near)[KDTree(points[near], balanced_tree=False, compact_nodes=False).query(centres)[1]]
    at = tuple(nearest.T)
    up, along = (_steps(points, axis)[at] for axis in (0, 1))
    normal, away = np.cross(up, along), centres - points[at]
    with np.errstate(divide="ignore", invalid="ignore"):
        offset = np.column_stack([np.vecdot(np.cross(*pair), normal) for pair in ((away, along), (up, away))])
        offset /= np.vecdot(normal, normal)[:, None]
    place, last = nearest + offset, np.array(lon.shape) - 1
    covered = ((np.abs(offset) <= 1) & (place >= -0.501) & (place <= last + 0.501)).all(axis=1)
    place = np.clip(place[covered], 0, last)
    corner = np.minimum(place.astype(np.int64), last - 1)
    corners = [corner + step for step in itertools.product((0, 1), repeat=2)]
    flat = np.concatenate([each @ (lon.shape[1], 1) for each in corners])
    weights = np.concatenate([(1 - np.abs(place - each)).prod(axis=1) for each in corners])
    used = (weights > 1e-6) & np.isfinite(lon.ravel()[flat])
    return np.tile(cells[covered], 4)[used], flat[used], weights[used]


def _on_sphere(lon: Floats, lat: Floats) -> Floats:
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def _steps(points: Floats, axis: int) -> Floats:
    """The step from each point to the next: centred, or one-sided at an edge or beside a point with no position."""
    ahead, behind = np.diff(points, axis=axis, append=np.nan), np.diff(points, axis=axis, prepend=np.nan)
    return np.where(np.isnan(ahead), behind, np.where(np.isnan(behind), ahead, (ahead + behind) / 2))
