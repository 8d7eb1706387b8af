"""Samples of the map's marks, which make keys of the controls that bear them."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap

from tagview.views.theme import Theme

Sample = Callable[[QPainter, Theme, QPointF], None]
"""Draws a mark round a point."""
SIDE, SHARPNESS = 16, 2


def key_icon(theme: Theme, ground: str, sample: Sample | None = None) -> QIcon:
    """A cell of the colour `ground`, with a mark in it."""
    pixmap = QPixmap(SIDE * SHARPNESS, SIDE * SHARPNESS)
    pixmap.setDevicePixelRatio(SHARPNESS)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen if sample else theme.pen("muted"))
        painter.setBrush(theme.colour(ground))
        painter.drawRoundedRect(QRectF(0.5, 0.5, SIDE - 1, SIDE - 1), 2, 2)
        if sample:
            sample(painter, theme, QPointF(SIDE / 2, SIDE / 2))
    return QIcon(pixmap)
