"""The fish of one place and month, followed forward to where they go or back to where they came from."""

import math
import threading
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from tagsolver.arrays import Bools, Floats, sum_by
from tagsolver.domain.domain import Domain
from tagsolver.domain.months import spoken_month
from tagsolver.errors import InputError, Progress, part_of
from tagsolver.model import Model
from tagview.geo.coast import Box
from tagview.geo.positions import position_label
from tagview.results.run.frames import FrameStore
from tagview.results.run.tasks import Task, waited_for
from tagview.study.study import Study
from tagview.study.zones import Zones, study_zones

if TYPE_CHECKING:
    from tagsolver.fitting.draws import Spread
    from tagsolver.numerics.transport import Transport

Value = TypeVar("Value")
QUICK = 0.03  # seconds of stepping that are taken on the spot, so that a dragged plume never blinks
KEPT = 3  # plumes: both directions of the question on screen, and one that is being filmed
_compiled: set[tuple[bool, bool]] = set()  # the kinds of plume whose kernels a task has loaded


class Question(NamedTuple):
    place: Box  # a point if it has no size
    month: int
    backward: bool = False


def cells_at(domain: Domain, place: Box) -> Bools:
    """The sea cells whose centres are in a box, or if it holds no centre, the one at its middle."""
    grid, (west, east, south, north) = domain.grid, place
    cells = ((grid.latitudes >= south) & (grid.latitudes <= north))[:, None] & (
        (grid.longitudes - west) % 360 <= east - west
    )
    middle = (west + east) / 2, (south + north) / 2
    if not cells.any() and (cell := int(grid.locate(*middle))) >= 0:
        cells.flat[cell] = True
    if not (cells & domain.sea).any():
        raise InputError(f"the study has no sea at {position_label(*middle)}: choose another place")
    return cells & domain.sea


class TracedPlume:
    """Its shares are of the fish asked about, and leave deaths out. What is not ready raises `Pending`.

    Forward, the fish start evenly spread over the place. Backward, the shares of each month are those that hold if
    fish were evenly spread over the sea in that month.
    """

    def __init__(self, transport: "Transport", question: Question) -> None:
        model, self.transport, self.question = transport.model, transport, question
        self.cells, month = cells_at(model, question.place), question.month
        self.months = range(model.months.start, month + 1) if question.backward else range(month, model.months.stop)
        latitudes = model.grid.latitudes * model.options.on_sphere
        self._areas = np.cos(np.radians(latitudes))[:, None] * model.sea
        self._fields = FrameStore(len(self.months), transport.mesh.shape)  # by months from the question's
        self._ready, self._kind = 0, (question.backward, transport.flux.explicit_drift)
        self._whole = Task("Following the fish", self._follow)
        self._between: tuple[tuple[int, int], Task[Floats]] | None = None
        self._counted: tuple[Zones, Task[Floats]] | None = None
        self._drawn: tuple[Zones, Task[tuple[Floats, Floats]]] | None = None

    def shares(self, month: int, steps: int = 0) -> Floats:
        """Each cell's share of the fish, as [row, column], after `steps` of the solver's steps in this month."""
        apart = abs(month - self.question.month) - (self.question.backward and steps > 0)
        if apart >= self._ready:
            self._got(self._whole, len(self.months))
        if not steps:
            return self._as_shares(self._fields[apart], month)
        between = self._between
        if between is None or between[0] != (month, steps):
            between = self._between = (month, steps), Task("Stepping", partial(self._step, apart, month, steps))
        return self._got(between[1], 1)

    def by_zone(self, zones: Zones) -> Floats:
        """The shares by [month, zone], where zone 0 is the sea in no zone."""
        self._got(self._whole, len(self.months))
        counted = self._counted
        if counted is None or counted[0] is not zones:
            counted = self._counted = zones, Task("Counting the fish", partial(self._count, zones))
        return self._got(counted[1], len(self.months))

    def intervals(self, zones: Zones, spread: "Spread") -> tuple[Floats, Floats]:
        """The ends of the 95% intervals of `by_zone`. They are never found on the spot."""
        from tagsolver.run import Solver

        def shares(drawn: Model, progress: Progress) -> Floats:
            return waited_for(partial(TracedPlume(Solver(drawn).transport, self.question).by_zone, zones), progress)

        drawn = self._drawn
        if drawn is None or drawn[0] is not zones:
            work = partial(spread.interval, self.transport.model, shares)
            drawn = self._drawn = zones, Task("Finding the intervals", work)
        return drawn[1].get()

    def _got(self, task: Task[Value], months: int) -> Value:
        quick = self._kind in _compiled and self.transport.kept and self.transport.seconds(months) <= QUICK
        return task.run() if quick else task.get()

    def _follow(self, progress: Progress) -> None:
        """After a cancel it goes on from where it stopped."""
        from tagsolver.flows import Tracer

        self._fields.check_room()
        tracer, mesh, count = Tracer(self.transport), self.transport.mesh, len(self.months)
        if not self._ready:
            start = mesh.placed(self.cells * (1.0 if self.question.backward else self._areas))
            self._fields[0], self._ready = start if self.question.backward else start / start.sum(), 1
        move, months = (tracer.back, self.months[-2::-1]) if self.question.backward else (tracer.forward, self.months)
        field = self._fields[self._ready - 1]
        for done in range(self._ready - 1, count - 1):
            field = move(field, months[done], self.transport.steps, part_of(progress, done, count - 1))
            self._fields[done + 1], self._ready = field, done + 2
            _compiled.add(self._kind)

    def _step(self, apart: int, month: int, steps: int, progress: Progress) -> Floats:
        from tagsolver.flows import Tracer

        tracer, field = Tracer(self.transport), self._fields[apart]
        if self.question.backward:
            return self._as_shares(tracer.back(field, month, self.transport.steps - steps, progress), month)
        return self._as_shares(tracer.forward(field, month, steps, progress), month)

    def _as_shares(self, field: Floats, month: int) -> Floats:
        field = self.transport.mesh.coarse(field)
        if not self.question.backward:
            return field
        with np.errstate(all="ignore"):  # tagmove's open edges can grow without limit
            arriving = field * self._areas
            total = arriving.sum()
        if not 0 < total < math.inf:
            raise InputError(
                f"these numerics bring no positive number of fish here from {spoken_month(month)}: "
                "try corrected numerics with the upwind scheme"
            )
        return arriving / total

    def _count(self, zones: Zones, progress: Progress) -> Floats:
        numbers, shares = zones.numbers.ravel().astype(np.int64), np.empty((len(self.months), len(zones.names) + 1))
        for index, month in enumerate(self.months):
            progress(index / len(shares))
            shares[index] = sum_by(numbers, self.shares(month).ravel(), shares.shape[1])
        return shares


class RecentPlumes:
    """The latest plumes of one run. Threads can share it."""

    def __init__(self) -> None:
        self._kept: dict[Question, TracedPlume] = {}
        self._zones: tuple[Study, Task[Zones]] | None = None
        self._lock = threading.Lock()

    def of(self, transport: "Transport", question: Question) -> TracedPlume:
        with self._lock:
            plume = self._kept.pop(question) if question in self._kept else TracedPlume(transport, question)
            self._kept[question] = plume  # as the latest
            if len(self._kept) > KEPT:
                del self._kept[next(iter(self._kept))]
            return plume

    def zones(self, study: Study) -> Zones:
        """Found once for each version of the study, and not at every move of a plume."""
        with self._lock:
            if self._zones is None or self._zones[0] is not study:
                self._zones = study, Task("Finding the zones", lambda _: study_zones(study))
            return self._zones[1].get()
