"""The mixing period: following tags for a fit that leaves it out, and finding its length. See docs/fit-method.md.

While a release mixes, its tags are not fished. The ones that came back are taken out instead.
"""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.domain.options import Options, Pooling
from tagsolver.errors import InputError
from tagsolver.fitting.adjoint import Adjoint
from tagsolver.fitting.information import AgeFactors, Evidence
from tagsolver.fitting.recaptures import Use, cohorts_of, counts_by_use
from tagsolver.likelihood import COUNTS, Terms
from tagsolver.model import UNCOUNTED, Model
from tagsolver.numerics.mesh import Mesh
from tagsolver.run import Legs, Solver, Trajectory

EPSILON = 0.00101482322788  # tagest's, which rounds the corner of max(N - c, 0)
LEAST_REPORTING = 0.01  # that the tags which came back are raised by

LONGEST_PERIOD, LONGEST_CONDITIONAL = 6, 2  # months; later returns alone would hardly tell D from the fishing
LEAST_KEPT = 0.2  # of the returns, that a period must leave
SIGNIFICANT, MATERIAL = 2.5, 0.15  # a factor must differ from 1 by so many standard errors, and by so much

CarryBack = Callable[[Adjoint, Terms, Floats], object]
"""Adds the gradient of a run to an adjoint, as `Adjoint.add` does."""


