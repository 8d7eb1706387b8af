"""The sea beyond the map, where tags live on unfished and from which they may come back."""

import math
from dataclasses import dataclass

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.grid import Edges, Grid

# In nmi. Fish come back from about 3 sqrt(2D/M) away, and hardly any of those reach the wall that stands here.
REACH = 2400.0
GROWTH = 1.5  # of each cell over the one before it; nothing is fished or shown out there
HIGHEST_LATITUDE = 80.0


@dataclass(frozen=True, eq=False)
class Beyond:
    """A grid that has the map's cells in its middle, and ever larger ones on its open sides."""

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


def _outward(reach: float) -> Floats:
    """Faces at growing distances, of which the last is `reach` cells away. There are none if that is under a cell."""
    if reach < 1:
        return np.zeros(0)
    count = max(1, math.ceil(math.log(1 + reach * (GROWTH - 1) / GROWTH, GROWTH)))
    while count > reach:
        count -= 1
    low, high = 1.0, max(GROWTH, reach)
    for _ in range(50):  # the growth, at most `GROWTH`, with which so many cells end there
        growth = (low + high) / 2
        faces = np.cumsum(growth ** np.arange(1.0, count + 1))
        low, high = (growth, high) if faces[-1] < reach else (low, growth)
    return faces


def _faces(cells: int, before: float, after: float) -> Floats:
    return np.concatenate([-_outward(before)[::-1], np.arange(cells + 1.0), cells + _outward(after)])
