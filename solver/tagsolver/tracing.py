"""Following some fish forward or back by a run's own operators, without deaths."""

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.frames import Removals
from tagsolver.stepping import BATCH, Stepper
from tagsolver.transport import Transport


class Tracer:
    """For one thread. Fields are [row, column] on the mesh, and `steps` is some or all of a month's."""

    def __init__(self, transport: Transport) -> None:
        self.transport, self._stepper = transport, Stepper(transport)
        natural = transport.natural.take(transport.mesh.spots[:, 0])
        self._spared = Removals(np.arange(len(natural), dtype=np.int64), -natural)  # takes M off the diagonal again

    def forward(self, fish: Floats, month: int, steps: int, progress: Progress = unwatched) -> Floats:
        """Where these fish are, so many steps later."""
        stage = self.transport.stage(month)
        return self._stepper.advance(stage, fish[None], self._spared, steps=steps, progress=progress).tags[0]

    def back(self, chances: Floats, month: int, steps: int, progress: Progress = unwatched) -> Floats:
        """The adjoint of `forward`. From each cell's chance of some later fate, its chance so many steps earlier."""
        transport = self.transport
        if transport.flux.explicit_drift:
            raise InputError(
                f"the {transport.model.options.scheme} scheme is not linear, so it cannot be run backward: "
                "choose another scheme"
            )
        operators, batch = transport.stage(month).operators, max(1, BATCH // transport.layout.size)
        earlier = chances[None].copy()
        for done in range(0, steps, batch):
            progress(done / steps)
            transport.kernel.advance_transposed(
                earlier, operators, self._spared, self._stepper.stepping(min(batch, steps - done))
            )
        return earlier[0]
