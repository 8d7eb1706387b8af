"""The layers of a map whose mask is being edited: the events of all months, and signs in doubtful cells."""

from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagview.results.layers import Layer
from tagview.study.data.prepare import Fate, Prepared
from tagview.study.study import Study

EFFORT_SHARES = (0.5, 0.9)  # the busiest cells hold half of the effort, and the next bring it to nine tenths


@dataclass(frozen=True, eq=False)
class AllEffort(Layer):
    classes: Ints  # of each cell, from `effort_classes`


@dataclass(frozen=True, eq=False)
class AllReturns(Layer):
    totals: Floats  # in each cell


@dataclass(frozen=True)
class AllReleases(Layer):
    """The cells that have real releases, and those that have hypothetical ones."""

    real: tuple[int, ...]
    hypothetical: tuple[int, ...]
    tags: tuple[float, ...]  # in each cell that has real ones


class Finding(StrEnum):
    MASKED_SEA = "Masked sea"
    UNMASKED_LAND = "Unmasked land"
    CHANNELS = "Channels"
    PROBLEMS = "Problems"


@dataclass(frozen=True)
class FoundCells(Layer):
    """The cells of the mask that deserve a second look, all for the same reason."""

    finding: Finding
    cells: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class RegionColours(Layer):
    """Each region in a colour of its own, and the chosen one more strongly."""

    regions: Ints  # [row, column]
    chosen: int


@dataclass(frozen=True, eq=False)
class RegionNumbers(Layer):
    """Written again over marks that bury those of the backdrop."""

    study: Study


def effort_classes(total: Floats) -> Ints:
    """Class each cell as 0, 1 or 2 from the busiest down, or -1 if it has no effort. Equal efforts share a class."""
    ordered = np.sort(total)[::-1]
    least = ordered[np.searchsorted(ordered.cumsum(), np.multiply(EFFORT_SHARES, ordered.sum()))]
    return np.where(total > 0, (total[:, None] < least).sum(axis=1), -1)


@lru_cache(maxsize=1)
def all_effort(prepared: Prepared) -> AllEffort:
    """The effort in each cell, with any that is stranded on land, in multiples of each fleet's mean effort."""
    placed, effort, cells = prepared.placed_effort, prepared.effort, prepared.plan.grid.size
    ashore, mean = placed.fate == Fate.ON_LAND, np.where(prepared.mean_effort > 0, prepared.mean_effort, 1)
    stranded = sum_by(placed.cell[ashore], placed.records.amount[ashore] / mean[placed.fleet[ashore]], cells)
    shared = sum_by(effort.cell, effort.amount / mean[effort.fleet], cells)
    return AllEffort(effort_classes(np.maximum(shared, stranded)))


@lru_cache(maxsize=1)
def all_returns(prepared: Prepared) -> AllReturns:
    placed, cells = prepared.placed_returns, prepared.plan.grid.size
    return AllReturns(sum_by(placed.cell[placed.located], placed.records.amount[placed.located], cells))


def all_releases(study: Study) -> AllReleases:
    placed = study.prepared.placed_releases
    tried = np.isin(placed.records.cohort, list(study.setup.hypothetical))
    real, hypothetical = (np.unique(placed.cell[placed.located & own]) for own in (~tried, tried))
    rows = placed.located & ~tried
    tags = sum_by(np.searchsorted(real, placed.cell[rows]), placed.records.amount[rows], len(real))
    return AllReleases(tuple(real.tolist()), tuple(hypothetical.tolist()), tuple(tags.tolist()))
