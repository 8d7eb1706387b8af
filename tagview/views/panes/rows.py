"""A chart of a few rows of level bars, in type that is sized from its room so that it reads from far away."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from tagview.results.captions import rounded
from tagview.results.figures import Chart
from tagview.views.paint.shapes import RIGHT, write
from tagview.views.paint.theme import Theme

# In ems. The least widths are for names beside the bars, and for names over them, as an upright room has them.
BARS, KEY, OVER, NAME, NOTE, GAP = 2.2, 2.2, 1.6, 1.15, 0.7, 0.7
WIDE, NARROW = 24.0, 16.0
FEWEST_ROWS = 4  # that there is room for, so that one or two do not swell


def _draw_key(painter: QPainter, theme: Theme, chart: Chart, start: QPointF, right: float) -> None:
    em, y = theme.em, start.y()
    widths = [theme.width(series.name, bold=True) + 2.4 * em for series in chart.series]
    x = min(start.x(), right - sum(widths) + 1.3 * em)
    for series, width in zip(chart.series, widths, strict=True):
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.colour(series.colour))
        painter.drawEllipse(QPointF(x + 0.4 * em, y), 0.4 * em, 0.4 * em)
        write(painter, theme, series.name, x + 1.1 * em, y, bold=True, colour=series.colour)
        x += width


def draw_rows(
    painter: QPainter, rect: QRectF, chart: Chart, dark: bool, grown: float = 1.0, smallest: float = 0.0
) -> None:
    """Each category has a bar for each series, with its value at its end. `grown` is the share of them to draw.

    No type is under the `smallest` pixels.
    """
    count, upright = len(chart.categories), rect.height() > rect.width()
    row, across = (BARS + GAP + OVER, NARROW) if upright else (BARS + GAP, WIDE)
    em = max(min(rect.height() / (KEY + row * max(count, FEWEST_ROWS)), rect.width() / across), 2)
    theme, top, left = Theme(dark, em, smallest / em), rect.center().y() - (KEY + row * count) * em / 2, rect.left()
    middles = top + (KEY + row * np.arange(1, count + 1) - (BARS + GAP) / 2) * em
    most = (0.72 if upright else 0.4) * rect.width()
    for size in (NAME, 1.0, 0.9, 0.8):  # long names are set smaller before they are cut short
        if (names := max(theme.width(name, size, bold=True) for name in chart.categories) + 1) <= most:
            break
    names = min(names, most)
    if not upright:
        left += max(names, *(theme.width(note, NOTE) for note in chart.notes)) + GAP * em
    _draw_key(painter, theme, chart, QPointF(left, top + 0.8 * em), rect.right())
    write_name = partial(write, painter, theme, size=size, bold=True, colour="ink", room=names)
    for name, note, y in zip(chart.categories, chart.notes, middles.tolist(), strict=True):
        if upright:
            y -= (BARS + OVER) / 2 * em
            width = write_name(name, left, y)
            write(painter, theme, note, left + width + GAP * em, y + 0.15 * em, size=NOTE)
        else:
            write_name(name, left - GAP * em, y - 0.45 * em, RIGHT)
            write(painter, theme, note, left - GAP * em, y + 0.7 * em, RIGHT, size=NOTE)
    longest = max(float(np.concatenate([series.y for series in chart.series]).max()), 1.0)
    room = rect.right() - left - theme.width(f"{rounded(longest)} {chart.y_label}", bold=True) - GAP * em
    thick = min(BARS / len(chart.series), 1.6) * em
    for number, series in enumerate(chart.series):
        for at, value in zip(series.x.tolist(), series.y.tolist(), strict=True):
            y = middles[at] + (number + 0.5 - len(chart.series) / 2) * thick
            bar = QRectF(left, y - 0.45 * thick, max(grown * room * value / longest, 0.1 * em), 0.9 * thick)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour(series.colour))
            painter.drawRoundedRect(bar, 0.12 * em, 0.12 * em)
            text = rounded(value) if number else f"{rounded(value)} {chart.y_label}"
            write(painter, theme, text, bar.right() + 0.4 * em, y, bold=True, colour=series.colour)
