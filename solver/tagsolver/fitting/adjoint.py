"""Carrying a gradient back through a run, from its frames and returns to the parameters."""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.fields import Fields, X, Y
from tagsolver.fishing import Fishing, mean_survival, survival_slope
from tagsolver.fitting.rates import Rates
from tagsolver.kernels import adi
from tagsolver.likelihood import Terms
from tagsolver.run import Solver
from tagsolver.stepping import Stepper
from tagsolver.trajectory import Trajectory, schedule, slots
from tagsolver.transport import Stage


class Gradient(NamedTuple):
    movement: Floats  # with respect to its `values`
    rates: Rates


class Adjoint:
    """Adds up the gradients of units that share one solver's operators."""

    def __init__(self, solver: Solver) -> None:
        self.model, self.transport, self.stepper = solver.model, solver.transport, Stepper(solver.transport)
        layout, fleets = self.transport.layout, len(self.model.parameters.fleets)
        self.by_operators = layout.stacks(max(len(self.transport.kept), 1), adi.Y_FACTORS)
        self.by_movement, self.by_natural = np.zeros(len(self.model.movement.values)), np.zeros(self.model.grid.size)
        self.by_q, self.by_reporting, self.by_size = np.zeros((3, fleets))  # q as in `Fishing.q`
        self.per_effort, self.trace = solver.fishing.per_effort, layout.planes(4 * self.transport.steps + 3)
        self.places = np.stack([layout.places(X).ravel(), layout.places(Y).ravel()], axis=1)

    def add(self, run: Trajectory, terms: Terms, by_frames: Floats) -> None:
        """Carry back the gradient of a unit's likelihood, and one with respect to its frames, which is overwritten."""
        fishing, unit, by_predicted = run.solver.fishing, run.solver.model, terms.by_predicted
        effort, size, fleets = unit.effort.take(run.records), unit.grid.size, len(self.by_q)
        at, rate, reporting = slots(run.solver, run.records), fishing.rate[run.records], fishing.reporting[effort.fleet]
        discount = fishing.discounted(effort.cell, np.ones(len(rate))) if unit.options.discount_fishing else 1.0

        # The returns are reporting * rate * share * tags.
        tags = (run.exposures if fishing.integrates else run.densities).take(at)
        share, by_total = discount if fishing.integrates else 1.0, np.zeros_like(by_frames)
        if fishing.baranov:
            total = np.stack([fishing.total(fishing.removals(*month)) for month in enumerate(run.densities)]).take(at)
            share = mean_survival(total)
            np.add.at(by_total.reshape(-1), at, by_predicted * reporting * rate * tags * survival_slope(total))
        by_tags, by_product = by_predicted * reporting * rate * share, by_predicted * share * tags
        self.by_reporting += sum_by(effort.fleet, by_product * rate, fleets)
        self.by_size += terms.by_size
        if not fishing.integrates:
            np.add.at(by_frames.reshape(-1), at, by_tags)
        elif unit.options.discount_fishing:
            self.by_natural -= sum_by(effort.cell, by_predicted * reporting * rate * tags * (discount > 0), size)

        seeds = adi.Seeds(self.places.take(effort.cell, axis=0), by_tags if fishing.integrates else by_tags[:0])
        back = adi.Backward(run.densities, by_frames, by_total, np.zeros((1, *unit.grid.shape)), self.trace)
        if self.transport.kept and fishing.effortless_rows is None:
            adi.retreat_months(back, seeds, self.by_operators, schedule(run.solver), self.stepper.stepping)
        else:
            self._month_by_month(run, back, seeds)

        by_removal = by_total.take(at)
        by_rate = by_product * reporting + by_removal * discount
        self.by_q += sum_by(effort.fleet, by_rate * fishing.amount[run.records], fleets)
        self.by_natural += by_total.sum(axis=0).ravel()
        if unit.options.discount_fishing:
            self.by_natural -= sum_by(effort.cell, by_removal * rate * (discount > 0), size)

    def _month_by_month(self, run: Trajectory, back: adi.Backward, seeds: adi.Seeds) -> None:
        """As `adi.retreat_months`, for stages that are not kept or fishing that depends on the tags."""
        fishing, unit, kept = run.solver.fishing, run.solver.model, list(self.transport.kept)
        starts = unit.effort.starts(unit.months) - run.records.start
        for index, month in reversed(list(enumerate(unit.months))):
            stage, rows = self.transport.stage(month), slice(starts[index], starts[index + 1])
            by_operators = self.by_operators[kept.index(stage.period) if kept else 0]
            fished = self.stepper.fished(fishing.removals(index, run.densities[index]))
            own = adi.Seeds(seeds.places[rows], seeds.by_exposure[rows])
            adi.retreat(back, index, own, by_operators, stage.operators, fished, self.stepper.stepping)
            if not kept:
                self._to_movement(stage, by_operators)
            if fishing.effortless_rows:
                self._effortless(fishing, fishing.effortless_rows[index], back, index)

    def _effortless(self, fishing: Fishing, rows: slice, back: adi.Backward, index: int) -> None:
        cells, fleet, frame = fishing.effortless.cell[rows], fishing.effortless.fleet[rows], back.frames[index]
        by_total, discount = back.by_totals[index].take(cells), fishing.discounted(cells, np.ones(len(cells)))
        if fishing.model.options.discount_fishing:
            np.subtract.at(self.by_natural, cells, by_total * fishing.effortless_rates(rows, frame) * (discount > 0))
        by_rate, slopes = by_total * discount, fishing.effortless_slopes(rows, frame)
        by_reported_tags = by_rate * slopes.by_reported_tags
        np.add.at(self.by_q, fleet, by_rate * slopes.by_q)
        np.add.at(self.by_natural, cells, by_rate * slopes.by_natural)
        np.add.at(back.by_tags.reshape(-1), cells, by_reported_tags * fishing.reporting[fleet])
        np.add.at(self.by_reporting, fleet, by_reported_tags * frame.take(cells))

    def _to_movement(self, stage: Stage, by_operators: Floats) -> None:
        """Empty the gradient with respect to a stage's operators into that with respect to the movement."""
        layout, axes, fields = self.transport.layout, stage.axes, stage.fields
        by_u, by_d_x = axes[X].gradient(*fields.along(X), layout.unpack(X, by_operators[adi.X_OPERATOR :][:3]))
        by_v, by_d_y = axes[Y].gradient(*fields.along(Y), layout.unpack(Y, by_operators[adi.Y_OPERATOR :][:3]))
        by_fields = Fields(by_u.T, by_v, by_d_x.T, by_d_y)
        self.by_movement += self.model.movement.gradient(self.model, stage.period, by_fields)
        by_operators[:] = 0

    def gradient(self) -> Gradient:
        for stage, by_operators in zip(self.transport.kept.values(), self.by_operators, strict=False):
            self._to_movement(stage, by_operators)
        parameters = self.model.parameters
        by_region = sum_by(self.model.regions.ravel(), self.by_natural, parameters.region_count + 1)
        special = by_region[parameters.special_region] if parameters.special_region else 0.0
        mortality = np.array([by_region[1:].sum() - special, special])
        rates = Rates(mortality, self.by_q * self.per_effort, self.by_reporting, self.by_size)
        return Gradient(self.by_movement, rates)
