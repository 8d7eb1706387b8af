"""The panels' tabs. Entering one sets the map's views, pace and tool."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QTabWidget, QWidget

from tagview.gui.map.player import Player
from tagview.gui.panels.panel import Panel
from tagview.gui.session import Session
from tagview.gui.widgets.basic import fill, order_tabs
from tagview.study.journeys import opens_on_data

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
