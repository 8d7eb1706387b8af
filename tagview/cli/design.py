"""Take a study's parameters as the truth, draw returns, refit, and repeat. A rerun resumes."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagview.analyses.design import DESIGN_OPTIONS, design
from tagview.cli.arguments import add_options, add_study, given, load_study
from tagview.cli.console import StatusLine, finish_report


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="DIR", required=True, help="for the replicates and the tables")
    add("--replicates", type=int, metavar="N", required=True, help="of each scenario; 0 gives just the instant answer")
    add_options(parser, DESIGN_OPTIONS)


def run(args: Namespace) -> None:
    study, options = load_study(args), given(args, DESIGN_OPTIONS)
    with StatusLine("Replicates") as status:
        report = design(study, args.replicates, folder=args.output, progress=status, **options)
    finish_report(args, report)
