"""Turn polygons, or the study's regions, into a zone for each cell, and write that as an .eez file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from tagsolver.errors import InputError
from tagview.cli.console import finish, warn
from tagview.cli.study_arguments import STUDY_HELP
from tagview.cli.zone_arguments import add_zones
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
    if args.output and args.output.suffix.lower() != ".eez":
        raise InputError(f"{args.output}: the name of a zone grid must end in .eez")
    study, notes = open_study(args.study), list[str]()
    found = zone_map(study, args.zones, notes)
    zones = zones_at_sea(study, found, args.zones, notes)
    warn(notes)
    if args.output:
        write_texts({args.output: format_eez(found)})
    cells = np.bincount(zones.numbers.ravel())[1:].tolist()
    table = Table(f"Zones of {study.name}", ("zone", "sea cells"), list(zip(zones.names, cells, strict=True)))
    summary = {"zones": zones.names, "sea_cells": cells, "notes": notes}
    finish(args, summary, [table.text()], [args.output] * bool(args.output))
