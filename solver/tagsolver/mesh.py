"""The cells that are solved on: the model's own, each cut into `factor` by `factor`."""

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.fields import Fields, X, Y


class Mesh:
    def __init__(self, shape: tuple[int, int], factor: int) -> None:
        self.factor, (self.rows, self.columns) = factor, shape
        self.shape = self.rows * factor, self.columns * factor

    def fine(self, field: np.ndarray) -> np.ndarray:
        """Give each small cell the value of the model's cell."""
        return field if self.factor == 1 else field.repeat(self.factor, Y).repeat(self.factor, X)

    def fields(self, fields: Fields) -> Fields:
        if self.factor == 1:
            return fields
        u, v, d_x, d_y = map(self.fine, fields)
        return Fields(u * self.factor, v * self.factor, d_x, d_y)

    def coarse(self, tags: Floats) -> Floats:
        """Add [..., row, column] up onto the model's own grid."""
        if self.factor == 1:
            return tags
        return tags.reshape(*tags.shape[:-2], self.rows, self.factor, self.columns, self.factor).sum(axis=(-1, -3))

    def by_cell(self, field: np.ndarray) -> np.ndarray:
        """A view of a fine field as [row, column] of the model's cell, then [row, column] within it."""
        return field.reshape(self.rows, self.factor, self.columns, self.factor).swapaxes(1, 2)

    def with_tags(self, tags: Floats, cells: Ints, counts: Floats) -> Floats:
        """A field with these tags added, spread evenly over each of the model's cells."""
        if len(cells):
            tags = tags.copy()
            if self.factor == 1:
                np.add.at(tags.reshape(-1), cells, counts)
            else:
                np.add.at(self.by_cell(tags), np.divmod(cells, self.columns), counts[:, None, None] / self.factor**2)
        return tags
