"""How each predicted count answers to each unknown. Fisher's information, and checks of the errors, come from that."""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, grouped
from tagsolver.events import Effort
from tagsolver.grid import Grid

BLOCK = 5  # cells along the side of a square whose counts in one month may vary together


class Sensitivity(NamedTuple):
    """Of one unit's counts. Slopes and residuals are in standard deviations of the count."""

    effort: Effort  # the records that carry information
    slopes: Floats  # [unknown, record]
    residuals: Floats  # observed less predicted
    predicted: Floats
    spread: Floats  # the standard deviation of each count

    @property
    def information(self) -> Floats:
        return self.slopes @ self.slopes.T


def blocks_of(effort: Effort, grid: Grid) -> Ints:
    """The number, from 0, of each record's month and square."""
    row, column = np.divmod(effort.cell, grid.columns)
    return grouped(effort.month, row // BLOCK, column // BLOCK)[1]


def score_spread(parts: list[Sensitivity], grid: Grid) -> Floats:
    """The covariance of the likelihood's gradient as the residuals show it, with blocks taken as independent.

    Where the counts vary as the likelihood says, and each by itself, it is near Fisher's information.
    """
    from scipy.sparse import csr_array

    joined = Effort(
        *(np.concatenate(columns) for columns in zip(*(vars(part.effort).values() for part in parts), strict=True))
    )
    blocks, first = blocks_of(joined, grid), 0
    scores = np.zeros((int(blocks.max(initial=0)) + 1, len(parts[0].slopes)))
    for part in parts:
        count = len(part.residuals)
        places = blocks[first : first + count], np.arange(count)
        scores += csr_array((part.residuals, places), shape=(len(scores), count)) @ part.slopes.T
        first += count
    return scores.T @ scores
