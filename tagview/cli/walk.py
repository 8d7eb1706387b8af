"""Run the biased random walk, with the equation's own drift, spread, mortality and fishing."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagview.cli.arguments import add_options, add_study, given, load_study
from tagview.cli.console import StatusLine, finish
from tagview.results.picture_options import WALK


def arguments(parser: ArgumentParser) -> None:
    add_study(parser, without=("scheme", "steps", "refine"))  # a walk is not solved on a grid
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.nc", help="write every frame as CF NetCDF")
    add_options(parser, WALK)


def run(args: Namespace) -> None:
    from tagview.results.totals import walk_study

    study = load_study(args)
    with StatusLine("Walking") as status:
        outcome = walk_study(study, args.output, status, **given(args, WALK))
    finish(args, outcome)
