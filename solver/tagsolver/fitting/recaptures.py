"""The returns of a fit that is conditional on recapture, sorted into the multinomials that they are drawn from."""

from dataclasses import replace
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped, sum_by
from tagsolver.domain.events import Returns
from tagsolver.errors import InputError
from tagsolver.likelihood import log_gamma
from tagsolver.model import Model
from tagsolver.scenarios import movement_alone

NO_EFFORT = -1  # in place of the month of a fishery, and of its fleet too if it is taken to be even
# For Fisher's information, fewer and shorter plumes stand in for those of a large study.
MOST_PLUME_MONTHS, OLDEST = 300, 7
SIDES = 16
FAR = 1e6  # cells, so that no plume stands in for another group's


class Use(IntEnum):
    """Whether a return counts, or why not."""

    USED = 0
    NO_COHORT = 1
    NO_TAGS = 2  # it came before its release, or from a fleet that is switched off
    EFFORTLESS = 3
    UNFISHED = 4  # outside the fished area
    MIXING = 5


class CohortPlume(NamedTuple):
    """One tag that moves as some cohorts do. Each of its ages with returns has a row in the table of exposure."""

    unit: Model  # its releases, which add up to one tag, and its months
    ages: Ints
    rows: slice


class Fishery(NamedTuple):
    """Returns that share a pattern of fishing. Each plume and age among them is a draw from a multinomial."""

    fleet: int
    cells: Ints  # where they could have been caught, among the sea cells
    effort: Floats | None  # in those, or None if it is estimated
    scatter: Floats  # in those, the chances of a misplaced return
    rows: Ints  # of exposure, for each draw
    returns: Ints  # rows of the model's; the rest are by return too
    draw: Ints
    place: Ints  # among the `cells`
    counts: Floats


