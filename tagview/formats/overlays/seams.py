"""Joining the pieces of a shape that a file has cut at 180° or at 0°."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats

SEAMS = (180.0, 0.0)
NEAR = 0.002  # degrees: some files stop just short of the seam, at 179.999
SAME = 1e-5  # degrees


class Edge(NamedTuple):
    """A step along a seam, from point `at` of a line to the next, where the line keeps to one side of the seam."""

    line: int
    at: int
    east: bool
    south: float
    north: float
    drawn: bool  # the step from the end of an open line back to its start is not


def joined(lines: list[Floats]) -> tuple[list[int], list[Floats]]:
    """Which of a shape's lines, each [point, longitude or latitude], meet along a seam, and what replaces them.

    A stretch of a seam is false if it bounds the shape from both sides. Only such stretches are taken out.
    """
    pieces = [(index, ring) for index, line in enumerate(lines) for ring in rings_in(line)]
    false: dict[int, dict[int, Floats]] = defaultdict(dict)
    for seam in SEAMS:
        edges = [edge for number, (_, ring) in enumerate(pieces) for edge in _edges(number, ring, seam)]
        for edge, stretches in _facing(edges):
            false[edge.line][edge.at] = stretches
    cut = {pieces[number][0] for number in false}
    whole = [ring for number, (index, ring) in enumerate(pieces) if index in cut and number not in false]
    chains = [chain for number in sorted(false) for chain in _without(pieces[number][1], false[number])]
    return sorted(cut), [*_linked(chains), *whole]


def _edges(number: int, line: Floats, seam: float) -> list[Edge]:
    offset, lat = _offset(line[:, 0], seam), line[:, 1]
    on = np.abs(offset) <= NEAR
    if on.all() or on.sum() < 2:
        return []
    steps = on & np.roll(on, -1) & (np.abs(offset - np.roll(offset, -1)) < SAME) & (lat != np.roll(lat, -1))
    off, northward = np.flatnonzero(~on), np.roll(lat, -1) > lat
    visits: dict[int, list[int]] = defaultdict(list)  # to the seam, by the point off it that comes next
    for at in np.roll(np.arange(len(lat)), -off[0])[np.roll(steps, -off[0])].tolist():
        visits[int(np.searchsorted(off, at)) % len(off)].append(at)
    edges = []
    for after, visit in visits.items():
        came_east, goes_east = (offset[off[[after - 1, after]]] > 0).tolist()
        # A line that crosses the seam has no side, unless it goes out along it and back, as to a pole.
        if came_east == goes_east or northward[visit[0]] != northward[visit[-1]]:
            for at in visit:
                east = came_east if northward[at] == northward[visit[0]] else goes_east
                south, north = sorted((lat[at], lat[(at + 1) % len(lat)]))
                edges.append(Edge(number, at, east, south, north, at < len(lat) - 1))
    return edges


def _offset(lon: Floats, seam: float) -> Floats:
    return (lon - seam + 180) % 360 - 180


def _facing(edges: list[Edge]) -> list[tuple[Edge, Floats]]:
    """The edges that others face across the seam, each with [stretch, south or north] of where they do."""
    spans = np.array([(edge.south, edge.north) for edge in edges])
    east, drawn = np.array([edge.east for edge in edges]), np.array([edge.drawn for edge in edges])
    found = []
    for edge in edges:
        shared = np.clip(spans[(east != edge.east) & (drawn | edge.drawn)], edge.south, edge.north)
        if len(shared := shared[shared[:, 1] > shared[:, 0]]):
            found.append((edge, shared))
    return found


def _without(line: Floats, false: dict[int, Floats]) -> list[Floats]:
    """What is left of a line when these stretches of its steps are taken out."""
    line = line.copy()
    for seam in SEAMS:
        offset = _offset(line[:, 0], seam)
        line[:, 0] -= np.where(np.abs(offset) <= NEAR, offset, 0)
    chains, start = [], 0
    for at in sorted(at for at in false if at < len(line) - 1):
        chains.append(line[start : at + 1])
        start = at + 1
        south, north = sorted(line[at : at + 2, 1])
        for low, high in [*sorted(false[at].tolist()), (north, north)]:
            if low > south:
                chains.append(np.array([(line[at, 0], south), (line[at, 0], low)]))
            south = max(south, high)
    chains.append(line[start:])
    return [chain for chain in chains if len(chain) > 2 or _place(chain[0]) != _place(chain[-1])]


def _place(point: Floats) -> tuple[float, float]:
    return round(float(point[0]), 6) % 360, round(float(point[1]), 6)


def _linked(chains: list[Floats]) -> list[Floats]:
    """Chains that share an end become one line, whose longitudes do not jump."""
    ends: dict[tuple[float, float], list[int]] = defaultdict(list)
    for number, chain in enumerate(chains):
        for end in (0, -1):
            ends[_place(chain[end])].append(number)
    unused, lines = set(range(len(chains))), []
    for number, first in enumerate(chains):
        if number not in unused:
            continue
        unused.remove(number)
        line = first
        for _ in ("onward", "back"):
            while following := [other for other in ends[_place(line[-1])] if other in unused]:
                unused.remove(following[0])
                chain = chains[following[0]]
                line = np.concatenate([line, (chain if _place(chain[0]) == _place(line[-1]) else chain[::-1])[1:]])
            line = line[::-1]
        lon = np.unwrap(line[:, 0], period=360).round(10)
        lines.append(np.column_stack([lon + 360 * (lon.min() < -180), line[:, 1]]))
    return lines


def rings_in(line: Floats) -> list[Floats]:
    """Text files may list one closed ring after another under one heading."""
    rings, rest = [], line
    while len(rest) > 3 and len(back := np.flatnonzero((rest[3:] == rest[0]).all(axis=1))):
        rings.append(rest[: back[0] + 4])
        rest = rest[back[0] + 4 :]
    return [line] if len(rest) else rings
