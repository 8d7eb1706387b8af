"""The main window: the panels beside the player, and what ties them together."""

from importlib import import_module
from typing import Any

from PySide6.QtCore import QByteArray, QSettings, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QFocusEvent, QIcon, QKeyEvent, QPaintEvent
from PySide6.QtWidgets import QMainWindow, QSplitter, QTabWidget, QWidget

import tagview_resources
from tagview.gui.appearance import apply_appearance, system_is_dark
from tagview.gui.collector import Collector
from tagview.gui.files.chooser import Chooser
from tagview.gui.files.data_files import DataFiles
from tagview.gui.files.exports import Exports
from tagview.gui.files.recovery import Recovery
from tagview.gui.files.study_files import INVITATION, StudyFiles
from tagview.gui.map.player import Player
from tagview.gui.menus import Menus
from tagview.gui.panels.panel import Panel
from tagview.gui.session import Session
from tagview.gui.status import StatusBar
from tagview.gui.widgets.basic import Notice, fill, float_over, order_tabs

# Each panel's title, class and tooltip. A panel's module is loaded when it is first entered.
PANELS = {
    "Study": ("study_panel.StudyPanel", "What is open, its files and their records"),
    "Land mask": ("mask_panel.MaskPanel", "Paint land and regions, and place releases"),
    "Shifts": ("shifts_panel.ShiftsPanel", "Move events off the land"),
    "Run": ("run_panel.RunPanel", "Change the parameters and the numerics"),
    "Walk": ("walk_panel.WalkPanel", "Compare the equation with single fish"),
    "Fit": ("fit_panel.FitPanel", "Estimate the parameters from the returns"),
}
PANEL_WIDTH, SIZE = 384, (1340, 720)


