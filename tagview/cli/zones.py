"""Turn polygons, or the study's regions, into a zone for each cell, and write that as an .eez file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagview.cli.arguments import STUDY_HELP, add_zones
from tagview.cli.console import finish
from tagview.results.tagest_files import write_zones
from tagview.study.files.opening import open_study


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help=STUDY_HELP)
    add_zones(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.eez", help="write the grid, with the zones' names")


def run(args: Namespace) -> None:
    finish(args, write_zones(open_study(args.study), args.zones, args.output))
