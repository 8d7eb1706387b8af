"""Adding labels and arrows to the map, and dragging them."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QInputDialog

from tagview.geo.positions import position_label
from tagview.gui.map.player import Player
from tagview.gui.map.tool import GRAB, Spot, Tool
from tagview.gui.state.session import Session
from tagview.study.looks import PlaceLabel
from tagview.views.panes.map import anchor, placed

SHAFT = QPointF(70, 50)  # pixels from a new arrow's tip to its text
SLIP = 3  # pixels by which a click may move without being a drag


class ShownLabels:
    """The labels on the map. Each is the whole movie's, or else the selected scene's, and is changed where it is."""

    def __init__(self, session: Session, scene: Callable[[], int | None]) -> None:
        self.session, self.scene = session, scene

    @property
    def all(self) -> tuple[PlaceLabel, ...]:
        return self.session.playback.look.labels

    def preview(self, labels: tuple[PlaceLabel, ...]) -> None:
        self.session.playback.set_look(labels=labels)

    def change(self, action: str, old: PlaceLabel | None, new: PlaceLabel | None) -> None:
        """One undoable step. With no old label it adds one, and with no new one it removes the old."""
        movie, number = self.session.study.looks.movie, self.scene()

        def changed(labels: tuple[PlaceLabel, ...]) -> tuple[PlaceLabel, ...]:
            at = labels.index(old) if old else len(labels)
            return (*labels[:at], *([new] if new else []), *labels[at + 1 :])

        if number is not None and old in movie.scenes[number].labels:
            scene = replace(movie.scenes[number], labels=changed(movie.scenes[number].labels))
            movie = replace(movie, scenes=(*movie.scenes[:number], scene, *movie.scenes[number + 1 :]))
        elif old is None or old in movie.labels:
            movie = replace(movie, labels=changed(movie.labels))
        else:
            return
        self.session.edit(action, lambda study: study.with_looks(movie=movie))


class Grip(NamedTuple):
    label: PlaceLabel
    text: bool  # whether it moves the text, or the tail of a bare arrow
    tip: bool


def _place(spot: Spot, shift: QPointF | None = None) -> tuple[float, float]:
    lon, lat = Spot(spot.pane, spot.pixel + (shift or QPointF())).place
    return round(float(lon), 4), round(float(lat), 4)


class LabelTool(Tool):
    """The text and the tip of an arrow move separately, and its shaft moves both. Editing the map comes first."""

    drags = True

    def __init__(self, labels: ShownLabels, player: Player) -> None:
        self.labels, self.player = labels, player
        self._held: tuple[Grip, QPointF] | None = None
        self._before: tuple[PlaceLabel, ...] = ()
        self._shown: tuple[PlaceLabel, ...] = ()

    def at(self, spot: Spot) -> Grip | None:
        pane = spot.pane
        for label in reversed(self.labels.all):
            if found := placed(label, pane.theme, pane.projection, pane.figure.study.grid):
                if found.line is not None and spot.apart(found.line.p2()) <= GRAB:
                    return Grip(label, text=False, tip=True)
                if found.box.contains(spot.pixel) or spot.apart(found.box.center()) <= GRAB:
                    return Grip(label, text=True, tip=False)
                if found.line is not None and spot.apart_from(found.line) <= GRAB / 2:
                    return Grip(label, text=True, tip=True)
        return None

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
            self._held, self._before, self._shown = (grip, spot.pixel), self.labels.all, self.labels.all
        return self.busy

    def _dragged(self, spot: Spot) -> PlaceLabel:
        """It stays on the map, where it can be picked up again."""
        assert self._held
        (grip, start), pane = self._held, spot.pane
        label, rect = grip.label, pane.projection.rect

        def moved(end: PlaceLabel) -> tuple[float, float]:
            to = anchor(end, pane.projection, pane.figure.study.grid) + spot.pixel - start
            x, y = (
                min(max(to.x(), rect.left() + 1), rect.right() - 1),
                min(max(to.y(), rect.top() + 1), rect.bottom() - 1),
            )
            return _place(Spot(pane, QPointF(x, y)))

        if spot.apart(start) <= SLIP:
            return label
        place = moved(label) if grip.text else (label.lon, label.lat)
        return PlaceLabel(
            label.text,
            *place,
            moved(PlaceLabel("", *label.points_at)) if grip.tip and label.points_at else label.points_at,
        )

    def move(self, spot: Spot) -> None:
        if self._held and self.labels.all != self._shown:  # as by an undo in the middle of the drag
            self._held = None
        if self._held:
            old, new = self._held[0].label, self._dragged(spot)
            self._shown = tuple(new if label is old else label for label in self._before)
            self.labels.preview(self._shown)

    def release(self, spot: Spot) -> None:
        if self._held:
            old, new = self._held[0].label, self._dragged(spot)
            self.cancel()
            if new != old:
                self.labels.change("Move an arrow" if old.points_at else "Move a label", old, new)

    def cancel(self) -> None:
        held, self._held = self._held, None
        if held and self.labels.all == self._shown:
            self.labels.preview(self._before)

    def _ask(self, title: str, prompt: str, old: PlaceLabel | None, new: PlaceLabel) -> None:
        def enter(text: str) -> None:
            if (text.strip() or new.points_at) and (label := new._replace(text=text.strip())) != old:
                self.labels.change(title, old, label)

        dialog = QInputDialog(self.player.window())
        dialog.setWindowTitle(title)
        dialog.setLabelText(prompt)
        dialog.setTextValue(new.text)
        dialog.textValueSelected.connect(enter)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def add_label(self, spot: Spot) -> None:
        self._ask("Add a label", f"The label at {position_label(*_place(spot))}", None, PlaceLabel("", *_place(spot)))

    def add_arrow(self, spot: Spot) -> None:
        """Its text starts on the side that has more room."""
        inward = spot.pane.projection.rect.center() - spot.pixel
        shaft = QPointF(SHAFT.x() * (1 if inward.x() > 0 else -1), SHAFT.y() * (1 if inward.y() > 0 else -1))
        prompt = f"The words for the arrow to {position_label(*_place(spot))}, if it has any"
        self._ask("Add an arrow", prompt, None, PlaceLabel("", *_place(spot, shaft), _place(spot)))

    def reword(self, spot: Spot) -> None:
        if grip := self.at(spot):
            self._ask("Reword a label", "Its words", grip.label, grip.label)

    def remove(self, spot: Spot) -> None:
        if grip := self.at(spot):
            self.labels.change("Remove a label", grip.label, None)
