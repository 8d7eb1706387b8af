"""The options for a picture's subtitle, scale bar, time bar, logo and arrows."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from dataclasses import replace
from pathlib import Path

from tagview.cli.study_arguments import position
from tagview.study.movie_settings import MovieSettings
from tagview.study.story import PlaceLabel


def add_trimmings(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("trimmings").add_argument
    add(
        "--subtitle",
        action=BooleanOptionalAction,
        help="the line about view and numerics; simulated data stay labelled",
    )
    add("--scale-bar", action=BooleanOptionalAction, help="in km and nmi, true at the middle of the map")
    add("--time-bar", action=BooleanOptionalAction, help="a thin bar of the run's years")
    add("--logo", metavar="FILE", help='a PNG, JPEG or SVG for the top right corner; "" for none')
    add(
        "--arrow",
        nargs=5,
        action="append",
        metavar=("TEXT", "LON", "LAT", "LON", "LAT"),
        help='text at the first place, or "", and an arrow to the second; may be repeated',
    )


def with_trimmings(args: Namespace, look: MovieSettings, notes: list[str]) -> MovieSettings:
    """Arrows are added to the labels that the look has."""
    given = {name: getattr(args, name) for name in ("subtitle", "scale_bar", "time_bar")}
    given["logo"] = args.logo and str(Path(args.logo).absolute())
    arrows = [PlaceLabel(text, *position(places[:2]), position(places[2:])) for text, *places in args.arrow or ()]
    if look.paper and (args.logo or args.time_bar):
        notes.append("A figure for print has no logo and no time bar.")
    look = replace(look, **{name: value for name, value in given.items() if value is not None})
    return replace(look, labels=(*look.labels, *arrows))
