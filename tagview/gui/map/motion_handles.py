"""Dragging a region's arrow to set its drift, and its circle to set its D."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QPainter

from tagsolver.errors import InputError
from tagsolver.limits import MAX_DIFFUSION, MAX_SPEED
from tagsolver.movement.regions import Motion
from tagview.gui.map.tool import GRAB, Spot, Tool
from tagview.gui.state.session import Session
from tagview.results.charts import PREDICTED
from tagview.results.layers import Motions
from tagview.results.readings import diffusion_text, drift_text
from tagview.study.edits.parameters import with_motion
from tagview.study.study import Study
from tagview.views.layers.movement import MotionsDrawing
from tagview.views.paint.shapes import Projection
from tagview.views.paint.text import callout
from tagview.views.panes.map import MapPane

LEAST_RING = 13  # pixels: a smaller circle is taken hold of at this radius, clear of an arrow that has no length
NEAR = 30  # pixels beyond its arrow and circle within which a region shows its knobs
SNAP = 2.5  # pixels within which a drag is none, and an arrow has no length
Grab = Qt.CursorShape


@dataclass(frozen=True)
class Handle:
    """The arrow or else the circle of one region, on one map."""

    drawing: MotionsDrawing
    region: int
    season: int
    motion: Motion
    centre: QPointF
    is_arrow: bool
    projection: Projection
    place: tuple[float, float]  # of the centre

    @property
    def shaft(self) -> QLineF:
        across, down = self.projection.turned(*self.place, self.motion.u, self.motion.v)
        return QLineF(self.centre, self.centre + QPointF(across, down) * self.drawing.per_speed)

    @property
    def radius(self) -> float:
        return self.drawing.radius((self.motion.d + self.motion.d_y) / 2)

    @property
    def knob(self) -> QPointF:
        """The point to grip: the arrow's tip, or the side of the circle that the arrow points away from."""
        if self.is_arrow:
            return self.shaft.p2()
        angle = self.shaft.angle() + 180 if self.shaft.length() else 270
        return self.centre + QLineF.fromPolar(max(self.radius, LEAST_RING), angle).p2()

    def apart(self, spot: Spot) -> float:
        """How far the pointer is from this handle, in pixels. A knob counts as nearer than any line."""
        if self.is_arrow:
            line = spot.apart_from(self.shaft)
        else:
            line = abs(spot.apart(self.centre) - max(self.radius, LEAST_RING))
        return min(spot.apart(self.knob), line + GRAB / 2)

    def dragged(self, start: QPointF, end: QPointF) -> "Handle":
        """It moves as far as the pointer has, and takes no more digits than a pixel can tell."""
        old, per_speed = self.motion, self.drawing.per_speed
        if QLineF(start, end).length() < SNAP:
            return self
        if self.is_arrow:
            reach, digits = self.shaft.p2() + end - start - self.centre, math.ceil(math.log10(per_speed))
            reach *= math.hypot(reach.x(), reach.y()) >= SNAP
            drift = self.projection.unturned(*self.place, reach)
            u, v = (max(-MAX_SPEED, min(round(x / per_speed, digits), MAX_SPEED)) for x in drift)
            return replace(self, motion=replace(old, u=u + 0.0, v=v + 0.0))
        radius = max(self.radius + QLineF(self.centre, end).length() - QLineF(self.centre, start).length(), 0)
        mean, before = (radius / self.drawing.radius(1.0)) ** 2, (old.d + old.d_y) / 2
        shares = (old.d / before, old.d_y / before) if before else (1.0, 1.0)
        d, north = (min(float(f"{mean * share:.3g}"), MAX_DIFFUSION) for share in shares)
        return replace(self, motion=replace(old, d=d, d_north=None if old.d_north is None else north))

    def put(self, study: Study) -> Study:
        return with_motion(study, self.season, self.region, **vars(self.motion))


