"""The views that ask where the fish of one place go, and where they came from."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, sum_by
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import spoken_month
from tagsolver.errors import InputError
from tagsolver.model import Model
from tagview.geo.coast import Box
from tagview.geo.positions import latitude_label, longitude_label, position_label
from tagview.results.figures import Chart, MapFigure, Mark, Series
from tagview.results.layers import ColourScale, FieldLayer, Layer
from tagview.results.run.plumes import Question, TracedPlume, cells_at
from tagview.results.subject import Subject
from tagview.study.study import Study
from tagview.study.zones import Zones

# The marks of a what-if map: the cells that hold most of the fish, and the place that was asked about.
SHARES = {"half": 0.5, "nine tenths": 0.9}
MOST_NAMED, LEAST_NAMED = 4, 0.05  # of the zones, and of the fish
ALIKE = 1e-9  # cells that differ by less than this part of their value differ only by rounding


class Contour(NamedTuple):
    name: str  # of its share
    cells: Bools  # [row, column]
    held: float  # the share that they do hold, which is at least that


def fullest_cells(values: Floats) -> tuple[Contour, ...]:
    """For each of `SHARES`, the fewest cells that hold it, with any that are as full as the last of them.

    Negative cells count as empty.
    """
    with np.errstate(over="ignore"):
        whole = float(values.sum(where=values > 0))
    if not 1e-200 < whole < 1e200:
        return tuple(Contour(name, np.zeros(values.shape, dtype=np.bool_), 0.0) for name in SHARES)
    # Together the cells below this hold too little to be needed, and on a large grid they are most of the sorting.
    least = whole * (1 - max(SHARES.values())) / 2 / values.size
    ranked = np.sort(values[values > least])[::-1]
    totals, contours = ranked.cumsum(), []
    for name, share in SHARES.items():
        cells = values >= ranked[np.searchsorted(totals, share * whole)] * (1 - ALIKE)
        contours.append(Contour(name, cells, float(values.sum(where=cells)) / whole))
    return tuple(contours)


@dataclass(frozen=True, eq=False)
class Contours(Layer):
    """They follow the cells' sides, since the model does not know where in a cell its fish are."""

    contours: tuple[Contour, ...]  # from the inside out
    whole: str  # what the shares are of

    def reading(self, study: Study, cell: int) -> str:
        for _, cells, held in self.contours:
            if cells.size and cells.flat[cell]:
                count = np.count_nonzero(cells)
                among = "the cell that holds" if count == 1 else f"one of {count:,} cells that hold"
                return f"{among} {held:.0%} of {self.whole}"
        return ""

    def keyed_by(self) -> Hashable:
        return self.whole

    def awaited(self) -> "Contours":
        return replace(self, contours=fullest_cells(np.zeros((0, 0))))


@dataclass(frozen=True, eq=False)
class ZoneShareLabels(Layer):
    """The zones that hold most of the fish are named on the map, which ties it to the chart."""

    zones: Zones
    shares: Floats  # for each of the names

    @property
    def fullest(self) -> list[int]:
        ranked = np.argsort(-self.shares, kind="stable")[:MOST_NAMED]
        return ranked[self.shares[ranked] >= LEAST_NAMED].tolist()

    def text(self, zone: int) -> str:
        return f"{self.zones.names[zone]}: {self.shares[zone]:.0%}"

    def reading(self, study: Study, cell: int) -> str:
        return self.text(number - 1) if (number := int(self.zones.numbers.flat[cell])) else ""


@dataclass(frozen=True)
class AskedPlace(Layer):
    box: Box | None  # round its cells; None while a plume is awaited
    single: bool  # whether it is one cell
    text: str
    note: str  # what the answer assumes

    def keyed_by(self) -> Hashable:
        return self.single, self.text, self.note

    def awaited(self) -> "AskedPlace":
        return replace(self, box=None)


