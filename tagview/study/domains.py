"""A domain as a script or a command asks for it."""

import math
from typing import Any

from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagsolver.limits import check_range
from tagview.study.mask_edits import EDGE_KINDS
from tagview.study.options import NUMBER, POSITION, WHOLE, Given, Option, ValueType, one_of, table
from tagview.study.script_values import parts


def size_up_to(most: float, what: str, words: str) -> ValueType:
    def read(name: str, value: Any) -> float:
        check_range(f"the size of the {what}", size := NUMBER.read(name, value), 0, most)
        return size

    return ValueType(read, words)


def _cells(name: str, value: Any) -> tuple[int, ...]:
    return tuple(WHOLE.read(name, count) for count in parts(name, value, 2, "two values, the columns and the rows"))


DOMAIN_OPTIONS = table(
    Option("corner", POSITION, "the south-west corner of the domain, as 40W 25S"),
    Option("cells", ValueType(_cells, "COLUMNS ROWS"), "its numbers of columns and rows"),
    Option("cell_size", size_up_to(5400, "cells in minutes", "MINUTES"), "in minutes of arc"),
    Option("edges", one_of(EDGE_KINDS), "the sea goes on beyond them; or they are walls; or fish that cross are lost"),
)


def asked_grid(base: Grid, given: Given) -> Grid:
    """What is not given is as in `base`. Without `cells`, the grid reaches the north-east corner of `base`."""
    west, south = given.get("corner", (base.west, base.south))
    dx, dy = given.get("cell_size", base.dx), given.get("cell_size", base.dy)
    if "cells" in given:
        columns, rows = given["cells"]
        return Grid(west, south, columns, rows, dx, dy)
    if south >= base.north:
        raise InputError("the corner lies north of the study's domain: give the numbers of cells too")
    Grid(west, south, 1, 1, dx, dy)  # refuses cells of no size
    across, up = round((base.east - west) % 360, 9) or 360, base.north - south
    return Grid(west, south, math.ceil(across * 60 / dx - 1e-6), math.ceil(up * 60 / dy - 1e-6), dx, dy)
