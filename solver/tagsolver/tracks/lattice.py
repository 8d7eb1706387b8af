"""The lattice that a single fish is followed on: the map's cells cut finer, and continued over the sea beyond.

A day's move is often smaller than a cell of the map, so those would be too coarse. Fish cross the lattice's faces by
the model's own drift and D. They are still alive, so an edge with no sea beyond is a wall.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.domain import Fields, X, Y
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.model import Model
from tagsolver.numerics.flux import Crossing, Faces
from tagsolver.numerics.mesh import Mesh

AHEAD = {X: 0, Y: 2}  # the place in the table of the move along an axis; the move back is next
OUT = 4  # further on are the same moves out of the map's cell


class Lattice:
    """Places on it are [north or east, ...], in its own cells from its south-west corner."""

    def __init__(self, model: Model, mesh: Mesh, factor: int) -> None:
        self.grid, self.mesh, self.factor, self.on_sphere = model.grid, mesh, factor, model.options.on_sphere
        self.degrees = np.array([[model.grid.dy], [model.grid.dx]]) / 60 / factor
        faces = [mesh.faces[axis] * factor for axis in (Y, X)]
        firsts = np.array([[np.ceil(own[0] - 1e-9)] for own in faces])
        self.corner = np.array([[model.grid.south], [model.grid.west]]) + firsts * self.degrees
        # By axis, the row or column of the mesh that each of its own lies in.
        self.of_mesh = [
            np.searchsorted(own, np.arange(first + 0.5, own[-1] - 0.49)) - 1
            for own, (first,) in zip(faces, firsts, strict=True)
        ]
        self.shape = np.array([[len(own)] for own in self.of_mesh])

    def cells(self, places: Floats) -> Floats:
        """From latitudes and longitudes that have no seam."""
        middle = float(np.median(places[X]))
        return (places + np.array([[0], [self.grid.unwrap(middle) - middle]]) - self.corner) / self.degrees

    def sea(self, window: Sequence[int]) -> Bools:
        row, column, rows, columns = window
        return self.mesh.sea[np.ix_(self.of_mesh[Y][row : row + rows], self.of_mesh[X][column : column + columns])]

    def nearest_sea(self, cells: Floats) -> Floats:
        """Each place itself, or if it is on land or off the lattice, the middle of the nearest cell of sea."""
        own = np.floor(cells).astype(np.int64).clip(0, self.shape - 1)
        nearest = np.where(own == np.floor(cells), cells, own + 0.5)
        for at in np.flatnonzero(~self.mesh.sea[self.of_mesh[Y][own[Y]], self.of_mesh[X][own[X]]]).tolist():
            for reach in (self.factor * 2**power for power in range(1, 12)):
                corner = np.maximum(own[:, at] - reach, 0)
                if len(found := np.argwhere(self.sea([*corner, 2 * reach + 1, 2 * reach + 1])) + corner + 0.5):
                    nearest[:, at] = found[((found - cells[:, at]) ** 2).sum(axis=1).argmin()]
                    break
        return nearest


def mesh_of(model: Model) -> Mesh:
    return Mesh(replace(model, options=replace(model.options, refinement=1)))


class _Axis(NamedTuple):
    """Arrays here are [period, position along the axis, line], or broadcast to that."""

    drift: Floats  # what turns the model's drift and D into lattice cells and days
    mixing: Floats
    ahead: Floats  # on a sphere, the width of a cell's far face against its own; and 0 on land
    back: Floats


class RateTable:
    """The rates of `kernels.tracks` for the part of a lattice that some windows cover."""

    def __init__(self, lattice: Lattice, windows: Ints) -> None:
        self.mesh, grid = lattice.mesh, lattice.grid
        lows, highs = windows[:, :2].min(axis=0), (windows[:, :2] + windows[:, 2:]).max(axis=0) - 1
        self.part = tuple(
            slice(max(own[low] - 1, 0), own[high] + 2)
            for own, low, high in zip(lattice.of_mesh, lows, highs, strict=True)
        )
        self.rows, self.columns = (
            np.pad(own - part.start, 1, constant_values=-1)
            for own, part in zip(lattice.of_mesh, self.part, strict=True)
        )
        faces, sea = self.mesh.faces[Y], self.mesh.sea[self.part].astype(np.float64)
        middles = grid.south + (faces[:-1] + faces[1:])[self.part[Y]] / 2 * grid.dy / 60
        latitudes = np.radians(middles) * lattice.on_sphere
        across, up = lattice.factor / np.cos(latitudes), np.full((1, 1), float(lattice.factor))
        narrowing = (np.tan(latitudes) * np.radians(lattice.degrees[Y]) / 2).clip(-0.5, 0.5)[:, None]
        self.axes = {
            X: _Axis(across / DAYS_PER_MONTH, (across / grid.dx) ** 2 / DAYS_PER_MONTH, sea.T, sea.T),
            Y: _Axis(
                up / DAYS_PER_MONTH, (up / grid.dy) ** 2 / DAYS_PER_MONTH, (1 - narrowing) * sea, (1 + narrowing) * sea
            ),
        }

    def _faces(self, fields: Sequence[Fields], index: int) -> tuple[Faces, Faces]:
        """Those inside the mesh's cells, and those between them."""
        axis, pairs = self.axes[index], [(own.u, own.d_x) if index == X else (own.v, own.d_y) for own in fields]
        drift, d = (_along(np.array([self.mesh.fine(pair[at])[self.part] for pair in pairs]), index) for at in (0, 1))
        drift, mixing = drift * axis.drift, d * axis.mixing
        return Faces(drift, drift, mixing), Faces(drift[:, :-1], drift[:, 1:], (mixing[:, :-1] + mixing[:, 1:]) / 2)

    def rates(self, fields: Sequence[Fields]) -> Floats:
        """For the fields of each period."""
        table = np.zeros((len(fields), *self.mesh.sea[self.part].shape, 2 * OUT))
        for index, axis in self.axes.items():
            inside, between = map(_crossing, self._faces(fields, index))
            own, passable = _along(table, index)[..., AHEAD[index] :], axis.ahead[:-1] * axis.back[1:] > 0
            own[..., 0], own[..., 1] = inside.ahead * axis.ahead, inside.back * axis.back
            own[:, :-1, :, OUT] = between.ahead * axis.ahead[:-1] * passable
            own[:, 1:, :, OUT + 1] = between.back * axis.back[1:] * passable
        return table

    def gradient(self, fields: Sequence[Fields], by_rates: Floats) -> Floats:
        """Carry a gradient with respect to `rates` back to the fields, as [period, field, row, column]."""
        by_fields = np.zeros((len(fields), 4, *self.mesh.shape))
        for index, axis in self.axes.items():
            inside, between = self._faces(fields, index)
            own, passable = _along(by_rates, index)[..., AHEAD[index] :], axis.ahead[:-1] * axis.back[1:] > 0
            by = _crossing_gradient(inside, Crossing(own[..., 0] * axis.ahead, own[..., 1] * axis.back))
            by_drift, by_mixing = by.drift_a + by.drift_b, by.mixing
            ahead, back = own[:, :-1, :, OUT] * axis.ahead[:-1], own[:, 1:, :, OUT + 1] * axis.back[1:]
            by = _crossing_gradient(between, Crossing(ahead * passable, back * passable))
            for side, own_drift in ((slice(-1), by.drift_a), (slice(1, None), by.drift_b)):
                by_drift[:, side] += own_drift
                by_mixing[:, side] += by.mixing / 2
            by_fields[:, 1 - index, self.part[Y], self.part[X]] = _along(by_drift * axis.drift, index)
            by_fields[:, 3 - index, self.part[Y], self.part[X]] = _along(by_mixing * axis.mixing, index)
        return np.array([list(map(self.mesh.gathered, own)) for own in by_fields])


