"""Running a model: month by month or all at once, with an account of every tag."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.errors import Progress, part_of, unwatched
from tagsolver.frames import UNFISHED, Frame, Ledger, Removals
from tagsolver.kernels import adi
from tagsolver.limits import forecast
from tagsolver.model import Model
from tagsolver.movement import Movement
from tagsolver.numerics.fishing import Fishing
from tagsolver.numerics.mesh import NO_ENTRIES, Entries, Mesh, entries_of
from tagsolver.numerics.stepping import Stepper
from tagsolver.numerics.transport import Transport

AfterMonth = Callable[[int, Floats], None]
"""Given each leg that ends a month, and the field after it, which it may change."""


class Solver:
    """A model with its operators built. Each run of it starts from the first month."""

    def __init__(self, model: Model, steps: int | None = None, *, keep_all: bool = False) -> None:
        """The last two are as for `Transport`. Groups of fish are run by the solvers in `groups`."""
        self.model, self.fishing = model, Fishing(model)
        self.groups = [Solver(each, steps, keep_all=keep_all) for each in model.by_group if each is not model]
        if self.groups:  # the costliest stands for them in forecasts
            self.transport: Transport = max(self.groups, key=lambda each: each.steps).transport
        else:
            self.transport = Transport(model, self.fishing, steps, keep_all)
        self.steps = self.transport.steps  # that are taken each month
        self._replay: tuple[Frame, Iterator[Frame]] | None = None

    def frames(self, *, exposure: bool = False, progress: Progress = unwatched) -> Iterator[Frame]:
        """Yield the tags at liberty and the predicted returns for each month.

        Frames have their exposure where the returns need it, or if it is asked for.
        """
        assert not self.groups
        months, fishing, transport = self.model.months, self.fishing, self.transport
        mesh, releases = transport.mesh, self.model.releases.by_month(months)
        stepper = Stepper(transport, exposure=exposure or fishing.integrates, threads=transport.threads)
        tags = np.zeros((1, *mesh.shape))
        for index, month in enumerate(months):
            at_once, waiting = self.entries(releases[index])
            tags = at_once.added_to(tags)
            density = mesh.coarse(waiting.added_to(tags[0]))
            removals = fishing.removals(index, density)
            watch = part_of(progress, index, len(months))
            stepped = stepper.advance_month(transport.stage(month), tags, removals, waiting, watch)
            spent = None if stepped.exposure is None else mesh.coarse(stepped.exposure[0])
            returns = fishing.as_reported(fishing.records[index], fishing.caught(index, removals, density, spent))
            yield Frame(month, density, returns, removals, spent, tags, stepped)
            tags = stepped.tags

    def run(
        self, legs: "Legs | None" = None, tags: Floats | None = None, after_month: AfterMonth | None = None
    ) -> "Trajectory":
        """All that `frames` gives, with what a gradient needs, from one call of a kernel where it can be.

        It cannot be interrupted. A fit gives its own `legs`, and `tags` in place of those that survive each release.
        """
        assert not self.groups
        model, fishing, transport = self.model, self.fishing, self.transport
        legs, records = legs or Legs(model, transport.mesh, self.steps), model.effort.within(model.months)
        released = legs.released(model.surviving if tags is None else tags)
        exposed, caught = np.zeros((2, records.stop - records.start))
        states = np.empty((len(legs), *transport.mesh.shape))
        run = Trajectory(model, fishing, transport, legs, released, states, records, exposed, caught)
        plain_steps = transport.kept and transport.mesh.factor == 1 and not transport.flux.explicit_drift
        if not plain_steps or transport.threads > 1 or fishing.effortless_rows or fishing.baranov or after_month:
            _leg_by_leg(run, after_month)
            return run
        spent, stepping = np.empty_like(states[: fishing.integrates]), Stepper(transport).whole_month
        transport.kernel.advance_legs(states, spent, exposed, released, schedule(run), stepping)
        np.multiply(fishing.reported_rate[records], exposed, out=caught)
        if fishing.integrates:
            caught[:] = fishing.discounted(fishing.cells[records], caught)
        return run

    def entries(self, releases: slice | Ints) -> tuple[Entries, Entries]:
        """Of some releases of one month: those at its start, and those that wait for a later step."""
        if isinstance(releases, slice) and releases.start == releases.stop:
            return NO_ENTRIES, NO_ENTRIES
        entries = entries_of(self.model, self.transport.mesh, self.steps, releases)
        return entries.take(entries.step == 0), entries.take(entries.step > 0)

    def substeps(self, index: int, density: Floats) -> Iterator[Floats]:
        """Yield the density after each single step of the run's month `index`, whose frame is `density`."""
        months, stepper = self.model.months, Stepper(self.transport)
        stage, removals = self.transport.stage(months[index]), self.fishing.removals(index, density)
        _, waiting = self.entries(self.model.releases.within(months[index : index + 1]))
        # A frame's density has lost what a larger or finer mesh holds, so run again to find it.
        whole = self.transport.mesh.plain and not len(waiting.step)
        tags = density[None].copy() if whole else self._start_of(index)
        for step in range(1, self.steps + 1):
            tags = stepper.advance(stage, tags, removals, steps=1).tags
            tags = waiting.take(waiting.step == step).added_to(tags)
            yield self.transport.mesh.coarse(waiting.take(waiting.step > step).added_to(tags[0]))

    def _start_of(self, index: int) -> Floats:
        """The tags on the mesh. Asking for a later month goes on from the last that was asked for."""
        if self._replay is None or self._replay[0].month > self.model.months[index]:
            frames = self.frames()
            self._replay = next(frames), frames
        frame, frames = self._replay
        while frame.month < self.model.months[index]:
            frame = next(frames)
        self._replay = frame, frames
        return frame.tags

    def for_unit(self, unit: Model) -> "Solver":
        """A solver of some of this model's releases and months, which shares its parameters.

        It shares the operators too, unless the unit has the FADs of other months.
        """
        if self.groups and unit.group is not None:
            return self.groups[unit.group].for_unit(unit)
        solver = copy(self)
        solver.model, solver.fishing, solver._replay = unit, self.fishing.for_unit(unit), None
        if self.model.parameters.fads and unit.misdates_fads:
            own = replace(self.transport.model, months=unit.months, part_of=unit.run)
            solver.transport = Transport(own, self.fishing, self.steps)
        return solver

    def with_movement(self, movement: Movement) -> "Solver":
        """With the same steps and fishing. It is far quicker than a new one if few periods change."""
        solver = copy(self)
        solver.groups, solver._replay = [each.with_movement(movement) for each in self.groups], None
        solver.transport = solver.groups[0].transport if self.groups else self.transport.with_movement(movement)
        solver.model = self.model.with_movement(movement) if self.groups else solver.transport.model
        return solver

    def forecast(self) -> list[str]:
        """A note of how long a run will take, if that is long."""
        return forecast(self.transport.description.capitalize(), self.transport.seconds(len(self.model.months)))


