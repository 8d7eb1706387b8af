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
from tagsolver.frames import Entering, Frame
from tagsolver.model import Model
from tagsolver.stepping import Stepper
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
        mesh, exposure = transport.mesh, exposure or fishing.integrates
        stepper, tags = Stepper(transport, exposure=exposure, threads=transport.threads), np.zeros((1, *mesh.shape))
        for index, (month, released) in enumerate(zip(months, self.model.releases.by_month(months), strict=True)):
            at_once, waiting = self.entries(released)
            tags = self.with_entries(tags, at_once)
            density = self.shown(tags[0], waiting)
            removals = fishing.removals(index, density)
            watch = part_of(progress, index, len(months))
            passage = stepper.advance_month(transport.stage(month), tags, removals, self.entering(waiting), watch)
            spent = None if passage.exposure is None else mesh.coarse(passage.exposure[0])
            returns = fishing.as_reported(fishing.records[index], fishing.caught(index, removals, density, spent))
            yield Frame(month, density, returns, removals, spent, tags, passage)
            tags = passage.tags

    def entries(self, releases: slice | Ints) -> tuple[Entries, Entries]:
        """Of some releases of one month: those at its start, and those that wait for a later step."""
        if isinstance(releases, slice) and releases.start == releases.stop:
            return NO_ENTRIES, NO_ENTRIES
        entries = entries_of(self.model, self.transport.mesh, self.steps, releases)
        return entries.take(entries.step == 0), entries.take(entries.step > 0)

    def entering(self, entries: Entries) -> Entering:
        tags = self.model.releases.tags[entries.release] * (1 - self.model.options.tagging_loss)
        return Entering(entries.step, entries.spot, tags * entries.share)

    def with_entries(self, tags: Floats, entries: Entries) -> Floats:
        """One field on the mesh, with these tags added."""
        if len(entries.spot):
            tags = tags.copy()
            np.add.at(tags.reshape(-1), entries.spot, self.entering(entries).tags)
        return tags

    def shown(self, tags: Floats, waiting: Entries) -> Floats:
        """The density on the map. Tags that wait for their day are shown where they will be released."""
        return self.transport.mesh.coarse(self.with_entries(tags, waiting))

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
            tags = self.with_entries(tags, waiting.take(waiting.step == step))
            yield self.shown(tags[0], waiting.take(waiting.step > step))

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
