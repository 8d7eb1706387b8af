"""Layers of the fishery: effort, FADs, harvest, and returns against their prediction."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.domain.domain import Covariate
from tagsolver.domain.options import Effortless
from tagsolver.model import Model
from tagsolver.numerics.fishing import Fishing
from tagview.geo.positions import Route
from tagview.results.layers import ColourScale, Columns, FieldLayer, Layer, Paths, Recaptured, ReturnMarks, Spacing
from tagview.results.run.returns import traced
from tagview.results.run.tasks import Task
from tagview.results.subject import Subject
from tagview.results.tables import plain_number
from tagview.study.study import Study

FAINTEST = 0.002  # of the largest count: a smaller triangle would be under a pixel
RESIDUAL_RANGE = 4.0
ROUTE_POINTS = 33


def _records(subject: Subject, cumulative: bool = False) -> Ints:
    model = subject.whole.model
    span = model.effort.within(range(model.months.start if cumulative else subject.month, subject.month + 1))
    return span.start + np.flatnonzero(subject.chosen(model.effort.fleet[span]))


def _by_cell(subject: Subject, rows: Ints, values: Floats) -> Floats:
    model = subject.whole.model
    return sum_by(model.effort.cell[rows], values[rows], model.grid.size)


def _log_scale(label: str, largest: float) -> ColourScale:
    high = 10.0 ** math.ceil(math.log10(largest)) if largest > 0 else 1.0
    return ColourScale(label, high / 1e4, high)


def _effortless(subject: Subject) -> tuple[Ints, Floats, Floats, Ints]:
    """The month's effortless returns: the cell of each, the F that stands in for it, that as effort, and the fleet.

    A run that ignores them is shown with the fleet's mean effort there.
    """
    results, model = subject.whole, subject.whole.model
    fishing = results.fishing
    if model.options.effortless is Effortless.IGNORE:
        fishing = Fishing(replace(model, options=replace(model.options, effortless=Effortless.MEAN_EFFORT)))
    rows = fishing.effortless.within(range(subject.month, subject.month + 1))
    fleet, rates = (
        fishing.effortless.fleet[rows],
        fishing.effortless_rates(rows, results.density(subject.index)).clip(0),
    )
    kept = subject.chosen(fleet)
    effort = np.divide(rates, fishing.q[fleet], out=np.zeros(len(rates)), where=fishing.q[fleet] > 0)
    return fishing.effortless.cell[rows][kept], rates[kept], effort[kept], fleet[kept]


def _where_fished(subject: Subject, values: Floats, scale: ColourScale) -> FieldLayer:
    return FieldLayer(np.where(values > 0, values, np.nan).reshape(subject.whole.model.grid.shape), scale)


def effort(subject: Subject, effortless: bool = False) -> FieldLayer:
    """Fleets have units of their own, so several are shown together in multiples of each one's mean effort."""
    results, model = subject.whole, subject.whole.model
    together = not subject.look.fleet and len(model.parameters.fleets) > 1
    unit = np.where((model.mean_effort > 0) & together, model.mean_effort, 1.0)
    amount, fleets = results.fishing.amount / unit[model.effort.fleet], model.effort.fleet
    field = _by_cell(subject, _records(subject), amount * results.fishing.active[fleets])
    if effortless:
        cells, _, implied, fleet = _effortless(subject)
        np.add.at(field, cells, implied / unit[fleet])
    label = "effort per cell, in fleets' means" if together else "effort per cell"
    return _where_fished(subject, field, _log_scale(label, amount[subject.chosen(fleets)].max(initial=0)))


def harvest(subject: Subject, effortless: bool = False) -> FieldLayer:
    fishing = subject.whole.fishing
    rate = _by_cell(subject, _records(subject), fishing.rate)
    if effortless:
        np.add.at(rate, *_effortless(subject)[:2])
    scale = _log_scale("1 − exp(−F)", -math.expm1(-fishing.rate.max(initial=0)))
    return _where_fished(subject, -np.expm1(-rate), scale)