def _raised(faces: Faces) -> tuple[Floats, Floats]:
    """Half the drift, and the 8-norm of that and K."""
    half = (faces.drift_a + faces.drift_b) / 4
    larger = np.maximum(np.maximum(np.abs(half), faces.mixing), 1e-300)
    of_drift, of_mixing = (np.square(np.square(np.square(each / larger))) for each in (half, faces.mixing))
    return half, larger * np.sqrt(np.sqrt(np.sqrt(np.maximum(of_drift + of_mixing, 1))))


def _crossing(faces: Faces) -> Crossing:
    """The centred flux, with K raised just enough that no rate is negative.

    That adds under 1% to D up to a Péclet number of 1.4, where the exponential flux would add 16%.
    """
    half, raised = _raised(faces)
    return Crossing(raised + half, raised - half)


def _crossing_gradient(faces: Faces, by: Crossing) -> Faces:
    (half, raised), by_raised = _raised(faces), by.ahead + by.back
    of_drift, of_mixing = (share * np.square(share * share * share) for share in (half / raised, faces.mixing / raised))
    by_drift = (by_raised * of_drift + by.ahead - by.back) / 4
    return Faces(by_drift, by_drift, by_raised * of_mixing)


def _along(values: Floats, axis: int) -> Floats:
    """A view of [period, row, column, ...] with the position along an axis second."""
    return values.swapaxes(1, 2) if axis == X else values
