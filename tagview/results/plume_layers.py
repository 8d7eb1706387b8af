"""The marks of a what-if map: the cells that hold most of the fish, and the place that was asked about."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagview.geo.coast import Box
from tagview.results.layers import Layer
from tagview.study.study import Study
from tagview.study.zones import Zones

SHARES = {"half": 0.5, "nine tenths": 0.9}
MOST_NAMED, LEAST_NAMED = 4, 0.05  # of the zones, and of the fish
ALIKE = 1e-9  # cells that differ by less than this part of their value differ only by rounding


class Contour(NamedTuple):
    name: str  # of its share
    cells: Bools  # [row, column]
    held: float  # the share that they do hold, which is at least that


def fullest_cells(values: Floats) -> tuple[Contour, ...]:
    """For each of `SHARES`, the fewest cells that hold it, with any that are as full as the last of them.

    Negative cells count as empty.
    """
    with np.errstate(over="ignore"):
        whole = float(values.sum(where=values > 0))
    if not 1e-200 < whole < 1e200:
        return tuple(Contour(name, np.zeros(values.shape, dtype=np.bool_), 0.0) for name in SHARES)
    # Together the cells below this hold too little to be needed, and on a large grid they are most of the sorting.
    least = whole * (1 - max(SHARES.values())) / 2 / values.size
    ranked = np.sort(values[values > least])[::-1]
    totals, contours = ranked.cumsum(), []
    for name, share in SHARES.items():
        cells = values >= ranked[np.searchsorted(totals, share * whole)] * (1 - ALIKE)
        contours.append(Contour(name, cells, float(values.sum(where=cells)) / whole))
    return tuple(contours)


@dataclass(frozen=True, eq=False)
class Contours(Layer):
    """They follow the cells' sides, since the model does not know where in a cell its fish are."""

    contours: tuple[Contour, ...]  # from the inside out
    whole: str  # what the shares are of

    def reading(self, study: Study, cell: int) -> str:
        for _, cells, held in self.contours:
            if cells.size and cells.flat[cell]:
                count = np.count_nonzero(cells)
                among = "the cell that holds" if count == 1 else f"one of {count:,} cells that hold"
                return f"{among} {held:.0%} of {self.whole}"
        return ""

    def keyed_by(self) -> Hashable:
        return self.whole

    def awaited(self) -> "Contours":
        return replace(self, contours=fullest_cells(np.zeros((0, 0))))


@dataclass(frozen=True, eq=False)
class ZoneShareLabels(Layer):
    """The zones that hold most of the fish are named on the map, which ties it to the chart."""

    zones: Zones
    shares: Floats  # for each of the names

    @property
    def fullest(self) -> list[int]:
        ranked = np.argsort(-self.shares, kind="stable")[:MOST_NAMED]
        return ranked[self.shares[ranked] >= LEAST_NAMED].tolist()

    def text(self, zone: int) -> str:
        return f"{self.zones.names[zone]}: {self.shares[zone]:.0%}"

    def reading(self, study: Study, cell: int) -> str:
        return self.text(number - 1) if (number := int(self.zones.numbers.flat[cell])) else ""


@dataclass(frozen=True)
class AskedPlace(Layer):
    box: Box | None  # round its cells; None while a plume is awaited
    single: bool  # whether it is one cell
    text: str
    note: str  # what the answer assumes

    def keyed_by(self) -> Hashable:
        return self.single, self.text, self.note

    def awaited(self) -> "AskedPlace":
        return replace(self, box=None)
