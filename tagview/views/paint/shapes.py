"""Small things that every pane draws."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPaintEngine, QPainter, QPainterPath, QPen, QPolygonF, QTransform
from PySide6.QtWidgets import QGraphicsItem

from tagview.formats.io.output_text import printable
from tagview.views.paint.theme import Theme

LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0
FAR = 1e5  # pixels: coordinates are held within this, past which Qt is slow to draw


@dataclass(frozen=True)
class Projection:
    """Between a pane's own units and the scene's pixels. `y` rises upward."""

    rect: QRectF
    x0: float = 0.0
    x1: float = 1.0
    y0: float = 0.0
    y1: float = 1.0
    curved: ClassVar[bool] = False  # if so, `x`, `y` and `transform` cannot be used

    def __hash__(self) -> int:
        return hash((self.x0, self.x1, self.y0, self.y1))

    @property
    def per_x(self) -> float:
        return self.rect.width() / (self.x1 - self.x0)

    @property
    def per_y(self) -> float:
        return self.rect.height() / (self.y1 - self.y0)

    def x(self, x: Any) -> Any:
        return self.rect.left() + (x - self.x0) * self.per_x

    def y(self, y: Any) -> Any:
        return self.rect.bottom() - (y - self.y0) * self.per_y

    def place(self, x: Any, y: Any) -> tuple[Any, Any]:
        """The pixels of these points. They are NaN for any on the far side of a globe."""
        return self.x(x), self.y(y)

    def positions(self, x: Any, y: Any) -> tuple[Any, Any]:
        """The points at these pixels. They are NaN for any beside a globe."""
        return self.x0 + (x - self.rect.left()) / self.per_x, self.y0 + (self.rect.bottom() - y) / self.per_y

    def turned(self, x: Any, y: Any, u: Any, v: Any) -> tuple[Any, Any]:
        """Arrows to the east and north at these points, as arrows of the same length to the right and down."""
        return u, -v

    def unturned(self, x: float, y: float, arrow: QPointF) -> tuple[float, float]:
        """The reverse of `turned`, for one arrow."""
        return arrow.x(), -arrow.y()

    def shows(self, pixel: QPointF) -> bool:
        """Whether a pixel is on the map, and not in the space round it."""
        return self.rect.contains(pixel) and math.isfinite(self.positions(pixel.x(), pixel.y())[0])

    def frame(self, x0: float, x1: float, y0: float, y1: float) -> QPainterPath:
        return self.path(np.array([x0, x1, x1, x0, x0]), np.array([y0, y0, y1, y1, y0]))

    def point(self, x: Any, y: Any) -> QPointF:
        return QPointF(float(self.x(x)), float(self.y(y)))

    def box(self, x0: float, x1: float, y0: float, y1: float) -> QRectF:
        return QRectF(self.point(x0, y1), self.point(x1, y0))

    def inverse(self, point: QPointF) -> tuple[float, float]:
        return self.positions(point.x(), point.y())

    def transform(self) -> QTransform:
        return QTransform(self.per_x, 0, 0, -self.per_y, self.x(0), self.y(0))

    def path(self, x: np.ndarray, y: np.ndarray, connect: Any = "finite") -> QPainterPath:
        """A line through these points, broken at NaN."""
        across, up = (np.clip(values, -FAR, FAR).astype(np.float64) for values in (self.x(x), self.y(y)))
        return pg.arrayToQPath(across, up, connect) if np.isfinite(across + up).any() else QPainterPath()


class Canvas(pg.GraphicsObject):
    """A rectangle of the scene, drawn by a function. If `cached` it is drawn again only after `update`."""

    def __init__(self, parent: QGraphicsItem | None, draw: Callable[[QPainter], None], cached: bool = False) -> None:
        self.rect, self.draw = QRectF(), draw
        super().__init__()
        if parent is not None:
            self.setParentItem(parent)
        if cached:
            self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)

    def place(self, rect: QRectF) -> None:
        if rect != self.rect:
            self.prepareGeometryChange()
            self.rect = QRectF(rect)
        self.update()

    def boundingRect(self) -> QRectF:
        return self.rect

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.save()
        try:
            painter.setClipRect(self.rect, Qt.ClipOperation.IntersectClip)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.draw(painter)
        finally:
            painter.restore()


def is_raster(painter: QPainter) -> bool:
    return painter.paintEngine().type() == QPaintEngine.Type.Raster


def hairline(painter: QPainter, theme: Theme, colour: str, alpha: int | None = None) -> QPen:
    """For long paths: Qt strokes a line of at most one pixel many times faster than any other."""
    pen = QPen(theme.colour(colour, alpha), max(1.0, theme.em / 28 * painter.device().devicePixelRatioF()))
    pen.setCosmetic(True)
    pen.setJoinStyle(Qt.PenJoinStyle.BevelJoin)
    return pen


def write(
    painter: QPainter,
    theme: Theme,
    text: str,
    x: float,
    y: float,
    align: float = LEFT,
    *,
    size: float = 1.0,
    bold: bool = False,
    colour: str | int = "muted",
    room: float = math.inf,
    halo: bool = False,
) -> float:
    """Write plain text centred on the height `y`, cut short if it needs more than `room`. Returns its width."""
    text = printable(text)
    font, width = theme.font(size, bold), theme.width(text, size, bold)
    if width > room:
        text = QFontMetricsF(font).elidedText(text, Qt.TextElideMode.ElideRight, max(room, 0))
        width = theme.width(text, size, bold)
    at = QPointF(x - align * width, y + 0.36 * size * theme.em)
    if halo and painter.paintEngine().type() == QPaintEngine.Type.SVG:  # its viewer may draw another font's letters
        plate, tall = QPainterPath(), 0.55 * size * theme.em
        plate.addRoundedRect(QRectF(at.x() - tall / 3, y - tall, width + tall / 1.5, 2 * tall), tall / 2, tall / 2)
        painter.fillPath(plate, theme.colour("paper", 170))
    elif halo:
        outline = QPainterPath()
        outline.addText(at, font, text)
        painter.strokePath(outline, theme.pen("paper", 3, 200))
    painter.setFont(font)
    painter.setPen(theme.colour(colour))
    painter.drawText(at, text)
    return width


def arrow(painter: QPainter, line: QLineF, head: float) -> None:
    """In the painter's pen, with a head of this length or less."""
    length = line.length()
    if length < 0.5:
        return
    head = min(head, 0.6 * length)
    along = (line.p2() - line.p1()) * (head / length)
    base, across = line.p2() - along, QPointF(-along.y(), along.x()) * 0.36
    painter.drawLine(line.p1(), base)
    painter.setBrush(painter.pen().color())
    painter.drawPolygon(QPolygonF([line.p2(), base + across, base - across]))


def round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value) + 1e-9)
    return power * max(step for step in (1, 2, 5) if step <= value / power + 1e-6)


def round_ticks(low: float, high: float, most: float, steps: tuple[float, ...] = ()) -> list[float]:
    """At most about `most` round values from `low` to `high`. One of `steps` is used if any is long enough."""
    least = (high - low) / max(most, 1)
    step = next((step for step in steps if step >= least), None) or round_down(2.5 * least)
    return [k * step for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


# The painter of a PDF or SVG, which keeps lines as lines and knows how finely to draw pictures.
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
