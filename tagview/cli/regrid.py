"""Change a study's extent or cell size. Its regions, painted land, shifts and parameters carry over where they can."""

from argparse import ArgumentParser, Namespace

from tagview.cli.arguments import STUDY_HELP, add_domain, given
from tagview.cli.console import finish
from tagview.results.report import of_saved_study
from tagview.study.building.regridding import DOMAIN_OPTIONS, regrid
from tagview.study.files.opening import open_study
from tagview.study.files.study_file import save_study


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help=STUDY_HELP)
    add_domain(parser, "the new domain; without --cells it keeps its north-east corner")


def run(args: Namespace) -> None:
    study = regrid(open_study(args.study), **given(args, DOMAIN_OPTIONS))
    save_study(study, args.output)
    finish(args, of_saved_study(study, args.output))
