"""The cells that are solved on, their layout in strips for the kernels, and where releases enter them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.domain.domain import Domain, Fields, X, Y
from tagsolver.model import Model

WIDTH = 8  # lines in a strip, as in `kernels.lanes`
LEAST_SHARE = 1e-6  # of a release, at one step


class Mesh:
    """The map's cells, any refinement of them, and any sea beyond."""

    def __init__(self, domain: Domain) -> None:
        self.factor, (self.rows, self.columns) = domain.options.refinement, domain.grid.shape
        beyond = domain.beyond
        up, across = (beyond.up, beyond.across) if beyond else (np.arange(n + 1.0) for n in domain.grid.shape)
        south, west = int((up < 0).sum()), int((across < 0).sum())
        self._map = slice(south, south + self.rows), slice(west, west + self.columns)
        self._whole_sea = beyond.sea.copy() if beyond else domain.sea.copy()
        self._whole_sea[self._map] = domain.sea
        self.extended = self._whole_sea.shape != domain.grid.shape
        self.plain = self.factor == 1 and not self.extended  # whether it is just the map
        self.sea: Bools = self._refined(self._whole_sea)
        self.shape = self.sea.shape
        self.map = tuple(slice(part.start * self.factor, part.stop * self.factor) for part in self._map)
        # By axis, in the map's cells from its south-west corner.
        self.faces = {
            axis: np.interp(np.arange(self.shape[axis] + 1) / self.factor, np.arange(len(faces)), faces)
            for axis, faces in ((Y, up), (X, across))
        }

    def _refined(self, field: np.ndarray) -> np.ndarray:
        return field if self.factor == 1 else field.repeat(self.factor, Y).repeat(self.factor, X)

    @cached_property
    def _sources(self) -> Ints:
        """For each cell before refining, the map's cell that it moves like: beyond it, the nearest sea on its edge."""
        numbers = np.arange(self.rows * self.columns).reshape(self.rows, self.columns)
        rim = self._whole_sea[self._map].copy()
        rim[1:-1, 1:-1] = False
        rows, columns = np.nonzero(rim)
        for row, column in np.argwhere(~self._whole_sea[self._map]).tolist() if len(rows) else ():
            if row in (0, self.rows - 1) or column in (0, self.columns - 1):
                nearest = np.hypot(rows - row, columns - column).argmin()
                numbers[row, column] = rows[nearest] * self.columns + columns[nearest]
        margins = [(part.start, size - part.stop) for part, size in zip(self._map, self._whole_sea.shape, strict=True)]
        sources = np.pad(numbers, margins, mode="edge")
        sources[self._map] = np.arange(numbers.size).reshape(numbers.shape)
        return sources

    @cached_property
    def spots(self) -> Ints:
        """The numbers of the mesh's cells, as [cell, its small cells]. The map's cells come first, in their order."""
        (rows, columns), factor = self._whole_sea.shape, self.factor
        by_cell = np.arange(self.sea.size).reshape(rows, factor, columns, factor).swapaxes(1, 2)
        outside = np.ones((rows, columns), dtype=np.bool_)
        outside[self._map] = False
        return np.concatenate([part.reshape(-1, factor**2) for part in (by_cell[self._map], by_cell[outside])])

    def fine(self, field: Floats) -> Floats:
        """Give each of its cells a rate that the map's cells have."""
        return self._refined(field.take(self._sources) if self.extended else field)

    def gathered(self, by_fine: Floats) -> Floats:
        """Carry a gradient with respect to `fine` back to the map, for a mesh that is not refined."""
        if not self.extended:
            return by_fine
        by_cell = sum_by(self._sources.ravel(), (by_fine * self.sea).ravel(), self.rows * self.columns)
        return by_cell.reshape(self.rows, self.columns)

    def fields(self, fields: Fields) -> Fields:
        if self.plain:
            return fields
        u, v, d_x, d_y = map(self.fine, fields)
        return Fields(u * self.factor, v * self.factor, d_x, d_y)

    def placed(self, field: np.ndarray) -> Floats:
        """Give each small cell the value of the map's cell, and those beyond the map 0."""
        whole = np.zeros(self.shape)
        whole[self.map] = self._refined(field)
        return whole

    def coarse(self, tags: Floats) -> Floats:
        """Add [..., row, column] up onto the map's cells, leaving out those beyond it."""
        if self.extended:
            tags = np.ascontiguousarray(tags[..., self.map[Y], self.map[X]])
        if self.factor == 1:
            return tags
        return tags.reshape(*tags.shape[:-2], self.rows, self.factor, self.columns, self.factor).sum(axis=(-1, -3))


