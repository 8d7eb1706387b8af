"""Preparation: placing every record on the grid, or giving the reason why it is left out."""

from collections.abc import Set
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped, repeats, sum_by, sum_by_runs
from tagsolver.domain.events import Effort, Releases, Returns
from tagsolver.domain.grid import Grid
from tagsolver.limits import MAX_MONTHS, check_months
from tagview.formats.records import Records, Release, Shift
from tagview.study.data import sharing
from tagview.study.data.sharing import Destinations, Sums, added_up, affected_cells, rows_reaching, spliced
from tagview.study.data.sources import NO_RELEASE, Data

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
    AFTER_RUN = 11  # only in `Prepared.fates`, since such a return is still placed, and written to a `.tag`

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
    Fate.AFTER_RUN: "after the last month of the run",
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
    """Records, each with the cell that it gives, the cell after shifting, and its fate.

    The cell is -1 for a record that has none, or that is shared among several.
    """

    records: Records
    origin: Ints
    cell: Ints
    fleet: Ints  # -1 if not one of the study's
    fate: Ints
    kept: Floats | float = 1.0  # the share of each that lies in the domain and the effort dates

    @property
    def used(self) -> Bools:
        return self.fate <= Fate.SHIFTED

    @property
    def located(self) -> Bools:
        """The records of one cell that are used, or would be if they were not on land."""
        return (self.used | (self.fate == Fate.ON_LAND)) & (self.cell >= 0)


@dataclass(frozen=True, eq=False)
class Prepared:
    plan: Plan
    placed_effort: Placed
    placed_releases: Placed
    placed_returns: Placed
    months: range
    releases: Releases
    effort: Effort  # in every month that has any
    mean_effort: Floats
    returns: Returns  # late ones included
    unplaced_rows: Bools  # the records of returns in the run that lack only a place on the map

    def _by_month(self, chosen: Bools) -> Ints:
        rows = np.flatnonzero(chosen)
        return rows[np.argsort(self.placed_returns.records.month[rows], kind="stable")]

    def in_groups(self, group: Ints) -> tuple[Returns, Returns]:
        """`run_returns` and `unplaced`, given the group of each record. Those with none, which is -1, are left out."""
        placed = group[self._by_month(self.placed_returns.used)][self.returns.within(self.months)]
        unplaced = group[self._by_month(self.unplaced_rows)]
        return (
            replace(self.run_returns, group=placed).take(placed >= 0),
            replace(self.unplaced, group=unplaced).take(unplaced >= 0),
        )

    @cached_property
    def unplaced(self) -> Returns:
        rows = self._by_month(self.unplaced_rows)
        records, nowhere = self.placed_returns.records.take(rows), np.full(len(rows), -1)
        return Returns(records.month, nowhere, self.placed_returns.fleet[rows], records.cohort, records.amount, nowhere)

    @property
    def placed(self) -> dict[str, Placed]:
        return {"effort": self.placed_effort, "release": self.placed_releases, "return": self.placed_returns}

    def fates(self, kind: str) -> Ints:
        """What became of each record, as far as the run is concerned."""
        placed = self.placed[kind]
        if kind != "return":
            return placed.fate
        return np.where(placed.used & (placed.records.month >= self.months.stop), Fate.AFTER_RUN, placed.fate)

    @cached_property
    def run_effort(self) -> Effort:
        return self.effort.take(self.effort.within(self.months))

    @cached_property
    def run_returns(self) -> Returns:
        returns = self.returns.take(self.returns.within(self.months))
        skipped = self.effort.within(self.months).start
        return replace(returns, record=np.where(returns.record < 0, -1, returns.record - skipped))


def prepare(data: Data, plan: Plan) -> Prepared:
    """Prepare the data, or recall having done so: most edits change no record's place."""
    recent: tuple[Prepared, ...] = data.memo.get("prepared", ())
    for prepared in recent:
        if prepared.plan == plan:
            return prepared
    prepared = _Preparation(data, plan).result()
    data.memo["prepared"] = (prepared, *recent[: PLANS_KEPT - 1])
    return prepared


class _Facts(NamedTuple):
    """What is known of records whatever the mask and shifts."""

    origin: Ints
    incomplete: Bools
    prepared: Bools
    names: list[str]
    name: Ints
    overlaps: sharing.Overlaps | None


