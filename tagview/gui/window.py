"""The main window: it makes the parts, and hands each what it uses."""

from pathlib import Path
from typing import cast

from PySide6.QtCore import QByteArray, QPoint, QRect, QSettings, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QFocusEvent, QIcon, QKeyEvent, QPaintEvent
from PySide6.QtWidgets import QMainWindow, QSplitter, QToolTip, QWidget

import tagview_resources
from tagview.gui.exports import Exports
from tagview.gui.files.data_files import DataFiles
from tagview.gui.files.recovery import Recovery
from tagview.gui.files.study_files import Saving, StudyFiles
from tagview.gui.map.context_menu import ContextMenu, offers
from tagview.gui.map.label_tool import LabelTool
from tagview.gui.map.motion_handles import MotionHandles
from tagview.gui.map.player import Player
from tagview.gui.map.view_bar import add_group_choices
from tagview.gui.menus import menus
from tagview.gui.panels.panel import Panel, PanelTabs
from tagview.gui.state.jobs import Collector
from tagview.gui.state.session import Session
from tagview.gui.status import StatusBar
from tagview.gui.story.storyboard import Storyboard
from tagview.gui.what_if import WhatIf
from tagview.gui.widgets.appearance import Appearance
from tagview.gui.widgets.basic import float_over
from tagview.gui.widgets.commands import Commands
from tagview.gui.widgets.entries import finish_typing
from tagview.gui.widgets.messages import Chooser, Messages

PANEL_WIDTH, WIDTH, HEIGHT = 440, 1340, 720
WAY_BACK = "F11 or Escape brings the controls back."
PLACEHOLDER = "Drop tag or effort files here, or open a study from the File menu."


