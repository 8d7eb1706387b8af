"""The layers that show zones by name, the flows between them, and how long releases take to mix in them."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagview.results.layers import Columns, Layer
from tagview.results.maps.movement import region_middles
from tagview.study.data.notes import counted
from tagview.study.study import Study
from tagview.study.zones import Zones

MOST_ARROWS = 50
THINNEST = 1 / 40  # of the widest arrow; a thinner one could not be seen
LEAST_SHARES = (0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)


def short_names(names: tuple[str, ...]) -> list[str]:
    """Shorten the names by dropping a last word that they all have, such as EEZ."""
    split = [name.rpartition(" ") for name in names]
    alike = len(names) > 2 and all(start and last == split[0][2] for start, _, last in split)
    return [start for start, _, _ in split] if alike else list(names)


@dataclass(frozen=True, eq=False)
class NamedZones(Layer):
    """The borders and names of some zones, drawn in place of the study's own zones and outlines."""

    zones: Zones
    sea: Bools  # [row, column]; a coast is not drawn as a border

    @cached_property
    def middles(self) -> Ints:
        """A cell of each zone."""
        return region_middles(self.zones.numbers)[1]

    def reading(self, study: Study, cell: int) -> str:
        number = self.zones.numbers.flat[cell]
        return self.zones.names[number - 1] if number else ""


@dataclass(frozen=True, eq=False)
class Flows(NamedZones):
    """The share of each zone's fish that stays, and an arrow for each large share that moves."""

    matrix: Floats  # [from, to]

    @cached_property
    def moving(self) -> Floats:
        return self.matrix * (1 - np.eye(len(self.matrix)))

    @cached_property
    def least(self) -> float:
        """The smallest share that gets an arrow."""
        visible = (share for share in LEAST_SHARES if share >= THINNEST * self.moving.max())
        return next((share for share in visible if (self.moving >= share).sum() <= MOST_ARROWS), LEAST_SHARES[-1])

    @cached_property
    def largest(self) -> float:
        """The share that gets the full width."""
        return max(float(self.moving.max()), self.least)

    @cached_property
    def arrows(self) -> list[tuple[int, int]]:
        """The zones that each arrow runs from and to, with the thinnest arrow first."""
        pairs = [(start, end) for start, end in np.argwhere(self.moving >= self.least).tolist()]
        return sorted(pairs, key=lambda pair: self.matrix[pair])

    def has_marks(self) -> bool:
        return True

    def numbers(self, study: Study) -> Columns:
        start, end = np.array(self.arrows[::-1], dtype=np.int64).reshape(-1, 2).T
        names = np.array(self.zones.names)
        return {"from": names[start], "to": names[end], "share": self.matrix[start, end]}

    def reading(self, study: Study, cell: int) -> str:
        if not (name := super().reading(study, cell)):
            return ""
        zone = self.zones.numbers.flat[cell] - 1
        ends = [end for start, end in self.arrows[::-1] if start == zone][:3]
        moved = "".join(f", {self.matrix[zone, end]:.1%} to {self.zones.names[end]}" for end in ends)
        return f"{name}: {self.matrix[zone, zone]:.1%} stay{moved}"

    def keyed_by(self) -> Hashable:
        return self.least, self.largest


@dataclass(frozen=True, eq=False)
class MixingPeriods(NamedZones):
    """Releases, by the quarters that they take to mix in their zones. A cell has a row for each of its periods."""

    cells: Ints
    quarters: Ints
    tags: Floats
    longest: int  # the period of those that did not mix

    def has_marks(self) -> bool:
        return True

    def numbers(self, study: Study) -> Columns:
        lon, lat = study.grid.centre(self.cells)
        return {"longitude": lon, "latitude": lat, "quarters": self.quarters, "tags": self.tags}

    def reading(self, study: Study, cell: int) -> str:
        rows = np.flatnonzero(self.cells == cell)
        return ", ".join(f"{self.tags[row]:,.0f} tags: {counted(int(self.quarters[row]), 'quarter')}" for row in rows)
