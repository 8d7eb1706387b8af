"""What the drawing of every kind of layer has."""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from PySide6.QtGui import QPainter, QPen

from tagsolver.grid import Grid
from tagview.results.layers import Layer
from tagview.study.study import Study
from tagview.views.backdrop import Details
from tagview.views.drawing import Projection
from tagview.views.field_image import FieldImage
from tagview.views.legend import Key
from tagview.views.theme import Theme

Kind = TypeVar("Kind", bound=Layer)


class Style(NamedTuple):
    """How a pane wants its layers."""

    theme: Theme
    span: float  # the width of the pane in pixels, which sets the size of marks
    colours: str  # the name of the colour map
    blend: bool
    editing: bool


@dataclass(frozen=True)
class Drawing(Generic[Kind]):
    """A map has three levels: the field, the land and lines that seldom change, and the marks. A layer uses any."""

    layer: Kind
    style: Style

    @property
    def theme(self) -> Theme:
        return self.style.theme

    def shade(self, image: FieldImage, study: Study) -> bool:
        """Beneath the land. Returns whether it took the image."""
        return False

    def in_backdrop(self, details: Details) -> Details:
        """With the land, in a picture that is kept from month to month."""
        return details

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        """Over the land."""

    def keys(self, room: float) -> list[Key]:
        """`room` is the width that the keys of the layers above have left."""
        return []


def dots(painter: QPainter, x: np.ndarray, y: np.ndarray, pen: QPen) -> None:
    known = np.isfinite(x + y)
    if known.any():
        painter.setPen(pen)
        painter.drawPointsNp(x[known].astype(np.float64), y[known].astype(np.float64))
