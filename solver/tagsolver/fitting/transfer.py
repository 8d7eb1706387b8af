"""Fitting the bulk transfer model."""

import itertools
import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from tagsolver.arrays import Bools, Floats, sum_by
from tagsolver.errors import Progress, unwatched
from tagsolver.fitting.information import covariance
from tagsolver.fitting.search import TOLERANCE, Point, Search
from tagsolver.transfer import Tagging, TransferRates, TransferSolution

COMPONENTS = ("M", "q", "T")
SLOWEST, FASTEST, WIDEST_DEVIATION = 1e-12, 10.0, 8.0
EVALUATIONS = 1000


@dataclass(frozen=True, eq=False)
class TransferFit:
    rates: TransferRates
    objective: float
    counts: list[int]  # of estimated M, q, T and deviations
    converged: bool
    covariance: Floats | None  # of `flat_rates`


def fit_transfer(
    tagging: Tagging,
    start: TransferRates,
    shared: Collection[str],
    weight: float | None,
    *,
    errors: bool = True,
    progress: Progress = unwatched,
) -> TransferFit:
    """Without `errors` it is quicker, and convergence is not tested."""
    surface, evaluations = TransferSurface(tagging, start, shared, weight), itertools.count(1)

    def watch(point: Point) -> None:
        progress(1 - 100 / (next(evaluations) + 100))

    with threadpool_limits(1):
        search, free = Search(surface, surface.start, watch), np.ones(len(surface.start), dtype=np.bool_)
        search.descend(free, TOLERANCE / 10, EVALUATIONS)
        converged, spread = errors and search.converge(free, EVALUATIONS), None
        rates = surface.rates(search.best.x)
        if errors:
            slopes = np.zeros((len(flat_rates(rates)), len(free)))
            slopes[surface.places, surface.owner] = flat_rates(rates)[surface.places]
            spread = slopes @ covariance(search.exact_curvature(free), surface.strides, ~search.on_bounds()) @ slopes.T
    return TransferFit(rates, search.best.value, surface.counts, converged, spread)


class TransferSurface:
    """The unknowns are the logarithms of the rates, then any deviations. A rate of 0 for every species stays 0."""

    def __init__(self, tagging: Tagging, start: TransferRates, shared: Collection[str], weight: float | None) -> None:
        """`weight` is that of the penalty on effort deviations, or None for no deviations."""
        self.tagging, self.like, self.weight = tagging, start, weight
        values = flat_rates(start)
        places = rates_from(np.arange(len(values), dtype=np.float64), start, start.deviations)
        groups: list[list[int]] = []
        self.counts = []
        for name, numbers in zip(COMPONENTS, (places.mortality, places.catchability, places.transfer), strict=True):
            columns = [
                column for column in numbers.reshape(len(numbers), -1).T.astype(int).tolist() if values[column].any()
            ]
            own = columns if name in shared else [[place] for column in columns for place in column]
            groups += own
            self.counts.append(len(own))
        self.places = np.array([place for group in groups for place in group], dtype=np.int64)
        self.owner, self.rate_count = np.arange(len(groups)).repeat(list(map(len, groups))), len(groups)
        self.counts.append(0 if weight is None else len(tagging.effort))
        is_rate = np.arange(sum(self.counts)) < self.rate_count
        self.lower = np.where(is_rate, math.log(SLOWEST), -WIDEST_DEVIATION)
        self.upper, self.strides = np.where(is_rate, math.log(FASTEST), WIDEST_DEVIATION), np.ones(len(is_rate))
        self.start = np.zeros(len(is_rate))
        self.start[is_rate] = np.log(np.clip([values[group].mean() for group in groups], 1e-6, FASTEST))
        counts = tagging.returns[tagging.returns > 0].tolist()
        self.log_factorials = sum(math.lgamma(count + 1) for count in counts)

    def rates(self, x: Floats) -> TransferRates:
        values = np.zeros(len(flat_rates(self.like)))
        values[self.places] = np.exp(x[self.owner])
        deviations = np.zeros(len(self.tagging.effort)) if self.weight is None else x[self.rate_count :]
        return rates_from(values, self.like, deviations)

    def point(self, x: Floats) -> Point:
        rates, observed, weight = self.rates(x), self.tagging.returns, self.weight or 0.0
        solution = TransferSolution(self.tagging, rates)
        mean = np.maximum(solution.predicted, 1e-100)
        value = (mean - observed * np.log(mean)).sum() + self.log_factorials + weight * (rates.deviations**2).sum()
        by = solution.gradient(1 - observed / mean * (mean > 1e-100))
        by_rates = sum_by(self.owner, (flat_rates(by) * flat_rates(rates))[self.places], self.rate_count)
        return Point(x, float(value), np.append(by_rates, by.deviations + 2 * weight * rates.deviations)[: len(x)])

    def fit_for(self, x: Floats) -> "TransferSurface":
        return self

    def curvature(self, x: Floats, free: Bools, threads: int = 1) -> Floats:
        """Fisher's information, taking a deviation to act on its own period's returns alone."""
        predicted = TransferSolution(self.tagging, self.rates(x)).predicted
        root, slopes = np.sqrt(np.maximum(predicted, 1e-12)), np.zeros((len(x), *predicted.shape))
        for index in range(self.rate_count):
            moved = TransferSolution(self.tagging, self.rates(x + 1e-6 * (np.arange(len(x)) == index))).predicted
            slopes[index] = (moved - predicted) / (1e-6 * root)
        periods = np.arange(len(x) - self.rate_count)
        slopes[self.rate_count + periods, periods] = root[periods]
        slopes = slopes.reshape(len(x), -1)
        return slopes @ slopes.T + np.diag(2 * (self.weight or 0) * (np.arange(len(x)) >= self.rate_count))


def flat_rates(rates: TransferRates) -> Floats:
    return np.concatenate([rates.mortality, rates.catchability.ravel(), rates.transfer.ravel()])


def rates_from(flat: Floats, like: TransferRates, deviations: Floats) -> TransferRates:
    species, sites = like.catchability.shape
    mortality, catchability, transfer = np.split(flat, [species, species * (1 + sites)])
    return TransferRates(
        mortality, catchability.reshape(species, sites), transfer.reshape(species, sites, sites), deviations
    )
