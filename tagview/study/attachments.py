"""The files that a study may refer to beside its data: overlays and a background current."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagview.formats.current_choices import CurrentChoices
from tagview.formats.errors import FileError
from tagview.formats.inputs import note_read
from tagview.formats.overlays.outlines import outlines_of, read_parts
from tagview.formats.overlays.polygons import Shapes
from tagview.formats.tagest.eez import read_eez
from tagview.study.files_read import overlay_files
from tagview.study.setup import Current
from tagview.study.study import Overlay


def _own_grid(path: Path, grid: Grid, made_for: Grid | None) -> Grid | None:
    return made_for if path.suffix.lower() in (".eez", ".cst") and made_for != grid else None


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


def saved_overlay(path: Path, grid: Grid, made_for: Grid | None = None) -> Overlay:
    """For a file that a study refers to. It plays no part in a run, so the study does without one that is lost."""
    try:
        return load_overlay(path, grid, made_for)
    except InputError as error:
        note = f"An overlay is not drawn until its file is put back or mended. {error}"
        return Overlay(path, [], Shapes(path.name, []), _own_grid(path, grid, made_for), missing=True, notes=(note,))


def load_current(paths: Sequence[Path], choices: CurrentChoices, grid: Grid) -> Current:
    """From one file or two. A file with only one component takes the other from its namesake beside it."""
    from tagview.formats.currents import other_half, read_current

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
