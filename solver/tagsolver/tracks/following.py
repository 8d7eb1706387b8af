"""One track on its lattice: the windows that it is followed through, and the passes forward and back."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.domain import Fields, X, Y
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.domain.tracks import Track, months_of
from tagsolver.kernels import tracks as kernels
from tagsolver.model import Model
from tagsolver.numerics.mesh import Mesh
from tagsolver.parameters import Tracking
from tagsolver.tracks.lattice import Lattice, RateTable
from tagsolver.tracks.open_sea import Course

WILD = 0.02 / (2 * math.pi * 600.0**2)  # the density of wild fixes, per nmi²: one in fifty, spread over 600 nmi
REACH = 6.5  # standard deviations from a fish's likely place to the edge of its window
HELD = 4.0  # standard deviations, and one cell of the map, that are too far from that place
AT_THE_EDGE = 2e-3  # a day's chance in the outermost cells, above which the windows are too narrow
MOST_CELLS = 10_000_000  # in all of a track's windows, past which they are not widened
# The largest cells that leave D within about 2%: against the move from one fix to the next, or where the error is
# larger, against the geometric mean of the two.
CELL_TO_MOVE, CELL_TO_CLOUD = 0.9, 1.3
FINEST, WIDEST = 32, 160  # lattice cells along one of the map's, and across a window where finer ones are a choice
# A cell's own width adds 1/12 to the variance of a fix, so that is taken off. What is left is never below this, at
# which the noise of rounding an exact fix to its cell makes D neither larger nor smaller.
LEAST_VARIANCE = 0.08**2


class Passed(NamedTuple):
    """What the two passes give. The gradients are of the logarithm of the likelihood."""

    logs: Floats  # of the density of each fix per nmi², given those before
    chances: Floats  # of each day's cells, given the whole track
    by_rates: Floats
    by_places: Floats  # as in `Fixes`
    by_variances: Floats
    wild: Floats  # the chance that each fix was


class Followed:
    """Its lattice and its windows come from `tracking` and `d`, and then serve for any movement and errors.

    `track` has one fix a day. With `finer` the cells are that many times smaller than the likelihood needs.
    """

    def __init__(
        self,
        model: Model,
        mesh: Mesh,
        track: Track,
        tracking: Tracking,
        d: float,
        finer: float = 1.0,
        wild: bool = True,
    ) -> None:
        course = Course(track, tracking, d)
        self.model, self.d = model, course.d
        self.fixes, self.day, self.lengths, self.on_days = course.fixes, course.day, course.lengths, course.on_days
        months = months_of(self.day - self.lengths / 2).clip(model.months[0], model.months[-1])
        self.periods = np.array(model.periods)[months - model.months.start]

        fixes, variances = self.fixes, self.fixes.variances(tracking)
        move = math.sqrt(2 * course.d / DAYS_PER_MONTH * float(np.median(np.diff(track.day))))
        error = float(np.median(np.sqrt(variances * fixes.nmi**2).min(axis=0)))
        cell = max(CELL_TO_MOVE * move, CELL_TO_CLOUD * math.sqrt(error * move)) / finer
        cell = max(cell, 2 * REACH * 60 * course.spread.max() / WIDEST)
        factor = min(math.ceil(max(model.grid.dx, model.grid.dy) / cell - 0.1), FINEST)
        self.lattice = lattice = Lattice(model, mesh, max(factor, 1))
        self.middle, self.spread = lattice.nearest_sea(lattice.cells(course.middle)), course.spread / lattice.degrees
        self.by_offset = course.by_offset / lattice.degrees**2
        self._ashore = self._distances_ashore(lattice.cells(fixes.corrected(tracking)), variances, course.trusted)
        self.area = (fixes.nmi * lattice.degrees).prod(axis=0)
        self._wild = WILD * self.area * ~fixes.first * wild
        self.set_windows(1.0)

    def _distances_ashore(self, cells: Floats, variances: Floats, trusted: Bools) -> Floats:
        """Squared, in cells. An exact fix on the mask's land is from a coast that the mask has only roughly."""
        exact = trusted & (variances < (self.lattice.degrees * self.lattice.factor / 2) ** 2).all(axis=0)
        squares = np.zeros(len(exact))
        squares[exact] = ((self.lattice.nearest_sea(cells[:, exact]) - cells[:, exact]) ** 2).sum(axis=0)
        return squares / 4

    def set_windows(self, wider: float) -> bool:
        """With an infinite `wider`, each holds the whole track. Returns False if they would be too large."""
        reach = min(wider, 4) * (REACH * self.spread + 1)
        low, high = np.floor(self.middle - reach), np.ceil(self.middle + reach)
        if wider > 4:
            low[:], high[:] = low.min(axis=1, keepdims=True), high.max(axis=1, keepdims=True)
        low[:, 1:], high[:, 1:] = np.minimum(low[:, 1:], low[:, :-1]), np.maximum(high[:, 1:], high[:, :-1])
        low, high = low.clip(0), high.clip(None, self.lattice.shape)
        if wider > 1 and (high - low).prod(axis=0).sum() > MOST_CELLS:
            return False
        self.windows: Ints = np.vstack([low, high - low]).T.astype(np.int64, order="C")
        self.starts = np.append(0, self.windows[:, 2:].prod(axis=1).cumsum())
        return True

    def passed_widely(self, fields: dict[int, Fields], tracking: Tracking, back: bool = True) -> Passed | None:
        """After widening the windows until the fish keeps clear of their edges. Without `back`, until it is found."""
        periods, passed = sorted(set(self.periods.tolist())), None
        for wider in (1.0, 2.0, 4.0, math.inf):
            if not self.set_windows(wider):
                break
            table = RateTable(self.lattice, self.windows)
            passed = self.passed(table, table.rates([fields[period] for period in periods]), periods, tracking, back)
            if passed and (not back or self._at_the_edge(passed) < AT_THE_EDGE):
                break
        return passed

    def _at_the_edge(self, passed: Passed) -> float:
        inner = np.hstack([self.windows[:, :2] > 0, self.windows[:, :2] + self.windows[:, 2:] < self.lattice.shape.T])
        sides = [(own[0].sum(), own[:, 0].sum(), own[-1].sum(), own[:, -1].sum()) for own in self.by_day(passed)]
        return float((sides * inner).max())

    def days_held(self, passed: Passed) -> int:
        """Those on which it is far from where its fixes alone would put it, as when land is in its way."""
        likeliest = np.array([np.divmod(own.argmax(), own.shape[1]) for own in self.by_day(passed)])
        apart = np.abs((self.windows[:, :2] + likeliest).T + 0.5 - self.middle)
        return int((apart > HELD * self.spread + self.lattice.factor).any(axis=0).sum())

    def by_day(self, passed: Passed) -> list[Floats]:
        """The chances in each day's window."""
        days = np.split(passed.chances, self.starts[1:-1])
        return [own.reshape(shape) for own, shape in zip(days, self.windows[:, 2:].tolist(), strict=True)]

    def passed(
        self, table: RateTable, rates: Floats, periods: Sequence[int], tracking: Tracking, back: bool = True
    ) -> Passed | None:
        """`rates` are the table's for these periods. Without `back`, only `logs` count. None if the fish is lost."""
        lattice, count, shape = self.lattice, len(self.day), self.windows[:, 2:]
        variances = self.fixes.variances(tracking) / lattice.degrees**2
        spreads = np.sqrt(variances**2 / (variances + 1 / 12) + LEAST_VARIANCE + self._ashore)
        seen = kernels.Seen(np.zeros((count, 4)), np.zeros(count))
        seen.fixes[self.on_days] = np.vstack([lattice.cells(self.fixes.corrected(tracking)), spreads]).T
        seen.wild[self.on_days] = self._wild
        stages = np.searchsorted(periods, self.periods)
        days = kernels.Days(self.windows, self.starts, stages, self.lengths, table.rows, table.columns)
        jumps = min(4 * float(rates.max()) * self.lengths.max(), kernels.MOST_JUMPS)
        planes = kernels.POWERS + 2 + (kernels.powers_needed(jumps + 1e-3) if back and jumps >= 0 else 0)
        work = np.zeros(planes * kernels.plane_size(*shape.T))
        room = kernels.Room(np.empty(self.starts[-1]), np.empty(count), work, np.empty((6, shape.max() + 1)))
        room.chances[: self.starts[1]] = lattice.sea(self.windows[0]).ravel()
        if not kernels.follow(rates, days, seen, room):
            return None
        logs = np.add.reduceat(np.log(room.totals), np.append(0, self.on_days[:-1] + 1))
        logs[1:] -= np.log(self.area[1:])
        by_rates, by_fixes = np.zeros_like(rates[: len(rates) if back else 0]), np.zeros((count, 5))
        if back:
            kernels.smooth(rates, days, seen, room, np.ones(np.diff(self.starts).max()), by_rates, by_fixes)
        by = by_fixes[self.on_days].T
        by_variances = by[2:4] / (2 * spreads) * (1 - (12 * variances + 1) ** -2.0) / lattice.degrees**2
        return Passed(logs, room.chances, by_rates, by[:2] / lattice.degrees, by_variances, by[4])

    @property
    def map_cells(self) -> Ints:
        """The cell of the map that the fish moved like each day, by its first estimate."""
        mesh, (rows, columns) = self.lattice.mesh, self.middle.astype(np.int64)
        numbers = mesh.fine(np.arange(float(self.model.grid.size)).reshape(self.model.grid.shape))
        return numbers[self.lattice.of_mesh[Y][rows], self.lattice.of_mesh[X][columns]].astype(np.int64)


def fields_of(model: Model, followed: Sequence[Followed], factor: float = 1.0) -> dict[int, Fields]:
    """For the periods that these tracks meet, in order, with a factor on D."""
    periods = np.unique(np.concatenate([own.periods for own in followed])).tolist()
    fields = zip(periods, map(model.fields, periods), strict=True)
    return {period: own._replace(d_x=factor * own.d_x, d_y=factor * own.d_y) for period, own in fields}
