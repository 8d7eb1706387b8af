"""Running a model month by month."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from itertools import islice

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.costs import forecast
from tagsolver.errors import Progress, part_of, unwatched
from tagsolver.fishing import Fishing
from tagsolver.frames import Frame
from tagsolver.model import Model
from tagsolver.stepping import Stepper
from tagsolver.transport import Transport


class Solver:
    """A model with its operators built. Each run of it starts from the first month."""

    def __init__(self, model: Model, steps: int | None = None) -> None:
        """`steps` fixes the steps a month, where the options would only set the least."""
        self.model, self.fishing = model, Fishing(model)
        self.transport = Transport(model, self.fishing, steps)
        self.steps = self.transport.steps  # that are taken each month

    def frames(self, *, exposure: bool = False, progress: Progress = unwatched) -> Iterator[Frame]:
        """Yield the tags at liberty and the predicted returns for each month.

        Frames have their exposure where the returns need it, or if it is asked for.
        """
        months, releases, fishing, transport = self.model.months, self.model.releases, self.fishing, self.transport
        mesh, stepper = (
            transport.mesh,
            Stepper(transport, exposure=exposure or fishing.integrates, threads=transport.threads),
        )
        tags, surviving = np.zeros((1, *mesh.shape)), self.model.surviving
        for index, (month, released) in enumerate(zip(months, releases.by_month(months), strict=True)):
            tags = mesh.with_tags(tags, releases.cell[released], surviving[released])
            density = mesh.coarse(tags[0])
            removals = fishing.removals(index, density)
            watch = part_of(progress, index, len(months))
            passage = stepper.advance(transport.stage(month), tags, removals, progress=watch)
            spent = None if passage.exposure is None else mesh.coarse(passage.exposure[0])
            returns = fishing.returns(index, removals, density, spent)
            yield Frame(month, density, returns, removals, spent, tags, passage)
            tags = passage.tags

    def substeps(self, index: int, density: Floats) -> Iterator[Floats]:
        """Yield the density after each single step of the run's month `index`, whose frame is `density`."""
        mesh, stepper = self.transport.mesh, Stepper(self.transport)
        stage, removals = self.transport.stage(self.model.months[index]), self.fishing.removals(index, density)
        # A frame's density has lost the detail of a finer mesh, so run again to find it.
        tags = density[None].copy() if mesh.factor == 1 else next(islice(self.frames(), index, None)).tags
        for _ in range(self.steps):
            tags = stepper.advance(stage, tags, removals, steps=1).tags
            yield mesh.coarse(tags[0])

    def for_unit(self, unit: Model) -> "Solver":
        """A solver of some of this model's releases and months, which shares its parameters.

        It shares the operators too, unless the unit has the FADs of other months.
        """
        solver = copy(self)
        solver.model, solver.fishing = unit, self.fishing.for_unit(unit)
        if self.model.parameters.fads and unit.misdates_fads:
            own = replace(self.transport.model, months=unit.months, part_of=unit.run)
            solver.transport = Transport(own, self.fishing, self.steps)
        return solver

    def forecast(self) -> list[str]:
        """A note of how long a run will take, if that is long."""
        return forecast(self.transport.description.capitalize(), self.transport.seconds(len(self.model.months)))
