"""Changing a study from a script."""

import os
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tagsolver.arrays import Ints
from tagsolver.errors import InputError
from tagsolver.limits import MAX_REGIONS
from tagview.formats.current_choices import CurrentChoices
from tagview.study.checks import mask_flags
from tagview.study.current_edits import with_current
from tagview.study.field_edits import with_named_file, without_field
from tagview.study.mask_edits import with_regions
from tagview.study.named_parameters import with_named
from tagview.study.notes import counted, listed
from tagview.study.simulation import with_choices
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
    notes += [LEAK] * (not study.options.corrected)
    others = (note for note in earlier if not note.startswith(OF_THE_MASK))
    return study.with_provenance(reading_notes=(*(OF_THE_MASK + note for note in notes), *others))


def _with_current(study: Study, files: Any, variables: Any, unit: str | None, mean: bool) -> Study:
    choices = CurrentChoices(tuple(variables) if isinstance(variables, list) else variables, unit, mean)
    if files is None or files is False:
        if choices != CurrentChoices():
            raise InputError("current_variables, current_unit and current_mean need the files, as current")
        return study if files is None else study.with_setup(current=None)
    paths = files if isinstance(files, list | tuple) else [files]
    if not all(isinstance(path, str | os.PathLike) and os.fspath(path) for path in paths):
        raise InputError(f"current must be the path of a file, a list of two, or False, not {files!r}")
    return with_current(study, list(map(Path, paths)), choices)


def edit(
    study: Study,
    *,
    parameters: Mapping[str, float] | None = None,
    mask: ArrayLike | None = None,
    covariates: Mapping[str, str | os.PathLike[str] | None] | None = None,
    current: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | Literal[False] | None = None,
    current_variables: Sequence[str] | None = None,
    current_unit: str | None = None,
    current_mean: bool = False,
    numerics: str | None = None,
    scheme: str | None = None,
    steps: int | None = None,
    tagging_loss: float | None = None,
    shedding: float | None = None,
) -> Study:
    """A study like this one, but for what is given. `save_study` writes it.

    Args:
        study: It is left as it is.
        parameters: New values, under the names that `tagview.parameters` gives. A name without its fleet, season or
            region, such as `"q"` or `"D region 3"`, sets them all, and a fuller name overrules it.
        mask: An array like `study.mask`, in which 0 is land. Events that it puts on land are shifted to the sea, and
            the new study's `notes` say so. It is applied first, so `parameters` can name a region that it adds.
        covariates: Environmental fields, as `{"sst": "sst.nc"}` or `{"sst": "ocean.nc:thetao"}`. Each takes the place
            of any field with its name, and `None` removes one.
        current: A NetCDF file of a background current, or two NetCDF or DYM files with a component each. `False`
            removes the current.
        current_variables: The names of its eastward and northward variables, where the files leave that unclear.
        current_unit: Its unit, such as `"cm/s"`, in place of any that the files give.
        current_mean: Whether the mean of all its records serves for every month.
        numerics: As for `simulate`, and so are `scheme` and `steps`.
        tagging_loss: The share of tags known to be lost at release, by death or shedding.
        shedding: The known rate at which tags are shed, per month.

    Raises:
        InputError: A name is unknown, a value is impossible, or the mask does not fit the grid.
    """
    check_is_study(study)
    study = with_choices(study, numerics, scheme, steps)
    for name, loss in (("tagging_loss", tagging_loss), ("shedding", shedding)):
        if isinstance(loss, bool) or not isinstance(loss, Real | None):
            raise InputError(f"{name} must be a number, not {loss!r}")
        study = study if loss is None else study.with_options(**{name: float(loss)})
    if mask is not None:
        study = _with_mask(study, mask)
    if not isinstance(covariates, Mapping | None):
        raise InputError('covariates must give a file for each name, as in {"sst": "sst.nc"}')
    for name, file in (covariates or {}).items():
        study = without_field(study, name) if file is None else with_named_file(study, name, file)
    study = _with_current(study, current, current_variables, current_unit, current_mean)
    return study if parameters is None else with_named(study, parameters)
