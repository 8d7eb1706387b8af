"""The moment on show as a whole frame of the cinema look, with its names and words."""

import time

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from tagsolver import compiling
from tagsolver.errors import InputError
from tagview.geo.coast import Box
from tagview.geo.projections import area_in_sight
from tagview.gui.map.board_view import NARROWEST, ZOOM
from tagview.gui.state.playback import Playback, waiting_for
from tagview.results.run.tasks import Pending
from tagview.results.subject import Subject
from tagview.views.cinema.camera import Clock
from tagview.views.cinema.live import Glide, without_moment
from tagview.views.export.cinema import SceneFrames, Take, frame_of, lone_scene
from tagview.views.paint.shapes import CENTRE
from tagview.views.paint.text import fitted
from tagview.views.paint.theme import Theme


class CinemaView(QWidget):
    """The wheel zooms it and a drag moves it. Its last frame stays until the next can be drawn."""

    def __init__(self, playback: Playback) -> None:
        super().__init__()
        self.playback, self.area, self.image = playback, playback.look.area, QImage()
        self._rest: Box | None = self.area  # that the names are chosen for, which stays through a drag
        self._glide, self._held = Glide(), QPointF()
        self._scene: tuple[tuple[Subject, int, int], SceneFrames] | None = None
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        playback.jobs.ticked.connect(self._explain_wait)

    def _explain_wait(self) -> None:
        """Compiling may start after the first words were shown."""
        if self.image.isNull() and compiling.under_way():
            self.update()

    def follow(self) -> None:
        """Glide to the playback's moment."""
        subject = self.playback.subject
        self.playback.figures()  # so that it waits for a run that has not come this far
        self._glide.go(subject.index + subject.part, self.playback.pace)
        self.update()

    @property
    def scene(self) -> SceneFrames:
        width, height = (max(side, 64) for side in (self.size() * self.devicePixelRatioF()).toTuple())
        key = without_moment(self.playback.subject), width, height
        if self._scene is None or self._scene[0] != key:
            self.unload()
            self._scene = key, lone_scene(*key)
        return self._scene[1]

    def unload(self) -> None:
        if self._scene:
            self._scene[1].close()
        self._scene = None

    def paintEvent(self, event: QPaintEvent) -> None:
        moving, position, speed, reason = self._glide.moving, self._glide.position, self.playback.pace, ""
        clock = Clock(position, speed, time.monotonic(), range(self.playback.subject.last + 1), speed, position / speed)
        try:
            self.image = frame_of(Take(self.scene, self.area, self._rest, clock))
        except Pending as pending:
            self.playback.request(pending.task)
            reason = waiting_for(pending.task)
        except InputError as error:
            self.image, reason = QImage(), str(error)
        with QPainter(self) as painter:
            if self.image.isNull():
                painter.fillRect(self.rect(), Qt.GlobalColor.black)
                theme = Theme(True, self.height() / 45)
                words = fitted(theme, reason, (0.8 * self.width(), self.height() / 3), (1.0, 0.5), bold=False)
                words.draw(painter, self.width() / 2, (self.height() - words.height) / 2, CENTRE)
            else:
                painter.drawImage(self.rect(), self.image)
        if moving:
            self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        factor = ZOOM ** (-event.angleDelta().y() / 120)
        self._reframe((event.position() - QPointF(self.rect().center())) * (1 - factor), factor)
        self._rest = self.area

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._held = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._reframe(self._held - event.position(), 1.0)
        self._held = event.position()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._rest = self.area
        self.update()

    def _reframe(self, shift: QPointF, factor: float) -> None:
        """Move the middle by some pixels, and widen the view by a factor. It cannot lose the domain."""
        grid, name = self.playback.results.model.grid, self.playback.look.projection
        (west, east, south, north), whole = area_in_sight(grid, self.area, name), area_in_sight(grid, None, name)
        across, up, p = factor * (east - west) / 2, factor * (north - south) / 2, self.scene.projection(self.area)
        shift = shift * self.devicePixelRatioF()
        lon = float(np.clip((west + east) / 2 + shift.x() / p.per_x, grid.west, grid.east))
        lat = float(np.clip((south + north) / 2 - shift.y() / p.per_y, grid.south, grid.north))
        if factor > 1 and 2 * across >= whole[1] - whole[0] and 2 * up >= whole[3] - whole[2]:
            self.area = None
        elif factor >= 1 or 2 * across > NARROWEST * grid.dx / 60:
            self.area = lon - across, lon + across, lat - up, lat + up
        self.update()
