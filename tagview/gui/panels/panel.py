"""What every panel has, and the rail that they fold to."""

from collections.abc import Callable
from functools import cached_property

from PySide6.QtCore import QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCursor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QTabBar, QTabWidget, QWidget

from tagview.gui.map.board_view import BoardView
from tagview.gui.map.player import Player
from tagview.gui.map.tool import Tool
from tagview.gui.state.playback import Framing
from tagview.gui.state.session import Edit, Session
from tagview.gui.widgets.appearance import icon
from tagview.gui.widgets.basic import Notice, Offer, Warnings, column, fill, order_tabs, scrolling
from tagview.gui.widgets.form import Form
from tagview.gui.widgets.tables import RowTable
from tagview.results.catalogue import VIEWS
from tagview.results.layers import Layer
from tagview.study.edits.journeys import opens_on_data
from tagview.study.looks import WHEREABOUTS
from tagview.study.study import Study
from tagview.study.watching import has_only_tracks
from tagview.views.paint.shapes import CENTRE, write
from tagview.views.paint.theme import Theme
from tagview.views.panes.map import MapPane

REFRESH_DELAY = 25  # milliseconds, so that after an edit the map is drawn first


class Panel(QWidget):
    """A panel is built when it is first entered, and keeps up with the study only while it is on show."""

    sent_to = Signal(str)  # the title of another panel, which it wants the user to go on in
    pace = ("month", 4.0)  # the unit and speed of playback
    editing = False  # whether the map shows regions and cells
    keeps_fish = True  # whether a fish that is being watched stays on the map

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
        """The views that the map starts with in this panel."""
        return (WHEREABOUTS if has_only_tracks(self.study) else "density",)

    def lay_out(self, *parts: QWidget, grow: QWidget | None = None) -> None:
        """Every notice among the parts goes to the foot of the panel, where it is in sight and moves no control."""
        controls = column(*parts, *([] if grow else [None]), margin=10, grow=grow)
        notices = [*controls.findChildren(Warnings), *controls.findChildren(Notice)]
        self.scroller = scrolling(controls)
        self.session.opened.connect(lambda: self.scroller.verticalScrollBar().setValue(0))
        foot = column(*notices, self.error)
        foot.setContentsMargins(6, 0, 6, 0)
        content = column(self.scroller, foot, grow=self.scroller)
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

    def mending(self, label: str, hint: str, edit: Edit) -> Offer:
        """A warning's button that makes an edit."""
        return label, f"{hint}. It can be undone", lambda: self.attempt(label, edit)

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


RAIL_WIDTH, RAIL_STEP, ICON = 68, 58, 22  # pixels
ANY_WIDTH = 16_777_215  # Qt's own greatest


