"""Standard errors from a Hessian, and tests between fits."""

import math
from enum import StrEnum

import numpy as np

from tagsolver.arrays import Bools, Floats

Z_95 = 1.959963984540054
LEAST_CHANCE = 1e-300  # smaller ones underflow
PROBES = 16  # directions that stand for all the unknowns
RIDGE = 1e-8  # per stride squared: a direction with no curvature gets a vast error, and leaves the others alone


class EstimateStatus(StrEnum):
    ESTIMATED = "estimated"
    ON_BOUND = "on bound"
    UNDETERMINED = "not determined by the data"
    UNFINISHED = "fit stopped"


def covariance(curvature: Floats, strides: Floats, inside: Bools) -> Floats:
    """Invert a positive curvature per stride. Unknowns that are not `inside` are held fixed, and get zeros."""
    rows, inverse = np.ix_(inside, inside), np.zeros_like(curvature)
    size = np.sqrt(np.abs(curvature.diagonal()[inside]) + RIDGE)
    values, vectors = np.linalg.eigh((curvature[rows] + RIDGE * np.eye(len(size))) / np.outer(size, size))
    vectors /= size[:, None]
    inverse[rows] = (vectors / np.maximum(values, 1e-14)) @ vectors.T
    return inverse * np.outer(strides, strides)


def square_root(matrix: Floats, most: int) -> Floats:
    """An R with R Rᵀ equal to a covariance. Past `most` columns, a seeded mixture stands for them."""
    errors = np.sqrt(matrix.diagonal())
    size = np.where(errors > 0, errors, 1)
    values, vectors = np.linalg.eigh(matrix / np.outer(size, size))
    return mixed_down(errors[:, None] * (vectors * np.sqrt(values.clip(0))) @ vectors.T, most)


def mixed_down(root: Floats, most: int) -> Floats:
    """At most `most` columns, whose covariance is on average that of all."""
    if root.shape[1] <= most:
        return root
    mixture, _ = np.linalg.qr(np.random.default_rng(0).normal(size=(root.shape[1], most)))
    return root @ mixture * math.sqrt(root.shape[1] / most)


def likelihood_ratio(simpler: float, fuller: float, degrees: int) -> tuple[float, float]:
    """Chi-squared from two objectives, and the chance of so large a gain if the simpler model were true."""
    from scipy.special import chdtrc

    statistic = 2 * (simpler - fuller)
    return statistic, max(float(chdtrc(degrees, max(statistic, 0))), LEAST_CHANCE) if degrees > 0 else math.nan


def aic(objective: float, parameters: int) -> float:
    return 2 * (objective + parameters)
