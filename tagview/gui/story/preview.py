"""The storyboard played by the wall clock: in place of the map, or on the whole screen."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from tagsolver.errors import InputError
from tagview.gui.map.player import Player
from tagview.gui.map.presenter import BACK, ENDS, PLAY, Presenter
from tagview.gui.state.playback import FRAME, Playback
from tagview.gui.story.editor import StoryEditor
from tagview.results.run.tasks import Pending
from tagview.results.subject import Subject
from tagview.views.paint.shapes import write
from tagview.views.paint.theme import Theme

if TYPE_CHECKING:
    from tagview.results.story import StorySchedule
    from tagview.views.export.movies import StoryRenderer


# The storyboard played by the wall clock, in the frames that its movie would have.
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
        from tagview.results.story import StorySchedule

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
        from tagview.views.export.movies import StoryRenderer

        assert self._subject
        look, ratio = self._subject.look, self.devicePixelRatioF()
        if not self._renderer:
            scale = ratio * min(self.width() / look.width, self.height() / look.height)
            width, height = (max(round(side * scale), 64) for side in (look.width, look.height))
            self._renderer = StoryRenderer(self._subject, width, height, self.schedule)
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


Key = Qt.Key
KEYS = "Space pauses the preview, Left and Right go from scene to scene, and Escape goes back to the map."


class StoryPreview(StoryView):
    """It follows edits of the story, and gives way as soon as the map or the timeline is used."""

    def __init__(self, editor: StoryEditor, player: Player) -> None:
        super().__init__(player.view.viewport(), editor.playback)
        self.editor, self.player = editor, player
        self._covering: object = None
        self.hide()
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Preview of the story")
        self.setAccessibleDescription(KEYS)
        player.view.viewport().installEventFilter(self)
        self.arrived.connect(self.stop)
        self.failed.connect(self._fail)
        editor.session.opened.connect(self.stop)
        editor.session.changed.connect(self._reload)
        editor.playback.changed.connect(self._give_way)
        editor.playback.reset.connect(self._give_way)

    @property
    def on(self) -> bool:
        return self.schedule is not None

    @property
    def scene(self) -> int | None:
        """The one on show. The title card is none."""
        spans = self.schedule.spans if self.schedule else ()
        return max((at for at, span in enumerate(spans) if span.start <= self.seconds), default=None)

    def toggle(self) -> None:
        if self.on:
            self.stop()
        elif not self.player.covered and self.editor.playable():
            self.playback.play(False)
            self._covering, self.player.covered = self._map(), True
            self.setGeometry(self.player.view.viewport().rect())
            self.lower()  # beneath the messages
            self.show()
            self.player.setFocusProxy(self)
            self.setFocus()
            self.editor.messages.tell(KEYS)
            self._load(play=True)

    def stop(self) -> None:
        if self.isHidden():
            return
        self.unload()
        self.player.setFocusProxy(self.player.view)
        if self.hasFocus():
            self.player.setFocus()
        self.hide()
        self.player.covered = False
        self.player.draw()
        self.moved.emit()

    def _load(self, play: bool) -> None:
        try:
            end = self.load(self.editor.subject()).seconds
        except InputError as error:
            self._fail(str(error))
        else:
            self.go(self.seconds, end if play else None)

    def _fail(self, message: str) -> None:
        self.stop()
        self.editor.messages.complain(message)

    def _reload(self) -> None:
        if self.on and self.editor.scenes and self.editor.playable():
            self._load(play=self.until is not None)
        else:
            self.stop()

    def _map(self) -> object:
        subject = self.playback.subject
        return replace(subject.look, labels=()), subject.index, subject.part, self.playback.playing

    def _give_way(self) -> None:
        if self.on and self._map() != self._covering:
            self.stop()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() is QEvent.Type.Resize and self.on:
            self.setGeometry(self.player.view.viewport().rect())
        return False

    def _pause_or_play(self) -> None:
        if self.schedule:
            self.go(self.seconds, self.schedule.seconds if self.until is None else None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pause_or_play()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, spans = event.key(), self.schedule.spans if self.schedule else ()
        if key == Key.Key_Escape:
            self.stop()
        elif key == Key.Key_Space:
            self._pause_or_play()
        elif key == Key.Key_Home:
            self.go(0.0, self.until)
        elif key in (Key.Key_Left, Key.Key_Right):
            at = (-1 if self.scene is None else self.scene) + (1 if key == Key.Key_Right else -1)
            if at < len(spans):
                self.go(spans[at].arrived if at >= 0 else 0.0, self.until)


# The storyboard on the whole screen. It stops at each pause until the clicker is pressed.
class StoryPresenter(Presenter):
    def __init__(self, editor: StoryEditor, player: Player) -> None:
        super().__init__(player, picture := StoryView(player, editor.playback))
        self.editor, self.picture = editor, picture
        self.stops: list[float] = []  # in seconds, from the opening on
        self._resumes: dict[float, float] = {}  # the end of each pause, which the speaker has already made
        self.picture.failed.connect(self._fail)

    def present(self) -> None:
        """It opens standing still."""
        self.editor.playback.play(False)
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
            picture.go(self.stops[0 if key == Key.Key_Home else -1])
        elif picture.until is None:
            self._play()
        else:
            picture.go(picture.seconds if key in PLAY else picture.until)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.picture.unload()
        super().closeEvent(event)
