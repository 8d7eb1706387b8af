"""Where the maps of a grid go, which share their axes and their key. All lengths are in ems."""

import math
from collections.abc import Sequence
from typing import NamedTuple

GAP, LETTERS = 0.9, 1.7  # between two maps, and the line above each
NARROWEST = 3.0  # a map that is narrower or lower than this shows nothing
CRAMPED = 9.0  # a map that is narrower than this is a last resort
USUAL_SHAPE, USUAL_HEIGHT = 0.62, 32.0  # of a whole figure whose height is free: against its width, and at least
TALLEST = 1.15  # a single map whose height is free, against the width of the figure
PAGE_SHAPE, PAGE_HEIGHT = 1.25, 72.0  # the most that the maps can take of a page: against its width, and at least


class Room(NamedTuple):
    """For the maps of one view, without the labels of their axes and without their key."""

    width: float
    height: float | None  # None if it is free


class Tiling(NamedTuple):
    columns: int
    rows: int
    width: float  # of each map
    height: float

    @property
    def whole_width(self) -> float:
        return self.columns * (self.width + GAP) - GAP

    @property
    def whole_height(self) -> float:
        return self.rows * (self.height + LETTERS)


def _tiled(count: int, columns: int, aspect: float, room: Room) -> Tiling:
    rows = math.ceil(count / columns)
    tallest = TALLEST * room.width if room.height is None else room.height / rows - LETTERS
    width = min((room.width + GAP) / columns - GAP, tallest * aspect)
    return Tiling(columns, rows, width, width / aspect)


def unshapely(width: float, height: float) -> float:
    """How far a figure is from the shape that suits a page."""
    return abs(math.log(max(height, 1) / max(USUAL_SHAPE * width, USUAL_HEIGHT)))


def tiling(count: int, aspect: float, room: Room, views: int = 1) -> Tiling:
    """The largest maps that fit. In a free height, those that fill their rows and give the figure a usual shape.

    `aspect` is a map's width over its height, and `views` counts the sets of maps that stand one above another.
    """
    choices: Sequence[Tiling] = [_tiled(count, columns, aspect, room) for columns in range(1, count + 1)]
    if room.height is not None:
        return max(choices, key=lambda each: (round(each.width, 3), -each.columns * each.rows))

    def cost(each: Tiling) -> float:
        empty = 1 - count / (each.columns * each.rows) * min(each.whole_width / room.width, 1)
        cramped = max(CRAMPED - each.width, 0) / 3
        overflows = views * each.whole_height > max(PAGE_SHAPE * room.width, PAGE_HEIGHT)
        return unshapely(room.width, views * each.whole_height) + 4 * empty + cramped + overflows

    return min(choices, key=cost)
