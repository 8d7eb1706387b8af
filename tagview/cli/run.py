"""Solve a study."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagsolver.errors import InputError
from tagview.cli.arguments import add_study, load_study
from tagview.cli.console import StatusLine, finish, warn


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.nc", help="write every frame as CF NetCDF")
    parser.add_argument("--tables", type=Path, metavar="DIR", help="write simulate.tag and the attrition tables there")
    parser.add_argument(
        "--seed", type=int, metavar="S", help="draw simulate.tag's returns with this seed, not flag 40's"
    )
    parser.add_argument(
        "--accuracy", action="store_true", help="also give Péclet numbers and false diffusion by region"
    )


def run(args: Namespace) -> None:
    from tagview.results.totals import run_study

    if args.seed is not None and (args.seed < 0 or not args.tables):
        raise InputError("--seed is for the simulate.tag that --tables writes, and cannot be negative")
    study, options = load_study(args), {"tables": args.tables, "seed": args.seed, "accuracy": args.accuracy}
    with StatusLine("Running") as status:
        outcome = run_study(study, args.output, **options, progress=status, forewarn=warn)
    finish(args, outcome)
