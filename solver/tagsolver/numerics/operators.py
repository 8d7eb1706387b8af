"""The tridiagonal operators X and Y of dN/dt = -(X + Y)N, their derivatives, and the geometry that runs share.

An operator is [lower, diagonal, upper][position along its axis, line], so both axes share the code.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain import tagmove
from tagsolver.domain.domain import Domain, X, Y
from tagsolver.domain.grid import Edges
from tagsolver.domain.options import Scheme
from tagsolver.numerics.flux import FLUXES, Crossing, Faces, Flux
from tagsolver.numerics.mesh import WIDTH, Layout, Mesh

DIAGONAL = 1


@dataclass(frozen=True, eq=False)
class MeshAxis:
    """The geometry of the lines along one axis, with the position along the line first."""

    sea: Bools
    spacing: float  # nmi, at the equator
    closed: tuple[bool, bool]  # the near and the far end
    flux: Flux
    absorbing: bool  # whether open ends absorb, or follow tagmove
    stretch: Floats | None = None  # on a sphere, by line: how much shorter than `spacing` its cells are
    area: Floats | None = None  # on a sphere or beyond the map: the relative area of each cell along the line,
    face: Floats | None = None  # and the relative width of each face, the ends included
    lengths: Floats | None = None  # beyond the map: of each cell along the line, in `spacing`s

    def operator(self, drift: Floats, diffusion: Floats) -> Floats:
        drift, mixing = self.in_cells(drift, diffusion)
        if self.flux.explicit_drift:
            drift = np.zeros_like(drift)
        crossing, weights = self.flux.crossing(self._faces(drift, mixing)), self._face_weights
        ahead, back = crossing.ahead * weights.ahead, crossing.back * weights.back
        operator = np.zeros((3, *drift.shape))
        lower, diagonal, upper = operator
        diagonal[:-1] = ahead
        diagonal[1:] += back
        np.negative(ahead, out=lower[1:])
        np.negative(back, out=upper[:-1])
        for end, outward in self._open_ends():
            if self.absorbing:
                diagonal[end] += (
                    self._edge_weight(end) * self._at_edges.crossing(_edge(outward * drift[end], mixing[end])).ahead
                )
            else:
                tagmove.open_edge(operator, drift, self.sea, end, outward)
        return operator

    def gradient(self, drift: Floats, diffusion: Floats, by_operator: Floats) -> tuple[Floats, Floats]:
        """Carry a gradient with respect to `operator` back to its drift and diffusion."""
        drift, mixing = self.in_cells(drift, diffusion)
        lower, diagonal, upper = by_operator = by_operator.copy()
        by_drift, by_mixing = np.zeros((2, *drift.shape))
        for end, outward in self._open_ends():
            if self.absorbing:
                by_loss = self._edge_weight(end) * diagonal[end]
                by = self._at_edges.gradient(_edge(outward * drift[end], mixing[end]), Crossing(by_loss, 0 * by_loss))
                by_drift[end] += outward * (by.drift_a + by.drift_b)
                by_mixing[end] += 2 * by.mixing
            else:
                tagmove.open_edge_gradient(by_operator, by_drift, self.sea, end, outward)
        weights = self._face_weights
        by_crossing = Crossing((diagonal[:-1] - lower[1:]) * weights.ahead, (diagonal[1:] - upper[:-1]) * weights.back)
        by = self.flux.gradient(self._faces(drift, mixing), by_crossing)
        by_drift[:-1] += by.drift_a
        by_drift[1:] += by.drift_b
        by_mixing[:-1] += by.mixing * self._half_over_gaps
        by_mixing[1:] += by.mixing * self._half_over_gaps
        return self.in_cells(by_drift, by_mixing)

    def in_cells(self, drift: Floats, diffusion: Floats) -> tuple[Floats, Floats]:
        """Drift in true cells a month, and D in cells² a month."""
        if self.stretch is None:
            return drift, diffusion * self.spacing**-2
        return drift * self.stretch, diffusion * (self.stretch / self.spacing) ** 2

    def _faces(self, drift: Floats, mixing: Floats) -> Faces:
        return Faces(drift[:-1], drift[1:], (mixing[:-1] + mixing[1:]) * self._half_over_gaps)

    @cached_property
    def _half_over_gaps(self) -> Floats | float:
        """The gaps are between neighbours' centres."""
        return 0.5 if self.lengths is None else 1 / (self.lengths[:-1, None] + self.lengths[1:, None])

    @property
    def _at_edges(self) -> Flux:
        return self.flux if self.flux.weighted else FLUXES[Scheme.UPWIND]

    @cached_property
    def _face_weights(self) -> Crossing:
        passable = (self.sea[:-1] & self.sea[1:]).astype(np.float64)
        if self.area is None or self.face is None:
            return Crossing(passable, passable)
        width = passable * self.face[1:-1, None]
        return Crossing(width / self.area[:-1, None], width / self.area[1:, None])

    def _edge_weight(self, end: int) -> Floats:
        return self.sea[end] * (1.0 if self.area is None or self.face is None else self.face[end] / self.area[end])

    def _open_ends(self) -> list[tuple[int, int]]:
        """For each open end: its position, and the direction that leads out."""
        return [end for end, closed in zip(((0, -1), (-1, 1)), self.closed, strict=True) if not closed]


