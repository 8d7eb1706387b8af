"""The story's own frame in place of the map, where words are typed, labels are dragged and the camera is moved."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QEvent, QLineF, QObject, QPointF, QRectF, QSizeF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QTextOption,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QMenu, QTextEdit, QWidget

from tagsolver.errors import InputError
from tagview.geo.projections import area_in_sight, whole_earth
from tagview.gui.map.board_view import NARROWEST, ZOOM
from tagview.gui.map.label_tool import SLIP, Grip, LabelledMap
from tagview.gui.story.editor import CARD, StoryEditor
from tagview.gui.story.preview import StoryView
from tagview.results.run.tasks import Pending
from tagview.results.subject import Subject
from tagview.study.edits.story import with_card, with_label, with_label_shared, with_scene
from tagview.study.looks import Area, PlaceLabel, Scene
from tagview.study.study import Study
from tagview.views.paint.shapes import CENTRE, write
from tagview.views.paint.theme import Theme
from tagview.views.panes.map import LabelDrawing, narrowing_at, placed

if TYPE_CHECKING:
    from tagview.views.export.movies import FrameLayout

Key, Cursor = Qt.Key, Qt.CursorShape
HINT = "Drag or scroll the picture to move the camera. Click the caption to type it, and right-click to add a label."
WHEEL_REST = 350  # milliseconds without a notch, after which a zoom is over
MARGIN = 6  # pixels round the frame


class Words(QTextEdit):
    """A box over the words of a frame. Enter and Escape leave it, and Shift+Enter starts a line."""

    left = Signal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, acceptRichText=False, tabChangesFocus=True)
        self.document().setDefaultTextOption(QTextOption(Qt.AlignmentFlag.AlignHCenter))
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setStyleSheet(
            "QTextEdit { background: palette(base); border: 2px solid palette(highlight); border-radius: 5px }"
        )
        self.setAccessibleName("Words of the frame")
        self.hide()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if event.key() == Key.Key_Escape or (event.key() in (Key.Key_Return, Key.Key_Enter) and not shifted):
            self.left.emit()
        else:
            super().keyPressEvent(event)
        event.accept()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() not in (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason):
            self.left.emit()


class Held(NamedTuple):
    """A drag, or a turn of the wheel. Its points are in the units of the frame's layout."""

    map: LabelledMap  # as it was at the start
    scene: Scene  # likewise
    start: QPointF
    grip: Grip | None = None  # with none it moves the camera
    shift: QPointF = QPointF()
    factor: float = 1.0  # by which it widens the view

    def area(self) -> Area | None:
        """The scene's own, moved and scaled so that the place that was taken hold of stays under the pointer.

        It cannot lose the domain, or go closer than a few cells.
        """
        p, grid = self.map.projection, self.map.grid
        west, east, south, north = area_in_sight(grid, self.scene.area, self.scene.projection)
        x, y, across, up = (west + east) / 2, (south + north) / 2, (east - west) / 2, (north - south) / 2
        factor = max(self.factor, min(NARROWEST * grid.dx / 120 / across, 1))
        lon, lat = self.map.place(self.start) if p.shows(self.start) else (x, y)
        lon = x + (lon - x + 180) % 360 - 180
        to_lon, to_lat = lon + self.shift.x() / p.per_x, lat - self.shift.y() / p.per_y
        middle = lat + (y - to_lat) * factor
        if self.scene.projection == "globe":
            x, y = lon + (x - to_lon) * factor, min(max(middle, -90), 90)
            sines = (math.sin(math.radians(min(half, 90))) * factor for half in (across, up))
            across, up = (math.degrees(math.asin(min(sine, 1))) for sine in sines)
            return whole_earth(x, y) if up >= 90 else (x - across, x + across, y - up, y + up)
        if (
            factor > 1
            and across * factor >= (grid.east - grid.west) / 2
            and up * factor >= (grid.north - grid.south) / 2
        ):
            return None
        middle = min(max(middle, grid.south), grid.north)
        widening = factor * narrowing_at(y) / narrowing_at(middle)
        x = min(max(lon + (x - to_lon) * widening, grid.west), grid.east)
        return x - across * widening, x + across * widening, middle - up * factor, middle + up * factor


