"""Which region a land cell takes when it is made sea."""

import numpy as np

from tagsolver.arrays import Bools, Ints
from tagsolver.grid import Grid

VOTES = np.array([5, 5, 5, 5, 1, 1, 1, 1])  # of the faces and then the corners, which so only break ties


def opened_to_sea(grid: Grid, regions: Ints, cells: Bools) -> Ints:
    """The regions, with the land among these cells made sea. Cells that are sea already stay as they are.

    The sea spreads in from the shore, a cell at a time. Each takes the region that most of its faces touch; a tie goes
    to the one at most corners, and then to the lower number. Cells that it cannot reach take the region of the nearest
    sea, or region 1 if there is none.
    """
    padded, waiting = np.pad(regions, 1), np.pad(cells & (regions == 0), 1)
    width = padded.shape[1]
    steps = np.array([-1, 1, -width, width, -width - 1, -width + 1, width - 1, width + 1])
    shore = np.flatnonzero(waiting)
    shore = shore[padded.take(shore[:, None] + steps[:4]).any(axis=1)]
    while len(shore):
        around = padded.take(shore[:, None] + steps)
        faces = around[:, :4]
        votes = ((faces[:, :, None] == around[:, None, :]) @ VOTES) * (faces > 0)
        best = votes == votes.max(axis=1, keepdims=True)
        padded.flat[shore] = np.where(best, faces, faces.max()).min(axis=1)
        waiting.flat[shore] = False
        beside = np.unique(shore[:, None] + steps[:4])
        shore = beside[waiting.take(beside)]
    opened, inland = padded[1:-1, 1:-1].copy(), waiting[1:-1, 1:-1]
    if inland.any():
        opened[inland] = _nearest(grid, opened)[inland] if opened.any() else 1
    return opened


def _nearest(grid: Grid, regions: Ints) -> Ints:
    """For each cell, the region of the nearest sea."""
    from scipy.ndimage import distance_transform_edt

    rows, columns = distance_transform_edt(
        regions == 0, sampling=(grid.dy, grid.dx), return_distances=False, return_indices=True
    )
    return regions[rows, columns]
