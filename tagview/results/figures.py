"""What a map, a chart or a table shows, as plain values. Each can give its numbers as a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.months import iso_month
from tagview.results.tables import Table
from tagview.study.movie_settings import PlaceLabel
from tagview.study.study import Study


class Spacing(StrEnum):
    LINEAR = "linear"
    LOG = "log"
    CENTRED = "centred"  # linear, from -high to high
    SIGNED_LOG = "signed-log"  # from -high through -low and low to high


class Scale(NamedTuple):
    label: str
    low: float
    high: float
    spacing: Spacing = Spacing.LOG


class Triangles(NamedTuple):
    cells: Ints
    observed: Floats
    predicted: Floats
    largest: float  # the count that gets the full size, the same for the whole run


class Arrows(NamedTuple):
    lon: Floats
    lat: Floats
    u: Floats
    v: Floats
    fastest: float
    d: Floats | None = None  # with these, each arrow is a region's and has a circle
    widest: float = 0.0
    names: Sequence[str] = ()


class Paths(NamedTuple):
    """Lines on the map, NaN where they break. Each ends in a dot."""

    points: np.ndarray  # [point, line, longitude or latitude]
    cohorts: Ints
    faint: bool = False


class ReleaseMarks(NamedTuple):
    """The releases so far."""

    cells: Ints
    now: Bools  # in this month
    hypothetical: Bools

    def take(self, rows: Bools | slice) -> "ReleaseMarks":
        return ReleaseMarks(self.cells[rows], self.now[rows], self.hypothetical[rows])


class Spots(NamedTuple):
    """Places on the map: a rectangle for one that has a width and height, in degrees, and otherwise a dot."""

    name: str
    colour: int | str  # in the theme
    lon: Floats
    lat: Floats
    width: Floats
    height: Floats
    size: float  # of a dot, in pixels
    filled: bool = True


@dataclass(frozen=True, eq=False)
class MapFigure:
    title: str
    study: Study
    field: Floats | None = None  # [row, column], NaN where there is nothing to show
    scale: Scale | None = None
    continuous: bool = False  # whether the field may be shaded from cell to cell
    triangles: Triangles | None = None
    arrows: Arrows | None = None
    paths: Paths | None = None
    spots: tuple[Spots, ...] = ()
    borders: bool = False  # of the regions
    labels: tuple[PlaceLabel, ...] = ()  # beside the user's own
    releases: ReleaseMarks | None = None
    empty: str = ""  # why there is nothing on it, if that is so

    def table(self) -> Table:
        grid = self.study.grid

        def by_cell(cells: Ints, **columns: Floats) -> Table:
            values = (*grid.centre(cells), self.study.regions.take(cells), *columns.values())
            return self._of(("longitude", "latitude", "region", *columns), values)

        if self.triangles:
            return by_cell(self.triangles.cells, observed=self.triangles.observed, predicted=self.triangles.predicted)
        if self.field is not None and self.scale is not None:
            cells = np.flatnonzero((self.study.regions > 0) & ~np.isnan(self.field))
            return by_cell(cells, **{self.scale.label: self.field.take(cells)})
        if (arrows := self.arrows) and arrows.d is not None:
            headings = ("region", "longitude", "latitude", "u (nmi/day)", "v (nmi/day)", "D (nmi²/month)")
            return self._of(headings, (arrows.names, arrows.lon, arrows.lat, arrows.u, arrows.v, arrows.d))
        points, cohorts, _ = self.paths or Paths(np.zeros((0, 0, 2)), np.zeros(0, dtype=np.int64))
        line, point = np.nonzero(~np.isnan(points[..., 0].T))
        columns = (line + 1, cohorts[line], point, *points[point, line].T)
        return self._of(("line", "cohort", "point", "longitude", "latitude"), columns)

    def _of(self, headings: Sequence[str], columns: Sequence[Any]) -> Table:
        return Table(self.title, headings, list(zip(*(np.asarray(c).tolist() for c in columns), strict=True)))


class Mark(StrEnum):
    LINE = "line"
    DASHED = "dashed"
    POINTS = "points"
    BARS = "bars"
    BAND = "band"  # from `low` to `high`
    BOXES = "boxes"  # y is [box, least, lower quartile, median, upper quartile, greatest]


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    x: np.ndarray
    y: np.ndarray
    mark: Mark = Mark.LINE
    colour: int = 0  # in the theme's palette
    low: np.ndarray | None = None
    high: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    dates: bool = False  # x holds months
    log: bool = False
    cursor: float | None = None  # the x of the month on screen
    categories: Sequence[str] = ()  # the names of x = 0, 1, ...
    rules: Sequence[tuple[float, int]] = ()  # upright lines: an x and a colour
    y_range: tuple[float, float] | None = None  # held for the whole run

    def table(self) -> Table:
        rows: list[Sequence[Any]] = []
        boxes = any(series.mark is Mark.BOXES for series in self.series)
        for series in self.series:
            xs = series.x.tolist()
            labels = [iso_month(x) if self.dates else self.categories[round(x)] if self.categories else x for x in xs]
            values = np.column_stack([series.y, *(side for side in (series.low, series.high) if side is not None)])
            rows += [(series.name, label, *row) for label, row in zip(labels, values.tolist(), strict=True)]
        values_named = (
            ("least", "lower quartile", "median", "upper quartile", "greatest")
            if boxes
            else (self.y_label, "low", "high")
        )
        width = max(map(len, rows), default=3)
        headings = ("series", self.x_label or "month", *values_named)[:width]
        return Table(self.title, headings, [(*row, *[None] * (width - len(row))) for row in rows])


@dataclass(frozen=True, eq=False)
class Network:
    """Sites, and the flows between them."""

    title: str
    sites: Sequence[str]
    notes: Sequence[str]  # a line under each site's name
    rates: Floats  # [from, to]
    unit: str

    def table(self) -> Table:
        rows = [(site, *row) for site, row in zip(self.sites, self.rates.tolist(), strict=True)]
        return Table(self.title, (f"from, to ({self.unit})", *self.sites), rows)


Figure = MapFigure | Chart | Network
