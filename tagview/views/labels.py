"""The user's labels and arrows on a map."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from tagsolver.grid import Grid
from tagview.study.story import PlaceLabel
from tagview.views.backdrop import CachedImage
from tagview.views.drawing import CENTRE, FAR, Projection, arrow, write
from tagview.views.paragraph import LEADING, Paragraph, fitted
from tagview.views.theme import Theme

WIDEST, HEAD, PADDING = 18.0, 0.7, 0.4  # in ems


class LabelLayout(NamedTuple):
    """A label in pixels."""

    text: Paragraph
    box: QRectF  # of no size for a bare arrow
    line: QLineF | None  # from the edge of the box to the tip


def anchor(label: PlaceLabel, projection: Projection, grid: Grid) -> QPointF:
    """Where its words go. While an arrow's tip is in sight, they come along the shaft as far as the map's edge."""
    rect, at = projection.rect, projection.point(grid.unwrap(label.lon), label.lat)
    if not (label.text and label.points_at and abs(at.x()) < FAR) or rect.contains(at):
        return at
    lon, lat = label.points_at
    if not rect.contains(tip := projection.point(grid.unwrap(lon), lat)):
        return at
    sides = (at.x(), tip.x(), rect.left(), rect.right()), (at.y(), tip.y(), rect.top(), rect.bottom())
    shares = [(min(max(far, low), high) - near) / (far - near) for far, near, low, high in sides if far != near]
    return QLineF(tip, at).pointAt(min(shares))


def placed(label: PlaceLabel, theme: Theme, projection: Projection, grid: Grid) -> LabelLayout | None:
    """None if it is behind a globe. Text stays on the map for as long as its place does, and then slides off."""
    rect, em = projection.rect, theme.em
    lon, lat = label.points_at or (label.lon, label.lat)
    at, tip = anchor(label, projection, grid), projection.point(grid.unwrap(lon), lat)
    if not abs(at.x()) < FAR:
        return None
    room = max(min(WIDEST * em, rect.width() - 2 * em), 4 * em), rect.height()
    text, box = fitted(theme, label.text, room, (1.0, 1.0), bold=False), QRectF()
    if text.lines:
        box = QRectF(0, 0, max(map(theme.width, text.lines)) + 2 * PADDING * em, text.height + PADDING * em / 2)
    nudges = (
        min(max(low + half + 2 - along, 0), half) - min(max(along + half + 2 - high, 0), half)
        for along, half, low, high in (
            (at.x(), box.width() / 2, rect.left(), rect.right()),
            (at.y(), box.height() / 2, rect.top(), rect.bottom()),
        )
    )
    box.moveCenter(at + QPointF(*nudges))
    if label.points_at is None or not abs(tip.x()) < FAR:
        return LabelLayout(text, box, None)
    line = QLineF(box.center(), tip)
    inside = min(box.width() / max(abs(line.dx()), 1e-9), box.height() / max(abs(line.dy()), 1e-9)) / 2
    return LabelLayout(text, box, QLineF(line.pointAt(min(inside, 1)), tip))


def _paint(painter: QPainter, theme: Theme, label: LabelLayout) -> None:
    """A place's name has a halo. A note with an arrow has a plate, and the arrow a casing."""
    box, em = label.box, theme.em
    if label.line is not None:
        for pen in (theme.pen("paper", 3.4, 220), theme.pen("ink", 1.3)):
            painter.setPen(pen)
            arrow(painter, label.line, HEAD * em)
        if label.text.lines:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour("paper", 230))
            painter.drawRoundedRect(box, 0.3 * em, 0.3 * em)
    for number, text in enumerate(label.text.lines):
        at = box.center() + QPointF(0, (number + 0.5) * LEADING * em - label.text.height / 2)
        write(painter, theme, text, at.x(), at.y(), CENTRE, colour="ink", halo=label.line is None)


class LabelDrawing:
    """Each label is kept as a small image, since its halo is slow to draw."""

    def __init__(self) -> None:
        self._kept: list[CachedImage] = []

    def draw(self, painter: QPainter, theme: Theme, p: Projection, grid: Grid, labels: Sequence[PlaceLabel]) -> None:
        self._kept = self._kept[: len(labels)] + [CachedImage() for _ in labels[len(self._kept) :]]
        for label, kept in zip(labels, self._kept, strict=True):
            if found := placed(label, theme, p, grid):
                line, em = found.line or QLineF(found.box.center(), found.box.center()), theme.em
                reach = QRectF(line.p1(), line.p2()).normalized().adjusted(-em, -em, em, em) | found.box
                if not (reach := reach & p.rect).isEmpty():
                    kept.draw(painter, reach, found, partial(_paint, theme=theme, label=found))
