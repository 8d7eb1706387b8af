"""The model's rectangle of cells, what happens at its edges, and the sea beyond them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.errors import InputError
from tagsolver.limits import check_cells

# In cells. It keeps a corner that was rounded on writing inside its own cell.
ROUNDING = 1e-5

# In nmi beyond the map. Fish come back from about 3 sqrt(2D/M) away, and hardly any reach the wall here.
REACH = 2400.0
GROWTH = 1.5  # of each cell beyond the map over the one before it; nothing is fished or shown out there
HIGHEST_LATITUDE = 80.0


@dataclass(frozen=True)
class Grid:
    """Cells of `dx` by `dy` minutes of arc, counted from the south-west corner at `west`, `south` degrees.

    A minute is taken as one nautical mile. A cell's number is `row * columns + column`.
    Longitudes rise eastward from `west` without wrapping, so they may pass 180 or 360.
    """

    west: float
    south: float
    columns: int
    rows: int
    dx: float = 60.0
    dy: float = 60.0

    def __post_init__(self) -> None:
        check_cells(self.columns, self.rows)
        if not all(math.isfinite(size) and size >= 0.01 for size in (self.dx, self.dy)):
            raise InputError(f"cells must be at least 0.01 minutes across, not {self.dx:g} by {self.dy:g}")
        if not (self.south >= -90 and self.north <= 90 + 1e-9):
            raise InputError(f"the grid runs from latitude {self.south:g} to {self.north:g}, past a pole")
        if not math.isfinite(self.west) or self.columns * self.dx > 360 * 60 + 1e-6:
            raise InputError(f"the grid spans {self.columns * self.dx / 60:g} degrees of longitude, more than 360")
        object.__setattr__(self, "west", round(float(self.west) % 360, 10) % 360)

    @property
    def east(self) -> float:
        return self.west + self.columns * self.dx / 60

    @property
    def north(self) -> float:
        return self.south + self.rows * self.dy / 60

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def size(self) -> int:
        return self.rows * self.columns

    @property
    def longitudes(self) -> Floats:
        """Of the columns' centres."""
        return self.west + (np.arange(self.columns) + 0.5) * self.dx / 60

    @property
    def written_longitudes(self) -> Floats:
        """The same as output gives them: a domain that crosses 0° starts below zero."""
        return self.longitudes - (360 if self.east > 360 else 0)

    @property
    def latitudes(self) -> Floats:
        """Of the rows' centres."""
        return self.south + (np.arange(self.rows) + 0.5) * self.dy / 60

    def unwrap(self, lon: ArrayLike) -> Floats:
        """The same longitudes, within 180 degrees of the middle of the domain."""
        lon = np.asarray(lon, dtype=np.float64)
        return lon - 360 * np.floor((lon - (self.west + self.east) / 2 + 180) / 360)

    def locate(self, lon: ArrayLike, lat: ArrayLike) -> Ints:
        """The cell that holds each position, or -1 for one that is outside or unknown."""
        column = np.floor((self.unwrap(lon) - self.west) * 60 / self.dx + ROUNDING)
        row = np.floor((np.asarray(lat, dtype=np.float64) - self.south) * 60 / self.dy + ROUNDING)
        inside = (column >= 0) & (column < self.columns) & (row >= 0) & (row < self.rows)
        return np.where(inside, row * self.columns + column, -1).astype(np.int64)

    def corner(self, cell: ArrayLike) -> tuple[Floats, Floats]:
        """The longitude and latitude of each cell's south-west corner."""
        row, column = np.divmod(np.asarray(cell), self.columns)
        return self.west + column * self.dx / 60, self.south + row * self.dy / 60

    def centre(self, cell: ArrayLike) -> tuple[Floats, Floats]:
        lon, lat = self.corner(cell)
        return lon + self.dx / 120, lat + self.dy / 120

    def place(self, cell: int) -> tuple[float, float]:
        """The centre of one cell."""
        lon, lat = self.centre(cell)
        return float(lon), float(lat)

    def refined(self, factor: int) -> "Grid":
        """The same domain with each cell cut into `factor` by `factor`."""
        return Grid(
            self.west, self.south, self.columns * factor, self.rows * factor, self.dx / factor, self.dy / factor
        )


class Edges(NamedTuple):
    """Which edges of the domain are closed."""

    west: bool = True
    east: bool = True
    south: bool = True
    north: bool = True


ALL_OPEN = Edges(False, False, False, False)


@dataclass(frozen=True, eq=False)
class Beyond:
    """The sea beyond the map, where tags live on unfished and from which they may come back.

    It is a grid that has the map's cells in its middle, and ever larger ones on its open sides.
    """

    across: Floats  # the faces of its columns, in the map's cells from the map's west edge
    up: Floats  # likewise of its rows
    sea: Bools  # [row, column]; the map's own cells are ignored

    @classmethod
    def all_sea(cls, grid: Grid, edges: Edges) -> "Beyond":
        narrowing = math.cos(math.radians(min(abs(grid.south + grid.north) / 2, 60)))
        east_west = min(REACH / narrowing, (360 - (grid.east - grid.west)) * 30) / grid.dx
        south, north = (min(REACH, (HIGHEST_LATITUDE - edge) * 60) / grid.dy for edge in (-grid.south, grid.north))
        across = _faces(grid.columns, 0 if edges.west else east_west, 0 if edges.east else east_west)
        up = _faces(grid.rows, 0 if edges.south else south, 0 if edges.north else north)
        return cls(across, up, np.ones((len(up) - 1, len(across) - 1), dtype=np.bool_))


def _faces(cells: int, before: float, after: float) -> Floats:
    return np.concatenate([-_outward(before)[::-1], np.arange(cells + 1.0), cells + _outward(after)])


def _outward(reach: float) -> Floats:
    """Faces at growing distances, of which the last is `reach` cells away. There are none if that is under a cell."""
    if reach < 1:
        return np.zeros(0)
    count = min(math.ceil(math.log(1 + reach * (GROWTH - 1) / GROWTH, GROWTH)), int(reach))
    low, high = 1.0, max(GROWTH, reach)
    for _ in range(50):  # the growth, at most `GROWTH`, with which so many cells end there
        growth = (low + high) / 2
        faces = np.cumsum(growth ** np.arange(1.0, count + 1))
        low, high = (growth, high) if faces[-1] < reach else (low, growth)
    return faces
