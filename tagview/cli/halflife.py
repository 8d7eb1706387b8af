"""Find the months until half of the fish that start in each region or zone have died or left."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagview.analyses.residence import halflife
from tagview.cli.console import Status, finish_report
from tagview.cli.study_arguments import add_study, load_study


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument("--zones", type=Path, metavar="FILE.eez", help="use these zones in place of the regions")
    parser.add_argument("--no-fishing", action="store_true", help="leave out fishing mortality")
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="write the tables there as CSV")
    parser.add_argument("--map", type=Path, metavar="OUT.png", help="draw the map, as .png, .svg or .pdf")


def run(args: Namespace) -> None:
    study = load_study(args)
    with Status("Running") as status:
        report = halflife(study, zones=args.zones, fishing=not args.no_fishing, progress=status)
    if args.map:
        from tagview.views.stills import save_figures

        save_figures(report.figures[:1], args.map)
    finish_report(args, report, [args.map] * bool(args.map))
