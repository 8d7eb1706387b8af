"""A lattice of drift arrows, thinned until they have room."""

import math
from dataclasses import replace

import numpy as np
from PySide6.QtGui import QPainter

from tagsolver.grid import Grid
from tagview.results.layers import Drift
from tagview.views.drawing import Projection
from tagview.views.layers.movement import DriftDrawing

GAP = 1.4  # ems between arrows, at least


def _spaced(degrees: np.ndarray, least: float) -> np.ndarray:
    """Which places to keep, along one axis of the lattice."""
    step = np.diff(np.unique(degrees)).min(initial=360)
    return np.round((degrees - degrees.min(initial=720)) / step) % math.ceil(least / step) == 0


class ArrowFieldDrawing(DriftDrawing[Drift]):
    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        drift, gap = self.layer, GAP * self.theme.em
        kept = _spaced(drift.lon, gap / p.per_x) & _spaced(drift.lat, gap / p.per_y)
        kept &= p.curved | ((drift.lon > p.x0) & (drift.lon < p.x1))
        kept &= (drift.lat > p.y0) & (drift.lat < p.y1)
        thinned = replace(drift, lon=drift.lon[kept], lat=drift.lat[kept], u=drift.u[kept], v=drift.v[kept])
        DriftDrawing(thinned, self.style).draw(painter, p, grid)
