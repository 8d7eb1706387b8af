"""`--current`, and the options that say how to read its files."""

from argparse import Namespace, _ActionsContainer
from pathlib import Path

from tagsolver.errors import InputError
from tagview.formats.current_choices import UNIT_NAMES, CurrentChoices
from tagview.study.current_edits import with_current
from tagview.study.study import Study


def add_current(parser: _ActionsContainer) -> None:
    files = "add this background current to the drift; give it twice for NetCDF or DYM files with a component each"
    parser.add_argument("--current", type=Path, action="append", metavar="FILE", help=files)
    names = "the current's variables, where its files leave that unclear"
    parser.add_argument("--current-variables", nargs=2, metavar=("EAST", "NORTH"), help=names)
    parser.add_argument("--current-unit", metavar="UNIT", help=f"in place of any that its files give: {UNIT_NAMES}")
    parser.add_argument("--current-mean", action="store_true", help="use the mean of all its records for every month")


def with_given_current(study: Study, args: Namespace) -> Study:
    variables = args.current_variables and tuple(args.current_variables)
    choices = CurrentChoices(variables, args.current_unit, args.current_mean)
    if args.current:
        return with_current(study, args.current, choices)
    if choices != CurrentChoices():
        raise InputError("--current-variables, --current-unit and --current-mean need the files, as --current FILE")
    return study
