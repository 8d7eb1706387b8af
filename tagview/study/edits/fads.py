"""Adding FADs to a study, and closing areas to them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tagsolver.arrays import Bools
from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError
from tagsolver.movement.fads import Fads
from tagview.formats.tables.settings import Content
from tagview.study.data.sources import Source
from tagview.study.fads import Box, FadEdit, FadMaps, read_positions
from tagview.study.study import Study, fad_marks

NEEDS_A_STUDY = "FADs alone do not make a study, so put them into one that you have"
Span = tuple[int | None, int | None]  # the first and the last month; None leaves that end open


def with_response(study: Study, on: bool = True) -> Study:
    """With fish that answer to FADs, from starting values, or with fish that ignore them."""
    if on == (study.parameters.fads is not None):
        return study
    if not on:
        return study.with_parameters(fads=None)
    if not study.parameters.regional:
        raise InputError("FADs act on movement by regions, and this study has another kind of movement")
    fads = Fads.usual(study.parameters.region_count)
    return study.with_parameters(fads=fads).with_starting(*fad_marks(fads))


def boxes_of(cells: Bools, grid: Grid) -> tuple[Box, ...]:
    """Rectangles that cover just these cells: runs along each row, joined with like runs in the rows above."""
    runs: dict[tuple[int, int, int], int] = {}  # the first row, by the first column and the column and row after
    rows, columns = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
    for row, start, stop in zip(rows[::2].tolist(), columns[::2].tolist(), columns[1::2].tolist(), strict=True):
        runs[start, stop, row + 1] = runs.pop((start, stop, row), row)

    def lon(column: int) -> float:
        return round(grid.west + column * grid.dx / 60, 8)

    def lat(row: int) -> float:
        return round(grid.south + row * grid.dy / 60, 8)

    return tuple((lon(start), lon(stop), lat(bottom), lat(top)) for (start, stop, top), bottom in runs.items())


def with_fads_set(study: Study, boxes: tuple[Box, ...], count: float, span: Span = (None, None)) -> Study:
    """Each sea cell in the boxes gets `count` FADs, so 0 closes them. If that changes nothing it is the same study."""
    grid, maps, months = study.grid, study.setup.fads, study.prepared.months
    edit = FadEdit(boxes, count, grid.dx * grid.dy, *span)
    before = maps.counts(grid, study.regions, months).values
    if (before[edit.during(months), edit.cells(grid) & (study.regions > 0)] == count).all():
        return study
    edited = study.with_setup(fads=replace(maps, edits=(*maps.edits, edit)))
    return with_response(edited) if count else edited


def with_fads_closed(study: Study, box: Box) -> Study:
    if study.parameters.fads is None:
        raise InputError("the fish of this study do not answer to FADs, so there are none to close")
    if (closed := with_fads_set(study, (box,), 0)) is study:
        raise InputError("there are no FADs to close in that area, in any month of the run")
    return closed


def before_edits(study: Study) -> Study:
    """What to compare with: the study without its closures, or if it has none, without its painted FADs."""
    maps = study.setup.fads
    if maps.unclosed != maps:
        return replace(study.with_setup(fads=maps.unclosed), name="the run with no closures")
    return replace(study.with_setup(fads=FadMaps(maps.sources)), name="the run with no painted FADs")


def is_of_fads(source: Source) -> bool:
    return source.settings is not None and source.settings.content is Content.FADS


def with_fad_tables(study: Study, tables: Sequence[Source]) -> Study:
    """Their FADs add to those that it has. A table that it has already is read afresh."""
    if not tables:
        return study
    maps = study.setup.fads
    added = [read_positions(table) for table in tables]
    again = {(new.path, new.settings and new.settings.sheet) for new in added}
    kept = [old for old in maps.sources if (old.path, old.settings and old.settings.sheet) not in again]
    notes = [note for new in added for note in new.notes]
    notes += [f"The new FADs were added to those of {old.path}." for old in kept]
    study = study.with_setup(fads=replace(maps, sources=(*kept, *added))).with_notes(notes)
    return with_response(study) if study.parameters.regional else study


def fad_summary(study: Study) -> str:
    maps = study.setup.fads
    if not maps:
        return "The study has no FADs. Paint some, or drop a table of their positions on the window."
    totals = maps.counts(study.grid, study.regions, study.prepared.months).values.sum(axis=(1, 2))
    origins = [source.path.name for source in maps.sources] + (["your edits"] if maps.edits else [])
    return f"{totals.mean():,.0f} FADs in an average month, from {' and '.join(origins)}."
