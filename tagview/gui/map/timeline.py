"""The timeline: playing, stepping and scrubbing."""

import datetime
import math
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QSizePolicy, QToolButton, QToolTip, QWidget

from tagsolver.arrays import Floats, sum_by
from tagsolver.domain.months import MONTH_NAMES, iso_month
from tagsolver.domain.tracks import dates_of, spoken_day
from tagsolver.errors import InputError
from tagsolver.frames import Ledger
from tagview.gui.state.jobs import Job
from tagview.gui.state.playback import DAYS_A_SECOND, UNITS, Playback
from tagview.gui.widgets.appearance import icon
from tagview.gui.widgets.basic import row, sentence, tip
from tagview.gui.widgets.entries import MONTH, Choice, Entry, EntryKind
from tagview.results.maps.movement import ByIdentity
from tagview.results.readings import ledger_reading
from tagview.results.run.frames import Ledgers
from tagview.results.run.tasks import Pending, Task
from tagview.study.data.notes import counted
from tagview.views.earth.backdrop import CachedImage
from tagview.views.paint.shapes import round_ticks, write
from tagview.views.paint.theme import Theme

SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 15.0, 30.0)
MARGIN, TOP, TRACK, HEIGHT, COUNTS_HEIGHT = 9, 1, 18, 35, 15  # pixels; the curves stand between TOP and TRACK
COUNT_DELAY = 120  # milliseconds of rest before the tags are counted, so that no edit waits for that
FATES: dict[str, int] = {"at_liberty": 0, "caught": 1, "died": 3, "left": 4}  # in the palette, as in the Ledger view


def _read_day(text: str) -> int:
    try:
        return (datetime.date.fromisoformat(text.strip()) - datetime.date(1970, 1, 1)).days
    except ValueError:
        raise InputError(f"the day must be given as 1979-06-21, not {text!r}") from None


DAY = EntryKind(lambda day: "" if day is None else str(dates_of(day)), _read_day)


def _ledgers(playback: Playback) -> Ledgers | None:
    try:
        return None if playback.subject.days else playback.subject.results.ledgers.get()
    except (Pending, InputError):  # the map says why a run is refused
        return None


class Counts(QWidget):
    """Where the tags are at the moment on screen. Each count has the colour of its curve beside it."""

    def __init__(self, playback: Playback) -> None:
        super().__init__()
        self.playback = playback
        self.setFixedHeight(COUNTS_HEIGHT)
        tip(self, "The model's tags. Those caught include the unreported, and the dead those that lost their tag")
        self._counting: tuple[Task[Ledgers], Job] | None = None
        self._rest = QTimer(self, singleShot=True, interval=COUNT_DELAY)
        self._rest.timeout.connect(self._count)
        playback.reset.connect(self._await_rest)

    def _await_rest(self) -> None:
        if self._counting and self._counting[0] is not self.playback.subject.results.ledgers:
            self._counting[1].cancel()
            self._counting = None
        self._rest.start()

    def _count(self) -> None:
        results, jobs = self.playback.subject.results, self.playback.jobs
        task = results.ledgers
        if self._counting or task.done or results.noun != "tags" or not len(results.model.releases):
            return
        if self.playback.results.run.done:
            self._counting = task, jobs.start(task.label, task.run, failed=lambda _: None, on_demand=True)
        elif jobs.running:
            self._rest.start()

    def words(self) -> dict[str, str]:
        """As `ledger_reading`, for the moment on screen. There are none until the tags have been counted."""
        subject, ledgers = self.playback.subject, _ledgers(self.playback)
        return ledger_reading(subject.results, ledgers.at(subject.index, subject.part)) if ledgers else {}

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, x, y = Theme(self.playback.look.dark), float(MARGIN), COUNTS_HEIGHT / 2 + 1
        with QPainter(self) as painter:
            for fate, text in self.words().items():
                if fate in FATES:
                    painter.fillRect(QRectF(x, y - 1, 8, 3), theme.colour(FATES[fate]))
                    x += 11
                width = write(painter, theme, text, x, y, colour="ink" if fate in FATES else "muted")
                x += 12 * math.ceil(width / 12) + 8  # in strides, so that the words keep still as digits change