class _Preparation:
    def __init__(self, data: Data, plan: Plan) -> None:
        self.data, self.plan, size = data, plan, plan.grid.size
        # One place longer than the grid, so that the cell -1 stays outside and is not land.
        self.land = np.append(np.unpackbits(np.frombuffer(plan.sea, np.uint8), count=size) == 0, False)
        self.target = np.append(np.arange(size), -1)
        starts, ends = shift_cells(plan.grid, plan.shifts)
        usable = (starts >= 0) & (ends >= 0)
        self.target[starts[usable][::-1]] = ends[usable][::-1]  # the first shift from a cell wins
        grid, facts = data.memo.get("facts", (None, ()))
        if grid != plan.grid:
            facts = [_facts(records, plan.grid, data.from_prepared(records)) for records in (data.effort, data.returns)]
            data.memo["facts"] = plan.grid, facts
        self.effort_facts, return_facts = facts
        self.return_facts = self._moved_to_sea(return_facts)
        self.shares = self.effort_facts.overlaps and sharing.shares(self.effort_facts.overlaps, self.land)
        first, last = plan.effort_months or (0, 10**6)
        dates, months = data.memo.get("months", (None, ()))
        if dates != (first, last):
            filed = self.effort_facts.prepared
            months = sharing.months_within(data.effort, np.where(filed, 0, first), np.where(filed, 10**6, last))
            data.memo["months"] = (first, last), months
        self.effort_months: tuple[Ints, Ints] = months

    def result(self) -> Prepared:
        plan = self.plan
        placed_effort, placed_releases = self.place_effort(), self._place_releases()
        effort, mean, keys = self._merge_effort(placed_effort)
        placed_returns = self._place_returns(placed_releases, keys)
        releases = self._releases(placed_releases, placed_returns)
        months = range(plan.start, int(releases.month.max(initial=plan.start)) + plan.follow + 1)
        tracked = max((track.months.stop for track in self.data.tracks), default=0)
        if not len(releases):  # there are no tags to follow, so show all of the raw effort
            months = range(plan.start, plan.start + 1) if tracked else months
            end = int(np.add(*self.effort_months)[placed_effort.used & ~self.effort_facts.prepared].max(initial=0))
            months = range(plan.start, max(months.stop, min(end, plan.start + MAX_MONTHS)))
        months = range(plan.start, max(months.stop, tracked))
        check_months(len(months))
        returns = self._returns(placed_returns, keys)
        placed = (placed_effort, placed_releases, placed_returns)
        return Prepared(plan, *placed, months, releases, effort, mean, returns, self._unplaced(*placed, months))

    def _unplaced(self, effort: Placed, releases: Placed, returns: Placed, months: range) -> Bools:
        """One from outside the domain is taken as misplaced only if its fleet did not fish out there that month."""
        records, fleets = returns.records, len(self.plan.fleets)
        rows = (returns.fate == Fate.INCOMPLETE) | (returns.fate == Fate.ON_LAND)
        if (outside := returns.fate == Fate.OUTSIDE).any():
            away = np.flatnonzero((effort.fate == Fate.OUTSIDE) | (effort.used & (effort.kept < 1 - 1e-9)))
            which, later = repeats(effort.records.months[away])
            fished = np.unique((effort.records.month[away][which] + later) * fleets + effort.fleet[away][which])
            rows |= outside & (_found(fished, records.month * fleets + returns.fleet) < 0)
        dated = (records.month >= np.maximum(self._release_months(releases), months.start)) & (
            records.month < months.stop
        )
        return rows & dated & (returns.fleet >= 0) & (records.amount > 0)

    def _release_months(self, releases: Placed) -> Ints:
        """Of each return's cohort, or 0 if that is not in the study."""
        kept = releases.records.take(releases.used)
        released = dict(zip(kept.cohort.tolist(), kept.month.tolist(), strict=True))
        cohorts, which = np.unique(self.data.returns.cohort, return_inverse=True)
        return np.array([released.get(cohort, 0) for cohort in cohorts.tolist()], dtype=np.int64)[which]

    def _moved_to_sea(self, facts: _Facts) -> _Facts:
        return facts._replace(origin=sharing.tag_cells(facts.overlaps, facts.origin, self.land, self.plan.grid.columns))

    def _place(self, records: Records, facts: _Facts, fleet: Ints, *causes: tuple[Bools, Fate]) -> Placed:
        cell = self.target[facts.origin]
        fate = _first_cause(*causes, (self.land[cell], Fate.ON_LAND), (cell != facts.origin, Fate.SHIFTED))
        return Placed(records, facts.origin, cell, fleet, fate)

    def _fleets(self, facts: _Facts) -> tuple[Ints, Bools]:
        """Each record's fleet in the study, and whether it names none."""
        fleets = self.plan.fleets
        index = np.array([fleets.index(name) if name in fleets else -1 for name in facts.names], dtype=np.int64)
        return index[facts.name], facts.name == (0 if facts.names[:1] == [""] else -1)

    def place_effort(self) -> Placed:
        """A square with no sea cell counts as a point, which is on land unless the square has sea beyond the domain."""
        records, facts, months = self.data.effort, self.effort_facts, self.effort_months[1]
        fleet, nameless = self._fleets(facts)
        outside, kept = facts.origin < 0, months / records.months
        if (overlaps := facts.overlaps) and (shares := self.shares):
            shared, square = shares.square >= 0, overlaps.square
            dry = np.where(overlaps.outside > 0, -1, overlaps.middle)
            facts = facts._replace(origin=np.where(shared, -1, np.where(square < 0, facts.origin, dry[square])))
            outside, kept = (facts.origin < 0) & ~shared, kept * shares.inside[shares.square]
        causes = (
            (facts.incomplete | nameless, Fate.INCOMPLETE),
            (fleet < 0, Fate.OTHER_FLEET),
            (months == 0, Fate.OUTSIDE_DATES),
            (outside, Fate.OUTSIDE),
        )
        return replace(self._place(records, facts, fleet, *causes), kept=kept)

    def _place_releases(self) -> Placed:
        terms = self.plan.grid, self.plan.releases
        known, records, facts = self.data.memo.get("releases", (None, None, None))
        if known != terms:
            records, facts = _all_releases(self.data, self.plan)
            self.data.memo["releases"] = terms, records, facts
        facts = self._moved_to_sea(facts)
        causes = (
            (_among(records.cohort, self.plan.withdrawn) & (records.source != OWN), Fate.REMOVED),
            (facts.incomplete, Fate.INCOMPLETE),
            (facts.origin < 0, Fate.OUTSIDE),
            (records.month < self.plan.start, Fate.BEFORE_START),
        )
        return self._place(records, facts, np.full(len(records), -1), *causes)

    def _place_returns(self, releases: Placed, effort_keys: Ints) -> Placed:
        records, facts = self.data.returns, self.return_facts
        fleet, nameless = self._fleets(facts)
        for name, family in self.data.families.items():
            rows = np.flatnonzero(records.fleet == name)
            members = [self.plan.fleets.index(member) for member in family if member in self.plan.fleets]
            fleet[rows] = members[0] if members else -1
            for member in reversed(members):
                keys = self._keys(records.month[rows], member, self.target[facts.origin[rows]])
                fleet[rows[_found(effort_keys, keys) >= 0]] = member
        kept = releases.records.take(releases.used)
        dropped = {*releases.records.cohort.tolist(), *self.plan.withdrawn, NO_RELEASE} - {0, *kept.cohort.tolist()}
        if len(self.plan.fleets) == 1:  # such a return stays incomplete, but can count in the total of the only fleet
            fleet[nameless & ~np.isfinite(records.lon + records.lat)] = 0
        causes = (
            (_among(records.cohort, dropped), Fate.RELEASE_OUTSIDE),
            (facts.incomplete | nameless, Fate.INCOMPLETE),
            (fleet < 0, Fate.OTHER_FLEET),
            (facts.origin < 0, Fate.OUTSIDE),
            ((records.month < self._release_months(releases)) & ~facts.prepared, Fate.BEFORE_RELEASE),
            (records.month < self.plan.start, Fate.BEFORE_START),
        )
        return self._place(records, facts, fleet, *causes)

    def _keys(self, month: Ints, fleet: Ints | int, cell: Ints) -> Ints:
        return (month * len(self.plan.fleets) + fleet) * self.plan.grid.size + cell

    def destinations(self, placed: Placed) -> Destinations:
        counted = placed.used | ((placed.fate == Fate.ON_LAND) & self.effort_facts.prepared)
        shares = self.shares
        if shares:  # a shift from a sea cell moves the effort that is shared out to it, as it does the returns there
            shifted = self.target[shares.cell]
            shares = shares._replace(cell=np.where(self.land[shifted], shares.cell, shifted))
        return Destinations(counted, placed.cell, shares)

    def effort_parts(self, placed: Placed, rows: Ints, shares: sharing.SeaShares | None) -> tuple[sharing.Parts, Ints]:
        """Of these records, with the key of each part's month, fleet and cell."""
        parts = sharing.parts(placed.records, rows, placed.cell, self.effort_months, shares)
        return parts, self._keys(parts.month, placed.fleet[parts.row], parts.cell)

    def _added_up(self, placed: Placed, rows: Ints, shares: sharing.SeaShares | None) -> Sums:
        parts, keys = self.effort_parts(placed, rows, shares)
        filed = self.effort_facts.prepared[parts.row] & (placed.cell[parts.row] >= 0)
        return added_up(keys, parts.cell, placed.records.amount[parts.row] * parts.share, filed)

    def _merge_effort(self, placed: Placed) -> tuple[Effort, Floats, Ints]:
        """Add up the records of each month, fleet and cell.

        A fleet's mean is over these sums, except that each record of an `.ifr` counts, even on land or repeated.
        """
        plan, where, fleets = self.plan, self.destinations(placed), len(self.plan.fleets)
        terms = plan.grid, plan.fleets, plan.effort_months
        old_terms, old_where, sums = self.data.memo.get("sums", (None, None, None))
        if old_terms != terms:
            sums = self._added_up(placed, np.flatnonzero(where.counted), where.shares)
        elif (cells := affected_cells(old_where, where, plan.grid.size)).any():
            fresh = self._added_up(placed, rows_reaching(where, cells), where.shares)
            sums = spliced(sums, cells, fresh)
        self.data.memo["sums"] = terms, where, sums
        fishery = sums.key // plan.grid.size
        month = fishery // max(fleets, 1)
        effort = Effort(month, sums.cell, fishery - month * fleets, sums.amount)
        mean = sum_by(effort.fleet, sums.amount, fleets) / np.maximum(
            sum_by_runs(effort.fleet, sums.records, fleets), 1
        )
        return effort, mean, sums.key

    def _releases(self, placed: Placed, returns: Placed) -> Releases:
        """One that is not from a table stands for its cell and its month, and a shifted one for its new cell."""
        records, grid = placed.records, self.plan.grid
        (lon, lat), exact = grid.centre(placed.cell), np.isfinite(records.time)
        at_home = exact & (placed.cell == grid.locate(records.lon, records.lat))
        east, north = (
            np.where(at_home, degrees * 60 / size, 0.0).clip(-0.5, 0.5).round(8)
            for degrees, size in ((grid.unwrap(records.lon) - lon, grid.dx), (records.lat - lat, grid.dy))
        )
        columns = records.cohort, records.amount, np.where(exact, records.time, 0.5), records.lasting, east, north
        releases = Releases(records.month, placed.cell, *columns).take(placed.used)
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
        month, cohort, count = records.month[rows], records.cohort[rows], records.amount[rows]
        record = _found(effort_keys, self._keys(month, placed.fleet[rows], placed.cell[rows]))
        return Returns(month, placed.cell[rows], placed.fleet[rows], cohort, count, record)


