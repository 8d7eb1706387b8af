"""What every panel has, and the tabs that hold them."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QTabWidget, QWidget

from tagview.gui.map.board_view import BoardView
from tagview.gui.map.player import Player
from tagview.gui.map.tool import Tool
from tagview.gui.state.session import Edit, Session
from tagview.gui.widgets.basic import Notice, column, fill, order_tabs, scrolling
from tagview.gui.widgets.form import Form
from tagview.gui.widgets.tables import RowTable
from tagview.results.layers import Layer
from tagview.study.edits.journeys import opens_on_data
from tagview.study.study import Study
from tagview.views.panes.map import MapPane

REFRESH_DELAY = 25  # milliseconds, so that after an edit the map is drawn first


class Panel(QWidget):
    """A panel is built when it is first entered, and keeps up with the study only while it is on show."""

    pace = ("month", 4.0)  # the unit and speed of playback
    editing = False  # whether the map shows regions and cells

    def __init__(self, session: Session, view: BoardView) -> None:
        super().__init__()
        self.session, self.playback, self.view, self._entered = session, session.playback, view, False
        self.error, self.tool = Notice(error=True), Tool()
        self.forms: list[Form] = []
        self._timer = QTimer(self, singleShot=True, interval=REFRESH_DELAY)
        self._timer.timeout.connect(self.refresh)
        self.session.changed.connect(self._study_changed)

    @property
    def study(self) -> Study:
        return self.session.study

    @property
    def views(self) -> tuple[str, ...]:
        """Those that it starts the map with."""
        return ("density",)

    def lay_out(self, *parts: QWidget, grow: QWidget | None = None, last: QWidget | None = None) -> None:
        """Every notice among the parts goes to the foot of the panel, where it is in sight and moves no control.

        The `last` part scrolls with the others, even if it is a notice.
        """
        controls = column(*parts, *filter(None, [last]), *([] if grow else [None]), margin=10, grow=grow)
        notices = [notice for notice in controls.findChildren(Notice) if notice is not last]
        self.scroller = scrolling(controls)
        content = column(self.scroller, *notices, self.error, grow=self.scroller)
        content.layout().setSpacing(2)  # type: ignore[union-attr]
        fill(self, content)
        for table in self._tables:
            table.editing.connect(lambda: self.playback.play(False))
            table.confirmed.connect(self.view.setFocus)

    @cached_property
    def _tables(self) -> list[RowTable]:
        return list(self.findChildren(RowTable))

    def form(self) -> Form:
        """A form on the study."""
        self.forms.append(Form(lambda: self.study, self.session.edit))
        return self.forms[-1]

    def attempt(self, label: str, edit: Edit) -> None:
        with self.error.catching():
            self.session.edit(label, edit)

    def use(self, tool: Tool) -> None:
        self.tool = tool
        self.view.use(tool)

    def _study_changed(self) -> None:
        if not self._entered:
            for table in self._tables:  # their rows may be gone from the study, and entering fills them again
                table.show_rows(())
        else:
            self._clear_errors()
            self.refresh_now()
            self._timer.start()

    def _clear_errors(self) -> None:
        for notice in self.findChildren(Notice, "error"):
            notice.clear()

    def leave(self) -> None:
        self._entered = False

    def enter(self) -> None:
        self._entered = True
        self._clear_errors()
        self.refresh_now()
        self.refresh()
        self.use(self.tool)
        self.view.underlay, self.view.panel_layers = self.underlay, self.layers
        self.view.refresh_layers()

    def layers(self, study: Study) -> list[Layer]:
        """The panel's own, for a map of this study."""
        return []

    def underlay(self, painter: QPainter, pane: MapPane) -> None:
        """Draw on a map what marks the panel's choices."""

    def refresh_now(self) -> None:
        """Bring up to date what must never lag behind the study, such as rows that can be edited."""

    def refresh(self) -> None:
        for form in self.forms:
            form.refresh()


# The panels' tabs. Entering one sets the map's views, pace and tool.
PANELS = {
    "Study": "What is open, its files and their records",
    "Land mask": "Paint land and regions, and place releases",
    "Shifts": "Move events off the land",
    "Run": "Change the parameters and the numerics",
    "Walk": "Compare the equation with single fish",
    "Fit": "Estimate the parameters from the returns",
}


class PanelTabs(QTabWidget):
    """`make` builds the panel with a title, when it is first entered."""

    def __init__(self, session: Session, player: Player, make: Callable[[str], Panel]) -> None:
        super().__init__(documentMode=True, usesScrollButtons=False)
        self.session, self.playback, self.player, self._make = session, session.playback, player, make
        self.panels: dict[str, Panel] = {}
        self._entered: Panel | None = None
        self.kind: tuple[tuple[str, ...], bool] = (), False  # the panel's views and editing, when it was entered
        self._framing: dict[object, dict[str, Any]] = {}  # the user's views and zoom, for each kind of panel
        self.tabBar().setDrawBase(False)
        for at, (title, hint) in enumerate(PANELS.items()):
            self.addTab(QWidget(), title)
            self.setTabToolTip(at, f"{hint} (Ctrl+{at + 1})")
        self.setEnabled(False)
        self.currentChanged.connect(self._enter_current)
        session.opened.connect(self._opened)

    def enter(self, title: str) -> Panel:
        self.setCurrentIndex(list(PANELS).index(title))
        return self.panels[title]

    def switch_focus(self) -> None:
        (self if self.player.view.hasFocus() else self.player).setFocus()

    def _opened(self) -> None:
        self._framing.clear()
        self.setEnabled(True)
        self.player.show_placeholder("")
        if opens_on_data(self.session.study):
            self.setCurrentIndex(0)
        self._enter_current()
        if opens_on_data(self.session.study):
            self.playback.set_look(views=self.panels["Study"].views)
        self.playback.play(not self.player.editing and len(self.playback.results.model.releases) > 0)

    def _enter_current(self) -> None:
        if self.session.empty:
            return
        title, playback = self.tabText(self.currentIndex()), self.playback
        if title not in self.panels:
            made = self.panels[title] = self._make(title)
            fill(self.currentWidget(), made)
            made.show()
            order_tabs(made, after=self.tabBar())
        panel, left = self.panels[title], self._entered
        if left:
            left.leave()
        if left and (left.views, left.editing) == self.kind:
            self._framing[self.kind] = {"views": playback.look.views, "area": playback.look.area}
        self._entered, self.player.editing, self.kind = panel, panel.editing, (panel.views, panel.editing)
        if panel.editing:
            playback.play(False)
        if left and left.pace != panel.pace:
            playback.set_pace(*panel.pace)
        playback.set_look(**self._framing.get(self.kind, {"views": panel.views, "area": None}))
        panel.enter()
        self.player.draw()
