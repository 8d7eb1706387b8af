"""Moving fields into, out of and between the layouts that the steps work on.

Fields are padded to whole tiles of 8 by 8 and stored as strips of eight lines, [strip][position][line]. The Y layout
has strips of columns and the X layout strips of rows. Such fields are the planes of a two-dimensional array.
A field that is `turned` has its tiles where the Y layout has them, but each one as the X layout has it.
"""

from typing import NamedTuple

from tagsolver.arrays import Floats
from tagsolver.kernels.jit import inlined, part
from tagsolver.kernels.lanes import WIDTH, load, load_some, new_tile, splat, store, store_some, transpose

TILE = WIDTH * WIDTH


class Share(NamedTuple):
    """One of some nearly equal runs of whole strips."""

    number: int
    among: int


WHOLE = Share(0, 1)


@inlined
def padded(cells: int) -> int:
    return (cells + WIDTH - 1) // WIDTH * WIDTH


@inlined
def span(share: Share, lines: int) -> tuple[int, int]:
    """The first line of a share, and that of the next."""
    strips = padded(lines) // WIDTH
    return strips * share.number // share.among * WIDTH, strips * (share.number + 1) // share.among * WIDTH


@inlined
def turned(place: int) -> int:
    """Where a place of the Y layout lies in a turned field."""
    return place // TILE * TILE + place % WIDTH * WIDTH + place // WIDTH % WIDTH


@part
def copy_plane(source: Floats, plane: int, target: Floats, target_plane: int) -> None:
    size = source.shape[1]
    for at in range(0, size, WIDTH):
        store(target, target_plane * size + at, load(source, plane * size + at))


@part
def clear(planes: Floats, plane: int) -> None:
    for at in range(0, planes.shape[1], WIDTH):
        store(planes, plane * planes.shape[1] + at, splat(0.0))


@part
def clamp(fields: Floats) -> None:
    """Rounding can leave -1e-308 where a non-negative scheme gives 0."""
    for field in range(len(fields)):
        for row in range(fields.shape[1]):
            for column in range(fields.shape[2]):
                value = fields[field, row, column]
                fields[field, row, column] = 0.0 if value <= 0 else value


@part
def turn(source: Floats, plane: int, work: Floats, target_plane: int) -> None:
    """Copy a plane in the Y layout as a turned field."""
    size = work.shape[1]
    for at in range(0, size, TILE):
        transpose(source, plane * size + at, work, target_plane * size + at)


@part
def pack(fields: Floats, index: int, target: Floats, plane: int, scale: float) -> None:
    """Copy `fields[index]`, which is [row, column], into the Y layout. Padding gets zeros."""
    _, rows, columns = fields.shape
    length, out = padded(rows), plane * target.shape[1]
    for column in range(0, columns, WIDTH):
        for row in range(length):
            values = load_some(fields, (index * rows + row) * columns + column, columns - column if row < rows else 0)
            store(target, out + column * length + row * WIDTH, values * splat(scale))


@part
def unpack(work: Floats, plane: int, fields: Floats, index: int, scale: float, share: Share) -> None:
    """Copy a share of the columns of a plane in the Y layout into `fields[index]`."""
    _, rows, columns = fields.shape
    length, size, (first, stop) = padded(rows), work.shape[1], span(share, columns)
    for row in range(rows):
        for column in range(first, stop, WIDTH):
            values = load(work, plane * size + column * length + row * WIDTH) * splat(scale)
            store_some(fields, (index * rows + row) * columns + column, values, columns - column)


@part
def unpack_x(work: Floats, plane: int, fields: Floats, index: int, scale: float, share: Share) -> None:
    """As `unpack`, from the X layout."""
    _, rows, columns = fields.shape
    length, size, tile, (first, stop) = padded(columns), work.shape[1], new_tile(), span(share, columns)
    for bottom in range(0, rows, WIDTH):
        for column in range(first, stop, WIDTH):
            transpose(work, plane * size + bottom * length + column * WIDTH, tile, 0)
            for row in range(bottom, min(bottom + WIDTH, rows)):
                values = load(tile, (row - bottom) * WIDTH) * splat(scale)
                store_some(fields, (index * rows + row) * columns + column, values, columns - column)
