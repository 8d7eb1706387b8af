"""Names for the array types that cross module boundaries, and sums and groupings of rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]


def first_rows(group: Ints, groups: int) -> Ints:
    """The first row of each of the groups 0 to `groups` - 1, or the number of rows for a group that has none."""
    first = np.full(groups, len(group))
    np.minimum.at(first, group, np.arange(len(group)))
    return first


def grouped(*columns: NDArray[Any]) -> tuple[Ints, Ints]:
    """Group the rows that are equal in every column: the first row of each group, and the group of each row.

    Groups are in the order of the columns' values. NaN equals NaN.
    """
    group = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        values, index = np.unique(column, return_inverse=True)
        if len(values) * int(group.max(initial=0) + 1) >= 2**62:
            group = np.unique(group, return_inverse=True)[1]
        group = group * len(values) + index
    _, first, group = np.unique(group, return_index=True, return_inverse=True)
    return first, group


def repeats(counts: Ints) -> tuple[Ints, Ints]:
    """Each row's number `counts` times over, and which of those times it is, from 0."""
    rows = np.arange(len(counts)).repeat(counts)
    return rows, np.arange(len(rows)) - (counts.cumsum() - counts)[rows]


def sum_by(group: Ints, values: Floats, groups: int) -> Floats:
    """Add up `values` within each of the groups 0 to `groups` - 1."""
    return np.bincount(group, values, groups).astype(np.float64, copy=False)


def sum_by_runs(group: Ints, values: Floats, groups: int) -> Floats:
    """As `sum_by`, and several times as fast where a group's rows mostly follow each other."""
    if not len(group):
        return np.zeros(groups)
    starts = np.append(0, np.flatnonzero(group[1:] != group[:-1]) + 1)
    return sum_by(group[starts], np.add.reduceat(values, starts), groups)


def window_sum(field: Floats, axes: tuple[int, ...], width: int) -> Floats:
    """The centred sum over `width` cells along each of these axes in turn. Cells off the grid count as 0."""
    for axis in axes:
        source = np.ascontiguousarray(field.swapaxes(0, axis))
        total = source.copy()
        for offset in range(1, width // 2 + 1):
            total[offset:] += source[:-offset]
            total[:-offset] += source[offset:]
        field = np.ascontiguousarray(total.swapaxes(0, axis))
    return field
