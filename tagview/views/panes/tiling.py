"""Where panes go: sharing the screen so that maps come out large, and placing the panels of a figure for print."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, pairwise
from typing import NamedTuple

PaneShapes = tuple[float | None, ...]
"""For each pane, the width of its map against the height, or None for a chart."""

CHART_SHARE = 2 / 3  # of the room that a map beside it gets
CHART_SHAPE, SMALLEST_CHART = 1.5, 14.0  # its best width against its height; and the height it needs, in ems
GAP, BESIDE_A_MAP, ROUND_A_MAP, LEGEND = 0.6, 4.0, 4.0, 2.1  # in ems


class Tile(NamedTuple):
    left: float
    top: float
    width: float
    height: float


def _parted(length: float, shares: Sequence[float]) -> list[tuple[float, float]]:
    """The start and length of each part."""
    lengths = [(length - GAP * (len(shares) - 1)) * share / sum(shares) for share in shares]
    return [(sum(lengths[:at]) + GAP * at, own) for at, own in enumerate(lengths)]


def _in_rows(rows: Sequence[PaneShapes], width: float, height: float) -> list[Tile]:
    """Every map gets the same width, and a row that they do not fill is centred."""
    shares = [[1.0 if shape else CHART_SHARE for shape in row] for row in rows]
    narrowest = min((max(own for _, own in _parted(width, row)) for row in shares if 1 in row), default=0)
    tiles = []
    for row, (top, tall) in zip(shares, _parted(height, [max(row) for row in shares]), strict=True):
        free, maps = width - GAP * (len(row) - 1) - narrowest * row.count(1), row.count(1)
        left = free / 2 if maps == len(row) else 0.0
        for share in row:
            tiles.append(Tile(left, top, narrowest if share == 1 else free / (len(row) - maps), tall))
            left += tiles[-1].width + GAP
    return tiles


def _tilings(shapes: PaneShapes, width: float, height: float) -> Iterator[list[Tile]]:
    """Each way to break the panes, in their order, into rows; and into a column for the first and one for the rest."""
    count = len(shapes)
    for breaks in (each for number in range(count) for each in combinations(range(1, count), number)):
        yield _in_rows([shapes[start:end] for start, end in pairwise((0, *breaks, count))], width, height)
    for at in range(1, count) if count > 2 and not all(shapes) else ():
        if any(shapes[:at]) and not any(shapes[at:]):
            turned = _in_rows([shapes[:at], shapes[at:]], height, width)
            yield [Tile(tile.top, tile.left, tile.height, tile.width) for tile in turned]


def _merit(shapes: PaneShapes, tiles: list[Tile]) -> float:
    maps, charts = list[float](), list[float]()
    for shape, tile in zip(shapes, tiles, strict=True):
        if shape:
            height = tile.height - ROUND_A_MAP - LEGEND
            maps.append(max(min((tile.width - BESIDE_A_MAP) / shape, height), 0.01 * min(tile.width, tile.height)))
        else:
            charts.append(max(min(tile.width / CHART_SHAPE, tile.height), 0))
    if not maps:
        return min(charts) + 0.01 * charts[0]
    return min(maps) * min([1, *(chart / SMALLEST_CHART for chart in charts)]) ** 1.5


@lru_cache(maxsize=64)
def tiled(shapes: PaneShapes, width: float, height: float) -> list[Tile]:
    """All lengths are in ems."""
    return max(_tilings(shapes, width, height), key=lambda tiles: round(_merit(shapes, tiles), 6))


# Where the maps of a grid go, which share their axes and their key. All lengths are in ems.
PANEL_GAP, LETTERS = 0.9, 1.7  # between two maps, and the line above each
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
        return self.columns * (self.width + PANEL_GAP) - PANEL_GAP

    @property
    def whole_height(self) -> float:
        return self.rows * (self.height + LETTERS)


def _tiled(count: int, columns: int, aspect: float, room: Room) -> Tiling:
    rows = math.ceil(count / columns)
    tallest = TALLEST * room.width if room.height is None else room.height / rows - LETTERS
    width = min((room.width + PANEL_GAP) / columns - PANEL_GAP, tallest * aspect)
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


CHARTS_ACROSS, CHARTS_DOWN = 0.36, 0.38  # the least of the width, or else of the height, that charts get beside a grid


def grid_and_charts(maps: int, aspect: float, charts: int, width: float, height: float) -> tuple[Tile, list[Tile]]:
    """The room of a grid of maps, and of each chart: to its right or beneath it, whichever makes the maps larger."""

    def fitting(width: float, height: float) -> Tiling:
        return tiling(maps, aspect, Room(width - BESIDE_A_MAP, height - ROUND_A_MAP - LEGEND))

    widest, tallest = width * (1 - CHARTS_ACROSS), height * (1 - CHARTS_DOWN)
    if (beside := fitting(widest, height)).width > fitting(width, tallest).width:
        used = min(max(beside.whole_width + BESIDE_A_MAP + LEGEND, width / 2), widest)
        tall = min(height, charts * TALLEST * (width - used))
        grid, rest = Tile(0, 0, used, height), Tile(used + GAP, (height - tall) / 2, width - used - GAP, tall)
    else:
        grid, rest = Tile(0, 0, width, tallest), Tile(0, tallest + GAP, width, height - tallest - GAP)
    tiles = tiled((None,) * charts, rest.width, rest.height)
    return grid, [tile._replace(left=tile.left + rest.left, top=tile.top + rest.top) for tile in tiles]
