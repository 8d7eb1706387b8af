"""Making flags from the descriptions of options, and the arguments that several commands have."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace, _ActionsContainer
from pathlib import Path
from typing import Any

from tagview.cli.console import warn
from tagview.formats.io.atomic import note_read
from tagview.study.building.regridding import DOMAIN_OPTIONS
from tagview.study.editing import with_model_options
from tagview.study.edits.attachments import files_read
from tagview.study.files.opening import open_study
from tagview.study.model_options import MODEL_OPTIONS
from tagview.study.options import Given, Table
from tagview.study.study import Study

STUDY_HELP = (
    "a study file, a .par, fit or .prn file, a study's folder, or example:islands, skipjack, hawaii or albacore"
)
LIST: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}  # an option that may be repeated
BOX = ("WEST", "EAST", "SOUTH", "NORTH")


def add_options(parser: _ActionsContainer, options: Table) -> None:
    """Their values stay text, for `given` to read."""
    for name, option in options.items():
        words, repeated = tuple(option.type.words.split()), option.type.repeated
        shape: dict[str, Any] = {"action": BooleanOptionalAction}
        if words[-1:] == ("...",):
            shape = {"action": "extend", "nargs": "+", "metavar": words[0]}
        elif words:
            shape = {
                "action": "append" if repeated else "store",
                "metavar": words,
                "nargs": len(words) if words[1:] else None,
            }
        text = option.help.replace("%", "%%") + ("; may be repeated" if repeated else "")
        text += "" if option.default is None else f" (default {option.default})"
        parser.add_argument(option.as_flag, dest=name, help=text, **shape)


def given(args: Namespace, options: Table, **others: Any) -> Given:
    return Given(options, {name: getattr(args, name, None) for name in options} | others, as_flags=True)


def add_study(parser: ArgumentParser, without: tuple[str, ...] = ()) -> None:
    parser.add_argument("study", metavar="STUDY", help=STUDY_HELP)
    options = {name: option for name, option in MODEL_OPTIONS.items() if name not in without}
    add_options(parser.add_argument_group("how to solve it, in place of the study's own choices"), options)


def load_study(args: Namespace) -> Study:
    changes = given(args, MODEL_OPTIONS)
    study = with_model_options(open_study(args.study), changes)
    note_read(*files_read(study))
    warn(study.notes)
    return study


def covariate_names(args: Namespace) -> list[str]:
    return list(given(args, MODEL_OPTIONS).get("covariates", ()))


def add_domain(parser: ArgumentParser, title: str) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="STUDY.toml", required=True, help="the study to write")
    add_options(parser.add_argument_group(title), DOMAIN_OPTIONS)


def add_zones(parser: ArgumentParser) -> None:
    hint = (
        "zones in place of the regions: an .eez grid, or polygons as GeoJSON, a shapefile, a GeoPackage, KML, "
        "GMT text or eez.dat"
    )
    parser.add_argument("--zones", type=Path, metavar="FILE", help=hint)


def add_zone_report(parser: ArgumentParser, intervals: bool = True) -> None:
    from tagview.results.tables import HINT

    add_zones(parser)
    if intervals:
        parser.add_argument("--intervals", action="store_true", help=f"add {HINT}".replace("%", "%%"))
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="write the tables there as CSV")
    parser.add_argument("--map", type=Path, metavar="OUT.png", help="draw the map, as .png, .svg or .pdf")
