"""Counts with variance Ĉ + Ĉ²/a. The size a is the fleet's, times Ĉ if the options say that it grows."""

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.likelihood import Counts, Terms, log_gamma

SMALLEST_MEAN = 1e-7  # terms with a mean up to this are left out, as in tagest
SMALLEST_MISPLACED = 1e-100  # the same where returns may be misplaced, which is never reached while there are tags


class NegativeBinomial(Counts):
    sized = True

    @property
    def smallest(self) -> float:
        return SMALLEST_MISPLACED if self.options.misplacing else SMALLEST_MEAN

    def terms(self, predicted: Floats, sizes: Floats) -> Terms:
        from scipy.special import digamma

        counted, of_fleet = predicted > self.smallest, sizes[self.effort.fleet] * self.cells
        mean = np.where(counted, predicted, 1.0)
        size = of_fleet * mean if self.options.size_grows else of_fleet
        log_share, total = -np.log1p(mean / size), size + mean
        terms, by_mean, by_size = -size * log_share, size / total, -log_share - mean / total
        rows, counts = self.rows, self.counts
        own = size[rows]
        ways = log_gamma(own + counts) - log_gamma(own) - self.log_factorials
        terms[rows] -= ways + counts * np.log(mean[rows] / total[rows])
        by_mean[rows] -= counts * own / (mean[rows] * total[rows])
        by_size[rows] += counts / total[rows] - digamma(own + counts) + digamma(own)
        if self.options.size_grows:
            by_mean, by_size = by_mean + by_size * of_fleet, by_size * mean
        by_size = sum_by(self.effort.fleet, by_size * counted * self.cells, len(sizes))
        return Terms(float(terms[counted].sum()), by_mean * counted, by_size, float(counts[~counted[rows]].sum()))

    def variance(self, predicted: Floats, sizes: Floats) -> Floats:
        return predicted * (1 + (1 if self.options.size_grows else predicted) / (sizes[self.effort.fleet] * self.cells))
