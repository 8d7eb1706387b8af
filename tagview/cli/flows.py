"""Find the shares of fish that move from each region or zone to each other, with no deaths."""

from argparse import ArgumentParser, Namespace

from tagview.analyses.flows import flows
from tagview.cli.console import Status
from tagview.cli.study_arguments import add_study, load_study
from tagview.cli.zone_arguments import add_intervals, add_outputs, add_zones, finish_with_map


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument("--months", type=int, required=True, metavar="N", help="how long the fish move for")
    parser.add_argument("--first", metavar="YYYY-MM", help="the month they set out in; by default the run's first")
    add_zones(parser)
    add_intervals(parser)
    add_outputs(parser)


def run(args: Namespace) -> None:
    study = load_study(args)
    with Status("Running") as status:
        report = flows(
            study, args.months, first=args.first, zones=args.zones, intervals=args.intervals, progress=status
        )
    finish_with_map(args, report)
