"""The picture alone on the whole screen, driven by the keys that a clicker sends."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QKeyEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import QWidget

from tagview.geo.coast import Box
from tagview.gui.map.board_view import BoardView
from tagview.gui.map.player import Player
from tagview.gui.widgets.basic import fill
from tagview.views.board import heading_of

Key = Qt.Key
FORWARD, BACK = (Key.Key_PageDown, Key.Key_Right, Key.Key_Down), (Key.Key_PageUp, Key.Key_Left, Key.Key_Up)
EMS_ACROSS, EMS_DOWN = 61, 36  # at least, so that text has about the share of the screen that it has of a movie


class Presenter(QWidget):
    """A window of its own, with a zoom of its own, so that only the month is changed when it closes."""

    def __init__(self, player: Player) -> None:
        super().__init__(player.window(), Qt.WindowType.Window)
        self.player, self.playback, self.view = player, player.playback, BoardView()
        self._area = self.playback.look.area
        self.setWindowTitle("tagview")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.setPalette(QPalette(Qt.GlobalColor.black))
        self.setAutoFillBackground(True)
        self.setCursor(Qt.CursorShape.BlankCursor)  # the view has one of its own
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        fill(self, self.view)
        self.view.area_changed.connect(self._zoom)
        self.view.needed.connect(self.playback.request)
        self.playback.changed.connect(self._draw)

    def present(self) -> None:
        """On the screen that the main window is on."""
        self.player.covered = True
        self.setGeometry(self.player.screen().geometry())
        self.showFullScreen()
        self.activateWindow()
        self.setFocus()
        self._draw()

    def _zoom(self, area: Box | None) -> None:
        self._area = area
        self._draw()

    def _draw(self) -> None:
        subject, figures = self.playback.subject, self.playback.figures()
        assert self.view.board
        em = min(self.width() / EMS_ACROSS, self.height() / EMS_DOWN)
        self.view.board.em = max(em if len(figures) == 1 else 0.8 * em, 12.0)
        self.view.show_figures(figures, replace(subject.look, area=self._area), heading_of(subject, figures))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._draw()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """While the screen is blank, a key that would move the picture only brings it back."""
        playback, key = self.playback, event.key()
        if key == Key.Key_Escape:
            self.close()
        elif key in (Key.Key_B, Key.Key_Period):
            playback.play(False)
            self.view.setVisible(self.view.isHidden())
        elif key not in (*FORWARD, *BACK, Key.Key_Space, Key.Key_F5, Key.Key_Home, Key.Key_End):
            event.accept()
        elif self.view.isHidden():
            self.view.show()
        elif key in (*FORWARD, *BACK):
            playback.step(1 if key in FORWARD else -1)
        elif key in (Key.Key_Home, Key.Key_End):
            playback.go(playback.subject.last * (key == Key.Key_End))
        else:
            playback.toggle()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.player.covered = False
        self.player.draw()
        self.player.activateWindow()
