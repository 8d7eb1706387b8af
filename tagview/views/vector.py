"""How finely to draw the parts of a PDF or SVG that are pictures."""

from PySide6.QtGui import QPainter


class VectorPainter(QPainter):
    def __init__(self, fineness: float) -> None:
        super().__init__()
        self.fineness = fineness


def fineness(painter: QPainter) -> float:
    """The pixels that a shaded picture needs along each of the device's own units."""
    return painter.fineness if isinstance(painter, VectorPainter) else 1.0
