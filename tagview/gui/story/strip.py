"""The scenes as thumbnails in the order of play, and the bar round them, which takes the timeline's place."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, QSize, QSizeF, Qt, QTimer
from PySide6.QtGui import QHelpEvent, QImage, QKeyEvent, QMouseEvent, QPainter, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from tagsolver.domain.months import spoken_month
from tagsolver.errors import InputError
from tagview.gui.story.editor import CARD, StoryEditor
from tagview.gui.story.stage import Stage
from tagview.gui.widgets.appearance import icon
from tagview.gui.widgets.basic import column, fill, flat_button, label, rich, row, scrolling, sentence, tip
from tagview.gui.widgets.commands import Commands
from tagview.gui.widgets.entries import MONTH, Entry, EntryKind, number
from tagview.results.run.tasks import Pending
from tagview.study.edits.story import ends, lasting, with_months
from tagview.study.looks import SHORTEST_SCENE, Scene
from tagview.views.paint.shapes import CENTRE, write
from tagview.views.paint.theme import Theme

TRACK, PICTURE, FOOT = 16, 68, 20  # heights, in pixels
WIDEST, NARROWEST, GAP, SLACK = 121, 64, 8, 4  # of a thumbnail, between two, and by which a click may move
RETRY = 60  # milliseconds between one thumbnail and the next, which leave the window time to answer
HINT = "Click a scene to edit it, or drag it to change the order. Drag along the line above to scrub"
SECONDS = number(3)._replace(step=lambda value, steps: max(round(2 * value + steps) / 2, 0))


def in_seconds(seconds: float) -> str:
    return f"{round(seconds, 1):g} s"


class Drag(NamedTuple):
    scene: int | None  # None while scrubbing
    start: float
    x: float


class Strip(QWidget):
    """The first thumbnail is the title card's, and the last place adds a scene."""

    def __init__(self, editor: StoryEditor, stage: Stage) -> None:
        super().__init__()
        self.editor, self.stage = editor, stage
        self.pictures: dict[int, QImage] = {}  # by scene; an old one stands in until the new one is drawn
        self._drawn: dict[Any, QImage] = {}  # by all that it depends on
        self._wanted: dict[int, Any] = {}  # the keys of those that are still to be drawn
        self._drag: Drag | None = None
        self._timer = QTimer(self, interval=RETRY)
        self._timer.timeout.connect(self._draw_next)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Scenes")
        tip(self, HINT)
        editor.changed.connect(self._renew)
        stage.moved.connect(self.update)

    def minimumSizeHint(self) -> QSize:
        return QSize((len(self.editor.scenes) + 2) * (NARROWEST + GAP), TRACK + PICTURE + FOOT)

    @property
    def _pitch(self) -> float:
        return min(self.width() / (len(self.editor.scenes) + 2), WIDEST + GAP)

    def box(self, at: int) -> QRectF:
        return QRectF((at + 1) * self._pitch + GAP / 2, TRACK, self._pitch - GAP, PICTURE)

    def _at(self, x: float) -> int:
        return int(x // self._pitch) - 1

    @property
    def _has_card(self) -> bool:
        return bool(self.editor.session.study.looks.movie.title_card)

    def _renew(self) -> None:
        self._drag = None
        self.updateGeometry()
        self.update()
        if not self.editor.on:
            self.pictures, self._drawn = {}, {}
            self._timer.stop()
            return
        subject = self.editor.subject()
        look, scenes = replace(subject.look, scenes=()), subject.look.scenes
        keys: dict[int, Any] = {
            at: (subject.whole, look, replace(one, seconds=1, pause=0, fps=None)) for at, one in enumerate(scenes)
        }
        if self._has_card:
            keys[CARD] = keys[0], CARD
        self._drawn = {key: self._drawn[key] for key in keys.values() if key in self._drawn}
        self.pictures |= {at: self._drawn[key] for at, key in keys.items() if key in self._drawn}
        self._wanted = {at: key for at, key in sorted(keys.items()) if key not in self._drawn}
        self._timer.start()

    @property
    def complete(self) -> bool:
        return not self._wanted

    def _draw_next(self) -> None:
        """Draw the next thumbnail with the frame's own renderer, which thereby computes all that playing will need."""
        if not self._wanted:
            self._timer.stop()
        elif self.stage.idle and not self._drag:
            at = next(iter(self._wanted))
            key = self._wanted.pop(at)
            try:
                image = self.stage.renderer.image(self.stage.moment(at))
            except Pending as pending:
                self.stage.wait_for(pending.task)
                self._wanted[at] = key
                return
            except InputError:  # it is explained when its scene is shown
                image = QImage()
            size, smooth = QSize(WIDEST, PICTURE) * 2, Qt.TransformationMode.SmoothTransformation
            image = image if image.isNull() else image.scaled(size, Qt.AspectRatioMode.KeepAspectRatio, smooth)
            self.pictures[at] = self._drawn[key] = image
            self.update()

    def _target(self, drag: Drag) -> int:
        assert drag.scene is not None
        return min(max(drag.scene + round((drag.x - drag.start) / self._pitch), 0), len(self.editor.scenes) - 1)

    def paintEvent(self, event: QPaintEvent) -> None:
        schedule, theme, drag = self.stage.schedule, Theme(self.editor.session.dark), self._drag
        count = len(self.editor.scenes)
        lengths = schedule.lengths if schedule and len(schedule.spans) == count else None
        boxes = {at: self.box(at) for at in range(count)}
        if drag and drag.scene is not None and drag.x != drag.start:
            others = [at for at in boxes if at != drag.scene]
            boxes = {at: self.box(place + (place >= self._target(drag))) for place, at in enumerate(others)}
            boxes[drag.scene] = self.box(drag.scene).translated(drag.x - drag.start, -3)
        with QPainter(self) as painter:
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
            self._paint_vacancy(painter, theme, self.box(count), "Scene")
            if self._has_card and schedule:
                self._paint(painter, theme, CARD, self.box(CARD), "Title", in_seconds(self.stage.span(CARD)[1]))
            else:
                self._paint_vacancy(painter, theme, self.box(CARD), "Title")
            for at, box in boxes.items():
                name = " ".join([str(at + 1), "", *self.editor.scenes[at].caption.split()])
                name = name if box.top() == TRACK else ""  # or that of a dragged one would overprint the others
                self._paint(painter, theme, at, box, name, in_seconds(lengths[at]) if lengths else "")
            if lengths:
                self._paint_track(painter, theme)

    def _paint_vacancy(self, painter: QPainter, theme: Theme, box: QRectF, name: str) -> None:
        painter.setPen(theme.pen("muted", 1, 140, dashed=True))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect(box, 4, 4)
        write(painter, theme, f"+ {name}", box.center().x(), box.center().y(), CENTRE)

    def _paint(self, painter: QPainter, theme: Theme, at: int, box: QRectF, name: str, length: str) -> None:
        selected, outline = at == self.editor.selected, QPainterPath()
        outline.addRoundedRect(box, 4, 4)
        painter.fillPath(outline, theme.colour("paper"))
        if not (image := self.pictures.get(at, QImage())).isNull():
            place = QRectF(QPointF(), QSizeF(image.size()).scaled(box.size(), Qt.AspectRatioMode.KeepAspectRatio))
            place.moveCenter(box.center())
            painter.setClipPath(outline)
            painter.drawImage(place, image)
            painter.setClipping(False)
        colour: str | int = "alert" if at != CARD and self.editor.misfit(at) else 0 if selected else "muted"
        painter.strokePath(outline, theme.pen(colour, 3 if selected else 1, 110 if colour == "muted" else None))
        badge, dark = QRectF(0, 0, theme.width(length, bold=True) + 10, 17), Theme(dark=True)
        badge.moveBottomRight(box.bottomRight() - QPointF(3, 3))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(dark.colour("paper", 225 if length else 0))
        painter.drawRoundedRect(badge, 3, 3)
        write(painter, dark, length, badge.center().x(), badge.center().y(), CENTRE, bold=True, colour="ink")
        y, ink = box.bottom() + FOOT / 2 + 2, "ink" if selected else "muted"
        write(painter, theme, name, box.left() + 1, y, size=0.92, colour=ink, room=box.width() - 2)

    def _paint_track(self, painter: QPainter, theme: Theme) -> None:
        at, y = self.editor.selected, TRACK / 2 - 1
        (start, end), left = self.stage.span(at), self.box(CARD if self._has_card else 0).left()
        x = self.box(at).left() + self.box(at).width() * min(
            max((self.stage.seconds - start) / (end - start or 1), 0), 1
        )
        for right, pen in (
            (self.box(len(self.editor.scenes) - 1).right(), theme.pen("muted", 3, 70)),
            (x, theme.pen(0, 3)),
        ):
            painter.setPen(pen)
            painter.drawLine(QLineF(left, y, right, y))
        painter.setPen(theme.pen("ink" if self.hasFocus() else 0, 2))
        painter.setBrush(theme.colour("paper"))
        painter.drawEllipse(QPointF(max(x, 6), y), 4.5, 4.5)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and 0 <= (at := self._at(event.pos().x())) < len(self.editor.scenes):
            first, last = map(spoken_month, ends(scene := self.editor.scenes[at], self.editor.months))
            months = first if first == last else f"{first} to {last}"
            parts = filter(None, (self.editor.misfit(at), scene.caption, months, HINT))
            QToolTip.showText(event.globalPos(), rich(" ".join(map(sentence, parts))), self)
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        editor, x = self.editor, event.position().x()
        at = self._at(x)
        if event.button() is not Qt.MouseButton.LeftButton or not editor.on:
            return
        if event.position().y() < TRACK:
            self.stage.finish()
            self._drag = Drag(None, x, x)
            self.mouseMoveEvent(event)
        elif at == CARD:
            new = not self._has_card
            editor.add_card()
            if new:
                self.stage.type_words()
        elif at == len(editor.scenes):
            editor.add()
        elif 0 <= at < len(editor.scenes):
            editor.select(at)
            self._drag = Drag(at, x, x)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        drag, x = self._drag, event.position().x()
        if drag and drag.scene is None and self.stage.schedule:
            at = min(max(self._at(x), CARD), len(self.editor.scenes) - 1)
            (start, end), box = self.stage.span(at), self.box(at)
            self.stage.seek(start + (end - start) * min(max((x - box.left()) / box.width(), 0), 1 - 1e-6))
        elif drag and (drag.x != drag.start or abs(x - drag.start) > SLACK):
            self._drag = drag._replace(x=x)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, self._drag = self._drag, None
        if drag and drag.scene == self.editor.selected:
            self.editor.move(self._target(drag) - self.editor.selected)
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._drag and event.key() == Qt.Key.Key_Escape:
            self._drag = None
            self.update()
        else:
            self.stage.keyPressEvent(event)


class FilmBar(QWidget):
    """The strip, under the clock and the timing of the selected scene."""

    def __init__(self, editor: StoryEditor, stage: Stage, commands: Commands) -> None:
        super().__init__()
        self.editor, self.stage, self.strip = editor, stage, Strip(editor, stage)
        self.rewind = flat_button("", "Go to the start (Home)", lambda: stage.seek(0.0))
        self.play = flat_button("", "Play or pause the story (Space)", stage.toggle)
        for widget, name in ((self.rewind, "first"), (self.play, "play")):
            widget.setAccessibleName(name)
            widget.setFixedWidth(30)
        self.clock = label(wrap=False)
        self.clock.setFixedWidth(self.clock.fontMetrics().horizontalAdvance("000.0 of 000.0 s"))
        self._icons: object = None
        self.entries: dict[str, Entry] = {}  # by the field of the scene
        holding = "How much of its length its last month is held for. A presentation waits there until you go on"
        self.timing = row(
            label("Months", muted=True, wrap=False),
            self._entry("first", "first month", "The month that the scene starts in, as 1979-06", MONTH, 88),
            label("to", muted=True, wrap=False),
            self._entry("last", "last month", "The month that the scene ends in", MONTH, 88),
            label("   Length", muted=True, wrap=False),
            self._entry("seconds", "length", "How many seconds the scene lasts, with the camera's move", SECONDS, 58),
            label("s   Pause", muted=True, wrap=False),
            self._entry("pause", "pause", holding, SECONDS, 58),
            label("s  ", muted=True, wrap=False),
        )
        self.remove, self.done = commands.button("Remove scene", "Remove"), commands.button("Back to the map", "Done")
        self.export = commands.button("Export movie", "Export…")
        self.scroller = scrolling(self.strip)
        self.scroller.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.scroller.horizontalScrollBar().rangeChanged.connect(self._fit_strip)
        controls = row(self.rewind, self.play, self.clock, None, self.timing, self.remove, None, self.export, self.done)
        fill(self, column(controls, self.scroller, margin=5))
        self._fit_strip()
        editor.changed.connect(self._refresh)
        editor.followed.connect(self._refresh)
        editor.leaving.connect(self._finish_typing)
        stage.moved.connect(self._follow)

    def _fit_strip(self) -> None:
        bar = self.scroller.horizontalScrollBar()
        self.scroller.setFixedHeight(TRACK + PICTURE + FOOT + (bar.sizeHint().height() if bar.maximum() else 0))

    def _entry(self, field: str, name: str, hint: str, kind: EntryKind, width: int) -> Entry:
        def enter(make: Callable[[], Any], stepped: bool) -> None:
            gesture = (field, self.editor.selected) if stepped else None
            self.editor.change(f"Change a scene's {name}", lambda scene: self._with(scene, field, make()), gesture)
            if field in ("first", "last"):
                self.stage.show_selected(0 if field == "first" else 1)
            self._refresh()

        entry = self.entries[field] = Entry(kind)
        entry.entered.connect(enter)
        entry.setAccessibleName(f"Scene's {name}")
        entry.setFixedWidth(width)
        tip(entry, hint)
        return entry

    @property
    def _length(self) -> float:
        """The selected scene's length in seconds. A scene from an older file has only a speed, until it is changed."""
        schedule, at = self.stage.schedule, self.editor.selected
        return round(schedule.lengths[at], 6) if schedule else self.editor.scenes[at].seconds

    def _with(self, scene: Scene, field: str, value: Any) -> Scene:
        if field == "seconds":
            return lasting(scene, value)
        scene = lasting(scene, max(self._length, SHORTEST_SCENE))
        if field == "pause":
            return replace(scene, pause=value)
        return with_months(scene, self.editor.months, **{field: value})

    def _finish_typing(self) -> None:
        for entry in self.entries.values():
            entry.editingFinished.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter in an entry gives the keyboard back to the frame."""
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.stage.setFocus()
        else:
            self.stage.keyPressEvent(event)

    def _refresh(self) -> None:
        scene = self.editor.scene
        self.timing.setEnabled(scene is not None)
        values = (*ends(scene, self.editor.months), self._length, scene.pause) if scene else (None,) * 4
        for entry, value in zip(self.entries.values(), values, strict=True):
            if value is None:
                entry.lineEdit().clear()
            else:
                entry.show_value(value)
        if self.editor.on:
            self.scroller.ensureVisible(round(self.strip.box(self.editor.selected).center().x()), 0, WIDEST, 0)
            self._follow()

    def _follow(self) -> None:
        if schedule := self.stage.schedule:
            self.clock.setText(f"{self.stage.seconds:.1f} of {schedule.seconds:.1f} s")
        playing, dark = state = self.stage.until is not None, self.editor.session.dark
        if state != self._icons:
            self._icons = state
            self.rewind.setIcon(icon("first", dark))
            self.play.setIcon(icon("pause" if playing else "play", dark))