def _facts(records: Records, grid: Grid, prepared: Bools) -> _Facts:
    names, name = np.unique(records.fleet, return_inverse=True)
    return _Facts(
        grid.locate(records.lon, records.lat),
        ~records.complete,
        prepared,
        names.tolist(),
        name,
        sharing.overlaps(records, grid),
    )


def _found(ordered: Ints, keys: Ints) -> Ints:
    """The place of each key among those in order, or -1."""
    at = np.searchsorted(ordered, keys)
    return np.where(np.append(ordered, -1)[at] == keys, at, -1)


def _first_cause(*causes: tuple[Bools, Fate]) -> Ints:
    fate = np.zeros(len(causes[0][0]), dtype=np.int8)
    for applies, cause in reversed(causes):
        np.putmask(fate, applies, cause)
    return fate


def _all_releases(data: Data, plan: Plan) -> tuple[Records, _Facts]:
    """Those of the files, and then the study's own."""
    rows = [(*release[:6], *(release.timing or (np.nan, 1.0))) for release in plan.releases]
    cohort, month, lon, lat, tags, line, time, lasting = np.array(rows, dtype=np.float64).reshape(-1, 8).T
    own = Records.of(line, month, lon, lat, tags, cohort=cohort, source=OWN, time=time, lasting=lasting)
    records = Records.joined([data.releases, own])
    return records, _facts(records, plan.grid, np.zeros(len(records), dtype=np.bool_))


