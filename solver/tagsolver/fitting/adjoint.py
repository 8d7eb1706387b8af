"""Carrying a gradient back through a run, from its frames and returns to the parameters."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by, sum_by_runs
from tagsolver.domain.domain import Fields, X, Y
from tagsolver.fitting.rates import ON_D, ON_DRIFT, ON_M, ON_Q, Rates
from tagsolver.frames import UNFISHED
from tagsolver.kernels import adi
from tagsolver.kernels.sweeps import X_OPERATOR, Y_FACTORS, Y_OPERATOR
from tagsolver.likelihood import Terms
from tagsolver.model import Model
from tagsolver.numerics.fishing import mean_survival, survival_slope
from tagsolver.numerics.stepping import Stepper
from tagsolver.numerics.transport import Stage, Transport
from tagsolver.run import AfterMonth, Solver, Trajectory, record_starts, schedule
from tagsolver.tracks.errors import tracking_values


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
        self.by_ordinary = self.by_misplaced = 0.0  # the first is by M itself, whatever the cell
        self.per_effort = solver.fishing.per_effort
        self.trace = layout.planes(self.transport.kernel.trace_planes(self.transport.steps))
        self.y_places = self.transport.geometry.y_places
        self.by_scales = np.zeros(2)
        self.groups, self.parameters = list(map(Adjoint, solver.groups)), solver.model.parameters

    def for_unit(self, unit: Model) -> "Adjoint":
        """That of the unit's group of fish, or else this one."""
        return self.groups[unit.group] if self.groups and unit.group is not None else self

    def _start(self, transport: Transport) -> None:
        self.model, self.transport, self.stepping = transport.model, transport, Stepper(transport).whole_month
        self.by_operators = transport.layout.stacks(max(len(transport.kept), 1), Y_FACTORS)

    def _finish(self) -> None:
        for stage, by_operators in zip(self.transport.kept.values(), self.by_operators, strict=False):
            self._to_movement(stage, by_operators)

    def add(self, run: Trajectory, terms: Terms, by_states: Floats, after_month: AfterMonth | None = None) -> Floats:
        """Carry back the gradient of a unit's likelihood, and one with respect to its states, which is overwritten.

        `after_month` is given the gradient with respect to the tags, in place of the tags themselves.
        Returns the gradient with respect to the tags of each release.
        """
        if run.transport is not self.transport:
            self._finish()
            self._start(run.transport)
        fishing, unit, mesh, legs = run.fishing, run.model, self.transport.mesh, run.legs
        effort, size, fleets = unit.effort.take(run.records), unit.grid.size, len(self.by_q)
        month, rate = effort.month - unit.months.start, fishing.rate[run.records]
        at = month * mesh.sea.size + (mesh.spots[:, 0].take(effort.cell) if mesh.extended else effort.cell)
        reporting, by_caught = fishing.reporting.take(effort.fleet), self._by_caught(run, terms.by_predicted)
        discount = fishing.discounted(effort.cell, np.ones(len(rate))) if unit.options.discount_fishing else 1.0

        # The returns are reporting * rate * share * tags.
        tags, share, by_survival = run.exposed, discount if fishing.integrates else 1.0, np.zeros(0)
        if fishing.baranov:
            totals = np.stack([fishing.total(fishing.removals(*each)) for each in enumerate(run.densities)])
            share = mean_survival(total := totals[month, effort.cell])
            by_survival = by_caught * reporting * rate * tags * survival_slope(total)
        by_tags, by_product = by_caught * reporting * rate * share, by_caught * share * tags
        self.by_reporting += sum_by_runs(effort.fleet, by_product * rate, fleets)
        self.by_size += terms.by_size
        if not fishing.integrates:  # each leg is then a month
            np.add.at(by_states.reshape(-1), at, by_tags)
        elif unit.options.discount_fishing:
            self.by_natural -= sum_by(effort.cell, by_caught * reporting * rate * tags * (discount > 0), size)

        by_total, seeds = np.empty_like(by_states), by_tags if fishing.integrates else by_tags[:0]
        back = adi.Backward(run.states, by_states, by_total, np.zeros((1, *mesh.shape)), self.trace, self.y_places)
        by_released = run.released._replace(tags=np.zeros_like(run.released.tags))

        def add_survival(rows: slice) -> None:
            """Z also acts on these records' returns through Baranov's equation."""
            if fishing.baranov:
                np.add.at(by_total.reshape(-1), at[rows], by_survival[rows])

        if self.transport.kept and fishing.effortless_rows is None and after_month is None:
            months = schedule(run)
            self.transport.kernel.retreat_legs(back, seeds, self.by_operators, by_released, months, self.stepping)
            add_survival(slice(None))
        else:
            starts, stops = record_starts(run)
            for leg, index in reversed(list(enumerate(legs.month.tolist()))):
                if after_month and legs.closes[leg]:
                    after_month(leg, back.by_tags[0])
                self._retreat(run, leg, back, seeds[starts[leg] : stops[leg]])
                add_survival(slice(starts[leg], stops[leg]))
                if fishing.effortless_rows and leg == legs.firsts[index]:
                    self._effortless(run, index, back)
                if legs.joins[leg] >= 0:
                    by_states[legs.joins[leg]] += back.by_tags[0]
                entering = slice(*by_released.starts[leg : leg + 2])
                by_released.tags[entering] = back.by_tags.take(by_released.cells[entering])

        self.by_natural += mesh.gathered(by_total.sum(axis=0)).ravel()
        for leg in np.flatnonzero(~legs.opens & (legs.born < 0)).tolist():  # each month's first leg gets its sum
            by_total[legs.firsts[legs.month[leg]]] += by_total[leg]
        by_removal = by_total.take(
            at if len(legs) == len(unit.months) else at + (legs.firsts[month] - month) * mesh.sea.size
        )
        by_rate = by_product * reporting + by_removal * discount
        self.by_q += sum_by_runs(effort.fleet, by_rate * fishing.amount[run.records], fleets)
        if unit.options.discount_fishing:
            self.by_natural -= sum_by(effort.cell, by_removal * rate * (discount > 0), size)
        return sum_by(legs.entries.release, by_released.tags * legs.entries.share, len(unit.releases))

    def _by_caught(self, run: Trajectory, by_predicted: Floats) -> Floats:
        """Carry a gradient back through `Fishing.as_reported`."""
        fishing = run.fishing
        if not fishing.model.options.misplacing:
            return by_predicted
        fishery, share = fishing.effort_shares(run.records)
        change = np.bincount(fishery, by_predicted * share)[fishery] - by_predicted
        self.by_misplaced += float(change @ run.caught)
        return by_predicted + fishing.misplaced * change

    def _retreat(self, run: Trajectory, leg: int, back: adi.Backward, seeds: Floats) -> None:
        fishing, index, steps = run.fishing, int(run.legs.month[leg]), int(run.legs.steps[leg])
        if not steps:
            back.by_tags[0], back.by_totals[leg] = back.by_frames[leg], 0
            return
        removals = fishing.removals(index, run.density(index)) if leg >= run.legs.first_main else UNFISHED
        stage, stepping = self.transport.stage(fishing.model.months[index]), self.stepping._replace(steps=steps)
        with self._through(stage) as by_operators:
            self.transport.kernel.retreat(back, leg, seeds, by_operators, stage.operators, removals, stepping)

    @contextmanager
    def _through(self, stage: Stage) -> Iterator[Floats]:
        """Where to add the gradient of a stage's operators. If it is not kept, that goes on to the movement."""
        kept = list(self.transport.kept)
        by_operators = self.by_operators[kept.index(stage.period) if kept else 0]
        yield by_operators
        if not kept:
            self._to_movement(stage, by_operators)
            by_operators[:] = 0

    def _effortless(self, run: Trajectory, index: int, back: adi.Backward) -> None:
        fishing, legs = run.fishing, run.legs
        assert fishing.effortless_rows
        rows, own = fishing.effortless_rows[index], slice(*np.append(legs.firsts, len(legs))[index : index + 2])
        cells, fleet, frame = fishing.effortless.cell[rows], fishing.effortless.fleet[rows], run.density(index)
        spots: Ints = self.transport.mesh.spots[cells, 0]
        by_total, discount = back.by_totals[own].sum(axis=0).take(spots), fishing.discounted(cells, np.ones(len(cells)))
        if fishing.model.options.discount_fishing:
            np.subtract.at(self.by_natural, cells, by_total * fishing.effortless_rates(rows, frame) * (discount > 0))
        by_rate, slopes = by_total * discount, fishing.effortless_slopes(rows, frame)
        by_reported_tags = by_rate * slopes.by_reported_tags
        np.add.at(self.by_q, fleet, by_rate * slopes.by_q)
        np.add.at(self.by_natural, cells, by_rate * slopes.by_natural)
        np.add.at(back.by_tags.reshape(-1), spots, by_reported_tags * fishing.reporting[fleet])
        np.add.at(self.by_reporting, fleet, by_reported_tags * frame.take(cells))

    def _to_movement(self, stage: Stage, by_operators: Floats) -> None:
        """Carry the gradient with respect to a stage's operators on to the movement."""
        layout, axes, fields = self.transport.layout, stage.axes, stage.fields
        by_u, by_d_x = axes[X].gradient(*fields.along(X), layout.unpack(X, by_operators[X_OPERATOR:][:3]))
        by_v, by_d_y = axes[Y].gradient(*fields.along(Y), layout.unpack(Y, by_operators[Y_OPERATOR:][:3]))
        by_fields = Fields(*map(self.transport.mesh.gathered, (by_u.T.copy(), by_v, by_d_x.T.copy(), by_d_y)))
        self.by_movement += self.model.movement.gradient(self.model, stage.period, self.model.scaled(by_fields))
        if self.model.group is not None:
            u, v, d_x, d_y = map(np.vdot, by_fields, self.model.movement.fields(self.model, stage.period))
            self.by_scales += u + v, d_x + d_y

    def _over_groups(self) -> Gradient:
        """Each group's M and q are the shared ones times its factors."""
        shared, by_movement = Rates.of(self.parameters), np.zeros_like(self.by_movement)
        by = Rates(*map(np.zeros_like, shared))
        by.misplaced[:] = self.by_misplaced
        for adjoint, factors, by_factors in zip(self.groups, shared.by_group, by.by_group, strict=True):
            movement, own = adjoint.gradient()
            by_movement += movement
            by.mortality[:] += own.mortality * factors[ON_M]
            by.catchability[:] += own.catchability * factors[ON_Q:]
            by.reporting[:] += own.reporting
            by.size[:] += own.size
            by.misplaced[:] += own.misplaced
            by_factors[ON_M], by_factors[ON_Q:] = (
                own.mortality @ shared.mortality,
                own.catchability * shared.catchability,
            )
            by_factors[[ON_DRIFT, ON_D]] = adjoint.by_scales
        return Gradient(by_movement, by)

    def gradient(self) -> Gradient:
        if self.groups:
            return self._over_groups()
        self._finish()
        parameters = self.model.parameters
        by_region = sum_by(self.model.regions.ravel(), self.by_natural, parameters.region_count + 1)
        special = by_region[parameters.special_region] if parameters.special_region else 0.0
        mortality = np.array([by_region[1:].sum() - special + self.by_ordinary, special])
        rates = mortality, self.by_q * self.per_effort, self.by_reporting, self.by_size, np.array([self.by_misplaced])
        return Gradient(self.by_movement, Rates(*rates, np.zeros(0), 0 * tracking_values(parameters.tracking)))