class Layout:
    """Converts between ordinary fields and the strips that `kernels.sweeps` works on."""

    def __init__(self, rows: int, columns: int) -> None:
        self.cells = {Y: rows, X: columns}
        self.length = {axis: -(-cells // WIDTH) * WIDTH for axis, cells in self.cells.items()}
        self.size = self.length[X] * self.length[Y]

    def planes(self, count: int) -> Floats:
        """Zeros, aligned so that no vector straddles two cache lines."""
        room = np.zeros(count * self.size + WIDTH)
        skip = -room.__array_interface__["data"][0] // 8 % WIDTH
        return room[skip : skip + count * self.size].reshape(count, self.size)

    def stacks(self, count: int, planes: int) -> Floats:
        return self.planes(count * planes).reshape(count, planes, self.size)

    def pack(self, axis: int, fields: Floats, planes: Floats) -> None:
        """Copy [plane, position along `axis`, line] into `planes`, leaving their padding as it is."""
        count, positions, lines = fields.shape
        strips = self._strips(axis, planes)[:, :positions]
        whole, rest = divmod(lines, WIDTH)
        strips[:, :, :whole] = fields[:, :, : whole * WIDTH].reshape(count, positions, whole, WIDTH)
        if rest:
            strips[:, :, whole, :rest] = fields[:, :, whole * WIDTH :]

    def unpack(self, axis: int, planes: Floats) -> Floats:
        fields = self._strips(axis, planes).reshape(len(planes), self.length[axis], -1)
        return fields[:, : self.cells[axis], : self.cells[1 - axis]]

    def places(self, axis: int) -> Ints:
        """Where in a plane each cell lies, as [row, column]."""
        along, across = np.arange(self.cells[axis]), np.arange(self.cells[1 - axis])
        along, across = along * WIDTH, across // WIDTH * (self.length[axis] * WIDTH) + across % WIDTH
        return along[:, None] + across if axis == Y else across[:, None] + along

    def _strips(self, axis: int, planes: Floats) -> Floats:
        return planes.reshape(len(planes), -1, self.length[axis], WIDTH).transpose(0, 2, 1, 3)


class Entries(NamedTuple):
    """A row for each part of a release."""

    release: Ints  # its row in the model's releases
    step: Ints  # how many of its month's steps come before it; with all of them it starts the next month
    spot: Ints  # the number of its cell on the mesh
    share: Floats  # of its release
    tags: Floats  # that are not lost at once

    def take(self, rows: Bools | Ints) -> "Entries":
        return Entries(self.release[rows], self.step[rows], self.spot[rows], self.share[rows], self.tags[rows])

    def added_to(self, field: Floats) -> Floats:
        """A field on the mesh with these tags added. The one that is given is not changed."""
        if len(self.spot):
            field = field.copy()
            np.add.at(field.reshape(-1), self.spot, self.tags)
        return field


NO_ENTRIES = Entries(*np.zeros((3, 0), np.int64), *np.zeros((2, 0)))


def entries_of(model: Model, mesh: Mesh, steps: int, rows: slice | Ints = slice(None)) -> Entries:
    """Where and when these rows of the model's releases enter the mesh.

    An exact release keeps its mean position by being shared among the four nearest cells, and its mean age by being
    shared among the nearest steps. Any other enters its cell at the start of its month.
    """
    releases = model.releases.take(rows)
    numbers = np.arange(*rows.indices(len(model.releases))) if isinstance(rows, slice) else rows
    if model.options.releases_are_exact:
        row, column = np.divmod(releases.cell, mesh.columns)
        corners, by_place = _among_cells(mesh, column + 0.5 + releases.east, row + 0.5 + releases.north)
        by_step = _among_steps(releases.time * steps, releases.lasting * steps, steps)
        release, step, corner = np.nonzero(by_step[:, :, None] * by_place[:, None, :])
        spot, share = corners[release, corner], by_step[release, step] * by_place[release, corner]
    else:
        release, spot = np.arange(len(releases)).repeat(mesh.factor**2), mesh.spots[releases.cell].ravel()
        step, share = np.zeros_like(spot), np.full(len(spot), 1 / mesh.factor**2)
    surviving = releases.tags[release] * (1 - model.options.tagging_loss)
    return Entries(numbers[release], step, spot, share, surviving * share)


def _among_cells(mesh: Mesh, x: Floats, y: Floats) -> tuple[Ints, Floats]:
    """Four cells for each position on the map, and their shares. What would fall on land stays in the nearest."""
    sides = []
    for along, part in zip((y, x), mesh.map, strict=True):
        own = np.minimum((along * mesh.factor).astype(np.int64), part.stop - part.start - 1)
        offset = along * mesh.factor - own - 0.5
        other = np.clip(own + np.sign(offset).astype(np.int64), 0, part.stop - part.start - 1)
        sides.append((own + part.start, other + part.start, np.abs(offset)))
    (row, next_row, up), (column, next_column, across) = sides
    up, across = up * mesh.sea[next_row, column], across * mesh.sea[row, next_column]
    both = up * across * mesh.sea[next_row, next_column]
    rows, columns = np.column_stack([row, row, next_row, next_row]), np.column_stack([column, next_column] * 2)
    return rows * mesh.shape[1] + columns, np.column_stack([1 - up - across + both, across - both, up - both, both])


def _among_steps(middle: Floats, length: Floats, steps: int) -> Floats:
    """[release, step]: each moment of an even span is shared between the two nearest steps."""

    def before(time: Floats) -> Floats:
        apart = np.clip(time[:, None] - np.arange(steps + 1), -1, 1)
        return apart - apart * np.abs(apart) / 2

    half = np.maximum(length / 2, LEAST_SHARE)
    shares = (before(np.minimum(middle + half, steps)) - before(np.maximum(middle - half, 0))) / half[:, None]
    shares[shares < 2 * LEAST_SHARE] = 0
    return shares / shares.sum(axis=1, keepdims=True)