def _among(numbers: Ints, chosen: Set[int]) -> Bools:
    """`np.isin` would load NumPy's masked arrays, which delays the window's first appearance."""
    ordered = np.array(sorted(chosen), dtype=np.int64)
    return np.searchsorted(ordered, numbers, "right") > np.searchsorted(ordered, numbers)


def filed_effort(data: Data, plan: Plan) -> tuple[Effort, Floats]:
    """The effort and catch to write to an `.ifr`. Records that came from one stay apart, to keep its means."""
    preparation = _Preparation(data, plan)
    placed = preparation.place_effort()
    where = preparation.destinations(placed)
    parts, keys = preparation.effort_parts(placed, np.flatnonzero(where.counted), where.shares)
    apart = preparation.effort_facts.prepared[parts.row] & (placed.cell[parts.row] >= 0)
    first, group = grouped(np.where(apart, parts.row, -1), keys)
    amount, catch = (
        sum_by(group, each[parts.row] * parts.share, len(first)) for each in (data.effort.amount, data.effort.catch)
    )
    return Effort(parts.month[first], parts.cell[first], placed.fleet[parts.row[first]], amount), catch


def shift_cells(grid: Grid, shifts: tuple[Shift, ...]) -> tuple[Ints, Ints]:
    """The cell that each shift starts in and ends in, -1 where that is outside."""
    ends = np.array(shifts, dtype=np.float64).reshape(-1, 4)
    return grid.locate(ends[:, 0], ends[:, 1]), grid.locate(ends[:, 2], ends[:, 3])
