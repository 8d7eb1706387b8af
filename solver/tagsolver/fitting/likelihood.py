"""The negative log likelihood of tag returns, and its derivatives."""

import math
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.options import Likelihood, Options

LARGEST_TERM = 10_000  # tagest leaves out Poisson terms from this size up
SMALLEST_MEAN = 1e-7  # and negative binomial terms with a mean up to this
TINY = 1e-290  # below this the derivative of a Poisson term would overflow


class Terms(NamedTuple):
    value: float
    by_predicted: Floats
    by_size: Floats | None = None
    left_out: float = 0.0  # returns in the terms that do not count


def _log_gamma(values: Floats) -> Floats:
    return np.fromiter(map(math.lgamma, values.tolist()), np.float64, len(values))


def _digamma(values: Floats) -> Floats:
    from scipy.special import digamma

    return digamma(values)


class Counts:
    """Observed returns for a run of effort records. Most are zero, and those terms need no logarithm."""

    def __init__(self, observed: Floats, options: Options) -> None:
        self.options = options
        self.rows = np.flatnonzero(observed)
        self.counts = observed[self.rows]
        self.log_factorials = _log_gamma(self.counts + 1)

    def terms(self, predicted: Floats, sizes: Floats | None) -> Terms:
        if self.options.likelihood is Likelihood.POISSON or sizes is None:
            return self._poisson(predicted)
        return self._negative_binomial(predicted, sizes)

    def _poisson(self, predicted: Floats) -> Terms:
        largest = math.inf if self.options.corrected else LARGEST_TERM
        counted = (predicted > 0) & (predicted < largest)
        counted[self.rows] = False
        slope = counted.astype(np.float64)
        mean = np.maximum(predicted[self.rows], TINY)
        terms = mean - self.counts * np.log(mean) + self.log_factorials
        kept = (mean > TINY) & (terms < largest)
        value = float((slope * predicted).sum() + terms[kept].sum())
        slope[self.rows] = kept * (1 - self.counts / mean)
        return Terms(value, slope, None, float(self.counts[~kept].sum()))

    def _negative_binomial(self, predicted: Floats, sizes: Floats) -> Terms:
        counted = predicted > SMALLEST_MEAN
        mean = np.where(counted, predicted, 1.0)
        size = sizes * mean if self.options.size_grows else sizes
        log_share, total = -np.log1p(mean / size), size + mean
        terms, by_mean, by_size = -size * log_share, size / total, -log_share - mean / total
        rows, counts = self.rows, self.counts
        own = size[rows]
        ways = _log_gamma(own + counts) - _log_gamma(own) - self.log_factorials
        terms[rows] -= ways + counts * np.log(mean[rows] / total[rows])
        by_mean[rows] -= counts * own / (mean[rows] * total[rows])
        by_size[rows] += counts / total[rows] - _digamma(own + counts) + _digamma(own)
        if self.options.size_grows:
            by_mean, by_size = by_mean + by_size * sizes, by_size * mean
        left_out = float(counts[~counted[rows]].sum())
        return Terms(float(terms[counted].sum()), by_mean * counted, by_size * counted, left_out)


def variance(predicted: Floats, sizes: Floats | None, options: Options) -> Floats:
    if options.likelihood is Likelihood.POISSON or sizes is None:
        return predicted
    return predicted * (1 + (1 if options.size_grows else predicted) / sizes)
