"""Quadratic B-splines with evenly spaced knots."""

import numpy as np

from tagsolver.arrays import Floats


def spline_basis(places: Floats, low: float, high: float, count: int) -> Floats:
    """[place, function]: `count` functions that add up to 1 from `low` to `high`, and keep their end values beyond.

    One function is a constant. Otherwise there are at least three.
    """
    if count == 1:
        return np.ones((len(places), 1))
    along = np.clip((places - low) / (high - low), 0, 1) * (count - 2)
    apart = np.abs(along[:, None] + 0.5 - np.arange(count))
    return np.where(apart < 0.5, 0.75 - apart**2, 0.5 * np.maximum(1.5 - apart, 0) ** 2)