class FollowedUnit:
    """A unit, and which of its returns count.

    Where the returns tell its releases apart, each month's are followed `apart` while they mix. Otherwise no month
    counts in which any release is mixing.
    """

    def __init__(self, unit: Model) -> None:
        self.compared = unit  # with only the returns that count
        self.early = self.nameless = 0.0  # those that do not, for coming while mixing or for naming no release
        self.apart, self.unfished = 0, np.zeros(0, dtype=np.int64)  # so many months; and the months that do not count
        self._legs: dict[int, Legs] = {}
        if not (length := unit.options.mixing_months):
            return
        returns, firsts, rows = unit.fitted_returns, np.unique(unit.releases.month), release_rows(unit)
        if (len(firsts) > 1 or unit.options.misplacing) and _names_releases(unit):
            self.apart, nameless = length, (rows < 0) & (returns.record != UNCOUNTED)
            early = (rows >= 0) & (returns.month - np.append(unit.releases.month, 0)[rows] < length)
        else:
            self.unfished = np.unique(firsts[:, None] + np.arange(length))
            early, nameless = np.isin(returns.month, self.unfished), np.zeros(len(returns), dtype=np.bool_)
        self.compared = unit.with_returns(returns.take(~early & ~nameless))
        self.early = float(returns.count[early & (returns.record != UNCOUNTED)].sum())
        self.nameless = float(returns.count[nameless].sum())
        if unit.held_out is not None and unit.options.misplacing:  # the others stand in for those that are held out
            placed, hidden = returns.record >= 0, unit.held_out[returns.record.clip(0)]
            returns = replace(returns, count=returns.count * np.where(placed, ~hidden / (1 - unit.held_out.mean()), 1))
        self._taken, self._rows = returns.take(early), rows[early]

    def counts_in(self, months: Ints) -> Bools:
        """Which of these months are in the likelihood."""
        first = self.compared.releases.month.min(initial=self.compared.months.stop) + self.apart
        return (months >= first) & ~np.isin(months, self.unfished)

    def legs(self, solver: Solver) -> Legs:
        if solver.steps not in self._legs:
            self._legs[solver.steps] = Legs(self.compared, solver.transport.mesh, solver.steps, self.apart)
        return self._legs[solver.steps]

    def follow(self, solver: Solver) -> tuple[Trajectory, CarryBack]:
        """`solver` is that of the whole model. Where returns may be misplaced, their cells are not trusted."""
        unit, solver = self.compared, solver.for_unit(self.compared)
        if unit.options.mixing_months:
            return (self._from_releases if self.apart and unit.options.misplacing else self._from_cells)(solver)
        run = solver.run(self.legs(solver))
        return run, lambda adjoint, terms, by_states: adjoint.add(run, terms, by_states)

    def _from_releases(self, solver: Solver) -> tuple[Trajectory, CarryBack]:
        """Each tag that came back stands for the released ones that would leave one alive, caught and reported."""
        unit, taken, rows, reporting = self.compared, self._taken, self._rows, solver.fishing.reporting
        start = unit.releases.time[rows] if unit.options.releases_are_exact else 0.0
        later = taken.month - unit.releases.month[rows]
        ages = np.where(later > 0, later + 0.5 - start, (1 - start) / 2)
        lost = solver.transport.model.parameters.mortality + unit.options.shedding
        reported = np.maximum(reporting, LEAST_REPORTING)[taken.fleet]
        gone = taken.count * np.exp(np.minimum(lost * ages, 50)) / reported
        tags = np.maximum(unit.surviving - sum_by(rows, gone, len(unit.releases)), 0)
        run = solver.run(self.legs(solver), tags)

        def carry_back(adjoint: Adjoint, terms: Terms, by_states: Floats) -> None:
            by_log_gone = -(adjoint.add(run, terms, by_states) * (tags > 0))[rows] * gone
            adjoint.by_ordinary += float(by_log_gone @ ages)
            by_reporting = sum_by(taken.fleet, by_log_gone / reported, len(reporting))
            adjoint.by_reporting -= by_reporting * (reporting > LEAST_REPORTING)

        return run, carry_back

    def _from_cells(self, solver: Solver) -> tuple[Trajectory, CarryBack]:
        """As in tagest, the tags that came back are taken out of their cells after each month."""
        unit, taken, mesh, legs = self.compared, self._taken, solver.transport.mesh, self.legs(solver)
        fishing = solver.fishing = copy(solver.fishing)
        fished = ~np.isin(unit.effort.month, self.unfished)
        fishing.amount, fishing.rate = fishing.amount * fished, fishing.rate * fished
        fishing.reported_rate = fishing.reported_rate * fished
        survival = math.exp(-(solver.transport.model.parameters.mortality + unit.options.shedding) / 2)
        unreported_too = unit.options.corrected or unit.options.misplacing  # tagest leaves those in the sea
        raised = unreported_too & (fishing.reporting > LEAST_REPORTING)
        reporting = np.where(unreported_too, np.maximum(fishing.reporting, LEAST_REPORTING), 1.0)
        born = unit.releases.month[self._rows] - unit.months.start if self.apart else -1
        changes: dict[int, tuple[Remainder, Bools, Floats]] = {}

        def take_out(leg: int, tags: Floats) -> None:
            month = unit.months[legs.month[leg]]
            if legs.born[leg] >= 0 or month in self.unfished:
                rows = (taken.month == month) & (born == legs.born[leg]) & (taken.record >= 0)
                before = mesh.coarse(tags)
                gone = survival * taken.count[rows] / reporting[taken.fleet[rows]]
                by_cell = sum_by(taken.cell[rows], gone, before.size).reshape(before.shape)
                if unit.options.corrected:
                    left = corrected_remainder(before, by_cell)
                else:
                    left = _tagmove_remainder(before, by_cell, unit.sea)
                changes[leg] = left, rows, gone
                _rescale(mesh, tags, before, left.tags)

        run = solver.run(legs, after_month=take_out)

        def carry_back(adjoint: Adjoint, terms: Terms, by_states: Floats) -> None:
            def put_back(leg: int, by_tags: Floats) -> None:
                if leg in changes:
                    (left, rows, gone), on_map = changes[leg], by_tags[mesh.map]
                    by_log_gone = (on_map * left.by_taken).take(taken.cell[rows]) * gone
                    adjoint.by_ordinary -= float(by_log_gone.sum()) / 2
                    adjoint.by_reporting -= raised * sum_by(taken.fleet[rows], by_log_gone, len(raised)) / reporting
                    on_map *= left.by_tags

            adjoint.add(run, terms, by_states, put_back)

        return run, carry_back


def followed_units(model: Model) -> list[FollowedUnit]:
    return list(map(FollowedUnit, model.units(model.options.pooling)))


def check_mixing(options: Options) -> None:
    if options.mixing_months and not options.corrected and options.pooling is not Pooling.MONTHLY:
        fault = "would leave out every month" if options.pooling is Pooling.POOLED else "stops"
        raise InputError(
            "under tagmove numerics a mixing period (flag 14) needs cohorts pooled by month (flag 13 = 2), as tagest "
            f"{fault} otherwise: pool them by month, or choose corrected numerics"
        )


def _names_releases(unit: Model) -> bool:
    """Whether at least half of the returns that could count say which release they came from."""
    returns = unit.fitted_returns
    counts, known = returns.count * (returns.record != UNCOUNTED), release_rows(unit) >= 0
    return bool(counts[known].sum() >= counts[~known].sum())


