"""Made-up tag returns from a model's prediction."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.events import Returns
from tagsolver.model import Model
from tagsolver.options import Pooling
from tagsolver.run import Solver


def simulated_returns(solver: Solver, pooling: Pooling, random: np.random.Generator | None) -> Returns:
    """Returns drawn from the prediction, or with no generator, rounded. Pooled ones have cohort 0."""
    draw = (lambda predicted: np.floor(predicted + 0.5)) if random is None else random.poisson
    return _returns(solver, solver.model, pooling, draw)


def experiment_returns(solver: Solver, random: np.random.Generator, size: float | None = None) -> Returns:
    """Drawn for a fit: Poisson, or negative binomial of this `size`.

    With a mixing period even pooled ones must name a cohort of their month of release.
    """
    model, options = solver.model, solver.model.options

    def draw(predicted: Floats) -> np.ndarray:
        return random.poisson(predicted if size is None else predicted * random.gamma(size, 1 / size, len(predicted)))

    if options.mixing_months and options.pooling is Pooling.POOLED:
        return _returns(solver, replace(model, follow=len(model.months)), Pooling.MONTHLY, draw)
    return _returns(solver, model, options.pooling, draw)


def expected_early_returns(solver: Solver) -> Returns:
    """What the releases are predicted to return during their mixing period."""
    options = solver.model.options
    pooling = Pooling.MONTHLY if options.pooling is Pooling.POOLED else options.pooling
    return _returns(solver, replace(solver.model, follow=options.mixing_months - 1), pooling, np.asarray)


def _returns(solver: Solver, model: Model, pooling: Pooling, draw: Callable[[Floats], np.ndarray]) -> Returns:
    columns = []
    for unit in model.units(pooling):
        frames = solver.for_unit(unit).frames()
        predicted = np.nan_to_num(np.concatenate([frame.returns for frame in frames])).clip(0, 1e15)
        counts = draw(predicted)
        found = np.flatnonzero(counts)
        cohort = 0 if pooling is Pooling.POOLED else unit.releases.cohort[0]
        columns.append((found + unit.effort.within(unit.months).start, np.full(len(found), cohort), counts[found]))
    record, cohorts, counts = (
        (np.concatenate(column) for column in zip(*columns, strict=True)) if columns else np.zeros((3, 0), int)
    )
    effort = model.effort.take(record)
    returns = Returns(effort.month, effort.cell, effort.fleet, cohorts, counts.astype(np.float64), record)
    return returns.take(np.argsort(record, kind="stable"))
