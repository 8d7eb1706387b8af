"""The options of a fit that is conditional on recapture."""

from argparse import ArgumentParser, BooleanOptionalAction

from tagview.cli.study_arguments import BOX


def add_conditional(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--conditional",
        action=BooleanOptionalAction,
        help="fit movement alone from where tags were caught, which needs no effort and no numbers released",
    )
    parser.add_argument(
        "--fished-area",
        nargs=4,
        metavar=BOX,
        help="where fleets with no effort fish evenly, as 40E 80E 20S 10N (default: their fishing is estimated)",
    )