FORWARD, BACKWARD = ("what-if", "what-if-zones"), ("came-from", "came-from-zones")  # a map and its chart
ASSUMED = {False: "without deaths", True: "if fish were spread evenly then, and none died"}  # by `backward`
ZONE_COLOURS, GREY = (0, 1, 3, 4, 5, 6, 7, 8), 2  # in the palette; as many zones get a line of their own
FAINT = 0.005  # a share that is too small to mention


def usual_place(model: Model) -> Box:
    """The first release, or else the sea cell nearest to the middle of the domain."""
    grid, (rows, columns) = model.grid, np.nonzero(model.sea)
    if len(model.releases):
        cell = int(model.releases.cell[0])
    elif len(rows):
        nearest = np.hypot(rows - (grid.rows - 1) / 2, columns - (grid.columns - 1) / 2).argmin()
        cell = int(rows[nearest] * grid.columns + columns[nearest])
    else:
        raise InputError("the study has no sea")
    lon, lat = grid.place(cell)
    return lon, lon, lat, lat


def question_of(subject: Subject, backward: bool) -> Question:
    """The what-if question on show. If no month was chosen, it asks from the run's start, or back from its end."""
    model, look = subject.whole.model, subject.look
    month = model.months[-1 if backward else 0] if look.asked_month is None else look.asked_month
    if month not in model.months:
        span = f"{spoken_month(model.months[0])} to {spoken_month(model.months[-1])}"
        raise InputError(f"the question is about {spoken_month(month)}, but the run is from {span}")
    return Question(look.asked_place or usual_place(model), month, backward)


def plume_of(subject: Subject, backward: bool) -> TracedPlume:
    question, results = question_of(subject, backward), subject.whole
    return results.plumes.of(results.reach(0).solver.transport, question)


def months_answered(subject: Subject) -> range:
    """The months in which any of the views has something to show."""
    months, views, month = subject.whole.model.months, set(subject.look.views), subject.look.asked_month
    if month is not None and month in months and views <= set(FORWARD):
        return range(month, months.stop)
    if month is not None and month in months and views <= set(BACKWARD):
        return range(months.start, month + 1)
    return months


def box_round(grid: Grid, cells: Bools) -> Box:
    lon, lat = grid.longitudes[cells.any(axis=0)], grid.latitudes[cells.any(axis=1)]
    across, up = grid.dx / 120, grid.dy / 120
    return float(lon[0] - across), float(lon[-1] + across), float(lat[0] - up), float(lat[-1] + up)


def _where_and_when(subject: Subject, backward: bool) -> str:
    question, model = question_of(subject, backward), subject.whole.model
    cells = cells_at(model, question.place)
    west, east, south, north = box_round(model.grid, cells)
    where = f"at {position_label((west + east) / 2, (south + north) / 2)}"
    if np.count_nonzero(cells) > 1:
        where = f"in {longitude_label(west)}–{longitude_label(east)}, {latitude_label(south)}–{latitude_label(north)}"
    return f"{where} in {spoken_month(question.month)}"


def title(subject: Subject, backward: bool) -> str:
    asked = _where_and_when(subject, backward)
    return f"Origin of the fish {asked}" if backward else f"Fish released {asked}"


def _shares(subject: Subject, backward: bool) -> Floats:
    """Each cell's share of the fish. All are 0 before the release, or after the moment that is traced back from."""
    plume = plume_of(subject, backward)
    steps = math.floor(subject.part * plume.transport.steps + 1e-6)
    if subject.month not in plume.months or (backward and steps and subject.month == plume.question.month):
        return np.zeros(plume.cells.shape)
    return plume.shares(subject.month, steps)


def plume(subject: Subject, backward: bool) -> FieldLayer:
    """The scale depends on the sea alone, so it holds still as the place and the month change."""
    values = 100 * _shares(subject, backward)
    low = min(10.0 ** math.floor(math.log10(10 / np.count_nonzero(subject.whole.model.sea))), 0.01)
    return FieldLayer(values, ColourScale("% of them per cell", low, min(low * 1e5, 100.0)), continuous=True)


