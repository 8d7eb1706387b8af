"""What stands round the panes: the title, date and logo above, and the caption and time bar below."""

from typing import Any, NamedTuple

from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsScene

from tagsolver.errors import InputError
from tagview.study.movie_settings import MovieSettings
from tagview.views import time_bar
from tagview.views.backdrop import CachedImage
from tagview.views.drawing import CENTRE, RIGHT, Canvas, write
from tagview.views.logo import Logo, load_logo
from tagview.views.paragraph import LEADING, fitted
from tagview.views.theme import Theme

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
        bar, room = time_bar.HEIGHT * em * bool(heading.months), (rect.width() - 2 * em, CAPTION * em)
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
            self._kept_years.draw(
                painter, rect, (theme, months), lambda own: time_bar.draw_years(own, theme, rect, months)
            )
            time_bar.draw_elapsed(painter, theme, rect, self.heading.elapsed)
