"""How well the grid resolves each region's movement."""

import math
from dataclasses import dataclass

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.grid import Grid
from tagsolver.model import Model
from tagsolver.months import DAYS_PER_MONTH
from tagsolver.parameters import Motion

PECLET_LIMIT = 2.0  # above this the centred scheme oscillates
RATIO_LENGTHS = (60.0, 200.0, 1000.0)  # nmi: a cell, a zone and an ocean, as in Sibert, Hampton and Fournier (1996)


def _ratio(drift: float, diffusion: float) -> float:
    return drift / diffusion if diffusion else math.inf if drift else 0.0


@dataclass(frozen=True, eq=False)
class Resolution:
    """Of one region in one season. A current and a sphere make it differ from cell to cell."""

    motion: Motion
    grid: Grid
    current: tuple[Floats | float, Floats | float] = (0.0, 0.0)  # east and north, as [month, cell], in nmi a day
    width: Floats | float = 1.0  # of each cell, as a share of the grid's

    @property
    def _drift(self) -> tuple[Floats, Floats]:
        """In nmi a month, without its sign."""
        u, v = self.motion.u + self.current[0], self.motion.v + self.current[1]
        return DAYS_PER_MONTH * np.abs(u), DAYS_PER_MONTH * np.abs(v)

    @property
    def _false_by_cell(self) -> tuple[Floats, Floats]:
        east, north = self._drift
        return east * self.width * self.grid.dx / 2, north * self.grid.dy / 2

    @property
    def false_diffusion(self) -> tuple[float, float]:
        """What the upwind scheme adds to D along x and along y in the mean, in nmi² a month."""
        along_x, along_y = self._false_by_cell
        return float(along_x.mean()), float(along_y.mean())

    @property
    def peclet(self) -> float:
        """The cell Péclet number in the worst cell, on the worse axis."""
        along_x, along_y = (float(along.max()) for along in self._false_by_cell)
        return max(_ratio(2 * along_x, self.motion.d), _ratio(2 * along_y, self.motion.d_y))

    @property
    def corrected_diffusion(self) -> float:
        """D with the false diffusion of both axes added, as in table B2 of Sibert et al. (1999)."""
        return self.motion.d + sum(self.false_diffusion)

    def ichthyokinematic_ratio(self, length: float) -> float:
        """Directed against random movement over `length` nmi. Above 1, drift is the quicker way to go so far."""
        speed = float(np.hypot(*self._drift).mean())
        return _ratio(speed * length, (self.motion.d + self.motion.d_y) / 2)


def resolution_of(model: Model, season: int, region: int) -> Resolution:
    """On the grid that is solved. Seasons count from 0, and regions from 1."""
    motion, grid = model.parameters.seasons[season].motions[region - 1], model.grid.refined(model.options.refinement)
    if not (model.current is not None or model.options.on_sphere) or not (cells := model.regions == region).any():
        return Resolution(motion, grid)
    width = np.cos(np.radians(model.grid.latitudes))[cells.nonzero()[0]] if model.options.on_sphere else 1.0
    if model.current is None:
        return Resolution(motion, grid, width=width)
    months = sorted({month % len(model.current) for month in range(12) if model.parameters.season_of(month) == season})
    east, north = model.current[:, :, cells][months].swapaxes(0, 1)
    return Resolution(motion, grid, (east, north), width)