def frames_with_ledger(solver: Solver, progress: Progress = unwatched) -> Iterator[Frame]:
    """The run's frames, each with its exposure and its ledger."""
    releases, transport, ledger, absorbed = solver.model.releases, solver.transport, Ledger(), 0.0
    frames = solver.frames(exposure=True, progress=progress)
    for frame, released in zip(frames, releases.by_month(solver.model.months), strict=True):
        assert frame.exposure is not None and frame.stepped.exposure is not None
        tags, absorbed = frame.stepped.tags[0], absorbed + frame.stepped.left
        on_map = float(tags[transport.mesh.map].sum())
        at_once = float(releases.tags[released].sum()) * solver.model.options.tagging_loss
        frame.ledger = ledger = Ledger(
            released=ledger.released + float(releases.tags[released].sum()),
            at_liberty=on_map,
            caught=ledger.caught + float((frame.removals.rates * frame.exposure.take(frame.removals.cells)).sum()),
            died=ledger.died + at_once + float((transport.natural * frame.stepped.exposure[0]).sum()),
            left=absorbed + (float(tags.sum()) - on_map if transport.mesh.extended else 0.0),
        )
        yield frame


class Legs:
    """A run as stretches of steps, which end where a month does or where tags enter.

    With `apart` months, each month's releases first pass so many months unfished in a field of their own, and then
    join the main field. Their legs come first, and each field ends with a leg of no steps that holds its last tags.
    """

    def __init__(self, model: Model, mesh: Mesh, steps: int, apart: int = 0) -> None:
        months, entries = len(model.months), entries_of(model, mesh, steps)
        released = model.releases.month[entries.release] - model.months.start
        self.main_entries = entries.take(np.full(len(released), not apart))
        # A moment is counted in steps. Each field has a stretch of moments of its own, and the main field's is last.
        firsts = np.unique(released[released + apart < months]) if apart else released[:0]
        stretch, main = (months + 1) * steps, len(firsts)
        field = np.searchsorted(firsts, released) if apart else np.zeros_like(released)
        moment = released * steps + entries.step
        entering = field < main if apart else moment < months * steps
        entries, moment = entries.take(entering), (field * stretch + moment)[entering]
        young = np.arange(main)[:, None] * stretch + (firsts[:, None] + np.arange(apart + 1)) * steps
        starts = np.unique(np.concatenate([young.ravel(), main * stretch + np.arange(months) * steps, moment]))
        field, self.month = starts // stretch, starts % stretch // steps  # of the run, from 0
        self.fresh = np.diff(field, prepend=-1) > 0  # whether it starts with no tags
        self.steps = np.diff(starts, append=main * stretch + months * steps)
        self.steps[:-1][self.fresh[1:]] = 0
        self.opens = (starts % steps == 0) & (self.steps > 0)  # whether it is the first of a month in its field
        self.closes = ((starts + self.steps) % steps == 0) & (self.steps > 0)  # or the last
        self.born = np.append(firsts, -1)[field]  # the month of its field's releases, or -1 for the main field
        self.first_main = int(np.searchsorted(field, main))
        self.firsts = np.searchsorted(starts, main * stretch + np.arange(months) * steps)  # of the main field's months
        self.joins = np.full(len(starts), -1)  # the leg whose tags are added at its start
        self.joins[self.firsts[firsts + apart]] = np.searchsorted(starts, young[:, -1])
        order = np.argsort(moment, kind="stable")
        self.entries = entries.take(order)
        self.entry_starts = np.append(np.searchsorted(moment[order], starts), len(order))

    def __len__(self) -> int:
        return len(self.month)

    def released(self, tags: Floats) -> adi.Released:
        """`tags` is by release."""
        return adi.Released(self.entry_starts, self.entries.spot, tags[self.entries.release] * self.entries.share)


