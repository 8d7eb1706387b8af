"""Change a study's extent or cell size. Its regions, painted land, shifts and parameters carry over where they can."""

from argparse import ArgumentParser, Namespace

from tagview.cli.domain_arguments import add_domain, save_and_finish
from tagview.cli.study_arguments import STUDY_HELP
from tagview.study.opening import open_study
from tagview.study.regridding import regrid


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help=STUDY_HELP)
    add_domain(parser, "the new domain; without --cells it keeps its north-east corner")


def run(args: Namespace) -> None:
    study = regrid(
        open_study(args.study), corner=args.corner, cells=args.cells, cell_size=args.cell_size, edges=args.edges
    )
    save_and_finish(args, study)
