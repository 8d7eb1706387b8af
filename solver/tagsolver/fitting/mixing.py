"""The mixing period: a release's first months are left out of the likelihood. See docs/fit-method.md.

In those months its tags are not fished. The ones that came back are taken out of their cells instead.
"""

import math
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, sum_by
from tagsolver.errors import InputError
from tagsolver.events import Returns
from tagsolver.fitting.adjoint import Adjoint
from tagsolver.likelihood import Terms
from tagsolver.mesh import Mesh
from tagsolver.model import Model
from tagsolver.options import Options, Pooling
from tagsolver.run import Solver
from tagsolver.trajectory import Trajectory, from_frames

EPSILON = 0.00101482322788  # tagest's, which rounds the corner of max(N - c, 0)


def check_mixing(options: Options) -> None:
    if options.mixing_months and not options.corrected and options.pooling is not Pooling.MONTHLY:
        fault = "would leave out every month" if options.pooling is Pooling.POOLED else "stops"
        raise InputError(
            "under tagmove numerics a mixing period (flag 14) needs cohorts pooled by month (flag 13 = 2), as tagest "
            f"{fault} otherwise: pool them by month, or choose corrected numerics"
        )


class Remainder(NamedTuple):
    """The tags that are left in each cell, and their derivatives."""

    tags: Floats
    by_tags: Floats
    by_taken: Floats


def tagmove_remainder(tags: Floats, taken: Floats, sea: Bools) -> Remainder:
    """A smooth max(N - c, 0). It also changes the sea cells that had no returns."""
    excess = tags - taken - EPSILON
    root = np.sqrt(excess**2 + 4 * EPSILON)
    slope = (1 + excess / root) / 2
    return Remainder(np.where(sea, (excess + root) / 2, tags), np.where(sea, slope, 1.0), -slope * sea)


def corrected_remainder(tags: Floats, taken: Floats) -> Remainder:
    """s(N - c) - s(-c), with s(w) = (w + sqrt(w² + 4εc²)) / 2. It is exactly 0 where N is, and N where c is 0."""
    left, by_tags, by_taken = tags.copy(), np.ones_like(tags), np.zeros_like(tags)
    cells = taken > 0
    had, took = tags[cells], taken[cells]
    excess, unit_root = had - took, math.sqrt(1 + 4 * EPSILON)
    root = np.hypot(excess, 2 * math.sqrt(EPSILON) * took)
    left[cells] = had * (1 + (excess - took) / (root + unit_root * took)) / 2  # a form that does not cancel
    by_tags[cells] = (1 + excess / root) / 2
    by_taken[cells] = ((4 * EPSILON * took - excess) / root - unit_root) / 2
    return Remainder(left, by_tags, by_taken)


def _rescale(mesh: Mesh, tags: Floats, before: Floats, after: Floats) -> None:
    """Give each of the model's cells its new total, keeping the pattern within it."""
    if mesh.factor == 1:
        tags[:] = after
    else:
        share = np.divide(tags, mesh.fine(before), out=np.full_like(tags, mesh.factor**-2), where=mesh.fine(before) > 0)
        tags[:] = share * mesh.fine(after)


class Passed(NamedTuple):
    """A field's run."""

    run: Trajectory
    end: Floats  # the tags after its last month, on the mesh
    slopes: dict[int, tuple[Floats, Floats]]  # by month of mixing, of the tags left: by those before, and by M

    def carry_back(
        self, adjoint: Adjoint, terms: Terms, by_frames: Floats, by_end: Floats | None, keep: set[int]
    ) -> dict[int, Floats]:
        """Returns the gradient with respect to the tags at the end of each month in `keep`."""
        months, kept = self.run.solver.model.months, {}

        def between(month: int, by_tags: Floats) -> None:
            if by_end is not None and month == months[-1]:
                by_tags += by_end
            if month in keep:
                kept[month] = by_tags.copy()
            if month in self.slopes:
                by_before, by_mortality = self.slopes[month]
                adjoint.by_ordinary += float((by_tags * by_mortality).sum())
                by_tags *= by_before

        adjoint.add(self.run, terms, by_frames, between)
        return kept


