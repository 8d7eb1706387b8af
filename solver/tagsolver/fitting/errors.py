"""A fit's errors: each estimate's, their covariance, and how overdispersion widens them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.fitting.information import (
    FEW_PROBES,
    PROBES,
    Z_95,
    EstimateStatus,
    covariance,
    score_spread,
    square_root,
)
from tagsolver.fitting.objective import TagSurface, Unknowns
from tagsolver.unknown import Unknown, UnknownKind

NEAR_ZERO = 0.05  # strides: a root this small (D below about 2 nmi² a month) counts as on its bound
WIDEST_LOG = 3.0  # a standard error of a factor of twenty
LARGE_SIZE = 1000.0  # of the negative binomial, beyond which counts are as good as Poisson
LEAST_SHARE = 0.02  # of an unknown's curvature that must come from the data, and not the penalty
OWN = 12  # unknowns, from M on, whose overdispersion is found one by one; with priors, every rate's is
MOST_LEVERAGE = 0.7
WIDEST = 10.0  # strides: the standard error of an unknown of which the data say nothing


@dataclass(frozen=True)
class Estimate:
    unknown: Unknown
    value: float
    status: EstimateStatus
    standard_error: float = math.nan
    low: float = math.nan  # a 95% interval, symmetric on the unknown's own scale
    high: float = math.nan


class Overdispersion(NamedTuple):
    """How much more the counts vary than the likelihood allows, and how much wider that makes the errors."""

    of_counts: float  # their variance over the Poisson's
    typical: float  # the factor on standard errors, at least 1
    factors: Floats  # that of each unknown: its own, or else the typical one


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


def errors_of(
    surface: TagSurface, x: Floats, curvature: Floats, held: Bools, threads: int = 1
) -> tuple[list[Estimate], Floats, Covariance]:
    """The estimates, their correlations and their covariance, from the curvature per stride at a minimum."""
    unknowns = surface.unknowns
    found = overdispersion(surface, x, _finite(unknowns, curvature, held) * np.outer(~held, ~held), threads)
    plain, widened = (with_errors(surface, x, curvature, held, factors) for factors in (1.0, found.factors))
    spread = Covariance(unknowns, x, _finite(unknowns, curvature, held, found.factors), found, plain[0])
    return *widened, spread


def with_errors(
    surface: TagSurface, x: Floats, curvature: Floats, held: Bools, widening: Floats | float = 1.0
) -> tuple[list[Estimate], Floats]:
    """The estimates and their correlations, from a curvature per stride. The `held` unknowns are on their bounds."""
    unknowns, strides = surface.unknowns, surface.strides
    spread = covariance(curvature, strides, ~held)
    error = np.sqrt(spread.diagonal())
    on_bound = held | (unknowns.root & (x < NEAR_ZERO * strides))
    from_penalty = surface.penalty_hessian(x).diagonal() * strides**2
    unseen = unknowns.moving & (np.abs(curvature.diagonal() - from_penalty) < LEAST_SHARE * from_penalty)
    undetermined = ~on_bound & (_too_wide(unknowns, x, error) | unseen)
    correlated = np.where(on_bound | undetermined, np.nan, error)
    return _estimates(unknowns, x, error * widening, on_bound, undetermined), spread / np.outer(correlated, correlated)


def _too_wide(unknowns: Unknowns, x: Floats, error: Floats) -> Bools:
    widest = np.minimum((unknowns.upper - unknowns.lower) / 2, 50 * unknowns.strides)
    as_poisson = unknowns.of_kinds(UnknownKind.SIZE) & (x > math.log(LARGE_SIZE))
    return (error > np.where(unknowns.log, WIDEST_LOG, widest)) | as_poisson


def _estimates(unknowns: Unknowns, x: Floats, error: Floats, on_bound: Bools, undetermined: Bools) -> list[Estimate]:
    low, high = (unknowns.natural(np.clip(x + side * Z_95 * error, unknowns.lower, unknowns.upper)) for side in (-1, 1))
    rows = np.column_stack([unknowns.natural(x), error * np.abs(unknowns.slopes(x)), low, high]).tolist()
    estimates = []
    for index, (item, (value, *errors)) in enumerate(zip(unknowns.items, rows, strict=True)):
        if on_bound[index]:
            estimates.append(Estimate(item, value, EstimateStatus.ON_BOUND))
        elif undetermined[index]:
            estimates.append(Estimate(item, value, EstimateStatus.UNDETERMINED))
        else:
            estimates.append(Estimate(item, value, EstimateStatus.ESTIMATED, *errors))
    return estimates


def saved_estimates(unknowns: Unknowns, root: Floats) -> tuple[list[Estimate], Floats]:
    """The estimates at the unknowns' own values, and the covariance of the movement's values, from a saved fit.

    `root` is [unknown, column], and times its transpose it is `Covariance.matrix`. That was kept finite by a wide
    prior, whose share is taken out of each error again.
    """
    x, strides, variance = unknowns.start, unknowns.strides, (root**2).sum(axis=1)
    from_data = 1 - variance / (np.where(unknowns.log, WIDEST_LOG, WIDEST) * strides) ** 2
    error = np.sqrt(variance / np.maximum(from_data, LEAST_SHARE))
    at_end = np.minimum(x - unknowns.lower, unknowns.upper - x) < 1e-6 * strides
    on_bound = at_end | (variance == 0) | (unknowns.root & (x < NEAR_ZERO * strides))
    undetermined = _too_wide(unknowns, x, error) | (from_data < LEAST_SHARE)
    of_movement = (unknowns.sets() * unknowns.slopes(x)[:, None]).T @ root
    return _estimates(unknowns, x, error, on_bound, undetermined), of_movement @ of_movement.T


def without_errors(unknowns: Unknowns, x: Floats) -> list[Estimate]:
    values = unknowns.natural(x).tolist()
    return [
        Estimate(item, value, EstimateStatus.UNFINISHED) for item, value in zip(unknowns.items, values, strict=True)
    ]


def overdispersion(surface: TagSurface, x: Floats, covariance: Floats, threads: int = 1) -> Overdispersion:
    """`covariance` is the inverse of the Hessian at the minimum `x`.

    A sandwich needs only the slopes of the predicted counts along a few directions, and each costs one run.
    A fit bends towards the counts that weigh most, so each residual is enlarged by its leverage, as in a jackknife.
    """
    unknowns, uncertain = surface.unknowns, covariance.diagonal() > 0
    priors = unknowns.priors(x, unknowns.model(x))[1]
    own = np.flatnonzero(uncertain & (~unknowns.moving | (len(x) <= OWN)))[: len(x) if priors.any() else OWN]
    probes = square_root(covariance, FEW_PROBES if surface.objective.thinned else PROBES).T
    directions = np.vstack([probes, covariance[own] / np.sqrt(covariance.diagonal()[own, None])])
    parts, squares, poisson, expected = [], 0.0, 0.0, np.zeros(len(directions))
    for part in surface.sensitivities_along(x, directions, threads):
        leverage = (part.slopes[: len(probes)] ** 2).sum(axis=0) * (part.spread > 0)  # tracks have no counts
        free = 1 - np.minimum(leverage, MOST_LEVERAGE)
        parts.append(part._replace(residuals=part.residuals / free))
        expected += (part.slopes**2).sum(axis=1)
        # Pearson's weights, 1 / predicted, would let one return where next to none is predicted outweigh the rest.
        weights = 1 / (1 + part.predicted)
        squares += float(weights @ (part.residuals * part.spread) ** 2)
        poisson += float(weights @ (part.predicted * free))
    found = score_spread(parts, surface.objective.model.grid).diagonal()
    typical = max(1.0, _ratio(found[: len(probes)].sum(), expected[: len(probes)].sum()))
    factors = np.full(len(x), typical)
    # The part of an error that comes from a prior does not grow with the scatter of the counts.
    known = directions[len(probes) :] ** 2 @ priors
    factors[own] = np.maximum(list(map(_ratio, found[len(probes) :] + known, expected[len(probes) :] + known)), 1)
    return Overdispersion(_ratio(squares, poisson), typical**0.5, np.sqrt(factors))


def _ratio(found: float, expected: float) -> float:
    return float(found / expected) if expected > 1e-12 and np.isfinite(found) else 1.0


def _finite(unknowns: Unknowns, curvature: Floats, held: Bools, factors: Floats | float = 1.0) -> Floats:
    """Movement that is on a bound is not thereby known: a D keeps its own curvature, and a drift has none."""
    widest = np.where(unknowns.log, WIDEST_LOG, WIDEST)
    kept = np.where(held[:, None] | held, 0, curvature) + np.diag(curvature.diagonal() * (held & unknowns.root))
    kept = kept / np.outer(factors, factors) + np.diag(widest**-2.0)
    return covariance(kept, unknowns.strides, (~held | unknowns.moving) & (unknowns.lower < unknowns.upper))