def _edge(outward_drift: Floats, mixing: Floats) -> Faces:
    """Density is 0 on an absorbing edge, which is half a cell away."""
    return Faces(outward_drift, outward_drift, 2 * mixing)


def outflow(operator: Floats) -> Floats:
    """The rate at which each cell's tags leave the domain: the sums of the operator's columns."""
    lower, diagonal, upper = operator
    rate = diagonal.copy()
    rate[:-1] += lower[1:]
    rate[1:] += upper[:-1]
    return rate


def axes(domain: Domain, mesh: Mesh) -> dict[int, MeshAxis]:
    """Both axes of the mesh. The sea beyond the map ends in walls."""
    options, edges = domain.options, Edges() if domain.beyond else domain.edges
    grid = domain.grid if options.refinement == 1 else domain.grid.refined(options.refinement)
    flux, absorbing = FLUXES[options.scheme], not tagmove.oddities(options).one_sided_edges
    along_x = MeshAxis(mesh.sea.T.copy(), grid.dx, (edges.west, edges.east), flux, absorbing)
    along_y = MeshAxis(mesh.sea.copy(), grid.dy, (edges.south, edges.north), flux, absorbing)
    if options.on_sphere:
        latitudes = domain.grid.south + mesh.faces[Y] * domain.grid.dy / 60
        area = np.cos(np.radians((latitudes[:-1] + latitudes[1:]) / 2))
        along_x = replace(along_x, stretch=1 / area)
        along_y = replace(along_y, area=area, face=np.cos(np.radians(latitudes)).clip(0))
    if not mesh.extended:
        return {X: along_x, Y: along_y}
    return {
        index: _uneven(axis, np.diff(mesh.faces[index]) * mesh.factor) for index, axis in ((X, along_x), (Y, along_y))
    }


def _uneven(axis: MeshAxis, lengths: Floats) -> MeshAxis:
    area = lengths if axis.area is None else lengths * axis.area
    return replace(axis, lengths=lengths, area=area, face=np.ones(len(area) + 1) if axis.face is None else axis.face)


class Geometry:
    """What runs share as long as only their parameters differ, as they do all through a fit."""

    def __init__(self, domain: Domain) -> None:
        self.mesh = Mesh(domain)
        self.axes, self.layout = axes(domain, self.mesh), Layout(*self.mesh.shape)

    @cached_property
    def places(self) -> Ints:
        """In the X layout, of the mesh's `spots`."""
        return self.layout.places(X).take(self.mesh.spots)

    @cached_property
    def y_places(self) -> Ints:
        """Of each cell in the Y layout, where the mesh is not refined."""
        return self.layout.places(Y).take(self.mesh.spots[:, 0])

    @cached_property
    def wet(self) -> Bools:
        """Whether each tile of the Y layout has any sea."""
        wet = np.zeros(self.layout.size // WIDTH**2, dtype=np.bool_)
        wet[self.layout.places(Y)[self.axes[Y].sea] // WIDTH**2] = True
        return wet


_latest: list[tuple[tuple, Geometry]] = []


def geometry_of(domain: Domain) -> Geometry:
    """The latest one is kept."""
    key = domain.grid, domain.edges, domain.beyond, domain.options, domain.sea.tobytes()
    for known, geometry in _latest[:]:
        if known == key:
            return geometry
    geometry = Geometry(domain)
    _latest[:] = [(key, geometry)]
    return geometry