def has_estimated_fishing(study: Study) -> bool:
    options = study.options
    return bool(
        study.fit and options.conditional and options.fishing_is_estimated and study.setup.fleets_without_effort
    )


@lru_cache(maxsize=2)
def _fishing_task(model: Model) -> Task[dict[int, Floats]]:
    from tagsolver.fitting import conditional

    return Task("Estimating the fishing", partial(conditional.estimated_fishing, model))


def estimated_fishing(subject: Subject) -> FieldLayer:
    """Fleets are shown together in proportion to their returns."""
    model = subject.whole.model
    shares = _fishing_task(model).get() if has_estimated_fishing(subject.whole.study) else {}
    returns = model.returns.take(subject.chosen(model.returns.fleet) & np.isin(model.returns.fleet, list(shares)))
    weights, field = sum_by(returns.fleet, returns.count, len(model.parameters.fleets)), np.zeros(model.grid.size)
    for fleet in np.flatnonzero(weights).tolist():
        field += 100 * shares[fleet] * weights[fleet] / weights.sum()
    return _where_fished(subject, field, _log_scale("% of the fishing, per cell", field.max()))


def _compared(subject: Subject, cumulative: bool) -> tuple[Floats, Floats]:
    results, rows = subject.results, _records(subject, cumulative)
    return _by_cell(subject, rows, results.observed), _by_cell(subject, rows, results.reach(subject.index).returns)


def returns(subject: Subject, cumulative: bool = False) -> ReturnMarks:
    results, (observed, predicted) = subject.results, _compared(subject, cumulative)
    counts = results.observed if results.observed.any() else results.reach(subject.last).returns
    rows = _records(replace(subject, index=subject.last), cumulative=True)
    largest = float((_by_cell(subject, rows, counts) if cumulative else counts[rows]).max(initial=1))
    cells = np.flatnonzero((observed > 0) | (predicted > FAINTEST * min(largest, 10)))
    return ReturnMarks(cells, observed[cells], predicted[cells], largest)


def recaptured(subject: Subject) -> Recaptured:
    model = subject.results.model
    found = model.returns.take(subject.chosen(model.returns.fleet) & (model.returns.month < model.months.stop))
    cells, site = np.unique(found.cell, return_inverse=True)
    at_the_end, so_far, now = (
        sum_by(site, found.count * counted, len(cells))
        for counted in (True, found.month <= subject.month, found.month == subject.month)
    )
    seen = so_far > 0
    return Recaptured(cells[seen], so_far[seen], now[seen], float(at_the_end.max(initial=1)))


def residuals(subject: Subject) -> FieldLayer:
    """Deviance residuals of each cell's returns so far: about -2 to 2 where the model fits."""
    observed, predicted = _compared(subject, cumulative=True)
    predicted = np.maximum(predicted, 1e-12)
    deviance = 2 * (observed * np.log(np.maximum(observed, 1e-300) / predicted) - (observed - predicted))
    field = np.sign(observed - predicted) * np.sqrt(np.maximum(deviance, 0))
    field = np.where((observed > 0) | (predicted > 0.01), field, np.nan).reshape(subject.whole.model.grid.shape)
    return FieldLayer(field, ColourScale("deviance residual", 0, RESIDUAL_RANGE, Spacing.CENTRED))


def quantile_residuals(subject: Subject) -> FieldLayer:
    """Map the quantile residual of each cell's returns so far.

    A sum of negative binomial counts is taken as one such count with the same variance.
    """
    from tagsolver.fitting import residuals
    from tagsolver.fitting.residuals import Compared, record_sizes

    results, model = subject.results, subject.whole.model
    observed, predicted = _compared(subject, cumulative=True)
    means = results.reach(subject.index).returns
    sizes = record_sizes(model, Compared(np.arange(len(means)), results.observed, means))
    if sizes is not None:
        excess = _by_cell(subject, _records(subject, cumulative=True), means**2 / sizes)
        sizes = np.divide(predicted**2, excess, out=np.ones(len(excess)), where=excess > 1e-100)
    cells, field = np.flatnonzero((observed > 0) | (predicted > 0.01)), np.full(model.grid.size, np.nan)
    draws = np.random.default_rng(subject.look.seed).random(model.grid.size)[cells]  # the same in every month
    sizes = None if sizes is None else sizes[cells]
    field[cells] = residuals.quantile_residuals(observed[cells], predicted[cells], sizes, draws)
    return FieldLayer(
        field.reshape(model.grid.shape), ColourScale("quantile residual", 0, RESIDUAL_RANGE, Spacing.CENTRED)
    )


