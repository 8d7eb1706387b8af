"""A fitted study against its returns: how far they went, where they were caught, and when."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.domain.events import Returns
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.fitting.conditional import chances_of_returns
from tagsolver.fitting.information import Z_95
from tagsolver.fitting.recaptures import cohorts_of
from tagsolver.fitting.residuals import compared
from tagsolver.model import UNCOUNTED, Model
from tagview.geo.places import nearest_place
from tagview.geo.positions import great_circle, position_label
from tagview.results.run.results import Results
from tagview.results.run.returns import FEWEST_RETURNS, release_sites
from tagview.study.study import Study
from tagview.study.zones import study_zones

# The areas by which a fit's releases and returns are summed up: the study's zones, or else clusters of releases.
ELSEWHERE = "Elsewhere"
NEAR_LAND = 300.0  # nmi, within which a cluster is named for a country


class Areas(NamedTuple):
    names: tuple[str, ...]  # the last is `ELSEWHERE`
    of_cell: Ints  # the place in `names` of each cell of the map
    zones: bool  # whether they are the study's own


def release_rows(model: Model, returns: Returns) -> Ints:
    """The row of each return's release, or -1 if that is not known or came later."""
    releases = model.releases
    rows = {int(releases.cohort[row]): row for row in np.flatnonzero(releases.tags > 0)[::-1].tolist()}
    if len(releases) > 1:
        rows.pop(0, None)
    found = np.array([rows.get(cohort, -1) for cohort in cohorts_of(model, returns).tolist()], dtype=np.int64)
    return np.where(returns.month >= releases.month[found], found, -1)


def _names(places: list[tuple[float, float]]) -> list[str]:
    countries = [near.name if (near := nearest_place(*place, NEAR_LAND)) else "" for place in places]
    names = []
    for country, place in zip(countries, places, strict=True):
        position = position_label(*place, 1)
        names.append(f"{country} ({position})" if country and countries.count(country) > 1 else country or position)
    return names


def areas_of(study: Study) -> Areas:
    """Releases are weighted by their returns, or by their tags if no return names its release."""
    zones, model = study_zones(study), study.real.model
    if len(zones.names) > 1:
        return Areas((*zones.names, ELSEWHERE), (zones.numbers.ravel() - 1) % (len(zones.names) + 1), True)
    rows = release_rows(model, model.returns)
    returned = sum_by(rows[rows >= 0], model.returns.count[rows >= 0], len(model.releases))
    places, of_cell = release_sites(model, returned if returned.any() else model.releases.tags)
    return Areas((*_names(places), ELSEWHERE), of_cell, False)


# A fitted study against its returns: how far they went, where they were caught, and when. `check_report` words it.
# Time at liberty is in calendar months, so 0 is the month of release. Distances are in nmi.
CLASSES = np.array([0, 1, 2, 3, 4, 7, 13, 25])  # the first month at liberty of each
BINS_A_CELL, BINS_COVERED = 10, 9  # of distance: to the width of a cell, and over which a cell's returns are spread
MOST_CHANCES = 40_000_000  # a fit with effort is checked on a share of its releases, if they would need more
CLEAR = 3.0  # standard errors beyond which a misfit is not chance. Many are tested
LEAST_CORRELATION = 0.005  # between two returns of one release; fish in schools of 30 show about half this
FAR_OFF, MANY_OFF, SHARE_OFF = 1.2, 1.5, 0.1  # what matters: ratios of distances and of numbers, and a gap in shares


class Span(NamedTuple):
    """Months at liberty, with both ends included."""

    first: int = 0
    last: float = math.inf

    def holds(self, months: Ints) -> Bools:
        return (self.first <= months) & (months <= self.last)


EVER, EARLY, THIRD_MONTH, LATE = Span(), Span(0, 3), Span(3, 3), Span(4)
SPANS = [Span(int(first), last) for first, last in zip(CLASSES, [*(CLASSES[1:] - 1).tolist(), math.inf], strict=True)]


class Distance(NamedTuple):
    """Medians, measured alike to the cell of recapture. Only `reported` is to the positions in the files."""

    span: Span
    returns: float
    months: float  # the mean
    observed: float
    predicted: float
    low: float  # the observed median is within these 19 times in 20, if the model is right
    high: float
    reported: float


class Travel(NamedTuple):
    """How far the returns from one area of release went."""

    area: int
    by_time: list[Distance]
    third_month: Distance
    later: Distance

    @property
    def returns(self) -> float:
        return sum(each.returns for each in self.by_time)


class Misfit(NamedTuple):
    observed: float
    predicted: float
    area: int = -1  # of release
    span: Span = EVER
    zone: int = -1  # of recapture


class Liberty(NamedTuple):
    """Returns that name their release, by month at liberty."""

    placed: Floats
    unplaced: Floats
    predicted: Floats | None
    misfits: list[Misfit]  # in numbers of returns