class MainWindow(QMainWindow):
    appeared = Signal()  # once, when it has first been drawn
    _painted = False

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.settings, self.collector = settings, Collector(self)
        self.session = session = Session(self)
        self.playback, appearance = session.playback, Appearance(settings, session.playback)
        self.player, self.messages, self.chooser = Player(self.playback), Messages(self), Chooser(self, settings)
        self.tabs = PanelTabs(session, self.player, self._make_panel)
        add_group_choices(self.player.bar, session)
        self.what_if = WhatIf(self.player, self.tabs, self.messages.tell)
        self.story = Storyboard(session, self.player, self.chooser, self.messages)
        self.exports = Exports(session, self.chooser, self.messages.tell, self.story.on_screen)
        saving = Saving(session, self.chooser, self.messages, started=lambda: self.tabs.enter("Study"))
        self.data = DataFiles(self, session, self.chooser, saving.start, self.messages.complain)
        self.files = StudyFiles(session, self.chooser, self.messages, saving, self.data, ended=self._show_placeholder)
        self.recovery = Recovery(
            session, Path(settings.fileName()).with_name("recovery"), self.messages, saving.may_leave
        )
        table = menus(
            self,
            session=session,
            player=self.player,
            tabs=self.tabs,
            what_if=self.what_if,
            story=self.story,
            files=self.files,
            saving=saving,
            data=self.data,
            exports=self.exports,
            chooser=self.chooser,
            appearance=appearance,
            map_alone=lambda: self.show_map_alone(not self.map_alone),
        )
        self.commands = Commands(self.menuBar(), session, table)
        self.addActions(list(self.commands.actions.values()))  # so that their keys work while the menus are hidden
        self.story.lay_out(self.commands)
        view, complain = self.player.view, self.messages.complain
        self.handles = MotionHandles(session, complain)
        self.labels = LabelTool(session, self.player)
        view.over += [self.handles, self.labels]
        questions = self.what_if.release_at, self.what_if.trace_back_from
        ContextMenu(
            view, self.commands, offers(session, self.player, self.labels, self.messages.tell, *questions), complain
        )
        self.status = StatusBar(session, self.commands)
        self._lay_out()
        self._restore_layout()
        self._make_room_for_panel()
        self.player.read.connect(self.status.read)
        self.player.bar.cohorts_wanted.connect(self.commands.actions["Choose cohorts"].trigger)
        self.player.bar.add_last("expand", self.commands.actions["Map alone"])
        self.tabs.refolded.connect(self._make_room_for_panel)
        self.tabs.refolded.connect(lambda: None if self.tabs.folded else self.story.editor.close())
        self.story.editor.opened.connect(lambda: self.tabs.fold(True))
        self.messages.told.connect(self.status.say)
        session.changed.connect(self._retitle)
        session.opened.connect(self.messages.banner.clear)
        session.opened.connect(self.player.ruler.cancel)
        session.jobs.failed.connect(self.messages.complain)
        self._show_placeholder()
        self._retitle()
        self.player.setFocus()

    def _make_panel(self, title: str) -> Panel:
        """Make a panel. Its module is loaded only now, so that the window appears sooner."""
        session, view = self.session, self.player.view
        match title:
            case "Study":
                from tagview.gui.panels.study import StudyPanel

                return StudyPanel(session, view, self.commands, self.data, self.exports)
            case "Land mask":
                from tagview.gui.panels.mask import MaskPanel

                return MaskPanel(session, view, self.messages)
            case "Shifts":
                from tagview.gui.panels.shifts import ShiftsPanel

                return ShiftsPanel(session, view)
            case "Run":
                from tagview.gui.panels.run import RunPanel

                return RunPanel(session, view, self.data, self.exports)
            case "Walk":
                from tagview.gui.panels.walk import WalkPanel

                return WalkPanel(session, view)
            case "Fit":
                from tagview.gui.panels.fit import FitPanel

                return FitPanel(session, view, self.exports, self.chooser, self.messages.tell, self.files.open)
        raise KeyError(title)

    def _lay_out(self) -> None:
        self.splitter = QSplitter(childrenCollapsible=False, handleWidth=3)
        self.splitter.splitterMoved.connect(self._keep_panel_width)
        self.splitter.addWidget(self.tabs)
        self.splitter.addWidget(self.player)
        self.splitter.setStretchFactor(1, 1)
        float_over(self.player.view.viewport(), self.messages.banner, self.messages.offer)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setCentralWidget(self.splitter)
        self.setStatusBar(self.status)
        self.setWindowIcon(QIcon(str(tagview_resources.ICON)))
        self.setAcceptDrops(True)

    def _restore_layout(self) -> None:
        room = self.screen().availableGeometry()
        self.resize(
            min(max(WIDTH, room.width() * 3 // 4), room.width()),
            min(max(HEIGHT, room.height() * 3 // 4), room.height()),
        )
        if isinstance(geometry := self.settings.value("geometry"), QByteArray):
            self.restoreGeometry(geometry)

    def _keep_panel_width(self) -> None:
        if not self.tabs.folded:
            self.settings.setValue("panel_width", self.tabs.width())

    def _make_room_for_panel(self) -> None:
        self.show_map_alone(False)
        width = min(cast(int, self.settings.value("panel_width", PANEL_WIDTH, int)), self.tabs.maximumWidth())
        self.splitter.setSizes([width, self.splitter.width() - self.splitter.handleWidth() - width])

    @property
    def map_alone(self) -> bool:
        return self.tabs.isHidden()

    def show_map_alone(self, alone: bool) -> None:
        """Hide everything but the map and the timeline, or bring it back."""
        if alone == self.map_alone:
            return
        for part in (self.menuBar(), self.tabs, self.player.controls, self.status):
            part.setVisible(not alone)
        if alone:
            self.player.setFocus()
            QToolTip.showText(self.mapToGlobal(QPoint(self.width() // 2 - 120, 0)), WAY_BACK, self, QRect(), 3000)

    def _show_placeholder(self) -> None:
        self.player.show_placeholder(PLACEHOLDER if self.session.empty else "")

    def _retitle(self) -> None:
        self.status.say("")  # in place of what was about the study as it was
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
        elif event.key() == Qt.Key.Key_Escape:
            self.show_map_alone(False)
        self.player.keyPressEvent(event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        """It gets the clicks on whatever does not itself take the keyboard, such as a button."""
        self.player.setFocus()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        self.files.drop([url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        finish_typing()
        if not self.files.may_close():
            event.ignore()
            return
        self.settings.setValue("geometry", self.saveGeometry())
        self.hide()
        self.shut_down()

    def shut_down(self) -> None:
        """End every thread. Work that was not saved is given up."""
        self.playback.play(False)
        self.story.editor.close()
        for child in self.findChildren(QWidget):
            if child.isWindow():
                child.hide()
        self.session.jobs.close()
        self.session.stop_guarding()
        self.recovery.close()
        self.collector.stop()
