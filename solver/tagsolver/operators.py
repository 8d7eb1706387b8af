"""The tridiagonal operators X and Y of dN/dt = -(X + Y)N, and their derivatives.

An operator is [lower, diagonal, upper][position along its axis, line], so both axes share the code.
"""

from dataclasses import dataclass

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.fields import X, Y, subdivide
from tagsolver.model import Model
from tagsolver.options import Scheme


@dataclass(frozen=True, eq=False)
class Axis:
    """The geometry of the lines along one axis, with the position along the line first."""

    sea: Bools
    spacing: float  # nmi, at the equator
    closed: tuple[bool, bool]  # the near and the far end
    scheme: Scheme
    absorbing: bool  # whether open ends absorb, or follow tagmove
    stretch: Floats | None = None  # on a sphere, by line: how much shorter than `spacing` its cells are
    area: Floats | None = None  # on a sphere: the relative area of each cell along the line,
    face: Floats | None = None  # and the relative width of each face, the ends included

    def operator(self, drift: Floats, diffusion: Floats) -> Floats:
        drift, mixing = self.in_cells(drift, diffusion)
        if self.scheme is Scheme.QUICKEST:
            drift = np.zeros_like(drift)  # drift is a separate, explicit step
        across = (mixing[:-1] + mixing[1:]) * 0.5
        ahead, back = self._carried(drift[:-1], 1), self._carried(-drift[1:], 1)
        weight_ahead, weight_back = self._face_weights()
        ahead, back = (ahead + across) * weight_ahead, (back + across) * weight_back
        operator = np.zeros((3, *drift.shape))
        lower, diagonal, upper = operator
        diagonal[:-1] = ahead
        diagonal[1:] += back
        np.negative(ahead, out=lower[1:])
        np.negative(back, out=upper[:-1])
        for end, inner, outward in self._open_ends():
            sea = self.sea[end]
            if self.absorbing:
                diagonal[end] += self._edge_weight(end) * (np.maximum(outward * drift[end], 0) + 2 * mixing[end])
            elif len(drift) > 1:
                diagonal[end] = sea * outward * drift[end]
                operator[1 - outward, end] = sea * -outward * drift[inner]
        return operator

    def gradient(self, drift: Floats, by_operator: Floats) -> tuple[Floats, Floats]:
        """Carry a gradient with respect to `operator` back to its drift and diffusion."""
        drift, _ = self.in_cells(drift, drift)
        by_operator = by_operator.copy()
        lower, diagonal, upper = by_operator
        by_drift, by_mixing = np.zeros((2, *drift.shape))
        for end, inner, outward in self._open_ends():
            sea = self.sea[end]
            if self.absorbing:
                by_loss = self._edge_weight(end) * diagonal[end]
                by_drift[end] += by_loss * outward * np.heaviside(outward * drift[end], 0.5)
                by_mixing[end] += 2 * by_loss
            elif len(drift) > 1:
                by_drift[end] += sea * outward * diagonal[end]
                by_drift[inner] -= sea * outward * by_operator[1 - outward, end]
                by_operator[:, end] = 0
        weight_ahead, weight_back = self._face_weights()
        by_ahead, by_back = (diagonal[:-1] - lower[1:]) * weight_ahead, (diagonal[1:] - upper[:-1]) * weight_back
        by_drift[:-1] += by_ahead * self._carried(drift[:-1], 0)
        by_drift[1:] -= by_back * self._carried(-drift[1:], 0)
        by_across = (by_ahead + by_back) * 0.5
        by_mixing[:-1] += by_across
        by_mixing[1:] += by_across
        return self.in_cells(by_drift, by_mixing)

    def in_cells(self, drift: Floats, diffusion: Floats) -> tuple[Floats, Floats]:
        """Drift in true cells a month, and D in cells² a month."""
        if self.stretch is None:
            return drift, diffusion * self.spacing**-2
        return drift * self.stretch, diffusion * (self.stretch / self.spacing) ** 2

    def _carried(self, drift: Floats, power: int) -> Floats:
        """The share of a cell's tags that drift takes through the face ahead (power 1), or its slope (power 0)."""
        if self.scheme is Scheme.CENTRED:
            return 0.5 * drift**power
        return np.maximum(drift, 0) if power else np.heaviside(drift, 0.5)

    def _face_weights(self) -> tuple[Floats, Floats]:
        passable = (self.sea[:-1] & self.sea[1:]).astype(np.float64)
        if self.area is None or self.face is None:
            return passable, passable
        width = passable * self.face[1:-1, None]
        return width / self.area[:-1, None], width / self.area[1:, None]

    def _edge_weight(self, end: int) -> Floats:
        return self.sea[end] * (1.0 if self.area is None or self.face is None else self.face[end] / self.area[end])

    def _open_ends(self) -> list[tuple[int, int, int]]:
        """For each open end: its position, its inner neighbour's, and the direction that leads out."""
        return [end for end, closed in zip(((0, 1, -1), (-1, -2, 1)), self.closed, strict=True) if not closed]


def axes(model: Model) -> dict[int, Axis]:
    """Both axes of the grid that is solved on, which may be a refinement of the model's."""
    options, edges = model.options, model.edges
    grid = model.grid if options.refinement == 1 else model.grid.refined(options.refinement)
    sea = subdivide(model.sea, options.refinement)
    absorbing = options.corrected or options.scheme is Scheme.QUICKEST
    stretch = area = face = None
    if options.on_sphere:
        area = np.cos(np.radians(grid.latitudes))
        face = np.cos(np.radians(np.linspace(grid.south, grid.north, grid.rows + 1))).clip(0)
        stretch = 1 / area
    return {
        X: Axis(sea.T, grid.dx, (edges.west, edges.east), options.scheme, absorbing, stretch=stretch),
        Y: Axis(sea, grid.dy, (edges.south, edges.north), options.scheme, absorbing, area=area, face=face),
    }


def outflow(operator: Floats) -> Floats:
    """The rate at which each cell's tags leave the domain: the sums of the operator's columns."""
    lower, diagonal, upper = operator
    rate = diagonal.copy()
    rate[:-1] += lower[1:]
    rate[1:] += upper[:-1]
    return rate
