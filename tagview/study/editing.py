"""Changing a study from a script: its options, its mask, and its parameters under the names that a fit gives them."""

import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from numbers import Real
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tagsolver.arrays import Ints
from tagsolver.domain.options import Likelihood
from tagsolver.errors import InputError
from tagsolver.limits import MAX_REGIONS, check_range
from tagsolver.movement.fads import CURVE_FIELDS, Holding
from tagsolver.unknown import UnknownKind
from tagview.formats.current_options import CurrentChoices
from tagview.formats.io.output_text import listed
from tagview.study.checks import mask_flags
from tagview.study.data.notes import counted
from tagview.study.edits.attachments import with_current, with_named_file, with_offset, without_field
from tagview.study.edits.fads import with_fads_closed
from tagview.study.edits.mask import with_regions
from tagview.study.edits.parameters import with_fad_curve, with_fad_response, with_fleet, with_mortality, with_motion
from tagview.study.model_options import AS_IT_IS, MODEL_OPTIONS, OF_THE_SOLVER
from tagview.study.notes import check_regional
from tagview.study.options import Given, taking
from tagview.study.study import Study, check_is_study

MOTION_FIELDS = {UnknownKind.U: "u", UnknownKind.V: "v", UnknownKind.D: "d", "north-south D": "d_north"}
FAD_CURVES = {
    Holding.NONE: (),
    Holding.EXPONENTIAL: (UnknownKind.LOG_GAMMA,),
    Holding.LOGISTIC: (UnknownKind.D_MIN, UnknownKind.LOG_B, UnknownKind.G0),
}

OF_THE_MASK = "After the mask was edited: "
SMOOTHING_SLIP = "Under tagmove numerics, a slip in the smoothing can carry the edit up a whole column of cells."


@taking(MODEL_OPTIONS)
def edit(
    study: Study, *, parameters: Mapping[str, float] | None = None, mask: ArrayLike | None = None, **options: Any
) -> Study:
    """A study like this one, but for what is given. `save_study` writes it.

    Args:
        study: It is left as it is.
        parameters: New values, under the names that `tagview.parameters` gives. A name without its fleet, season or
            region, such as `"q"` or `"D region 3"`, sets them all, and a fuller name overrules it.
        mask: An array like `study.mask`, in which 0 is land. Events that it puts on land are shifted to the sea, and
            the new study's `notes` say so. It is applied before `parameters`, which can name a region that it adds.
        {options}

    `covariates` and `offsets` are dictionaries, such as `{"sst": "ocean.nc:thetao"}` and `{"sst": 2}`. A file of `None`
    removes that field, and `current=False` removes the current.

    Raises:
        InputError: A name is unknown, a value is impossible, or the mask does not fit the grid.
    """
    check_is_study(study)
    study = with_model_options(study, Given(MODEL_OPTIONS, options))
    study = study if mask is None else _with_mask(study, mask)
    return study if parameters is None else _with_named(study, parameters)


def _with_mask(before: Study, mask: ArrayLike) -> Study:
    """The notes say what the window would, and replace those of any earlier edit."""
    study = with_regions(before, _regions_from(mask, before.grid.shape))
    if study is before:
        return study
    notes = []
    if shifted := len(set(study.setup.shifts) - set(before.setup.shifts)):
        notes.append(f"Events in {counted(shifted, 'cell')} were shifted to the sea.")
    new = range(before.parameters.region_count + 1, study.parameters.region_count + 1)
    if new and study.parameters.regional:
        notes.append(f"New, with starting values of u, v and D: {listed([study.region_name(each) for each in new])}.")
    known = {flag.text for flag in mask_flags(before)}
    earlier = before.provenance.reading_notes
    notes += [flag.text for flag in mask_flags(study) if flag.text not in known or OF_THE_MASK + flag.text in earlier]
    if not study.options.corrected:
        notes.append(SMOOTHING_SLIP)
    others = (note for note in earlier if not note.startswith(OF_THE_MASK))
    return study.with_provenance(reading_notes=(*(OF_THE_MASK + note for note in notes), *others))