class Scrubber(QWidget):
    """The whole run. Above the track are its releases and the course of its tags, and below it the years.

    For single fish it has only their days, with the fixes above and the months below.
    """

    def __init__(self, playback: Playback) -> None:
        super().__init__()
        self.playback, self._scale = playback, CachedImage()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAccessibleName("Timeline")
        tip(self, "Drag to scrub. Bars mark the releases, or a fish's fixes. Left, Right, Home and End move too")

    def minimumSizeHint(self) -> QSize:
        return QSize(120, HEIGHT)

    def released(self) -> Floats:
        """The tags of the chosen cohorts, for each month of the run."""
        results = self.playback.subject.results
        months, releases = results.model.months, results.model.releases
        return (
            sum_by(releases.month - months.start, releases.tags, len(months)) if results.noun == "tags" else np.zeros(0)
        )

    def x_of(self, position: float) -> float:
        first, last = self.playback.span
        return MARGIN + min(max((position - first) / (last - first), 0), 1) * (self.width() - 2 * MARGIN)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.playback.play(False)
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        share = (event.position().x() - MARGIN) / (self.width() - 2 * MARGIN)
        first, last = self.playback.span
        self.playback.go(
            first + share * (last - first) + (0 if self.playback.subject.days else 0.5 / self.playback.parts())
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        subject, results = self.playback.subject, self.playback.results
        theme, at = Theme(subject.look.dark), self.x_of(subject.index + subject.part)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            key = (
                theme,
                ByIdentity(subject.results.model),
                subject.results.ledgers.done,
                subject.days,
                subject.look.watched,
            )
            self._scale.draw(painter, QRectF(self.rect()), key, lambda own: self._draw_scale(own, theme))
            for end, pen in ((self.x_of(results.stream.ready), theme.pen("muted", 4, 110)), (at, theme.pen(0, 4))):
                painter.setPen(pen)
                painter.drawLine(QLineF(MARGIN, TRACK, end, TRACK))
            painter.setPen(theme.pen("ink" if self.hasFocus() else 0, 2))
            painter.setBrush(theme.colour("paper"))
            painter.drawEllipse(QPointF(at, TRACK), 6, 6)

    def _draw_course(self, painter: QPainter, theme: Theme, ledgers: Ledgers) -> None:
        """All the curves have one scale, and that of the tags at liberty is filled."""
        course = Ledger(*np.stack(ledgers, axis=1).reshape(-1, len(Ledger._fields)).T)
        if not (np.isfinite(course).all() and (most := np.max(course[1:])) > 0):
            return
        xs, foot = [self.x_of((at + 1) // 2) for at in range(2 * len(ledgers.closing))], TRACK - 2
        for fate, colour in reversed(FATES.items()):
            if (tags := getattr(course, fate).clip(0)).max() > most / 1000:
                points = list(map(QPointF, xs, (foot - (foot - TOP) * tags / most).tolist()))
                painter.setPen(theme.pen(colour, 1, 150))
                painter.drawPolyline(points)
                if fate == "at_liberty":
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.setBrush(theme.colour(colour, 60))
                    painter.drawPolygon([QPointF(xs[0], foot), *points, QPointF(xs[-1], foot)])

    def _draw_scale(self, painter: QPainter, theme: Theme) -> None:
        subject, months, (first, last) = self.playback.subject, self.playback.results.model.months, self.playback.span
        if ledgers := _ledgers(self.playback):
            self._draw_course(painter, theme, ledgers)
        painter.setPen(theme.pen("muted", 4, 50))
        painter.drawLine(QLineF(MARGIN, TRACK, self.x_of(last), TRACK))
        steps = (*((1, 2, 3, 6) if subject.days else ()), 12, 24, 60, 120, 240, 600)
        for month in map(round, round_ticks(months.start + first, months.start + last, self.width() / 52, steps)):
            x, text = self.x_of(month - months.start), MONTH_NAMES[month % 12][:3] if month % 12 else str(month // 12)
            painter.setPen(theme.pen("muted"))
            painter.drawLine(QLineF(x, TRACK + 4, x, TRACK + 10))
            if x + 34 < self.width():
                write(painter, theme, text, x + 3, TRACK + 11, size=0.92)
        if subject.days:
            starts = [fish.days[0] for fish in subject.whole.single_fish.tracked]
            painter.setPen(theme.pen("release", 1, 210))
            for day in np.unique(subject.watched.track.day // 1 if subject.watched else starts).tolist():
                painter.drawLine(QLineF(x := self.x_of(subject.position_of(day)), TRACK - 4, x, TRACK - 10))
            return
        tags = self.released()
        painter.setPen(theme.pen("release", 2 if self.width() > 4 * len(months) else 1, 210))
        for index in np.flatnonzero(tags).tolist():
            x, height = self.x_of(index), (TRACK - 4 - TOP) * math.sqrt(tags[index] / tags.max())
            painter.drawLine(QLineF(x, TRACK - 3.5, x, TRACK - 4 - height))


class Timeline(QWidget):
    went = Signal()  # to a date that was typed

    def __init__(self, playback: Playback) -> None:
        super().__init__()
        self.playback, self.scrubber, self.counts = playback, Scrubber(playback), Counts(playback)
        self.buttons: dict[str, QToolButton] = {}
        for name, hint, action in (
            ("first", "Go to the start (Home)", lambda: playback.go(0)),
            ("previous", "Step back (Left)", lambda: playback.step(-1)),
            ("play", "Play or pause (Space)", playback.toggle),
            ("next", "Step forward (Right)", lambda: playback.step(1)),
        ):
            self.buttons[name] = widget = QToolButton(autoRaise=True)
            widget.setAccessibleName(name)
            widget.setAutoRepeat(name in ("previous", "next"))
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            widget.clicked.connect(action)
            tip(widget, hint)
        self.date, self.loop = Entry(MONTH._replace(step=None)), QCheckBox("Loop")
        self.unit = Choice({f"by {unit}": unit for unit in UNITS}, 6)
        self.speed = Choice({f"{speed:g} mo/s": speed for speed in SPEEDS}, 6)
        self.day = Entry(DAY)
        self.daily_speed = Choice({f"{counted(days, 'day')}/s": days for days in DAYS_A_SECOND}, 7)
        self.date.setFixedWidth(70)
        self.day.setFixedWidth(94)
        tip(self.day, "Type a day, as 1979-06-21, to go there (Ctrl+G)")
        tip(self.daily_speed, "Speed of playback, in days a second")
        self.day.entered.connect(self._go_to_date)
        self.day.lineEdit().returnPressed.connect(self.went)
        self.daily_speed.chosen.connect(lambda days: setattr(playback, "days_a_second", days))
        self.loop.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        tip(self.date, "Type a year and month, as 1979-06, to go there (Ctrl+G)")
        tip(self.unit, "Step and play by whole months, by the solver's single ADI steps, or by the walk's days")
        tip(self.speed, "Speed of playback, in months a second")
        tip(self.loop, "Start again at the end")
        self.date.entered.connect(self._go_to_date)
        self.date.lineEdit().returnPressed.connect(self.went)
        self.unit.chosen.connect(lambda unit: playback.set_pace(unit, playback.speed))
        self.speed.chosen.connect(lambda speed: playback.set_pace(playback.unit, speed))
        self.loop.clicked.connect(lambda on: setattr(playback, "loop", on))
        settings = row(self.date, self.day, self.unit, self.speed, self.daily_speed, self.loop)
        grid = QGridLayout(self)
        grid.setContentsMargins(4, 0, 4, 0)
        grid.setVerticalSpacing(0)
        grid.setColumnStretch(1, 1)
        for at, part in enumerate((row(*self.buttons.values()), self.scrubber, settings)):
            grid.addWidget(part, 1, at)
        grid.addWidget(self.counts, 0, 1, 1, 2)
        self._icons: object = None
        playback.reset.connect(self._refresh)
        playback.changed.connect(self._follow)
        playback.jobs.ticked.connect(self._redraw)
        self._refresh()

    def ask_for_date(self) -> None:
        self.playback.play(False)
        entry = self.day if self.playback.subject.days else self.date
        entry.setFocus()
        entry.selectAll()

    def _go_to_date(self, make: Callable[[], int]) -> None:
        subject, months, days = self.playback.subject, self.playback.results.model.months, self.playback.subject.days
        entry = self.day if days else self.date
        try:
            date = make()
            if days and date not in days:
                raise InputError(f"the days are from {spoken_day(days[0])} to {spoken_day(days[-1])}")
            if not days and date not in months:
                raise InputError(f"the run is from {iso_month(months[0])} to {iso_month(months[-1])}")
        except InputError as error:
            QToolTip.showText(entry.mapToGlobal(entry.rect().topLeft()), sentence(str(error)).replace("<", "‹"), entry)
        else:
            self.playback.play(False)
            self.playback.go(subject.position_of(date) if days else date - months.start)
        self._follow()

    def _redraw(self) -> None:
        self.scrubber.update()
        self.counts.update()

    def _follow(self) -> None:
        self._redraw()
        subject = self.playback.subject
        entry, date = (self.day, math.floor(subject.day)) if subject.days else (self.date, subject.month)
        if entry.text() != entry.kind.show(date) and not (self.playback.playing and entry.hasFocus()):
            entry.show_value(date)

    def _refresh(self) -> None:
        playback = self.playback
        if self._icons != (playback.playing, playback.look.dark):
            self._icons = (playback.playing, playback.look.dark)
            for name, widget in self.buttons.items():
                widget.setIcon(icon("pause" if name == "play" and playback.playing else name, playback.look.dark))
        self.unit.show_value(playback.unit)
        self.speed.show_value(playback.speed)
        self.daily_speed.show_value(playback.days_a_second)
        for control in (self.date, self.unit, self.speed, self.day, self.daily_speed):
            control.setVisible(bool(playback.subject.days) == (control in (self.day, self.daily_speed)))
        self.loop.setChecked(playback.loop)
        self._follow()
