"""A chart: lines, points, bars, bands and box plots."""

import math
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from tagsolver.domain.months import MONTH_NAMES
from tagview.results.figures import Chart, Mark, Series
from tagview.results.readings import chart_reading, nearest_x
from tagview.results.tables import plain_number
from tagview.views.paint.legend import Key, line_key, swatch
from tagview.views.paint.shapes import CENTRE, FAR, Projection, round_ticks, write
from tagview.views.paint.text import callout
from tagview.views.panes.pane import X_LABELS, Pane, Ticks
from tagview.views.panes.rows import draw_rows

MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600)
BAND_ALPHA, BAR_ALPHA = 60, 190
LENGTHS = 8  # that each line of a crowded chart is drawn in, on screen
INTERVAL = "95% interval"
# In widths of the line, for each colour of the palette, so that a chart of many lines can be read in grey.
DASHES = (
    (),
    (6, 2.5),
    (0.1, 2),
    (3, 2.2, 0.1, 2.2),
    (2, 2.2),
    (9, 2.2, 0.1, 2.2),
    (3, 2, 0.1, 2, 0.1, 2),
    (0.1, 2, 0.1, 4.5),
    (6, 2.2, 1.5, 2.2),
    (12, 3),
)


def _span(values: list[np.ndarray]) -> tuple[float, float]:
    known = np.concatenate([np.ravel(part) for part in values] or [np.zeros(0)]).astype(np.float64)
    known = known[np.abs(known) < 1e200]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    return (
        (low, high)
        if high - low > 1e-9 * max(abs(low), abs(high))
        else (low - 0.5 - abs(low) / 99, high + 0.5 + abs(low) / 99)
    )


def _bar_width(series: Series) -> float:
    return float(np.diff(np.unique(series.x)).min()) if len(np.unique(series.x)) > 1 else 1.0


def _ranged(series: Series) -> bool:
    """Whether it has a 95% interval beside its own mark."""
    return series.mark is not Mark.BAND and series.low is not None


def _label(value: float, step: float) -> str:
    digits = max(3, math.floor(math.log10(abs(value) / step)) + 2) if value else 3
    return plain_number(value, min(digits, 12)).replace("-", "−")


def _draw_in_lengths(painter: QPainter, x: np.ndarray, y: np.ndarray) -> None:
    """A line through these pixels. Qt fills it twice as fast in short lengths as it does whole."""
    pen, points = painter.pen(), list(map(QPointF, x.tolist(), y.tolist()))
    along = np.append(0, np.hypot(np.diff(x), np.diff(y)).cumsum()) / pen.widthF()
    step = math.ceil(len(points) / LENGTHS) or 1
    for first in range(0, len(points) - 1, step):
        if pen.style() is not Qt.PenStyle.SolidLine:
            pen.setDashOffset(along[first])
            painter.setPen(pen)
        painter.drawPolyline(points[first : first + step + 1])


