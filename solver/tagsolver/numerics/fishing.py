"""Fishing mortality and predicted returns."""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped, sum_by
from tagsolver.domain.events import Returns
from tagsolver.domain.options import Effortless
from tagsolver.domain.tagmove import SOFTENING, oddities, searched_rate, searched_slopes
from tagsolver.frames import Removals
from tagsolver.model import UNCOUNTED, Model

# A month. Where density must stay non-negative, effortless returns take at most this rate (98% of a cell's tags).
MAX_EFFORTLESS_RATE = 4.0
NO_RETURNS = Returns.none()


class EffortlessSlopes(NamedTuple):
    """The derivatives of effortless returns' rates."""

    by_q: Floats  # as in `Fishing.q`
    by_reported_tags: Floats  # β N
    by_natural: Floats


class Fishing:
    """The fleets' effect on the tags. Arrays by record follow the rows of `model.effort`."""

    def __init__(self, model: Model) -> None:
        fleets, effort, options = model.parameters.fleets, model.effort, model.options
        self.model = model
        self.natural = model.natural_mortality().ravel()
        self.reporting = np.array([fleet.reporting for fleet in fleets], dtype=np.float64)
        self.active = np.array([fleet.fishing for fleet in fleets], dtype=np.bool_)
        mean = np.where(model.mean_effort > 0, model.mean_effort, 1.0)
        self.per_effort = self.active / (mean if options.q_per_mean_effort else 1.0)  # F per unit of q and of effort
        self.q = np.array([fleet.catchability for fleet in fleets], dtype=np.float64) * self.per_effort
        self.cells = np.require(effort.cell, np.int64, ("C", "W"))  # of one type, so that no kernel compiles again
        if any(fleet.only_with_returns for fleet in fleets):
            with_returns = np.array([fleet.only_with_returns for fleet in fleets])
            idle = with_returns[effort.fleet] & (model.observed() == 0)
            effort = replace(effort, amount=np.where(idle, 0.0, effort.amount))
        self.effort, self.amount = effort, effort.amount
        self.rate = self.q.take(effort.fleet) * self.amount  # F by record
        self.reported_rate = self.reporting.take(effort.fleet) * self.rate
        self.misplaced = model.misplaced
        odd = oddities(options)
        self.integrates, self.baranov, self.capped = not odd.returns_from_frame, odd.baranov, not odd.steps_as_given
        self._index_months()

    def _index_months(self) -> None:
        model = self.model
        self.records = model.effort.by_month(model.months)
        self.effortless = self._effortless_returns()
        self.effortless_rows = self.effortless.by_month(model.months) if len(self.effortless) else None

    def for_unit(self, unit: Model) -> "Fishing":
        """The same fishery, for the months and returns of a `Model.restricted`."""
        if unit.months == self.model.months and unit.returns is self.model.returns:
            return self
        fishing = copy(self)
        fishing.model = unit
        fishing._index_months()
        return fishing

    def _effortless_returns(self) -> Returns:
        """One row for each fleet, month and cell whose effortless returns count."""
        if self.model.options.effortless is Effortless.IGNORE:
            return NO_RETURNS
        returns = self.model.fitted_returns
        returns = returns.take((returns.record == UNCOUNTED) & (returns.cell >= 0))
        returns = returns.take(self.active[returns.fleet] & (returns.count > 0))
        first, group = grouped(returns.month, returns.fleet, returns.cell)
        merged = returns.take(first)
        merged.count[:] = sum_by(group, returns.count, len(first))
        return merged

    def _from_returns(self, rows: slice, density: Floats) -> tuple[Floats, Bools, Floats]:
        """The rates that would give these rows of `effortless`, which rows have such a rate, and their β N."""
        count, cells = self.effortless.count[rows], self.effortless.cell[rows]
        tags = self.reporting[self.effortless.fleet[rows]] * density.take(cells)
        if not self.baranov:
            return count / (tags + SOFTENING), np.ones(len(count), dtype=np.bool_), tags
        rates = searched_rate(count, tags, self.natural[cells])
        return rates, (count <= tags) & np.isfinite(rates) & (rates > 0), tags

    def effortless_rates(self, rows: slice, density: Floats) -> Floats:
        """The fishing mortality that stands in for these rows of `effortless`."""
        at_mean_effort = (self.q * self.model.mean_effort)[self.effortless.fleet[rows]]
        if self.model.options.effortless is Effortless.MEAN_EFFORT:
            return at_mean_effort
        rates, found, _ = self._from_returns(rows, density)
        rates = np.where(found, rates, at_mean_effort)
        return np.clip(rates, 0, MAX_EFFORTLESS_RATE) if self.capped else rates

    def effortless_slopes(self, rows: slice, density: Floats) -> EffortlessSlopes:
        """The derivatives of `effortless_rates`."""
        mean = self.model.mean_effort[self.effortless.fleet[rows]]
        none = np.zeros(len(mean))
        if self.model.options.effortless is Effortless.MEAN_EFFORT:
            return EffortlessSlopes(mean, none, none)
        rates, found, tags = self._from_returns(rows, density)
        if self.baranov:
            natural = self.natural[self.effortless.cell[rows]]
            by_tags, by_natural = searched_slopes(self.effortless.count[rows], tags, natural)
        else:
            by_tags, by_natural = -rates / (tags + SOFTENING), none
        slopes = np.where(found, [none, by_tags, by_natural], [mean, none, none])
        if self.capped:
            rates = self.effortless_rates(rows, density)
            slopes *= (rates > 0) & (rates < MAX_EFFORTLESS_RATE)
        return EffortlessSlopes(*slopes)

    def undiscounted(self, index: int, density: Floats) -> Removals:
        """F in the run's month `index`: of its effort records, and then of its effortless returns."""
        records = self.records[index]
        cells, rates = self.cells[records], self.rate[records]
        if self.effortless_rows is not None:
            rows = self.effortless_rows[index]
            cells = np.append(cells, self.effortless.cell[rows])
            rates = np.append(rates, self.effortless_rates(rows, density))
        return Removals(cells, rates)

    def removals(self, index: int, density: Floats) -> Removals:
        """As `undiscounted`, but giving what is added to M to make Z."""
        plain = self.undiscounted(index, density)
        return Removals(plain.cells, self.discounted(*plain)) if self.model.options.discount_fishing else plain

    def discounted(self, cells: Ints, rates: Floats) -> Floats:
        """These rates times the factor on F in Z."""
        return rates * np.maximum(1 - self.natural[cells], 0) if self.model.options.discount_fishing else rates

    def total(self, removals: Removals) -> Floats:
        """Z in every cell."""
        return self.natural + sum_by(removals.cells, removals.rates, len(self.natural))

    def peak(self) -> Floats:
        """For each cell, a rate that fishing never passes in any month."""
        peak, no_tags = np.zeros((2, len(self.natural)))
        simple = copy(self)
        simple.baranov = False  # only the simple equation's rate is greatest in an empty cell
        for index in range(len(self.records)):
            np.maximum(peak, sum_by(*simple.undiscounted(index, no_tags), len(peak)), out=peak)
        return peak

    def caught(self, index: int, removals: Removals, density: Floats, exposure: Floats | None) -> Floats:
        """The returns of each of the month's effort records, before any is misplaced.

        The exposure is needed if the fishery `integrates`.
        """
        if self.integrates:
            assert exposure is not None
            return self.returns_from_exposure(index, exposure)
        records = self.records[index]
        fished = self.cells[records]
        returns = self.reported_rate[records] * density.take(fished)
        return returns * mean_survival(self.total(removals)[fished]) if self.baranov else returns

    def returns_from_exposure(self, index: int, exposure: Floats) -> Floats:
        """Predicted returns integrated through the month, from the tag-months spent in each cell."""
        records = self.records[index]
        fished = self.cells[records]
        return self.discounted(fished, self.reported_rate[records] * exposure.take(fished))

    def as_reported(self, records: slice, caught: Floats) -> Floats:
        """The returns of these records, which are whole months', once the misplaced share is spread over the effort."""
        if not self.misplaced:
            return caught
        fishery, share = self.effort_shares(records)
        return (1 - self.misplaced) * caught + self.misplaced * share * np.bincount(fishery, caught)[fishery]

    def effort_shares(self, records: slice) -> tuple[Ints, Floats]:
        """For each of these records, a number for its month and fleet, and its share of the effort in those."""
        fishery, share = self.effort.shares
        return fishery[records], share[records]


def with_effort_settled(model: Model) -> Model:
    """The same fishing, in a model whose effort no longer depends on its returns, so that those can be changed."""
    fleets = tuple(replace(fleet, only_with_returns=False) for fleet in model.parameters.fleets)
    effort = replace(model.effort, amount=Fishing(model).amount)
    return replace(model, effort=effort, parameters=replace(model.parameters, fleets=fleets))


def mean_survival(total: Floats) -> Floats:
    """(1 - exp(-Z)) / Z, which is 1 at Z = 0."""
    safe = np.where(total == 0, 1.0, np.maximum(total, -700))
    return np.where(total == 0, 1.0, -np.expm1(-safe) / safe)


def survival_slope(total: Floats) -> Floats:
    """The derivative of `mean_survival`."""
    small = np.abs(total) < 1e-4
    safe = np.where(small, 1.0, np.maximum(total, -700))
    return np.where(small, total / 3 - 0.5, (np.exp(-safe) - mean_survival(safe)) / safe)
