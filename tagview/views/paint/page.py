"""Writing a scene as PNG, TIFF, PDF or SVG."""

import io
import math
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QMarginsF, QRectF, QSize, QSizeF
from PySide6.QtGui import QColor, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtWidgets import QGraphicsScene

from tagview.formats.io.atomic import replacing
from tagview.formats.io.errors import FileError
from tagview.formats.io.output_text import printable
from tagview.formats.pictures import finished_pdf, finished_svg
from tagview.study.looks import MM_PER_INCH, POINTS_PER_INCH, STILLS, VECTORS, check_pixels
from tagview.version import __version__
from tagview.views.paint.shapes import VectorPainter
from tagview.views.qt import FONT

SPARE_FONTS = "Arial, Helvetica, Liberation Sans, sans-serif"
SOFTWARE = f"tagview {__version__}"
TIFF_DESCRIPTION, TIFF_SOFTWARE = 270, 305  # the numbers of their tags


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in STILLS:
        raise FileError(path, None, f"a still must end in {', '.join(STILLS)}")


@dataclass(frozen=True)
class Page:
    scene: QGraphicsScene
    rect: QRectF  # in the scene's units, from its origin
    colour: QColor
    size: QSize  # in pixels
    scale: float  # pixels to a unit
    per_inch: float = POINTS_PER_INCH  # units
    dpi: float | None = None  # None for a picture that has no size on paper
    title: str = ""
    description: str = ""

    def image(self) -> QImage:
        check_pixels(self.size.width(), self.size.height())
        image = QImage(self.size, QImage.Format.Format_RGB32)
        image.fill(self.colour)
        image.setDevicePixelRatio(self.scale)
        with QPainter(image) as painter:
            self.scene.render(painter, self.rect, self.rect)
        image.setDevicePixelRatio(1)
        return image

    def save(self, path: Path) -> None:
        check_ending(path)
        suffix = path.suffix.lower()
        with replacing(path) as draft:
            if suffix not in VECTORS:
                self._write_pixels(draft, suffix)
            elif not (self._write_svg(draft) if suffix == ".svg" else self._write_pdf(draft)):
                raise FileError(path, None, "the picture could not be written: the disk may be full")

    def _write_pixels(self, path: Path, suffix: str) -> None:
        from PIL import Image, PngImagePlugin

        image, title, description = self.image(), printable(self.title), printable(self.description)
        picture = Image.frombytes("RGB", (image.width(), image.height()), image.constBits(), "raw", "BGRX")
        if suffix == ".png":
            texts = PngImagePlugin.PngInfo()
            for key, text in (("Title", title), ("Description", description), ("Software", SOFTWARE)):
                if text:
                    texts.add_text(key, text)
            picture.save(path, "PNG", pnginfo=texts, dpi=self.dpi and (self.dpi, self.dpi))
        else:
            plain = description.replace(" · ", "; ").encode("ascii", "replace").decode()  # TIFF has no other text
            tags, dpi = {TIFF_DESCRIPTION: plain, TIFF_SOFTWARE: SOFTWARE}, self.dpi or self.scale * self.per_inch
            tiff = io.BytesIO()  # given a file, the library prints its own errors, and raises one with no cause
            picture.save(tiff, "TIFF", compression="tiff_lzw", tiffinfo=tags, dpi=(dpi, dpi))
            path.write_bytes(tiff.getbuffer())

    def _paint(self, device: QPaintDevice, stretch: float = 1.0, down: float = 0.0) -> bool:
        painter = VectorPainter(self.scale, self.colour)
        if not painter.begin(device):
            return False
        try:
            painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
            painter.translate(0, down)
            painter.scale(stretch, stretch)
            self.scene.render(painter, self.rect, self.rect)
        finally:  # Windows cannot remove a draft that is still open
            ended = painter.end()
        return ended

    def _write_svg(self, path: Path) -> bool:
        from PySide6.QtSvg import QSvgGenerator

        device = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default version cannot clip
        device.setFileName(str(path))
        device.setSize(self.rect.size().toSize())
        device.setViewBox(self.rect)
        device.setTitle(printable(self.title) or "tagview")
        device.setDescription(printable(self.description) or SOFTWARE)
        painted = self._paint(device)
        del device  # closes the file
        if not (painted and (svg := path.read_bytes()).rstrip().endswith(b"</svg>")):
            return False
        # The bundled font is not on most computers.
        svg = svg.replace(f'font-family="{FONT}"'.encode(), f'font-family="{FONT}, {SPARE_FONTS}"'.encode())
        size = self.rect.size() * (MM_PER_INCH / self.per_inch)
        path.write_bytes(finished_svg(svg, size.width(), size.height()))
        return True

    def _write_pdf(self, path: Path) -> bool:
        size = self.rect.size() * (POINTS_PER_INCH / self.per_inch)
        whole = QSizeF(math.ceil(size.width()), math.ceil(size.height()))
        device, resolution = QPdfWriter(str(path)), round(self.per_inch)
        device.setResolution(resolution)
        device.setPageSize(QPageSize(whole, QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch))
        device.setPageMargins(QMarginsF())
        device.setCreator(SOFTWARE)
        device.setTitle(printable(self.title))
        spare = (whole.height() - size.height()) / POINTS_PER_INCH * resolution
        painted = self._paint(device, resolution / self.per_inch, spare)
        del device
        if not (painted and (pdf := path.read_bytes()).rstrip().endswith(b"%%EOF")):
            return False
        path.write_bytes(finished_pdf(pdf, size.width(), size.height(), self.description or SOFTWARE))
        return True
