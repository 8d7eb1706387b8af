"""How much more the counts vary than the likelihood allows, and how much wider that makes the errors.

A sandwich needs only the slopes of the predicted counts along a few directions, and each costs one run.
"""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.fitting.sensitivity import score_spread
from tagsolver.fitting.surface import TagSurface
from tagsolver.fitting.uncertainty import PROBES, square_root

OWN = 12  # unknowns, from M on, that get a direction of their own
MOST_LEVERAGE = 0.7


class Overdispersion(NamedTuple):
    of_counts: float  # their variance over the Poisson's
    typical: float  # the factor on standard errors, at least 1
    factors: Floats  # that of each unknown: its own, or else the typical one


def _ratio(found: float, expected: float) -> float:
    return float(found / expected) if expected > 1e-12 and np.isfinite(found) else 1.0


def overdispersion(surface: TagSurface, x: Floats, covariance: Floats, threads: int = 1) -> Overdispersion:
    """`covariance` is the inverse of the Hessian at the minimum `x`.

    A fit bends towards the counts that weigh most, so each residual is enlarged by its leverage, as in a jackknife.
    """
    own = np.flatnonzero((covariance.diagonal() > 0) & (~surface.unknowns.moving | (len(x) <= OWN)))[:OWN]
    probes = square_root(covariance, PROBES).T
    directions = np.vstack([probes, covariance[own] / np.sqrt(covariance.diagonal()[own, None])])
    parts, squares, poisson, expected = [], 0.0, 0.0, np.zeros(len(directions))
    for part in surface.sensitivities_along(x, directions, threads):
        free = 1 - np.minimum((part.slopes[: len(probes)] ** 2).sum(axis=0), MOST_LEVERAGE)
        parts.append(part._replace(residuals=part.residuals / free))
        expected += (part.slopes**2).sum(axis=1)
        # Pearson's weights, 1 / predicted, would let one return where next to none is predicted outweigh the rest.
        weights = 1 / (1 + part.predicted)
        squares += float(weights @ (part.residuals * part.spread) ** 2)
        poisson += float(weights @ (part.predicted * free))
    found = score_spread(parts, surface.objective.model.grid).diagonal()
    typical = max(1.0, _ratio(found[: len(probes)].sum(), expected[: len(probes)].sum()))
    factors = np.full(len(x), typical)
    factors[own] = np.maximum(list(map(_ratio, found[len(probes) :], expected[len(probes) :])), 1)
    return Overdispersion(_ratio(squares, poisson), typical**0.5, np.sqrt(factors))
