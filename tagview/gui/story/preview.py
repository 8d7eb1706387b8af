"""The storyboard played by the wall clock: in the frames that its movie would have."""

import time
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from tagsolver.errors import InputError
from tagview.gui.map.player import Player
from tagview.gui.map.presenter import BACK, ENDS, PLAY, Presenter
from tagview.gui.state.playback import FRAME, Playback, waiting_for
from tagview.gui.story.editor import StoryEditor
from tagview.results.run.tasks import Pending, Task
from tagview.results.subject import Subject
from tagview.views.paint.theme import Theme

if TYPE_CHECKING:
    from tagview.results.story import StorySchedule
    from tagview.views.export.movies import StoryRenderer

PATIENCE = 0.5  # seconds between tries of a frame, which may need only the first months of a run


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
        self._awaited: tuple[Task[Any] | None, float] = None, 0.0
        self._timer = QTimer(self, interval=FRAME, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)

    def load(self, subject: Subject) -> "StorySchedule":
        """It raises `InputError` if the storyboard cannot be played."""
        from tagview.results.story import StorySchedule

        self.schedule, self._subject = StorySchedule(subject, self.schedule), subject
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

    @property
    def renderer(self) -> "StoryRenderer":
        """The story's renderer, at the size of the frame on screen. There must be a story."""
        from tagview.views.export.movies import StoryRenderer

        assert self._subject
        if not self._renderer:
            look, room = self._subject.look, self.contentsRect()
            scale = self.devicePixelRatioF() * min(room.width() / look.width, room.height() / look.height)
            width, height = (max(round(side * scale), 64) for side in (look.width, look.height))
            self._renderer = StoryRenderer(self._subject, width, height, self.schedule)
        return self._renderer

    @property
    def settled(self) -> bool:
        """Whether it stands still, and has drawn its frame."""
        return self.schedule is not None and not self._timer.isActive()

    def wait_for(self, task: Task[Any]) -> None:
        self.playback.request(task)
        self._awaited = task, time.monotonic() + PATIENCE

    @property
    def busy(self) -> bool:
        """Whether it is too soon to try a frame again. Each try takes time from the work that it waits for."""
        task, until = self._awaited
        return task is not None and not task.done and time.monotonic() < until

    def _frame(self) -> QImage:
        image = QImage(self.renderer.image(self.seconds))  # the renderer may keep its own
        image.setDevicePixelRatio(self.devicePixelRatioF())
        return image

    def _tick(self) -> None:
        if not self.isVisible():
            self._clock = None
            return
        if self.busy:
            return
        if self.until is not None and self._clock is not None:
            now = time.monotonic()
            self.seconds, self._clock = min(self.seconds + now - self._clock, self.until), now
        try:
            self.image, self.waiting = self._frame(), ""
        except Pending as pending:
            self.wait_for(pending.task)
            self._clock, self.waiting = None, waiting_for(pending.task).replace("\n", " ")
            self.update()
            return
        except Exception as error:
            self._timer.stop()  # or it would fail again at every tick
            if not isinstance(error, InputError):
                raise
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

    @property
    def box(self) -> QRectF:
        """Where the frame stands."""
        size = self.image.deviceIndependentSize()
        return QRectF(QPointF((self.width() - size.width()) // 2, (self.height() - size.height()) // 2), size)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().window())
            painter.drawImage(self.box.topLeft(), self.image)
            if self.waiting and self.image.isNull():
                painter.setPen(Theme(self.playback.look.dark).colour("muted"))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self.waiting)


class StoryPresenter(Presenter):
    """The story on the whole screen. It waits after each point until the clicker is pressed."""

    def __init__(self, editor: StoryEditor, player: Player) -> None:
        super().__init__(player, picture := StoryView(player, editor.session.playback))
        self.editor, self.picture = editor, picture
        self.stops: list[float] = []  # in seconds, from the opening on
        self._resumes: dict[float, float] = {}  # the end of each pause, which the speaker has already made
        self.picture.failed.connect(self._fail)

    def present(self) -> None:
        """It opens standing still."""
        self.editor.session.playback.play(False)
        try:
            schedule = self.picture.load(self.editor.subject())
        except InputError as error:
            self._fail(str(error))
            return
        self.stops = sorted({0.0, *schedule.stops})
        self._resumes = {span.played: span.end for span in schedule.spans}
        super().present()

    def _fail(self, message: str) -> None:
        self.close()
        self.editor.messages.complain(message)

    def _play(self) -> None:
        start = self._resumes.get(self.picture.seconds, self.picture.seconds)
        if later := [stop for stop in self.stops if stop > start]:
            self.picture.go(start, later[0])

    def pause(self) -> None:
        self.picture.go(self.picture.seconds)

    def act_on(self, key: int) -> None:
        picture = self.picture
        if key in BACK:
            picture.go(max((stop for stop in self.stops if stop < picture.seconds), default=0.0))
        elif key in ENDS:
            picture.go(self.stops[0 if key == Qt.Key.Key_Home else -1])
        elif picture.until is None:
            self._play()
        else:
            picture.go(picture.seconds if key in PLAY else picture.until)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.picture.unload()
        super().closeEvent(event)
