"""Daily steps of single fish. Positions are in cells from the south-west corner, and axis 0 is east-west.

Each fish draws from its own SplitMix64 stream, so its path does not depend on which thread walks it.
"""

import math
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.kernels.jit import inlined, kernel

SWIMMING, DEAD, LEFT = 0, 1, 2
# `cells[cell, axis]` holds the drift in cells a day, and the deviation of a day's random move. Each is followed by the
# two ends of the stretch of sea over which it stays the same. Then come the chances of crossing the cell's near and far
# face, or WALL or OPEN; and for each end of the line, 1 if it is open and there is only sea on the way there.
DRIFT, SPREAD, FACES, OUTLETS, SLOTS = 0, 3, 6, 8, 10
WALL, OPEN = -2.0, -1.0
GONE = -1.0  # the position of a fish that has left
INSIDE = 1 - 1e-9  # the far face of a cell belongs to the next
GOLDEN, MIX_1, MIX_2 = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
QUANTILES = 4096


class FishStates(NamedTuple):
    """The state of every fish."""

    places: Floats  # [fish, axis]
    life: Floats  # a fish dies when the hazard of the cells that it is in has used this up
    fates: np.ndarray
    streams: np.ndarray
    tracks: Ints  # which track records it, or -1
    waits: Ints  # the days that it has still to wait for its release


class Sea(NamedTuple):
    cells: Floats
    columns: int
    hazard: Floats  # Z in each cell, a day


class Line(NamedTuple):
    """The cells `base` + k `stride`, for k up to `length`."""

    axis: int
    base: int
    stride: int
    length: int


@inlined
def draw(streams: np.ndarray, fish: int) -> int:
    """53 random bits."""
    streams[fish] += GOLDEN
    bits = streams[fish]
    bits = (bits ^ (bits >> np.uint64(30))) * MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * MIX_2
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))  # type: ignore[return-value]


@inlined
def within(position: float, at: int) -> float:
    return min(max(position, float(at)), at + INSIDE)


@inlined
def drifted(cells: Floats, line: Line, position: float) -> float:
    """A day's drift along a line. It takes up the speed of each cell that it enters."""
    axis, base, stride, _ = line
    at, time = int(position), 1.0
    while True:
        cell = base + at * stride
        speed = cells[cell, axis, DRIFT]
        end = position + speed * time
        if cells[cell, axis, DRIFT + 1] <= end < cells[cell, axis, DRIFT + 2]:
            return end
        far = 1 if speed > 0 else 0
        face = cells[cell, axis, DRIFT + 1 + far]
        at = int(face) - far
        passage = cells[base + at * stride, axis, FACES + far]
        if passage == OPEN:
            return GONE
        if passage == WALL:
            return within(2 * face - end, at)
        time, position, at = time - (face - position) / speed, face, at + 2 * far - 1
        if time <= 0 or cells[base + at * stride, axis, DRIFT] * speed <= 0:
            return within(position, at)


@inlined
def flown(cells: Floats, line: Line, start: float, normal: float, streams: np.ndarray, fish: int) -> float:
    """A day's random move along a line, as a flight whose speed is in proportion to the root of the local D.

    A fish that meets a lower D crosses with the ratio of the two speeds as its chance, and otherwise turns back. As
    many then cross each way, which keeps a uniform spread uniform.
    """
    axis, base, stride, length = line
    at, position = int(start), start
    while True:
        cell = base + at * stride
        spread = cells[cell, axis, SPREAD]
        end = position + normal * spread
        if cells[cell, axis, SPREAD + 1] <= end < cells[cell, axis, SPREAD + 2]:
            break
        if abs(normal * spread) < 1e-9:
            return within(position, at)
        far = 1 if normal > 0 else 0
        position = cells[cell, axis, SPREAD + 1 + far]
        at = int(position) - far
        passage = cells[base + at * stride, axis, FACES + far]
        if passage == OPEN:
            return GONE
        normal = (end - position) / spread
        if passage >= 1 or (passage > 0 and draw(streams, fish) * 2.0**-53 < passage):
            at += 2 * far - 1
        else:
            normal = -normal
    for far in range(2):  # a path can touch an open edge and come back within the day: a Brownian bridge's chance
        if cells[cell, axis, OUTLETS + far] and spread > 0:
            exponent = 2 * (start - far * length) * (end - far * length) / (spread * spread)
            if exponent < 20 and draw(streams, fish) * 2.0**-53 < math.exp(-exponent):
                return GONE
    return end


@kernel
def walk_month(chosen: Ints, states: FishStates, sea: Sea, normals: Floats, tracks: np.ndarray) -> None:
    """Walk the `chosen` fish for as many days as `tracks[day, track, axis]` has."""
    places, life, fates, streams, tracked, waits = states
    cells, columns, hazard = sea
    rows = len(cells) // columns
    for fish in chosen:
        x, y, left, track = places[fish, 0], places[fish, 1], life[fish], tracked[fish]
        for day in range(waits[fish] if track >= 0 else 0):
            tracks[day, track, 0], tracks[day, track, 1] = x, y
        for day in range(waits[fish], len(tracks)):
            left -= 0.5 * hazard[int(y) * columns + int(x)]
            if left > 0:
                bits = draw(streams, fish)
                east, north = normals[bits & (QUANTILES - 1)], normals[(bits >> 20) & (QUANTILES - 1)]
                row = Line(0, int(y) * columns, 1, columns)
                x = drifted(cells, row, x)
                if x != GONE:
                    x = flown(cells, row, x, east, streams, fish)
                column = Line(1, int(x), columns, rows)
                if x != GONE:
                    y = drifted(cells, column, y)
                if x != GONE and y != GONE:
                    y = flown(cells, column, y, north, streams, fish)
                if x == GONE or y == GONE:
                    fates[fish] = LEFT
                    break
                left -= 0.5 * hazard[int(y) * columns + int(x)]
            if track >= 0:
                tracks[day, track, 0], tracks[day, track, 1] = x, y
            if left <= 0:
                fates[fish] = DEAD
                break
        places[fish, 0], places[fish, 1], life[fish], waits[fish] = x, y, left, 0


@kernel
def jump_month(spots: Ints, streams: np.ndarray, cells: Floats, columns: int, survival: Floats, caught: Floats) -> None:
    """Take fish from cell to cell for a month, in continuous time, and remove none. One that has left is at -1.

    `cells[spot]` holds the running sum of the monthly rates of going east, west, north, south and out, then F and M.
    Each fish's `survival` falls, and its chance of having been `caught` rises.
    """
    for fish in range(len(spots)):
        spot, left, hazard = spots[fish], 1.0, 0.0
        while spot >= 0:
            rate, fishing, total = cells[spot, 4], cells[spot, 5], cells[spot, 5] + cells[spot, 6]
            stay = min(-math.log((draw(streams, fish) + 0.5) / 2.0**53) / rate, left) if rate > 0 else left
            if fishing > 0:
                if hazard:
                    survival[fish] *= math.exp(-hazard)
                dying, hazard = -survival[fish] * math.expm1(-total * stay), 0.0
                caught[fish] += dying * fishing / total
                survival[fish] -= dying
            else:
                hazard += total * stay
            if (left := left - stay) <= 0:
                break
            pick = draw(streams, fish) / 2.0**53 * rate
            way = (pick >= cells[spot, 0]) + (pick >= cells[spot, 1]) + (pick >= cells[spot, 2])
            spot = spot + (1, -1, columns, -columns)[way] if pick < cells[spot, 3] else -1
        spots[fish] = spot
        survival[fish] *= math.exp(-hazard)