def contours(subject: Subject, backward: bool) -> Contours:
    shares = _shares(subject, backward)
    whole = "them" if backward or all(subject.whole.model.edges) else "those in the domain"
    if shares[shares < 0].sum() < -FAINT:
        whole = "the positive values (these numerics give negative ones too)"
    return Contours(fullest_cells(shares), whole)


def zone_shares(subject: Subject, backward: bool) -> ZoneShareLabels:
    zones = subject.whole.plumes.zones(subject.whole.study)
    return ZoneShareLabels(
        zones, sum_by(zones.numbers.ravel(), _shares(subject, backward).ravel(), len(zones.names) + 1)[1:]
    )


def place(subject: Subject, backward: bool) -> AskedPlace:
    asked = plume_of(subject, backward)
    text = f"where they are in {spoken_month(asked.question.month)}" if backward else "released here"
    box, single = box_round(subject.whole.model.grid, asked.cells), np.count_nonzero(asked.cells) == 1
    return AskedPlace(box, single, text, note=f"({ASSUMED[backward]})")


def why_empty(subject: Subject, figure: MapFigure, backward: bool) -> str:
    month = question_of(subject, backward).month
    if backward and subject.month + subject.part > month:
        return f"These fish are traced back from {spoken_month(month)}. Go to an earlier month."
    if not backward and subject.month < month:
        return f"These fish are not released until {spoken_month(month)}."
    return "Every cell is below the colour range."


def _colours(zones: list[int]) -> list[int]:
    """A zone keeps its colour as the place moves, unless one with more fish has taken it."""
    taken: list[int] = []
    for zone in zones:
        turn = (zone - 1) % len(ZONE_COLOURS)
        taken.append(next(colour for colour in ZONE_COLOURS[turn:] + ZONE_COLOURS[:turn] if colour not in taken))
    return taken


def zone_chart(subject: Subject, backward: bool) -> Chart:
    """The zones that get the most fish have a line each. The lines always add up to 100%."""
    from tagview.study.files.saved_fits import spread_of

    asked, results = plume_of(subject, backward), subject.whole
    zones = results.plumes.zones(results.study)
    shares, months = asked.by_zone(zones), np.array(asked.months)
    peaks = shares[:, 1:].max(axis=0)
    ranked = (np.argsort(-peaks, kind="stable") + 1).tolist()
    named = [zone for zone in ranked[: len(ZONE_COLOURS)] if peaks[zone - 1] >= FAINT]
    mark = Mark.LINE if len(months) > 1 else Mark.POINTS
    series = [
        Series(zones.names[zone - 1], months, 100 * shares[:, zone], mark, colour)
        for zone, colour in sorted(zip(named, _colours(named), strict=True))
    ]
    if subject.look.asked_intervals and results.noun == "tags" and (spread := spread_of(results.study)):
        low, high = (100 * end for end in asked.intervals(zones, spread))
        pairs = zip(series, sorted(named), strict=True)
        series = [replace(line, low=low[:, zone], high=high[:, zone]) for line, zone in pairs]
    if (rest := np.delete(shares, named, axis=1).sum(axis=1)).any():
        series.append(Series("Elsewhere", months, 100 * rest, mark, GREY))
    if not backward and not all(results.model.edges):
        series.append(
            Series(
                "Beyond the map" if results.model.beyond else "Left the domain",
                months,
                100 * (1 - shares.sum(axis=1)),
                Mark.DASHED,
                GREY,
            )
        )
    beside_its_map = (BACKWARD if backward else FORWARD)[0] in subject.look.views
    heading = "Their share in each zone" if beside_its_map else f"{title(subject, backward)}, by zone"
    label = f"% of them, {ASSUMED[backward]}"
    return Chart(heading, "", label, series, dates=True, cursor=subject.month, y_range=(0.0, 102.0))