class Recaptures:
    """Each cohort that has returns is followed as a plume of one tag, as far as the last of them.

    Cohorts that start alike and then meet the same movement share a plume. With `stand_ins`, a large study's returns
    are given to the nearest of a few young plumes. They then say how many there are of each kind, but not where.
    """

    def __init__(self, model: Model, stand_ins: bool = False) -> None:
        self.model, self.sea = model, np.flatnonzero(model.sea)
        self.used = np.flatnonzero((uses(model) == Use.USED) & (model.returns.count > 0))
        returns, cohorts = model.returns.take(self.used), cohorts_of(model)[self.used]
        units, plume, released = self._units(cohorts, returns.group)
        age = returns.month - released
        self.thinned = stand_ins and np.sum(_oldest(plume, age, len(units)) + 1) > MOST_PLUME_MONTHS
        if self.thinned:
            age = np.where(age > OLDEST, OLDEST - age % 3, age)
            counts, oldest = sum_by(plume, returns.count, len(units)), _oldest(plume, age, len(units))
            plume = self._nearest(units, counts, oldest)[plume]
            age = np.minimum(age, np.array([len(unit.months) - 1 for unit in units])[plume])
        first, row = grouped(plume, age)
        self.ages = age[first]  # of each row of exposure
        numbers, starts = np.unique(plume[first], return_index=True)
        self.plumes: list[CohortPlume] = []
        for number, (start, stop) in zip(numbers.tolist(), pairwise([*starts.tolist(), len(first)]), strict=True):
            unit, ages = units[number], self.ages[start:stop]
            self.plumes.append(CohortPlume(replace(unit, months=unit.months[: ages[-1] + 1]), ages, slice(start, stop)))
        unknown = without_effort(model)[returns.fleet]
        fleet = np.where(unknown & (not model.options.fishing_is_estimated), NO_EFFORT, returns.fleet)
        first, group = grouped(fleet, month := np.where(unknown, NO_EFFORT, returns.month))
        members = np.split(np.argsort(group, kind="stable"), np.bincount(group).cumsum()[:-1])
        self.fisheries = [self._fishery(own, row[own], int(month[at])) for at, own in zip(first, members, strict=False)]

        def log_factorials(*keys: Ints) -> float:
            firsts, group = grouped(cohorts, returns.group, returns.fleet, returns.month, *keys)
            return float(log_gamma(sum_by(group, returns.count, len(firsts)) + 1).sum())

        self.log_orderings = log_factorials() - log_factorials(returns.cell)  # of the multinomial coefficients

    @property
    def plume_months(self) -> int:
        return sum(len(plume.unit.months) for plume in self.plumes)

    @property
    def many(self) -> bool:
        return self.plume_months > MOST_PLUME_MONTHS

    def _units(self, cohorts: Ints, groups: Ints) -> tuple[list[Model], Ints, Ints]:
        """The distinct plumes to the end of the run, and for each of these cohorts its plume and month of release.

        Each starts in the earliest month from which it meets its cohorts' movement. Groups of fish have their own.
        """
        model, periods, bare = self.model, list(self.model.periods), movement_alone(self.model)
        units: dict[bytes, tuple[int, Model]] = {}
        firsts, which = grouped(cohorts, groups)
        found = []
        for cohort, group in zip(cohorts[firsts].tolist(), groups[firsts].tolist(), strict=True):
            own = model.releases.take((model.releases.cohort == cohort) & (model.releases.tags > 0))
            released = int(own.month[0])
            ahead = periods[released - model.months.start :]
            first = next(index for index in range(len(periods)) if periods[index : index + len(ahead)] == ahead)
            own = replace(own, month=own.month - released + model.months[first], tags=own.tags / own.tags.sum())
            exact = (own.time, own.lasting, own.east, own.north) if model.options.releases_are_exact else ()
            if (key := np.array([own.month, own.cell, own.tags, *exact]).tobytes() + bytes([group])) not in units:
                unit = replace(bare, months=model.months[first:], part_of=model.run, releases=own, group=group)
                units[key] = len(units), unit
            found.append((units[key][0], released))
        plume, released_in = np.array(found, dtype=np.int64).reshape(-1, 2)[which].T
        return [unit for _, unit in units.values()], plume, released_in

    def _nearest(self, units: list[Model], counts: Floats, oldest: Ints) -> Ints:
        """The plume that stands in for each. The next to be kept is the one whose returns are worst served."""
        cells, months = np.array([(unit.releases.cell[0], unit.months.start) for unit in units]).T
        places, seasons = np.array(np.divmod(cells, self.model.grid.columns)), (months[:, None] - months) % 12
        apart = np.hypot(*(places[:, :, None] - places[:, None, :])) + np.minimum(seasons, 12 - seasons)
        groups = np.array([unit.group for unit in units])
        apart += FAR * (groups[:, None] != groups)
        kept = [int(counts.argmax())]
        while (
            len(kept) < len(units)
            and np.sum(_oldest(apart[kept].argmin(axis=0), oldest, len(kept)) + 1) < MOST_PLUME_MONTHS
        ):
            kept.append(int((np.sqrt(counts) * apart[kept].min(axis=0)).argmax()))
        return np.array(kept)[apart[kept].argmin(axis=0)]

    def _fishery(self, members: Ints, rows: Ints, month: int) -> Fishery:
        """Even fishing puts every fish at the same risk, so a small cell weighs as much as a large one."""
        model, returns = self.model, self.model.returns.take(self.used[members])
        fleet, cells = int(returns.fleet[0]), fished_cells(model)
        effort: Floats | None = np.ones(len(cells))
        if month != NO_EFFORT:
            own = model.effort.take(model.effort.within(range(month, month + 1)))
            own = own.take((own.fleet == fleet) & (own.amount > 0) & model.sea.take(own.cell))
            cells, effort = np.sort(own.cell), own.amount[np.argsort(own.cell)]
        elif model.options.fishing_is_estimated:
            cells, effort = _among(cells, returns.cell, model.grid.columns), None
        scatter = np.ones(len(cells)) if effort is None else effort
        distinct, draw = np.unique(rows, return_inverse=True)
        at_sea, place = np.searchsorted(self.sea, cells), np.searchsorted(cells, returns.cell)
        return Fishery(
            fleet, at_sea, effort, scatter / scatter.sum(), distinct, self.used[members], draw, place, returns.count
        )


