"""The options of a fit that is conditional on recapture."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

from tagview.formats.numerals import parse_latitude, parse_longitude


def add_conditional(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--conditional",
        action=BooleanOptionalAction,
        help="fit movement alone from where tags were caught, which needs no effort and no numbers released",
    )
    parser.add_argument(
        "--fished-area",
        nargs=4,
        metavar=("W", "E", "S", "N"),
        help="where a conditional fit takes fleets with no effort to fish, as 40E 80E 20S 10N (default: the whole sea)",
    )


def fished_area(args: Namespace) -> list[float] | None:
    given = args.fished_area
    return given and [*map(parse_longitude, given[:2]), *map(parse_latitude, given[2:])]