@dataclass(frozen=True, eq=False)
class Checks:
    """Misfits are beyond chance and large enough to matter, worst first. They leave out the mixing period."""

    areas: Areas
    mixing: int
    returns: float  # that have a place
    travels: list[Travel]  # most returns first; none if no return names its release
    flows: Floats  # [observed or predicted, area of release, of recapture]; with no `travels`, one row for all releases
    liberty: Liberty
    judged: bool  # whether any area has enough returns to show a misfit
    distance_misfits: list[Misfit]  # in medians
    flow_misfits: list[Misfit]  # in shares of an area's returns


def _scores(excess: Floats, variance: Floats, count: Floats, group: Ints) -> tuple[Floats, float]:
    """How many standard errors each group's excess is from zero, and the correlation of the returns of one release.

    Each element is a sum over the `count` returns of one release, and its `variance` is for independent ones. The
    correlation is the least that accounts for the scatter between the releases of a group (Paule and Mandel).
    """
    size, seen = int(group.max(initial=0)) + 1, (count > 0) & (variance > 0)
    excess, variance, count, group = excess[seen], variance[seen], count[seen], group[seen]
    for correlation in np.geomspace(LEAST_CORRELATION, 1, 30).tolist():
        weight = 1 / (1 + correlation * np.maximum(count - 1, 0))
        total, returns, spread = (sum_by(group, weight * each, size) for each in (excess, count, variance))
        scatter = (excess - total[group] / returns[group] * count) ** 2 * weight / variance
        if scatter.sum() <= len(group) - np.count_nonzero(returns) + 1e-9:
            break
    return total / np.sqrt(np.maximum(spread, 1e-300)), correlation


def _share_scores(observed: Floats, predicted: Floats, group: Ints) -> Floats:
    """[group, kind], from the returns of each [release, kind], which have the same total in both."""
    count = observed.sum(axis=1, keepdims=True)
    share = (observed + predicted) / np.maximum(2 * count, 1e-300)
    variance = count * np.maximum(share * (1 - share), 0.01)
    scores = np.zeros((group.max() + 1, observed.shape[1]))
    for kind in np.flatnonzero(share.any(axis=0)).tolist():
        scores[:, kind] = _scores((observed - predicted)[:, kind], variance[:, kind], count[:, 0], group)[0]
    return scores


def _apart(first: float, second: float) -> float:
    """The larger over the smaller."""
    return max(first, second) / max(min(first, second), 1e-9)


def _affordable(model: Model) -> Model:
    """A conditional fit has followed each release many times already. Another may have too many to follow once."""
    draws = np.unique([model.returns.cohort, model.returns.month], axis=1).shape[1]
    every = math.ceil(draws * model.sea.sum() / MOST_CHANCES)
    if model.options.conditional or every <= 1:
        return model
    kept = np.isin(model.returns.cohort, np.unique(model.returns.cohort)[::every])
    return replace(model, returns=model.returns.take(kept))


def _release_places(model: Model) -> tuple[Floats, Floats]:
    releases, grid = model.releases, model.grid
    lon, lat = grid.centre(releases.cell)
    return lon + releases.east * grid.dx / 60, lat + releases.north * grid.dy / 60


def _reported(study: Study, areas: Areas) -> tuple[Ints, Ints, Floats, Floats]:
    """The area of release, months at liberty, distance and tags of each return, as its file places it."""
    model, placed = study.model, study.prepared.placed_returns
    records = placed.records.take(placed.used & (placed.records.month < model.months.stop))
    rows = release_rows(model, replace(model.returns, month=records.month, cohort=records.cohort))
    records, rows, (lon, lat) = records.take(rows >= 0), rows[rows >= 0], _release_places(model)
    distance = great_circle(lon[rows], lat[rows], records.lon, records.lat)
    return (
        areas.of_cell[model.releases.cell[rows]],
        records.month - model.releases.month[rows],
        distance,
        records.amount,
    )


