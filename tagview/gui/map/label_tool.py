"""Adding labels and arrows to the map, and dragging them."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtWidgets import QInputDialog

from tagsolver.domain.grid import Grid
from tagview.geo.positions import position_label
from tagview.gui.map.player import Player
from tagview.gui.map.tool import GRAB, Spot, Tool, apart_from
from tagview.gui.state.session import Session
from tagview.study.edits.story import with_label
from tagview.study.looks import PlaceLabel
from tagview.views.paint.shapes import Projection
from tagview.views.paint.theme import Theme
from tagview.views.panes.map import anchor, placed

SHAFT = QPointF(70, 50)  # pixels from a new arrow's tip to its text
SLIP = 3  # pixels by which a click may move without being a drag


class Grip(NamedTuple):
    label: PlaceLabel
    text: bool  # whether it moves the text, or the tail of a bare arrow
    tip: bool


class LabelledMap(NamedTuple):
    """A map in the window or in a story's frame, for picking up its labels."""

    theme: Theme
    projection: Projection
    grid: Grid

    def place(self, pixel: QPointF) -> tuple[float, float]:
        lon, lat = self.projection.inverse(pixel)
        lon = float(self.grid.unwrap(lon)) if self.projection.curved else lon
        return round(float(lon), 4), round(min(max(float(lat), -90), 90), 4)

    def grip(self, labels: Sequence[PlaceLabel], pixel: QPointF) -> Grip | None:
        """The text and the tip of an arrow move separately, and its shaft moves both."""
        for label in reversed(labels):
            if found := placed(label, *self):
                if found.line is not None and QLineF(pixel, found.line.p2()).length() <= GRAB:
                    return Grip(label, text=False, tip=True)
                if found.box.contains(pixel) or QLineF(pixel, found.box.center()).length() <= GRAB:
                    return Grip(label, text=True, tip=False)
                if found.line is not None and apart_from(pixel, found.line) <= GRAB / 2:
                    return Grip(label, text=True, tip=True)
        return None

    def dragged(self, grip: Grip, shift: QPointF) -> PlaceLabel:
        """It stays on the map, where it can be picked up again."""
        label, rect = grip.label, self.projection.rect

        def moved(end: PlaceLabel) -> tuple[float, float]:
            to = anchor(end, self.projection, self.grid) + shift
            x = min(max(to.x(), rect.left() + 1), rect.right() - 1)
            return self.place(QPointF(x, min(max(to.y(), rect.top() + 1), rect.bottom() - 1)))

        if QLineF(QPointF(), shift).length() <= SLIP:
            return label
        place = moved(label) if grip.text else (label.lon, label.lat)
        tip = moved(PlaceLabel("", *label.points_at)) if grip.tip and label.points_at else label.points_at
        return PlaceLabel(label.text, *place, tip)

    def arrow_to(self, pixel: QPointF) -> PlaceLabel:
        """A new arrow that points at this pixel, with its text on the side that has more room."""
        inward = self.projection.rect.center() - pixel
        shaft = QPointF(SHAFT.x() * (1 if inward.x() > 0 else -1), SHAFT.y() * (1 if inward.y() > 0 else -1))
        return PlaceLabel("", *self.place(pixel + shaft), self.place(pixel))


def _map(spot: Spot) -> LabelledMap:
    return LabelledMap(spot.pane.theme, spot.pane.projection, spot.pane.figure.study.grid)


class LabelTool(Tool):
    """The labels of the whole study. Editing the map comes first."""

    drags = True

    def __init__(self, session: Session, player: Player) -> None:
        self.session, self.player = session, player
        self._held: tuple[Grip, QPointF] | None = None
        self._before: tuple[PlaceLabel, ...] = ()
        self._shown: tuple[PlaceLabel, ...] = ()

    @property
    def labels(self) -> tuple[PlaceLabel, ...]:
        return self.session.playback.look.labels

    def change(self, action: str, old: PlaceLabel | None, new: PlaceLabel | None) -> None:
        self.session.edit(action, lambda study: with_label(study, None, old, new))

    def at(self, spot: Spot) -> Grip | None:
        return _map(spot).grip(self.labels, spot.pixel)

    @property
    def busy(self) -> bool:
        return self._held is not None

    @property
    def _free(self) -> bool:
        return type(self.player.view.tool) is Tool and not self.player.editing

    def cursor_at(self, spot: Spot) -> Qt.CursorShape | None:
        return Qt.CursorShape.SizeAllCursor if self._held or (self._free and self.at(spot)) else None

    def press(self, spot: Spot) -> bool:
        if self._free and (grip := self.at(spot)):
            self._held, self._before, self._shown = (grip, spot.pixel), self.labels, self.labels
        return self.busy

    def _dragged(self, spot: Spot) -> PlaceLabel:
        assert self._held
        grip, start = self._held
        return _map(spot).dragged(grip, spot.pixel - start)

    def move(self, spot: Spot) -> None:
        if self._held and self.labels != self._shown:  # as by an undo in the middle of the drag
            self._held = None
        if self._held:
            old, new = self._held[0].label, self._dragged(spot)
            self._shown = tuple(new if label is old else label for label in self._before)
            self.session.playback.set_look(labels=self._shown)

    def release(self, spot: Spot) -> None:
        if self._held:
            old, new = self._held[0].label, self._dragged(spot)
            self.cancel()
            if new != old:
                self.change("Move an arrow" if old.points_at else "Move a label", old, new)

    def cancel(self) -> None:
        held, self._held = self._held, None
        if held and self.labels == self._shown:
            self.session.playback.set_look(labels=self._before)

    def _ask(self, title: str, prompt: str, old: PlaceLabel | None, new: PlaceLabel) -> None:
        def enter(text: str) -> None:
            if (text.strip() or new.points_at) and (label := new._replace(text=text.strip())) != old:
                self.change(title, old, label)

        dialog = QInputDialog(self.player.window())
        dialog.setWindowTitle(title)
        dialog.setLabelText(prompt)
        dialog.setTextValue(new.text)
        dialog.textValueSelected.connect(enter)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def add_label(self, spot: Spot) -> None:
        place = _map(spot).place(spot.pixel)
        self._ask("Add a label", f"The label at {position_label(*place)}", None, PlaceLabel("", *place))

    def add_arrow(self, spot: Spot) -> None:
        prompt = f"The words for the arrow to {position_label(*_map(spot).place(spot.pixel))}, if it has any"
        self._ask("Add an arrow", prompt, None, _map(spot).arrow_to(spot.pixel))

    def reword(self, spot: Spot) -> None:
        if grip := self.at(spot):
            self._ask("Reword a label", "Its words", grip.label, grip.label)

    def remove(self, spot: Spot) -> None:
        if grip := self.at(spot):
            self.change("Remove a label", grip.label, None)
