"""Made-up tag returns from a model's prediction."""

import numpy as np

from tagsolver.events import Returns
from tagsolver.options import Pooling
from tagsolver.run import Solver


def simulated_returns(solver: Solver, pooling: Pooling, random: np.random.Generator | None) -> Returns:
    """Returns drawn from the prediction, or with no generator, rounded. Pooled ones have cohort 0."""
    model, columns = solver.model, []
    for unit in model.units(pooling):
        frames = solver.for_unit(unit).frames()
        predicted = np.nan_to_num(np.concatenate([frame.returns for frame in frames])).clip(0, 1e15)
        counts = np.floor(predicted + 0.5) if random is None else random.poisson(predicted)
        found = np.flatnonzero(counts)
        cohort = 0 if pooling is Pooling.POOLED else unit.releases.cohort[0]
        columns.append((found + unit.effort.within(unit.months).start, np.full(len(found), cohort), counts[found]))
    record, cohorts, counts = (
        (np.concatenate(column) for column in zip(*columns, strict=True)) if columns else np.zeros((3, 0), int)
    )
    effort = model.effort.take(record)
    returns = Returns(effort.month, effort.cell, effort.fleet, cohorts, counts.astype(np.float64), record)
    return returns.take(np.argsort(record, kind="stable"))
