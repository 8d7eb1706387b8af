"""What stands round the panes: the title, date, logo, caption and time bar, and a story's title card."""

from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QImage, QImageReader, QPainter
from PySide6.QtWidgets import QGraphicsScene

from tagsolver.domain.months import MONTH_NAMES
from tagsolver.errors import InputError
from tagview.formats.io.errors import FileError
from tagview.study.looks import MovieSettings
from tagview.study.study import Study
from tagview.views.earth.backdrop import CachedImage
from tagview.views.paint.shapes import CENTRE, RIGHT, Canvas, is_raster, write
from tagview.views.paint.text import LEADING, fitted
from tagview.views.paint.theme import Theme

# The user's logo, from a PNG, JPEG or SVG file.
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


# A thin bar that shows how far through the run a frame is.
HEIGHT, TRACK, TEXT = 1.7, 0.8, 0.8  # in ems: all of it, the strip of the bar itself, and the size of the years
STEPS = (1, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000)  # months between ticks
THICKNESS = 0.16


def ticks(months: range, most: float) -> list[tuple[float, str]]:
    """Each one's share of the way along, and its name. They mark years, or in a run shorter than two, months too."""
    steps = [step for step in STEPS if step >= 12 or len(months) < 24]
    step = next((step for step in steps if len(months) / step <= most), steps[-1])
    found = []
    for at, month in enumerate(months):
        if month % step == 0:
            found.append((at / len(months), MONTH_NAMES[month % 12][:3] if month % 12 else str(month // 12)))
    return found


def _track(theme: Theme, rect: QRectF, share: float = 1.0) -> QRectF:
    em = theme.em
    left, top = rect.left() + 0.4 * em, rect.top() + (TRACK - THICKNESS) / 2 * em
    return QRectF(left, top, share * (rect.width() - em), THICKNESS * em)


def draw_years(painter: QPainter, theme: Theme, rect: QRectF, months: range) -> None:
    """The part that stays the same from frame to frame."""
    em, track = theme.em, _track(theme, rect)
    painter.fillRect(track, theme.colour("muted", 80))
    for share, text in ticks(months, track.width() / (4 * em)):
        x = track.left() + share * track.width()
        painter.fillRect(QRectF(x, track.bottom(), 0.06 * em, 0.9 * em), theme.colour("muted", 130))
        if x + 0.3 * em + theme.width(text, TEXT) <= rect.right():
            write(painter, theme, text, x + 0.3 * em, track.bottom() + 0.7 * em, size=TEXT)


def draw_elapsed(painter: QPainter, theme: Theme, rect: QRectF, elapsed: float) -> None:
    filled, radius = _track(theme, rect, min(max(elapsed, 0), 1)), 0.27 * theme.em
    painter.fillRect(filled, theme.colour("ink"))
    painter.setPen(theme.pen("paper", 0.8))
    painter.setBrush(theme.colour("ink"))
    painter.drawEllipse((filled.topRight() + filled.bottomRight()) / 2, radius, radius)


HEADING, CAPTION = 3.5, 3.1  # heights, in ems
TITLE_SIZE, ONE_LINE_TITLE, SMALLEST_TITLE = 1.45, 1.15, 0.9
LOGO_WIDTH, LOGO_HEIGHT = 8.0, 2.9


class Heading(NamedTuple):
    title: str = ""
    subtitle: str = ""
    date: str = ""
    season: str = ""
    caption: str | None = None  # under the panes; with None no room is kept for one
    elapsed: float = 0.0  # the share of the run that the time bar has filled
    months: range = range(0)  # of the run; with none there is no time bar
    captions: tuple[str, ...] = ()  # of a whole story, which keeps room for the tallest so that its map stands still


class Trimmings:
    """`room` is what it leaves for the panes."""

    def __init__(self, scene: QGraphicsScene, live: bool) -> None:
        self.live, self.theme, self.heading, self.room = live, Theme(), Heading(), QRectF()
        self._logo: Logo | None = None
        self._placed: Any = None
        self._kept_years = CachedImage()
        self._title, self._badge, self._caption = (
            Canvas(None, draw, cached=live) for draw in (self._draw_title, self._draw_logo, self._draw_caption)
        )
        self._date, self._bar = Canvas(None, self._draw_date), Canvas(None, self._draw_bar)
        for canvas in (self._title, self._badge, self._date, self._caption, self._bar):
            scene.addItem(canvas)

    def show(self, heading: Heading, look: MovieSettings) -> None:
        """A logo that cannot be read is left off the screen, and refused in an export."""
        try:
            self._logo = load_logo(look.logo) if look.logo else None
        except InputError:
            self._logo = None
            if not self.live:
                raise
        old, self.heading = self.heading, heading if look.time_bar else heading._replace(months=range(0))
        if (old.date, old.season) != (heading.date, heading.season):
            self._date.update()
        if old.elapsed != heading.elapsed and self.heading.months:
            self._bar.update()

    def place(self, rect: QRectF, theme: Theme) -> None:
        heading, em = self.heading, theme.em
        placed = rect, theme, heading._replace(date=heading.date and " ", season="", elapsed=0), self._logo
        if placed == self._placed:
            return
        self._placed, self.theme = placed, theme
        top = rect.top() + self._place_heading(rect)
        bar, room = HEIGHT * em * bool(heading.months), (rect.width() - 2 * em, CAPTION * em)
        texts = heading.caption or "", *heading.captions
        self.caption, *others = (fitted(theme, text, room, (1.2, 0.4), bold=False) for text in texts)
        tallest = max(LEADING * 1.2 * em, *(each.height for each in (self.caption, *others)))
        caption = (tallest + 0.5 * em) * (heading.caption is not None)
        self.room = QRectF(QPointF(rect.left(), top), rect.bottomRight() - QPointF(0, bar + caption))
        self._caption.place(QRectF(QRectF(self.room.bottomLeft(), QSizeF(rect.width(), caption)).toRect()))
        self._bar.place(QRectF(QRectF(rect.left(), rect.bottom() - bar, rect.width(), bar).toRect()))

    def _place_heading(self, rect: QRectF) -> float:
        """Returns its height. A long title first shrinks a little, and then takes more lines."""
        heading, theme, em = self.heading, self.theme, self.theme.em
        logo = self._logo.size_within(min(LOGO_WIDTH * em, rect.width() / 6), LOGO_HEIGHT * em) if self._logo else None
        right = rect.right() - (logo.width() + 0.9 * em if logo else 0)
        date = min(theme.width("September 2000", 1.6, True) + em, rect.width() / 2) * bool(heading.date)
        width, text = right - date - rect.left() - em, " ".join(heading.title.split())
        self.title = fitted(theme, text, (width, LEADING * TITLE_SIZE * em), (TITLE_SIZE, ONE_LINE_TITLE), bold=True)
        if len(self.title.lines) > 1:
            room = width, 2 * LEADING * 1.2 * em
            self.title = fitted(theme, text, room, (1.2, SMALLEST_TITLE), bold=True)
        size = min(1.0, 0.87 * self.title.size)
        self.subtitle = fitted(theme, heading.subtitle, (width, LEADING * em), (size, 0.75), bold=False)
        below = len(self.subtitle.lines) * LEADING * size * em  # the same for every subtitle of one line
        height = max(HEADING * em, self._title_height + below + 0.25 * em)
        height = round(height * bool(heading.title or heading.subtitle or heading.date or logo))
        strip = QRectF(rect.left(), rect.top(), right - rect.left(), height).toRect()
        self._title.place(QRectF(strip.adjusted(0, 0, -round(date), 0)))
        self._date.place(QRectF(strip.adjusted(strip.width() - round(date), 0, 0, 0)))
        self._badge.place(QRectF(QPointF(right + 0.3 * em, rect.top() + 0.25 * em), logo) if logo else QRectF())
        return height

    @property
    def caption_box(self) -> QRectF:
        return self._caption.rect

    @property
    def _title_height(self) -> float:
        return max(2 * self.theme.em, self.title.height + 0.2 * self.theme.em)

    def _draw_title(self, painter: QPainter) -> None:
        x, top = self._title.rect.left() + 0.2 * self.theme.em, self._title.rect.top()
        self.title.draw(painter, x, top + (self._title_height - self.title.height) / 2)
        self.subtitle.draw(painter, x, top + self._title_height, colour="muted")

    def _draw_date(self, painter: QPainter) -> None:
        rect, theme, em = self._date.rect, self.theme, self.theme.em
        x, size = (
            rect.right() - 0.6 * em,
            min(1.6, (rect.width() - 0.7 * em) / theme.width("September 2000", bold=True)),
        )
        write(
            painter, theme, self.heading.date, x, rect.top() + em, RIGHT, size=max(size, 0.5), bold=True, colour="ink"
        )
        write(painter, theme, self.heading.season, x, rect.top() + 2.6 * em, RIGHT)

    def _draw_logo(self, painter: QPainter) -> None:
        if self._logo:
            self._logo.draw(painter, self.theme, self._badge.rect)

    def _draw_caption(self, painter: QPainter) -> None:
        middle = self._caption.rect.center()
        self.caption.draw(painter, middle.x(), middle.y() - self.caption.height / 2, CENTRE)

    def _draw_bar(self, painter: QPainter) -> None:
        theme, rect, months = self.theme, self._bar.rect, self.heading.months
        if months:
            self._kept_years.draw(painter, rect, (theme, months), lambda own: draw_years(own, theme, rect, months))
            draw_elapsed(painter, theme, rect, self.heading.elapsed)


# The words that a storyboard opens with.
VEIL = 222  # its opacity, of 255
RULE, LOGO, LOGO_GAP = 2.2, 4.0, 1.8  # heights, in ems


def draw_title_card(painter: QPainter, rect: QRectF, theme: Theme, look: MovieSettings, study: Study) -> None:
    """Over a frame that is already drawn, which it dims. All of it fades with the painter's opacity."""
    em, x, width = theme.em, rect.center().x(), 0.8 * rect.width()
    first, _, rest = look.card(study.name).partition("\n")
    title = fitted(theme, first, (width, 0.32 * rect.height()), (2.9, 0.6), bold=True)
    others = fitted(theme, rest, (width, 0.26 * rect.height()), (min(1.35, 0.75 * title.size), 0.5), bold=False)
    logo = load_logo(look.logo) if look.logo else None
    size = logo.size_within(width / 2, LOGO * em) if logo else None
    above = size.height() + LOGO_GAP * em if size else 0.0
    top = rect.top() + 0.47 * (rect.height() - above - title.height - RULE * em - others.height)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(rect, theme.colour("paper", VEIL))
    if logo and size:
        logo.draw(painter, theme, QRectF(QPointF(x - size.width() / 2, top), size))
    title.draw(painter, x, top + above, CENTRE)
    y = top + above + title.height + RULE * em / 2
    painter.fillRect(QRectF(x - 2 * em, y - 0.07 * em, 4 * em, 0.14 * em), theme.colour(1))
    others.draw(painter, x, y + RULE * em / 2, CENTRE)
    if study.provenance.simulated:
        write(painter, theme, "simulated data", x, y + (RULE / 2 + 1.4) * em + others.height, CENTRE)
    painter.restore()
