"""The cells that are solved on: the map's and any beyond it, each cut into `factor` by `factor`."""

from functools import cached_property

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.domain import Domain
from tagsolver.fields import Fields, X, Y


class Mesh:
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
