"""Find the months until half of the fish that start in each region or zone have died or left."""

from argparse import ArgumentParser, Namespace

from tagview.analyses.halflife import halflife
from tagview.cli.arguments import add_study, add_zone_report, load_study
from tagview.cli.console import StatusLine, finish_with_map


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument("--no-fishing", action="store_true", help="leave out fishing mortality")
    filling = "fill every sea cell at once, as rhalflife does, and map the half-life of each cell"
    parser.add_argument("--whole-sea", action="store_true", help=filling)
    add_zone_report(parser)


def run(args: Namespace) -> None:
    study = load_study(args)
    with StatusLine("Running") as status:
        report = halflife(
            study,
            zones=args.zones,
            fishing=not args.no_fishing,
            whole_sea=args.whole_sea,
            intervals=args.intervals,
            progress=status,
        )
    finish_with_map(args, report)