class MainWindow(QMainWindow):
    appeared = Signal()  # once, when it has first been drawn
    _painted = False

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.settings, self.collector, self.session = settings, Collector(self), Session(self)
        self.playback = self.session.playback
        self.set_appearance(str(settings.value("appearance", "system")))
        self.player, self.banner, self.offer = (
            Player(self.playback),
            Notice(error=True, beside=True),
            Notice(beside=True),
        )
        self.chooser, self.recovery = Chooser(self, settings), Recovery(self)
        self.files, self.data_files, self.exports = StudyFiles(self), DataFiles(self), Exports(self)
        self.panels: dict[str, Panel] = {}
        self._framing: dict[object, dict[str, Any]] = {}  # the user's views and zoom, for each kind of panel
        self.entered: Panel | None = None
        self.tabs = QTabWidget(documentMode=True, usesScrollButtons=False)
        self.tabs.tabBar().setDrawBase(False)
        for at, (title, (_, hint)) in enumerate(PANELS.items()):
            self.tabs.addTab(QWidget(), title)
            self.tabs.setTabToolTip(at, f"{hint} (Ctrl+{at + 1})")
        self.tabs.currentChanged.connect(self._enter_panel)
        self.splitter = QSplitter(childrenCollapsible=False)
        self.splitter.addWidget(self.tabs)
        self.splitter.addWidget(self.player)
        float_over(self.player.view.viewport(), self.banner, self.offer)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.splitter.setStretchFactor(1, 1)
        self.setCentralWidget(self.splitter)
        self.status = StatusBar(self)
        self.setStatusBar(self.status)
        self.menus = Menus(self)
        self.setWindowIcon(QIcon(str(tagview_resources.ICON)))
        self.setAcceptDrops(True)
        self._restore_layout()
        self.session.changed.connect(self._retitle)
        self.session.opened.connect(self._opened)
        self.session.jobs.failed.connect(self.complain)
        self.show_placeholder(INVITATION)
        self._retitle()
        self.player.setFocus()

    def _restore_layout(self) -> None:
        room = self.screen().availableGeometry()
        self.resize(
            min(max(SIZE[0], room.width() * 3 // 4), room.width()),
            min(max(SIZE[1], room.height() * 3 // 4), room.height()),
        )
        self.splitter.setSizes([PANEL_WIDTH, self.width() - PANEL_WIDTH])
        for key, restore in (("geometry", self.restoreGeometry), ("splitter", self.splitter.restoreState)):
            if isinstance(state := self.settings.value(key), QByteArray):
                restore(state)

    def set_appearance(self, choice: str) -> None:
        """`light`, `dark` or `system`."""
        self.appearance, dark = choice, {"light": False, "dark": True}.get(choice, system_is_dark())
        self.settings.setValue("appearance", choice)
        apply_appearance(dark)
        self.playback.set_look(dark=dark)

    def show_placeholder(self, text: str) -> None:
        """What the map says while no study is open."""
        self.player.placeholder = text if self.session.empty else ""
        for widget in (self.tabs, self.player.bar, self.player.timeline):
            widget.setEnabled(not self.session.empty)
        self.player.draw()

    def complain(self, text: str) -> None:
        """For an error that belongs to no panel or dialog."""
        self.banner.say(text, ("Close", "Close this message", self.banner.clear))

    def tell(self, text: str) -> None:
        self.status.showMessage(text, 8000)

    def panel(self, title: str) -> Panel:
        """Enter a panel."""
        self.tabs.setCurrentIndex(list(PANELS).index(title))
        return self.panels[title]

    def _enter_panel(self) -> None:
        if self.session.empty:
            return
        title = list(PANELS)[self.tabs.currentIndex()]
        if title not in self.panels:
            module, name = PANELS[title][0].split(".")
            self.panels[title] = getattr(import_module(f"tagview.gui.panels.{module}"), name)(self)
            fill(self.tabs.currentWidget(), self.panels[title])
            self.panels[title].show()
            order_tabs(self.panels[title], after=self.tabs.tabBar())
        panel, left = self.panels[title], self.entered
        if left:
            left.leave()
            self._framing[left.views, left.editing] = {
                "views": self.playback.look.views,
                "area": self.playback.look.area,
            }
        self.entered, self.player.editing = panel, panel.editing
        if panel.editing:
            self.playback.play(False)
        if left and (title == "Walk") != (left is self.panels.get("Walk")):
            self.playback.set_pace(*(("day", 0.5) if title == "Walk" else ("month", 4.0)))
        self.playback.set_look(**self._framing.get((panel.views, panel.editing), {"views": panel.views, "area": None}))
        panel.enter()
        self.player.draw()

    def _opened(self) -> None:
        self._framing.clear()
        self.banner.clear()
        self.show_placeholder("")
        self._enter_panel()
        self.playback.play(not self.player.editing and len(self.playback.results.model.releases) > 0)

    def _retitle(self) -> None:
        self.status.clearMessage()  # which was about the study as it was
        name = self.session.study.name.replace("[*]", "[*][*]")
        self.setWindowTitle("tagview[*]" if self.session.empty else f"{name}[*] – tagview")
        self.setWindowModified(self.session.history.modified)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._painted:
            self._painted = True
            QTimer.singleShot(0, self, self.appeared.emit)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Keys that no control wanted go to the timeline, and so does the keyboard once an entry is confirmed."""
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.player.setFocus()
        self.player.keyPressEvent(event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        """It gets the clicks on whatever does not itself take the keyboard, such as a button."""
        self.player.setFocus()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        self.data_files.drop([url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_close():
            event.ignore()
            return
        for key, value in (
            ("geometry", self.saveGeometry()),
            ("splitter", self.splitter.saveState()),
        ):
            self.settings.setValue(key, value)
        self.hide()
        self.shut_down()

    def shut_down(self) -> None:
        """End every thread. Work that was not saved is given up."""
        self.playback.play(False)
        for child in self.findChildren(QWidget):
            if child.isWindow():
                child.hide()
        self.session.jobs.close()
        self.recovery.close()
        self.collector.stop()
