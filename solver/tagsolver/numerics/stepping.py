"""Taking tags through the steps of a month."""

from itertools import pairwise

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.domain import X, Y
from tagsolver.errors import Progress, part_of, unwatched
from tagsolver.frames import Removals, StepResult
from tagsolver.kernels import threaded
from tagsolver.kernels.quickest import drift_along
from tagsolver.kernels.sweeps import Stepping
from tagsolver.numerics.mesh import Entries
from tagsolver.numerics.transport import Stage, Transport

# Cell-steps in one call of a kernel: a few hundredths of a second, which is how long a cancel can take.
BATCH = 20_000_000
NO_FIELDS = np.zeros((0, 1, 1))


class Stepper:
    """The room that one thread needs to step. With `exposure` it also integrates the tags over time.

    More `threads` share the work on a single field.
    """

    def __init__(self, transport: Transport, *, exposure: bool = False, threads: int = 1) -> None:
        self.transport, self.exposure = transport, exposure
        self._threaded = threaded.ThreadedSteps(threads) if threads > 1 else None
        work, geometry = transport.layout.planes(transport.kernel.WORK_PLANES), transport.geometry
        self.whole_month = Stepping(
            work, geometry.places, geometry.wet, geometry.wet.copy(), transport.r, transport.steps
        )
        self._counts_losses = exposure and not all(all(axis.closed) for axis in transport.axes.values())
        self._batch = 0 if transport.flux.explicit_drift else BATCH // transport.layout.size  # steps of one field

    def stepping(self, steps: int) -> Stepping:
        return self.whole_month if steps == self.whole_month.steps else self.whole_month._replace(steps=steps)

    def advance(
        self,
        stage: Stage,
        tags: Floats,
        removals: Removals,
        *,
        steps: int | None = None,
        in_place: bool = False,
        progress: Progress = unwatched,
    ) -> StepResult:
        """Take a month's steps, or just `steps` of them. `tags` is [field, row, column] on the mesh."""
        count, target = steps or self.transport.steps, tags if in_place else np.empty_like(tags)
        exposure, left = np.empty_like(tags) if self.exposure else NO_FIELDS, 0.0
        advance, by_outflow = self.transport.kernel.advance, self._counts_losses and not self.transport.flux.weighted
        if self._threaded and len(tags) == 1:
            advance = self._threaded.advance
        released = float(tags.sum()) if self._counts_losses else 0.0
        if count * len(tags) <= self._batch and not by_outflow:
            progress(0.0)
            advance(tags, target, exposure, stage.operators, removals, self.stepping(count))
        else:
            batch, part = max(1, self._batch // len(tags)), np.empty_like(exposure)
            target[:], exposure[:] = tags, 0
            for done in range(0, count, batch):
                progress(done / count)
                left += self._drift(stage, target, (X, Y))
                before = target.copy() if by_outflow else target
                advance(target, target, part, stage.operators, removals, self.stepping(min(batch, count - done)))
                left += self._outflow(stage, part, target - before) if by_outflow else 0.0
                left += self._drift(stage, target, (Y, X))
                exposure += part
        if self._counts_losses and not by_outflow:
            left = released - float(target.sum()) - self._deaths(exposure, removals)
        if self.transport.non_negative:  # rounding can leave -1e-308 where the scheme gives 0
            np.maximum(target, 0, out=target)
            np.maximum(exposure, 0, out=exposure)
        return StepResult(target, exposure if self.exposure else None, left)

    def advance_month(
        self, stage: Stage, tags: Floats, removals: Removals, entering: Entries, progress: Progress = unwatched
    ) -> StepResult:
        """Take a month's steps, adding the tags that enter after each."""
        if not len(entering.step):
            return self.advance(stage, tags, removals, progress=progress)
        ends, exposure, left = np.union1d(entering.step, [self.transport.steps]).tolist(), np.zeros_like(tags), 0.0
        for leg, (first, last) in enumerate(pairwise([0, *ends])):
            stepped = self.advance(
                stage, tags, removals, steps=last - first, progress=part_of(progress, leg, len(ends))
            )
            tags, left = entering.take(entering.step == last).added_to(stepped.tags), left + stepped.left
            if stepped.exposure is not None:
                exposure += stepped.exposure
        return StepResult(tags, exposure if self.exposure else None, left)

    def _deaths(self, exposure: Floats, removals: Removals) -> float:
        """From all causes. Weighted steps conserve tags, so what else they lose has left through an open edge."""
        spent = exposure.sum(axis=0)
        fished = removals.rates * self.transport.mesh.coarse(spent).take(removals.cells)
        return float((self.transport.natural * spent).sum() + fished.sum())

    def _drift(self, stage: Stage, fields: Floats, order: tuple[int, int]) -> float:
        """Half a step of explicit drift. Taken either side of the implicit step, it leaves that second order."""
        if not self.transport.flux.explicit_drift:
            return 0.0
        left, months = 0.0, 1 / self.transport.r
        for tags in fields:
            for index in order:
                axis, along = stage.axes[index], np.ascontiguousarray(tags.T if index == X else tags)
                area = np.ones(len(along)) if axis.area is None else axis.area
                face = np.ones(len(along) + 1) if axis.face is None else axis.face
                near, far = axis.closed
                left += drift_along(along, stage.drifts[index], axis.sea, area, face, not near, not far, months)
                tags[:] = along.T if index == X else along
        return left

    def _outflow(self, stage: Stage, exposure: Floats, change: Floats) -> float:
        """The tags that a run of implicit steps carried out through open edges.

        X acts on each step's midway field, whose integral is `exposure`. Y acts on the mean of its first and last
        field, whose integral is `exposure` - Y `change` / r².
        """
        by_exposure, by_change = stage.outflows
        return float((by_exposure * exposure).sum() - (by_change * change).sum() / self.transport.r**2)
