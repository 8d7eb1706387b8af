"""Giving a study overlays, a background current and environmental fields, and listing every file that it reads."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tagsolver.domain.grid import Grid
from tagsolver.domain.months import iso_month
from tagsolver.errors import InputError
from tagview.formats.current_options import CurrentChoices
from tagview.formats.io.atomic import note_read
from tagview.formats.io.errors import FileError
from tagview.formats.io.reading import find
from tagview.formats.overlays.outlines import outlines_of, read_parts
from tagview.formats.overlays.zones import Shapes
from tagview.formats.tagest.fads import map_name
from tagview.formats.tagest.maps import read_eez
from tagview.study.environment import (
    BUILT_IN,
    MONSOONS,
    Environment,
    EnvironmentalField,
    FieldFormat,
    field_source,
    load_field,
)
from tagview.study.setup import Current
from tagview.study.study import Overlay, Study

SHAPEFILE = (".shx", ".dbf", ".prj", ".cpg")

FIELD_NAME = re.compile(r"\w[\w.-]{0,39}")
MOST_REMOTE = 0.5  # of the sea


def overlay_files(path: Path) -> list[Path]:
    return _with_companions(path, SHAPEFILE if path.suffix.lower() == ".shp" else ())


def _with_companions(path: Path, endings: tuple[str, ...]) -> list[Path]:
    return [path, *filter(None, (find(path.stem + ending, path.parent) for ending in endings))]


def files_referred_to(study: Study) -> set[Path]:
    """Its data, FADs, current, fields, overlays and logo."""
    setup, looks = study.setup, study.looks
    files = {source.path for source in study.data.sources if source.text is None}
    for fads in setup.fads.sources:
        if fads.grid:
            files.update(fads.path / map_name(month) for month in fads.months)
        elif fads.text is None:
            files.add(fads.path)
    for source in filter(None, (field.source for field in setup.environment.fields)):
        files.update(_with_companions(source.path, MONSOONS if source.format is FieldFormat.MONSOONS else ()))
    files.update(file for overlay in looks.overlays for file in overlay_files(overlay.path))
    if setup.current:
        files.update(setup.current.paths)
    if looks.movie.logo:
        files.add(Path(looks.movie.logo))
    return files


def files_read(*studies: Study) -> set[Path]:
    """Those that they refer to now, and all that were read to open them."""
    return {file for study in studies for file in (*files_referred_to(study), *study.provenance.files)}


def load_overlay(path: Path, grid: Grid, made_for: Grid | None = None) -> Overlay:
    """An `.eez` or `.cst` file does not record its domain, which is the study's unless it was `made_for` another."""
    note_read(*overlay_files(path))
    made_for = _own_grid(path, grid, made_for)
    if path.suffix.lower() != ".eez":
        parts, notes = read_parts(path, made_for or grid)
        outlines, seams = outlines_of(path, parts)
        return Overlay(path, outlines, Shapes(path.name, parts), made_for, notes=notes + seams)
    zones, notes = read_eez(path, made_for or grid)
    if made_for:
        cells = made_for.locate(*grid.centre(np.arange(grid.size)))
        zones = replace(zones, numbers=np.append(zones.numbers, 0)[cells].reshape(grid.shape))
    return Overlay(path, [], zones, made_for, notes=notes)


def _own_grid(path: Path, grid: Grid, made_for: Grid | None) -> Grid | None:
    return made_for if path.suffix.lower() in (".eez", ".cst") and made_for != grid else None


def saved_overlay(path: Path, grid: Grid, made_for: Grid | None = None) -> Overlay:
    """For a file that a study refers to. It plays no part in a run, so the study does without one that is lost."""
    try:
        return load_overlay(path, grid, made_for)
    except InputError as error:
        note = f"An overlay is not drawn until its file is put back or mended. {error}"
        return Overlay(path, [], Shapes(path.name, []), _own_grid(path, grid, made_for), missing=True, notes=(note,))


def load_current(paths: Sequence[Path], choices: CurrentChoices, grid: Grid) -> Current:
    """From one file or two. A file with only one component takes the other from its namesake beside it."""
    from tagview.formats.gridded.currents import other_half, read_current

    if len(paths) not in (1, 2):
        raise InputError(f"a current is one file, or one for each of its two components, not {len(paths)} files")
    path, second = paths[0], paths[1] if paths[1:] else other_half(paths[0], choices)
    values, notes = read_current(path, grid, second, choices)
    if second and not paths[1:]:
        notes = (f"{path} holds one component of the current, and {second.name} beside it gave the other.", *notes)
    return Current(path, values, second, choices, notes)


def saved_current(paths: Sequence[Path], choices: CurrentChoices | None, grid: Grid) -> Current:
    """For the files that a saved study refers to. One that is no longer believed must not keep it from opening."""
    choices = choices or CurrentChoices()
    try:
        return load_current(paths, choices, grid)
    except FileError as error:
        if not all(path.is_file() for path in paths):
            raise
        note = f"The run has no background current until its file is mended. {error}"
        return Current(paths[0], np.zeros((1, 2, *grid.shape)), paths[1] if paths[1:] else None, choices, (note,))


def with_current(study: Study, paths: Sequence[Path], choices: CurrentChoices) -> Study:
    """In place of any that it had. Its notes gain what was assumed in reading the files."""
    current = load_current([path.expanduser().resolve() for path in paths], choices, study.grid)
    return study.with_setup(current=current).with_notes(current.notes)


def check_field_name(name: str) -> None:
    if not (isinstance(name, str) and FIELD_NAME.fullmatch(name)):
        raise InputError(f"a field's name must be one word of up to 40 letters, digits and hyphens, not {name!r}")


def suggested_name(text: str) -> str:
    """From that of a variable or a file."""
    return re.sub(r"[^\w-]+", "-", text.lower()).strip("-")[:40] or "field"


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


def _with_environment(study: Study, environment: Environment, changed: str) -> Study:
    """A fit stays one if its movement does not use the field."""
    edited = study.with_setup(environment=environment)
    return edited if changed in study.parameters.covariates else replace(edited, fit=study.fit)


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
