"""What a map, a chart or a table shows, as plain values. Each can give its numbers as a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeVar

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.months import iso_month
from tagview.results.layers import Layer
from tagview.results.tables import Table
from tagview.study.study import Study

AnyLayer = TypeVar("AnyLayer", bound=Layer)


@dataclass(frozen=True, eq=False)
class MapFigure:
    """A study's land, and layers from the bottom up."""

    title: str
    study: Study
    layers: tuple[Layer, ...] = ()
    empty: str = ""  # why there is nothing on it, if that is so
    key: str = ""  # as `Table.key`
    before: "MapFigure | None" = None  # of the same grid, shown in its place to the left of the divider
    divider: float = 0.5  # as a share of the map's width

    @property
    def has_marks(self) -> bool:
        found = [layer.has_marks() for layer in self.layers]
        return True in found or False not in found

    def find(self, kind: type[AnyLayer]) -> AnyLayer | None:
        return next((layer for layer in self.layers if isinstance(layer, kind)), None)

    def readings(self, cell: int) -> list[str]:
        return list(dict.fromkeys(text for layer in self.layers if (text := layer.reading(self.study, cell))))

    def table(self) -> Table:
        """The numbers of the lowest layer that has any. With a map `before`, a first column says whose they are."""
        columns = next(filter(None, (layer.numbers(self.study) for layer in self.layers)), {})
        rows = zip(*(np.asarray(values).tolist() for values in columns.values()), strict=True)
        if self.before is None:
            return Table(self.title, tuple(columns), list(rows), key=self.key)
        both = [*(("pinned", *row) for row in self.before.table().rows), *(("this", *row) for row in rows)]
        return Table(self.title, ("run", *columns), both, key=self.key)


class Mark(StrEnum):
    LINE = "line"
    DASHED = "dashed"
    POINTS = "points"
    BARS = "bars"
    ROWS = "rows"  # level bars with their values, for a few categories, and no axes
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
    notes: Sequence[str] = ()  # under those names, in a chart of rows
    rules: Sequence[tuple[float, int]] = ()  # upright lines: an x and a colour
    y_range: tuple[float, float] | None = None  # held for the whole run
    key: str = ""  # as `Table.key`

    @property
    def in_rows(self) -> bool:
        return any(series.mark is Mark.ROWS for series in self.series)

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
        return Table(self.title, headings, [(*row, *[None] * (width - len(row))) for row in rows], key=self.key)


@dataclass(frozen=True, eq=False)
class NetworkFigure:
    """Sites, and the flows between them."""

    title: str
    sites: Sequence[str]
    notes: Sequence[str]  # a line under each site's name
    rates: Floats  # [from, to]
    unit: str
    key: str = ""  # as `Table.key`

    def table(self) -> Table:
        rows = [(site, *row) for site, row in zip(self.sites, self.rates.tolist(), strict=True)]
        return Table(self.title, (f"from, to ({self.unit})", *self.sites), rows, key=self.key)


Figure = MapFigure | Chart | NetworkFigure