class _Journeys:
    """Each return beside where the model would have it, given its release, fleet and month.

    The model knows only cells. So every return, observed or predicted, is spread over the distances of its cell.
    """

    def __init__(self, study: Study, areas: Areas, progress: Progress) -> None:
        model = _affordable(study.model)
        grid, returns, releases = model.grid, model.returns, model.releases
        self.areas, self.area, self.reported = areas, areas.of_cell[releases.cell], _reported(study, areas)
        self.release, self.bin = release_rows(model, returns), max(grid.dx, grid.dy) / BINS_A_CELL
        self.age = returns.month - releases.month[self.release]
        self.fitted = self.age >= model.options.mixing_months
        self.count = np.zeros(len(returns))  # 0 for one that the model says nothing of
        self.rank = np.zeros(len(returns))  # the chance of a shorter journey, with half that of one as long, less 0.5
        bins = BINS_A_CELL * (grid.columns + grid.rows + 1)
        # Both start with [observed or predicted]. The second axis of the first is [mixing or fitted].
        self.by_distance = np.zeros((2, 2, len(areas.names), len(CLASSES), bins))
        self.by_zone = np.zeros((2, len(releases), len(areas.names)))
        starts, centres = np.column_stack(_release_places(model)), np.array(grid.centre(np.arange(grid.size)))
        within = math.hypot(grid.dx, grid.dy) / math.sqrt(12)  # the root mean square distance from a cell's centre

        def bins_of(release: int, cells: Ints) -> Ints:
            return (np.hypot(great_circle(*starts[release], *centres[:, cells]), within) / self.bin).astype(np.int64)

        for rows, cells, chances in chances_of_returns(model, progress):
            progress(1.0)
            release, counts, caught = self.release[rows[0]], returns.count[rows], returns.cell[rows]
            seen, expected = bins_of(release, caught), sum_by(bins_of(release, cells), chances, bins)
            self.count[rows], self.rank[rows] = counts, (expected.cumsum() - expected / 2)[seen] - 0.5
            fitted, when = int(self.fitted[rows[0]]), np.searchsorted(CLASSES, self.age[rows[0]], "right") - 1
            self.by_distance[:, fitted, self.area[release], when] += sum_by(seen, counts, bins), counts.sum() * expected
            if fitted:
                self.by_zone[0, release] += sum_by(areas.of_cell[caught], counts, len(areas.names))
                self.by_zone[1, release] += sum_by(areas.of_cell[cells], counts.sum() * chances, len(areas.names))
        self.scores = {span: self._rank_scores(span) for span in (EVER, EARLY, LATE)}

    def _by_release(self, values: Floats, chosen: Bools) -> Floats:
        chosen = chosen & (self.count > 0)
        return sum_by(self.release[chosen], values[chosen], len(self.area))

    def _rank_scores(self, span: Span) -> tuple[Floats, float]:
        chosen = self.fitted & span.holds(self.age)
        count = self._by_release(self.count, chosen)
        return _scores(self._by_release(self.count * self.rank, chosen), count / 12, count, self.area)

    def _quantiles(self, counts: Floats, shares: list[float]) -> list[float]:
        edges = (np.arange(len(counts) + BINS_COVERED) - BINS_COVERED // 2) * self.bin
        below = np.append(0, np.convolve(counts, np.ones(BINS_COVERED)).cumsum())
        return list(np.interp(np.clip(shares, 0.01, 0.99) * below[-1], below, edges).clip(0).tolist())

    def distance(self, area: int, span: Span, fitted_only: bool = False) -> Distance:
        chosen = span.holds(self.age) & (self.area[self.release] == area) & (self.fitted | (not fitted_only))
        count = self._by_release(self.count, chosen)
        if not (total := float(count.sum())):
            return Distance(span, 0.0, *[math.nan] * 6)
        observed, predicted = self.by_distance[:, int(fitted_only) :, area][:, :, span.holds(CLASSES)].sum(axis=(1, 2))
        margin = Z_95 / 2 * math.sqrt(count @ (1 + self.scores[EVER][1] * np.maximum(count - 1, 0))) / total
        from_area, months, distances, tags = self.reported
        own = (from_area == area) & span.holds(months)
        order = np.argsort(distances[own])
        reported = distances[own][order][np.searchsorted(tags[own][order].cumsum(), tags[own].sum() / 2)]
        (median,) = self._quantiles(observed, [0.5])
        expected, low, high = self._quantiles(predicted, [0.5, 0.5 - margin, 0.5 + margin])
        mean = float(self.count[chosen] @ self.age[chosen]) / total
        return Distance(span, total, mean, median, expected, low, high, float(reported))

    def travels(self) -> list[Travel]:
        travels = []
        for area in np.unique(self.area[self.release[self.count > 0]]).tolist():
            by_time = [each for span in SPANS if (each := self.distance(area, span)).returns]
            travels.append(Travel(area, by_time, self.distance(area, THIRD_MONTH), self.distance(area, LATE)))
        return sorted(travels, key=lambda travel: -travel.returns)

    def flows(self) -> Floats:
        flows = np.zeros((len(self.areas.names), 2, len(self.areas.names)))
        np.add.at(flows, self.area, self.by_zone.swapaxes(0, 1))
        return flows.swapaxes(0, 1)

    def distance_misfits(self) -> Iterator[Misfit]:
        """An area's early and late returns are spoken of only if they are not wrong together."""
        for area in np.unique(self.area).tolist():
            for span, (scores, _) in self.scores.items():
                found = self.distance(area, span, fitted_only=True)
                clear = scores[area] * np.sign(found.observed - found.predicted) > CLEAR
                if clear and found.returns >= FEWEST_RETURNS and _apart(found.observed, found.predicted) > FAR_OFF:
                    yield Misfit(found.observed, found.predicted, area, span)
                    if span == EVER:
                        break

    def flow_misfits(self) -> Iterator[Misfit]:
        """The worst of each area of release."""
        flows = self.flows()
        for area, scores in enumerate(_share_scores(self.by_zone[0], self.by_zone[1], self.area)):
            if (total := flows[0, area].sum()) >= FEWEST_RETURNS:
                observed, predicted = flows[:, area] / total
                gaps = np.abs(observed - predicted) * (scores * np.sign(observed - predicted) > CLEAR)
                if gaps[zone := int(gaps.argmax())] > SHARE_OFF:
                    yield Misfit(float(observed[zone]), float(predicted[zone]), area, zone=zone)


def _liberty_misfits(observed: Floats, predicted: Floats, mixing: int) -> list[Misfit]:
    """Misfits in the time at liberty, from returns as [release, months at liberty].

    Each release's total is taken as given, since schools make it vary.
    """
    spans, ages = (EARLY, Span(4, 12), Span(13)), np.arange(observed.shape[1])
    within = np.array([span.holds(ages) & (ages >= mixing) for span in spans]).T
    observed, predicted = observed @ within, predicted.clip(0) @ within
    observed = observed * predicted.any(axis=1, keepdims=True)
    predicted *= (observed.sum(axis=1) / np.maximum(predicted.sum(axis=1), 1e-300))[:, None]
    (scores,) = _share_scores(observed, predicted, np.zeros(len(observed), dtype=np.int64))
    misfits = [
        Misfit(float(seen), float(expected), span=span)
        for span, score, seen, expected in zip(spans, scores, observed.sum(axis=0), predicted.sum(axis=0), strict=True)
        if score * np.sign(seen - expected) > CLEAR
        and max(seen, expected) >= FEWEST_RETURNS
        and _apart(seen, expected) > MANY_OFF
    ]
    return sorted(misfits, key=lambda misfit: -_apart(misfit.observed, misfit.predicted))


def _liberty(study: Study, progress: Progress) -> Liberty:
    model, months = study.model, len(study.model.months)
    counted = model.fitted_returns.take(model.fitted_returns.record != UNCOUNTED)
    by_age = np.zeros((3, len(model.releases), months))
    for own, returns in zip(by_age, (model.returns, model.unplaced, counted), strict=True):
        rows = release_rows(model, returns)
        returns, rows = returns.take(rows >= 0), rows[rows >= 0]
        np.add.at(own, (rows, returns.month - model.releases.month[rows]), returns.count)
    shown = int(np.flatnonzero(by_age.any(axis=(0, 1))).max(initial=-1)) + 1
    placed, unplaced, _ = by_age.sum(axis=1)[:, :shown]
    if model.options.conditional or not shown:
        return Liberty(placed, unplaced, None, [])
    try:
        predicted = np.zeros_like(by_age[0])
        for group in model.by_group:
            rows = np.flatnonzero(np.isin(model.releases.cohort, group.releases.cohort))
            predicted[rows] += Results(study, group).origins.run(progress).by_liberty(group, months).sum(axis=2)
    except InputError:  # there are too many releases to follow apart
        return Liberty(placed, unplaced, None, [])
    misfits = _liberty_misfits(by_age[2], predicted, model.options.mixing_months)
    return Liberty(placed, unplaced, predicted.sum(axis=0)[:shown], misfits)


def _recaptures(model: Model, areas: Areas) -> Floats:
    """As `Checks.flows`, for all releases together."""
    counts = compared(model)
    zone = areas.of_cell[model.effort.cell[counts.record]]
    return np.array([[sum_by(zone, each, len(areas.names))] for each in (counts.observed, counts.predicted)])


def check_fit(study: Study, progress: Progress = unwatched) -> Checks:
    """Compare a study with its returns, at its own parameters. It must have both releases and returns."""
    study = study.real
    model, areas = study.model, areas_of(study)
    journeys = _Journeys(study, areas, progress)
    travels, flows = journeys.travels(), journeys.flows()
    return Checks(
        areas,
        model.options.mixing_months,
        float(model.returns.count.sum()),
        travels,
        flows if travels else _recaptures(model, areas),
        _liberty(study, progress),
        bool(flows[0].sum(axis=1).max() >= FEWEST_RETURNS),
        sorted(journeys.distance_misfits(), key=lambda misfit: -_apart(misfit.observed, misfit.predicted)),
        sorted(journeys.flow_misfits(), key=lambda misfit: -abs(misfit.observed - misfit.predicted)),
    )
