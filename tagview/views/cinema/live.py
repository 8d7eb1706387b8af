"""The cinema look on a map that the user drives, where time glides to each month that is chosen."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtGui import QImage, QPainter

from tagsolver.errors import InputError
from tagview.results.run.tasks import Pending, Task
from tagview.results.subject import Subject
from tagview.views.cinema.camera import Clock, in_pixels
from tagview.views.cinema.earth import Earth
from tagview.views.cinema.scene import ViewScene
from tagview.views.paint.legend import Key
from tagview.views.paint.shapes import Projection
from tagview.views.panes.map import MapPane

FURTHEST = 3  # months, past which time jumps
EM = 1.7  # of the marks, against the pane's own


class Glide:
    """A position in months that follows the one that is chosen, at the speed of play."""

    def __init__(self) -> None:
        self._start = self._goal = -float(FURTHEST + 1)
        self._began, self._lasts = 0.0, 1.0

    def go(self, goal: float, fps: float) -> None:
        if goal != self._goal:
            self._start = self.position if abs(goal - self.position) <= FURTHEST else goal
            self._lasts = min(abs(goal - self._goal), 1) * 1.2 / fps
            self._goal, self._began = goal, time.monotonic()

    @property
    def position(self) -> float:
        share = (time.monotonic() - self._began) / self._lasts
        return self._goal if share >= 1 else self._start + share * (self._goal - self._start)

    @property
    def moving(self) -> bool:
        return self.position != self._goal


def without_moment(subject: Subject) -> Subject:
    return replace(subject, index=0, part=0.0, sized_by=None, look=replace(subject.look, area=None))


class LiveMap:
    """It draws a pane's map. It asks for what it needs, and until its first image is ready the pane draws its own."""

    def __init__(self, request: Callable[[Task[Any]], None]) -> None:
        self._request, self._glide = request, Glide()
        self._scene: ViewScene | None = None
        self._earth: tuple[tuple[int, int], Earth] | None = None
        self._shown: Any = None
        self._last: tuple[Projection, QImage] | None = None

    def show(self, subject: Subject, view: str) -> None:
        if self._shown != (shown := (without_moment(subject), view)):
            self._shown, self._scene = shown, ViewScene(*shown)
        self._glide.go(subject.index + subject.part, subject.look.fps)

    def _image(self, pane: MapPane, ratio: float) -> QImage:
        assert self._scene
        rect, subject, position = pane.projection.rect, self._scene.subject, self._glide.position
        size = max(round(rect.width() * ratio), 1), max(round(rect.height() * ratio), 1)
        if self._earth is None or self._earth[0] != size:
            self._earth = size, Earth(*size)
        p, fps = in_pixels(pane.projection, *size), subject.look.fps
        clock = Clock(position, fps, time.monotonic(), range(subject.last + 1), fps, position / fps)
        return self._scene.image(self._earth[1], p, lambda: p, clock, EM * pane.theme.em * ratio, pane.figure)

    def draw(self, painter: QPainter, pane: MapPane) -> bool:
        if self._glide.moving:
            pane.draw_again()
        try:
            self._last = pane.projection, self._image(pane, painter.deviceTransform().m11())
        except Pending as pending:
            self._request(pending.task)
        except InputError:  # such as a movement that no walk can have
            self._last = None
        if self._last is None or self._last[0] != pane.projection:
            return False
        painter.drawImage(pane.projection.rect, self._last[1])
        return True

    def keys(self, pane: MapPane) -> list[Key] | None:
        try:
            return self._scene.keys(pane.figure, pane.theme, pane.rect.width()) if self._scene else None
        except (Pending, InputError):
            return None
