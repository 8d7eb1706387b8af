"""Counts as symbols that never overlap: neighbouring cells are added together until each sum has room."""

import math
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.grid import Grid
from tagview.views.drawing import Projection
from tagview.views.layers.drawing import Style


class Sizes(NamedTuple):
    """Widths in pixels. One tag gets the least, so that a rare recapture cannot vanish."""

    least: float
    most: float
    full: float  # the count that gets the most

    @classmethod
    def of(cls, style: Style, largest: float) -> "Sizes":
        """`largest` is the count of one cell, which its neighbours add to."""
        most = min(2.1 * style.theme.em, style.span / 26)
        return cls(min(0.62 * style.theme.em, most / 2), most, max(2 * largest, 16))

    def widths(self, counts: Floats) -> Floats:
        """They grow by the same factor for each tenfold count. A fraction of a tag has that fraction of the area."""
        power = math.log(self.most / self.least) / math.log(self.full)
        return self.least * counts.clip(0, self.full) ** np.where(counts < 1, 0.5, power)

    @property
    def samples(self) -> Floats:
        """Counts for a key."""
        top = math.floor(math.log10(self.full))
        return np.array([10.0**power for power in range(0, top + 1, math.ceil(top / 3))])


class Gathered(NamedTuple):
    x: Floats
    y: Floats
    counts: list[Floats]


def gathered(p: Projection, grid: Grid, sizes: Sizes, cells: Ints, counts: list[Floats]) -> Gathered:
    """Add up blocks of cells that are as wide as the largest symbol. Each sum stands at the mean of its cells.

    The blocks are fixed to the grid, so symbols do not jump about as the map is panned or played.
    """
    width, height = grid.dx / 60 * p.per_x, grid.dy / 60 * p.per_y
    across, up = (math.ceil(sizes.most / pixels) for pixels in (width, height))
    row, column = np.divmod(cells, grid.columns)
    blocks, block = np.unique(row // up * grid.columns + column // across, return_inverse=True)
    sums = [sum_by(block, count, len(blocks)) for count in counts]
    weights, half = np.max(counts, axis=0) + 1e-300, sizes.widths(np.max(sums, axis=0)) / 2

    def middle(place: Ints, first: Ints, length: int, pixels: float) -> Floats:
        mean = sum_by(block, weights * (place + 0.5), len(blocks)) / sum_by(block, weights, len(blocks))
        return mean.clip(first + half / pixels, first + length - half / pixels)

    lon = grid.west + middle(column, blocks % grid.columns * across, across, width) * grid.dx / 60
    x, y = p.place(lon, grid.south + middle(row, blocks // grid.columns * up, up, height) * grid.dy / 60)
    box = p.rect.adjusted(-sizes.most, -sizes.most, sizes.most, sizes.most)
    shown = (x > box.left()) & (x < box.right()) & (y > box.top()) & (y < box.bottom())
    return Gathered(x[shown], y[shown], [total[shown] for total in sums])
