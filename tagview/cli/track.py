"""Write where each fish with an electronic tag probably was on each day."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagview.analyses.track import track
from tagview.cli.arguments import add_study, load_study
from tagview.cli.console import StatusLine, finish
from tagview.results.report import Outcome


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument("--fish", metavar="ID", help="just this fish; by default all of them")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT.csv|OUT.nc",
        help="the daily positions with their errors as a table, or the clouds as NetCDF",
    )


def run(args: Namespace) -> None:
    study = load_study(args)
    with StatusLine("Following the fish") as status:
        report = track(study, args.output, fish=args.fish, progress=status)
    finish(args, Outcome(report.summary, [str(report)], [args.output] if args.output else []))