def _regions_from(mask: ArrayLike, shape: tuple[int, int]) -> Ints:
    wanted = f"0 for land, or a region from 1 to {MAX_REGIONS}"
    try:
        cells = np.asarray(mask)
    except ValueError:
        raise InputError("the rows of the mask must all have the same length") from None
    if cells.shape != shape:
        raise InputError(f"the mask must have the shape {shape}, as rows and columns, not {cells.shape}")
    if cells.dtype.kind not in "iuf" or np.ma.is_masked(mask):  # True could mean land or sea
        raise InputError(f"every cell of the mask must hold a number: {wanted}")
    if len(bad := np.argwhere(~np.isin(cells, np.arange(MAX_REGIONS + 1)))):
        row, column = bad[0].tolist()
        raise InputError(f"mask[{row}, {column}] is {cells[row, column]:g}, but must be {wanted}")
    if not cells.any():
        raise InputError("the mask has no sea: every cell is 0")
    return cells.astype(np.int16)


def _with_named(study: Study, values: Mapping[str, float]) -> Study:
    """A name without its fleet, season or region sets them all, and a fuller name overrules it."""
    if not hasattr(values, "items"):  # a pandas Series will do
        raise InputError(f"parameters must be a dictionary such as {{'M': 0.1}}, not {values!r}")
    every = [*_rates(study), *_movement(study), *_fads(study)]
    known = {_key(group) for each in every for group in each.groups}
    given: dict[str, float] = {}
    for name, value in values.items():
        if _key(name) not in known:
            raise _unknown(study, name, every)
        if _key(name) in given:
            raise InputError(f"the parameter {name!r} is given twice")
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"the parameter {name!r} must be a number, not {value!r}")
        given[_key(name)] = float(value)
    for each in every:
        if names := [group for group in each.groups if _key(group) in given]:
            try:
                study = each.change(study, **{each.field: given[_key(names[-1])]})
            except InputError as error:
                raise InputError(f"the parameter {names[-1]!r} cannot be set: {error}") from None
    return study


class _Parameter(NamedTuple):
    kind: str
    place: tuple[str, ...]  # a fleet, or a season and a region
    holder: object
    field: str  # of the holder
    change: Callable[..., Study]  # takes a study, and the field as a keyword

    @property
    def name(self) -> str:
        return " ".join((self.kind, *self.place))

    @property
    def groups(self) -> list[str]:
        """The names that stand for it, from the widest to its own."""
        return [self.kind, *(f"{self.kind} {part}" for part in self.place), self.name]


def _rates(study: Study) -> Iterator[_Parameter]:
    own = study.parameters
    yield _Parameter(UnknownKind.MORTALITY, (), own, "mortality", with_mortality)
    if own.special_region:
        yield _Parameter("special M", (), own, "special_mortality", Study.with_parameters)
    if study.options.misplacing:
        yield _Parameter(UnknownKind.MISPLACED, (), own, "misplaced", Study.with_parameters)
    fields = {UnknownKind.CATCHABILITY: "catchability", UnknownKind.REPORTING: "reporting"}
    if study.options.likelihood is Likelihood.NEGATIVE_BINOMIAL:
        fields[UnknownKind.SIZE] = "size"
    for kind, field in fields.items():
        for index, fleet in enumerate(own.fleets):
            yield _Parameter(kind, (fleet.name,), fleet, field, partial(with_fleet, fleet=index))


def _movement(study: Study) -> Iterator[_Parameter]:
    if not study.parameters.regional:
        yield from _of_other_movement(study)
        return
    for index, season in enumerate(study.parameters.seasons):
        for region, motion in enumerate(season.motions, 1):
            place = f"season {index + 1}", f"region {region}"
            for kind, field in MOTION_FIELDS.items():
                if getattr(motion, field) is not None:
                    yield _Parameter(kind, place, motion, field, partial(with_motion, season=index, region=region))


def _of_other_movement(study: Study) -> Iterator[_Parameter]:
    """Those that a fit would estimate."""
    model = study.model
    for unknown in model.movement.unknowns(model, study.estimated, study.bounds):
        holder = SimpleNamespace(value=model.movement.values[unknown.places[0]])
        yield _Parameter(unknown.name, (), holder, "value", partial(_with_value, places=unknown.places))


