"""The storyboard played in place of the map."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent

from tagsolver.errors import InputError
from tagview.gui.map.player import Player
from tagview.gui.story.editor import StoryEditor
from tagview.gui.story.screen import StoryView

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
