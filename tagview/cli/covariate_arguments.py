"""`--covariate`, which names an environmental field and may give its file."""

from argparse import Namespace, _ActionsContainer

from tagsolver.errors import InputError
from tagview.study.environment import BUILT_IN
from tagview.study.field_edits import with_named_file, with_offset
from tagview.study.study import Study


def add_covariates(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--covariate",
        action="append",
        default=[],
        metavar="NAME[=FILE.nc[:VARIABLE]]",
        help="an environmental field from a NetCDF, DYM or tagest file, in place of any of that name; NAME alone is "
        f"one that the study has, or {', '.join(BUILT_IN)}; may be repeated",
    )
    parser.add_argument(
        "--offset",
        action="append",
        default=[],
        metavar="NAME=AMOUNT",
        help="add this to an environmental field everywhere, as temperature=2 for a warmer sea; may be repeated",
    )


def covariate_names(args: Namespace) -> tuple[str, ...]:
    """In the order given."""
    return tuple(given.partition("=")[0] for given in args.covariate)


def with_covariates(study: Study, args: Namespace) -> Study:
    names = covariate_names(args)
    for given in args.covariate:
        name, has_file, file = given.partition("=")
        if names.count(name) > 1:
            raise InputError(f"--covariate names {name} more than once")
        if has_file:
            study = with_named_file(study, name, file)
        elif name not in study.setup.environment.names and ("." in name or "/" in name):
            raise InputError(f"give the field in {name} a name, as in --covariate sst={name}")
        study.setup.environment.check(name)
    for given in args.offset:
        name, _, amount = given.partition("=")
        try:
            offset = float(amount)
        except ValueError:
            raise InputError(f"--offset needs a field and a number, as in temperature=2, not {given!r}") from None
        study = with_offset(study, name, offset)
    return study
