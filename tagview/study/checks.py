"""What is likely to be a mistake in a mask, or to spoil a run."""

from typing import NamedTuple

import numpy as np

from tagsolver.accuracy import PECLET_LIMIT, resolutions
from tagsolver.arrays import Ints, sum_by
from tagsolver.options import Scheme
from tagview.study.mask_review import cut_off
from tagview.study.notes import NOUNS, counted, listed
from tagview.study.prepare import Fate, shift_cells
from tagview.study.study import Study

NO_CELLS = np.zeros(0, dtype=np.int64)


class Flag(NamedTuple):
    text: str
    cells: Ints = NO_CELLS  # to mark on the map
    fillable: bool = False  # whether filling the sea that is cut off would mend it


def mask_flags(study: Study) -> list[Flag]:
    return [*_on_land(study), *_needless(study), *_cut_off(study), *_without_returns(study)]


def _on_land(study: Study) -> list[Flag]:
    cells = {kind: placed.cell[placed.fate == Fate.ON_LAND] for kind, placed in study.prepared.placed.items()}
    counts = [counted(len(found), NOUNS[kind]) for kind, found in cells.items() if len(found)]
    text = f"On land, and left out: {', '.join(counts)}. Mend them under Shifts."
    return [Flag(text, np.unique(np.concatenate(list(cells.values()))))] if counts else []


def _needless(study: Study) -> list[Flag]:
    starts = shift_cells(study.grid, study.setup.shifts)[0]
    cells = starts[(starts >= 0) & (study.regions.take(starts) > 0)]
    return (
        [Flag(f"Events are still moved out of {counted(len(cells), 'sea cell')}. See Shifts.", cells)]
        if len(cells)
        else []
    )


def _cut_off(study: Study) -> list[Flag]:
    if not study.regions.any():
        return [Flag("There is no sea.")]
    cells = np.flatnonzero(cut_off(study))
    return (
        [Flag(f"Cut off from the rest of the sea: {counted(len(cells), 'cell')}.", cells, fillable=True)]
        if len(cells)
        else []
    )


def _without_returns(study: Study) -> list[Flag]:
    parameters, returns = study.parameters, study.prepared.run_returns
    size = parameters.region_count + 1
    present = np.bincount(study.regions.ravel(), minlength=size) > 0
    flags = []
    if empty := [study.region_name(region) for region in range(1, size) if not present[region]]:
        flags.append(Flag(f"No cells yet: {listed(empty)}."))
    if not (len(returns) and parameters.regional):
        return flags
    season = np.array([parameters.season_of(month) for month in range(12)])[returns.month % 12]
    counts = sum_by(season * size + study.regions.take(returns.cell), returns.count, len(parameters.seasons) * size)
    for number, row in enumerate(counts.reshape(-1, size), 1):
        if bare := [study.region_name(region) for region in range(1, size) if present[region] and not row[region]]:
            when = f" in season {number}" if len(parameters.seasons) > 1 else ""
            flags.append(Flag(f"No returns{when}, so a fit learns little there: {listed(bare)}."))
    return flags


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
