"""What a study and its fit have to tell an audience, as facts. `captions` puts them into words.

Distances are in nmi along great circles. Nothing here is taken from movement that has only starting values.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.domain.events import Releases, Returns
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.errors import Progress, unwatched
from tagsolver.model import Model
from tagsolver.scenarios import in_average_years, movement_alone, repeats_yearly
from tagview.geo.positions import Route, great_circle
from tagview.results.run.returns import check_cohorts_affordable, distances, release_sites, traced
from tagview.study.notes import starting_label
from tagview.study.study import Study

if TYPE_CHECKING:
    from tagsolver.cohorts import CohortReturns

Position = tuple[float, float]  # a longitude and a latitude
FOLLOWED = 6  # months, of the largest release
SEASON = 3  # months: the most over which seasons are compared
LEAST_CONTRAST = 0.35  # between two seasons, as a share of how far fish spread in them
MINOR_SITE = 0.1  # the share of the returns below which a site has too few to tell of its seasons
NEAREST = 10.0  # nmi, within which even exact positions say no more than that a fish stayed
FASTEST = 30.0  # nmi a day, in a straight line. A record that needs more has a wrong place or date
LONGEST_JOURNEYS = 12
FEWEST_IN_A_ROW, MOST_ROWS = 10, 5  # returns, for a mean of their distances, and such means in one picture
AGES = (0, 3, 6, 12)  # the first month at liberty of each class


def _median(values: Floats, weights: Floats) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


# Where and when the tags went out.
class Site(NamedTuple):
    """A cluster of releases."""

    place: Position  # the middle of its busiest cell, which is at sea
    share: float  # of the weights that it was found by
    rows: Ints  # of the model's releases


def sites_of(model: Model, weights: Floats) -> list[Site]:
    """The largest first, by a weight for each release."""
    middles, of_cell = release_sites(model, weights)
    site, sites = of_cell[model.releases.cell], []
    for rows in (np.flatnonzero(site == number) for number in range(len(middles))):
        if weights[rows].any():
            cell = int(sum_by(model.releases.cell[rows], weights[rows], model.grid.size).argmax())
            sites.append(Site(model.grid.place(cell), float(weights[rows].sum() / weights.sum()), rows))
    return sorted(sites, key=lambda site: -site.share)


def busiest_months(releases: Releases, length: int) -> tuple[int, int]:
    """Find the `length` months in which most tags were released.

    Returns the month by which a fifth of those tags are out, and the last of the months that has a release.
    """
    months = np.unique(releases.month)
    tags = [releases.tags[releases.within(range(month, month + length))].sum() for month in months.tolist()]
    first = int(months[np.argmax(tags)])
    own = releases.take(releases.within(range(first, first + length)))
    return int(own.month[np.searchsorted(own.tags.cumsum(), own.tags.sum() / 5)]), int(own.month[-1])


# The journeys of real fish.
class Journey(NamedTuple):
    route: Route
    released: float  # in months, as `Month` counts them, with the part of the month
    caught: float


class _Journeys(NamedTuple):
    """The journeys of those returns in the run that name their release."""

    starts: Floats  # [longitude or latitude, return]
    ends: Floats
    cohort: Ints
    released: Floats
    caught: Floats
    tags: Floats
    nmi: Floats
    precision: Floats  # in nmi


def _journeys(study: Study) -> _Journeys:
    """Tables give positions and days. tagest's files give only the cell and the month, whose middles are taken."""
    model, placed, grid = study.model, study.prepared.placed_returns, study.grid
    used = placed.used & (placed.cell >= 0) & (placed.records.month < model.months.stop) & (placed.records.amount > 0)
    records, cells = placed.records.take(used), placed.cell[used]
    numbered = Returns(records.month, cells, cells, records.cohort, records.amount, record=np.arange(len(cells)))
    found, rows = traced(model, numbered)
    records, releases = records.take(found.record), model.releases.take(rows)
    (lon, lat), exact = grid.centre(releases.cell), np.isfinite(records.time)
    starts = np.array([lon + releases.east * grid.dx / 60, lat + releases.north * grid.dy / 60])
    ends = np.where(exact, [grid.unwrap(records.lon), records.lat], grid.centre(found.cell))
    return _Journeys(
        starts,
        ends,
        releases.cohort,
        releases.month + releases.time,
        records.month.astype(np.float64) + np.nan_to_num(records.time, nan=0.5),
        records.amount,
        great_circle(*starts, *ends),
        np.where(exact, NEAREST, max(grid.dx, grid.dy)),
    )


