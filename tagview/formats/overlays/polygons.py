"""Turning an overlay's polygons into zones on a grid."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.grid import Grid
from tagview.formats.overlays.cells import cells_within
from tagview.formats.overlays.features import LineKind, ShapePart
from tagview.formats.overlays.seams import rings_in
from tagview.formats.printable import printable
from tagview.formats.tagest.eez import ZoneMap

LISTED = 15  # names in a note


@dataclass(frozen=True, eq=False)
class Shapes:
    """A file's lines as it gives them, before any are joined."""

    file: str
    parts: Sequence[ShapePart]

    @property
    def like_a_coast(self) -> bool:
        return self.file.lower().endswith(".cst") or any(map(_left_open, self.parts))


def some_of(names: Iterable[str]) -> str:
    """For a note."""
    every = list(names)
    return "; ".join([*every[:LISTED], f"and {len(every) - LISTED:,} more"] if len(every) > LISTED else every)


def _closed(line: Floats) -> bool:
    return len(line) > 3 and bool(line[0, 1] == line[-1, 1] and (line[0, 0] - line[-1, 0]) % 360 == 0)


def _left_open(part: ShapePart) -> bool:
    return part.member.form is LineKind.UNSTATED and len(part.points) > 2 and not _closed(rings_in(part.points)[-1])


def _encloses(part: ShapePart) -> bool:
    return _closed(part.points) if part.member.form is LineKind.LINE else len(part.points) > 2


def _cells_of(grid: Grid, parts: list[ShapePart]) -> Ints:
    """Within one polygon, a ring inside another is a hole."""
    polygons: dict[tuple[int, int], list[Ints]] = {}
    for part in parts:
        rings = polygons.setdefault((part.member.feature, part.member.polygon), [])
        rings += [cells_within(grid, ring) for ring in rings_in(part.points)]
    return np.unique(np.concatenate([reduce(np.setxor1d, rings) for rings in polygons.values()]))


def polygon_zones(shapes: Shapes, grid: Grid) -> ZoneMap:
    """Each cell goes to the first zone that holds its centre. Features that have one name are one zone."""
    zones: dict[str | int, list[ShapePart]] = {}
    for part in filter(_encloses, shapes.parts):
        zones.setdefault(" ".join(printable(part.name).split()) or part.member.feature, []).append(part)
    names = {number: key if isinstance(key, str) else f"Zone {number}" for number, key in enumerate(zones, 1)}
    numbers, overlaps = np.zeros(grid.size, dtype=np.int64), Counter[str]()
    for number, parts in enumerate(zones.values(), 1):
        cells = _cells_of(grid, parts)
        owners = numbers[cells]
        overlaps.update(f"{names[owner]} and {names[number]}" for owner in owners[owners > 0].tolist())
        numbers[cells[owners == 0]] = number
    nameless = [names[number] for number, key in enumerate(zones, 1) if isinstance(key, int)]
    merged = [str(key) for key, parts in zones.items() if len({part.member.feature for part in parts}) > 1]
    shared = [f"{pair} ({count:,})" for pair, count in overlaps.most_common()]
    lines, unclosed = len(shapes.parts) - sum(map(len, zones.values())), sum(map(_left_open, shapes.parts))
    notes = (
        lines and f"points and open lines are not zones, and were left out ({lines:,})",
        unclosed and f"outlines that do not end where they start were closed with a straight line ({unclosed:,})",
        nameless and f"polygons with no name go by their place among the zones: {some_of(nameless)}",
        merged and f"polygons that share a name are one zone: {some_of(merged)}",
        shared and f"cells that lie in two zones went to the first: {some_of(shared)}",
    )
    return ZoneMap(numbers.reshape(grid.shape), names, tuple(f"{shapes.file}: {note}." for note in notes if note))
