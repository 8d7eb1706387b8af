"""Blocks of rows that stand in a table twice, in the same order."""

import numpy as np

from tagsolver.arrays import Bools, Ints, first_rows, grouped

MOST_DISTANCES = 40  # between a block and its copy, that are tried


def pasted_rows(row: Ints, occasion: Ints, fewest: int) -> Bools:
    """The later copies of blocks that take in at least `fewest` occasions.

    Equal rows have the same number in `row`, and rows of one time and place have the same in `occasion`.
    """
    pasted = np.zeros(len(row), dtype=np.bool_)
    if not len(row):
        return pasted
    distance = np.arange(len(row)) - first_rows(row, int(row.max()) + 1)[row]
    distances, counts = np.unique(distance[(distance >= fewest) & (np.diff(row, prepend=-1) != 0)], return_counts=True)
    likeliest = np.argsort(-counts, kind="stable")[:MOST_DISTANCES]
    for step in distances[likeliest].tolist():
        equal = row[step:] == row[:-step]
        rows, block = np.flatnonzero(equal) + step, (~equal).cumsum()[equal]
        long = np.bincount(block)[block] >= fewest
        if long.any() and not pasted[rows[long]].all():
            rows, block = rows[long], block[long]
            pasted[rows[np.bincount(block[grouped(block, occasion[rows])[0]])[block] >= fewest]] = True
    return pasted
