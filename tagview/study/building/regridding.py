"""Changing a study's extent or cell size as a script or a command asks, and carrying over what was set by hand."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.limits import MAX_RATE, check_range
from tagview.formats.records import Records, Release
from tagview.formats.tables.settings import Anchor, Content, ImportSettings
from tagview.study.data.notes import counted
from tagview.study.data.prepare import shift_cells
from tagview.study.data.reading import load_data
from tagview.study.data.repeats import with_answer
from tagview.study.data.sources import Format, Source
from tagview.study.data.squares import lattice_of
from tagview.study.data.tracks import lake_fixes
from tagview.study.edits.attachments import load_current, saved_overlay
from tagview.study.edits.mask import EDGE_KINDS, with_edges
from tagview.study.edits.releases import renumbered
from tagview.study.edits.shifts import nearest_sea, shift_between, with_proposed_shifts
from tagview.study.environment import Environment, carried
from tagview.study.land import LandRule, mask_for
from tagview.study.notes import regridding_notes
from tagview.study.options import NUMBER, POSITION, WHOLE, Given, Option, ValueType, one_of, table, taking
from tagview.study.script_values import parts
from tagview.study.study import Study, check_is_study

PAINTED_LAND, PAINTED_SEA = 0.25, 0.5  # the share of a new cell that must have been painted, for it to stay so


def size_up_to(most: float, what: str, words: str) -> ValueType:
    def read(name: str, value: Any) -> float:
        check_range(f"the size of the {what}", size := NUMBER.read(name, value), 0, most)
        return size

    return ValueType(read, words)


def _cells(name: str, value: Any) -> tuple[int, ...]:
    return tuple(WHOLE.read(name, count) for count in parts(name, value, 2, "two values, the columns and the rows"))


DOMAIN_OPTIONS = table(
    Option("corner", POSITION, "the south-west corner of the domain, as 40W 25S"),
    Option("cells", ValueType(_cells, "COLUMNS ROWS"), "its numbers of columns and rows"),
    Option("cell_size", size_up_to(5400, "cells in minutes", "MINUTES"), "in minutes of arc"),
    Option("edges", one_of(EDGE_KINDS), "the sea goes on beyond them; or they are walls; or fish that cross are lost"),
)


@taking(DOMAIN_OPTIONS)
def regrid(study: Study, **options: Any) -> Study:
    """The study on another grid, with its regions, painted land, shifts and parameters as far as they carry over.

    What is not given stays as it is. Without `cells`, the north-east corner does.

    Args:
        {options}
    """
    check_is_study(study)
    given = Given(DOMAIN_OPTIONS, options)
    grid, edges = asked_grid(study.grid, given), given["edges"]
    return with_edges(study if edges and grid == study.grid else on_grid(study, grid), edges)


def on_grid(old: Study, grid: Grid, progress: Progress = unwatched) -> Study:
    if grid == old.grid:
        return old
    sources = [_carried_source(old, index, grid) for index in range(len(old.data.sources))]
    study = old.with_setup(
        grid=grid,
        regions=_carried_regions(old, grid),
        data=load_data(sources, grid, progress),
        releases=tuple(_carried_release(release, old.grid, grid) for release in old.setup.releases),
        shifts=(),
        environment=Environment(
            tuple(carried(each, old.grid, grid, old.setup.start) for each in old.setup.environment.fields),
            old.setup.environment.offsets,
        ),
        current=(own := old.setup.current) and load_current(own.paths, own.choices, grid),
    ).with_looks(
        overlays=tuple(saved_overlay(each.path, grid, each.grid or old.grid) for each in old.looks.overlays),
        movie=replace(old.looks.movie, area=None, cohorts=()),
    )
    if not study.regions.any():
        raise InputError("the new domain has no sea")
    study, lost = _with_shifts_carried(_with_cohorts_followed(study, old), old)
    study = _with_same_fishing(study, old)
    _ = study.model  # refuses a run that is past the limits now, rather than at first use
    return study.with_provenance(reading_notes=tuple(_notes(study, old, lost)))


def _carried_source(study: Study, index: int, grid: Grid) -> Source:
    """A prepared file keeps to its own cells. A raw one whose positions lie on a lattice stands for its squares."""
    source, old, data = study.data.sources[index], study.grid, study.data
    if source.prepared:
        return replace(source, grid=None if (source.grid or old) == grid else source.grid or old)
    if source.format is Format.TABLE or (source.settings and source.settings.square) or _same_cells(old, grid):
        return source
    own = Records.joined(
        [records.take(records.source == index) for records in (data.effort, data.releases, data.returns)]
    )
    squares = replace(source, settings=raw_squares(own, min(old.dx, old.dy)))
    return with_answer(squares, source.settings.overlap) if source.settings else squares


def _same_cells(old: Grid, new: Grid) -> bool:
    """Whether the two differ only in their extent."""
    steps = np.array([(old.unwrap(new.west) - old.west) * 60 / old.dx, (new.south - old.south) * 60 / old.dy])
    return (old.dx, old.dy) == (new.dx, new.dy) and bool(np.allclose(steps, steps.round(), rtol=0, atol=1e-6))


def _carried_regions(study: Study, grid: Grid) -> Ints:
    """Each sea cell takes the region of the nearest old one."""
    from scipy.ndimage import distance_transform_edt

    old, regions = study.grid, np.ones(study.grid.shape, dtype=np.int16)
    if study.regions.any():
        regions = study.regions[tuple(distance_transform_edt(study.regions == 0, return_indices=True)[1])]
    column = ((old.unwrap(grid.longitudes) - old.west) * 60 / old.dx).clip(0, old.columns - 1).astype(np.int64)
    row = ((grid.latitudes - old.south) * 60 / old.dy).clip(0, old.rows - 1).astype(np.int64)
    return np.where(_land(study, grid), 0, regions[row[:, None], column]).astype(np.int16)


def _land(study: Study, grid: Grid) -> Bools:
    """What was painted is where the mask differs from the one that the relief, or the coastline, gives."""
    old, data, was_land = study.grid, study.data, study.regions == 0
    tables = all(source.format is Format.TABLE for source in data.sources)
    kinds = [(data.effort, False), (data.releases, True), (data.returns, True)] if tables else []
    kinds.append((lake_fixes(data.tracks), False))
    shores = bool(data.tracks) and not any(map(len, (data.effort, data.releases, data.returns)))
    land = mask_for(grid, kinds, data.tracks, shores).land
    if _same_cells(old, grid):
        return np.where(
            _covered(old, grid, np.ones(old.shape, np.bool_)) > 0.5, _covered(old, grid, was_land) > 0.5, land
        )
    rules = [LandRule(coastline=coastline) for coastline in (True, False) if coastline or min(old.dx, old.dy) >= 5]
    masks = [*(rule.land(old) for rule in rules), mask_for(old, kinds, data.tracks, shores).land]
    made = min(masks, key=lambda made: int((made != was_land).sum()))
    land &= _covered(old, grid, made & ~was_land) < PAINTED_SEA - 1e-9
    return land | (_covered(old, grid, was_land & ~made) >= PAINTED_LAND - 1e-9)


def _covered(old: Grid, new: Grid, cells: Bools) -> Floats:
    """The share of each new cell that these old ones cover."""

    def overlap(new_middles: Floats, new_size: float, old_middles: Floats, old_size: float) -> Floats:
        apart = np.abs(new_middles[:, None] - old_middles) * 60
        return ((new_size + old_size) / 2 - apart).clip(0, min(new_size, old_size)) / new_size

    across = overlap(old.unwrap(new.longitudes), new.dx, old.longitudes, old.dx)
    return overlap(new.latitudes, new.dy, old.latitudes, old.dy) @ cells @ across.T


def _carried_release(release: Release, old: Grid, new: Grid) -> Release:
    """A `.par` gives a release as the corner of its cell, and it stands for the whole cell."""
    cell = int(old.locate(release.lon, release.lat))
    if (
        _same_cells(old, new)
        or cell < 0
        or not np.allclose(old.corner(cell), (float(old.unwrap(release.lon)), release.lat), 0, 0.011)
    ):
        return release
    lon, lat = old.place(cell)
    return release._replace(lon=round(lon % 360, 10), lat=round(lat, 10))


def _with_shifts_carried(study: Study, old: Study) -> tuple[Study, int]:
    """On other cells only the shifts that were chosen by hand carry over. The rest are proposed afresh.

    It also returns how many had no place.
    """
    grid, sea = study.grid, study.regions > 0
    if _same_cells(old.grid, grid):
        inside = np.minimum(*shift_cells(grid, old.setup.shifts)) >= 0
        shifts = [shift for shift, kept in zip(old.setup.shifts, inside.tolist(), strict=True) if kept]
        lost = len(old.setup.shifts) - len(shifts)
    else:
        cells = np.unique(np.concatenate([placed.origin[placed.located] for placed in study.prepared.placed.values()]))
        within, shifts, lost = old.grid.locate(*grid.centre(cells)), [], 0
        for start, end in zip(*(ends.tolist() for ends in shift_cells(old.grid, old.setup.shifts)), strict=True):
            dry = start >= 0 and not old.regions.flat[start]
            if min(start, end) >= 0 and not (dry and end == nearest_sea(old.grid, old.regions > 0, start)):
                target = int(grid.locate(*old.grid.place(end)))
                own = [
                    cell for cell in cells[within == start].tolist() if cell != target and not (dry and sea.flat[cell])
                ]
                usable = target >= 0 and sea.flat[target]
                shifts += [shift_between(grid, cell, target) for cell in own if usable]
                lost += not (own and usable)
    return with_proposed_shifts(study.with_setup(shifts=tuple(shifts)), keep_listed=True), lost


def _with_cohorts_followed(study: Study, old: Study) -> Study:
    """Cohorts of a row for each fish are made by cell, so they are numbered anew. One that was removed stays so."""
    sources, before, after = old.data.sources, old.data.releases, study.data.releases
    if not any(source.settings and source.settings.content is Content.TAGS for source in sources):
        return study
    cells = old.grid.locate(after.lon, after.lat)
    new_numbers: dict[int, list[int]] = {}
    for row in np.flatnonzero(np.isin(before.cohort, list(old.setup.withdrawn))).tolist():
        settings, own = sources[before.source[row]].settings, after.source == before.source[row]
        if settings and settings.content is Content.TAGS:
            own &= (after.month == before.month[row]) & (cells == old.grid.locate(before.lon[row], before.lat[row]))
        else:
            own &= after.line == before.line[row]
        new_numbers[int(before.cohort[row])] = after.cohort[own].tolist()
    study = renumbered(study, {cohort: numbers[0] if numbers else None for cohort, numbers in new_numbers.items()})
    return study.with_setup(withdrawn=study.setup.withdrawn.union(*new_numbers.values()))


def _with_same_fishing(study: Study, old: Study) -> Study:
    """F follows the effort on a given area. So q follows the size of the cells, and the mean that it is stated by."""
    factors = np.full(len(old.parameters.fleets), old.grid.dx * old.grid.dy / (study.grid.dx * study.grid.dy))
    if old.options.q_per_mean_effort:
        before, after = old.prepared.mean_effort, study.prepared.mean_effort
        factors = np.where((before > 0) & (after > 0), factors * after / np.where(before > 0, before, 1), 1)
    pairs = zip(old.parameters.fleets, factors.round(12).tolist(), strict=True)
    fleets = tuple(replace(f, catchability=min(f.catchability * k, MAX_RATE)) for f, k in pairs)
    return study.with_converted(replace(study.parameters, fleets=fleets))


def _notes(study: Study, old: Study, lost_shifts: int) -> list[str]:
    read = (study.data, study.setup.current, *study.looks.overlays)
    notes = [note for each in read if each is not None for note in each.notes]
    if lost_shifts:
        notes.append(f"{counted(lost_shifts, 'shift')} had no place on the new grid.")
    if study.parameters.fleets != old.parameters.fleets:
        notes.append(
            "Each fleet's q was converted for the new cells, so that the same effort takes the same share of fish."
        )
    if any(scene.cohorts for scene in old.looks.movie.scenes):
        notes.append("Cohorts can have other numbers in the new domain. Check the scenes that follow some of them.")
    if any(source.prepared for source in study.data.sources):
        notes.append(
            "Prepared .ifr and .tag files hold only what lay in their own domain. The raw files may hold more."
        )
    notes += regridding_notes(study, old)
    if old.fit:
        notes.append("The parameters were fitted on the old grid. Fit again for this one.")
    return notes


def asked_grid(base: Grid, given: Given) -> Grid:
    """What is not given is as in `base`. Without `cells`, the grid reaches the north-east corner of `base`."""
    west, south = given.get("corner", (base.west, base.south))
    dx, dy = given.get("cell_size", base.dx), given.get("cell_size", base.dy)
    if "cells" in given:
        columns, rows = given["cells"]
        return Grid(west, south, columns, rows, dx, dy)
    if south >= base.north:
        raise InputError("the corner lies north of the study's domain: give the numbers of cells too")
    Grid(west, south, 1, 1, dx, dy)  # refuses cells of no size
    across, up = round((base.east - west) % 360, 9) or 360, base.north - south
    return Grid(west, south, math.ceil(across * 60 / dx - 1e-6), math.ceil(up * 60 / dy - 1e-6), dx, dy)


def raw_squares(records: Records, cell: float | None = None) -> ImportSettings | None:
    """By tagest's convention, positions on a lattice of corners are the south-west ones.

    Where they were used on cells of `cell` minutes, they stood for no more than that.
    """
    lattice = lattice_of(records.lon, records.lat)
    if lattice is None or (not lattice.sure if cell is None else 60 * lattice.size > cell and not lattice.corners):
        return None
    anchor = Anchor.SOUTH_WEST if lattice.corners else Anchor.CENTRE
    return ImportSettings(anchor=anchor, square=min(60.0 * lattice.size, cell or np.inf))
