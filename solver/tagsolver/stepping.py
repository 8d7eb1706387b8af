"""Taking tags through the steps of a month."""

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import Progress, unwatched
from tagsolver.fields import X, Y
from tagsolver.fishing import Removals
from tagsolver.frames import Passage
from tagsolver.kernels import adi
from tagsolver.transport import Stage, Transport

# Cell-steps in one call of a kernel: a few hundredths of a second, which is how long a cancel can take.
BATCH = 20_000_000
NO_FIELDS = np.zeros((0, 1, 1))


class Stepper:
    """The room that one thread needs to step. With `exposure` it also integrates the tags over time."""

    def __init__(self, transport: Transport, *, exposure: bool = False) -> None:
        self.transport, self.exposure = transport, exposure
        self.stepping = adi.Stepping(transport.layout.planes(adi.WORK_PLANES), transport.r, transport.steps)
        self._counts_losses = exposure and not all(transport.model.edges)

    def fished(self, removals: Removals) -> adi.Fished:
        """The same rates, at their places in the kernel's planes."""
        places = self.transport.places.take(removals.cells, axis=0)
        return adi.Fished(places.ravel(), removals.rates.repeat(places.shape[1]))

    def advance(
        self,
        stage: Stage,
        tags: Floats,
        removals: Removals,
        *,
        steps: int | None = None,
        in_place: bool = False,
        progress: Progress = unwatched,
    ) -> Passage:
        """Take a month's steps, or just `steps` of them. `tags` is one field on the mesh, or a stack of them."""
        transport, fished, shape = self.transport, self.fished(removals), tags.shape
        source, count = tags.reshape(-1, *shape[-2:]), steps or transport.steps
        target = source if in_place else np.empty_like(source)
        exposure, left = np.empty_like(source) if self.exposure else NO_FIELDS, 0.0
        batch = 1 if transport.flux.explicit_drift else max(1, BATCH // transport.layout.size // len(source))
        if count <= batch and not (transport.flux.explicit_drift or self._counts_losses):
            progress(0.0)
            adi.advance(source, target, exposure, stage.operators, fished, self._taking(count))
        else:
            target[:], exposure[:], part = source, 0, np.empty_like(exposure)
            for done in range(0, count, batch):
                progress(done / count)
                left += self._drift(stage, target, (X, Y))
                before = target.copy() if self._counts_losses else target
                adi.advance(target, target, part, stage.operators, fished, self._taking(min(batch, count - done)))
                left += self._outflow(stage, part, target - before) if self._counts_losses else 0.0
                left += self._drift(stage, target, (Y, X))
                exposure += part
        if transport.non_negative and steps is None:  # rounding can leave -1e-308 where the scheme gives 0
            np.maximum(target, 0, out=target)
            np.maximum(exposure, 0, out=exposure)
        return Passage(target.reshape(shape), exposure.reshape(shape) if self.exposure else None, left)

    def _taking(self, steps: int) -> adi.Stepping:
        return self.stepping if steps == self.stepping.steps else self.stepping._replace(steps=steps)

    def _drift(self, stage: Stage, fields: Floats, order: tuple[int, int]) -> float:
        """Half a step of explicit drift. Taken either side of the implicit step, it leaves that second order."""
        if not self.transport.flux.explicit_drift:
            return 0.0
        from tagsolver.kernels.quickest import drift_along

        left, months = 0.0, 1 / self.transport.r
        for tags in fields:
            for index in order:
                axis, along = stage.axes[index], np.ascontiguousarray(tags.T if index == X else tags)
                area = np.ones(len(along)) if axis.area is None else axis.area
                face = np.ones(len(along) + 1) if axis.face is None else axis.face
                sea, (near, far) = np.ascontiguousarray(axis.sea), axis.closed
                left += drift_along(along, stage.drifts[index], sea, area, face, not near, not far, months)
                tags[:] = along.T if index == X else along
        return left

    def _outflow(self, stage: Stage, exposure: Floats, change: Floats) -> float:
        """The tags that a run of implicit steps carried out through open edges.

        X acts on each step's midway field, whose integral is `exposure`. Y acts on the mean of its first and last
        field, whose integral is `exposure` - Y `change` / r².
        """
        by_exposure, by_change = stage.outflows
        return float((by_exposure * exposure).sum() - (by_change * change).sum() / self.transport.r**2)
