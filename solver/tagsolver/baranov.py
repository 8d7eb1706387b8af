"""tagest's search for the fishing mortality at which Baranov's equation gives a number of returns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tagsolver.arrays import Floats

SOFTENING = 1e-8  # keeps a quotient finite where its divisor is 0
STEPS = 5
NUDGE = 1e-30


def searched_rate(returns: Floats, reported_tags: NDArray[Any], natural: NDArray[Any]) -> NDArray[Any]:
    """F after five steps, given C, βN and M. The steps are not Newton's, and stop short of the root as tagest's do.

    The result is not finite where they diverge.
    """
    with np.errstate(all="ignore"):
        rate = returns / (reported_tags + SOFTENING)
        for _ in range(STEPS):
            total = natural + rate
            predicted = reported_tags * rate * -np.expm1(-total) / total
            total = total + SOFTENING
            share = -np.expm1(-total) / total
            slope = reported_tags * (share + rate * (np.exp(-total) - share) / total)
            rate = rate + (returns / predicted - 1) / (slope + SOFTENING)
    return rate


def searched_slopes(returns: Floats, reported_tags: Floats, natural: Floats) -> tuple[Floats, Floats]:
    """The derivatives of `searched_rate` by βN and by M. A complex step gives them exactly, to rounding."""
    by_tags = searched_rate(returns, reported_tags + NUDGE * 1j, natural)
    by_natural = searched_rate(returns, reported_tags, natural + NUDGE * 1j)
    return by_tags.imag / NUDGE, by_natural.imag / NUDGE
