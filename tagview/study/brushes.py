"""The cells that each painting tool covers. Points are (column, row) in cells from the south-west corner."""

from collections.abc import Sequence

import numpy as np

from tagsolver.arrays import Bools, Ints

Point = tuple[float, float]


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
