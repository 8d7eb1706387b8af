"""Preparation: placing every record on the grid, or giving the reason why it is left out."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.events import Effort, Releases, Returns
from tagsolver.grid import Grid
from tagsolver.limits import MAX_MONTHS, check_months
from tagview.formats.pos import Shift
from tagview.formats.records import Records, Release
from tagview.study.cohorts import NO_RELEASE
from tagview.study.data import Data

OWN = -1  # the source of a release that the study itself holds
PLANS_KEPT = 3


class Fate(IntEnum):
    USED = 0
    SHIFTED = 1
    RELEASE_OUTSIDE = 2
    INCOMPLETE = 3
    OTHER_FLEET = 4
    OUTSIDE = 5
    BEFORE_RELEASE = 6
    OUTSIDE_DATES = 7
    BEFORE_START = 8
    ON_LAND = 9
    REMOVED = 10

    @property
    def reason(self) -> str:
        return REASONS[self]


REASONS = {
    Fate.USED: "used",
    Fate.SHIFTED: "shifted",
    Fate.RELEASE_OUTSIDE: "release not in the study",
    Fate.INCOMPLETE: "incomplete",
    Fate.OTHER_FLEET: "fleet not in the study",
    Fate.OUTSIDE: "outside the domain",
    Fate.BEFORE_RELEASE: "before its release",
    Fate.OUTSIDE_DATES: "outside the effort dates",
    Fate.BEFORE_START: "before the start",
    Fate.ON_LAND: "on land",
    Fate.REMOVED: "removed or moved by hand",
}


class Plan(NamedTuple):
    """All that preparation depends on, beside the data."""

    grid: Grid
    sea: bytes  # one bit a cell
    start: int
    follow: int
    fleets: tuple[str, ...]
    releases: tuple[Release, ...]
    withdrawn: frozenset[int]
    shifts: tuple[Shift, ...]
    effort_months: tuple[int, int] | None
    scale_releases: bool


@dataclass(frozen=True, eq=False)
class Placed:
    """Records, each with the cell that it gives (-1 if none), the cell after shifting, and its fate."""

    records: Records
    origin: Ints
    cell: Ints
    fleet: Ints  # -1 if not one of the study's
    fate: Ints

    @property
    def used(self) -> Bools:
        return self.fate <= Fate.SHIFTED

    @property
    def located(self) -> Bools:
        """The records that are used, or would be if they were not on land."""
        return self.used | (self.fate == Fate.ON_LAND)


@dataclass(frozen=True, eq=False)
class Prepared:
    plan: Plan
    placed_effort: Placed
    placed_releases: Placed
    placed_returns: Placed
    months: range
    releases: Releases
    effort: Effort  # in every month that has any
    effort_rows: Ints  # the row of `effort` to which each record adds, or -1
    mean_effort: Floats
    returns: Returns  # late ones included

    @property
    def placed(self) -> dict[str, Placed]:
        return {"effort": self.placed_effort, "release": self.placed_releases, "return": self.placed_returns}

    @cached_property
    def run_effort(self) -> Effort:
        return self.effort.take(self.effort.within(self.months))

    @cached_property
    def run_returns(self) -> Returns:
        returns = self.returns.take(self.returns.within(self.months))
        skipped = self.effort.within(self.months).start
        return replace(returns, record=np.where(returns.record < 0, -1, returns.record - skipped))

    def filed_effort(self, from_ifr: Bools) -> tuple[Effort, Floats]:
        """The effort and catch to write to an `.ifr`. Records that came from one stay apart, to keep its means."""
        rows, records = np.flatnonzero(self.effort_rows >= 0), self.placed_effort.records
        key = np.where(from_ifr[rows], len(self.effort) + rows, self.effort_rows[rows])
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        amount, catch = (sum_by(group, values[rows], len(first)) for values in (records.amount, records.catch))
        return replace(self.effort.take(self.effort_rows[rows[first]]), amount=amount), catch


def prepare(data: Data, plan: Plan) -> Prepared:
    """Prepare the data, or recall having done so: most edits change no record's place."""
    recent: tuple[Prepared, ...] = data.memo.get("prepared", ())
    for prepared in recent:
        if prepared.plan == plan:
            return prepared
    prepared = _Preparation(data, plan).result()
    data.memo["prepared"] = (prepared, *recent[: PLANS_KEPT - 1])
    return prepared


