"""Rendering a board into an image or a vector file at any size."""

from collections.abc import Sequence
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QImage

from tagview.results.figures import Figure
from tagview.results.run.tasks import Pending
from tagview.study.looks import MovieSettings
from tagview.views.layout.board import Board
from tagview.views.layout.surround import Heading
from tagview.views.paint.page import Page

# Every picture is laid out as if it were this size and then scaled, so its text is as legible at 720p as at 4K.
LAYOUT_WIDTH, LAYOUT_HEIGHT, LAYOUT_EM = 1280, 720, 21.0


class FrameRenderer:
    """Use it on Qt's main thread. Its calls raise `Pending` for whatever is not computed yet."""

    def __init__(self, width: int, height: int, em: float = LAYOUT_EM) -> None:
        self.size = QSize(width, height)
        self.scale = min(
            width / LAYOUT_HEIGHT, height / LAYOUT_HEIGHT, (width * height / LAYOUT_WIDTH / LAYOUT_HEIGHT) ** 0.5
        )
        self._view = pg.GraphicsView()  # never shown, but pyqtgraph's items look for one
        self.board = Board(self._view.scene(), live=False, em=em)
        self.board.resize(QRectF(0, 0, width / self.scale, height / self.scale))

    def close(self) -> None:
        self._view.close()
        self._view.deleteLater()

    def show(self, figures: Sequence[Figure], look: MovieSettings, heading: Heading, seconds: float = 0.0) -> None:
        """`seconds` is the time in the movie."""
        self.board.show(figures, look, heading)
        for pane in self.board.maps:
            pane.seconds = seconds
        for task in self.board.missing_coasts(self.scale):
            raise Pending(task)

    def page(self) -> Page:
        board = self.board
        return Page(board.scene, board.rect, board.theme.colour("paper"), self.size, self.scale)

    def image(self) -> QImage:
        return self.page().image()

    def save_still(self, path: Path) -> None:
        self.page().save(path)


def pixels(image: QImage) -> np.ndarray:
    """To be read, as [row from the top, column, blue or green or red or unused]. The array keeps the image alive."""
    kept = QImage(image)
    view = np.frombuffer(kept.constBits(), np.uint8).reshape(kept.height(), kept.width(), 4)
    return np.asarray(SimpleNamespace(__array_interface__=view.__array_interface__, image=kept))
