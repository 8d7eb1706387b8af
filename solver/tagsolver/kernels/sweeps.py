"""Tridiagonal solves along eight grid lines at once, from which `adi` and `weighted` make their steps.

The layouts are those of `planes`. A sweep along Y leaves the field turned, and one along X turns it back, so that it
stays in one plane. The sweeps are limited by how fast the cache can feed them, so each plane that they spare counts.
"""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.frames import Removals
from tagsolver.kernels.jit import inlined, part
from tagsolver.kernels.lanes import WIDTH, less, load, new_tile, splat, store, transpose
from tagsolver.kernels.planes import TILE, Share, span

# The planes of `operators`, in threes: lower, diagonal and upper; or multipliers, pivots and uppers.
X_OPERATOR, Y_OPERATOR, Y_FACTORS = 0, 3, 6
# The planes of `work`. X_FACTORS takes three.
X_FACTORS, FIELD, SPARE, EXPOSURE, LINES = 0, 3, 4, 5, 6
# What a sweep does with 2r times its solution.
DISCARD, RECORD, ACCUMULATE = 0, 1, 2


class Stepping(NamedTuple):
    work: Floats
    places: Ints  # in the X layout, as [cell of the model, its cells on the mesh]
    wet: Bools  # for each tile of the field, whether it has any sea. The others hold no tags, and sweeps pass over them
    watched: Bools  # likewise, whether its exposure is wanted
    r: float  # twice the steps in a whole month
    steps: int  # to take


class Factors(NamedTuple):
    planes: Floats
    first: int  # of their three planes
    length: int  # of a line


class Direction(NamedTuple):
    """The direction of a sweep."""

    factors: Factors
    line_stride: int  # the tile of the field that starts at a line and a position lies at these multiples of them
    position_stride: int
    wet: Bools
    watched: Bools


@inlined
def directions(operators: Floats, stepping: Stepping, rows: int, columns: int) -> tuple[Direction, Direction]:
    along_x = Direction(Factors(stepping.work, X_FACTORS, columns), WIDTH, rows, stepping.wet, stepping.watched)
    return along_x, Direction(Factors(operators, Y_FACTORS, rows), rows, WIDTH, stepping.wet, stepping.watched)


@part
def factorise(
    operators: Floats, first: int, diagonals: Floats, diagonal: int, into: Factors, r: float, share: Share
) -> None:
    """The Thomas factors of r + A: the multipliers, 2r over the pivots, and the upper diagonal over the pivots.

    A few strips advance together, so that their divisions overlap.
    """
    factors, out, length = into
    size, strip = operators.shape[1], length * WIDTH
    first_line, stop_line = span(share, size // length)
    end = stop_line * length
    lower, upper = first * size, (first + 2) * size
    multipliers, pivots, uppers = out * size, (out + 1) * size, (out + 2) * size
    for group in range(first_line * length, end, 6 * strip):
        stop = group + 6 * strip if group + 6 * strip < end else end
        for position in range(0, strip, WIDTH):
            at = group + position
            while at < stop:
                pivot, multiplier = splat(r) + load(diagonals, diagonal * size + at), splat(0.0)
                if position:
                    below = load(operators, lower + at)
                    pivot = pivot - below * load(factors, uppers + at - WIDTH)
                    multiplier = below * load(factors, pivots + at - WIDTH) * splat(0.5 / r)
                inverse = splat(1.0) / pivot
                store(factors, multipliers + at, multiplier)
                store(factors, pivots + at, splat(2 * r) * inverse)
                store(factors, uppers + at, load(operators, upper + at) * inverse)
                at += strip


@part
def add_fishing(operators: Floats, fished: Removals, stepping: Stepping, plane: int, length: int, share: Share) -> None:
    """Put the diagonal of X, whose lines have this `length`, in a plane of the work, with the month's fishing."""
    work, places = stepping.work, stepping.places
    size, diagonals = work.shape[1], work[plane]
    first, stop = span(share, size // length)
    for at in range(first * length, stop * length, WIDTH):
        store(diagonals, at, load(operators, (X_OPERATOR + 1) * size + at))
    for k in range(len(fished.rates)):
        for small in range(places.shape[1]):
            place = places[np.uint64(fished.cells[k]), small]  # an unsigned index needs no test of its sign
            if first * length <= place < stop * length:
                diagonals[np.uint64(place)] += fished.rates[k]


@inlined
def slot(first_line: int, done: int, length: int) -> int:
    """Where, in its share of LINES, the strip after `first_line` keeps a tile that it has eliminated.

    That is where substitution has just read this strip's tile, so one strip of room serves both.
    """
    return (done if first_line & WIDTH else length - WIDTH - done) * WIDTH


@inlined
def in_tiles(tiles: Bools, place: int) -> bool:
    return tiles[np.uint64(place) // np.uint64(TILE)]


@part
def sweep(
    along: Direction, transposed: bool, work: Floats, mode: int, kept: Floats, kept_plane: int, share: Share
) -> None:
    """Solve (r + A) x = b along lines of the field, and replace b by 2r x - b, with each tile transposed.

    Elimination and back-substitution are each a chain of dependent operations. To overlap two chains, one loop
    substitutes in this strip while it eliminates in the next.
    """
    (factors, first, length), line_stride, position_stride, wet, watched = along
    size, tile = work.shape[1], new_tile()
    begin, end = span(share, size // length)
    multipliers, pivots, uppers = first * size, (first + 1) * size, (first + 2) * size
    if transposed:  # the same pivots, with the other two factors exchanged and shifted by one place
        multipliers, uppers = uppers - WIDTH, multipliers + WIDTH
    b, keep, line = FIELD * size, kept_plane * size, LINES * size + begin * length
    for first_line in range(begin - WIDTH, end, WIDTH):
        x = y = splat(0.0)
        for done in range(0, length, WIDTH):
            eliminated, position = line + slot(first_line, done, length), length - WIDTH - done
            here = b + first_line * line_stride + position * position_stride
            coming = b + (first_line + WIDTH) * line_stride + done * position_stride
            if first_line < begin or not in_tiles(wet, here - b):
                x = splat(0.0)
            else:
                at = first_line * length + position * WIDTH
                for k in range(WIDTH):
                    back = (WIDTH - 1 - k) * WIDTH
                    scaled = load(work, eliminated + back) * load(factors, pivots + at + back)
                    x = less(scaled, load(factors, uppers + at + back), x)
                    store(tile, back, x)
                if mode != DISCARD:
                    if mode == RECORD:
                        for k in range(WIDTH):
                            store(kept, keep + at + k * WIDTH, load(tile, k * WIDTH))
                    elif in_tiles(watched, here - b):
                        for k in range(WIDTH):
                            store(
                                kept, keep + at + k * WIDTH, load(tile, k * WIDTH) + load(kept, keep + at + k * WIDTH)
                            )
                for k in range(WIDTH):
                    store(tile, k * WIDTH, load(tile, k * WIDTH) - load(work, here + k * WIDTH))
                transpose(tile, 0, work, here)
            if first_line + WIDTH >= end or not in_tiles(wet, coming - b):
                y = splat(0.0)
            else:
                at = multipliers + (first_line + WIDTH) * length + done * WIDTH
                for k in range(WIDTH):
                    y = less(load(work, coming + k * WIDTH), load(factors, at + k * WIDTH), y)
                    store(work, eliminated + k * WIDTH, y)
