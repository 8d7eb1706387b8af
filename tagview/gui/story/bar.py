"""The scenes as numbered blocks, and the row under the timeline with the words and timing of the selected one."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QMenu, QPushButton, QSizePolicy, QToolTip, QWidget

from tagsolver.domain.months import iso_month
from tagview.gui.map.timeline import Scrubber
from tagview.gui.story.editor import StoryEditor
from tagview.gui.story.preview import StoryPreview
from tagview.gui.widgets.basic import fill, label, rich, row, sentence, tip
from tagview.gui.widgets.commands import Commands
from tagview.gui.widgets.entries import NUMBER, TEXT, Entry, EntryKind
from tagview.gui.widgets.form import part_at
from tagview.study.edits.story import ends, slid, stretched
from tagview.study.looks import PlaceLabel, Scene
from tagview.views.paint.shapes import write
from tagview.views.paint.theme import Theme

# The scenes as numbered blocks: once along the months of the timeline, and once in the order that they play.
Key, Cursor = Qt.Key, Qt.CursorShape
LANE, TALLEST, CHIP, GRIP, NARROWEST, SLACK = 18, 54, 26, 5, 14, 3  # pixels
SIDEWAYS, UPRIGHT = {Key.Key_Left: -1, Key.Key_Right: 1}, {Key.Key_Up: -1, Key.Key_Down: 1}


class Drag(NamedTuple):
    x: float  # of the press
    scene: Scene  # as it was then
    side: int  # -1 for its first month, 1 for its last, and 0 for the whole
    gesture: object


class Blocks(QWidget):
    """What both rows share: drawing, selecting and the keys. Each says where its blocks are, and what a drag does."""

    def __init__(self, editor: StoryEditor, name: str, hint: str) -> None:
        super().__init__()
        self.editor, self.hint = editor, hint
        self.playing: int | None = None  # the scene that the preview is in
        self._drag: Drag | None = None
        self._moved = False
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setMouseTracking(True)
        self.setAccessibleName(name)
        tip(self, hint)
        editor.changed.connect(self._refresh)

    def boxes(self) -> list[QRectF]:
        raise NotImplementedError

    def dragged(self, drag: Drag, x: float) -> None:
        raise NotImplementedError

    def side_at(self, box: QRectF, x: float) -> int:
        return 0

    def _refresh(self) -> None:
        self.updateGeometry()
        self.update()

    def scene_at(self, point: QPointF) -> int | None:
        """The selected block is on top."""
        found = [at for at, box in enumerate(self.boxes()) if box.adjusted(-1, -1, 1, 1).contains(point)]
        return self.editor.selected if self.editor.selected in found else found[-1] if found else None

    def paintEvent(self, event: QPaintEvent) -> None:
        editor, theme = self.editor, Theme(self.editor.session.dark)
        lit = editor.selected if self.playing is None else self.playing
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for at, box in sorted(enumerate(self.boxes()), key=lambda each: each[0] == lit):
                colour: str | int = "alert" if editor.misfit(at) else 0
                ringed = self.hasFocus() and at == (lit or 0)
                painter.setPen(theme.pen("ink", 1.6) if ringed else theme.pen(colour, 1, 170))
                painter.setBrush(theme.colour(colour, 255 if at == lit else 45))
                painter.drawRoundedRect(box, 3, 3)
                if box.height() > 11 and box.width() > theme.width(str(at + 1)):
                    self._write(painter, theme, at, box, "paper" if at == lit else "ink")

    def _write(self, painter: QPainter, theme: Theme, at: int, box: QRectF, ink: str) -> None:
        caption, middle = " ".join(self.editor.scenes[at].caption.split()), box.center()
        if caption and box.width() > 56:
            x = box.left() + 10 + write(painter, theme, str(at + 1), box.left() + 5, middle.y(), bold=True, colour=ink)
            write(painter, theme, caption, x, middle.y(), size=0.92, colour=ink, room=box.right() - x - 3)
        else:
            write(painter, theme, str(at + 1), middle.x(), middle.y(), 0.5, bold=True, colour=ink)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and (at := self.scene_at(QPointF(event.pos()))) is not None:
            scene = self.editor.scenes[at]
            first, last = map(iso_month, ends(scene, self.editor.months))
            about = self.editor.misfit(at) or f"scene {at + 1}, from {first} to {last}"
            QToolTip.showText(event.globalPos(), rich(f"{sentence(about)} {self.hint}"), self)
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._drag, self._moved, x = None, False, event.position().x()
        if (at := self.scene_at(event.position())) is None:
            self.editor.deselect()
            return
        self.editor.select(at)
        if event.button() is Qt.MouseButton.LeftButton:
            self._drag = Drag(x, self.editor.scenes[at], self.side_at(self.boxes()[at], x), object())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if self._drag and self.editor.scene:
            self._moved = self._moved or abs(x - self._drag.x) > SLACK
            if self._moved:
                self.dragged(self._drag, x)
        elif (at := self.scene_at(event.position())) is None:
            self.unsetCursor()
        else:
            self.setCursor(Cursor.SizeHorCursor if self.side_at(self.boxes()[at], x) else Cursor.OpenHandCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._drag = None
        self._refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Key(event.key())
        if key in UPRIGHT:
            self.select_next(UPRIGHT[key])
        elif key == Key.Key_Delete:
            self.editor.remove()
        elif key == Key.Key_Escape:
            self.editor.deselect()
        else:
            event.ignore()

    def select_next(self, by: int) -> None:
        if count := len(self.editor.scenes):
            at = self.editor.selected
            self.editor.select(0 if at is None else min(max(at + by, 0), count - 1))


class MonthBlocks(Blocks):
    """Under the scrubber, at its scale. Scenes that share months lie in different lanes."""

    def __init__(self, editor: StoryEditor, scrubber: Scrubber) -> None:
        hint = (
            "Drag a scene, or either of its ends, to change its months. Up and Down select one. "
            "Left and Right move it, and with Shift, its last month"
        )
        super().__init__(editor, "Months of the scenes", hint)
        self.scrubber = scrubber
        self._lanes: list[int] = []
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def lanes(self) -> list[int]:
        """They hold still during a drag, so that the block stays under the pointer."""
        if not self._drag or len(self._lanes) != len(self.editor.scenes):
            spans, self._lanes = [ends(scene, self.editor.months) for scene in self.editor.scenes], []
            for first, last in spans:
                taken = {lane for lane, (a, b) in zip(self._lanes, spans, strict=False) if a <= last and first <= b}
                self._lanes.append(min(set(range(len(taken) + 1)) - taken))
        return self._lanes

    def sizeHint(self) -> QSize:
        return QSize(120, min(LANE * (max(self.lanes(), default=0) + 1), TALLEST))

    def boxes(self) -> list[QRectF]:
        months, lanes, boxes = self.editor.months, self.lanes(), []
        height = self.height() / (max(lanes, default=0) + 1)
        for scene, lane in zip(self.editor.scenes, lanes, strict=True):
            first, last = ends(scene, months)
            left, right = (self.scrubber.x_of(month - months.start) for month in (first, last + 1))
            spare = max(NARROWEST - (right - left), 0) / 2
            boxes.append(QRectF(left - spare + 1, lane * height + 1, right - left + 2 * spare - 2, height - 2))
        return boxes

    def side_at(self, box: QRectF, x: float) -> int:
        grip = min(GRIP, box.width() / 4)
        return (x > box.right() - grip) - (x < box.left() + grip)

    def dragged(self, drag: Drag, x: float) -> None:
        months, by = self.editor.months, round((x - drag.x) / (self.scrubber.x_of(1) - self.scrubber.x_of(0)))
        if drag.side:
            moved = stretched(drag.scene, months, first_by=by * (drag.side < 0), last_by=by * (drag.side > 0))
        else:
            moved = slid(drag.scene, months, by)
        self._set_months(lambda _: moved, drag.side > 0, drag.gesture)

    def _set_months(self, change: Callable[[Scene], Scene], show_last: bool, gesture: object) -> None:
        """The map follows the end that is moved."""
        editor = self.editor
        editor.change("Change a scene's months", change, gesture)
        if editor.scene and editor.selected is not None:
            first, last = ends(editor.scene, editor.months)
            editor.playback.go((last if show_last else first) - editor.months.start)
            editor.messages.tell(f"Scene {editor.selected + 1} is from {iso_month(first)} to {iso_month(last)}.")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        by, months, gesture = SIDEWAYS.get(Key(event.key())), self.editor.months, (self, self.editor.selected)
        if not (by and self.editor.scene):
            super().keyPressEvent(event)
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._set_months(lambda scene: stretched(scene, months, last_by=by), True, gesture)
        else:
            self._set_months(lambda scene: slid(scene, months, by), False, gesture)


class OrderBlocks(Blocks):
    """Side by side, as they play."""

    def __init__(self, editor: StoryEditor) -> None:
        hint = "Click a scene to see it, or drag it to change the order. Left and Right select, and with Shift, reorder"
        super().__init__(editor, "Order of the scenes", hint)
        self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(CHIP * min(len(self.editor.scenes), 10), CHIP)

    def minimumSizeHint(self) -> QSize:
        return QSize(self.sizeHint().width() * 2 // 3, CHIP)

    @property
    def _pitch(self) -> float:
        return self.width() / max(len(self.editor.scenes), 1)

    def boxes(self) -> list[QRectF]:
        pitch = self._pitch
        return [QRectF(at * pitch + 1, 2, max(pitch - 3, 1), CHIP - 4) for at in range(len(self.editor.scenes))]

    def dragged(self, drag: Drag, x: float) -> None:
        self.editor.move(int(x // self._pitch) - (self.editor.selected or 0), drag.gesture)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not (by := SIDEWAYS.get(Key(event.key()))):
            super().keyPressEvent(event)
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.editor.move(by)
        else:
            self.select_next(by)


COUNTED = NUMBER._replace(step=lambda value, steps: max(value + steps, 0))


class SceneBar(QWidget):
    def __init__(self, editor: StoryEditor, preview: StoryPreview, commands: Commands) -> None:
        super().__init__()
        self.editor, self.preview, self.order = editor, preview, OrderBlocks(editor)
        self.entries: dict[str, Entry] = {}  # by the field of the scene
        self._shown: int | None = None
        self.play = commands.button("Preview", "Preview")
        self.play.setFixedWidth(70)
        caption = self._entry("caption", "caption", "The words that the selected scene shows", TEXT)
        speed = self._entry("seconds", "length", "The scene's length, in seconds", COUNTED)
        hint = "The seconds for which the scene's last month is held. A presentation stops there until you go on"
        pause = self._entry("pause", "pause", hint, COUNTED)
        caption.setMinimumWidth(60)
        for entry in (speed, pause):
            entry.setFixedWidth(50)
        self.labels, self.label_menu = QPushButton("Labels"), QMenu(self, toolTipsVisible=True)
        self.labels.setMenu(self.label_menu)
        self.labels.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.labels.setMinimumWidth(30)
        self.label_menu.aboutToShow.connect(self._list_labels)
        tip(self.labels, "Choose the labels that only this scene shows")
        self.of_scene = row(
            caption,
            speed,
            label("s", muted=True, wrap=False),
            pause,
            label("s pause", muted=True, wrap=False),
            self.labels,
            commands.button("Update scene", "Update"),
            commands.button("Remove scene", "Remove"),
            grow=caption,
        )
        fill(self, row(self.play, self.order, self.of_scene, margin=4, grow=self.of_scene))
        editor.changed.connect(self._refresh)
        preview.moved.connect(lambda: self.play.setText("Stop" if preview.on else "Preview"))
        self._refresh()

    def _entry(self, field: str, name: str, hint: str, kind: EntryKind) -> Entry:
        entry, part = Entry(kind), part_at(field)

        def enter(make: Callable[[], object], stepped: bool) -> None:
            gesture = (field, self._shown) if stepped else None
            self.editor.change(f"Change a scene's {name}", lambda scene: part.put(scene, make()), gesture)
            self._refresh()

        entry.entered.connect(enter)
        entry.setAccessibleName(f"Scene's {name}")
        tip(entry, hint)
        self.entries[field] = entry
        return entry

    def finish_typing(self) -> None:
        for entry in self.entries.values():
            entry.editingFinished.emit()

    def _refresh(self) -> None:
        scene, self._shown = self.editor.scene, self.editor.selected
        self.of_scene.setEnabled(scene is not None)
        self.entries["caption"].lineEdit().setPlaceholderText("Caption" if scene else "Click a scene to change it")
        for field, entry in self.entries.items():
            if scene:
                entry.show_value(getattr(scene, field))
            else:
                entry.lineEdit().clear()

    def _list_labels(self) -> None:
        menu, own = self.label_menu, self.editor.scene.labels if self.editor.scene else ()
        labels = (*self.editor.session.study.looks.movie.labels, *own)
        menu.clear()
        menu.addAction("Only in this scene:" if labels else "Right-click the map to add a label").setEnabled(False)
        for each in labels:
            action = menu.addAction(each.text.replace("&", "&&") or "An arrow")
            action.setCheckable(True)
            action.setChecked(each in own)
            action.setToolTip("With a tick it shows in this scene alone, and without one in every scene")
            action.triggered.connect(partial(self._own, each, each not in own))

    def _own(self, each: PlaceLabel, own: bool, checked: bool = False) -> None:
        self.editor.own_label(each, own)
