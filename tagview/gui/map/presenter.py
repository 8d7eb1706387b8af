"""The picture alone on the whole screen, driven by the keys that a clicker sends."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QKeyEvent, QPalette
from PySide6.QtWidgets import QWidget

from tagview.gui.map.player import Player
from tagview.gui.widgets.basic import fill

Key = Qt.Key
FORWARD, BACK = (Key.Key_PageDown, Key.Key_Right, Key.Key_Down), (Key.Key_PageUp, Key.Key_Left, Key.Key_Up)
PLAY, ENDS = (Key.Key_Space, Key.Key_F5), (Key.Key_Home, Key.Key_End)


class Presenter(QWidget):
    """A window of its own round one picture. Subclasses say what the keys do to it."""

    def __init__(self, player: Player, picture: QWidget) -> None:
        super().__init__(player.window(), Qt.WindowType.Window)
        self.player, self._picture, self._was_covered = player, picture, player.covered
        self.setWindowTitle("tagview")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.setPalette(QPalette(Qt.GlobalColor.black))
        self.setAutoFillBackground(True)
        self.setCursor(Qt.CursorShape.BlankCursor)  # a map has one of its own
        picture.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        fill(self, picture)

    def present(self) -> None:
        """Fill the screen that the main window is on."""
        self.player.covered = True
        self.setGeometry(self.player.screen().geometry())
        self.showFullScreen()
        self.activateWindow()
        self.setFocus()

    def pause(self) -> None:
        raise NotImplementedError

    def act_on(self, key: int) -> None:
        """One of `FORWARD`, `BACK`, `PLAY` and `ENDS`."""
        raise NotImplementedError

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """While the screen is blank, a key that would move the picture only brings it back."""
        picture, key = self._picture, event.key()
        if key == Key.Key_Escape:
            self.close()
        elif key in (Key.Key_B, Key.Key_Period):
            self.pause()
            picture.setVisible(picture.isHidden())
        elif key not in (*FORWARD, *BACK, *PLAY, *ENDS):
            event.accept()
        elif picture.isHidden():
            picture.show()
        else:
            self.act_on(key)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.player.covered = self._was_covered
        self.player.draw()
        self.player.activateWindow()


class MapPresenter(Presenter):
    """It has the cinema look, and a zoom of its own, so that only the month is changed when it closes."""

    def __init__(self, player: Player) -> None:
        from tagview.gui.map.cinema_view import CinemaView

        super().__init__(player, view := CinemaView(player.playback))
        self.playback, self.view = player.playback, view
        self.playback.changed.connect(view.follow)
        view.follow()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.view.unload()
        super().closeEvent(event)

    def pause(self) -> None:
        self.playback.play(False)

    def act_on(self, key: int) -> None:
        if key in PLAY:
            self.playback.toggle()
        elif key == Key.Key_End:
            self.playback.go_to_end()
        elif key == Key.Key_Home:
            self.playback.go(0)
        else:
            self.playback.step(1 if key in FORWARD else -1)
