"""A chart of a few rows of level bars, in type that is sized from its room so that it reads from far away."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from tagview.results.captions import rounded
from tagview.results.figures import Chart
from tagview.views.paint.shapes import RIGHT, write
from tagview.views.paint.theme import Theme

ROW, KEY, ACROSS = 2.9, 2.2, 24.0  # in ems: the heights of a row and of the key, and the least width
FEWEST_ROWS = 4  # that there is room for, so that one or two do not swell
NAME, NOTE, GAP = 1.15, 0.7, 0.7  # in ems


def draw_rows(painter: QPainter, rect: QRectF, chart: Chart, dark: bool, grown: float = 1.0) -> None:
    """Each category has a bar for each series, with its value at its end. `grown` is the share of them to draw."""
    count = len(chart.categories)
    theme = Theme(dark, max(min(rect.height() / (KEY + ROW * max(count, FEWEST_ROWS)), rect.width() / ACROSS), 2))
    em = theme.em
    names = min(max(theme.width(name, NAME, bold=True) for name in chart.categories), 0.4 * rect.width())
    names = max(names, *(theme.width(note, NOTE) for note in chart.notes))
    longest = max(float(np.concatenate([series.y for series in chart.series]).max()), 1.0)
    left, top = rect.left() + names + GAP * em, rect.center().y() - (KEY + ROW * count) * em / 2
    room = rect.right() - left - theme.width(f"{rounded(longest)} {chart.y_label}", bold=True) - GAP * em
    x = left
    for series in chart.series:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.colour(series.colour))
        painter.drawEllipse(QPointF(x + 0.4 * em, top + 0.8 * em), 0.4 * em, 0.4 * em)
        x += 2.4 * em + write(
            painter, theme, series.name, x + 1.1 * em, top + 0.8 * em, bold=True, colour=series.colour
        )
    middles = top + (KEY + ROW * (np.arange(count) + 0.5)) * em
    for name, note, y in zip(chart.categories, chart.notes, middles.tolist(), strict=True):
        end = left - GAP * em
        write(painter, theme, name, end, y - 0.45 * em, RIGHT, size=NAME, bold=True, colour="ink", room=names + 1)
        write(painter, theme, note, end, y + 0.7 * em, RIGHT, size=NOTE)
    thick = min(2.2 / len(chart.series), 1.6) * em
    for number, series in enumerate(chart.series):
        for row, value in zip(series.x.tolist(), series.y.tolist(), strict=True):
            y = middles[row] + (number + 0.5 - len(chart.series) / 2) * thick
            bar = QRectF(left, y - 0.45 * thick, max(grown * room * value / longest, 0.1 * em), 0.9 * thick)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour(series.colour))
            painter.drawRoundedRect(bar, 0.12 * em, 0.12 * em)
            text = rounded(value) if number else f"{rounded(value)} {chart.y_label}"
            write(painter, theme, text, bar.right() + 0.4 * em, y, bold=True, colour=series.colour)
