"""The density of FADs that fish answer to, G, and its slopes. They depend on no parameter, so a fit makes them once."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.costs import check_memory
from tagsolver.covariate import Covariate
from tagsolver.domain import Domain
from tagsolver.grid import Edges, Grid

WINDOW = 6  # months of maps in each mean
CACHED_CELLS = 2_000_000  # in the layers whose slopes are held at once


class Sides(NamedTuple):
    """Each cell's slope along one axis is (G[ahead] - G[behind]) / span."""

    behind: Ints
    ahead: Ints
    span: Floats

    @classmethod
    def of(cls, cells: Ints, sea: Bools, closed: tuple[bool, bool], size: float) -> "Sides":
        """Along the first axis of `cells`, which holds their numbers. A blocked side is the cell itself."""
        back, forth = np.zeros_like(sea), np.zeros_like(sea)
        back[1:], forth[:-1] = sea[:-1], sea[1:]
        if len(sea) > 1:
            forth[0] |= not closed[0]
            back[-1] |= not closed[1]
        back, forth = back & sea, forth & sea
        behind, ahead = np.where(back, np.roll(cells, 1, 0), cells), np.where(forth, np.roll(cells, -1, 0), cells)
        return cls(behind, ahead, np.where(back & forth, 2 * size, size))

    def slope(self, density: Floats) -> Floats:
        return (density.take(self.ahead) - density.take(self.behind)) / self.span


class Setting(NamedTuple):
    """All that the density depends on besides the maps, in a form that can be a key."""

    run: range
    grid: Grid
    regions: bytes
    edges: Edges
    corrected: bool


class FadDensity:
    """It has a layer for each month of the run."""

    def __init__(self, maps: Covariate | None, setting: Setting, unclosed: "FadDensity | None") -> None:
        """The density before any closure, `unclosed`, sets g and Gmax, so that a closure changes nothing far away."""
        run, grid, packed, edges, corrected = setting
        regions, self.unclosed = np.frombuffer(packed, np.int16).reshape(grid.shape), unclosed
        check_memory("the FAD maps", 10 * len(run) * grid.size, "use larger cells")
        self.regions, self.corrected = regions, corrected
        self.layers = np.zeros((len(run), *grid.shape))
        sea, cells = regions > 0, np.arange(grid.size).reshape(grid.shape)
        if maps is not None:
            for index, layer in enumerate(self.layers):
                window = run[index : index + WINDOW]
                layer[:] = sea * sum(map(maps.during, window)) / len(window)
        behind, ahead, span = Sides.of(cells.T, sea.T, (edges.west, edges.east), grid.dx)
        self.along_x = Sides(behind.T, ahead.T, span.T)
        self.along_y = Sides.of(cells, sea, (edges.south, edges.north), grid.dy)
        self.pull = lru_cache(max(CACHED_CELLS // grid.size, 1))(self._pull)

    def _slopes(self, layer: int) -> Floats:
        east, north = self.along_x.slope(self.layers[layer]), self.along_y.slope(self.layers[layer])
        if not self.corrected:
            east[self.along_y.behind == self.along_y.ahead] = 0
        return np.stack([east, north])

    @cached_property
    def steepest(self) -> float:
        """The scale g. tagmove numerics see only the slopes that rise eastward or northward."""
        slopes = map(self._slopes, range(len(self.layers)))
        return max(float((np.abs(each) if self.corrected else each).max()) for each in slopes)

    def _pull(self, layer: int) -> Floats:
        """[east or north, row, column]: the drift that each unit of χ adds."""
        slopes = self._slopes(layer)
        if not self.corrected:
            slopes *= slopes.all(axis=0) & (self.layers[layer] != 0)
        steepest = (self.unclosed or self).steepest or self.steepest
        return slopes / steepest if steepest else np.zeros_like(slopes)

    @cached_property
    def peaks(self) -> Floats:
        """Gmax by region number, as far as the highest on the map."""
        peaks = np.zeros(int(self.regions.max()) + 1)
        np.maximum.at(peaks, self.regions, self.layers.max(axis=0))
        return np.maximum(peaks, self.unclosed.peaks) if self.unclosed else peaks

    @cached_property
    def alike(self) -> list[int]:
        """For each layer, an early one that is equal to it, or else itself."""
        firsts: dict[int, int] = {}
        found = [firsts.setdefault(hash(layer.tobytes()), index) for index, layer in enumerate(self.layers)]
        return [first if np.array_equal(self.layers[first], self.layers[at]) else at for at, first in enumerate(found)]

    @cached_property
    def _ages(self) -> Ints:
        """[layer, row, column]: the months since G was last above 0, or -1."""
        ages, age = np.empty(self.layers.shape, dtype=np.int16), np.full(self.regions.shape, -1)
        for index, layer in enumerate(self.layers):
            ages[index] = age = np.where(layer > 0, 0, age + (age >= 0))
        return ages

    def last_seen(self, layer: int) -> tuple[Ints, Floats]:
        """How many months ago each cell last had FADs, and its G then. Both are 0 if it has never had any."""
        age = np.maximum(self._ages[layer], 0).astype(np.int64)
        return age, np.take_along_axis(self.layers, (layer - age)[None], axis=0)[0]


def density_of(domain: Domain) -> FadDensity:
    regions = domain.regions.astype(np.int16, copy=False).tobytes()
    setting = Setting(domain.run, domain.grid, regions, domain.edges, domain.options.corrected)
    return _density(domain.fads, domain.fads_unclosed, setting)


@lru_cache(4)
def _density(maps: Covariate | None, unclosed: Covariate | None, setting: Setting) -> FadDensity:
    return FadDensity(maps, setting, _density(unclosed, None, setting) if unclosed else None)
