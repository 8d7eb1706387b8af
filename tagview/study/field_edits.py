"""Giving a study an environmental field, and taking one away."""

import os
import re
from dataclasses import replace
from pathlib import Path

from tagsolver.errors import InputError
from tagsolver.months import iso_month
from tagview.formats.errors import FileError
from tagview.study.environment import BUILT_IN, Environment, EnvironmentalField, FieldFormat
from tagview.study.field_sources import field_source, load_field
from tagview.study.study import Study

NAME = re.compile(r"\w[\w.-]{0,39}")
MOST_REMOTE = 0.5  # of the sea


def check_field_name(name: str) -> None:
    if not (isinstance(name, str) and NAME.fullmatch(name)):
        raise InputError(f"a field's name must be one word of up to 40 letters, digits and hyphens, not {name!r}")


def suggested_name(text: str) -> str:
    """From that of a variable or a file."""
    return re.sub(r"[^\w-]+", "-", text.lower()).strip("-")[:40] or "field"


def _with_environment(study: Study, environment: Environment, changed: str) -> Study:
    """A fit stays one if its movement does not use the field."""
    edited = study.with_setup(environment=environment)
    return edited if changed in study.parameters.covariates else replace(edited, fit=study.fit)


def _check_cover(study: Study, field: EnvironmentalField, path: Path) -> None:
    sea, covariate = study.regions > 0, field.covariate
    if field.remote is not None and sea.any() and (share := field.remote[sea].mean()) > MOST_REMOTE:
        raise FileError(path, None, f"the file has no values in or near {share:.0%} of the study's sea")
    if covariate.first is None:
        return
    months, last = study.prepared.months, covariate.first + len(covariate.values) - 1
    run = f"the run is from {iso_month(months[0])} to {iso_month(months[-1])}"
    if field.source and field.source.format is FieldFormat.SERIES:
        if last < months[-1]:
            raise FileError(path, None, f"the series ends in {iso_month(last)}, but {run}: it may be truncated")
    elif last < months[0] or covariate.first > months[-1]:
        raise FileError(
            path,
            None,
            f"the series is from {iso_month(covariate.first)} to {iso_month(last)}, but {run}: "
            "give a file that has those months, or a climatology",
        )


def with_field(study: Study, name: str, path: Path, variable: str = "") -> Study:
    """With the field in a NetCDF, DYM or tagest file under that name, in place of any that had it.

    Either of `ROOT.wsw` and `ROOT.wne` gives the two together.
    """
    check_field_name(name)
    field = load_field(name, field_source(path, variable), study.grid, study.setup.start)
    _check_cover(study, field, path)
    if name in study.parameters.covariates and name in study.setup.environment.names:
        before = study.setup.environmental(name).unit
        if before != field.unit:
            note = (
                f"WARNING: the movement was made for {name} in {before or 'no stated unit'}, but {path.name} gives it "
                f"in {field.unit or 'no stated unit'}. Check that they agree, or fit again."
            )
            field = replace(field, notes=(*field.notes, note))
    return _with_environment(study, study.setup.environment.with_field(field), name)


def with_named_file(study: Study, name: str, file: str | os.PathLike[str]) -> Study:
    """`file` may be `FILE.nc:VARIABLE`."""
    if not isinstance(file, str | os.PathLike) or not os.fspath(file):
        raise InputError(f"the field {name} needs the path of a file")
    whole = os.fspath(file)
    path, _, variable = whole.rpartition(":")
    if len(path) < 2 or re.search(r"[/\\]", variable) or Path(whole).is_file():
        path, variable = whole, ""
    return with_field(study, name, Path(path).expanduser(), variable)


def with_offset(study: Study, name: str, offset: float) -> Study:
    """With this much added to the field everywhere, as for a warmer sea. An offset of 0 puts it back."""
    return _with_environment(study, study.setup.environment.with_offset(name, offset), name)


def without_offsets(study: Study) -> Study:
    return study.with_setup(environment=replace(study.setup.environment, offsets=()))


def without_field(study: Study, name: str) -> Study:
    study.setup.environment.check(name)
    if name in study.parameters.covariates and name not in BUILT_IN:
        raise InputError(f"the movement depends on {name}, so it cannot be removed: add another file under that name")
    return _with_environment(study, study.setup.environment.without(name), name)
