"""Changing a study from a script."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tagsolver.arrays import Ints
from tagsolver.errors import InputError
from tagsolver.limits import MAX_REGIONS, check_range
from tagview.formats.current_choices import CurrentChoices
from tagview.study.checks import mask_flags
from tagview.study.current_edits import with_current
from tagview.study.fad_edits import with_fads_closed
from tagview.study.field_edits import with_named_file, with_offset, without_field
from tagview.study.mask_edits import with_regions
from tagview.study.model_options import AS_IT_IS, MODEL_OPTIONS, OF_THE_SOLVER
from tagview.study.movement_notes import check_regional
from tagview.study.named_parameters import with_named
from tagview.study.notes import counted, listed
from tagview.study.options import Given, taking
from tagview.study.study import Study, check_is_study

OF_THE_MASK = "After the mask was edited: "
LEAK = "Under tagmove numerics, a slip in the smoothing can carry the edit up a whole column of cells."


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
        notes.append(LEAK)
    others = (note for note in earlier if not note.startswith(OF_THE_MASK))
    return study.with_provenance(reading_notes=(*(OF_THE_MASK + note for note in notes), *others))


def _with_current(study: Study, given: Given) -> Study:
    choices = CurrentChoices(given["current_variables"], given["current_unit"], given.get("current_mean", False))
    if given["current"]:
        return with_current(study, given["current"], choices)
    if choices != CurrentChoices():
        option = given.first_of(("current_variables", "current_unit", "current_mean"))
        raise InputError(f"a current's options, such as {option}, need the files, as {given.spelt('current')}")
    return study.with_setup(current=None) if "current" in given else study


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


def with_model_options(study: Study, given: Given) -> Study:
    """With those of `MODEL_OPTIONS` that are given."""
    if fields := given.fields(OF_THE_SOLVER):
        study = study.with_options(**fields)
    if given["spherical"] and not study.options.corrected:
        raise InputError(f"spherical cells need corrected numerics: set {given.spelt('numerics')} to corrected")
    if "north_d" in given:
        study = _with_north_d(study, given["north_d"], given.spelt("north_d"))
    for name, file in given.get("covariates", {}).items():
        study = _with_field(study, name, file)
    for name, amount in given.get("offsets", {}).items():
        study = with_offset(study, name, amount)
    for area in given.get("close_fads", ()):
        study = with_fads_closed(study, area)
    return _with_current(study, given)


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
    return study if parameters is None else with_named(study, parameters)