class Stage(StoryView):
    """Each key that is typed and each notch of the wheel is an edit at once. A run of them is one step to undo."""

    def __init__(self, viewport: QWidget, editor: StoryEditor) -> None:
        super().__init__(viewport, editor.session.playback)
        self.editor, self.words = editor, Words(self)
        self.frame_layout: FrameLayout | None = None  # of the frame on show, once that stands still
        self._share = 0.5  # of the way through the selected scene's months
        self._held: Held | None = None
        self._gesture: object = None  # of the typing or the zoom that is under way
        self._writing = False  # while one of its edits is being made
        self._typed: Callable[[], None] = lambda: None
        self._wheel = QTimer(self, singleShot=True, interval=WHEEL_REST)
        self.hide()
        self.setContentsMargins(MARGIN, 0, MARGIN, 0)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Frame of the story")
        self.setAccessibleDescription(HINT)
        viewport.installEventFilter(self)
        self._wheel.timeout.connect(self.finish)
        self.words.left.connect(self.finish)
        self.words.textChanged.connect(lambda: self._typed())
        self.moved.connect(self._follow)
        self.failed.connect(editor.complain)
        editor.changed.connect(self._reload)
        editor.chosen.connect(self.show_selected)
        editor.leaving.connect(self.finish)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() is QEvent.Type.Resize and isinstance(watched, QWidget):
            self.finish()
            self.setGeometry(watched.rect())
        return False

    @property
    def idle(self) -> bool:
        return self.settled and not (self._held or self._gesture or self.busy)

    def span(self, at: int) -> tuple[float, float]:
        """When a scene, or the title card, starts and ends."""
        assert self.schedule
        spans = self.schedule.spans
        return (0.0, spans[0].arrived) if at == CARD else (spans[at].start if at else spans[0].arrived, spans[at].end)

    def moment(self, at: int, share: float = 0.5) -> float:
        """The second at which a scene has played this share of its months."""
        assert self.schedule
        span = self.schedule.spans[max(at, 0)]
        return 0.0 if at == CARD else min(span.arrived + share * (span.played - span.arrived), span.end - 1e-6)

    def show_selected(self, share: float = 0.5) -> None:
        if self.schedule:
            self.seek(self.moment(self.editor.selected, share))

    def seek(self, seconds: float, until: float | None = None) -> None:
        self.finish()
        self.frame_layout = None
        self.go(seconds, until)

    def toggle(self) -> None:
        """Play or pause. From the end it starts again."""
        if self.schedule:
            end = self.schedule.seconds
            self.seek(0.0 if self.seconds >= end else self.seconds, end if self.until is None else None)

    def on_show(self) -> Subject:
        """The scene on show as a map of its own, in the month on show."""
        assert self.schedule
        take = self.schedule.shot(self.seconds).take
        scene = self.schedule.subjects[take.scene]
        whole, look = self.playback.results, replace(scene.look, smooth=False, first=None, last=None)
        return replace(
            scene, whole=whole, look=look, index=int(take.position), part=take.position % 1 if scene.days else 0.0
        )

    def _reload(self) -> None:
        if self._writing:  # the frame is made afresh when the gesture is over
            return
        self._end_gesture()
        if not self.editor.on:
            self.unload()
            return
        playing, self.frame_layout = self.until is not None, None
        self.blockSignals(True)  # until it is back at the selected scene
        try:
            end = self.load(self.editor.subject()).seconds
        except InputError as error:
            self.unload()
            self.editor.complain(str(error))
            return
        finally:
            self.blockSignals(False)
        self.go(self.moment(self.editor.selected, self._share), end if playing else None)

    def _follow(self) -> None:
        """The scene on show is the selected one."""
        if not self.schedule:
            return
        spans = self.schedule.spans
        at = max((at for at in range(len(spans)) if self.span(at)[0] <= self.seconds), default=CARD)
        if self.until is None and self.seconds == self.moment(self.editor.selected):  # it may take no time at all
            at = self.editor.selected
        span = spans[max(at, 0)]
        if span.played > span.arrived:
            self._share = min(max((self.seconds - span.arrived) / (span.played - span.arrived), 0), 1)
        if at != self.editor.selected:
            self.editor.follow(at)
        if self.settled and not self._held:
            with suppress(Pending):
                self.frame_layout = self.renderer.layout(self.seconds)

    @property
    def _to_screen(self) -> QTransform:
        scale = (self.frame_layout.scale if self.frame_layout else 1) / self.devicePixelRatioF()
        return QTransform(scale, 0, 0, scale, self.box.x(), self.box.y())

    def _in_frame(self, pixel: QPointF) -> QPointF:
        inverse, _ = self._to_screen.inverted()
        return inverse.map(pixel)

    @property
    def words_box(self) -> QRectF:
        """The rectangle on screen that holds the caption or the title card."""
        box, layout = self.box, self.frame_layout
        across, down = box.width(), box.height()
        if self.editor.selected == CARD:
            return box.adjusted(0.1 * across, 0.3 * down, -0.1 * across, -0.3 * down)
        if layout and layout.caption.height():
            return self._to_screen.mapRect(layout.caption)
        return box.adjusted(0.02 * across, down - 0.085 * min(across, down), -0.02 * across, -4)

    def _map_at(self, pixel: QPointF) -> LabelledMap | None:
        if self.frame_layout and self.editor.scene:
            for projection in self.frame_layout.maps:
                if projection.rect.contains(self._in_frame(pixel)):
                    return LabelledMap(self.frame_layout.theme, projection, self.editor.session.study.grid)
        return None

    def _grip_at(self, pixel: QPointF) -> Grip | None:
        found = self._map_at(pixel)
        return found.grip(self.editor.scene_view.look.labels, self._in_frame(pixel)) if found else None

    def paintEvent(self, event: QPaintEvent) -> None:
        """The marks for editing are the window's, and so are never filmed."""
        super().paintEvent(event)
        if not self.frame_layout or self.words.isVisible():
            return
        theme, scene, held, box = self.frame_layout.theme, self.editor.scene, self._held, self.words_box
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            blank = scene is not None and not scene.caption
            if not held and (blank or self.underMouse()):
                small = Theme(theme.dark, 14)
                painter.setPen(small.pen("ink", 0.9, 130, dashed=True))
                painter.setBrush(small.colour("paper", 190 if blank else 0))
                painter.drawRoundedRect(box, 5, 5)
                if blank:
                    write(painter, small, "Click to type a caption", box.center().x(), box.center().y(), CENTRE)
            if held and held.grip:
                painter.setTransform(self._to_screen)
                LabelDrawing().draw(painter, *held.map, [held.map.dragged(held.grip, held.shift)])

    def enterEvent(self, event: QEvent) -> None:
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self.update()

    def _write(self, label: str, edit: Callable[[Study], Study]) -> None:
        self._writing = True
        try:
            self.editor.edit(label, edit, self._gesture)
        finally:
            self._writing = False

    def _type(self, label: str, box: QRectF, text: str, worded: Callable[[Study, str], Study]) -> None:
        """`worded` is given the study as it was before the typing began."""
        study, font = self.editor.session.study, self.font()
        font.setPixelSize(max(round(min(self.box.width(), self.box.height()) / 27), 13))
        self.words.setFont(font)
        self.words.setPlainText(text)
        self.words.selectAll()
        lines = max(self.words.fontMetrics().horizontalAdvance(text) // int(max(box.width(), 1)), text.count("\n")) + 1
        needed = lines * self.words.fontMetrics().lineSpacing() + 12
        grown = max(needed - box.height(), 0) / 2
        place = box.adjusted(0, -grown, 0, grown).toRect()
        place.moveBottom(min(place.bottom(), self.height() - 1))
        place.moveLeft(max(min(place.left(), self.width() - place.width()), 0))
        self.words.setGeometry(place)
        self.words.setViewportMargins(0, max(place.height() - needed, 0) * 2 // 5, 0, 0)
        self._gesture = object()
        self._typed = lambda: self._write(label, lambda _: worded(study, self.words.toPlainText().strip()))
        self.words.show()
        self.words.setFocus()

    def type_words(self) -> None:
        """Let the user type the words of the title card, or the selected scene's caption."""
        if self.image.isNull() or not self.schedule:
            return
        self.finish()
        self.go(self.seconds)
        at, scene, study = self.editor.selected, self.editor.scene, self.editor.session.study
        if scene:

            def captioned(study: Study, text: str) -> Study:
                return with_scene(study, at, replace(study.looks.movie.scenes[at], caption=text))

            self._type("Change a caption", self.words_box, scene.caption, captioned)
        else:
            self._type("Change the title card", self.words_box, study.looks.movie.card(study.name).strip(), with_card)

    def _type_label(self, on: LabelledMap, old: PlaceLabel | None, new: PlaceLabel) -> None:
        at, found = self.editor.selected, placed(new, *on)

        def worded(study: Study, text: str) -> Study:
            return with_label(study, at, old, new._replace(text=text) if text or new.points_at else None)

        box = QRectF(QPointF(), QSizeF(0.3 * self.box.width(), 1))
        box.moveCenter(self._to_screen.map(found.box.center()) if found else self.box.center())
        self._type("Reword a label" if old else "Add a label", box, new.text, worded)
        if new.points_at and not old:  # an arrow needs no words
            self._typed()

    def _end_gesture(self) -> None:
        self._gesture, self._held, self._typed = None, None, lambda: None
        self._wheel.stop()
        if self.words.hasFocus():
            self.setFocus()
        self.words.hide()

    def finish(self) -> None:
        """End any typing, zoom or drag, and draw the story as it now is."""
        if self._gesture or self._held:
            self._reload()

    def _stand_still(self) -> bool:
        """Whether the frame is the selected scene's own. If it is playing or still arriving, it becomes so."""
        if not self.schedule:
            return False
        start = self.moment(self.editor.selected, 0)
        if self.until is not None or self.seconds < start:
            self.seek(max(self.seconds, start))
        return self.frame_layout is not None

    def _aim(self, held: Held, commit: bool) -> None:
        assert self.schedule
        at, area, self._held = self.editor.selected, held.area(), held
        self.schedule.aim(at, area)
        self.go(self.seconds)
        if commit:
            scene = replace(held.scene, area=area)
            self._write("Move the camera", lambda study: with_scene(study, at, scene))

    def zoom(self, notches: float, pixel: QPointF | None = None) -> None:
        if not self._wheel.isActive():
            if self._held or self.words.isVisible() or not (self._stand_still() and self.frame_layout):
                return
            if pixel is None and self.frame_layout.maps:
                pixel = self._to_screen.map(self.frame_layout.maps[0].rect.center())
            if pixel is None or not (found := self._map_at(pixel)):
                return
            self._held, self._gesture = (
                Held(found, self.editor.scenes[self.editor.selected], self._in_frame(pixel)),
                object(),
            )
        if held := self._held:
            self._wheel.start()
            self._aim(held._replace(factor=min(max(held.factor * ZOOM**-notches, 0.02), 50)), commit=True)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(event.angleDelta().y() / 120, event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.finish()
        pixel = event.position()
        if not self._stand_still() or event.button() is not Qt.MouseButton.LeftButton:
            return
        if not (grip := self._grip_at(pixel)) and self.words_box.contains(pixel):
            self.type_words()
        elif found := self._map_at(pixel):
            self._held = Held(found, self.editor.scenes[self.editor.selected], self._in_frame(pixel), grip)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        pixel, held = event.position(), self._held
        if held and not self._wheel.isActive():
            shift = self._in_frame(pixel) - held.start
            if held.shift.isNull() and QLineF(QPointF(), shift).length() <= SLIP:
                return
            self._held = held._replace(shift=shift)
            if not held.grip:
                self._aim(self._held, commit=False)
            self.update()
        elif self._grip_at(pixel):
            self.setCursor(Cursor.SizeAllCursor)
        elif self.frame_layout and self.words_box.contains(pixel):
            self.setCursor(Cursor.IBeamCursor)
        else:
            self.setCursor(Cursor.OpenHandCursor if self._map_at(pixel) else Cursor.ArrowCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not (held := self._held) or self._wheel.isActive():
            return
        if held.shift.isNull():
            self._held = None
        elif grip := held.grip:
            new, at = held.map.dragged(grip, held.shift), self.editor.selected
            self._write("Move a label", lambda study: with_label(study, at, grip.label, new))
        else:
            self._aim(held, commit=True)
        self.finish()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if (found := self._map_at(event.position())) and (grip := self._grip_at(event.position())):
            self._type_label(found, grip.label, grip.label)
        else:
            self.mousePressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        pixel, at, scene = QPointF(event.pos()), self.editor.selected, self.editor.scene
        if self._held or not (scene and self._stand_still() and (found := self._map_at(pixel))):
            return
        menu, point = QMenu(self), self._in_frame(pixel)

        def offer(text: str, act: Callable[[], object]) -> None:
            menu.addAction(text).triggered.connect(lambda: self.editor.scene == scene and act())

        def change(text: str, edit: Callable[[Study], Study]) -> None:
            offer(text, partial(self.editor.edit, text, edit))

        if grip := self._grip_at(pixel):
            own = grip.label in scene.labels
            offer("Reword this label", partial(self._type_label, found, grip.label, grip.label))
            sharing = "Show this label in every scene" if own else "Show this label in this scene alone"
            change(sharing, lambda study: with_label_shared(study, at, grip.label, own))
            change("Remove this label", lambda study: with_label(study, at, grip.label, None))
        else:
            offer("Add a label here", partial(self._type_label, found, None, PlaceLabel("", *found.place(point))))
            offer("Add an arrow here", partial(self._type_label, found, None, found.arrow_to(point)))
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(event.globalPos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, editor = event.key(), self.editor
        by = {Key.Key_Left: -1, Key.Key_Right: 1}.get(Key(key), 0)
        if by and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            editor.move(by)
        elif by:
            editor.select(editor.selected + by)
        elif key == Key.Key_Space:
            self.toggle()
        elif key in (Key.Key_Home, Key.Key_End) and self.schedule:
            self.seek(0.0 if key == Key.Key_Home else self.schedule.seconds)
        elif key in (Key.Key_Return, Key.Key_Enter, Key.Key_F2):
            self.type_words()
        elif key == Key.Key_Delete:
            editor.remove()
        elif key == Key.Key_Escape and self._held:
            self.finish()
        elif key == Key.Key_Escape:
            editor.close()
        event.accept()  # or the map beneath would take it
