"""Counts whose variance is their mean."""

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.likelihood import TINY, Counts, Terms
from tagsolver.tagmove import oddities


class Poisson(Counts):
    smallest = TINY

    def terms(self, predicted: Floats, sizes: Floats) -> Terms:
        largest = oddities(self.options).largest_poisson_term
        counted = (predicted > 0) & (predicted < largest)
        counted[self.rows] = False
        slope = counted.astype(np.float64)
        mean = np.maximum(predicted[self.rows], TINY)
        terms = mean - self.counts * np.log(mean) + self.log_factorials
        kept = (mean > TINY) & (terms < largest)
        value = float((slope * predicted).sum() + terms[kept].sum())
        slope[self.rows] = kept * (1 - self.counts / mean)
        return Terms(value, slope, np.zeros(len(sizes)), left_out=float(self.counts[~kept].sum()))

    def variance(self, predicted: Floats, sizes: Floats) -> Floats:
        return predicted
