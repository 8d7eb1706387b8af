"""A penalty that is a weighted sum of squares, whose weights a fit can choose from the data."""

from collections.abc import Sequence
from typing import Protocol, Self, runtime_checkable

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.movement import Derivatives, Movement


class Quadratic:
    """Half the sum of weight times v S v over the matrices S, for values v that are estimated as they are."""

    def __init__(self, matrices: Sequence[Floats], weights: Sequence[float], least: Sequence[float] = ()) -> None:
        """A fit chooses no weight below its `least`."""
        self.matrices, self.weights, self.least = matrices, np.array(weights), np.array(least or 0.0)
        self.total = np.tensordot(self.weights, np.array(matrices), 1)

    def add(self, matrix: Floats) -> None:
        """A term whose weight no fit changes."""
        self.total = self.total + matrix

    def value(self, values: Floats) -> float:
        return 0.5 * float(values @ self.total @ values)

    def derivatives(self, sets: Floats) -> Derivatives:
        slopes = sets @ self.total
        hessian = slopes @ sets.T
        return Derivatives(lambda values: slopes @ values, lambda values: hessian)


@runtime_checkable
class Stiff(Movement, Protocol):
    """A movement whose penalty is `Quadratic`."""

    @property
    def adjustable(self) -> bool:
        """Whether there is any roughness to penalise."""

    def with_stiffness(self, weights: Sequence[float]) -> Self: ...


def shrunk(movement: Movement) -> bool:
    """Whether a penalty holds its parameters together, so that their number overstates its freedom."""
    return isinstance(movement, Stiff) and movement.adjustable
