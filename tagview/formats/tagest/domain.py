"""`.prn` files, which hold a domain, and the blocks that they share with `.par` files.

Windows allows no file to be called `prn.py`.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tagsolver.arrays import Ints
from tagsolver.domain.grid import Edges, Grid
from tagsolver.domain.months import month_number, year_and_month
from tagsolver.limits import MAX_FLEETS, MAX_MONTHS, MAX_REGIONS, MAX_RELEASES, check_cells
from tagview.formats.io.errors import Notes
from tagview.formats.io.numerals import (
    format_latitude,
    format_longitude,
    format_number,
    parse_latitude,
    parse_longitude,
)
from tagview.formats.io.text import Text
from tagview.formats.tagest.tokens import Tokens

VERSION_MARK = "#v20r"


@dataclass(frozen=True, eq=False)
class PrnFile:
    grid: Grid
    regions: Ints
    edges: Edges
    start: int
    follow: int
    releases: int  # makepar's room for releases
    fleets: int
    notes: Notes = ()  # on how it was read


def read_prn(path: Path) -> PrnFile:
    tokens = Tokens(Text(path))
    grid = read_grid(tokens)
    follow, start, releases, fleets = read_run(tokens)
    regions, _ = read_regions(tokens, grid)
    edges = read_edges(tokens)
    tokens.finish("the four edges")
    return PrnFile(grid, regions, edges, start, follow, releases, fleets, tokens.text.notes)


def format_prn(prn: PrnFile) -> str:
    lines = [VERSION_MARK, *grid_lines(prn.grid)]
    lines += run_lines(prn.follow, prn.start, prn.releases, prn.fleets)
    return "\n".join([*lines, *region_lines(prn.regions), *edge_lines(prn.edges)]) + "\n"


def read_grid(tokens: Tokens) -> Grid:
    columns, rows = tokens.whole("the number of columns", 0, 2**52), tokens.whole("the number of rows", 0, 2**52)
    with tokens.blame():
        check_cells(columns, rows)
    dx, dy = tokens.number("the cell width"), tokens.number("the cell height")
    west = tokens.parsed(parse_longitude, "the corner's longitude")
    south = tokens.parsed(parse_latitude, "the corner's latitude")
    with tokens.blame():
        return Grid(west, south, columns, rows, dx, dy)


def read_regions(tokens: Tokens, grid: Grid) -> tuple[Ints, Ints]:
    """The region of each cell and the line that gives it, with row 0 in the south."""
    values, lines = tokens.wholes(grid.size, "the map of regions", 0, MAX_REGIONS)
    return values.reshape(grid.shape)[::-1].astype(np.int16), lines.reshape(grid.shape)[::-1]


def read_edges(tokens: Tokens) -> Edges:
    return Edges(*(bool(tokens.whole(f"the {side} edge (1 closed, 0 open)", 0, 1)) for side in Edges._fields))


def read_month(tokens: Tokens, what: str) -> int:
    """A year and a month. The originals read a year of two digits as 19xx."""
    year, month = tokens.whole(f"the year of {what}"), tokens.whole(f"the month of {what}")
    with tokens.blame():
        return month_number(year + 1900 * (year < 100), month)


def read_run(tokens: Tokens) -> tuple[int, int, int, int]:
    """The months after the last release, the first month, and the numbers of releases and of fleets."""
    follow = tokens.whole("the number of months after the last release", 0, MAX_MONTHS - 1)
    start = read_month(tokens, "the start")
    releases = tokens.whole("the number of releases", 0, MAX_RELEASES)
    return follow, start, releases, tokens.whole("the number of fleets", 0, MAX_FLEETS)


def grid_lines(grid: Grid) -> list[str]:
    corner = f"{format_longitude(grid.west)} {format_latitude(grid.south)}"
    sizes = f"{grid.columns:5} {grid.rows:5} {format_number(grid.dx):>6} {format_number(grid.dy):>6}"
    return ["# columns, rows, cell width and height in minutes, south-west corner", f"{sizes}   {corner}"]


def region_lines(regions: Ints) -> list[str]:
    width = len(str(int(regions.max()))) + 1
    rows = ["".join([f"{region:{width}}" for region in row]) for row in regions[::-1].tolist()]
    return ["# region of each cell, north first; 0 is land", *rows]


def edge_lines(edges: Edges) -> list[str]:
    return ["# west, east, south and north edges: 1 closed, 0 open", "".join(f"{int(closed):4}" for closed in edges)]


def run_lines(follow: int, start: int, releases: int, fleets: int) -> list[str]:
    values = (follow, *year_and_month(start), releases, fleets)
    heading = "# months after the last release, first year and month, releases, fleets"
    return [heading, " ".join(f"{value:6}" for value in values)]
