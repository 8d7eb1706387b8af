"""Find how a change to some fleets affects the others. With no change given, each fleet is removed in turn."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from tagsolver.errors import InputError
from tagview.analyses.interact import interact
from tagview.analyses.population import HOLD, SPIN_UP, population
from tagview.cli.arguments import BOX, LIST, add_study, load_study
from tagview.cli.console import StatusLine, finish_report, warn
from tagview.formats.io.numerals import parse_amount
from tagview.results.subject import Subject


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="write the tables there as CSV")
    add = parser.add_argument_group("tag returns").add_argument
    add("--remove", **LIST, metavar="FLEET")
    add("--scale", **LIST, metavar="FLEET=FACTOR", help="multiply a fleet's effort")
    add("--close", nargs=4, metavar=BOX, help="an area with no fishing")
    add("--closed-to", **LIST, metavar="FLEET", help="close it to these fleets only")
    add = parser.add_argument_group("population and yield").add_argument
    add("--population", action="store_true", help="run the population model, in place of the tags")
    add(
        "--group", **LIST, dest="stepped", metavar="FLEET", help="whose effort is stepped (default: names ending in PS)"
    )
    add("--nursery", nargs=4, metavar=BOX, help="recruit only there")
    add("--spin-up", type=int, metavar="MONTHS", help=f"without fishing (default {SPIN_UP})")
    add("--hold", type=int, metavar="MONTHS", help=f"at each level of effort (default {HOLD})")
    add("--movie", type=Path, metavar="OUT.mp4", help="film the population")


def run(args: Namespace) -> None:
    of_population = args.population or args.stepped or args.nursery or args.movie or {args.spin_up, args.hold} != {None}
    if of_population and (args.remove or args.scale or args.close or args.closed_to):
        raise InputError("give either changes to the tag returns or options of the population model, not both")
    study = load_study(args)
    with StatusLine("Running") as status:
        if of_population:
            months = {
                "spin_up": SPIN_UP if args.spin_up is None else args.spin_up,
                "hold": HOLD if args.hold is None else args.hold,
            }
            report = population(study, group=args.stepped, nursery=args.nursery, **months, progress=status)
        else:
            pairs = (word.partition("=")[::2] for word in args.scale)
            scale = {name: parse_amount(factor, f"the factor in {name}=FACTOR") for name, factor in pairs}
            report = interact(
                study,
                scale=scale | dict.fromkeys(args.remove, 0.0),
                close=args.close,
                closed_to=args.closed_to,
                progress=status,
            )
    if args.movie and report.results:
        from tagview.views.export.pictures import export

        look = replace(study.looks.movie.for_population(), fps=24)
        with StatusLine("Filming") as status:
            warn(export(Subject(report.results, look), args.movie, status, status).notes)
    finish_report(args, report, args.movie)
