"""A bar of distance in a map's corner, with kilometres above and nautical miles below."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from tagview.geo.routes import KM_PER_NMI, Route
from tagview.views.drawing import Projection, round_down, write
from tagview.views.theme import Theme

LONGEST, TEXT = 9.0, 0.75  # in ems
SHARE = 0.25  # the most of the map's width that it takes
STEP = QPointF(1, 0)


class Length(NamedTuple):
    pixels: float
    text: str


def lengths(theme: Theme, projection: Projection) -> list[Length]:
    """Round ones, true from side to side at the middle of the view."""
    middle, room = projection.rect.center(), min(LONGEST * theme.em, SHARE * projection.rect.width())
    nmi = Route(projection.inverse(middle - STEP), projection.inverse(middle + STEP)).nmi / 2
    if not nmi > 0:
        return []
    units = [(round_down(room * each), each, unit) for each, unit in ((nmi * KM_PER_NMI, "km"), (nmi, "nmi"))]
    return [Length(length / per_pixel, f"{length:,g} {unit}") for length, per_pixel, unit in units]


def draw_scale_bar(painter: QPainter, theme: Theme, projection: Projection, taken: Sequence[QRectF] = ()) -> None:
    """At the bottom left, or else in the first corner that is not taken."""
    if not (found := lengths(theme, projection)):
        return
    em, size = theme.em, max(TEXT, min(10.5 / theme.em, 1))
    tall, width = 1.35 * size * em, max(max(own.pixels, theme.width(own.text, size) + 0.5 * em) for own in found)
    inner = projection.rect.adjusted(0.35 * em, 0.35 * em, -0.35 * em, -0.35 * em)
    wide, high = width + 0.7 * em, 2 * tall + 0.3 * em
    corners = [
        QRectF(left, top, wide, high)
        for top in (inner.bottom() - high, inner.top())
        for left in (inner.left(), inner.right() - wide)
    ]
    plate = min(corners, key=lambda corner: any(map(corner.intersects, taken)))
    x, y = plate.left() + 0.35 * em, plate.center().y()
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(theme.colour("paper", 190))
    painter.drawRoundedRect(plate, 0.2 * em, 0.2 * em)
    for (pixels, text), side in zip(found, (-1, 1), strict=True):
        painter.setPen(theme.pen("ink", 0.9))
        ends = [QLineF(at, y, at, y + side * 0.22 * em) for at in (x, x + pixels)]
        painter.drawLines([QLineF(x, y, x + pixels, y), *ends])
        write(painter, theme, text, x + 0.25 * em, y + side * 0.64 * tall, size=size, colour="ink")
