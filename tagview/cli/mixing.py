"""Find how many quarters each release takes to mix with the untagged fish of its region or zone."""

from argparse import ArgumentParser, Namespace

from tagview.analyses.assessment.mixing import MIXING_OPTIONS, mixing
from tagview.cli.arguments import add_options, add_study, add_zone_report, given, load_study
from tagview.cli.console import StatusLine, finish_with_map


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    add_options(parser, MIXING_OPTIONS)
    add_zone_report(parser, intervals=False)


def run(args: Namespace) -> None:
    study, options = load_study(args), given(args, MIXING_OPTIONS)
    with StatusLine("Walking fish") as status:
        report = mixing(study, zones=args.zones, progress=status, **options)
    finish_with_map(args, report)
