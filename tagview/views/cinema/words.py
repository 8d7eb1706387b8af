"""The words over a frame: its caption, date, running count, warnings and key, and a story's title."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QLinearGradient, QPainter

from tagview.results.maps.movement import ByIdentity
from tagview.study.looks import MovieSettings
from tagview.views.cinema.earth import SPACE
from tagview.views.layout.surround import HEIGHT, draw_elapsed, draw_years, load_logo
from tagview.views.paint.legend import Key, Legend
from tagview.views.paint.shapes import CENTRE, LEFT
from tagview.views.paint.text import LEADING, Paragraph, fitted
from tagview.views.paint.theme import Theme

LINES = 36  # ems along the shorter side of a frame
MARGIN, CAPTION, DATE, COUNT, KEY, KEY_ROW, WARNING = 1.9, 1.8, 1.75, 1.0, 0.78, 1.25, 0.8  # in ems
SHADOW = 0.5  # in ems
PLACES = 16  # within a pixel, at which gliding text can stand
WHITE, PALE, AMBER = 0xFFFFFF, 0xC9DCEC, 0xFFD58A


class Lettering(NamedTuple):
    """Text with a soft shadow, drawn once."""

    image: QImage
    margin: int  # round the text

    @property
    def width(self) -> float:
        return self.image.width() - 2 * self.margin

    @property
    def height(self) -> float:
        return self.image.height() - 2 * self.margin

    def draw(self, painter: QPainter, corner: QPointF, opacity: float = 1.0, gliding: bool = False) -> None:
        """Text that is `gliding` over the map is placed between pixels, so that it does not judder."""
        corner, before = corner - QPointF(self.margin, self.margin), painter.opacity()
        painter.setOpacity(before * opacity)
        if gliding:
            (x, right), (y, down) = (divmod(round(along * PLACES), PLACES) for along in (corner.x(), corner.y()))
            painter.drawImage(x, y, _shifted(ByIdentity(self.image), right, down))
        else:
            painter.drawImage(corner.toPoint(), self.image)
        painter.setOpacity(before)


@lru_cache(maxsize=64)
def _shifted(letters: ByIdentity, right: int, down: int) -> QImage:
    """By parts of a pixel. It is kept, since the camera mostly stands still."""
    size = letters.value.size()
    image = _blank(size.width(), size.height(), 0)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(QRectF(QPointF(right, down) / PLACES, size.toSizeF() * 1.0002), letters.value)
    return image


def _shadowed(letters: QImage, margin: int, strength: int = 2) -> Lettering:
    from PIL import Image, ImageFilter

    size = letters.width(), letters.height()
    alpha = Image.frombytes("RGBA", size, letters.constBits()).getchannel("A")
    shadow = Image.new("RGBA", size)
    shadow.putalpha(
        alpha.filter(ImageFilter.GaussianBlur(margin / 3.2)).point(lambda level: min(strength * level, 190))
    )
    image = QImage(shadow.tobytes(), *size, QImage.Format.Format_ARGB32_Premultiplied).copy()
    with QPainter(image) as painter:
        painter.drawImage(0, 0, letters)
    return Lettering(image, margin)


def _blank(width: float, height: float, margin: int) -> QImage:
    image = QImage(
        math.ceil(width) + 2 * margin, math.ceil(height) + 2 * margin, QImage.Format.Format_ARGB32_Premultiplied
    )
    image.fill(0)
    return image


@lru_cache(maxsize=256)
def lettering(text: Paragraph, colour: int = WHITE, align: float = LEFT) -> Lettering:
    """Small text has a denser shadow, since it stands among the fish."""
    theme = text.theme
    width = max((theme.width(line, text.size, text.bold) for line in text.lines), default=0)
    margin = math.ceil(SHADOW * theme.em * max(text.size, 1)) + 1
    image = _blank(width, text.height, margin)
    with QPainter(image) as painter:
        text.draw(painter, margin + align * width, margin, align)
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
        painter.fillRect(image.rect(), QColor(colour))
    return _shadowed(image, margin, 2 if text.size > 1.2 else 6)


def key_image(theme: Theme, keys: Sequence[Key], room: float, height: float) -> Lettering:
    """Its type shrinks until it fits."""
    theme = replace(theme, least=1.0)
    scale, legend = 1.0, Legend(theme, keys, room)
    while legend.height * scale > height + theme.em and scale > 0.5:
        scale *= 0.93
        legend = Legend(theme, keys, room / scale)
    margin = math.ceil(SHADOW * theme.em) + 1
    image = _blank(legend.width * scale, legend.height * scale, margin)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(margin, margin)
        painter.scale(scale, scale)
        legend.draw(painter, QRectF(0, 0, legend.width + 1, legend.height), centred=False)
    return _shadowed(image, margin)


class Words(NamedTuple):
    """What a frame says."""

    caption: str
    date: str
    tally: str  # the running count
    subject: str  # a line on what is shown, where the caption does not say
    warnings: tuple[str, ...]
    key: Lettering | None
    elapsed: float  # the share of the run that has passed
    months: range  # of the run


class Surround:
    """Where the words stand. They keep their places for a whole movie, with room for its longest caption."""

    def __init__(self, width: int, height: int, look: MovieSettings, captions: Sequence[str]) -> None:
        self.rect, self.look, em = QRectF(0, 0, width, height), look, min(width, height) / LINES
        self.theme, self.key_theme, wide = Theme(True, em), Theme(True, KEY * em), width > 1.3 * height
        self.inner = self.rect.adjusted(MARGIN * em, 0.75 * MARGIN * em, -MARGIN * em, -0.55 * MARGIN * em)
        self._room = self.inner.width(), LEADING * CAPTION * em * (2 if wide else 2.7 if height > width else 1.8)
        bottom, rows = self.inner.bottom() - (HEIGHT * KEY * em if look.time_bar else 0), 1 if wide else 2
        self.key_box = QRectF(self.inner.left(), bottom - rows * KEY_ROW * em, self.inner.width(), rows * KEY_ROW * em)
        tallest = max(LEADING * CAPTION * em, *(self._caption(text).height for text in ("", *captions)))
        self.caption_box = QRectF(self.inner.left(), self.key_box.top() - 0.4 * em - tallest, self._room[0], tallest)
        top, foot = self.inner.top() + (1.0 if wide else 4.0) * em, self.caption_box.top() if any(captions) else bottom
        self.stage = QRectF(QPointF(0.02 * width, top), QPointF(0.98 * width, foot))
        self.free = QRectF(QPointF(self.inner.left(), self.inner.top() + 3.9 * em), self.caption_box.topRight())
        self.free.adjust(0, 0, 0, -0.5 * em)
        self._logo = load_logo(look.logo) if look.logo else None

    def _caption(self, text: str) -> Paragraph:
        """A caption that only just needs a second line is set a little smaller instead."""
        em = self.theme.em
        one = fitted(self.theme, text, (self._room[0], LEADING * CAPTION * em), (CAPTION, 0.76 * CAPTION), bold=True)
        return one if len(one.lines) < 2 else fitted(self.theme, text, self._room, (0.9 * CAPTION, 0.6), bold=True)

    def _corner(self, words: Words) -> list[Lettering]:
        """The lines at the top left."""
        theme, title = self.theme, self.look.title if words.caption != self.look.title else ""
        width = self.inner.width() - theme.width("September 2000", DATE, True) - theme.em - self._logo_box.width()
        texts = [(title, 1.05, True, WHITE), (words.subject, WARNING, False, PALE)]
        texts.append((" · ".join(words.warnings), WARNING, True, AMBER))
        return [
            lettering(fitted(theme, text, (width, 2.6 * theme.em), (size, 0.6), bold), colour)
            for text, size, bold, colour in texts
            if text
        ]

    @property
    def _logo_box(self) -> QRectF:
        """With the gap after it."""
        if not self._logo:
            return QRectF(self.inner.topLeft(), self.inner.topLeft())
        size = self._logo.size_within(self.inner.width() / 7, 3 * self.theme.em)
        return QRectF(self.inner.topLeft(), size).adjusted(0, 0, 0.7 * self.theme.em, 0)

    def taken(self, words: Words) -> list[QRectF]:
        """What names on the map must keep clear of."""
        inner, em, lines = self.inner, self.theme.em, self._corner(words)
        date = self.theme.width("September 2000", DATE, True)
        width, height = max((line.width for line in lines), default=0), sum(line.height for line in lines)
        caption = lettering(self._caption(words.caption))
        return [
            QRectF(inner.right() - date, inner.top(), date, 3.5 * em),
            self._logo_box | QRectF(self._logo_box.right(), inner.top(), width, height),
            QRectF(inner.left(), self.caption_box.bottom() - caption.height, caption.width, caption.height),
            QRectF(QPointF(0, self.caption_box.bottom()), self.rect.bottomRight()),
        ]

    def shade(self, painter: QPainter) -> None:
        """Darken the foot of the frame, so that words can be read over deserts and crowds of fish."""
        em = self.theme.em
        for clear, dark, opacity in (
            (self.caption_box.top() - 3 * em, self.rect.bottom(), 0.74),
            (self.inner.top() + 6 * em, 0, 0.6),
        ):
            shading = QLinearGradient(0, clear, 0, dark)
            for share in (0, 0.15, 0.3, 0.5, 0.7, 0.85, 1):
                shading.setColorAt(share, QColor(*SPACE, round(255 * opacity * share**2 * (3 - 2 * share))))
            painter.fillRect(QRectF(QPointF(0, clear), QPointF(self.rect.right(), dark)).normalized().toRect(), shading)

    def draw(self, painter: QPainter, words: Words, other: Words, opacity: float) -> None:
        """Whatever differs from the `other` scene of a dissolve has this opacity, so that texts never overprint."""
        theme, inner, em = self.theme, self.inner, self.theme.em
        caption = lettering(self._caption(words.caption))
        corner = self.caption_box.bottomLeft() - QPointF(0, caption.height)
        caption.draw(painter, corner, 1 if words.caption == other.caption else opacity)
        if words.key:
            corner = self.key_box.topLeft() - QPointF(0, max(words.key.height - self.key_box.height(), 0) / 2)
            words.key.draw(painter, corner, 1 if words.key == other.key else opacity)
        date = lettering(Paragraph(theme, (words.date,), DATE, True))
        date.draw(painter, inner.topRight() - QPointF(date.width, 0.3 * em), 1 if words.date == other.date else opacity)
        count = lettering(Paragraph(theme, (words.tally,), COUNT, False))
        corner = inner.topRight() + QPointF(-count.width, 2.6 * em - count.height / 2)
        count.draw(painter, corner, 1 if words.tally == other.tally else opacity)
        corner, staying = self._logo_box.topRight(), self._corner(other)
        for at, line in enumerate(self._corner(words)):
            line.draw(painter, corner, 1 if line in staying[at : at + 1] else opacity)
            corner += QPointF(0, line.height)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self._logo:
            self._logo.draw(painter, theme, self._logo_box.adjusted(0, 0, -0.7 * em, 0))
        if self.look.time_bar:
            bar = QRectF(self.key_box.bottomLeft(), inner.bottomRight()).adjusted(-0.3 * em, 0.2 * em, 0.45 * em, 0)
            draw_years(painter, self.key_theme, bar, words.months)
            draw_elapsed(painter, self.key_theme, bar, words.elapsed)

    def draw_title(self, painter: QPainter, card: str, warnings: Sequence[str]) -> None:
        """Over the first scene, which shows through. It fades with the painter's opacity."""
        theme, rect, em = self.theme, self.rect, self.theme.em
        first, _, rest = card.partition("\n")
        title = fitted(theme, first, (0.84 * rect.width(), 0.32 * rect.height()), (3.4, 0.6), bold=True)
        size = min(1.45, 0.75 * title.size)
        others = fitted(theme, rest, (0.8 * rect.width(), 0.24 * rect.height()), (size, 0.5), bold=False)
        warning = fitted(theme, " · ".join(warnings), (0.8 * rect.width(), 3 * em), (1.0, 0.5), bold=True)
        lines = [lettering(*each, CENTRE) for each in ((title, WHITE), (others, PALE), (warning, AMBER))]
        logo = self._logo.size_within(rect.width() / 3, 4 * em) if self._logo else None
        above = logo.height() + 1.5 * em if logo else 0.0
        top = 0.48 * (rect.height() - above - sum(line.height + 0.6 * em for line in lines))
        painter.fillRect(rect, QColor(*SPACE, 60))
        if self._logo and logo:
            self._logo.draw(painter, theme, QRectF(QPointF((rect.width() - logo.width()) / 2, top), logo))
        for line in lines:
            line.draw(painter, QPointF((rect.width() - line.width) / 2, top + above))
            top += line.height + 0.6 * em


def draw_card(painter: QPainter, theme: Theme, box: QRectF, picture: QImage) -> None:
    """One of several views, or a chart, with round corners."""
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setBrush(picture)
    painter.setBrushOrigin(box.topLeft())
    painter.setPen(theme.pen("muted", 0.4, 90))
    painter.drawRoundedRect(box, 0.5 * theme.em, 0.5 * theme.em)
    painter.restore()
