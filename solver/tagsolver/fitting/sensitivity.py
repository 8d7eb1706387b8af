"""How each predicted count answers to each unknown. Fisher's information, and checks of the errors, come from that."""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, grouped, sum_by
from tagsolver.events import Effort
from tagsolver.grid import Grid

BLOCK = 5  # cells along the side of a square whose counts in one month may vary together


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


class Evidence(NamedTuple):
    """What the pooled counts say about the unknowns, near a minimum."""

    counts: Sensitivity
    information: Floats  # Fisher's
    covariance: Floats  # the inverse of that with the penalty's, among the unknowns that are not on a bound
    inflation: float  # how many times more the gradient varies than the information says; at least 1


def blocks_of(effort: Effort, grid: Grid) -> Ints:
    """The number, from 0, of each record's month and square."""
    row, column = np.divmod(effort.cell, grid.columns)
    return grouped(effort.month, row // BLOCK, column // BLOCK)[1]


def score_spread(parts: list[Sensitivity], grid: Grid) -> Floats:
    """The covariance of the likelihood's gradient as the residuals show it, with blocks taken as independent.

    Where the counts vary as the likelihood says, and each by itself, it is near Fisher's information.
    """
    joined = Effort(
        *(np.concatenate(columns) for columns in zip(*(vars(part.effort).values() for part in parts), strict=True))
    )
    blocks, first = blocks_of(joined, grid), 0
    scores = np.zeros((len(parts[0].slopes), int(blocks.max(initial=0)) + 1))
    for part in parts:
        own = blocks[first : first + len(part.residuals)]
        for score, slopes in zip(scores, part.slopes, strict=True):
            score += sum_by(own, part.residuals * slopes, len(score))
        first += len(own)
    return scores @ scores.T