class Rail(QTabBar):
    """Upright tabs, each an icon over its name. The current one is filled while its panel is open."""

    pressed_again = Signal()  # the current tab, by the mouse or by Space or Enter

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.filled = session, False
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setAccessibleName("Panels")

    def tabSizeHint(self, index: int) -> QSize:
        return QSize(RAIL_WIDTH, RAIL_STEP)

    def minimumTabSizeHint(self, index: int) -> QSize:
        return self.tabSizeHint(index)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        current = self.tabAt(event.position().toPoint()) == self.currentIndex()
        if current and event.button() is Qt.MouseButton.LeftButton:
            self.pressed_again.emit()
        else:
            super().mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}.get(Qt.Key(event.key()))
        if step:
            self.setCurrentIndex((self.currentIndex() + step) % self.count())
        elif event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.pressed_again.emit()
        else:
            super().keyPressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, pointer = Theme(self.session.dark), self.mapFromGlobal(QCursor.pos())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setOpacity(1 if self.isEnabled() else 0.4)
            for at in range(self.count()):
                box, current = self.tabRect(at).adjusted(3, 3, -3, -1), at == self.currentIndex()
                painter.setPen(theme.pen(0) if current and self.hasFocus() else Qt.PenStyle.NoPen)
                painter.setBrush(Qt.BrushStyle.NoBrush)
                if current and self.filled:
                    painter.setBrush(theme.colour(0, 50))
                elif self.underMouse() and box.contains(pointer):
                    painter.setBrush(theme.colour("muted", 40))
                painter.drawRoundedRect(box, 6, 6)
                picture = icon(self.tabText(at), theme.dark, 0 if current else "muted")
                picture.paint(painter, box.center().x() - ICON // 2 + 1, box.top() + 8, ICON, ICON)
                middle, colour = QRectF(box).center().x(), "ink" if current else "muted"
                write(painter, theme, self.tabText(at), middle, box.bottom() - 12, CENTRE, size=0.92, colour=colour)


class PanelTabs(QTabWidget):
    """The panels, which fold to their rail. `make` builds the one with a title, when it is first entered.

    A folded panel is still the one in use, so the map keeps its views and its tool.
    """

    refolded = Signal()  # it was folded or opened

    def __init__(self, session: Session, player: Player, make: Callable[[str], Panel]) -> None:
        super().__init__()
        self.session, self.playback, self.player, self._make = session, session.playback, player, make
        self.panels: dict[str, Panel] = {}
        self._entered: Panel | None = None
        self.kind: tuple[tuple[str, ...], bool] = (), False  # the panel's views and editing, when it was entered
        self._framing: dict[object, Framing] = {}  # the user's views and zoom, for each kind of panel
        self.rail = Rail(session)
        self.setTabBar(self.rail)
        self.setTabPosition(QTabWidget.TabPosition.West)
        self.setDocumentMode(True)
        self.setUsesScrollButtons(False)
        for at, (title, hint) in enumerate(PANELS.items()):
            self.addTab(QWidget(), title)
            self.setTabToolTip(at, f"{hint} (Ctrl+{at + 1})")
        self.setEnabled(False)
        self.fold(True)
        self.currentChanged.connect(self._enter_current)
        self.currentChanged.connect(lambda: self.fold(False))
        self.rail.pressed_again.connect(self.toggle)
        session.opened.connect(self._opened)

    @property
    def folded(self) -> bool:
        return not self.rail.filled

    def fold(self, folded: bool) -> None:
        was_folded, self.rail.filled = self.folded, not folded
        if folded and self.currentWidget().isAncestorOf(QApplication.focusWidget() or self):
            self.player.setFocus()
        self.currentWidget().parentWidget().setVisible(not folded)  # type: ignore[union-attr]
        self.setMinimumWidth(RAIL_WIDTH if folded else 0)
        self.setMaximumWidth(RAIL_WIDTH if folded else ANY_WIDTH)
        self.rail.update()
        self.refolded.emit()
        if was_folded and not folded and self._entered:
            self._entered.refresh()

    def toggle(self) -> None:
        self.fold(not self.folded)

    def enter(self, title: str) -> Panel:
        self.setCurrentIndex(list(PANELS).index(title))
        self.fold(False)
        return self.panels[title]

    def switch_focus(self) -> None:
        if self.player.view.hasFocus():
            self.fold(False)
            self.setFocus()
        else:
            self.player.setFocus()

    def _opened(self) -> None:
        self._framing.clear()
        self.setEnabled(True)
        self.player.show_placeholder("")
        study, playback = self.session.study, self.playback
        if on_data := opens_on_data(study) or has_only_tracks(study):
            self.setCurrentIndex(0)
        self._enter_current()
        if on_data:
            playback.set_look(views=self.panels["Study"].views)
        if study.model.tracks and not (playback.look.shows_whereabouts or playback.look.layers):
            playback.set_look(layers=(WHEREABOUTS,))
        playback.play(not self.player.editing and len(study.model.releases) + len(study.model.tracks) > 0)
        if has_only_tracks(study) and len(fish := playback.results.single_fish.tracked) == 1:
            self.player.watch(fish[0].name)

    def _enter_current(self) -> None:
        if self.session.empty:
            return
        title, playback = self.tabText(self.currentIndex()), self.playback
        if title not in self.panels:
            made = self.panels[title] = self._make(title)
            fill(self.currentWidget(), made)
            made.show()
            made.sent_to.connect(self.enter)
            order_tabs(made, after=self.tabBar())
        panel, left = self.panels[title], self._entered
        if left:
            left.leave()
        if left and (left.views, left.editing) == self.kind:
            self._framing[self.kind] = playback.framing
        if not panel.keeps_fish:
            playback.watch("")
        was, pinned = self.kind, playback.subject.pinned
        self._entered, self.player.editing, self.kind = panel, panel.editing, (panel.views, panel.editing)
        if panel.editing:
            playback.play(False)
        if left and left.pace != panel.pace:
            playback.set_pace(*panel.pace)
        framing = self._framing.get(self.kind, Framing(panel.views, None))
        views = tuple(name for name in framing.views if pinned or VIEWS[name].group != "Two runs") or panel.views
        playback.set_framing(Framing(views, framing.area))
        busy = panel.editing or playback.look.watched  # a divider would hide the brush, or take the fish's place
        if pinned and views == ("density",) and self.kind != was and not busy:
            playback.compare_with(pinned)
        panel.enter()
        self.player.draw()
