"""The likelihoods of counts of returns: Poisson and negative binomial."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, first_rows, sum_by, sum_by_runs
from tagsolver.domain.events import Returns
from tagsolver.domain.options import Likelihood
from tagsolver.domain.tagmove import oddities
from tagsolver.model import IN_TOTAL, Model

TINY = 1e-290  # below this the derivative of a term would overflow
SMALLEST_MEAN = 1e-7  # negative binomial terms with a mean up to this are left out, as in tagest
SMALLEST_MISPLACED = 1e-100  # the same where returns may be misplaced, which is never reached while there are tags


class Terms(NamedTuple):
    """A negative log likelihood and its gradient."""

    value: float
    by_predicted: Floats
    by_size: Floats  # by fleet
    left_out: float  # returns in the terms that do not count


class Counts(ABC):
    """One unit's returns. Only `rows` have any, and the other terms need no logarithm.

    There is a count for each effort record, and then one for each fleet and month that has returns with no place. The
    returns that are predicted for such a fleet and month are shared between the two as the real ones are. For Poisson
    counts that is the same as scoring their total, and then the cells of those that have one.
    """

    sized = False  # whether the fleets' sizes are among its parameters

    def __init__(self, unit: Model) -> None:
        records = unit.effort.within(unit.months)
        self.options, self.effort, observed = unit.options, unit.effort.take(records), unit.observed_in_fit()[records]
        self.records = len(observed)
        self.shares = None if unit.held_out is None else 1.0 * ~unit.held_out[records]  # of what each record catches
        self.cells: Floats | float = 1.0  # how many cells' scatter each count averages over
        self._fisheries = np.zeros(0, dtype=np.int64)  # that have returns with no place
        if len(unplaced := unit.fitted_returns.take(unit.fitted_returns.record == IN_TOTAL)):
            observed = self._with_unplaced(unit, observed, unplaced)
        self.rows = np.flatnonzero(observed)
        self.counts = observed[self.rows]
        self.log_factorials = log_gamma(self.counts + 1)

    def _with_unplaced(self, unit: Model, observed: Floats, unplaced: Returns) -> Floats:
        """Where some records are held out, so is their effort's share of the returns with no place."""
        effort, count = self.effort, len(unit.months) * len(unit.parameters.fleets)
        self._fishery, self._seen = unit.fishery(effort), np.ones(len(effort)) if self.shares is None else self.shares
        seen_effort, all_effort = (sum_by(self._fishery, effort.amount * part, count) for part in (self._seen, 1))
        nowhere = sum_by(unit.fishery(unplaced), unplaced.count, count) * seen_effort / np.maximum(all_effort, 1e-300)
        own = self._fisheries = np.flatnonzero(nowhere)
        self._unplaced_share = nowhere / np.maximum(nowhere + sum_by(self._fishery, observed, count), 1e-300)
        self.shares = self._seen * (1 - self._unplaced_share[self._fishery])
        squares = sum_by(self._fishery, effort.amount**2 * self._seen, count)
        self.cells = np.append(np.ones(len(effort)), seen_effort[own] ** 2 / squares[own])
        rows = np.append(np.arange(len(effort)), first_rows(self._fishery, count)[own])
        self.effort = effort.take(rows)
        return np.append(observed, nowhere[own])

    def expected(self, predicted: Floats) -> Floats:
        """For each count, from the returns that are predicted for each effort record."""
        placed = predicted if self.shares is None else predicted * self.shares
        if not len(self._fisheries):
            return placed
        totals = sum_by_runs(self._fishery, predicted * self._seen, len(self._unplaced_share))
        return np.append(placed, (totals * self._unplaced_share)[self._fisheries])

    def score(self, predicted: Floats, sizes: Floats) -> Terms:
        """As `terms`, of the returns that are predicted for each effort record."""
        terms = self.terms(self.expected(predicted), sizes)
        by_predicted = terms.by_predicted if self.shares is None else terms.by_predicted[: self.records] * self.shares
        if len(self._fisheries):
            by_totals = sum_by(self._fisheries, terms.by_predicted[self.records :], len(self._unplaced_share))
            by_predicted += (by_totals * self._unplaced_share)[self._fishery] * self._seen
        return terms._replace(by_predicted=by_predicted)

    @property
    @abstractmethod
    def smallest(self) -> float:
        """A count for which no more than this is predicted is left out."""

    @abstractmethod
    def terms(self, predicted: Floats, sizes: Floats) -> Terms:
        """`predicted` is by count, and `sizes` by fleet."""

    @abstractmethod
    def variance(self, predicted: Floats, sizes: Floats) -> Floats:
        """Of each count."""


class Poisson(Counts):
    """Counts whose variance is their mean."""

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


class NegativeBinomial(Counts):
    """Counts with variance Ĉ + Ĉ²/a. The size a is the fleet's, times Ĉ if the options say that it grows."""

    sized = True

    @property
    def smallest(self) -> float:
        return SMALLEST_MISPLACED if self.options.misplacing else SMALLEST_MEAN

    def terms(self, predicted: Floats, sizes: Floats) -> Terms:
        from scipy.special import digamma, gammaln

        counted, of_fleet = predicted > self.smallest, sizes[self.effort.fleet] * self.cells
        mean = np.where(counted, predicted, 1.0)
        size = of_fleet * mean if self.options.size_grows else of_fleet
        log_share, total = -np.log1p(mean / size), size + mean
        terms, by_mean, by_size = -size * log_share, size / total, -log_share - mean / total
        rows, counts = self.rows, self.counts
        own = size[rows]
        ways = gammaln(own + counts) - gammaln(own) - self.log_factorials
        terms[rows] -= ways + counts * np.log(mean[rows] / total[rows])
        by_mean[rows] -= counts * own / (mean[rows] * total[rows])
        by_size[rows] += counts / total[rows] - digamma(own + counts) + digamma(own)
        if self.options.size_grows:
            by_mean, by_size = by_mean + by_size * of_fleet, by_size * mean
        by_size = sum_by_runs(self.effort.fleet, by_size * counted * self.cells, len(sizes))
        return Terms(float(terms[counted].sum()), by_mean * counted, by_size, float(counts[~counted[rows]].sum()))

    def variance(self, predicted: Floats, sizes: Floats) -> Floats:
        return predicted * (1 + (1 if self.options.size_grows else predicted) / (sizes[self.effort.fleet] * self.cells))


COUNTS: dict[Likelihood, type[Counts]] = {Likelihood.POISSON: Poisson, Likelihood.NEGATIVE_BINOMIAL: NegativeBinomial}


def log_gamma(values: Floats) -> Floats:
    return np.fromiter(map(math.lgamma, values.tolist()), np.float64, len(values))
