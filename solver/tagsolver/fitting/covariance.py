"""How far a fit's unknowns may be from their estimates."""

from dataclasses import dataclass

from tagsolver.arrays import Floats
from tagsolver.fitting.unknowns import Unknowns


@dataclass(frozen=True, eq=False)
class Covariance:
    unknowns: Unknowns
    x: Floats  # the estimates, each on its own scale
    matrix: Floats  # on the same scales

    def of_movement(self) -> Floats:
        """[value, value] of the movement's `values`, to first order. Those that were not estimated have zeros."""
        slopes = self.unknowns.sets() * self.unknowns.slopes(self.x)[:, None]
        return slopes.T @ self.matrix @ slopes
