"""Made-up tag returns from a model's prediction."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.events import Returns
from tagsolver.domain.options import Pooling
from tagsolver.model import Model
from tagsolver.run import Solver


def simulated_returns(solver: Solver, pooling: Pooling, random: np.random.Generator | None) -> Returns:
    """Returns drawn from the prediction, or with no generator, rounded. Pooled ones have cohort 0."""

    def draw(predicted: Floats, records: slice) -> np.ndarray:
        return np.floor(predicted + 0.5) if random is None else random.poisson(predicted)

    return _returns(solver, solver.model, pooling, draw)


def experiment_returns(
    solver: Solver, random: np.random.Generator, size: float | Sequence[float] | None = None, size_grows: bool = False
) -> Returns:
    """Drawn for a fit: Poisson, or negative binomial with one `size` or one for each fleet.

    The size is that of the counts which the fit compares, and with `size_grows` it is multiplied by their means.
    With a mixing period even pooled returns must name their cohort.
    """
    model, options = solver.model, solver.model.options
    pooled = options.pooling is Pooling.POOLED
    sizes = None if size is None else np.broadcast_to(size, len(model.parameters.fleets))[model.effort.fleet]
    # Cohorts that will be added up share each record's factor, or their sum would be less overdispersed than they are.
    shared = random.gamma(sizes, 1 / sizes) if sizes is not None and pooled and not size_grows else None

    def draw(predicted: Floats, records: slice) -> np.ndarray:
        if sizes is None:
            return random.poisson(predicted)
        if shared is not None:
            return random.poisson(predicted * shared[records])
        own = sizes[records]
        return random.poisson(
            random.gamma(own * predicted, 1 / own) if size_grows else predicted * random.gamma(own, 1 / own)
        )

    if options.mixing_months and pooled:
        return _returns(solver, replace(model, follow=len(model.months)), Pooling.SEPARATE, draw)
    return _returns(solver, model, options.pooling, draw)


def expected_early_returns(solver: Solver) -> Returns:
    """What the releases are predicted to return during their mixing period."""
    options = solver.model.options
    pooling = Pooling.SEPARATE if options.pooling is Pooling.POOLED else options.pooling
    return _returns(
        solver, replace(solver.model, follow=options.mixing_months - 1), pooling, lambda predicted, _: predicted
    )


def _returns(solver: Solver, model: Model, pooling: Pooling, draw: Callable[[Floats, slice], np.ndarray]) -> Returns:
    columns = []
    for unit in model.units(pooling):
        frames = solver.for_unit(unit).frames()
        predicted = np.nan_to_num(np.concatenate([frame.returns for frame in frames])).clip(0, 1e15)
        records = unit.effort.within(unit.months)
        counts = draw(predicted, records)
        found = np.flatnonzero(counts)
        cohort = 0 if pooling is Pooling.POOLED else unit.releases.cohort[0]
        columns.append((found + records.start, np.full(len(found), cohort), counts[found]))
    record, cohorts, counts = (
        (np.concatenate(column) for column in zip(*columns, strict=True)) if columns else np.zeros((3, 0), int)
    )
    effort = model.effort.take(record)
    returns = Returns(effort.month, effort.cell, effort.fleet, cohorts, counts.astype(np.float64), record)
    return returns.take(np.argsort(record, kind="stable"))