def longest_journeys(study: Study) -> list[Journey]:
    """The longest first. They leave out any that is faster than `FASTEST`, or too short to see on the map."""
    starts, ends, _, released, caught, _, nmi, _ = _journeys(study)
    seen = nmi > 2 * max(study.grid.dx, study.grid.dy)
    real = np.flatnonzero(seen & (nmi <= FASTEST * DAYS_PER_MONTH * (caught - released)))
    return [
        Journey(
            Route(tuple(starts[:, row].tolist()), tuple(ends[:, row].tolist())),
            float(released[row]),
            float(caught[row]),
        )
        for row in real[np.argsort(-nmi[real], kind="stable")][:LONGEST_JOURNEYS].tolist()
    ]


# One release, as the model moves it and as its returns tell of it.
def _densities(model: Model, releases: Releases, months: int, progress: Progress) -> Floats:
    """[month, cell]: the share of the tags that is in each cell as each month starts, if none dies or is caught."""
    from tagsolver.run import Solver

    with np.errstate(all="ignore"):  # tagmove's open edges can grow without limit
        own = movement_alone(replace(model, releases=releases)).restricted(np.arange(len(releases)), months)
        tags = np.nan_to_num([frame.density.ravel() for frame in Solver(own).frames(progress=progress)], posinf=0)
    tags = tags.clip(0)
    return tags / np.maximum(tags.sum(axis=1, keepdims=True), max(releases.tags.sum(), 1e-300))


def reach_of(model: Model, releases: Releases, progress: Progress = unwatched) -> tuple[int, Floats]:
    """The month in which the last of these has been followed long enough, and each cell's share of them until then."""
    first = int(releases.month.min())
    densities = _densities(model, releases, int(releases.month.max()) - first + FOLLOWED, progress)
    return first + len(densities) - 1, densities.mean(axis=0)


def _place_of(model: Model, row: int) -> Position:
    releases, grid, exact = model.releases, model.grid, model.options.releases_are_exact
    lon, lat = grid.place(int(releases.cell[row]))
    east, north = (float(releases.east[row]), float(releases.north[row])) if exact else (0.0, 0.0)
    return lon + east * grid.dx / 60, lat + north * grid.dy / 60


def _half_within(model: Model, place: Position, shares: Floats) -> float:
    """The radius that holds half the fish. It is infinite if the map does not hold that many."""
    grid = model.grid
    across = np.linspace(-0.4, 0.4, 5) * grid.dy  # a cell's fish are not all at its middle
    away = np.abs(great_circle(*place, *grid.centre(np.arange(grid.size)))[:, None] + across).ravel()
    beyond = max(1 - float(shares.sum()), 0)
    return _median(np.append(away, math.inf), np.append(shares.repeat(len(across)) / len(across), beyond))


class Followed(NamedTuple):
    """The release that a story follows."""

    cohort: int
    month: int
    place: Position
    tags: float
    hypothetical: bool
    months: int  # for which the run follows it
    reached: Floats  # the share of its fish in each cell, over the second half of those months
    half_within: float | None  # in the model, after those months; infinite if most have left the map
    returns: float  # that have a place
    returns_within: float  # half of those were within this

    @property
    def told_by_returns(self) -> bool:
        """Whether the model has nothing to say of it, and its returns do."""
        return self.half_within is None and self.returns >= FEWEST_IN_A_ROW


