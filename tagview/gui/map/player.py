"""The picture with its view bar and timeline."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget

from tagsolver.errors import InputError
from tagview.geo.positions import position_label
from tagview.gui.map.board_view import BoardView
from tagview.gui.map.picking import fish_at
from tagview.gui.map.ruler import Ruler
from tagview.gui.map.timeline import Timeline
from tagview.gui.map.tool import DividerTool, Spot
from tagview.gui.map.view_bar import ViewBar
from tagview.gui.state.playback import Playback
from tagview.gui.widgets.basic import column, fill
from tagview.results.catalogue import DAILY, VIEWS
from tagview.results.figures import Figure, MapFigure
from tagview.results.layers import Motions
from tagview.results.maps.movement import with_guides
from tagview.results.readings import movement_reading
from tagview.results.run.tasks import Pending
from tagview.study.looks import CINEMA, MAX_VIEWS
from tagview.views.layout.board import Absent, heading_of
from tagview.views.layout.surround import Heading

Key = Qt.Key
REREAD = 30  # milliseconds before the status bar follows a new picture: laying it out for every frame would slow them


def reading(spot: Spot) -> str:
    """The position, region and value under the pointer."""
    figure, cell = spot.pane.figure, spot.cell
    parts = [position_label(*spot.place)]
    if cell < 0:
        return f"{parts[0]}  ·  outside the domain"
    region = int(figure.study.regions.flat[cell])
    name = figure.study.region_name(region)
    parts.append(name if name.startswith(("Region", "Land")) else f"{name} (region {region})")
    parts += figure.readings(cell)
    return "  ·  ".join(parts)


class Player(QWidget):
    read = Signal(str)  # what is under the pointer

    def __init__(self, playback: Playback, names: Sequence[str] = tuple(VIEWS)) -> None:
        super().__init__()
        self.playback, self.view = playback, BoardView()
        self.bar, self.timeline = ViewBar(playback, names), Timeline(playback)
        self.bars = column(self.bar)  # the view bar, and any strip under it
        self.controls = column(self.bars)  # all that stands above the picture
        self.figures: list[Figure | Absent] = []
        self.placeholder = ""  # said in place of the views while there is no study
        self.editing = False
        self.covered = False  # by the presenter, which draws in its place
        self.ruler = Ruler()
        self.view.over += [self.ruler, DividerTool(playback.move_divider, lambda: self.editing)]
        content = column(self.controls, self.view, self.timeline, grow=self.view)
        content.layout().setSpacing(0)  # type: ignore[union-attr]
        fill(self, content)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # so that a click on the timeline brings the keyboard here
        self.setFocusProxy(self.view)
        self.view.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.view.area_changed.connect(lambda area: playback.set_look(area=area))
        self.view.needed.connect(playback.request)
        self.view.pointed.connect(self._read)
        self.view.clicked.connect(self._clicked)
        self.bar.fish_wanted.connect(self.watch)
        self.timeline.went.connect(self.view.setFocus)
        self._rereading = QTimer(self, singleShot=True, interval=REREAD)
        self._rereading.timeout.connect(self._reread)
        playback.changed.connect(self.draw)

    def add_strip(self, strip: QWidget) -> None:
        """Between the view bar and the picture."""
        self.bars.layout().addWidget(strip)  # type: ignore[union-attr]

    def show_placeholder(self, text: str) -> None:
        self.placeholder = text
        for widget in (self.bar, self.timeline):
            widget.setEnabled(not text)
        self.draw()

    def draw(self) -> None:
        subject, board = self.playback.subject, self.view.board
        assert board
        if self.covered:
            return
        board.editing = self.editing
        if self.placeholder:
            self.figures = [Absent(MapFigure("", subject.whole.study), self.placeholder, chart=True)]
            self.view.show_figures(self.figures, subject.look, Heading("tagview"))
            return
        self.figures = self._guided(self.playback.figures())
        self.view.show_figures(self.figures, subject.look, heading_of(subject, self.figures))
        self.view.use_look(subject, subject.look.look == CINEMA)
        if not self._rereading.isActive():
            self._rereading.start()

    def _reread(self) -> None:
        if self.view.pointer is not None and not self.covered:
            self._read(self.view.spot_at(self.view.pointer))

    def _guided(self, figures: list[Figure | Absent]) -> list[Figure | Absent]:
        """The first map of the study gets the panel's guides, unless a view already has the regions' arrows."""
        subject, maps = self.playback.subject, [figure for figure in figures if isinstance(figure, MapFigure)]
        first = next((figure for figure in maps if figure.study is subject.whole.study), None)
        if first is None or any(figure.find(Motions) for figure in maps):
            return figures
        guided = with_guides(first, subject, self.playback.guides)
        if first.before:  # the guides lie over both runs
            guides = (layer for layer in guided.layers if not any(layer is own for own in first.layers))
            guided = replace(guided, before=replace(first.before, layers=(*first.before.layers, *guides)))
        return [guided if figure is first else figure for figure in figures]

    def measure(self) -> None:
        self.ruler.begin()
        self.view.setFocus()
        self.view.redraw()

    def _read(self, spot: Spot | None) -> None:
        if spot and spot.on_earth and not self.placeholder:
            spot = Spot(spot.pane.side_at(spot.pixel), spot.pixel)
            subject = self.playback.subject
            name = "" if self.editing else fish_at(spot, subject)
            parts = [reading(spot), name and f"click to watch {name}", "" if subject.days else self._movement(spot)]
        else:
            parts = [line for chart in self.view.charts for line in chart.reading()]
        self.read.emit("  ·  ".join(filter(None, parts)))

    def _movement(self, spot: Spot) -> str:
        subject, study = self.playback.subject, spot.pane.figure.study
        results = next((each for each in (subject.whole, subject.pinned) if each and each.study is study), None)
        try:
            return movement_reading(results, subject.month, spot.cell) if results and spot.cell >= 0 else ""
        except Pending as pending:
            self.playback.request(pending.task)
            return ""
        except InputError as error:
            return str(error)

    def _clicked(self, spot: Spot) -> None:
        if name := "" if self.editing else fish_at(spot, self.playback.subject):
            self.watch(name)
        elif not self.playback.subject.days:
            self.trace(spot)

    def watch(self, name: str) -> None:
        """Play a fish from its first day, unless the map is being edited."""
        self.playback.watch(name, lambda: self.playback.play(not self.editing))
        self.setFocus()

    def trace(self, spot: Spot) -> None:
        """Plot the history of the cell that was clicked."""
        study, views = spot.pane.figure.study, self.playback.look.views
        if spot.cell >= 0 and study.regions.flat[spot.cell] and not (self.editing or self.placeholder):
            views = views if "history" in views else (*views[: MAX_VIEWS - 1], "history")
            self.playback.set_look(cell=study.grid.place(spot.cell), views=views)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        playback, key = self.playback, event.key()
        steps = {Key.Key_Left: -1, Key.Key_Right: 1}.get(Key(key), 0)
        if steps and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            playback.step(steps, "day" if any(view in DAILY for view in playback.look.views) else "step")
        elif steps:
            playback.step(steps)
        elif key in (Key.Key_Up, Key.Key_Down):
            playback.step(1 if key == Key.Key_Up else -1, "month")
        elif key in (Key.Key_PageUp, Key.Key_PageDown):
            playback.step(12 if key == Key.Key_PageUp else -12, "month")
        elif key == Key.Key_Home:
            playback.go(0)
        elif key == Key.Key_End:
            playback.go_to_end()
        elif key == Key.Key_Escape and playback.look.watched:
            playback.watch("")
        elif key == Key.Key_Space:
            playback.toggle()
        else:
            event.ignore()