def _oldest(plume: Ints, age: Ints, count: int) -> Ints:
    oldest = np.zeros(count, dtype=np.int64)
    np.maximum.at(oldest, plume, age)
    return oldest


def _among(cells: Ints, returns: Ints, columns: int) -> Ints:
    """The cells in the smallest polygon of `SIDES` even angles that holds these returns."""
    angles = np.arange(SIDES) * (2 * np.pi / SIDES)
    own, reach = (
        np.column_stack(np.divmod(each, columns)) @ [np.cos(angles), np.sin(angles)] for each in (cells, returns)
    )
    return cells[(own <= reach.max(axis=0) + 1e-9).all(axis=1)]


def uses(model: Model) -> Ints:
    """The `Use` of each return."""
    returns, releases, cohorts = model.returns, model.releases.take(model.releases.tags > 0), cohorts_of(model)
    first = dict(zip(releases.cohort[::-1].tolist(), releases.month[::-1].tolist(), strict=True))
    age = returns.month - np.array([first.get(cohort, 0) for cohort in cohorts.tolist()], dtype=np.int64)
    even = without_effort(model)[returns.fleet]
    active = np.array([fleet.fishing for fleet in model.parameters.fleets], dtype=np.bool_)[returns.fleet]
    causes = {
        Use.NO_COHORT: ~np.isin(cohorts, releases.cohort) | ((cohorts == 0) & (len(model.releases) > 1)),
        Use.EFFORTLESS: ~even & (np.append(model.effort.amount, 0)[returns.record] <= 0),
        Use.NO_TAGS: (age < 0) | ~active,
        Use.UNFISHED: even & ~np.isin(returns.cell, fished_cells(model)),
        Use.MIXING: age < model.options.mixing_months,
    }
    return np.select(list(causes.values()), list(map(int, causes)), int(Use.USED))


def counts_by_use(model: Model) -> Floats:
    return sum_by(uses(model), model.returns.count, len(Use))


def check_conditional(model: Model) -> None:
    if not model.options.corrected:
        raise InputError("a fit that is conditional on recapture needs corrected numerics: choose them")
    counts = counts_by_use(model)
    if not counts.sum():
        raise InputError("the study has no tag returns in the months of the run, so there is nothing to fit")
    if not counts[Use.USED]:
        cause = {
            Use.NO_COHORT: "do not say which release they came from",
            Use.NO_TAGS: "came before their release, or from a fleet that is switched off",
            Use.EFFORTLESS: "have no effort by their fleet in their month and cell",
            Use.UNFISHED: "lie outside the fished area",
            Use.MIXING: "came in the mixing period",
        }[Use(int(counts.argmax()))]
        raise InputError(f"no tag return can be used in a fit that is conditional on recapture: most {cause}")


def fished_cells(model: Model) -> Ints:
    """Where a fleet with no effort may fish: the sea cells that the fished area touches, or all of them."""
    grid, fished = model.grid, model.sea
    if area := model.options.fished_area:
        west, east, south, north = area
        width = (east - west) % 360 or 360
        half_x, half_y = grid.dx / 120 - 1e-9, grid.dy / 120 - 1e-9
        across = np.abs((grid.longitudes - west - width / 2 + 180) % 360 - 180) < width / 2 + half_x
        up = (grid.latitudes > south - half_y) & (grid.latitudes < north + half_y)
        fished = fished & across & up[:, None]
    return np.flatnonzero(fished)


def without_effort(model: Model) -> Bools:
    """By fleet."""
    return sum_by(model.effort.fleet, model.effort.amount, len(model.parameters.fleets)) <= 0


def assumes_even_fishing(model: Model) -> bool:
    if not model.options.conditional or model.options.fishing_is_estimated:
        return False
    return bool(without_effort(model)[model.returns.fleet].any())


def cohorts_of(model: Model, returns: Returns | None = None) -> Ints:
    """Of each return. Where there is only one cohort, a return need not name it."""
    released, named = np.unique(model.releases.cohort), (model.returns if returns is None else returns).cohort
    return np.where(named == 0, released[0], named) if len(released) == 1 else named