def largest_release(study: Study, progress: Progress = unwatched) -> Followed:
    """A hypothetical one only if there is no other. Where the numbers released are unknown, it has the most returns."""
    model, releases = study.model, study.model.releases
    real = ~np.isin(releases.cohort, list(study.setup.hypothetical))
    row = int(np.where(real | ~real.any(), releases.tags, -1).argmax())
    month, cohort, place = int(releases.month[row]), int(releases.cohort[row]), _place_of(model, row)
    late = float(releases.time[row]) if model.options.releases_are_exact else 0.0
    densities = _densities(model, releases.take(slice(row, row + 1)), FOLLOWED + 1, progress)
    months, half_within = min(FOLLOWED, len(densities) - 1 - math.ceil(late)), None
    if months > 0 and not study.starting_movement:
        after = (1 - late) * densities[months] + late * densities[months + math.ceil(late)]
        half_within = _half_within(model, place, after)
    journeys = _journeys(study)
    count = journeys.tags * (journeys.cohort == cohort)
    return Followed(
        cohort,
        month,
        place,
        float(releases.tags[row]),
        not real[row],
        max(months, 0),
        densities[max(months, 0) // 2 : max(months, 0) + 1].mean(axis=0),
        half_within,
        float(count.sum()),
        _median(np.maximum(journeys.nmi, journeys.precision), count) if count.any() else 0.0,
    )


# How the seasons differ.
class SeasonalMove(NamedTuple):
    """What fish do that are at one place as a season starts."""

    months: range  # of the calendar, with January as 0; they may run on past 11
    after: int  # the months that the rest is for
    east: float  # how far their middle moves
    north: float
    spread: float  # the root of their mean square distance from that middle

    @property
    def drift(self) -> float:
        return math.hypot(self.east, self.north)


class Seasons(NamedTuple):
    place: Position
    moves: tuple[SeasonalMove, SeasonalMove]  # the one that drifts or spreads farther is first
    by_drift: bool  # or else they differ more in their spread


def _seasons(model: Model) -> list[range]:
    """The stretches of the calendar with one movement. Where that changes nearly every month, they are quarters."""
    periods = {month % 12: model.period(month) for month in model.months[:12]}
    starts = [month for month in range(12) if periods[month] != periods[(month - 1) % 12]]
    starts = starts if len(starts) <= 6 and repeats_yearly(model) else [2, 5, 8, 11]
    return list(map(range, starts, [*starts[1:], *(first + 12 for first in starts[:1])]))


def _seasonal_move(model: Model, place: Position, season: range, after: int, progress: Progress) -> SeasonalMove | None:
    """None if most of the fish leave the map, since where they went is then unknown."""
    grid, first = model.grid, model.months.start + (season.start - model.months.start) % 12
    year = replace(in_average_years(model, range(first, first + after + 1)), part_of=None)
    tag = Releases(np.array([first]), np.atleast_1d(grid.locate(*place)), np.array([1]), np.ones(1))
    shares = _densities(year, tag, after, progress)[-1]
    if shares.sum() < 0.5:
        return None
    lon, lat = grid.centre(np.arange(grid.size))
    moves = 60 * np.array([(lon - place[0]) * np.cos(np.radians((lat + place[1]) / 2)), lat - place[1]])
    middle = np.average(moves, axis=1, weights=shares)
    spread = math.sqrt(np.average(((moves - middle[:, None]) ** 2).sum(axis=0), weights=shares))
    return SeasonalMove(season, after, float(middle[0]), float(middle[1]), spread)


def seasons_differ(study: Study, progress: Progress = unwatched) -> Seasons | None:
    """The two seasons that differ most at a main site of release, or None if no two differ enough to be seen."""
    model = study.model
    if study.starting_movement or len(model.months) < 12 or not (seasons := _seasons(model)):
        return None
    returns, rows = traced(model, model.returns)
    weights = sum_by(rows, returns.count, len(model.releases)) if returns.count.any() else model.releases.tags
    after, best, found = min(SEASON, *map(len, seasons)), 0.0, None
    for site in (site for site in sites_of(model, weights) if site.share >= MINOR_SITE):
        moves = filter(None, (_seasonal_move(model, site.place, season, after, progress) for season in seasons))
        for one, other in combinations(moves, 2):
            drift, spread = math.hypot(one.east - other.east, one.north - other.north), abs(one.spread - other.spread)
            contrast = max(drift, spread) / max((one.spread + other.spread) / 2, model.grid.dy)
            if contrast >= LEAST_CONTRAST and contrast * site.share > best:
                more, less = sorted((one, other), key=lambda move: -move.drift if drift > spread else -move.spread)
                best, found = contrast * site.share, Seasons(site.place, (more, less), drift > spread)
    return found


# How well the model matches the returns.
class MatchRow(NamedTuple):
    """The mean distance from release to recapture, between the middles of cells, of some tags of one site."""

    place: Position
    age: int | None  # its class in `AGES`, or None for all
    returns: float
    observed: float
    predicted: float | None


class Match(NamedTuple):
    rows: list[MatchRow]  # none if too few returns name their release
    mixing: int  # the first months at liberty, which the fit left out and so does this


class _Travel:
    """The returns after the mixing period, and the sum of their distances."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.sums = np.zeros((len(model.releases), len(AGES), 2))  # [release, class of age, returns or nmi]

    def add(self, releases: Ints, month: Ints | int, returns: Floats, nmi: Floats) -> None:
        age = month - self.model.releases.month[releases]
        counted = np.column_stack([returns, nmi]) * (age >= self.model.options.mixing_months)[:, None]
        np.add.at(self.sums, (releases, np.searchsorted(AGES, age, "right") - 1), counted)

    def add_returns(self, returns: Returns) -> None:
        returns, rows = traced(self.model, returns)
        away = distances(self.model, self.model.releases.cell[rows], returns.cell)
        self.add(rows, returns.month, returns.count, returns.count * away)


def _predict_places(observed: _Travel, predicted: _Travel, progress: Progress) -> None:
    """Where the model would have each real return, given its release, month and fleet."""
    from tagsolver.fitting.conditional import chances_of_returns

    model = observed.model
    known, rows = traced(model, replace(model.returns, record=np.arange(len(model.returns))))
    start, away = np.zeros(len(model.returns), dtype=np.int64), np.full(len(model.returns), np.nan)
    start[known.record] = model.releases.cell[rows]
    for returns, cells, chances in chances_of_returns(model, progress):
        progress(1.0)
        away[returns] = chances @ distances(model, start[returns].max(), cells)
    seen = np.isfinite(away[known.record])
    known, rows = known.take(seen), rows[seen]
    observed.add_returns(known)
    predicted.add(rows, known.month, known.count, known.count * away[known.record])


def _predict_returns(predicted: _Travel, progress: Progress) -> None:
    """The returns that the model predicts from the releases and the effort alone."""
    from tagsolver.cohorts import follow_cohorts
    from tagsolver.run import Solver

    model = predicted.model

    def collect(share: "CohortReturns") -> None:
        away = distances(model, model.releases.cell[share.releases, None], model.effort.cell[share.records])
        returns, nmi = share.returns.sum(axis=1), (share.returns * away).sum(axis=1)
        predicted.add(share.releases, model.months[share.index], returns, nmi)

    check_cohorts_affordable(model)
    follow_cohorts(Solver(model), collect, progress)


def match_of(study: Study, progress: Progress = unwatched) -> Match:
    """A row for each main site, the farthest first. With fewer than three, the largest has one for each class of age.

    A model that predicts numbers of returns is told nothing of them. Any other is told when and by which fleet.
    """
    model = study.real_run.model
    conditional = not len(model.effort) or bool(starting_label(study, numbers=True))
    observed, predicted = _Travel(model), _Travel(model)
    if study.starting_movement or not len(traced(model, model.returns)[1]):
        observed.add_returns(model.returns)
    elif conditional:
        _predict_places(observed, predicted, progress)
    else:
        observed.add_returns(model.returns.take(model.returns.record >= 0))
        _predict_returns(predicted, progress)

    def rows(site: Site, *ages: int | None) -> Iterator[MatchRow]:
        for age in ages:
            chosen = site.rows, slice(None) if age is None else slice(age, age + 1)
            (returns, nmi), (expected, far) = (each.sums[chosen].sum((0, 1)).tolist() for each in (observed, predicted))
            if returns >= FEWEST_IN_A_ROW:
                yield MatchRow(site.place, age, returns, nmi / returns, far / expected if expected > 0 else None)

    sites = sites_of(model, observed.sums[..., 0].sum(axis=1))
    by_site = sorted([row for site in sites[:MOST_ROWS] for row in rows(site, None)], key=lambda row: -row.observed)
    by_age = [row for site in sites[:1] for row in rows(site, *range(len(AGES)))]
    return Match(by_age if len(by_site) < min(len(by_age), 3) else by_site, model.options.mixing_months)
