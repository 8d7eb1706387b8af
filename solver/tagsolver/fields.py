"""The coefficients of the equation in every cell."""

from typing import NamedTuple

from tagsolver.arrays import Floats

X, Y = 1, 0  # the axes of a field


class Fields(NamedTuple):
    """Drift in cells a month and D in nmi² a month, each as [row, column]. Also the shape of a gradient on them."""

    u: Floats
    v: Floats
    d_x: Floats
    d_y: Floats

    def along(self, axis: int) -> tuple[Floats, Floats]:
        """The drift and D of one axis, with the position along it first."""
        return (self.u.T.copy(), self.d_x.T.copy()) if axis == X else (self.v, self.d_y)
