"""The returns of a fit that is conditional on recapture, sorted into the multinomials that they are drawn from."""

from collections import defaultdict
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped, sum_by
from tagsolver.errors import InputError
from tagsolver.events import Returns
from tagsolver.likelihood import log_gamma
from tagsolver.model import Model

EVEN = (-1, -1)  # in place of the fleet and month of some effort


class Use(IntEnum):
    """Whether a return counts, or why not."""

    USED = 0
    NO_COHORT = 1
    NO_TAGS = 2  # it came before its release, or from a fleet that is switched off
    EFFORTLESS = 3
    UNFISHED = 4  # outside the fished area
    MIXING = 5


class Draw(NamedTuple):
    """The returns that share one set of chances."""

    plume: int
    cells: Ints  # where they could have been caught
    effort: Floats  # in those
    places: Ints  # of each return among the `cells`
    counts: Floats
    months: Ints  # in which each came back
    fleet: int


class Start(NamedTuple):
    """A release into a plume."""

    plume: int
    release: int  # its row in the model's
    share: float


def fished_cells(model: Model) -> Ints:
    """Where a fleet with no effort is taken to fish: the sea cells that the fished area touches, or all of them."""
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
    return model.options.conditional and bool(without_effort(model)[model.returns.fleet].any())


def cohorts_of(model: Model, returns: Returns | None = None) -> Ints:
    """Of each return. Where there is only one cohort, a return need not name it."""
    released, named = np.unique(model.releases.cohort), (model.returns if returns is None else returns).cohort
    return np.where(named == 0, released[0], named) if len(released) == 1 else named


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


class Recaptures:
    """Each cohort that has returns is followed as a plume of one tag, as far as the last of them.

    Cohorts that start in the same cells and then meet the same movement have the same plume, so they share the one
    that starts earliest in the run. The lists are by month of the run, as the plumes count them.
    """

    def __init__(self, model: Model) -> None:
        self.model, self._fished = model, fished_cells(model)
        self.starts: list[list[Start]] = [[] for _ in model.months]
        self.draws: list[list[Draw]] = [[] for _ in model.months]
        self._plumes: dict[tuple, int] = {}
        self._spans: list[list[int]] = []  # the first and last month of each plume
        used = (uses(model) == Use.USED) & (model.returns.count > 0)
        returns, cohorts, even = model.returns.take(used), cohorts_of(model)[used], without_effort(model)
        plumes = {cohort: self._plume(cohort) for cohort in np.unique(cohorts).tolist()}
        rows = defaultdict(list)
        columns = (cohorts.tolist(), returns.fleet.tolist(), returns.month.tolist())
        for row, (cohort, fleet, month) in enumerate(zip(*columns, strict=True)):
            plume, origin = plumes[cohort]
            rows[plume, month - origin, EVEN if even[fleet] else (fleet, month)].append(row)
        fisheries = {key: self._fishery(*key) for key in {key for _, _, key in rows}}
        for (plume, index, key), own in rows.items():
            (cells, effort), found = fisheries[key], returns.take(np.array(own))
            places = np.searchsorted(cells, found.cell)
            self.draws[index].append(Draw(plume, cells, effort, places, found.count, found.month, int(found.fleet[0])))
            self._spans[plume][1] = max(self._spans[plume][1], index)
        first, last = np.array(self._spans, dtype=np.int64).reshape(-1, 2).T
        self.plumes = len(first)
        self.live = [np.flatnonzero((first <= index) & (index <= last)) for index in range(len(model.months))]

        def log_factorials(*keys: Ints) -> float:
            firsts, group = grouped(cohorts, returns.fleet, returns.month, *keys)
            return float(log_gamma(sum_by(group, returns.count, len(firsts)) + 1).sum())

        self.log_orderings = log_factorials() - log_factorials(returns.cell)  # of the multinomial coefficients

    @property
    def plume_months(self) -> int:
        return sum(map(len, self.live))

    def spread_evenly(self) -> float:
        """The negative log likelihood if there were as many tags in one cell as in another."""
        draws = (draw for month in self.draws for draw in month)
        logs = (draw.counts @ np.log(draw.effort[draw.places] / draw.effort.sum()) for draw in draws)
        return -self.log_orderings - float(sum(logs))

    def _plume(self, cohort: int) -> tuple[int, int]:
        """Its number, and the month that is 0 in the lists for this cohort."""
        releases, periods = self.model.releases, list(self.model.periods)
        rows = np.flatnonzero((releases.cohort == cohort) & (releases.tags > 0))
        own = releases.take(rows)
        released = int(own.month[0])
        ahead = periods[released - self.model.months.start :]
        first = next(index for index in range(len(periods)) if periods[index : index + len(ahead)] == ahead)
        shares = own.tags / own.tags.sum()
        indices = (own.month - released + first).tolist()
        exact = (own.time, own.lasting, own.east, own.north) if self.model.options.releases_are_exact else ()
        key = (*indices, np.array([own.cell, shares, *exact]).tobytes())
        if key not in self._plumes:
            self._plumes[key] = len(self._spans)
            self._spans.append([first, first])
            for index, row, share in zip(indices, rows.tolist(), shares.tolist(), strict=True):
                self.starts[index].append(Start(self._plumes[key], row, share))
        return self._plumes[key], released - first

    def _fishery(self, fleet: int, month: int) -> tuple[Ints, Floats]:
        """The cells in order, and the effort in each.

        Fishing that is even by area puts every fish at the same risk, so a small cell weighs as much as a large one.
        """
        if (fleet, month) == EVEN:
            return self._fished, np.ones(len(self._fished))
        effort = self.model.effort.take(self.model.effort.within(range(month, month + 1)))
        effort = effort.take((effort.fleet == fleet) & (effort.amount > 0) & self.model.sea.take(effort.cell))
        order = np.argsort(effort.cell)
        return effort.cell[order], effort.amount[order]
