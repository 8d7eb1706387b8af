"""Sharing a record among the sea cells of its square and the months of its period, and adding up the effort.

After an edit, only the cells that it affects are added up again.
"""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped, repeats, sum_by
from tagsolver.domain.grid import ROUNDING, Grid
from tagsolver.errors import InputError
from tagview.formats.records import Records
from tagview.geo.relief import land_shares

MAX_PARTS = 40_000_000


class Overlaps(NamedTuple):
    """How the squares that reach into the domain, and do not fit in one cell, lie on the grid. Areas are in cells."""

    square: Ints  # of each record, or -1 if it is not one of those
    owner: Ints  # the square of each overlap, in order
    cell: Ints
    area: Floats
    outside: Floats  # by square: its sea beyond the domain
    middle: Ints  # by square: the cell nearest to its centre


class SeaShares(NamedTuple):
    """The same for one mask: only sea cells, and the share of its square that each one gets."""

    square: Ints  # of each record, or -1 if it has no sea cell to be shared among
    owner: Ints
    cell: Ints
    share: Floats
    inside: Floats  # by square, and then 1 for the square -1: the share that lies in the domain


class Parts(NamedTuple):
    """Records, cut so that each part has one month and one cell."""

    row: Ints
    month: Ints
    cell: Ints
    share: Floats | float


class Sums(NamedTuple):
    """One row for each month, fleet and cell, in the order of their keys."""

    key: Ints
    cell: Ints
    amount: Floats
    records: Floats  # that it counts as in its fleet's mean


def shares(found: Overlaps, land: Bools) -> SeaShares:
    sea = ~land[found.cell]
    owner, area = found.owner[sea], found.area[sea]
    inside = sum_by(owner, area, len(found.outside))
    whole = np.where(inside > 0, inside + found.outside, 1)
    square = np.where(np.append(inside, 0)[found.square] > 0, found.square, -1)
    return SeaShares(square, owner, found.cell[sea], area / whole[owner], np.append(inside / whole, 1))


class Destinations(NamedTuple):
    """Where the effort goes, under one mask and list of shifts."""

    counted: Bools  # by record
    cell: Ints  # by record, or -1
    shares: SeaShares | None  # after shifting


def overlaps(records: Records, grid: Grid) -> Overlaps | None:
    """None if every record fits in a cell."""
    if not records.width.any():
        return None
    x, y = (grid.unwrap(records.lon) - grid.west) * 60 / grid.dx, (records.lat - grid.south) * 60 / grid.dy
    across, up = records.width * 30 / grid.dx, records.height * 30 / grid.dy
    sides = np.stack([x - across, x + across, y - up, y + up])
    cells = np.ceil(sides[1::2] - ROUNDING) - np.floor(sides[::2] + ROUNDING)
    within = sides.clip(0, [[grid.columns], [grid.columns], [grid.rows], [grid.rows]])
    shared = (cells > 1).any(axis=0) & (within[1::2] - within[::2] > ROUNDING).all(axis=0)
    if not shared.any():
        return None
    square = np.full(len(records), -1)
    first, square[shared] = grouped(*sides[:, shared])
    sides, within = sides[:, shared][:, first], within[:, shared][:, first]
    starts = np.floor(within[::2] + ROUNDING).astype(np.int64)
    columns, rows = np.maximum(np.ceil(within[1::2] - ROUNDING).astype(np.int64) - starts, 1)
    _check((columns * rows).sum())
    owner, at = repeats(columns * rows)
    column, row = starts[0, owner] + at % columns[owner], starts[1, owner] + at // columns[owner]
    left, right, bottom, top = within[:, owner]
    area = (np.minimum(right, column + 1) - np.maximum(left, column)) * (
        np.minimum(top, row + 1) - np.maximum(bottom, row)
    )
    middle = ((within[::2] + within[1::2]) / 2).astype(np.int64)
    beyond = _sea_beyond(grid, sides, within)
    return Overlaps(
        square, owner, row * grid.columns + column, area.round(9), beyond, middle[1] * grid.columns + middle[0]
    )


def _check(parts: float) -> None:
    if parts > MAX_PARTS:
        raise InputError(
            f"shared among cells and months, the effort has {parts:,.0f} parts, past the limit of {MAX_PARTS:,}: "
            "use larger cells or a smaller domain, or choose fewer years or fleets when importing"
        )


def _sea_beyond(grid: Grid, sides: Floats, within: Floats) -> Floats:
    """The study's mask does not reach there, so the relief is asked."""
    (west, east, south, north), (left, right, bottom, top) = sides, within
    strips = (
        (west, left, south, north),
        (right, east, south, north),
        (left, right, south, bottom),
        (left, right, top, north),
    )
    sea = np.zeros(len(west))
    for x0, x1, y0, y1 in strips:
        if (own := np.minimum(x1 - x0, y1 - y0) > ROUNDING).any():
            x, y, across, up = x0[own], y0[own], (x1 - x0)[own], (y1 - y0)[own]
            wide, high = grid.dx / 60, grid.dy / 60
            sea[own] += (
                across * up * (1 - land_shares(grid.west + x * wide, grid.south + y * high, across * wide, up * high))
            )
    return sea


def tag_cells(found: Overlaps | None, cell: Ints, land: Bools, columns: int) -> Ints:
    """For tags, which are not shared: a square whose centre is on land gives its nearest sea cell instead."""
    if found is None:
        return cell
    sea = ~land[found.cell]
    owner, cells = found.owner[sea], found.cell[sea]
    apart = np.hypot(*np.subtract(np.divmod(cells, columns), np.divmod(found.middle[owner], columns)))
    order = np.argsort(-apart, kind="stable")
    nearest = np.full(len(found.middle) + 1, -1)
    nearest[owner[order]] = cells[order]  # the last one given stands
    return np.where(land[cell] & (nearest[found.square] >= 0), nearest[found.square], cell)


def months_within(records: Records, first: Ints | int, last: Ints | int) -> tuple[Ints, Ints]:
    """The first of each record's months that is from `first` to `last`, and how many are."""
    start = np.maximum(records.month, first)
    return start, (np.minimum(records.month + records.months - 1, last) - start + 1).clip(0)


def parts(records: Records, rows: Ints, cell: Ints, months: tuple[Ints, Ints], shared: SeaShares | None) -> Parts:
    """Of these rows. `cell` is that of each record that is not shared, and `months` is from `months_within`."""
    if shared is None and records.months.max(initial=1) == 1:
        return Parts(rows, records.month[rows], cell[rows], 1.0)
    sizes = np.append(np.bincount(shared.owner, minlength=len(shared.inside) - 1), 1) if shared else np.ones(1, int)
    square = shared.square if shared else np.full(len(records), -1)
    first, count = months
    _check((count[rows] * sizes[square[rows]]).sum())
    which, later = repeats(count[rows])
    rows = rows[which]
    month, share = first[rows] + later, 1 / records.months[rows]
    if shared is None or not len(shared.cell):
        return Parts(rows, month, cell[rows], share)
    which, at = repeats(sizes[square[rows]])
    rows = rows[which]
    own = square[rows]
    at = np.where(own < 0, 0, at + (sizes.cumsum() - sizes)[own])
    cells = np.where(own < 0, cell[rows], shared.cell[at])
    return Parts(rows, month[which], cells, share[which] * np.where(own < 0, 1, shared.share[at]))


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
