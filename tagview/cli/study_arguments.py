"""The arguments that name a study and change how it is solved."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tagsolver.errors import InputError
from tagsolver.limits import check_range
from tagsolver.options import Numerics, Scheme
from tagview.cli.console import warn
from tagview.cli.covariate_arguments import add_covariates, with_covariates
from tagview.cli.current_arguments import add_current, with_given_current
from tagview.formats.inputs import note_read
from tagview.formats.numerals import parse_latitude, parse_longitude
from tagview.study.fad_edits import with_fads_closed
from tagview.study.files_read import files_read
from tagview.study.movement_notes import check_regional
from tagview.study.opening import open_study
from tagview.study.simulation import with_choices
from tagview.study.study import Study

STUDY_HELP = (
    "a study file, a .par, fit or .prn file, a study's folder, example:skipjack, example:hawaii or example:albacore"
)
LIST: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}  # an option that may be repeated
BOX = ("WEST", "EAST", "SOUTH", "NORTH")


def add_study(parser: ArgumentParser, on_a_grid: bool = True) -> None:
    """The walk is not solved `on_a_grid`, so it has no scheme, steps or refinement."""
    parser.add_argument("study", metavar="STUDY", help=STUDY_HELP)
    group = parser.add_argument_group("how to solve it, in place of the study's own choices")
    group.add_argument("--numerics", choices=[choice.value for choice in Numerics])
    group.add_argument("--spherical", action="store_true", help="shrink cells with latitude; needs corrected numerics")
    group.add_argument("--north-d", type=float, metavar="RATIO", help="set each north-south D to this times its D")
    add_current(group)
    lost = "the share of tags known to be lost at release, by death or shedding, from 0 to below 1"
    group.add_argument("--tagging-loss", type=float, metavar="SHARE", help=lost)
    group.add_argument("--shedding", type=float, metavar="RATE", help="the known rate at which tags are shed, a month")
    add_covariates(group)
    closing = "run without the FADs of this area; may be repeated"
    group.add_argument("--close-fads", nargs=4, action="append", default=[], metavar=BOX, help=closing)
    parser.set_defaults(scheme=None, steps=None, refine=None)
    if on_a_grid:
        group.add_argument("--scheme", choices=[choice.value for choice in Scheme], help="for drift")
        group.add_argument("--steps", type=int, metavar="N", help="a month; the least, under corrected numerics")
        group.add_argument("--refine", type=int, choices=(1, 2, 3, 4), help="solve on cells this many times smaller")


def load_study(args: Namespace) -> Study:
    study = with_choices(open_study(args.study), args.numerics, args.scheme, args.steps)
    if args.spherical:
        if not study.options.corrected:
            raise InputError("spherical cells need corrected numerics: add --numerics corrected")
        study = study.with_options(spherical=True)
    if args.refine:
        study = study.with_options(refinement=args.refine)
    if losses := {name: value for name in ("tagging_loss", "shedding") if (value := getattr(args, name)) is not None}:
        study = study.with_options(**losses)
    if args.north_d is not None:
        check_regional(study, "--north-d")
        check_range("the ratio of --north-d", args.north_d, 0, 1000)
        seasons = tuple(
            replace(
                season, motions=tuple(replace(motion, d_north=motion.d * args.north_d) for motion in season.motions)
            )
            for season in study.parameters.seasons
        )
        study = study.with_parameters(seasons=seasons)
    study = with_covariates(study, args)
    for area in filter(None, map(box, args.close_fads)):
        study = with_fads_closed(study, area)
    study = with_given_current(study, args)
    note_read(*files_read(study))
    warn(study.notes)
    return study


def position(words: Sequence[str]) -> tuple[float, float]:
    return parse_longitude(words[0]), parse_latitude(words[1])


def box(words: Sequence[str] | None) -> tuple[float, float, float, float] | None:
    """It runs eastward from its west side, so it may cross 180° or 0°."""
    if words is None:
        return None
    (west, south), (east, north) = position(words[::2]), position(words[1::2])
    if south >= north:
        raise InputError("an area is given as west, east, south, north, and its north must be above its south")
    return west, west + ((east - west) % 360 or 360), south, north


def opened_line(study: Study) -> str:
    grid, origin = study.grid, study.provenance.origin
    return f"{study.name}: {origin}. {grid.columns} by {grid.rows} cells, {study.options.numerics} numerics."
