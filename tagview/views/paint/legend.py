"""The strip under a pane that explains its marks."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPen

from tagview.results.layers import ColourScale
from tagview.views.paint.shapes import CENTRE, write
from tagview.views.paint.theme import Theme, bar_ticks

GAP, TIED, ROW, BAR_ROW = 1.3, 0.55, 1.5, 2.5  # in ems
CROWDED, SMALLEST_TEXT = 0.8, 12  # the size of text when there are several rows: in ems, and its least in pixels


class Key(NamedTuple):
    """A sample of a mark, drawn round a point, and what it means."""

    width: float
    draw: Callable[[QPainter, QPointF], None]
    text: str
    height: float = 0.0
    tied: bool = False  # to the key before it, with which it reads as one


def colour_bar(theme: Theme, scale: ColourScale, colours: np.ndarray, room: float, passes: tuple[bool, bool]) -> Key:
    """An end is pointed while values pass it."""
    em, ticks = theme.em, bar_ticks(scale)
    widest = max(theme.width(text) for _, text in ticks)
    margin, tail = max(theme.width(ticks[0][1]) / 2, 0.7 * em), max(widest / 2, 0.7 * em)
    length = max(min(17 * em, room - theme.width(scale.label) - margin - tail - 2 * em), 6 * em)
    ticks = ticks[:: -math.ceil((widest + 0.5 * em) * (len(ticks) - 1) / length)]

    def draw(painter: QPainter, middle: QPointF) -> None:
        bar = QRectF(middle.x() - length / 2 + (margin - tail) / 2, middle.y() - 0.95 * em, length, 0.75 * em)
        shading = QLinearGradient(bar.topLeft(), bar.topRight())
        for level in range(0, len(colours), 5):
            shading.setColorAt(level / (len(colours) - 1), QColor(*colours[level].tolist()))
        painter.setBrush(shading)
        painter.setPen(theme.pen("muted", 0.6))
        left, right = (QPointF(0.7 * em * passed, 0) for passed in passes)
        ends = (bar.topLeft() + bar.bottomLeft()) / 2 - left, (bar.topRight() + bar.bottomRight()) / 2 + right
        lowest, highest = ends
        painter.drawPolygon([bar.topLeft(), bar.topRight(), highest, bar.bottomRight(), bar.bottomLeft(), lowest])
        for share, text in ticks:
            x = bar.left() + share * length
            painter.setPen(theme.pen("muted", 0.8))
            painter.drawLine(QPointF(x, bar.bottom()), QPointF(x, bar.bottom() + 0.2 * em))
            write(painter, theme, text, x, bar.bottom() + 0.85 * em, CENTRE)

    return Key(length + margin + tail + 0.2 * em, draw, scale.label, BAR_ROW * em)


def as_tall_as_a_bar(theme: Theme, keys: list[Key]) -> list[Key]:
    """So that a map has the same size with a colour bar and without."""
    return [key._replace(height=max(key.height, BAR_ROW * theme.em)) for key in keys[:1]] + keys[1:]


def swatch(theme: Theme, colour: str | int, text: str, alpha: int | None = None) -> Key:
    def draw(painter: QPainter, middle: QPointF) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.colour(colour, alpha))
        painter.drawRect(QRectF(middle.x() - theme.em / 2, middle.y() - 0.4 * theme.em, theme.em, 0.8 * theme.em))

    return Key(theme.em, draw, text)


def line_key(theme: Theme, pen: QPen, text: str) -> Key:
    def draw(painter: QPainter, middle: QPointF) -> None:
        painter.setPen(pen)
        painter.drawLine(middle - QPointF(0.6 * theme.em, 0), middle + QPointF(0.6 * theme.em, 0))

    return Key(1.2 * theme.em, draw, text)


def crowded_size(theme: Theme) -> float:
    """Of the text of keys that do not fit on one row at their full size, in ems."""
    return min(max(CROWDED, SMALLEST_TEXT / theme.em), 1)


def room_taken(theme: Theme, keys: Sequence[Key], size: float) -> float:
    """By keys that follow another on its row."""
    gaps = sum(0.4 + (TIED if key.tied else GAP) * size for key in keys)
    return gaps * theme.em + sum(key.width + theme.width(key.text, size) for key in keys)


class Legend:
    """Keys laid out in centred rows. Every key is kept. Large text shrinks if they need more than one."""

    def __init__(self, theme: Theme, keys: Sequence[Key], room: float) -> None:
        self.theme, self.size = theme, 1.0
        self.rows = self._in_rows(keys, room)
        if len(self.rows) > 1:
            self.size = crowded_size(theme)
            self.rows = self._in_rows(keys, room)
        self.heights = [max(ROW * self.size * theme.em, *(key.height for key in row)) for row in self.rows]
        self.width, self.height = max(map(self._width, self.rows), default=0.0), sum(self.heights)

    def _in_rows(self, keys: Sequence[Key], room: float) -> list[list[Key]]:
        rows, starts = list[list[Key]](), [at for at, key in enumerate(keys) if not (key.tied and at)]
        for group in (keys[start:end] for start, end in pairwise([*starts, len(keys)])):
            if rows and self._width([*rows[-1], *group]) <= room:
                rows[-1] += group
            else:
                rows.append(list(group))
        return rows

    def _gaps(self, row: Sequence[Key]) -> list[float]:
        """Before each key."""
        return [0, *((TIED if key.tied else GAP) * self.size * self.theme.em for key in row[1:])]

    def _width(self, row: Sequence[Key]) -> float:
        theme = self.theme
        return sum(self._gaps(row)) + sum(key.width + 0.4 * theme.em + theme.width(key.text, self.size) for key in row)

    def draw(self, painter: QPainter, rect: QRectF, centred: bool = True) -> None:
        theme, top = self.theme, rect.top()
        for row, height in zip(self.rows, self.heights, strict=True):
            spare = max(rect.width() - self._width(row), 0) if centred else 0
            x, y = rect.left() + spare / 2, top + height / 2
            for key, gap in zip(row, self._gaps(row), strict=True):
                key.draw(painter, QPointF(x + gap + key.width / 2, y))
                x += gap + key.width + 0.4 * theme.em
                x += write(painter, theme, key.text, x, y, size=self.size, colour="ink", room=rect.right() - x + 1)
            top += height
