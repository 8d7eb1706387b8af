"""Run the biased random walk, with the equation's own drift, spread, mortality and fishing."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagview.cli.console import Status, finish
from tagview.cli.study_arguments import add_study, load_study, opened_line
from tagview.cli.totals import Totals


def arguments(parser: ArgumentParser) -> None:
    add_study(parser, on_a_grid=False)
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.nc", help="write every frame as CF NetCDF")
    parser.add_argument(
        "--fish", type=int, metavar="N", help="that stand for all the tags (default: the study's, 100,000)"
    )
    parser.add_argument(
        "--seed", type=int, metavar="S", help="the same seed gives the same fish (default: the study's, 1)"
    )


def run(args: Namespace) -> None:
    from tagsolver.walk import Walk

    study = load_study(args)
    fish, seed = (
        study.looks.movie.fish if args.fish is None else args.fish,
        study.looks.movie.seed if args.seed is None else args.seed,
    )
    walk = Walk(study.model, fish, seed)
    with Status("Walking") as status:
        totals = Totals(study, study.model, walk.frames(status), args.output, fish=len(walk.release), seed=str(seed))
    lines = [opened_line(study), f"A walk of {len(walk.release):,} fish, with seed {seed}.", *totals.lines()]
    finish(
        args, {**totals.summary(), "fish": len(walk.release), "seed": seed}, lines, [args.output] * bool(args.output)
    )
