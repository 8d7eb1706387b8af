"""How many steps a month each way of stepping needs."""

import math

import numpy as np

from tagsolver.arrays import Floats

ADDED_DIFFUSION = 0.02  # the most that weighted steps may add in any cell, as a share of what it has


def non_negative_steps(rate: float) -> int:
    """The fewest steps of `kernels.adi` that keep density non-negative, where `rate` is the largest diagonal."""
    return math.ceil(rate / 2 * (1 + 1e-9))


def accurate_steps(diagonal: Floats, drift: Floats) -> int:
    """For `kernels.weighted`, which is non-negative with any number. Both are along one axis, and in cells a month.

    A sweep of length h beyond 2 / diagonal adds (h/2 - 1/diagonal) drift² to K, and sharpens the peak of a new release.
    The second fault is kept down by taking the root of what would avoid both.
    """
    diagonal = np.maximum(diagonal, 1e-9)
    longest = 2 / diagonal + ADDED_DIFFUSION * diagonal / np.maximum(drift * drift, 1e-9)
    return math.ceil(max(0.5 / longest.min(), math.sqrt(diagonal.max() / 2)))
