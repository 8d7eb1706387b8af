"""Running a model month by month."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.costs import forecast
from tagsolver.entries import NO_ENTRIES, Entries, entries_of
from tagsolver.errors import Progress, part_of, unwatched
from tagsolver.fishing import Fishing
from tagsolver.frames import Frame
from tagsolver.model import Model
from tagsolver.stepping import Stepper
from tagsolver.trajectory import AfterMonth, Legs, Trajectory, trajectory
from tagsolver.transport import Transport


class Solver:
    """A model with its operators built. Each run of it starts from the first month."""

    def __init__(self, model: Model, steps: int | None = None, *, keep_all: bool = False) -> None:
        """The last two are as for `Transport`."""
        self.model, self.fishing = model, Fishing(model)
        self.transport = Transport(model, self.fishing, steps, keep_all)
        self.steps = self.transport.steps  # that are taken each month
        self._replay: tuple[Frame, Iterator[Frame]] | None = None

    def frames(self, *, exposure: bool = False, progress: Progress = unwatched) -> Iterator[Frame]:
        """Yield the tags at liberty and the predicted returns for each month.

        Frames have their exposure where the returns need it, or if it is asked for.
        """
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
            passage = stepper.advance_month(transport.stage(month), tags, removals, waiting, watch)
            spent = None if passage.exposure is None else mesh.coarse(passage.exposure[0])
            returns = fishing.as_reported(fishing.records[index], fishing.caught(index, removals, density, spent))
            yield Frame(month, density, returns, removals, spent, tags, passage)
            tags = passage.tags

    def run(
        self, legs: Legs | None = None, tags: Floats | None = None, after_month: AfterMonth | None = None
    ) -> Trajectory:
        """All that `frames` gives, at once and more quickly, with what a gradient needs. It cannot be interrupted.

        A fit gives its own `legs`, and `tags` in place of those that survive each release.
        """
        legs = legs or Legs(self.model, self.transport.mesh, self.steps)
        tags = self.model.surviving if tags is None else tags
        return trajectory(self.model, self.fishing, self.transport, legs, tags, after_month)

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
        solver = copy(self)
        solver.model, solver.fishing, solver._replay = unit, self.fishing.for_unit(unit), None
        if self.model.parameters.fads and unit.misdates_fads:
            own = replace(self.transport.model, months=unit.months, part_of=unit.run)
            solver.transport = Transport(own, self.fishing, self.steps)
        return solver

    def forecast(self) -> list[str]:
        """A note of how long a run will take, if that is long."""
        return forecast(self.transport.description.capitalize(), self.transport.seconds(len(self.model.months)))
