"""Effort added up by month, fleet and cell. After an edit, only the cells that it affects are added up again."""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagview.study.sharing import SeaShares


class Sums(NamedTuple):
    """One row for each month, fleet and cell, in the order of their keys."""

    key: Ints
    cell: Ints
    amount: Floats
    records: Floats  # that it counts as in its fleet's mean


class Destinations(NamedTuple):
    """Where the effort goes, under one mask and list of shifts."""

    counted: Bools  # by record
    cell: Ints  # by record, or -1
    shares: SeaShares | None  # after shifting


def added_up(keys: Ints, cells: Ints, amounts: Floats, filed: Bools) -> Sums:
    """Parts that are `filed` each count as a record, and the others of a sum count as one between them."""
    order = np.argsort(keys, kind="stable")
    new = np.diff(keys[order], prepend=-1) != 0
    group, first, filed = np.cumsum(new) - 1, order[new], filed[order]
    records = np.bincount(group[filed], minlength=len(first)) + (np.bincount(group[~filed], minlength=len(first)) > 0)
    return Sums(keys[first], cells[first], sum_by(group, amounts[order], len(first)), records.astype(np.float64))


def affected_cells(old: Destinations, new: Destinations, size: int) -> Bools:
    """Those that may gain or lose effort. A last place, which is false, stands for the cell -1."""
    affected = np.zeros(size + 1, dtype=np.bool_)
    moved = np.flatnonzero((old.cell != new.cell) | (old.counted != new.counted))
    affected[old.cell[moved]] = affected[new.cell[moved]] = True
    if old.shares and new.shares:
        before, after = old.shares, new.shares
        count = len(after.inside)
        changed = np.bincount(before.owner, minlength=count) != np.bincount(after.owner, minlength=count)
        was, now = ~changed[before.owner], ~changed[after.owner]  # these line up
        differs = (before.cell[was] != after.cell[now]) | (before.share[was] != after.share[now])
        changed[after.owner[now][differs]] = True
        affected[before.cell[changed[before.owner]]] = affected[after.cell[changed[after.owner]]] = True
    affected[-1] = False
    return affected


def rows_reaching(where: Destinations, cells: Bools) -> Ints:
    """The records that give any effort to these cells."""
    reaching = cells[where.cell]
    if shares := where.shares:
        reaching |= (np.bincount(shares.owner[cells[shares.cell]], minlength=len(shares.inside)) > 0)[shares.square]
    return np.flatnonzero(reaching & where.counted)


def spliced(old: Sums, cells: Bools, new: Sums) -> Sums:
    """The new sums in these cells, and the old ones elsewhere."""
    kept, taken = np.flatnonzero(~cells[old.cell]), np.flatnonzero(cells[new.cell])
    if not len(kept):
        return Sums._make(column[taken] for column in new)
    places = np.searchsorted(kept, np.searchsorted(old.key, new.key[taken]))
    rows, places = np.insert(kept, places, 0), places + np.arange(len(places))
    sums = Sums._make(column[rows] for column in old)
    for column, fresh in zip(sums, new, strict=True):
        column[places] = fresh[taken]
    return sums
