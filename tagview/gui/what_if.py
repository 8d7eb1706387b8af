"""Asking on the map where the fish of a place go, or where they came from. It never touches the study."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QSizePolicy

from tagsolver.domain.months import spoken_month
from tagsolver.errors import InputError
from tagview.geo.coast import Box
from tagview.gui.map.player import Player
from tagview.gui.map.tool import PlaceTool, Tool
from tagview.gui.panels.panel import PanelTabs
from tagview.gui.widgets.basic import flat_button, label, row, tip
from tagview.gui.widgets.entries import Choice
from tagview.results import tables
from tagview.results.maps.movement import region_middles
from tagview.results.maps.what_if import BACKWARD, FORWARD, usual_place
from tagview.results.run.plumes import cells_at

LATER = 6  # months between the question and the first picture of its answer
HINT = "See where the fish of one place go, or where they came from, without changing the study"
GESTURES = "Click the sea, drag the mark, or drag out an area. Escape leaves."


class WhatIf(QObject):
    """It is on whenever one of its views is on show, however that was chosen."""

    def __init__(self, player: Player, tabs: PanelTabs, tell: Callable[[str], None]) -> None:
        super().__init__(player)
        self.player, self.playback, self.tabs, self.tell = player, player.playback, tabs, tell
        self.tool = PlaceTool(self._place, self._move)
        self._former: dict[object, tuple[str, ...]] = {}  # the views to go back to, for each kind of panel
        self._last_views, self._tab = self.playback.look.views, tabs.currentIndex()
        self._other_tool: Tool = player.view.tool
        self._jump = 0, -1  # the month that was on screen, and the one that showed the answer
        self._was_on, self._listed = False, range(0)
        self.button = flat_button("What if?", f"{HINT} (Ctrl+F)", self.toggle, checkable=True)
        ways = {"Where do fish go from here": False, "Where did the fish here come from": True}
        self.way = Choice(ways, 26, "Follow the fish forward in time, or trace them back")
        self.month = Choice(letters=14, hint="The month in which the fish are at the place that you chose")
        self.way.chosen.connect(lambda backward: self._ask(backward, self._place(), self._month()))
        self.month.chosen.connect(lambda month: self._ask(self.backward, self._place(), month, keep_month=True))
        self.intervals = QCheckBox("Intervals")
        tip(self.intervals, f"Give the shares in the chart {tables.HINT}")
        self.intervals.clicked.connect(lambda ticked: self._show(asked_intervals=ticked))
        gestures = label(GESTURES, muted=True)
        gestures.setWordWrap(False)
        gestures.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.strip = row(self.way, self.month, self.intervals, gestures, grow=gestures)
        self.strip.setContentsMargins(5, 0, 5, 5)
        self.strip.hide()
        player.bar.add_control(self.button)
        player.add_strip(self.strip)
        player.installEventFilter(self)
        self.playback.reset.connect(self._refresh)
        tabs.currentChanged.connect(self._entered_panel)
        tabs.session.opened.connect(self.leave)

    @property
    def on(self) -> bool:
        return any(view in FORWARD + BACKWARD for view in self.playback.look.views)

    @property
    def backward(self) -> bool:
        return self.on and not any(view in FORWARD for view in self.playback.look.views)

    def release_at(self, lon: float, lat: float) -> None:
        """Show where fish go that are released here in the month on screen."""
        self._ask(False, (lon, lon, lat, lat), self.playback.subject.month)

    def trace_back_from(self, lon: float, lat: float) -> None:
        """Show where the fish came from that are here in the month on screen."""
        self._ask(True, (lon, lon, lat, lat), self.playback.subject.month)

    def toggle(self) -> None:
        if self.on:
            self.leave()
        else:
            self._ask(False, self._place_in_sight(), self.playback.subject.month)
        self._refresh()

    def leave(self) -> None:
        if self.on:
            usual, _ = kind = self.tabs.kind
            self.playback.set_look(views=self._former.get(kind, usual))
            before, answered = self._jump
            if self.playback.subject.index == answered:  # the user has not moved on from there
                self.playback.go(before)

    def _place_in_sight(self) -> Box | None:
        """The last one, or else the usual one, or on a map that is zoomed in away from those, its middle."""
        look, model = self.playback.look, self.playback.results.model
        place = look.asked_place if look.asked_place and not self._refusal(look.asked_place) else None
        if look.area and not self._refusal(look.area):
            shown = cells_at(model, look.area)
            if not (shown & cells_at(model, place or usual_place(model))).any():
                _, (middle,) = region_middles(shown.astype(int))
                lon, lat = model.grid.place(int(middle))
                return lon, lon, lat, lat
        return place

    def _ask(self, backward: bool, place: Box | None, month: int, keep_month: bool = False) -> None:
        """The map moves some months on or back, since at first the fish are all in one place.

        Where the run has no such months, the question moves instead, unless it must `keep_month`.
        """
        playback, months = self.playback, self.playback.results.model.months
        if place and (refusal := self._refusal(place)):
            self.tell(refusal)
            return
        playback.watch("")
        if self.player.editing:
            self.tabs.enter("Study")
        later = -LATER if backward else LATER
        shown = min(max(month + later, months[0]), months[-1])
        if not keep_month and abs(shown - month) < LATER / 2:
            month = min(max(shown - later, months[0]), months[-1])
        playback.play(False)
        before, _ = self._jump
        self._jump = before if self.on else playback.subject.index, shown - months[0]
        views = playback.look.views if self.on and backward == self.backward else BACKWARD if backward else FORWARD
        self._show(views=views, asked_place=place, asked_month=month)
        playback.go(shown - months[0])
        self.player.setFocus()

    def _show(self, **look: Any) -> None:
        if any(getattr(self.playback.look, name) != value for name, value in look.items()):
            self.playback.drop_tasks(keep=self.playback.results.run)  # the plume that was being followed
            self.playback.set_look(**look)

    def _refusal(self, place: Box) -> str:
        try:
            cells_at(self.playback.results.model, place)
        except InputError as error:
            return str(error)
        return ""

    def _place(self) -> Box | None:
        model = self.playback.results.model
        return self.playback.look.asked_place or (usual_place(model) if model.sea.any() else None)

    def _month(self) -> int:
        months, month = self.playback.results.model.months, self.playback.look.asked_month
        return months[-1 if self.backward else 0] if month is None else min(max(month, months[0]), months[-1])

    def _move(self, place: Box) -> None:
        """Over land the place stays where it last was."""
        self.tell(refusal := self._refusal(place))
        if not refusal:
            self._show(asked_place=place, asked_month=self._month())

    def _entered_panel(self, tab: int) -> None:
        self._tab = tab
        self._take_tool()

    def _take_tool(self) -> None:
        """The editors keep their own, so that a plume can be watched while the land is painted."""
        view = self.player.view
        if self.on and not self.player.editing and view.tool is not self.tool:
            self._other_tool = view.tool
            view.use(self.tool)

    def _refresh(self) -> None:
        on, view, months = self.on, self.player.view, self.playback.results.model.months
        self.button.setChecked(on)
        self.strip.setVisible(on)
        if on and not self._was_on and self._tab == self.tabs.currentIndex():  # and not on the way into a panel
            self._former[self.tabs.kind] = self._last_views
            self._take_tool()
        elif not on and view.tool is self.tool:
            view.use(self._other_tool)
        self._was_on, self._last_views = on, self.playback.look.views
        if not on:
            return
        if months != self._listed:
            self._listed = months
            self.month.offer({f"in {spoken_month(month)}?": month for month in months})
        from tagview.study.files.saved_fits import spread_of

        self.intervals.setVisible(spread_of(self.playback.results.study) is not None)
        self.intervals.setChecked(self.playback.look.asked_intervals)
        self.way.show_value(self.backward)
        self.month.show_value(self._month())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """An Escape that the map itself had no use for."""
        pressed = event.type() is QEvent.Type.KeyPress
        if pressed and isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape and self.on:
            self.leave()
            return True
        return False