@dataclass(frozen=True, eq=False)
class Field:
    """Tags that move as one."""

    model: Model  # with only the returns of the months in which it is fished
    mixing: frozenset[int]  # the other months
    taken: Returns  # in those

    def follow(self, solver: Solver, joining: Mapping[int, Floats]) -> Passed:
        """The `joining` tags are added at the end of their months."""
        model, solver = self.model, solver.for_unit(self.model)
        fishing = solver.fishing = copy(solver.fishing)
        fished = np.ones(len(model.effort))
        for month in self.mixing:
            fished[fishing.records[month - model.months.start]] = 0
        fishing.amount, fishing.rate = fishing.amount * fished, fishing.rate * fished
        fishing.reported_rate = fishing.reported_rate * fished
        mesh, lost = solver.transport.mesh, solver.transport.model.parameters.mortality + model.options.shedding
        survival = math.exp(-lost / 2)
        frames, slopes = [], {}
        for frame, rows in zip(solver.frames(), self.taken.by_month(model.months), strict=True):
            tags = frame.passage.tags[0]  # the next month starts from this very array
            if frame.month in self.mixing:
                before = mesh.coarse(tags)
                taken = survival * sum_by(self.taken.cell[rows], self.taken.count[rows], before.size)
                left = self._remainder(before, taken := taken.reshape(before.shape))
                slopes[frame.month] = left.by_tags, -left.by_taken * taken / 2
                _rescale(mesh, tags, before, left.tags)
            if frame.month in joining:
                tags += joining[frame.month]
            frames.append(frame)
        return Passed(from_frames(solver, frames), tags, slopes)

    def _remainder(self, tags: Floats, taken: Floats) -> Remainder:
        if self.model.options.corrected:
            return corrected_remainder(tags, taken)
        return tagmove_remainder(tags, taken, self.model.sea)


class Mixing:
    """A unit with a mixing period.

    Where the returns tell its months of release apart, each is a `young` field until it has mixed, and then joins the
    `main` one. Otherwise there is only that, and no month counts in which any release is mixing.
    """

    def __init__(self, unit: Model) -> None:
        releases, returns, length = unit.releases, unit.returns, unit.options.mixing_months
        firsts = np.unique(releases.month).tolist()
        periods = [range(first, min(first + length, unit.months.stop)) for first in firsts]
        matched, known = returns.record >= 0, np.isin(returns.cohort, releases.cohort) & (returns.cohort != 0)
        early, nameless = np.zeros((2, len(returns)), dtype=np.bool_)
        self.young: list[Field] = []
        if len(periods) > 1 and returns.count[matched & known].sum() >= returns.count[matched & ~known].sum():
            for months in reversed(periods):  # releases that share a number leave a return to the latest
                own = releases.take(releases.month == months.start)
                rows = known & ~early & np.isin(returns.cohort, own.cohort) & np.isin(returns.month, months)
                young = replace(unit, months=months, releases=own, returns=returns.take(slice(0)))
                self.young.append(Field(young, frozenset(months), returns.take(rows & matched)))
                early |= rows
            nameless = matched & ~known
            main = replace(unit, releases=releases.take(slice(0)), returns=returns.take(~early & ~nameless))
            self.main = Field(main, frozenset(), returns.take(slice(0)))
            self.first = periods[0].stop  # the first month that counts
        else:
            mixing = frozenset(month for months in periods for month in months)
            early = np.isin(returns.month, list(mixing))
            self.main = Field(replace(unit, returns=returns.take(~early)), mixing, returns.take(early & matched))
            self.first = periods[0].stop if periods else unit.months.stop
        self.early, self.nameless = (float(returns.count[rows & matched].sum()) for rows in (early, nameless))

    @property
    def compared(self) -> Model:
        """The unit with only the returns that count."""
        return self.main.model

    def counts_in(self, months: np.ndarray) -> Bools:
        """Which of these months are in the likelihood."""
        return (months >= self.first) & ~np.isin(months, list(self.main.mixing))

    def _follow(self, solver: Solver) -> tuple[Passed, dict[int, Passed]]:
        """The young fields are listed by their last month. Those that never join are not followed."""
        stop = self.compared.months.stop
        young = {f.model.months[-1]: f.follow(solver, {}) for f in self.young if f.model.months.stop < stop}
        return self.main.follow(solver, {month: passed.end for month, passed in young.items()}), young

    def predicted(self, solver: Solver) -> Floats:
        """For the unit's effort records, from the tags that have mixed. `solver` is that of the whole model."""
        return self._follow(solver)[0].run.predicted

    def score(
        self,
        solver: Solver,
        terms_of: Callable[[Floats], Terms],
        penalty_of: Callable[[Floats], tuple[float, Floats]],
        adjoint: Adjoint | None,
    ) -> tuple[Terms, float]:
        """The likelihood and the penalty on density. Their gradient is added to `adjoint`."""
        main, young = self._follow(solver)
        terms, (penalty, weighted) = terms_of(main.run.predicted), penalty_of(main.run.densities)
        by_ends = main.carry_back(adjoint, terms, 2 * weighted, None, set(young)) if adjoint else {}
        for month, passed in young.items():
            own, weighted = penalty_of(passed.run.densities)
            penalty += own
            if adjoint:
                no_terms = Terms(0.0, np.zeros_like(passed.run.predicted), np.zeros_like(terms.by_size), 0.0)
                passed.carry_back(adjoint, no_terms, 2 * weighted, by_ends[month], set())
        return terms, penalty


def compared_units(model: Model) -> list[Model]:
    """The model's units, each with only the returns that count."""
    units = model.units(model.options.pooling)
    return [Mixing(unit).compared for unit in units] if model.options.mixing_months else units
