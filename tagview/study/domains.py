"""A domain as a script or a command asks for it."""

import math
from collections.abc import Sequence, Sized
from numbers import Real

from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagsolver.limits import check_range, whole_number
from tagview.formats.numerals import parse_latitude, parse_longitude

Corner = Sequence[float | str]


def check_size(name: str, size: float | None, most: float) -> None:
    if size is not None:
        if not isinstance(size, Real):
            raise InputError(f"{name} must be a number, not {size!r}")
        check_range(name, float(size), 0, most)


def asked_grid(base: Grid, corner: Corner | None, cells: Sequence[int] | None, cell_size: float | None) -> Grid:
    """What is not given is as in `base`. Without `cells`, the grid reaches the north-east corner of `base`."""
    for name, pair in (("corner", corner), ("cells", cells)):
        if pair is not None and (isinstance(pair, str) or not isinstance(pair, Sized) or len(pair) != 2):
            raise InputError(f"{name} takes two values, not {pair!r}")
    west, south = base.west, base.south
    if corner is not None:
        west, south = parse_longitude(str(corner[0])), parse_latitude(str(corner[1]))
    check_size("the size of the cells in minutes", cell_size, 5400)
    dx, dy = (base.dx, base.dy) if cell_size is None else (float(cell_size),) * 2
    if cells is not None:
        return Grid(west, south, whole_number("columns", cells[0]), whole_number("rows", cells[1]), dx, dy)
    if south >= base.north:
        raise InputError("the corner lies north of the study's domain: give the numbers of cells too")
    Grid(west, south, 1, 1, dx, dy)  # refuses cells of no size
    across, up = round((base.east - west) % 360, 9) or 360, base.north - south
    return Grid(west, south, math.ceil(across * 60 / dx - 1e-6), math.ceil(up * 60 / dy - 1e-6), dx, dy)