class Trajectory(NamedTuple):
    """A whole run, as `Solver.run` gives it."""

    model: Model
    fishing: Fishing
    transport: Transport
    legs: Legs
    released: adi.Released
    states: Floats  # the tags at the start of each leg, as [leg, row, column] on the mesh
    records: slice  # of the model's effort
    exposed: Floats  # for those records: the exposure in their cells if there is one, and otherwise the density
    caught: Floats  # the returns of those records, before any is misplaced

    @property
    def predicted(self) -> Floats:
        """For its records."""
        return self.fishing.as_reported(self.records, self.caught)

    @property
    def densities(self) -> Floats:
        """[month, row, column], as the frames have them."""
        if len(self.legs) == len(self.legs.firsts) and not self.legs.main_entries.step.any():
            return self.transport.mesh.coarse(self.states)
        return np.array([self.density(index) for index in range(len(self.legs.firsts))])

    def density(self, index: int) -> Floats:
        model, entries = self.model, self.legs.main_entries
        waiting = entries.take((model.releases.month[entries.release] == model.months[index]) & (entries.step > 0))
        return self.transport.mesh.coarse(waiting.added_to(self.states[self.legs.firsts[index]]))


def schedule(run: Trajectory) -> adi.Schedule:
    """The operators and fishing of every leg, where stages are kept and fishing does not depend on the tags."""
    model, fishing, transport, legs = run.model, run.fishing, run.transport, run.legs
    cells = fishing.cells[run.records]
    return adi.Schedule(
        transport.operators,
        transport.stage_numbers(model.months)[legs.month],
        legs.steps,
        legs.fresh,
        legs.joins,
        *record_starts(run),
        fished=Removals(cells, fishing.discounted(cells, fishing.rate[run.records])),
        spots=transport.mesh.spots[:, 0].take(cells) if transport.mesh.extended else cells,
        non_negative=transport.non_negative,
    )


def record_starts(run: Trajectory) -> tuple[Ints, Ints]:
    """For each leg, the first of the run's records that fish it, and the one after the last."""
    model, legs = run.model, run.legs
    starts = model.effort.starts(model.months) - run.records.start
    fished = np.arange(len(legs)) >= legs.first_main
    return starts[legs.month], starts[legs.month + fished]


def _leg_by_leg(run: Trajectory, after_month: AfterMonth | None) -> None:
    fishing, transport, months, legs, released = run.fishing, run.transport, run.model.months, run.legs, run.released
    stepper = Stepper(transport, exposure=fishing.integrates, threads=transport.threads)
    tags, removals, stage = np.zeros(transport.mesh.shape), UNFISHED, None
    for leg, index in enumerate(legs.month.tolist()):
        state, entering = run.states[leg], slice(*released.starts[leg : leg + 2])
        state[:] = 0 if legs.fresh[leg] else tags
        if legs.joins[leg] >= 0:
            state += run.states[legs.joins[leg]]
        np.add.at(state.reshape(-1), released.cells[entering], released.tags[entering])
        if not legs.steps[leg]:
            continue
        if leg == legs.firsts[index]:
            density = run.density(index)
            removals = fishing.removals(index, density)
        if stage is None or stage.period != transport.model.period(months[index]):
            stage = transport.stage(months[index])
        stepped = stepper.advance(stage, state[None], removals, steps=int(legs.steps[leg]))
        tags = stepped.tags[0]
        if leg >= legs.first_main:
            spent = None if stepped.exposure is None else transport.mesh.coarse(stepped.exposure[0])
            rows = fishing.records[index]
            own = slice(rows.start - run.records.start, rows.stop - run.records.start)
            run.exposed[own] += (density if spent is None else spent).take(fishing.cells[rows])
            run.caught[own] += fishing.caught(index, removals, density, spent)
        if after_month and legs.closes[leg]:
            after_month(leg, tags)
