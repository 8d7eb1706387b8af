"""Find the shares of fish that move from each region or zone to each other, with no deaths."""

from argparse import ArgumentParser, Namespace

from tagview.analyses.flows import flows
from tagview.cli.arguments import add_study, add_zone_report, load_study
from tagview.cli.console import StatusLine, finish_with_map


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument("--months", type=int, required=True, metavar="N", help="how long the fish move for")
    parser.add_argument("--first", metavar="YYYY-MM", help="the month they set out in; by default the run's first")
    add_zone_report(parser)


def run(args: Namespace) -> None:
    study = load_study(args)
    with StatusLine("Running") as status:
        report = flows(
            study, args.months, first=args.first, zones=args.zones, intervals=args.intervals, progress=status
        )
    finish_with_map(args, report)
