"""Turn polygons, or the study's regions, into a zone for each cell, and write that as an .eez file."""

from tagview.results.tagest_inputs import write_zones
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from tagsolver.errors import InputError
from tagview.cli.console import finish, warn
from tagview.cli.arguments import STUDY_HELP
from tagview.cli.arguments import add_zones
from tagview.formats.atomic import write_texts
from tagview.formats.tagest.eez import format_eez
from tagview.results.tables import Table
from tagview.study.opening import open_study
from tagview.study.zones import zone_map, zones_at_sea


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help=STUDY_HELP)
    add_zones(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.eez", help="write the grid, with the zones' names")


def run(args: Namespace) -> None:
    finish(args, write_zones(open_study(args.study), args.zones, args.output))
