"""The storyboard played by the wall clock, in the frames that its movie would have."""

import time
from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from tagsolver.errors import InputError
from tagview.gui.playback import FRAME, Playback
from tagview.results.tasks import Pending
from tagview.results.view_subject import Subject
from tagview.views.drawing import write
from tagview.views.theme import Theme

if TYPE_CHECKING:
    from tagview.results.screenplay import StorySchedule
    from tagview.views.projector import StoryRenderer


class StoryView(QWidget):
    """A slow machine drops frames. The clock stands still only while a frame waits for a run."""

    moved = Signal()  # to another frame, or between playing and standing
    arrived = Signal()  # where it was playing to
    failed = Signal(str)

    def __init__(self, parent: QWidget, playback: Playback) -> None:
        super().__init__(parent)
        self.playback, self.seconds = playback, 0.0
        self.until: float | None = None  # while it plays
        self.image, self.waiting = QImage(), ""
        self.schedule: StorySchedule | None = None
        self._subject: Subject | None = None
        self._renderer: StoryRenderer | None = None
        self._clock: float | None = None  # at the last frame that was played
        self._timer = QTimer(self, interval=FRAME, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)

    def load(self, subject: Subject) -> "StorySchedule":
        """It raises `InputError` if the storyboard cannot be played."""
        from tagview.results.screenplay import StorySchedule

        self.schedule, self._subject = StorySchedule(subject), subject
        self._drop_renderer()
        self.go(self.seconds)
        return self.schedule

    def unload(self) -> None:
        self._timer.stop()
        self._drop_renderer()
        self._subject, self.schedule, self.until, self.seconds, self.image = None, None, None, 0.0, QImage()

    def _drop_renderer(self) -> None:
        if self._renderer:
            self._renderer.close()
        self._renderer = None

    def go(self, seconds: float, until: float | None = None) -> None:
        """Show this moment, and play on from it if there is an `until`."""
        if self.schedule:
            end = self.schedule.seconds
            self.seconds, self.until = min(seconds, end), None if until is None else min(until, end)
            self._clock = None
            self._timer.start()
            self.moved.emit()

    def _frame(self) -> QImage:
        from tagview.views.projector import StoryRenderer

        assert self._subject
        look, ratio = self._subject.look, self.devicePixelRatioF()
        if not self._renderer:
            scale = ratio * min(self.width() / look.width, self.height() / look.height)
            size = (max(round(side * scale), 64) for side in (look.width, look.height))
            self._renderer = StoryRenderer(self._subject, *size)
        image = QImage(self._renderer.image(self.seconds))  # the renderer may keep its own
        image.setDevicePixelRatio(ratio)
        return image

    def _tick(self) -> None:
        if not self.isVisible():
            self._clock = None
            return
        if self.until is not None and self._clock is not None:
            now = time.monotonic()
            self.seconds, self._clock = min(self.seconds + now - self._clock, self.until), now
        try:
            self.image, self.waiting = self._frame(), ""
        except Pending as pending:
            self.playback.request(pending.task)
            self._clock, self.waiting = None, f"{pending.task.label}…"
            self.update()
            return
        except InputError as error:
            self._timer.stop()
            self.failed.emit(str(error))
            return
        self._clock = self._clock or time.monotonic()
        arrived = self.until is not None and self.seconds >= self.until
        if arrived or self.until is None:
            self.until = None
            self._timer.stop()
        self.update()
        self.moved.emit()
        if arrived:
            self.arrived.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._drop_renderer()
        self.go(self.seconds, self.until)

    def ground(self, theme: Theme) -> QColor:
        """Round the frame."""
        return theme.colour("paper")

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, size = Theme(not self._subject or self._subject.look.dark), self.image.deviceIndependentSize()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.ground(theme))
            corner = QPointF((self.width() - size.width()) // 2, (self.height() - size.height()) // 2)
            painter.drawImage(corner, self.image)
            if self.waiting and self.image.isNull():
                write(painter, theme, self.waiting, self.width() / 2, self.height() / 2, 0.5)
