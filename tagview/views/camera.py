"""Rendering a board into an image or a vector file, at any size."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QMarginsF, QRect, QRectF, QSize, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter

from tagview.formats.atomic import replacing
from tagview.formats.errors import FileError
from tagview.results.catalogue import figures_of
from tagview.results.figures import Figure
from tagview.results.tasks import Pending
from tagview.results.view_subject import Subject
from tagview.study.movie_settings import MovieSettings
from tagview.views.board import Board, Heading, heading_of
from tagview.views.qt import FONT

# Every picture is laid out as if it were this size and then scaled, so its text is as legible at 720p as at 4K.
LAYOUT_WIDTH, LAYOUT_HEIGHT, LAYOUT_EM = 1280, 720, 21.0
SPARE_FONTS = "Arial, Helvetica, Liberation Sans, sans-serif"
STILLS = (".png", ".svg", ".pdf")


class Camera:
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

    def aim(self, subject: Subject) -> None:
        figures = figures_of(subject)
        self.aim_at(figures, subject.look, heading_of(subject, figures))

    def aim_at(self, figures: Sequence[Figure], look: MovieSettings, heading: Heading, seconds: float = 0.0) -> None:
        """`seconds` is the time in the movie."""
        self.board.show(figures, look, heading)
        for pane in self.board.maps:
            pane.seconds = seconds
        for task in self.board.missing_coasts(self.scale):
            raise Pending(task)

    def _render(self, painter: QPainter) -> None:
        self.board.scene.render(painter, self.board.rect, self.board.rect)

    def image(self) -> QImage:
        image = QImage(self.size, QImage.Format.Format_RGB32)
        image.fill(self.board.theme.colour("paper"))
        image.setDevicePixelRatio(self.scale)
        with QPainter(image) as painter:
            self._render(painter)
        image.setDevicePixelRatio(1)
        return image

    def save_still(self, path: Path) -> None:
        suffix, size = path.suffix.lower(), self.board.rect.size().toSize()
        if suffix not in STILLS:
            raise FileError(path, None, f"a still must end in {', '.join(STILLS)}")
        with replacing(path) as draft:
            if suffix == ".png":
                written = self.image().save(str(draft))
            else:
                painter = QPainter()
                device = _svg(draft, size) if suffix == ".svg" else _pdf(draft, size)
                if written := painter.begin(device):
                    try:
                        self._render(painter)
                    finally:  # Windows cannot remove a draft that is still open
                        written = painter.end()
                del device  # closes the file
                written = written and draft.read_bytes().rstrip().endswith((b"</svg>", b"%%EOF"))
                if written and suffix == ".svg":
                    draft.write_bytes(_with_spare_fonts(draft.read_bytes()))
            if not written:
                raise FileError(path, None, "the picture could not be written: the disk may be full")


def _svg(path: Path, size: QSize) -> QPaintDevice:
    from PySide6.QtSvg import QSvgGenerator

    device = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default version cannot clip
    device.setFileName(str(path))
    device.setSize(size)
    device.setViewBox(QRect(0, 0, size.width(), size.height()))
    device.setTitle("tagview")
    return device


def _with_spare_fonts(svg: bytes) -> bytes:
    """The bundled font is not on most computers."""
    return svg.replace(f'font-family="{FONT}"'.encode(), f'font-family="{FONT}, {SPARE_FONTS}"'.encode())


def _pdf(path: Path, size: QSize) -> QPaintDevice:
    device = QPdfWriter(str(path))
    device.setResolution(72)
    device.setPageSize(QPageSize(QSizeF(size), QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch))
    device.setPageMargins(QMarginsF())
    device.setCreator("tagview")
    return device


def pixels(image: QImage) -> np.ndarray:
    """A copy as [row from the top, column, blue or green or red or unused]."""
    return np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)[:, : image.width()].copy()
