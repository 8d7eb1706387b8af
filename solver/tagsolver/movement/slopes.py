"""The slope of a field along its rows, in the form that the fluxes need.

A face's drift is the mean of its two cells'. The steady state is exp(h/D) if that is the rise of h across the face.
So each cell starts with the mean rise across its open faces, which is one-sided at a coast, and is then corrected by
what those faces still lack. A straight slope is exact, and in open sea a face's error is of the sixth order.
"""

import numpy as np

from tagsolver.arrays import Bools, Floats

CORRECTIONS = 2  # more would make the drift ripple beside a sharp front


def _to_cells(faces: Floats, sign: int = 1) -> Floats:
    """Each face goes to the cell above it, and times `sign` to the one below."""
    cells = np.zeros((len(faces) + 1, faces.shape[1]))
    cells[1:] = faces
    cells[:-1] += sign * faces
    return cells


class Slopes:
    """Along the first axis, per cell."""

    def __init__(self, sea: Bools) -> None:
        self.open = (sea[:-1] & sea[1:]).astype(np.float64)
        self.share = 1 / np.maximum(_to_cells(self.open), 1)

    def of(self, heights: Floats) -> Floats:
        rises = (heights[1:] - heights[:-1]) * self.open
        slopes = _to_cells(rises) * self.share
        for _ in range(CORRECTIONS):
            slopes += _to_cells(rises - 0.5 * (slopes[1:] + slopes[:-1]) * self.open) * self.share
        return slopes

    def gradient(self, by_slopes: Floats) -> Floats:
        """Carry a gradient with respect to `of` back to the heights."""
        by_rises = np.zeros(self.open.shape)
        for _ in range(CORRECTIONS + 1):
            shared = by_slopes * self.share
            by_lack = (shared[1:] + shared[:-1]) * self.open
            by_rises += by_lack
            by_slopes = by_slopes - 0.5 * _to_cells(by_lack)
        return _to_cells(by_rises, -1)
