"""Write the release groups, recaptures, mixing periods and movement for Stock Synthesis or MULTIFAN-CL."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagview.analyses.assessment.export import EXPORT_OPTIONS, check_options, export
from tagview.cli.arguments import add_options, add_study, add_zones, given, load_study
from tagview.cli.console import StatusLine, finish_report


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", required=True, help="for the files and their keys")
    add_zones(parser)
    add_options(parser, EXPORT_OPTIONS)


def run(args: Namespace) -> None:
    check_options(options := given(args, EXPORT_OPTIONS))
    study = load_study(args)
    with StatusLine("Walking fish") as status:
        report = export(study, zones=args.zones, progress=status, **options)
    finish_report(args, report, warnings=report.summary["notes"])
