"""What the commands that count fish in zones share."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagview.cli.console import finish_report, warn
from tagview.results.intervals import HINT
from tagview.results.report import Report


def add_zones(parser: ArgumentParser) -> None:
    hint = (
        "zones in place of the regions: an .eez grid, or polygons as GeoJSON, a shapefile, a GeoPackage, KML, "
        "GMT text or eez.dat"
    )
    parser.add_argument("--zones", type=Path, metavar="FILE", help=hint)


def add_intervals(parser: ArgumentParser) -> None:
    parser.add_argument("--intervals", action="store_true", help=f"add {HINT}".replace("%", "%%"))


def add_outputs(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="write the tables there as CSV")
    parser.add_argument("--map", type=Path, metavar="OUT.png", help="draw the map, as .png, .svg or .pdf")


def finish_with_map(args: Namespace, report: Report) -> None:
    if args.map:
        from tagview.views.stills import save_figures

        save_figures(report.figures[:1], args.map)
    if args.json:  # the text has them otherwise
        warn(report.summary["notes"])
    finish_report(args, report, [args.map] * bool(args.map))
