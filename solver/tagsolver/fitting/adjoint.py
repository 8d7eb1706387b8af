"""Carrying a gradient back through a run, from its frames and returns to the parameters."""

from dataclasses import dataclass

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.fields import Fields, X, Y, regional_gradient
from tagsolver.fishing import Fishing, mean_survival
from tagsolver.kernels import adi
from tagsolver.options import CatchEquation
from tagsolver.run import Solver


@dataclass(eq=False)
class Trajectory:
    """One unit's run."""

    solver: Solver
    frames: Floats  # [month, row, column]
    exposures: Floats | None  # likewise, where returns are integrated through the month
    records: slice  # of the model's effort
    predicted: Floats  # for those records


@dataclass(eq=False)
class Gradient:
    movement: Floats  # [season, u or v or east-west D or north-south D, region], with land as region 0
    mortality: Floats  # by region
    catchability: Floats  # by fleet
    reporting: Floats
    size: Floats


class Adjoint:
    """Adds up the gradients of units that share one solver's operators."""

    def __init__(self, solver: Solver) -> None:
        self.model, self.transport = solver.model, solver.transport
        layout, fleets = self.transport.layout, len(self.model.parameters.fleets)
        self.by_operators = layout.planes(6 * len(self.transport.stages)).reshape(-1, 6, layout.size)
        self.by_natural = np.zeros(self.model.grid.size)
        self.by_q, self.by_reporting = np.zeros(fleets), np.zeros(fleets)  # q as in `Fishing.q`
        self.per_effort = solver.fishing.per_effort
        self.work, self.trace = self.transport.workspace(), layout.planes(4 * self.transport.steps + 3)
        self.places = np.stack([layout.places(X).ravel(), layout.places(Y).ravel()], axis=1)

    def add(self, run: Trajectory, by_predicted: Floats, by_frames: Floats) -> None:
        """Carry back the gradients with respect to a unit's predicted returns and frames. The latter is overwritten."""
        fishing, unit = run.solver.fishing, run.solver.model
        effort, size, fleets = unit.effort.take(run.records), unit.grid.size, len(self.by_q)
        slots = (effort.month - unit.months.start) * size + effort.cell
        rate, reporting = fishing.rate[run.records], fishing.reporting[effort.fleet]
        by_frames = by_frames.reshape(len(unit.months), size)
        by_total, by_survival = np.empty_like(by_frames), np.zeros(0)
        discount = fishing.discount(effort.cell) if unit.options.discount_fishing else 1.0

        # The returns are reporting * rate * share * tags.
        tags = (run.frames if run.exposures is None else run.exposures).take(slots)
        share = 1.0 if run.exposures is None else discount
        if run.exposures is None and unit.options.catch_equation is CatchEquation.BARANOV:
            total = np.stack([fishing.total(*fishing.removals(at, frame)) for at, frame in enumerate(run.frames)])
            total = total.take(slots)
            share = mean_survival(total)
            by_survival = by_predicted * reporting * rate * tags * _survival_slope(total)
        by_tags = by_predicted * reporting * rate * share
        by_product = by_predicted * share * tags
        self.by_reporting += sum_by(effort.fleet, by_product * rate, fleets)
        if run.exposures is None:
            np.add.at(by_frames.reshape(-1), slots, by_tags)
        elif unit.options.discount_fishing:
            self.by_natural -= sum_by(effort.cell, by_predicted * reporting * rate * tags * (discount > 0), size)

        self._retreat(run, by_frames, by_total, by_tags[: 0 if run.exposures is None else None], slots, by_survival)

        by_removal = by_total.take(slots)
        by_rate = by_product * reporting + by_removal * discount
        self.by_q += sum_by(effort.fleet, by_rate * fishing.amount[run.records], fleets)
        self.by_natural += by_total.sum(axis=0)
        if unit.options.discount_fishing:
            self.by_natural -= sum_by(effort.cell, by_removal * rate * (discount > 0), size)

    def _retreat(
        self, run: Trajectory, by_frames: Floats, by_total: Floats, seeds: Floats, slots: Ints, by_survival: Floats
    ) -> None:
        """Step back through the months, putting the gradient with respect to each one's Z in `by_total`.

        `seeds` is the gradient with respect to each record's exposure. `by_survival` is that with respect to its Z
        through the catch equation alone. Either may be empty.
        """
        fishing, unit, transport = run.solver.fishing, run.solver.model, self.transport
        adjoint, stages = np.zeros((1, *transport.shape)), transport.stage_numbers(unit.months)
        starts, seeded = (
            unit.effort.starts(unit.months) - run.records.start,
            self.places.take(unit.effort.cell[run.records], axis=0),
        )

        def retreat(months: slice, fished: Ints, cells: Ints, rates: Floats, records: slice) -> None:
            frames = run.frames[months]
            adi.retreat_months(
                frames, adjoint, by_frames[months].reshape(frames.shape), by_total[months].reshape(frames.shape),
                self.by_operators, transport.operators, stages[months], self.work, self.trace, fished,
                transport.places.take(cells), rates, seeded[records], seeds[records], transport.r, transport.steps,
            )  # fmt: skip
            if len(by_survival):
                np.add.at(by_total.reshape(-1), slots[records], by_survival[records])

        if fishing.effortless_rows is None:
            cells, rates = unit.effort.cell[run.records], fishing.record_removals()[run.records]
            retreat(slice(None), starts, cells, rates, slice(None))
            return
        for index, frame in reversed(list(enumerate(run.frames))):
            cells, rates = fishing.removals(index, frame)
            retreat(slice(index, index + 1), np.array([0, len(cells)]), cells, rates, slice(*starts[index : index + 2]))
            self._effortless(fishing, fishing.effortless_rows[index], frame, by_total[index], adjoint.reshape(-1))

    def _effortless(self, fishing: Fishing, rows: slice, frame: Floats, by_total: Floats, by_frame: Floats) -> None:
        options = fishing.model.options
        cells, fleet = fishing.effortless.cell[rows], fishing.effortless.fleet[rows]
        rates, discount = fishing.effortless_rates(rows, frame), fishing.discount(cells)
        by_rate = by_total[cells] * discount
        if options.discount_fishing:
            np.subtract.at(self.by_natural, cells, by_total[cells] * rates * (discount > 0))
        slopes = fishing.effortless_slopes(rows, frame)
        by_reported_tags = by_rate * slopes.by_reported_tags
        np.add.at(self.by_q, fleet, by_rate * slopes.by_q)
        np.add.at(self.by_natural, cells, by_rate * slopes.by_natural)
        np.add.at(by_frame, cells, by_reported_tags * fishing.reporting[fleet])
        np.add.at(self.by_reporting, fleet, by_reported_tags * frame.take(cells))

    def gradient(self, by_size: Floats) -> Gradient:
        model, transport, layout = self.model, self.transport, self.transport.layout
        regions = model.parameters.region_count + 1
        movement = np.zeros((len(model.parameters.seasons), 4, regions))
        for period, planes in zip(transport.stages, self.by_operators, strict=True):
            fields = transport.stages[period].fields
            by_u, by_d_x = transport.axes[X].gradient(fields.u.T, layout.unpack(X, planes[adi.X_OPERATOR :][:3]))
            by_v, by_d_y = transport.axes[Y].gradient(fields.v, layout.unpack(Y, planes[adi.Y_OPERATOR :][:3]))
            movement[period.season] += regional_gradient(model, period, Fields(by_u.T, by_v, by_d_x.T, by_d_y))
        mortality = sum_by(model.regions.ravel(), self.by_natural, regions)
        return Gradient(movement, mortality, self.by_q * self.per_effort, self.by_reporting, by_size)


def _survival_slope(total: Floats) -> Floats:
    """The derivative of `mean_survival`."""
    small = np.abs(total) < 1e-4
    safe = np.where(small, 1.0, np.maximum(total, -700))
    return np.where(small, total / 3 - 0.5, (np.exp(-safe) - mean_survival(safe)) / safe)
