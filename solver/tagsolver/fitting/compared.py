"""The counts that a likelihood is of, each beside its prediction, and their chances under a negative binomial."""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.fitting.mixing import Mixing
from tagsolver.fitting.rates import SIZE_BOUNDS, Rates
from tagsolver.likelihood.kinds import COUNTS
from tagsolver.likelihood.negative_binomial import SMALLEST_MEAN
from tagsolver.model import Model
from tagsolver.run import Solver
from tagsolver.trajectory import trajectory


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
    for unit in model.units(model.options.pooling):
        records = np.arange(len(model.effort))[model.effort.within(unit.months)]
        if model.options.mixing_months:
            mixing = Mixing(unit)
            part = Compared(records, mixing.compared.observed()[records], mixing.predicted(solver))
        else:
            part = Compared(records, unit.observed()[records], trajectory(solver.for_unit(unit)).predicted)
        parts.append(part.take(fishing[records] & ((part.predicted > 0) | (part.observed > 0))))
    return Compared(*map(np.concatenate, zip(*parts, strict=True)))


def surprise(observed: Floats, predicted: Floats, size: Floats | float) -> Floats:
    """The negative log chance of each count. A return where next to nothing is predicted costs about 16."""
    from scipy.special import gammaln

    mean = np.maximum(predicted, SMALLEST_MEAN)
    terms, rows = size * np.log1p(mean / size), np.flatnonzero(observed)
    count, own = observed[rows], np.broadcast_to(size, mean.shape)[rows]
    terms[rows] += count * np.log1p(own / mean[rows]) - gammaln(own + count) + gammaln(own) + gammaln(count + 1)
    return terms


def best_size(counts: Compared) -> float:
    """The negative binomial size that makes these counts most likely."""
    from scipy.optimize import minimize_scalar

    def total(log_size: float) -> float:
        return float(surprise(counts.observed, counts.predicted, np.exp(log_size)).sum())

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
