"""Between ordinary fields and the strips that `kernels.sweeps` works on."""

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.fields import X, Y

WIDTH = 8  # as in `kernels.lanes`


class Layout:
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
