"""Zones on a grid, and making them from an overlay's polygons."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.domain.grid import Grid
from tagview.formats.io.output_text import listed, printable
from tagview.formats.overlays.features import LineKind, ShapePart
from tagview.formats.overlays.seams import rings_in

NUDGE = 1e-7  # in cells: a centre on a border belongs to what lies east or north of it, whatever the rounding

LISTED = 15  # names in a note


@dataclass(frozen=True, eq=False)
class Shapes:
    """A file's lines as it gives them, before any are joined."""

    file: str
    parts: Sequence[ShapePart]

    @property
    def like_a_coast(self) -> bool:
        return self.file.lower().endswith(".cst") or any(map(_left_open, self.parts))


@dataclass(frozen=True, eq=False)
class ZoneMap:
    """Zones on a whole grid, its land included."""

    numbers: Ints  # [row, column], row 0 in the south; 0 is in no zone
    names: dict[int, str]  # of every zone, in order, whether or not it has a cell
    notes: tuple[str, ...] = ()  # on how the zones were made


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


def _encloses(part: ShapePart) -> bool:
    return _closed(part.points) if part.member.form is LineKind.LINE else len(part.points) > 2


def _closed(line: Floats) -> bool:
    return len(line) > 3 and bool(line[0, 1] == line[-1, 1] and (line[0, 0] - line[-1, 0]) % 360 == 0)


def _cells_of(grid: Grid, parts: list[ShapePart]) -> Ints:
    """Within one polygon, a ring inside another is a hole."""
    polygons: dict[tuple[int, int], list[Ints]] = {}
    for part in parts:
        rings = polygons.setdefault((part.member.feature, part.member.polygon), [])
        rings += [cells_within(grid, ring) for ring in rings_in(part.points)]
    return np.unique(np.concatenate([reduce(np.setxor1d, rings) for rings in polygons.values()]))


def _left_open(part: ShapePart) -> bool:
    return part.member.form is LineKind.UNSTATED and len(part.points) > 2 and not _closed(rings_in(part.points)[-1])


def cells_within(grid: Grid, ring: Floats) -> Ints:
    """In order, each once. `ring` is [point, longitude or latitude], and its sides are straight in those."""
    lon, lat = _unbroken(np.vstack([ring, ring[:1]])).T
    y = (lat - grid.south) * 60 / grid.dy - 0.5 - NUDGE
    turns = range(math.ceil((grid.west - lon.max()) / 360), math.floor((grid.east - lon.min()) / 360) + 1)
    found = [_scanned(grid, (lon + 360 * turn - grid.west) * 60 / grid.dx - 0.5 - NUDGE, y) for turn in turns]
    return np.unique(np.concatenate(found)) if found else np.zeros(0, dtype=np.int64)


def _unbroken(ring: Floats) -> Floats:
    """A closed ring whose longitudes do not jump where they pass 180° or 0°.

    A long side goes the short way round, unless it is plainly meant as written: as from 100 to 290, from -180 to 10,
    or right round the world.
    """
    lon, lat = ring.T
    steps, on_seam = np.diff(lon), np.abs(lon) == 180
    longest = np.where(on_seam[:-1] | on_seam[1:] | (np.abs(lon).max() > 180), 270, 180)
    turns = np.cumsum(np.where(np.abs(steps) > longest, -np.round(steps / 360), 0))
    if not turns.any():
        return ring
    lon = lon + 360 * np.append(0, turns)
    if (np.abs(steps) > 359.99).any() and (turns[-1] or np.ptp(lon) < 0.01):
        return ring
    if turns[-1]:  # it goes round a pole
        pole = math.copysign(90, lat.mean())
        lon, lat = np.append(lon, (lon[-1], lon[0], lon[0])), np.append(lat, (pole, pole, lat[0]))
    return np.column_stack([lon, lat])


def _scanned(grid: Grid, x: Floats, y: Floats) -> Ints:
    """`x` and `y` are whole at the cells' centres. Along a row, the ring's crossings lead in and out by turns."""
    above = np.ceil(y).clip(0, grid.rows).astype(np.int64)
    row, side = _runs(np.minimum(above[:-1], above[1:]), np.maximum(above[:-1], above[1:]))
    crossing = x[side] + (row - y[side]) * (x[side + 1] - x[side]) / (y[side + 1] - y[side])
    # A slanting side is moved a little further, lest both nudges cancel on a diagonal.
    column = np.ceil(crossing - math.pi * NUDGE).clip(0, grid.columns).astype(np.int64)
    ends = np.sort(row * grid.columns + column)
    return _runs(ends[::2], ends[1::2])[0]


def _runs(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Every number from each start to just short of its stop, and which run it is in."""
    lengths = stops - starts
    run = np.arange(len(starts)).repeat(lengths)
    return np.arange(len(run)) + (stops - lengths.cumsum())[run], run


def some_of(names: Sequence[str]) -> str:
    """For a note. Semicolons part them, since a zone's name may have commas."""
    return listed(names, LISTED, "; ", "; ")
