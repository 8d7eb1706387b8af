"""The storyboard on the whole screen. It stops at each pause until the clicker is pressed."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QKeyEvent, QPalette
from PySide6.QtWidgets import QWidget

from tagsolver.errors import InputError
from tagview.gui.map.player import Player
from tagview.gui.map.presenter import BACK, FORWARD
from tagview.gui.story.editor import StoryEditor
from tagview.gui.story.screen import Screen
from tagview.gui.widgets.basic import fill

Key = Qt.Key
PLAY = (Key.Key_Space, Key.Key_F5)


class StoryPresenter(QWidget):
    def __init__(self, editor: StoryEditor, player: Player) -> None:
        super().__init__(player.window(), Qt.WindowType.Window)
        self.editor, self.player, self.picture = editor, player, Screen(self, editor.playback)
        self.stops: list[float] = []  # in seconds, from the opening on
        self._resumes: dict[float, float] = {}  # the end of each pause, which the speaker has already made
        self.setWindowTitle("tagview")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.setPalette(QPalette(Qt.GlobalColor.black))
        self.setAutoFillBackground(True)
        self.setCursor(Qt.CursorShape.BlankCursor)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        fill(self, self.picture)
        self.picture.failed.connect(self._fail)

    def present(self) -> None:
        """It opens standing still, on the screen that the main window is on."""
        self.editor.playback.play(False)
        try:
            screenplay = self.picture.load(self.editor.subject())
        except InputError as error:
            self._fail(str(error))
            return
        self.stops = sorted({0.0, *screenplay.stops})
        self._resumes = {span.played: span.end for span in screenplay.spans}
        self.player.covered = True
        self.setGeometry(self.player.screen().geometry())
        self.showFullScreen()
        self.activateWindow()
        self.setFocus()

    def _fail(self, message: str) -> None:
        self.close()
        self.editor.messages.complain(message)

    def _play(self) -> None:
        start = self._resumes.get(self.picture.seconds, self.picture.seconds)
        if later := [stop for stop in self.stops if stop > start]:
            self.picture.go(start, later[0])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """While the screen is blank, a key that would move the picture only brings it back."""
        picture, key = self.picture, event.key()
        if key == Key.Key_Escape:
            self.close()
        elif key in (Key.Key_B, Key.Key_Period):
            picture.go(picture.seconds)
            picture.setVisible(picture.isHidden())
        elif key not in (*FORWARD, *BACK, *PLAY, Key.Key_Home, Key.Key_End):
            event.accept()
        elif picture.isHidden():
            picture.show()
        elif key in BACK:
            picture.go(max((stop for stop in self.stops if stop < picture.seconds), default=0.0))
        elif key in (Key.Key_Home, Key.Key_End):
            picture.go(self.stops[0 if key == Key.Key_Home else -1])
        elif picture.until is None:
            self._play()
        else:
            picture.go(picture.seconds if key in PLAY else picture.until)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.picture.unload()
        self.player.covered = False
        self.player.draw()
        self.player.activateWindow()