def recaptures(subject: Subject) -> Paths:
    model = subject.results.model
    found = model.returns.take((model.returns.month <= subject.month) & subject.chosen(model.returns.fleet))
    found, release = traced(model, found)
    release, end = np.unique(np.stack([release, found.cell]), axis=1)
    points = np.stack([np.column_stack(model.grid.centre(cells)) for cells in (model.releases.cell[release], end)])
    return Paths("recapture", points, model.releases.cohort[release])


@dataclass(frozen=True, eq=False)
class Journeys(Layer):
    """The longest journeys of real fish, each drawn at an even pace from its release to its recapture."""

    routes: tuple[Route, ...]
    swum: Floats  # the share of each so far

    @property
    def points(self) -> Floats:
        """[point, journey, longitude or latitude], as far as each has come."""
        lines = []
        for route, share in zip(self.routes, self.swum.tolist(), strict=True):
            along = np.linspace(0, 1, ROUTE_POINTS)
            lines.append([np.interp(along * share, along, each) for each in route.points(ROUTE_POINTS)])
        return np.reshape(lines, (-1, 2, ROUTE_POINTS)).transpose(2, 0, 1)

    def has_marks(self) -> bool:
        return bool(self.routes)

    def numbers(self, study: Study) -> Columns:
        names = "release longitude", "release latitude", "recapture longitude", "recapture latitude", "nmi"
        rows = np.reshape([(*route.start, *route.end, route.nmi) for route in self.routes], (-1, len(names)))
        return dict(zip(names, rows.T, strict=True))

    def keyed_by(self) -> Hashable:
        return self.routes[:1]

    def toward(self, later: "Journeys", share: float) -> "Journeys":
        return replace(self, swum=self.swum + share * (later.swum - self.swum))


def journeys(subject: Subject) -> Journeys:
    """The run's last month completes them all."""
    longest, now = subject.whole.journeys, subject.month + subject.part + (subject.index == subject.last)
    swum = [(now - journey.released) / (journey.caught - journey.released) for journey in longest]
    return Journeys(tuple(journey.route for journey in longest), np.clip(swum, 0, 1))


@dataclass(frozen=True, eq=False)
class FadCounts(Layer):
    counts: Floats  # [row, column]
    closed: Floats  # those that closures took away
    largest: float  # the count that gets the full size, the same for the whole run
    any_closed: bool  # in the whole run

    def numbers(self, study: Study) -> Columns:
        cells = np.flatnonzero(self.counts + self.closed)
        lon, lat = study.grid.centre(cells)
        return {"longitude": lon, "latitude": lat, "FADs": self.counts.take(cells), "closed": self.closed.take(cells)}

    def reading(self, study: Study, cell: int) -> str:
        pairs = ((self.counts.flat[cell], ""), (self.closed.flat[cell], " closed"))
        return ", ".join(f"{plain_number(n)} {'FAD' if n == 1 else 'FADs'}{state}" for n, state in pairs if n)

    def keyed_by(self) -> Hashable:
        return self.largest, self.any_closed


@lru_cache(maxsize=2)
def _largest(counts: Covariate) -> float:
    """A few crowded cells must not make all the others look alike."""
    given = counts.values[counts.values > 0]
    return float(np.ceil(np.quantile(given, 0.97, method="higher"))) if len(given) else 0.0


def fads(subject: Subject) -> FadCounts | None:
    model = subject.whole.model
    if model.fads is None:
        return None
    before, now = model.fads_unclosed or model.fads, model.fads.during(subject.month)
    return FadCounts(now, before.during(subject.month) - now, _largest(before), before is not model.fads)
