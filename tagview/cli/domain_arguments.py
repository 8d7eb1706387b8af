"""What `import` and `regrid` share: the arguments that give a domain, and saving the study with its account."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagsolver.months import iso_month
from tagview.cli.console import finish, warn
from tagview.geo.positions import position_label
from tagview.study import accounting
from tagview.study.fad_edits import fad_summary
from tagview.study.mask_edits import EDGE_KINDS
from tagview.study.study import Study
from tagview.study.study_file import save_study


def add_domain(parser: ArgumentParser, title: str) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="STUDY.toml", required=True, help="the study to write")
    add = parser.add_argument_group(title).add_argument
    add("--corner", nargs=2, metavar=("LON", "LAT"), help="south-west, as 40W 25S")
    add("--cells", nargs=2, type=int, metavar=("COLUMNS", "ROWS"))
    add("--cell-size", type=float, metavar="MINUTES")
    add(
        "--edges",
        choices=EDGE_KINDS,
        help="the sea goes on beyond them, as in a new study; or they are walls; or fish that cross are lost",
    )


def save_and_finish(args: Namespace, study: Study) -> None:
    grid, months = study.grid, study.model.months
    save_study(study, args.output)
    warn(study.notes)
    domain = (
        f"{study.name}: {grid.columns} by {grid.rows} cells of {grid.dx:g} by {grid.dy:g} minutes, from "
        f"{position_label(grid.west, grid.south)} to {position_label(grid.east, grid.north)}. "
        f"The run is from {iso_month(months[0])} to {iso_month(months[-1])}."
    )
    counts, fads = accounting.record_counts(study), [fad_summary(study)] if study.setup.fads else []
    finish(args, counts, [domain, *accounting.summary_lines(counts), *fads], [args.output])
