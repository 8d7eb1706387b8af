"""How far a fit's unknowns may be from their estimates."""

from dataclasses import dataclass

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.fitting.estimates import WIDEST_LOG, Estimate, with_errors
from tagsolver.fitting.overdispersion import Overdispersion, overdispersion
from tagsolver.fitting.surface import TagSurface
from tagsolver.fitting.uncertainty import covariance
from tagsolver.fitting.unknowns import Unknowns

WIDEST = 10.0  # strides: the standard error of an unknown of which the data say nothing


@dataclass(frozen=True, eq=False)
class Covariance:
    """It allows for overdispersion, and is finite in every direction, so that parameters can be drawn from it."""

    unknowns: Unknowns
    x: Floats  # the estimates, each on its own scale
    matrix: Floats  # on the same scales
    overdispersion: Overdispersion
    plain: list[Estimate]  # with the errors of the Hessian alone, as tagest gives them

    def of_movement(self) -> Floats:
        """[value, value] of the movement's `values`, to first order. Those that were not estimated have zeros."""
        slopes = self.unknowns.sets() * self.unknowns.slopes(self.x)[:, None]
        return slopes.T @ self.matrix @ slopes


def _finite(unknowns: Unknowns, curvature: Floats, held: Bools, factors: Floats | float = 1.0) -> Floats:
    """Movement that is on a bound is not thereby known: a D keeps its own curvature, and a drift has none."""
    widest = np.where(unknowns.log, WIDEST_LOG, WIDEST)
    kept = np.where(held[:, None] | held, 0, curvature) + np.diag(curvature.diagonal() * (held & unknowns.root))
    kept = kept / np.outer(factors, factors) + np.diag(widest**-2.0)
    return covariance(kept, unknowns.strides, (~held | unknowns.moving) & (unknowns.lower < unknowns.upper))


def errors_of(
    surface: TagSurface, x: Floats, curvature: Floats, held: Bools, threads: int = 1
) -> tuple[list[Estimate], Floats, Covariance]:
    """The estimates, their correlations and their covariance, from the curvature per stride at a minimum."""
    unknowns = surface.unknowns
    found = overdispersion(surface, x, _finite(unknowns, curvature, held) * np.outer(~held, ~held), threads)
    plain, widened = (with_errors(surface, x, curvature, held, factors) for factors in (1.0, found.factors))
    spread = Covariance(unknowns, x, _finite(unknowns, curvature, held, found.factors), found, plain[0])
    return *widened, spread