def release_rows(unit: Model) -> Ints:
    """For each of the `fitted_returns`, the latest release before it that has its cohort, or -1."""
    returns, releases = unit.fitted_returns, unit.releases
    cohorts, span = cohorts_of(unit, returns), unit.months.stop
    order = np.lexsort((releases.month, releases.cohort))
    keys = releases.cohort[order] * span + releases.month[order]
    rows = np.append(order, -1)[np.searchsorted(keys, cohorts * span + returns.month, "right") - 1]
    named = (cohorts != 0) | (len(releases) == 1)
    return np.where(named & (np.append(releases.cohort, -1)[rows] == cohorts), rows, -1)


class Remainder(NamedTuple):
    """The tags that are left in each cell, and their derivatives."""

    tags: Floats
    by_tags: Floats
    by_taken: Floats


def _tagmove_remainder(tags: Floats, taken: Floats, sea: Bools) -> Remainder:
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
    """Give each of the map's cells its new total, keeping the pattern within it."""
    own, was, wanted = tags[mesh.map], mesh.placed(before)[mesh.map], mesh.placed(after)[mesh.map]
    if mesh.factor > 1:
        wanted *= np.divide(own, was, out=np.full_like(own, mesh.factor**-2), where=was > 0)
    own[:] = wanted


def with_period(model: Model, months: int) -> Model:
    return replace(model, options=replace(model.options, mixing_months=months))


def period_wanted(fitted: Model, steps: int, evidence: Evidence) -> int:
    """The fit's own period if the next months' returns agree with the model, or else a longer one to try.

    Each month of liberty gets a factor on its predicted returns, and a score test asks whether that is 1. A
    conditional fit predicts no numbers, so there the factor is on how far the returns have spread.
    Two months are judged, since a release late in its month says little in the first.
    """
    period, early = fitted.options.mixing_months, evidence.counts.early or _early(fitted, steps, evidence)
    wanted = period + next((months for months in (2, 1) if _disagrees(early, months, evidence)), 0)
    wanted = min(wanted, LONGEST_CONDITIONAL if fitted.options.conditional else LONGEST_PERIOD)
    longer, enough = range(wanted, period, -1), LEAST_KEPT * _kept(with_period(fitted, 0))
    return next((months for months in longer if _kept(with_period(fitted, months)) >= enough), period)


def _by_age(model: Model, steps: int, ages: range) -> Floats:
    """[age, effort record]: the returns that are predicted from tags released so many calendar months before."""
    solver, predicted = Solver(model, steps), np.zeros((len(ages), len(model.effort)))
    for unit in replace(model, follow=ages[-1]).units(Pooling.MONTHLY):
        run = solver.for_unit(unit).run()
        for own, age in zip(predicted, ages, strict=True):
            own[run.records] += run.predicted * (model.effort.month[run.records] == unit.months.start + age)
    return predicted[:, model.effort.within(model.months)]


def _early(fitted: Model, steps: int, evidence: Evidence) -> AgeFactors:
    period, young = fitted.options.mixing_months, []
    for group in fitted.by_group:
        counts = COUNTS[fitted.options.likelihood](FollowedUnit(group).compared)
        young.append([counts.expected(each) for each in _by_age(group, steps, range(period, period + 2))])
    slopes = np.hstack(young)[:, evidence.counts.rows] / evidence.counts.spread
    return AgeFactors(slopes @ evidence.counts.residuals, slopes @ slopes.T, slopes @ evidence.counts.slopes.T)


def _disagrees(early: AgeFactors, count: int, evidence: Evidence) -> bool:
    """Whether the last of so many factors is not 1, where any before it and the fit's own unknowns are free too."""
    information = (early.information - early.shared @ evidence.covariance @ early.shared.T)[:count, :count]
    inverse = np.linalg.inv(information + 1e-9 * np.eye(count))
    excess = abs(float(inverse[-1] @ (early.score - early.shared @ evidence.step)[:count]))
    return excess > MATERIAL and excess**2 > SIGNIFICANT**2 * evidence.inflation * inverse[-1, -1]


def _kept(model: Model) -> float:
    if model.options.conditional:
        return float(counts_by_use(model)[Use.USED])
    return float(FollowedUnit(model).compared.observed_in_fit().sum())
