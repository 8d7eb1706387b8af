"""How well the grid resolves each region's movement."""

import math
from dataclasses import dataclass

from tagsolver.grid import Grid
from tagsolver.months import DAYS_PER_MONTH
from tagsolver.parameters import Motion

PECLET_LIMIT = 2.0  # above this the centred scheme oscillates
RATIO_LENGTHS = (60.0, 200.0, 1000.0)  # nmi: a cell, a zone and an ocean, as in Sibert, Hampton and Fournier (1996)


def _ratio(drift: float, diffusion: float) -> float:
    return drift / diffusion if diffusion else math.inf if drift else 0.0


@dataclass(frozen=True)
class Resolution:
    motion: Motion
    grid: Grid

    @property
    def false_diffusion(self) -> tuple[float, float]:
        """What the upwind scheme adds to D along x and along y, in nmi² a month."""
        motion, grid = self.motion, self.grid
        return DAYS_PER_MONTH * abs(motion.u) * grid.dx / 2, DAYS_PER_MONTH * abs(motion.v) * grid.dy / 2

    @property
    def peclet(self) -> float:
        """The cell Péclet number on the worse axis."""
        along_x, along_y = self.false_diffusion
        return max(_ratio(2 * along_x, self.motion.d), _ratio(2 * along_y, self.motion.d_y))

    @property
    def corrected_diffusion(self) -> float:
        """D with the false diffusion of both axes added, as in table B2 of Sibert et al. (1999)."""
        return self.motion.d + sum(self.false_diffusion)

    def ichthyokinematic_ratio(self, length: float) -> float:
        """Directed against random movement over `length` nmi. Above 1, drift is the quicker way to go so far."""
        speed = DAYS_PER_MONTH * math.hypot(self.motion.u, self.motion.v)
        return _ratio(speed * length, (self.motion.d + self.motion.d_y) / 2)
