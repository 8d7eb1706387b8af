"""Fisher's information from the slopes of the counts, covariances from a Hessian, and tests between fits."""

import math
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped, sum_by
from tagsolver.domain.events import Effort
from tagsolver.domain.grid import Grid

BLOCK = 5  # cells along the side of a square whose counts in one month may vary together
Z_95 = 1.959963984540054
LEAST_CHANCE = 1e-300  # smaller ones underflow
PROBES, FEW_PROBES = 16, 8  # directions that stand for all the unknowns; and where each takes very many plumes
RIDGE = 1e-8  # per stride squared: a direction with no curvature gets a vast error, and leaves the others alone


class AgeFactors(NamedTuple):
    """Of two made-up unknowns, each of which changes only the returns of one of the youngest ages that count."""

    score: Floats  # the slope of the log likelihood
    information: Floats  # [2, 2]
    shared: Floats  # [2, the fit's own unknowns]: the information between the two kinds


class Sensitivity(NamedTuple):
    """Of one unit's counts. Slopes and residuals are in standard deviations of the count."""

    effort: Effort  # the records that carry information
    slopes: Floats  # [unknown, record]
    residuals: Floats  # observed less predicted
    predicted: Floats
    spread: Floats  # the standard deviation of each count
    rows: Ints  # which of the likelihood's counts these are
    prior: Floats | float = 0.0  # the information that the penalty on estimated fishing adds
    early: AgeFactors | None = None  # of a conditional fit

    @property
    def information(self) -> Floats:
        return self.slopes @ self.slopes.T + self.prior


class Directions(NamedTuple):
    """The few ways of changing the unknowns that are worth a run each."""

    steps: Floats  # [direction, unknown]
    duals: Floats  # likewise; each has the product 1 with its own step, and 0 with the others

    @classmethod
    def every(cls, count: int) -> "Directions":
        return cls(np.eye(count), np.eye(count))

    @classmethod
    def smoothest(cls, penalty: Floats, mixed: Bools, count: int) -> "Directions":
        """Each unknown that is not `mixed`, and the `count` mixtures of the others that the penalty holds least."""
        vectors = np.linalg.eigh(penalty[np.ix_(mixed, mixed)])[1].T[:count]
        return cls._of(mixed, vectors, vectors)

    @classmethod
    def informed(cls, information: Floats, penalty: Floats, mixed: Bools, least: float) -> "Directions":
        """Likewise, with the mixtures along which the information is at least this share of the curvature."""
        from scipy.linalg import eigh

        block = np.ix_(mixed, mixed)
        curvature = (information + penalty)[block] + 100 * RIDGE * np.eye(mixed.sum())
        shares, vectors = eigh(information[block], curvature, check_finite=False)
        vectors = vectors.T[shares > least]
        return cls._of(mixed, vectors, vectors @ curvature)

    @classmethod
    def _of(cls, mixed: Bools, *mixtures: Floats) -> "Directions":
        unknowns = np.eye(len(mixed))
        return cls(*(np.vstack([unknowns[~mixed], each @ unknowns[mixed]]) for each in mixtures))

    def completed(self, along: Floats, known: Floats) -> Floats:
        """The information that is this `along` these directions, and as it was `known` along all others."""
        others = np.eye(len(known)) - self.steps.T @ self.duals
        return self.duals.T @ along @ self.duals + others.T @ known @ others


class Evidence(NamedTuple):
    """What the pooled counts say about the unknowns, near a minimum."""

    information: Floats  # Fisher's
    inflation: float  # how many times more the gradient varies than the information says; at least 1
    counts: Sensitivity  # along the directions that matter
    covariance: Floats  # along the same, with the penalty, and with any unknowns that are on a bound held there
    step: Floats  # along the same, to the minimum


class EstimateStatus(StrEnum):
    ESTIMATED = "estimated"
    ON_BOUND = "on bound"
    UNDETERMINED = "not determined by the data"
    UNFINISHED = "fit stopped"


def thinned(predicted: Floats, observed: Floats, faint: float) -> tuple[Ints, Floats]:
    """The counts to keep, and how many each stands for.

    Those with no returns and a prediction below `faint` are picked evenly through the running total of theirs.
    """
    few = (predicted < faint) & (observed == 0)
    running = np.floor(0.5 + np.cumsum(predicted * few) / (faint or 1.0))
    kept = np.flatnonzero(~few | (np.diff(running, prepend=0) > 0))
    return kept, np.divide(faint, predicted[kept], out=np.ones(len(kept)), where=few[kept])


def score_spread(parts: list[Sensitivity], grid: Grid) -> Floats:
    """The covariance of the likelihood's gradient as the residuals show it, with blocks taken as independent.

    Where the counts vary as the likelihood says, and each by itself, it is near Fisher's information.
    """
    joined = Effort.stacked([part.effort for part in parts])
    row, column = np.divmod(joined.cell, grid.columns)
    blocks, first = grouped(joined.month, row // BLOCK, column // BLOCK)[1], 0
    scores = np.zeros((len(parts[0].slopes), int(blocks.max(initial=0)) + 1))
    for part in parts:
        own = blocks[first : first + len(part.residuals)]
        for score, slopes in zip(scores, part.slopes, strict=True):
            score += sum_by(own, part.residuals * slopes, len(score))
        first += len(own)
    return scores @ scores.T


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
