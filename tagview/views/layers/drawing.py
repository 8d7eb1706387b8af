"""What the drawing of every kind of layer has."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from tagsolver.domain.grid import Grid
from tagview.results.layers import Layer
from tagview.study.looks import PlaceLabel
from tagview.study.study import Study
from tagview.views.earth.backdrop import Details
from tagview.views.earth.field_image import FieldImage
from tagview.views.paint.legend import Key
from tagview.views.paint.shapes import FAR, Projection
from tagview.views.paint.theme import Theme

AnyLayer = TypeVar("AnyLayer", bound=Layer)


class Style(NamedTuple):
    """How a pane wants its layers."""

    theme: Theme
    span: float  # the width of the pane in pixels, which sets the size of marks
    colours: str  # the name of the colour map
    blend: bool
    editing: bool
    seconds: float  # on the clock of the layers that move


@dataclass(frozen=True)
class Drawing(Generic[AnyLayer]):
    """A map has three levels: the field, the land and lines that seldom change, and the marks. A layer uses any."""

    layer: AnyLayer
    style: Style
    bearings: ClassVar[bool] = False  # whether it only helps to find places, so that its key comes after the data's
    slow: ClassVar[bool] = False  # if so it goes over the others, as an image that is kept while its layer is equal

    @property
    def theme(self) -> Theme:
        return self.style.theme

    def shade(self, image: FieldImage, study: Study) -> bool:
        """Beneath the land. Returns whether it took the image."""
        return False

    def draw_under(self, painter: QPainter, p: Projection) -> None:
        """Over the field, but beneath the land."""

    def in_backdrop(self, details: Details) -> Details:
        """With the land, in a picture that is kept from month to month."""
        return details

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        """Over the land."""

    def covers(self, p: Projection, labels: Sequence[PlaceLabel]) -> list[QRectF]:
        """What other layers' words must keep clear of."""
        return []

    def annotate(self, painter: QPainter, p: Projection, grid: Grid, taken: Callable[[], list[QRectF]]) -> None:
        """Words that go over every layer's marks, and keep clear of the places that are `taken`."""

    def keys(self, room: float) -> list[Key]:
        """`room` is the width that the keys of the layers above have left."""
        return []


def cell_side(p: Projection, grid: Grid) -> float:
    """The shorter, in pixels."""
    return min(grid.dx * p.per_x, grid.dy * p.per_y) / 60


def dots(painter: QPainter, x: np.ndarray, y: np.ndarray, pen: QPen) -> None:
    known = np.isfinite(x + y)
    if known.any():
        painter.setPen(pen)
        painter.drawPointsNp(x[known].astype(np.float64), y[known].astype(np.float64))


def hairlines(painter: QPainter, theme: Theme, colour: QColor, ends: np.ndarray) -> None:
    """Many thin lines, as [line, end, x or y] in pixels. Those with a NaN are left out."""
    ends = ends[np.isfinite(ends).all(axis=(1, 2))].clip(-FAR, FAR).astype(np.float64)
    # Qt strokes a one-pixel line many times faster than a wider one, which only large pictures need.
    pen = QPen(colour, max(1, math.floor(painter.deviceTransform().m11() * theme.em / 18)))
    pen.setCosmetic(True)
    painter.setPen(pen)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    if pen.widthF() > 1:
        painter.drawLines([QLineF(*row) for row in ends.reshape(-1, 4).tolist()])
    elif len(ends):
        painter.drawPath(pg.arrayToQPath(ends[..., 0].ravel(), ends[..., 1].ravel(), "pairs"))
