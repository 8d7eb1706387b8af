"""What is likely to be a mistake in a mask or to spoil a run, and the filling of sea that is cut off."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.domain.options import Scheme
from tagsolver.errors import InputError
from tagsolver.numerics.accuracy import PECLET_LIMIT, resolutions
from tagview.formats.io.output_text import listed
from tagview.study.brushes import patches
from tagview.study.data.notes import NOUNS, counted
from tagview.study.data.prepare import Fate, shift_cells
from tagview.study.edits.mask import painted
from tagview.study.land import LandRule
from tagview.study.study import Study

OPEN_SEA = LandRule().share  # a cell with less land than a new mask asks for is mostly open sea
MOSTLY_LAND = 0.5
RING = ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1))  # steps east and north, from E to SE

NO_CELLS = np.zeros(0, dtype=np.int64)


class Filled(NamedTuple):
    study: Study
    account: str  # of the cells, and of what became of the records in them


class Problem(Enum):
    ON_LAND = auto()
    NEEDLESS_SHIFTS = auto()
    NO_SEA = auto()
    CUT_OFF = auto()
    EMPTY_REGIONS = auto()
    NO_RETURNS = auto()


class Flag(NamedTuple):
    problem: Problem
    text: str
    cells: Ints = NO_CELLS  # to mark on the map
    regions: Sequence[int] = ()  # that have the problem


def mask_flags(study: Study) -> list[Flag]:
    return [*_on_land(study), *_needless(study), *_cut_off(study), *_without_returns(study)]


def _on_land(study: Study) -> list[Flag]:
    cells = {kind: placed.cell[placed.fate == Fate.ON_LAND] for kind, placed in study.prepared.placed.items()}
    counts = [counted(len(found), NOUNS[kind]) for kind, found in cells.items() if len(found)]
    text = f"On land, and left out: {', '.join(counts)}. Mend them under Shifts."
    return [Flag(Problem.ON_LAND, text, np.unique(np.concatenate(list(cells.values()))))] if counts else []


def _needless(study: Study) -> list[Flag]:
    starts = shift_cells(study.grid, study.setup.shifts)[0]
    cells = starts[(starts >= 0) & (study.regions.take(starts) > 0)]
    text = f"Events are still moved out of {counted(len(cells), 'sea cell')}. See Shifts."
    return [Flag(Problem.NEEDLESS_SHIFTS, text, cells)] if len(cells) else []


def _cut_off(study: Study) -> list[Flag]:
    if not study.regions.any():
        return [Flag(Problem.NO_SEA, "There is no sea.")]
    cells = np.flatnonzero(cut_off(study))
    text = f"Cut off from the rest of the sea: {counted(len(cells), 'cell')}."
    return [Flag(Problem.CUT_OFF, text, cells)] if len(cells) else []


def _without_returns(study: Study) -> list[Flag]:
    parameters, returns = study.parameters, study.prepared.run_returns
    size = parameters.region_count + 1
    present = np.bincount(study.regions.ravel(), minlength=size) > 0
    flags = []
    if empty := [region for region in range(1, size) if not present[region]]:
        text = f"No cells yet: {listed([*map(study.region_name, empty)])}."
        flags.append(Flag(Problem.EMPTY_REGIONS, text, regions=empty))
    if not (len(returns) and parameters.regional):
        return flags
    season = np.array([parameters.season_of(month) for month in range(12)])[returns.month % 12]
    counts = sum_by(season * size + study.regions.take(returns.cell), returns.count, len(parameters.seasons) * size)
    for number, row in enumerate(counts.reshape(-1, size), 1):
        if bare := [region for region in range(1, size) if present[region] and not row[region]]:
            when = f" in season {number}" if len(parameters.seasons) > 1 else ""
            text = f"No returns{when}, so a fit learns little there: {listed([*map(study.region_name, bare)])}."
            flags.append(Flag(Problem.NO_RETURNS, text, regions=bare))
    return flags


def masked_sea(study: Study, land_share: Floats) -> Bools:
    """The masked cells that are mostly open sea. `land_share` is from `geo.coast.land_share`."""
    return (study.regions == 0) & (land_share < OPEN_SEA)


def unmasked_land(study: Study, land_share: Floats) -> Bools:
    """The sea cells that are mostly land."""
    return (study.regions > 0) & (land_share > MOSTLY_LAND)


def channels(study: Study) -> Bools:
    """The sea cells where a passage is one cell wide, whether it is straight, bent or slanting.

    Fish cross only faces, so these are the cells with sea at two faces that no way round the cell joins. A closed edge
    is a wall. The open water at a channel's mouth is not counted.
    """
    (rows, columns), edges = study.regions.shape, study.setup.edges
    sea = np.pad(study.regions > 0, 1, mode="edge")
    sea[0] &= not edges.south
    sea[-1] &= not edges.north
    sea[:, 0] &= not edges.west
    sea[:, -1] &= not edges.east
    ring = np.array([sea[1 + north : 1 + north + rows, 1 + east : 1 + east + columns] for east, north in RING])
    faces, corners = ring[::2], ring[1::2]
    joined = faces & corners & np.roll(faces, -1, axis=0)  # whether each face has a way round to the next
    waters = (faces & ~joined).sum(axis=0)
    narrow = faces & ~corners & ~np.roll(corners, 1, axis=0)
    mouths = (waters == 2) & narrow.any(axis=0) & joined.any(axis=0)
    return (study.regions > 0) & (waters > 1) & ~mouths


def cut_off(study: Study) -> Bools:
    """The sea cells from which no fish can swim to the largest body of sea."""
    numbers = patches(study.regions > 0)
    sizes = np.bincount(numbers.ravel(), minlength=2)[1:]
    return (numbers > 0) & (numbers != sizes.argmax() + 1)


def with_cut_off_filled(study: Study) -> Filled:
    """Make land of all sea that is cut off. Its events are shifted to the sea, if that is within reach."""
    cells = cut_off(study)
    if not cells.any():
        raise InputError("no sea is cut off")
    filled = painted(study, cells, 0)
    texts = [f"Filled {counted(cells.sum(), 'cell')} of cut-off sea, in {counted(patches(cells).max(), 'place')}."]
    texts += _fates(study, filled, cells) or ["No releases, returns or effort were there."]
    if emptied := [study.region_name(each) for each in np.setdiff1d(study.regions[cells], filled.regions).tolist()]:
        texts.append(f"No cells are left in {listed(emptied)}.")
    return Filled(filled, " ".join(texts))


def _fates(before: Study, after: Study, cells: Bools) -> list[str]:
    """A sentence for each thing that became of records."""
    found: dict[str, list[str]] = {}
    for kind, old in before.prepared.placed.items():
        new = after.prepared.placed[kind]
        ashore = new.fate == Fate.ON_LAND
        for fate, rows in {
            "Moved to the sea nearby": new.used & (new.cell != old.cell),
            "Left out, being far from the sea": ashore,
            "Left out with their releases": new.fate == Fate.RELEASE_OUTSIDE,
            "Left out for other reasons": ~new.used & ~ashore & (new.fate != Fate.RELEASE_OUTSIDE),
        }.items():
            if count := (old.used & rows).sum():
                found.setdefault(fate, []).append(counted(count, NOUNS[kind]))
    texts = [f"{fate}: {', '.join(counts)}." for fate, counts in found.items()]
    effort = before.prepared.placed_effort
    if (effort.used & (effort.cell < 0)).any() and cells.take(before.prepared.effort.cell).any():
        texts.append("Effort that is given by squares is shared among the sea cells that each square still has.")
    return texts


def peclet_warning(study: Study) -> str:
    """Where the centred scheme will oscillate, or ''."""
    if study.options.scheme is not Scheme.CENTRED:
        return ""
    rough = {region for (_, region), found in resolutions(study.model).items() if found.peclet > PECLET_LIMIT}
    names = [study.region_name(region) for region in np.unique(study.regions).tolist() if region in rough]
    if not names:
        return ""
    return (
        f"The cell Péclet number passes {PECLET_LIMIT:g} in {listed(names)}, where the centred scheme ripples and "
        "goes negative. Use the quickest scheme, or refine the grid."
    )
