"""Carrying a gradient back through a run, from its frames and returns to the parameters."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, looked_up, sum_by, sum_by_runs
from tagsolver.fields import Fields, X, Y
from tagsolver.fishing import Fishing, mean_survival, survival_slope
from tagsolver.fitting.rates import Rates
from tagsolver.kernels import adi
from tagsolver.kernels.sweeps import X_OPERATOR, Y_FACTORS, Y_OPERATOR
from tagsolver.likelihood import Terms
from tagsolver.run import Solver
from tagsolver.stepping import Stepper
from tagsolver.trajectory import Trajectory, schedule
from tagsolver.transport import Stage, Transport
from tagsolver.turns import turn_given_up


class Gradient(NamedTuple):
    movement: Floats  # with respect to its `values`
    rates: Rates


class Adjoint:
    """Adds up the gradients of the units of one solver."""

    def __init__(self, solver: Solver) -> None:
        self._start(solver.transport)
        layout, fleets = self.transport.layout, len(self.model.parameters.fleets)
        self.by_movement, self.by_natural = np.zeros(len(self.model.movement.values)), np.zeros(self.model.grid.size)
        self.by_q, self.by_reporting, self.by_size = np.zeros((3, fleets))  # q as in `Fishing.q`
        self.by_ordinary = 0.0  # by M itself, whatever the cell
        self.per_effort = solver.fishing.per_effort
        self.trace = layout.planes(self.transport.kernel.trace_planes(self.transport.steps))
        self.y_places = self.transport.geometry.y_places

    def _start(self, transport: Transport) -> None:
        self.model, self.transport, self.stepping = transport.model, transport, Stepper(transport).whole_month
        self.by_operators = transport.layout.stacks(max(len(transport.kept), 1), Y_FACTORS)

    def _finish(self) -> None:
        for stage, by_operators in zip(self.transport.kept.values(), self.by_operators, strict=False):
            self._to_movement(stage, by_operators)

    def add(
        self, run: Trajectory, terms: Terms, by_frames: Floats, between: Callable[[int, Floats], None] | None = None
    ) -> None:
        """Carry back the gradient of a unit's likelihood, and one with respect to its frames, which is overwritten.

        `between` is given each month, last first, and may change the gradient with respect to the tags at its end.
        """
        if run.solver.transport is not self.transport:
            self._finish()
            self._start(run.solver.transport)
        fishing, unit, by_predicted = run.solver.fishing, run.solver.model, terms.by_predicted
        effort, size, fleets = unit.effort.take(run.records), unit.grid.size, len(self.by_q)
        at, rate = (effort.month - unit.months.start) * size + effort.cell, fishing.rate[run.records]
        reporting = looked_up(fishing.reporting, effort.fleet)
        discount = fishing.discounted(effort.cell, np.ones(len(rate))) if unit.options.discount_fishing else 1.0

        # The returns are reporting * rate * share * tags.
        tags, share, by_survival = run.exposed, discount if fishing.integrates else 1.0, np.zeros(0)
        if fishing.baranov:
            total = np.stack([fishing.total(fishing.removals(*month)) for month in enumerate(run.densities)]).take(at)
            share = mean_survival(total)
            by_survival = by_predicted * reporting * rate * tags * survival_slope(total)
        by_tags, by_product = by_predicted * reporting * rate * share, by_predicted * share * tags
        self.by_reporting += sum_by_runs(effort.fleet, by_product * rate, fleets)
        self.by_size += terms.by_size
        if not fishing.integrates:
            np.add.at(by_frames.reshape(-1), at, by_tags)
        elif unit.options.discount_fishing:
            self.by_natural -= sum_by(effort.cell, by_predicted * reporting * rate * tags * (discount > 0), size)

        by_total, seeds = np.empty_like(by_frames), by_tags if fishing.integrates else by_tags[:0]
        back = adi.Backward(
            run.densities, by_frames, by_total, np.zeros((1, *unit.grid.shape)), self.trace, self.y_places
        )

        def add_survival(rows: slice) -> None:
            """Z also acts on these records' returns through Baranov's equation."""
            if fishing.baranov:
                np.add.at(by_total.reshape(-1), at[rows], by_survival[rows])

        if self.transport.kept and fishing.effortless_rows is None and between is None:
            months = schedule(run.solver, run.records)
            with turn_given_up():
                self.transport.kernel.retreat_months(back, seeds, self.by_operators, months, self.stepping)
            add_survival(slice(None))
        else:
            starts = unit.effort.starts(unit.months) - run.records.start
            for index in reversed(range(len(unit.months))):
                rows = slice(starts[index], starts[index + 1])
                if between:
                    between(unit.months[index], back.by_tags[0])
                self._retreat(fishing, index, back, seeds[rows])
                add_survival(rows)
                if fishing.effortless_rows:
                    self._effortless(fishing, fishing.effortless_rows[index], back, index)

        by_removal = by_total.take(at)
        by_rate = by_product * reporting + by_removal * discount
        self.by_q += sum_by_runs(effort.fleet, by_rate * fishing.amount[run.records], fleets)
        self.by_natural += by_total.sum(axis=0).ravel()
        if unit.options.discount_fishing:
            self.by_natural -= sum_by(effort.cell, by_removal * rate * (discount > 0), size)

    def _retreat(self, fishing: Fishing, index: int, back: adi.Backward, seeds: Floats) -> None:
        """One month."""
        stage, removals = self.transport.stage(fishing.model.months[index]), fishing.removals(index, back.frames[index])
        with self.through(stage) as by_operators:
            self.transport.kernel.retreat(back, index, seeds, by_operators, stage.operators, removals, self.stepping)

    @contextmanager
    def through(self, stage: Stage) -> Iterator[Floats]:
        """Where to add the gradient of a stage's operators. If it is not kept, that goes on to the movement."""
        kept = list(self.transport.kept)
        by_operators = self.by_operators[kept.index(stage.period) if kept else 0]
        yield by_operators
        if not kept:
            self._to_movement(stage, by_operators)
            by_operators[:] = 0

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
        """Carry the gradient with respect to a stage's operators on to the movement."""
        layout, axes, fields = self.transport.layout, stage.axes, stage.fields
        by_u, by_d_x = axes[X].gradient(*fields.along(X), layout.unpack(X, by_operators[X_OPERATOR:][:3]))
        by_v, by_d_y = axes[Y].gradient(*fields.along(Y), layout.unpack(Y, by_operators[Y_OPERATOR:][:3]))
        by_fields = Fields(by_u.T.copy(), by_v, by_d_x.T.copy(), by_d_y)
        self.by_movement += self.model.movement.gradient(self.model, stage.period, by_fields)

    def gradient(self) -> Gradient:
        self._finish()
        parameters = self.model.parameters
        by_region = sum_by(self.model.regions.ravel(), self.by_natural, parameters.region_count + 1)
        special = by_region[parameters.special_region] if parameters.special_region else 0.0
        mortality = np.array([by_region[1:].sum() - special + self.by_ordinary, special])
        rates = Rates(mortality, self.by_q * self.per_effort, self.by_reporting, self.by_size)
        return Gradient(self.by_movement, rates)