class ChartPane(Pane):
    def __init__(self, live: bool, chart: Chart) -> None:
        super().__init__(live)
        self.figure, self.live = chart, live
        self._limits = (0.0, 1.0, 0.0, 1.0)
        self._arranged: object = None
        self._keyed: object = None
        self._pointer: QPointF | None = None

    def point_at(self, pixel: QPointF | None) -> None:
        """Show the values at this pixel, if it is on the chart."""
        pixel = pixel if pixel is not None and self.projection.rect.contains(pixel) else None
        if pixel is not self._pointer:
            self._pointer = pixel
            self.plot.update()

    def reading(self) -> list[str]:
        """The values under the pointer."""
        if self._pointer is None or self.message or self.figure.in_rows:
            return []
        x, _ = self.projection.inverse(self._pointer)
        return chart_reading(self.figure, x)

    def show_figure(self, chart: Chart) -> None:
        self.figure = chart
        self.retitle(chart.title)
        self.show_message("")
        self._limits = (*self._x_limits(), *self._y_limits())
        axes = chart.x_label, chart.y_label, self._limits, chart.log, chart.dates, list(chart.categories or ())
        arranged = axes, bool(chart.series)
        keyed = [(series.name, series.colour, series.mark, _ranged(series)) for series in chart.series]
        if arranged != self._arranged:
            self.arrange()
        elif keyed != self._keyed:
            self.renew_legend()
        self._arranged, self._keyed = arranged, keyed

    def blank(self, title: str, message: str) -> None:
        if not self.message:
            self.show_figure(Chart(title, "", "", []))
        self.show_message(message)

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        values = np.asarray(values, dtype=np.float64)
        return np.log10(np.where(values > 0, values, np.nan)) if self.figure.log else values

    def _x_limits(self) -> tuple[float, float]:
        chart = self.figure
        if chart.categories:
            return -0.6, len(chart.categories) - 0.4
        low, high = _span([series.x for series in chart.series])
        margin = max([0.015 * (high - low), *(_bar_width(s) * 0.6 for s in chart.series if s.mark is Mark.BARS)])
        return low - margin, high + margin

    def _y_limits(self) -> tuple[float, float]:
        chart = self.figure
        if chart.y_range:
            return _span([self._scaled(np.array(chart.y_range))])
        low, high = _span([self._scaled(v) for s in chart.series for v in (s.y, s.low, s.high) if v is not None])
        if not chart.log and low >= 0 and (low < 0.4 * high or any(s.mark is Mark.BARS for s in chart.series)):
            return 0.0, high * 1.05
        return low - 0.05 * (high - low), high + 0.05 * (high - low)

    def keys(self) -> list[Key]:
        if self.figure.in_rows:
            return []
        named = {series.name: series for series in self.figure.series if series.name}
        keys, ranged = [self._key(series) for series in named.values()], list(filter(_ranged, self.figure.series))
        if any(series.mark is Mark.LINE for series in ranged):
            keys.append(swatch(self.theme, "muted", INTERVAL, BAND_ALPHA))
        elif ranged:
            keys.append(line_key(self.theme, self.theme.pen("ink", 1.2), INTERVAL))
        return keys

    def _key(self, series: Series) -> Key:
        theme = self.theme
        if series.mark in (Mark.BARS, Mark.BAND, Mark.BOXES):
            return swatch(theme, series.colour, series.name, BAND_ALPHA if series.mark is Mark.BAND else BAR_ALPHA)

        length = (2.6 if self._patterned else 1.5) * theme.em

        def draw(painter: QPainter, at: QPointF) -> None:
            half = QPointF(0 if series.mark is Mark.POINTS else length / 2 - 0.05 * theme.em, 0)
            self._pen(painter, series)
            painter.drawLine(at - half, at + half + QPointF(0.01, 0))

        return Key(0.6 * theme.em if series.mark is Mark.POINTS else length, draw, series.name)

    def _y_ticks(self, height: float) -> Ticks:
        low, high = self._limits[2:]
        most = max(min(height / (1.9 * self.theme.em), 8), 2)
        if self.figure.log and high - low > 1.2:
            return [(power, plain_number(10.0**power)) for power in round_ticks(low, high, most, (1, 2, 3, 5))]
        ticks = round_ticks(low, high, most)
        return [(at, plain_number(10.0**at) if self.figure.log else _label(at, (high - low) / most)) for at in ticks]

    def margins(self) -> tuple[float, float]:
        if self.figure.in_rows:
            return self.theme.em, 0.0
        em = self.theme.em
        widest = max(
            (self.theme.width(text) for most in (5, 9, 99) for _, text in self._y_ticks(most * em)), default=em
        )
        return widest + 2.3 * em, (X_LABELS + 1.3 * bool(self.figure.x_label)) * em

    def project(self, area: QRectF) -> Projection:
        return Projection(area, *self._limits)

    def ticks(self) -> tuple[Ticks, Ticks]:
        chart, area, (low, high) = self.figure, self.projection.rect, self._limits[:2]
        if not chart.series or chart.in_rows:
            return [], []
        most = max(area.width() / (5 * self.theme.em), 2)
        if chart.categories:
            every = math.ceil((max(map(self.theme.width, chart.categories)) + 4) / self.projection.per_x)
            across: Ticks = list(enumerate(chart.categories))[::every]
        elif chart.dates:
            months = [round(month) for month in round_ticks(low, high, most, MONTH_STEPS)]
            across = [(month, MONTH_NAMES[month % 12][:3] if month % 12 else str(month // 12)) for month in months]
        else:
            across = [(at, _label(at, (high - low) / most)) for at in round_ticks(low, high, most)]
        return across, self._y_ticks(area.height())

    def draw_labels(self, painter: QPainter) -> None:
        theme, area, chart = self.theme, self.projection.rect, self.figure
        if chart.in_rows:
            return
        write(
            painter, theme, chart.x_label, area.center().x(), area.bottom() + 2.2 * theme.em, CENTRE, room=area.width()
        )
        painter.save()
        painter.translate(self.rect.left() + 0.8 * theme.em, area.center().y())
        painter.rotate(-90)
        write(painter, theme, chart.y_label, 0, 0, CENTRE, room=area.height() + 2 * theme.em)
        painter.restore()

    @property
    def _patterned(self) -> bool:
        """Predicted and observed differ in lightness, and any other two lines need more than their colours."""
        colours = {series.colour for series in self.figure.series if series.mark is Mark.LINE}
        return len(colours) > 1 and colours != {0, 1}

    def _pen(self, painter: QPainter, series: Series) -> None:
        width = 4.5 if series.mark is Mark.POINTS else 1.8
        pen = self.theme.pen(series.colour, width, dashed=series.mark is Mark.DASHED)
        if series.mark is Mark.LINE and self._patterned and (dashes := DASHES[series.colour % len(DASHES)]):
            pen.setDashPattern(dashes)
        painter.setPen(pen)
        painter.setBrush(Qt.BrushStyle.NoBrush)

    def draw_plot(self, painter: QPainter) -> None:
        theme, p, area, chart = self.theme, self.projection, self.projection.rect, self.figure
        if chart.in_rows:
            draw_rows(painter, area, chart, theme.dark, smallest=theme.least * theme.em)
            return
        across, up = self.ticks()
        painter.setPen(theme.pen("rule"))
        painter.drawLines([QLineF(area.left(), p.y(at), area.right(), p.y(at)) for at, _ in up])
        if not chart.categories:
            painter.drawLines([QLineF(p.x(at), area.top(), p.x(at), area.bottom()) for at, _ in across])
        painter.drawRect(area.adjusted(0.5, 0.5, -0.5, -0.5))
        if self.message:
            return
        opacity = painter.opacity()
        for series in filter(_ranged, chart.series):
            if series.mark is Mark.LINE:
                painter.setOpacity(opacity * 0.55)  # since many overlap
                self._draw_series(painter, replace(series, mark=Mark.BAND))
                painter.setOpacity(opacity)
        for series in sorted(chart.series, key=lambda series: series.mark not in (Mark.BAND, Mark.BARS)):
            self._draw_series(painter, series)
        rules = [(x, theme.pen(colour, 1.4, dashed=True)) for x, colour in chart.rules]
        for x, pen in rules + ([] if chart.cursor is None else [(chart.cursor, theme.pen("ink", 1.2, 170))]):
            painter.setPen(pen)
            painter.drawLine(QLineF(p.x(x), area.top(), p.x(x), area.bottom()))
        self._draw_reading(painter)

    def _draw_reading(self, painter: QPainter) -> None:
        p, area = self.projection, self.projection.rect
        if self._pointer is not None and (x := nearest_x(self.figure, p.inverse(self._pointer)[0])) is not None:
            painter.setPen(self.theme.pen("muted", 1, dashed=True))
            painter.drawLine(QLineF(p.x(x), area.top(), p.x(x), area.bottom()))
            callout(painter, self.theme, self.reading(), QPointF(p.x(x), self._pointer.y()), area)

    def _draw_series(self, painter: QPainter, series: Series) -> None:
        p, theme, x, y = self.projection, self.theme, series.x.astype(np.float64), self._scaled(series.y)
        self._pen(painter, series)
        if series.mark is Mark.BAND and series.low is not None and series.high is not None:
            edge = self._scaled(np.append(series.low, series.high[::-1]))
            known = np.isfinite(edge)
            painter.fillPath(p.path(np.append(x, x[::-1])[known], edge[known]), theme.colour(series.colour, BAND_ALPHA))
        elif series.mark is Mark.BARS:
            half, base = 0.42 * _bar_width(series), p.y0 if self.figure.log else 0.0
            for at, height in zip(x.tolist(), y.tolist(), strict=True):
                if math.isfinite(height):
                    painter.fillRect(
                        p.box(at - half, at + half, base, height).normalized(), theme.colour(series.colour, BAR_ALPHA)
                    )
        elif series.mark is Mark.BOXES:
            for at, box in zip(x.tolist(), y.tolist(), strict=True):
                self._draw_box(painter, series.colour, at, box)
        elif series.mark is Mark.POINTS:
            for at, height in zip(x.tolist(), y.tolist(), strict=True):
                if abs(p.y(height)) < 1e5:
                    painter.drawPoint(p.point(at, height))
        elif self.live and series.mark is Mark.LINE and self._patterned and (np.abs(p.y(y)) < FAR).all():
            _draw_in_lengths(painter, p.x(x), p.y(y))
        else:
            painter.drawPath(p.path(x, y))
        if series.mark in (Mark.BARS, Mark.POINTS) and series.low is not None and series.high is not None:
            painter.setPen(theme.pen("ink", 1.2))
            ends = np.column_stack([x, self._scaled(series.low), self._scaled(series.high)])
            for at, low, high in ends[~np.isnan(ends).any(axis=1)].tolist():
                painter.drawLine(p.point(at, min(low, p.y1)), p.point(at, min(high, p.y1)))

    def _draw_box(self, painter: QPainter, colour: int, x: float, values: list[float]) -> None:
        if all(map(math.isfinite, values)):
            p, (least, lower, median, upper, greatest) = self.projection, values
            half = min(0.3, 1.6 * self.theme.em / p.per_x)
            painter.setPen(self.theme.pen(colour, 1.2))
            painter.setBrush(self.theme.colour(colour, 90))
            painter.drawLines([QLineF(p.point(x, a), p.point(x, b)) for a, b in ((least, lower), (upper, greatest))])
            painter.drawRect(p.box(x - half, x + half, lower, upper))
            painter.setPen(self.theme.pen("ink", 1.6))
            painter.drawLine(p.point(x - half, median), p.point(x + half, median))