def shift_cells(grid: Grid, shifts: tuple[Shift, ...]) -> tuple[Ints, Ints]:
    """The cell that each shift starts in and ends in, -1 where that is outside."""
    ends = np.array(shifts, dtype=np.float64).reshape(-1, 4)
    return grid.locate(ends[:, 0], ends[:, 1]), grid.locate(ends[:, 2], ends[:, 3])


def _first_cause(*causes: tuple[Bools, Fate]) -> Ints:
    fate = np.zeros(len(causes[0][0]), dtype=np.int8)
    for applies, cause in reversed(causes):
        np.putmask(fate, applies, cause)
    return fate


class _Facts(NamedTuple):
    """What is known of records whatever the mask and shifts."""

    origin: Ints
    incomplete: Bools
    prepared: Bools
    names: list[str]
    name: Ints


def _facts(records: Records, grid: Grid, prepared: Bools) -> _Facts:
    names, name = np.unique(records.fleet, return_inverse=True)
    incomplete = (records.month < 0) | np.isnan(records.lon + records.lat + records.amount)
    return _Facts(grid.locate(records.lon, records.lat), incomplete, prepared, names.tolist(), name)


class _Preparation:
    def __init__(self, data: Data, plan: Plan) -> None:
        self.data, self.plan, size = data, plan, plan.grid.size
        # One place longer than the grid, so that the cell -1 stays outside and is not land.
        self.land = np.append(np.unpackbits(np.frombuffer(plan.sea, np.uint8), count=size) == 0, False)
        self.target = np.append(np.arange(size), -1)
        starts, ends = shift_cells(plan.grid, plan.shifts)
        usable = (starts >= 0) & (ends >= 0)
        self.target[starts[usable][::-1]] = ends[usable][::-1]  # the first shift from a cell wins
        known = data.memo.get("facts")
        if known is None or known[0] != plan.grid:
            facts = (_facts(records, plan.grid, data.from_prepared(records)) for records in (data.effort, data.returns))
            known = data.memo["facts"] = (plan.grid, *facts)
        _, self.effort_facts, self.return_facts = known

    def result(self) -> Prepared:
        plan = self.plan
        placed_effort, placed_releases = self._place_effort(), self._place_releases()
        placed_returns = self._place_returns(placed_releases)
        effort, effort_rows, mean, keys = self._merge_effort(placed_effort)
        releases = self._releases(placed_releases, placed_returns)
        months = range(plan.start, int(releases.month.max(initial=plan.start)) + plan.follow + 1)
        if not len(releases):  # there are no tags to follow, so show all of the raw effort
            last = int(placed_effort.records.month[placed_effort.used & ~self.effort_facts.prepared].max(initial=0))
            months = range(plan.start, max(months.stop, min(last + 1, plan.start + MAX_MONTHS)))
        check_months(len(months))
        returns = self._returns(placed_returns, keys)
        placed = (placed_effort, placed_releases, placed_returns)
        return Prepared(plan, *placed, months, releases, effort, effort_rows, mean, returns)

    def _place(self, records: Records, facts: _Facts, fleet: Ints, *causes: tuple[Bools, Fate]) -> Placed:
        cell = self.target[facts.origin]
        fate = _first_cause(*causes, (self.land[cell], Fate.ON_LAND), (cell != facts.origin, Fate.SHIFTED))
        return Placed(records, facts.origin, cell, fleet, fate)

    def _fleets(self, facts: _Facts) -> tuple[Ints, Bools]:
        """Each record's fleet in the study, and whether it names none."""
        fleets = self.plan.fleets
        index = np.array([fleets.index(name) if name in fleets else -1 for name in facts.names], dtype=np.int64)
        return index[facts.name], facts.name == (0 if facts.names[:1] == [""] else -1)

    def _place_effort(self) -> Placed:
        records, facts = self.data.effort, self.effort_facts
        fleet, nameless = self._fleets(facts)
        first, last = self.plan.effort_months or (0, 10**6)
        return self._place(
            records, facts, fleet,
            (facts.incomplete | nameless, Fate.INCOMPLETE),
            (fleet < 0, Fate.OTHER_FLEET),
            (((records.month < first) | (records.month > last)) & ~facts.prepared, Fate.OUTSIDE_DATES),
            (facts.origin < 0, Fate.OUTSIDE),
        )  # fmt: skip

    def _place_releases(self) -> Placed:
        cohort, month, lon, lat, tags, line = np.array(self.plan.releases, dtype=np.float64).reshape(-1, 6).T
        own = Records.of(line, month, lon, lat, tags, cohort=cohort, source=OWN)
        records = Records.joined([self.data.releases, own])
        facts = _facts(records, self.plan.grid, np.zeros(len(records), dtype=np.bool_))
        return self._place(
            records, facts, np.full(len(records), -1),
            (np.isin(records.cohort, list(self.plan.withdrawn)) & (records.source != OWN), Fate.REMOVED),
            (facts.incomplete, Fate.INCOMPLETE),
            (facts.origin < 0, Fate.OUTSIDE),
            (records.month < self.plan.start, Fate.BEFORE_START),
        )  # fmt: skip

    def _place_returns(self, releases: Placed) -> Placed:
        records, facts = self.data.returns, self.return_facts
        fleet, nameless = self._fleets(facts)
        kept = releases.records.take(releases.used)
        dropped = np.setdiff1d([*releases.records.cohort.tolist(), *self.plan.withdrawn, NO_RELEASE], kept.cohort)
        released = dict(zip(kept.cohort.tolist(), kept.month.tolist(), strict=True))
        cohorts, which = np.unique(records.cohort, return_inverse=True)
        release_month = np.array([released.get(cohort, 0) for cohort in cohorts.tolist()], dtype=np.int64)[which]
        return self._place(
            records, facts, fleet,
            (np.isin(records.cohort, dropped[dropped != 0]), Fate.RELEASE_OUTSIDE),
            (facts.incomplete | nameless, Fate.INCOMPLETE),
            (fleet < 0, Fate.OTHER_FLEET),
            (facts.origin < 0, Fate.OUTSIDE),
            ((records.month < release_month) & ~facts.prepared, Fate.BEFORE_RELEASE),
            (records.month < self.plan.start, Fate.BEFORE_START),
        )  # fmt: skip

    def _keys(self, placed: Placed, rows: Ints) -> Ints:
        slot = placed.records.month[rows] * len(self.plan.fleets) + placed.fleet[rows]
        return slot * self.plan.grid.size + placed.cell[rows]

    def _merge_effort(self, placed: Placed) -> tuple[Effort, Ints, Floats, Ints]:
        """Add up the records of each month, fleet and cell.

        A fleet's mean is over these sums, except that each record of an `.ifr` counts, even on land or repeated.
        """
        rows = np.flatnonzero(placed.used | ((placed.fate == Fate.ON_LAND) & self.effort_facts.prepared))
        keys = self._keys(placed, rows)
        order = np.argsort(keys, kind="stable")
        rows, keys = rows[order], keys[order]
        new = np.diff(keys, prepend=-1) != 0
        group, first = np.cumsum(new) - 1, rows[new]
        amount = sum_by(group, placed.records.amount[rows], len(first))
        effort = Effort(placed.records.month[first], placed.cell[first], placed.fleet[first], amount)
        effort_rows = np.full(len(placed.fate), -1)
        effort_rows[rows] = group
        fleets = len(self.plan.fleets)
        filed = self.effort_facts.prepared[rows]
        with_raw = np.bincount(group[~filed], minlength=len(first)) > 0
        counts = np.bincount(np.append(placed.fleet[rows[filed]], effort.fleet[with_raw]), minlength=fleets)
        mean = sum_by(effort.fleet, amount, fleets) / np.maximum(counts, 1)
        return effort, effort_rows, mean, keys[new]

    def _releases(self, placed: Placed, returns: Placed) -> Releases:
        records = placed.records
        releases = Releases(records.month, placed.cell, records.cohort, records.amount).take(placed.used)
        releases = releases.take(np.argsort(releases.month, kind="stable"))
        if self.plan.scale_releases:
            counts = np.nan_to_num(returns.records.amount)
            for row, cohort in enumerate(releases.cohort):
                own = returns.records.cohort == cohort
                if usable := counts[own & returns.used].sum():
                    releases.tags[row] *= usable / counts[own].sum()
        return releases

    def _returns(self, placed: Placed, effort_keys: Ints) -> Returns:
        records, rows = placed.records, np.flatnonzero(placed.used)
        rows = rows[np.argsort(records.month[rows], kind="stable")]
        keys = self._keys(placed, rows)
        record = np.searchsorted(effort_keys, keys)
        record[np.append(effort_keys, -1)[record] != keys] = -1
        month, cohort, count = records.month[rows], records.cohort[rows], records.amount[rows]
        return Returns(month, placed.cell[rows], placed.fleet[rows], cohort, count, record)
