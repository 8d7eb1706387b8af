"""Make the land mask of a new domain, from the ETOPO5 relief by makemap's rule or from the coastline."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError
from tagview.cli.console import finish
from tagview.results.tagest_files import write_mask
from tagview.study.land import LandRule
from tagview.study.script_values import position


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--corner", nargs=2, metavar=("LON", "LAT"), required=True, help="south-west, as 115E 20S")
    parser.add_argument("--cells", nargs=2, type=int, metavar=("COLUMNS", "ROWS"), required=True)
    parser.add_argument(
        "--cell-size", nargs="+", type=float, metavar="MINUTES", required=True, help="one size, or width and height"
    )
    parser.add_argument(
        "--threshold", type=float, default=0.0, metavar="METRES", help="land is at or above this (default 0)"
    )
    parser.add_argument("--share", type=float, default=0.25, help="of a cell that must be land (default 0.25)")
    parser.add_argument("--coastline", action="store_true", help="use the coastline polygons, not the relief")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT.prn", required=True, help="or OUT.csv, or a study OUT.toml"
    )


def run(args: Namespace) -> None:
    if len(args.cell_size) > 2:
        raise InputError("give one or two cell sizes")
    if args.coastline and args.threshold:
        raise InputError("--threshold is a height in the relief, so it cannot go with --coastline")
    grid = Grid(*position("--corner", args.corner), args.cells[0], args.cells[1], args.cell_size[0], args.cell_size[-1])
    finish(args, write_mask(grid, LandRule(args.coastline, args.threshold, args.share), args.output))