class MotionHandles(Tool):
    """The run follows a drag as a preview, and the study changes only at its end."""

    drags = True

    def __init__(self, session: Session, complain: Callable[[str], None]) -> None:
        self.session, self.playback, self.complain = session, session.playback, complain
        self._start: Spot | None = None
        self._taken: Handle | None = None
        self._dragged: Handle | None = None
        session.changed.connect(self.cancel)

    @property
    def busy(self) -> bool:
        return self._taken is not None

    def _handles(self, spot: Spot) -> list[Handle]:
        """The handles near a spot. There are none while the map is being painted, or shows a fit not yet accepted."""
        pane = spot.pane
        layer, study = pane.figure.find(Motions), self.session.study
        if not layer or pane.editing or pane.message or pane.figure.study.setup != study.setup:
            return []
        drawing, season = MotionsDrawing(layer, pane.style), study.parameters.season_of(self.playback.subject.month)
        p, places = pane.projection, zip(layer.lon.tolist(), layer.lat.tolist(), strict=True)
        x, y = p.place(layer.lon, layer.lat)
        reach = np.maximum(np.hypot(layer.u, layer.v) * drawing.per_speed, drawing.radius(layer.widest))
        near = np.hypot(x - spot.pixel.x(), y - spot.pixel.y()) <= reach + NEAR
        motions = study.parameters.seasons[season].motions
        return [
            Handle(drawing, region, season, motions[region - 1], p.point(*place), is_arrow, p, place)
            for region, place in zip(layer.regions[near].tolist(), compress(places, near), strict=True)
            for is_arrow in (True, False)
        ]

    def handle_at(self, spot: Spot) -> Handle | None:
        nearest = min(self._handles(spot), key=lambda handle: handle.apart(spot), default=None)
        return nearest if nearest and nearest.apart(spot) <= GRAB else None

    def cursor_at(self, spot: Spot) -> Qt.CursorShape | None:
        return Grab.ClosedHandCursor if self.busy else Grab.OpenHandCursor if self.handle_at(spot) else None

    def press(self, spot: Spot) -> bool:
        self._start, self._taken = spot, self.handle_at(spot)
        self._dragged = self._taken
        if self._taken:
            self.playback.play(False)
            self.playback.hold_sizes(self.session.study)
        return self.busy

    def move(self, spot: Spot) -> None:
        if self._start and self._taken and self._dragged:
            before, self._dragged = self._dragged, self._taken.dragged(self._start.pixel, spot.pixel)
            if self._dragged.motion != before.motion:
                try:
                    self.session.preview(self._dragged.put(self.session.study))
                except InputError as error:
                    self.cancel()
                    self.complain(str(error))

    def release(self, spot: Spot) -> None:
        self.move(spot)
        if (handle := self._dragged) and self._taken and handle.motion != self._taken.motion:
            name = self.session.study.region_name(handle.region)
            self.session.edit(f"Change the {'drift' if handle.is_arrow else 'D'} of {name}", handle.put)
        self.cancel()

    def cancel(self) -> None:
        if self.busy:
            self._start = self._taken = self._dragged = None
            self.playback.hold_sizes(None)
            self.session.preview(None)

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        """The knobs show as the pointer comes near."""
        spot, theme = self.hover, pane.theme
        if not spot or spot.pane is not pane:
            return
        chosen = self._dragged or self.handle_at(spot)
        for handle in [] if self.busy else self._handles(spot):
            _knob(painter, pane, handle, 2.6)
        if chosen:
            if chosen.is_arrow:
                chosen.drawing.draw_arrow(painter, chosen.shaft)
            else:
                painter.setPen(theme.pen(PREDICTED, 2.2))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(chosen.centre, chosen.radius, chosen.radius)
            _knob(painter, pane, chosen, 4.5)
            below = spot.pixel.y() > chosen.centre.y()
            callout(painter, theme, self._lines(chosen), spot.pixel, pane.projection.rect, below)

    def _lines(self, handle: Handle) -> list[str]:
        study, motion = self.session.study, handle.motion
        season = f", season {handle.season + 1}" if len(study.parameters.seasons) > 1 else ""
        value = drift_text(motion.u, motion.v) if handle.is_arrow else diffusion_text(motion.d, motion.d_y)
        hint = "Escape cancels" if self.busy else f"Drag to set {'the drift' if handle.is_arrow else 'D'}"
        return [study.region_name(handle.region) + season, value, hint]


def _knob(painter: QPainter, pane: MapPane, handle: Handle, radius: float) -> None:
    if not handle.is_arrow and handle.radius < LEAST_RING:
        painter.setPen(pane.theme.pen(PREDICTED, 1, 200, dashed=True))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(handle.centre, LEAST_RING, LEAST_RING)
    painter.setPen(pane.theme.pen("ink" if handle.is_arrow else PREDICTED, 1.4))
    painter.setBrush(pane.theme.colour("paper"))
    painter.drawEllipse(handle.knob, radius, radius)
