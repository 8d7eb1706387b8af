"""The painter of a PDF or SVG, which keeps lines as lines and knows how finely to draw pictures."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPaintEngine, QPainter, QPainterPath, QPen

FAINT = 0.45  # the opacity below which a line stays translucent


class VectorPainter(QPainter):
    """In a PDF, Qt turns a translucent or cosmetic line into a filled outline, which is many times as large.

    So such a line is drawn in the colour that it would have on the paper.
    """

    def __init__(self, fineness: float, paper: QColor) -> None:
        super().__init__()
        self.fineness, self.paper = fineness, paper

    def _plain(self, pen: Any) -> Any:
        if not isinstance(pen, QPen) or pen.style() == Qt.PenStyle.NoPen:
            return pen
        if self.paintEngine().type() != QPaintEngine.Type.Pdf:
            return pen
        pen, colour = QPen(pen), pen.color()
        if pen.isCosmetic():
            pen.setWidthF((pen.widthF() or 1) / abs(self.worldTransform().determinant()) ** 0.5)
            pen.setCosmetic(False)
        if FAINT <= (opacity := colour.alphaF()) < 1:
            pairs = zip(colour.getRgb()[:3], self.paper.getRgb()[:3], strict=True)  # type: ignore[index]
            pen.setColor(QColor(*(round(opacity * own + (1 - opacity) * paper) for own, paper in pairs)))
        return pen

    def setPen(self, pen: Any) -> None:
        super().setPen(self._plain(pen))

    def strokePath(self, path: QPainterPath, pen: Any) -> None:
        super().strokePath(path, self._plain(pen))


def fineness(painter: QPainter) -> float:
    """The pixels that a shaded picture needs along each of the scene's units."""
    return painter.fineness if isinstance(painter, VectorPainter) else painter.deviceTransform().m11()
