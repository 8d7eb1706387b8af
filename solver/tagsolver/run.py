"""Running a model month by month."""

from collections.abc import Iterator
from copy import copy
from itertools import islice

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.costs import forecast
from tagsolver.errors import Progress, unwatched
from tagsolver.fishing import Fishing
from tagsolver.frames import Frame, Ledger
from tagsolver.kernels import adi
from tagsolver.model import Model
from tagsolver.options import CatchEquation, Scheme
from tagsolver.transport import NO_FIELDS, Transport


class Solver:
    """A model with its operators built. Each run of it starts from the first month."""

    def __init__(self, model: Model, steps: int | None = None) -> None:
        """`steps` fixes the steps a month, where the options would only set the least."""
        self.model = model
        self.fishing = Fishing(model)
        self.transport = Transport(model, self.fishing, steps)
        options = model.options
        # Rounding can leave -1e-308 where these schemes give 0.
        self.non_negative = options.scheme is Scheme.QUICKEST or (
            options.corrected and options.scheme is Scheme.UPWIND and steps is None
        )

    def for_unit(self, unit: Model) -> "Solver":
        """A solver of some of this model's releases and months, which shares its operators."""
        solver = copy(self)
        solver.model, solver.fishing = unit, self.fishing.for_unit(unit)
        return solver

    @property
    def steps(self) -> int:
        """The steps that are taken each month."""
        return self.transport.steps

    def forecast(self) -> list[str]:
        """A note of how long a run will take, if that is long."""
        return forecast(self.transport.description.capitalize(), self.transport.seconds(len(self.model.months)))

    def frames(
        self, *, ledger: bool = False, into: Floats | None = None, progress: Progress = unwatched
    ) -> Iterator[Frame]:
        """Yield the tags at liberty and the predicted returns for each month.

        With `ledger`, frames also account for every tag. Densities are written `into` [month, row, column] if given.
        """
        for frame, _ in self._months(ledger, into, progress):
            yield frame

    def whole(self, densities: Floats) -> tuple[Floats, Floats | None]:
        """Fill `densities` with every frame. Returns the predicted returns and, if corrected, the exposures.

        This gives what `frames` does, but where it can, in one call of a kernel.
        """
        model, fishing, transport, options = self.model, self.fishing, self.transport, self.model.options
        baranov = options.catch_equation is CatchEquation.BARANOV and not options.corrected
        if transport.factor > 1 or transport.explicit_drift or fishing.effortless_rows or baranov or self.non_negative:
            frames = list(self.frames(into=densities))
            spent = [frame.exposure for frame in frames if frame.exposure is not None]
            return np.concatenate([frame.returns for frame in frames]), np.stack(spent) if spent else None
        effort, releases = model.effort, model.releases
        exposures = np.empty_like(densities) if options.corrected else NO_FIELDS
        adi.advance_months(
            densities, exposures, transport.operators, transport.stage_numbers(model.months), transport.workspace(),
            releases.starts(model.months), releases.cell, releases.tags, effort.starts(model.months),
            transport.places.take(effort.cell), fishing.record_removals(), transport.r, transport.steps,
        )  # fmt: skip
        records = effort.within(model.months)
        slots = (effort.month[records] - model.months.start) * model.grid.size + effort.cell[records]
        returns = fishing.reported_rate[records] * (exposures if options.corrected else densities).take(slots)
        if options.corrected and options.discount_fishing:
            returns *= fishing.discount(effort.cell[records])
        return returns, exposures if options.corrected else None

    def _months(self, ledger: bool, into: Floats | None, progress: Progress) -> Iterator[tuple[Frame, Floats]]:
        """Each frame, with its tags on the grid that is solved."""
        model, fishing, transport = self.model, self.fishing, self.transport
        corrected, count = model.options.corrected, len(model.months)
        in_place = into is not None and transport.factor == 1
        work, totals = transport.workspace(), Ledger()

        def field(index: int) -> Floats:
            if into is not None and in_place and index < count:
                return into[index : index + 1]
            return np.empty((1, *transport.shape))

        tags = field(0)
        tags[:] = 0
        for index, (month, released) in enumerate(
            zip(model.months, model.releases.by_month(model.months), strict=True)
        ):
            progress(index / count)
            if released.start < released.stop:
                transport.release(tags, model.releases.cell[released], model.releases.tags[released])
            density = transport.coarse(tags[0])
            if into is not None and not in_place:
                into[index] = density
            removals = fishing.removals(index, density)
            later, spent = field(index + 1), np.empty_like(tags) if ledger or corrected else NO_FIELDS
            within = progress if progress is unwatched else lambda done, index=index: progress((index + done) / count)
            left = transport.advance(month, removals, tags, later, work, spent, None, within)
            if self.non_negative:
                np.maximum(later, 0, out=later)
                np.maximum(spent, 0, out=spent)
            exposure = transport.coarse(spent[0]) if len(spent) else None
            if exposure is not None and corrected:
                returns = fishing.returns_from_exposure(index, exposure)
            else:
                returns = fishing.returns_from_frame(index, density, *removals)
            if exposure is not None and ledger:
                totals = Ledger(
                    totals.released + float(model.releases.tags[released].sum()),
                    float(later.sum()),
                    totals.caught + float((removals[1] * exposure.take(removals[0])).sum()),
                    totals.died + float((fishing.natural * exposure.ravel()).sum()),
                    totals.left + left,
                )
            yield Frame(month, density, returns, exposure, totals if ledger else None), tags
            tags = later

    def substeps(self, index: int, density: Floats, progress: Progress = unwatched) -> Iterator[Floats]:
        """Yield the density after each single step of the run's month `index`, whose frame is `density`."""
        transport, removals = self.transport, self.fishing.removals(index, density)
        if transport.factor == 1:
            tags = density[None].copy()
        else:  # a frame has lost the detail of the refined grid, so find it again
            tags = next(islice(self._months(False, None, progress), index, None))[1].copy()
        work = transport.workspace()
        for step in range(self.steps):
            progress(step / self.steps)
            transport.advance(self.model.months[index], removals, tags, tags, work, steps=1)
            yield transport.coarse(tags[0]).copy()
