"""The storyboard on the whole screen. It stops at each pause until the clicker is pressed."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent

from tagsolver.errors import InputError
from tagview.gui.map.player import Player
from tagview.gui.map.presenter import BACK, ENDS, PLAY, Presenter
from tagview.gui.story.editor import StoryEditor
from tagview.gui.story.screen import StoryView

Key = Qt.Key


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