def _with_value(study: Study, places: tuple[int, ...], value: float) -> Study:
    check_range("it", value, -sys.float_info.max, sys.float_info.max)
    movement = study.parameters.movement
    values = movement.values.copy()
    values[list(places)] = value
    study = study.with_setup(parameters=study.parameters.with_movement(movement.with_values(values)))
    return study.without_starting(study.parameters.movement.kind)


def _fads(study: Study) -> Iterator[_Parameter]:
    if (fads := study.parameters.fads) is None:
        return
    if fads.attracts:
        yield _Parameter(UnknownKind.CHI, (), fads, "chi", with_fad_response)
    for region, own in enumerate(fads.regions, 1):
        for kind in FAD_CURVES[fads.holding]:
            change = partial(with_fad_curve, region=region)
            yield _Parameter(kind, (f"region {region}",), own, CURVE_FIELDS[kind], change)


def _key(name: object) -> str:
    return " ".join(str(name).casefold().split())


def _unknown(study: Study, name: object, every: list[_Parameter]) -> InputError:
    names = {_key(each.name): each.name for each in every}
    close = " or ".join(repr(names[key]) for key in get_close_matches(_key(name), names, 2))
    hint = f"Did you mean {close}? " if close else ""
    if not study.parameters.regional:
        hint = f"Its movement is from {study.parameters.movement.source}. {hint}"
    return InputError(f"the study has no parameter {name!r}. {hint}tagview.parameters(study) lists them all")


def parameters(study: Study) -> dict[str, float]:
    """Every parameter of a study by name, as `"M"`, `"q YYPL"`, `"reporting YYPL"` and `"D season 1 region 3"`.

    The names and units are those of `FitResult.estimates`. The dictionary is a copy: `edit` changes a study.
    Movement that is not by regions, such as a network's, has the parameters that a fit would estimate.
    """
    check_is_study(study)
    return {
        each.name: float(getattr(each.holder, each.field))
        for each in (*_rates(study), *_movement(study), *_fads(study))
    }


def with_model_options(study: Study, given: Given) -> Study:
    """With those of `MODEL_OPTIONS` that are given."""
    if fields := given.fields(OF_THE_SOLVER):
        study = study.with_options(**fields)
    if given["spherical"] and not study.options.corrected:
        raise InputError(f"spherical cells need corrected numerics: set {given.spelt('numerics')} to corrected")
    if given["group"]:
        study = study.with_group(given["group"])
    if "north_d" in given:
        study = _with_north_d(study, given["north_d"], given.spelt("north_d"))
    for name, file in given.get("covariates", {}).items():
        study = _with_field(study, name, file)
    for name, amount in given.get("offsets", {}).items():
        study = with_offset(study, name, amount)
    for area in given.get("close_fads", ()):
        study = with_fads_closed(study, area)
    return _with_current(study, given)


def _with_north_d(study: Study, ratio: float, name: str) -> Study:
    check_regional(study, name)
    check_range(f"the ratio of {name}", ratio, 0, 1000)
    seasons = tuple(
        replace(season, motions=tuple(replace(motion, d_north=motion.d * ratio) for motion in season.motions))
        for season in study.parameters.seasons
    )
    return study.with_parameters(seasons=seasons)


def _with_field(study: Study, name: str, file: Any) -> Study:
    if file is not AS_IT_IS:
        return without_field(study, name) if file is None else with_named_file(study, name, file)
    if name not in study.setup.environment.names and ("." in name or "/" in name):
        raise InputError(f"give the field in {name} a name, as in sst={name}")
    study.setup.environment.check(name)
    return study


def _with_current(study: Study, given: Given) -> Study:
    choices = CurrentChoices(given["current_variables"], given["current_unit"], given.get("current_mean", False))
    if given["current"]:
        return with_current(study, given["current"], choices)
    if choices != CurrentChoices():
        option = given.first_of(("current_variables", "current_unit", "current_mean"))
        raise InputError(f"a current's options, such as {option}, need the files, as {given.spelt('current')}")
    return study.with_setup(current=None) if "current" in given else study
