"""The cells that each painting tool covers, and the region that a land cell takes when it is made sea."""

from collections.abc import Sequence

import numpy as np

from tagsolver.arrays import Bools, Ints
from tagsolver.domain.grid import Grid

Point = tuple[float, float]

VOTES = np.array([5, 5, 5, 5, 1, 1, 1, 1])  # of the faces and then the corners, which so only break ties


def stroke(shape: tuple[int, int], start: Point, end: Point, width: int = 1) -> Bools:
    """The cells along a line. They join face to face, so that a painted wall has no gap, however fast the drag."""
    covered = np.zeros(shape, dtype=np.bool_)
    ends = np.clip([start, end], -10 * max(shape), 10 * max(shape))
    samples = np.linspace(ends[0], ends[1], int(2 * np.abs(ends[1] - ends[0]).max()) + 2)
    columns, rows = np.floor(samples).astype(np.int64).T
    columns, rows = np.append(columns, columns[1:]), np.append(rows, rows[:-1])
    offsets = np.arange(width) - (width - 1) // 2
    middle = offsets.mean()
    for up in offsets:
        across = offsets[np.hypot(offsets - middle, up - middle) <= width / 2]
        row, column = np.broadcast_arrays(rows[:, None] + up, columns[:, None] + across)
        inside = (row >= 0) & (row < shape[0]) & (column >= 0) & (column < shape[1])
        covered[row[inside], column[inside]] = True
    return covered


def rectangle(shape: tuple[int, int], corner: Point, opposite: Point) -> Bools:
    (west, south), (east, north) = np.sort(np.floor([corner, opposite]), axis=0)
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return (rows >= south) & (rows <= north) & (columns >= west) & (columns <= east)


def polygon(shape: tuple[int, int], corners: Sequence[Point]) -> Bools:
    """The cells whose centres are inside."""
    import shapely

    if len(corners) < 3:
        return np.zeros(shape, dtype=np.bool_)
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return shapely.contains_xy(shapely.make_valid(shapely.Polygon(corners)), columns + 0.5, rows + 0.5)


def patches(cells: Bools) -> Ints:
    """Number each group of cells that join face to face, from 1. Other cells get 0."""
    from scipy.ndimage import label

    return label(cells)[0]


def flood(regions: Ints, cell: int) -> Bools:
    """The patch of one region, or of land, that holds this cell."""
    numbers = patches(regions == regions.flat[cell])
    return numbers == numbers.flat[cell]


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
