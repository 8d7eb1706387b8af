"""Randomised quantile residuals (Dunn and Smyth 1996). Under the true model they are standard normal."""

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.fitting.compared import Compared, record_sizes
from tagsolver.model import Model

LEAST_CHANCE = 1e-15  # which holds a residual within 8
LEAST_MEAN = 1e-30


def _tails(counts: Floats, mean: Floats, size: Floats | None) -> tuple[Floats, Floats]:
    """The chances of at most, and of more than, each count. Each keeps its digits when it is small."""
    from scipy.special import betainc, pdtr, pdtrc

    whole = np.maximum(counts, 0)
    if size is None:
        below, above = pdtr(whole, mean), pdtrc(whole, mean)
    else:
        below, above = betainc(size, whole + 1, size / (size + mean)), betainc(whole + 1, size, mean / (size + mean))
    return np.where(counts < 0, 0.0, below), np.where(counts < 0, 1.0, above)


def quantile_residuals(observed: Floats, predicted: Floats, size: Floats | None, draws: Floats) -> Floats:
    """With no `size` the counts are Poisson. `draws` are uniform, and place each count within its own chance."""
    from scipy.special import ndtri

    counts, mean = np.round(observed), np.maximum(predicted, LEAST_MEAN)
    before, after = np.array(_tails(counts - 1, mean, size)), np.array(_tails(counts, mean, size))
    below, above = np.maximum(before * (1 - draws) + after * draws, LEAST_CHANCE)
    return np.where(below < above, ndtri(below), -ndtri(above))


def residuals_of(model: Model, counts: Compared, seed: int = 0) -> Floats:
    draws = np.random.default_rng(seed).random(len(counts.record))
    return quantile_residuals(counts.observed, counts.predicted, record_sizes(model, counts), draws)
