"""The counts that a likelihood is of beside their predictions, their chances, and their quantile residuals."""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc, gammaln, ndtri, pdtr, pdtrc

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.fitting.mixing import followed_units
from tagsolver.fitting.rates import SIZE_BOUNDS, Rates
from tagsolver.likelihood import COUNTS, SMALLEST_MEAN
from tagsolver.model import IN_TOTAL, Model
from tagsolver.run import Solver

LEAST_CHANCE = 1e-15  # which holds a residual within 8
LEAST_MEAN = 1e-30


class Compared(NamedTuple):
    """Where cohorts are kept apart, an effort record has a count for each."""

    record: Ints  # the row of the model's effort
    observed: Floats
    predicted: Floats

    def take(self, rows: Bools) -> "Compared":
        return Compared(self.record[rows], self.observed[rows], self.predicted[rows])


def compared(model: Model, steps: int | None = None) -> Compared:
    """Held-out counts are among them. Records that could have had no return, and had none, are not."""
    solver, parts = Solver(model, steps), []
    fishing = np.array([fleet.fishing for fleet in model.parameters.fleets])[model.effort.fleet]
    for tags in followed_units(model):
        unit, predicted = tags.compared, tags.follow(solver)[0].predicted
        records = np.arange(len(model.effort))[model.effort.within(unit.months)]
        if unit.held_out is None:
            placed = COUNTS[model.options.likelihood](unit).expected(predicted)[: len(records)]
        else:
            placed = predicted * _placed_shares(model, unit.held_out)[model.effort.fleet[records]]
        part = Compared(records, unit.observed()[records], placed)
        parts.append(part.take(fishing[records] & ((part.predicted > 0) | (part.observed > 0))))
    return Compared(*map(np.concatenate, zip(*parts, strict=True)))


def _placed_shares(model: Model, held_out: Bools) -> Floats:
    """Of each fleet's returns, those that have a place. A month's own share would tell of its held-out counts."""
    returns, fleets = model.fitted_returns, len(model.parameters.fleets)
    nowhere = sum_by(returns.fleet, returns.count * (returns.record == IN_TOTAL), fleets) * (1 - held_out.mean())
    return 1 - nowhere / np.maximum(nowhere + sum_by(model.effort.fleet, model.observed_in_fit(), fleets), 1e-300)


def negative_log_chances(observed: Floats, predicted: Floats, size: Floats | float) -> Floats:
    """The negative log chance of each count. A return where next to nothing is predicted costs about 16."""
    mean = np.maximum(predicted, SMALLEST_MEAN)
    terms, rows = size * np.log1p(mean / size), np.flatnonzero(observed)
    count, own = observed[rows], np.broadcast_to(size, mean.shape)[rows]
    terms[rows] += count * np.log1p(own / mean[rows]) - gammaln(own + count) + gammaln(own) + gammaln(count + 1)
    return terms


def best_size(counts: Compared) -> float:
    """The negative binomial size that makes these counts most likely."""
    from scipy.optimize import minimize_scalar

    def total(log_size: float) -> float:
        return float(negative_log_chances(counts.observed, counts.predicted, np.exp(log_size)).sum())

    return float(np.exp(minimize_scalar(total, bounds=np.log(SIZE_BOUNDS), method="bounded").x))


def record_sizes(model: Model, counts: Compared) -> Floats | None:
    """The negative binomial size of each count, or None if they are Poisson."""
    if not COUNTS[model.options.likelihood].sized:
        return None
    sizes = Rates.of(model.parameters).size[model.effort.fleet[counts.record]]
    return sizes * np.maximum(counts.predicted, SMALLEST_MEAN) if model.options.size_grows else sizes


def sizes_of(model: Model, counts: Compared, known: Compared) -> Floats:
    """The size for each of `counts`: the model's, or if it has none, the one that suits its fleet's `known` counts."""
    fleets = model.effort.fleet
    if (sizes := record_sizes(model, counts)) is not None:
        return sizes
    known = known.take(known.predicted > SMALLEST_MEAN)
    sizes = np.full(len(model.parameters.fleets), best_size(known))  # for the fleets that returned nothing
    for fleet in np.unique(fleets[known.record[known.observed > 0]]):
        sizes[fleet] = best_size(known.take(fleets[known.record] == fleet))
    return sizes[fleets[counts.record]]


def residuals_of(model: Model, counts: Compared, seed: int = 0) -> Floats:
    draws = np.random.default_rng(seed).random(len(counts.record))
    return quantile_residuals(counts.observed, counts.predicted, record_sizes(model, counts), draws)


def quantile_residuals(observed: Floats, predicted: Floats, size: Floats | None, draws: Floats) -> Floats:
    """With no `size` the counts are Poisson. `draws` are uniform, and place each count within its own chance."""
    counts, mean = np.round(observed), np.maximum(predicted, LEAST_MEAN)
    before, after = np.array(_tails(counts - 1, mean, size)), np.array(_tails(counts, mean, size))
    below, above = np.maximum(before * (1 - draws) + after * draws, LEAST_CHANCE)
    return np.where(below < above, ndtri(below), -ndtri(above))


def _tails(counts: Floats, mean: Floats, size: Floats | None) -> tuple[Floats, Floats]:
    """The chances of at most, and of more than, each count. Each keeps its digits when it is small."""
    whole = np.maximum(counts, 0)
    if size is None:
        below, above = pdtr(whole, mean), pdtrc(whole, mean)
    else:
        below, above = betainc(size, whole + 1, size / (size + mean)), betainc(whole + 1, size, mean / (size + mean))
    return np.where(counts < 0, 0.0, below), np.where(counts < 0, 1.0, above)
