"""Following fish by a run's own operators, without deaths: between zones, and forward or back from a place."""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.domain.domain import Y
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.frames import Removals
from tagsolver.limits import check_time
from tagsolver.model import Model
from tagsolver.numerics.stepping import BATCH, Stepper
from tagsolver.numerics.transport import Transport
from tagsolver.run import Solver
from tagsolver.scenarios import continued, movement_alone
from tagsolver.threads import in_threads


class ZoneShares(NamedTuple):
    """Of each zone's fish. A zone's three parts add up to 1."""

    matrix: Floats  # [from, to]
    in_no_zone: Floats
    left: Floats  # the map


def zone_shares(
    model: Model, zones: Ints, starts: range, months: int, progress: Progress = unwatched
) -> list[ZoneShares]:
    """For each starting month, the shares after `months` months of the model's movement, with no deaths.

    `zones` is [row, column]. It numbers the zones from 1 with no gap, and is 0 on land and in no zone.
    """
    model = movement_alone(continued(model, range(starts.start, starts[-1] + months)))
    solver, count = Solver(model), int(zones.max())
    transport, removals = solver.transport, solver.fishing.removals(0, np.zeros(zones.shape))
    # Starts that meet the same fields in the same order have the same shares.
    courses = [tuple(map(model.period, range(start, start + months))) for start in starts]
    found = {course: np.zeros((count, count + 1)) for course in courses}
    field_months = len(found) * count * months
    check_time("these flows", transport.seconds(field_months), "use larger cells, or fewer zones or months")
    size = transport.fields_at_once
    jobs = [(course, range(count)[first : first + size]) for course in found for first in range(0, count, size)]
    done = [0] * len(jobs)

    def report(_: float) -> None:
        progress(sum(done) / field_months)

    def follow(job: int) -> None:
        (course, rows), stepper = jobs[job], Stepper(transport)
        fish = np.array([even_spread(transport, zones == row + 1) for row in rows])
        for period in course:
            stepper.advance(transport.stage(period), fish, removals, in_place=True, progress=report)
            done[job] += len(rows)
        for row, field in zip(rows, transport.mesh.coarse(fish), strict=True):
            found[course][row] = sum_by(zones.ravel(), field.ravel(), count + 1)

    in_threads(follow, range(len(jobs)))
    return [
        ZoneShares(totals[:, 1:], totals[:, 0], np.zeros(count) if all(model.edges) else 1 - totals.sum(axis=1))
        for totals in map(found.__getitem__, courses)
    ]


class Tracer:
    """Follows fish from a place, on one thread. Fields are [row, column] on the mesh, and `steps` are of one month."""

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


def even_spread(transport: Transport, cells: Bools) -> Floats:
    """One fish in all on the mesh, with the same number to a square mile in each of these cells."""
    fish, area = transport.mesh.placed(cells), transport.axes[Y].area
    if area is not None:
        fish *= area[:, None]
    return fish / fish.sum()
