"""Following fish by a run's own operators: between zones, forward or back from a place, and through a strait."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.domain.domain import X, Y
from tagsolver.domain.options import Scheme
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.frames import Removals
from tagsolver.limits import check_time
from tagsolver.model import Model
from tagsolver.numerics.flux import FLUXES
from tagsolver.numerics.stepping import BATCH, Stepper
from tagsolver.numerics.transport import Stage, Transport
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


class Passage(NamedTuple):
    held: float  # the most tags that are in it at the start of any month
    through: float | None  # in the whole run, less those that pass back; None if it is no strait
    bearing: float = 0.0  # of the shortest line from the main way in to the main way out, in degrees from north


def _faces(water: Bools, shore: Bools) -> tuple[Ints, Ints]:
    """For each face between the two, the cell on either side."""
    numbers = np.arange(water.size).reshape(water.shape)
    pairs = [(numbers[:-1], numbers[1:]), (numbers[:, :-1], numbers[:, 1:])]
    first, second = (np.concatenate([pair[side].ravel() for pair in pairs]) for side in (0, 1))
    inner, outer = np.append(first, second), np.append(second, first)
    between = water.take(inner) & shore.take(outer)
    return inner[between], outer[between]


def _rates(stage: Stage, start: Ints, end: Ints) -> Floats:
    """The share of a cell's tags that cross to its neighbour in a month."""
    shape, rates = stage.axes[Y].sea.shape, np.zeros(len(start))
    (row, column), (next_row, next_column) = np.unravel_index(start, shape), np.unravel_index(end, shape)
    for index, along, line, step in (
        (Y, next_row, column, next_row - row),
        (X, next_column, row, next_column - column),
    ):
        axis = stage.axes[index]
        if axis.flux.explicit_drift:  # its own operator holds only the diffusion
            axis = replace(axis, flux=FLUXES[Scheme.CENTRED])
        rates -= axis.operator(*stage.fields.along(index))[1 - step, along, line] * (step != 0)
    return rates


def passage(model: Model, cells: Bools, progress: Progress = unwatched) -> Passage:
    """`cells` is [row, column], and marks some of the model's sea.

    A patch of it is a strait if the sea round it is in separate parts, which are its mouths. The net flow at each
    mouth is added up over the run, and what both comes in at one and goes out at another has passed through.
    """
    from scipy.ndimage import binary_dilation, label

    solver = Solver(model)
    transport, mesh = solver.transport, solver.transport.mesh
    water = mesh.placed(cells) > 0
    shore = binary_dilation(water, np.ones((3, 3))) & mesh.sea & ~water
    inner, outer = _faces(water, shore)
    inflow, held, rates = np.zeros(len(inner)), 0.0, dict[int, tuple[Floats, Floats]]()
    for frame in solver.frames(exposure=True, progress=progress):
        assert frame.stepped.exposure is not None
        if (period := model.period(frame.month)) not in rates:
            stage = transport.stage(frame.month)
            rates[period] = _rates(stage, outer, inner), _rates(stage, inner, outer)
        (inward, outward), exposure = rates[period], frame.stepped.exposure
        inflow += inward * exposure.take(outer) - outward * exposure.take(inner)
        held = max(held, float(frame.density[cells].sum()))

    pairs = np.column_stack([label(water)[0].take(inner), label(shore)[0].take(outer)])
    mouths, mouth = np.unique(pairs, axis=0, return_inverse=True)
    patch, mouth = mouths[:, 0], mouth.ravel()
    if len(set(patch.tolist())) == len(mouths):
        return Passage(held, None)
    net = sum_by(mouth, inflow, len(mouths))
    through = np.minimum(np.bincount(patch, net.clip(0)), np.bincount(patch, (-net).clip(0)))
    busiest = net * (patch == through.argmax())
    entry, way_out = (
        np.array(np.unravel_index(outer[mouth == at], mesh.shape)) for at in (busiest.argmax(), busiest.argmin())
    )
    apart = (way_out[:, None] - entry[:, :, None]).reshape(2, -1)
    north, east = apart[:, np.hypot(*apart).argmin()]
    return Passage(held, float(through.sum()), math.degrees(math.atan2(east, north)) % 360)
