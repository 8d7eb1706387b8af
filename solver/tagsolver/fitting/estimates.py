"""Each unknown's estimate, with its error and whether that can be trusted."""

import math
from dataclasses import dataclass

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.fitting.surface import TagSurface
from tagsolver.fitting.uncertainty import Z_95, EstimateStatus, covariance
from tagsolver.fitting.unknowns import Unknowns
from tagsolver.unknown import Unknown, UnknownKind

NEAR_ZERO = 0.05  # strides: a root this small (D below about 2 nmi² a month) counts as on its bound
WIDEST_LOG = 3.0  # a standard error of a factor of twenty
LARGE_SIZE = 1000.0  # of the negative binomial, beyond which counts are as good as Poisson
LEAST_SHARE = 0.02  # of an unknown's curvature that must come from the data, and not the penalty


@dataclass(frozen=True)
class Estimate:
    unknown: Unknown
    value: float
    status: EstimateStatus
    standard_error: float = math.nan
    low: float = math.nan  # a 95% interval, symmetric on the unknown's own scale
    high: float = math.nan


def without_errors(unknowns: Unknowns, x: Floats) -> list[Estimate]:
    values = unknowns.natural(x).tolist()
    return [
        Estimate(item, value, EstimateStatus.UNFINISHED) for item, value in zip(unknowns.items, values, strict=True)
    ]


def with_errors(
    surface: TagSurface, x: Floats, curvature: Floats, held: Bools, widening: Floats | float = 1.0
) -> tuple[list[Estimate], Floats]:
    """The estimates and their correlations, from a curvature per stride. The `held` unknowns are on their bounds."""
    unknowns, strides = surface.unknowns, surface.strides
    spread = covariance(curvature, strides, ~held)
    error = np.sqrt(spread.diagonal())
    on_bound = held | (unknowns.root & (x < NEAR_ZERO * strides))
    widest = np.where(unknowns.log, WIDEST_LOG, np.minimum((surface.upper - surface.lower) / 2, 50 * strides))
    from_penalty = surface.penalty_hessian(x).diagonal() * strides**2
    unseen = np.abs(curvature.diagonal() - from_penalty) < LEAST_SHARE * from_penalty
    as_poisson = unknowns.of_kinds(UnknownKind.SIZE) & (x > math.log(LARGE_SIZE))
    undetermined = ~on_bound & ((error > widest) | unseen | as_poisson)
    correlated = np.where(on_bound | undetermined, np.nan, error)
    error = error * widening
    low, high = (unknowns.natural(np.clip(x + side * Z_95 * error, surface.lower, surface.upper)) for side in (-1, 1))
    rows = np.column_stack([unknowns.natural(x), error * np.abs(unknowns.slopes(x)), low, high]).tolist()
    estimates = []
    for index, (item, (value, *errors)) in enumerate(zip(unknowns.items, rows, strict=True)):
        status = (
            EstimateStatus.ON_BOUND
            if on_bound[index]
            else EstimateStatus.UNDETERMINED
            if undetermined[index]
            else EstimateStatus.ESTIMATED
        )
        estimates.append(Estimate(item, value, status, *(errors if status is EstimateStatus.ESTIMATED else ())))
    return estimates, spread / np.outer(correlated, correlated)
