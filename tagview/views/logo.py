"""The user's logo, from a PNG, JPEG or SVG file."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from PySide6.QtCore import QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QImage, QImageReader, QPainter

from tagview.formats.errors import FileError
from tagview.views.drawing import is_raster
from tagview.views.theme import Theme

LONGEST_SIDE = 1600  # pixels that are kept
FAINT = 0.25  # a difference in lightness, of 1, below which a part of the logo is lost against the paper
MOSTLY = 0.4  # the share of it that may be lost before it gets a plate


class Logo:
    def __init__(self, image: QImage) -> None:
        self.image = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
        small = image.scaled(64, 64).convertToFormat(QImage.Format.Format_RGBA8888)
        pixels = np.frombuffer(small.constBits(), np.uint8).reshape(-1, 4) / 255
        solid = pixels[pixels[:, 3] > 0.5, :3]
        self._lightness = solid @ (0.3, 0.59, 0.11) if len(solid) < 0.95 * len(pixels) else np.empty(0)
        self._scaled = self.image

    def size_within(self, width: float, height: float) -> QSizeF:
        return QSizeF(self.image.size()).scaled(width, height, Qt.AspectRatioMode.KeepAspectRatio)

    def draw(self, painter: QPainter, theme: Theme, box: QRectF) -> None:
        """One with a clear background gets a plate if it would be lost, as black letters are on dark paper."""
        lost = np.abs(self._lightness - theme.colour("paper").lightnessF()) < FAINT
        if lost.sum() > MOSTLY * len(lost):
            edge = 0.12 * min(box.width(), box.height())
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(Theme(not theme.dark).colour("paper"))
            painter.drawRoundedRect(box, edge, edge)
            middle, box = box.center(), QRectF(box.topLeft(), box.size() * 0.8)
            box.moveCenter(middle)
        pixels = painter.deviceTransform().mapRect(box).size().toSize().expandedTo(QSize(1, 1))
        if is_raster(painter) and pixels != self._scaled.size():  # a painter's own shrinking is jagged
            self._scaled = self.image.scaled(pixels, mode=Qt.TransformationMode.SmoothTransformation)
        painter.drawImage(box, self._scaled if is_raster(painter) else self.image)


def load_logo(name: str) -> Logo:
    """The file is read again only if it has changed."""
    path = Path(name)
    try:
        stat = path.stat()
    except (OSError, ValueError):
        raise FileError(path, None, "the logo is not there: put it back, choose another, or do without") from None
    return _read(path, stat.st_mtime_ns, stat.st_size)


@lru_cache(maxsize=4)
def _read(path: Path, *_stamp: int) -> Logo:
    reader = QImageReader(str(path))
    reader.setDecideFormatFromContent(True)
    reader.setAutoTransform(True)
    size = reader.size()
    if size.isValid() and (reader.format() == b"svg" or max(size.width(), size.height()) > LONGEST_SIDE):
        size = size.scaled(LONGEST_SIDE, LONGEST_SIDE, Qt.AspectRatioMode.KeepAspectRatio)
        reader.setScaledSize(size.expandedTo(QSize(1, 1)))
    if not path.is_file() or (image := reader.read()).isNull():
        raise FileError(path, None, "the logo cannot be read as a PNG, JPEG or SVG picture")
    return Logo(image)
