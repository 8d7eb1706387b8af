"""Releases, returns, FADs and raw records as symbols."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.domain.grid import Grid
from tagview.results.charts import OBSERVED, PREDICTED
from tagview.results.layers import Recaptured, ReleaseMarks, ReturnMarks, Spots
from tagview.results.maps.fishery import FadCounts
from tagview.results.maps.zones import MixingPeriods
from tagview.results.tables import plain_number
from tagview.views.layers.drawing import Drawing, Style, dots, hairlines
from tagview.views.layers.zones import NamedZonesDrawing
from tagview.views.paint.legend import Key
from tagview.views.paint.shapes import FAR, Projection

HYPOTHETICAL = 4  # in the palette: a green, which no colour map of density has near its bright end
DOTS = (2.2, 3.6, 5.6)  # the widths of the dots of earlier releases
DOT_SHARES = np.array([0.01, 0.2])  # of the largest release, at which a dot takes the next width


def _radius(style: Style) -> float:
    return min(0.5 * style.theme.em, style.span / 110)


def diamond(style: Style, painter: QPainter, at: QPointF, size: float = 1.0) -> None:
    reach = 1.25 * size * _radius(style)
    corners = QPolygonF([at + QPointF(x, y) * reach for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))])
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for pen in (style.theme.pen("paper", 3, 190), style.theme.pen(HYPOTHETICAL, 1.5)):
        painter.setPen(pen)
        painter.drawPolygon(corners)


# Counts as symbols that never overlap: neighbouring cells are added together until each sum has room.
class Sizes(NamedTuple):
    """Widths in pixels. One tag gets the least, so that a rare recapture cannot vanish."""

    least: float
    most: float
    full: float  # the count that gets the most

    @classmethod
    def of(cls, style: Style, largest: float) -> "Sizes":
        """`largest` is the count of one cell, which its neighbours add to."""
        most = min(2.1 * style.theme.em, style.span / 26)
        return cls(min(0.62 * style.theme.em, most / 2), most, max(2 * largest, 16))

    def widths(self, counts: Floats) -> Floats:
        """They grow by the same factor for each tenfold count. A fraction of a tag has that fraction of the area."""
        power = math.log(self.most / self.least) / math.log(self.full)
        return self.least * counts.clip(0, self.full) ** np.where(counts < 1, 0.5, power)

    @property
    def samples(self) -> Floats:
        """Counts for a key."""
        top = math.floor(math.log10(self.full))
        return np.array([10.0**power for power in range(0, top + 1, math.ceil(top / 3))])


class Gathered(NamedTuple):
    x: Floats
    y: Floats
    counts: list[Floats]


def gathered(p: Projection, grid: Grid, sizes: Sizes, cells: Ints, counts: list[Floats]) -> Gathered:
    """Add up blocks of cells that are as wide as the largest symbol. Each sum stands at the mean of its cells.

    The blocks are fixed to the grid, so symbols do not jump about as the map is panned or played.
    """
    width, height = grid.dx / 60 * p.per_x, grid.dy / 60 * p.per_y
    across, up = (math.ceil(sizes.most / pixels) for pixels in (width, height))
    row, column = np.divmod(cells, grid.columns)
    blocks, block = np.unique(row // up * grid.columns + column // across, return_inverse=True)
    sums = [sum_by(block, count, len(blocks)) for count in counts]
    weights, half = np.max(counts, axis=0) + 1e-300, sizes.widths(np.max(sums, axis=0)) / 2

    def middle(place: Ints, first: Ints, length: int, pixels: float) -> Floats:
        mean = sum_by(block, weights * (place + 0.5), len(blocks)) / sum_by(block, weights, len(blocks))
        return mean.clip(first + half / pixels, first + length - half / pixels)

    lon = grid.west + middle(column, blocks % grid.columns * across, across, width) * grid.dx / 60
    x, y = p.place(lon, grid.south + middle(row, blocks // grid.columns * up, up, height) * grid.dy / 60)
    box = p.rect.adjusted(-sizes.most, -sizes.most, sizes.most, sizes.most)
    shown = (x > box.left()) & (x < box.right()) & (y > box.top()) & (y < box.bottom())
    return Gathered(x[shown], y[shown], [total[shown] for total in sums])


# Returns, gathered by zoom: as circles, or against their prediction as the halves of a square.
Symbol = Callable[[float, QPainter, QPointF], None]  # given its width
HALVES = ((-1, OBSERVED), (1, PREDICTED))  # the sign of the side, and the colour
FEWEST = 0.1  # a smaller prediction would only be a speck


def _size_keys(sizes: Sizes, symbol: Symbol, last: str) -> list[Key]:
    texts = [plain_number(count) for count in sizes.samples]
    texts[-1] += f" {last}"
    pairs = zip(sizes.widths(sizes.samples).tolist(), texts, strict=True)
    return [Key(width, partial(symbol, width), text, width + 2, tied=text is not texts[0]) for width, text in pairs]


class ReleasesDrawing(Drawing[ReleaseMarks]):
    """This month's as rings and all so far as dots, which both grow with the tags of their cell."""

    @property
    def _sizes(self) -> Sizes:
        most = min(2.0 * self.theme.em, self.style.span / 30)
        return Sizes(most / 4.5, most, max(self.layer.largest, 100))

    def _ring(self, width: float, painter: QPainter, at: QPointF) -> None:
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for pen in (self.theme.pen("paper", 2.6, 150), self.theme.pen("release", 1.3)):
            painter.setPen(pen)
            painter.drawEllipse(at, width / 2, width / 2)

    def _dots(self, width: float, painter: QPainter, x: Floats, y: Floats) -> None:
        halo = [] if self.theme.dark else [self.theme.pen("paper", width + 1.6, 130)]  # dense tags are dark on paper
        for pen in [*halo, self.theme.pen("release", width, 220)]:
            dots(painter, x, y, pen)

    def _dot_samples(self, painter: QPainter, at: QPointF) -> None:
        for width, offset in ((DOTS[0], -0.35), (DOTS[-1], 0.2)):
            self._dots(width, painter, np.array([at.x() + offset * self.theme.em]), np.array([at.y()]))

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        if self.style.editing:  # the Land mask panel marks them, and has a switch for that
            return
        layer, sizes = self.layer, self._sizes
        tried, real = layer.take(layer.hypothetical), layer.take(~layer.hypothetical)
        for cell, now, width in zip(tried.cells.tolist(), tried.now, sizes.widths(tried.tags.clip(1)), strict=True):
            size = width / 2 / _radius(self.style)
            diamond(self.style, painter, p.point(*grid.place(cell)), size if now else 0.6 * size)
        cells, site = np.unique(real.cells, return_inverse=True)
        x, y = p.place(*grid.centre(cells))
        classes = np.digitize(sum_by(site, real.tags, len(cells)), sizes.full * DOT_SHARES)
        for at, width in enumerate(DOTS):
            self._dots(width, painter, x[classes == at], y[classes == at])
        swell = real.now if real.rings is None else real.rings
        widths = np.zeros(len(cells))
        np.maximum.at(widths, site, swell * sizes.widths(sum_by(site, real.tags * real.now, len(cells)).clip(1))[site])
        for at in np.flatnonzero(widths * np.isfinite(x)).tolist():
            self._ring(widths[at], painter, QPointF(x[at], y[at]))

    def keys(self, room: float) -> list[Key]:
        em, keys = self.theme.em, [] if self.style.editing else _size_keys(self._sizes, self._ring, "released")
        if keys and self.layer.with_earlier:
            keys.append(Key(0.9 * em, self._dot_samples, "earlier", tied=True))
        if self.layer.any_hypothetical:
            keys.append(Key(1.2 * em, partial(diamond, self.style), "hypothetical release"))
        return keys


class ReturnsDrawing(Drawing[ReturnMarks]):
    @property
    def _sizes(self) -> Sizes:
        return Sizes.of(self.style, self.layer.largest)

    def _half(self, sign: int, colour: int, side: float, painter: QPainter, at: QPointF) -> None:
        """The lower right half of a square, or for a negative sign, the upper left."""
        painter.setPen(QPen(self.theme.colour("sea", 200), 0) if side > 5 else Qt.PenStyle.NoPen)
        painter.setBrush(self.theme.colour(colour))
        x, y, half = at.x(), at.y(), sign * side / 2
        corners = QPointF(x - half, y + half), QPointF(x + half, y + half), QPointF(x + half, y - half)
        painter.drawPolygon(QPolygonF(corners))

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        layer, sizes = self.layer, self._sizes
        x, y, sums = gathered(p, grid, sizes, layer.cells, [layer.observed, layer.predicted])
        for half, counts in zip(HALVES, sums, strict=True):
            sides = sizes.widths(counts)
            for at in np.flatnonzero(counts >= FEWEST).tolist():
                self._half(*half, sides[at], painter, QPointF(x[at], y[at]))

    def keys(self, room: float) -> list[Key]:
        (observed, predicted), em = (partial(self._half, *half) for half in HALVES), self.theme.em
        return [*_size_keys(self._sizes, observed, "observed"), Key(em, partial(predicted, em), "predicted")]


class RecapturedDrawing(Drawing[Recaptured]):
    @property
    def _sizes(self) -> Sizes:
        return Sizes.of(self.style, self.layer.largest)

    def _ring(self, width: float, painter: QPainter, at: QPointF) -> None:
        theme = self.theme
        painter.setBrush(theme.colour("returned", 45))
        for pen in (theme.pen("paper", 2.6, 210), theme.pen("returned", 1)):
            painter.setPen(pen)
            painter.drawEllipse(at, width / 2 - 0.5, width / 2 - 0.5)

    def _disc(self, width: float, painter: QPainter, at: QPointF) -> None:
        painter.setPen(self.theme.pen("paper", 1, 230))
        painter.setBrush(self.theme.colour("returned"))
        painter.drawEllipse(at, width / 2, width / 2)

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        layer, sizes = self.layer, self._sizes
        x, y, sums = gathered(p, grid, sizes, layer.cells, [layer.so_far, layer.now])
        for symbol, counts in zip((self._ring, self._disc), sums, strict=True):
            widths = sizes.widths(np.maximum(counts, 1))
            for at in np.flatnonzero(counts).tolist():
                symbol(widths[at], painter, QPointF(x[at], y[at]))

    def keys(self, room: float) -> list[Key]:
        width = 1.3 * self._sizes.least
        now = Key(width, partial(self._disc, width), "this month", tied=True)
        return [*_size_keys(self._sizes, self._ring, "returned so far"), now]


# Records as they are, before any run: dots, or the rectangles that they cover.
class SpotsDrawing(Drawing[Spots]):
    def _rectangles(self, painter: QPainter, rectangles: list[QRectF]) -> None:
        spots, theme = self.layer, self.theme
        if spots.filled:
            painter.setPen(QPen(theme.colour("sea", 110), 0) if rectangles[0].width() > 5 else Qt.PenStyle.NoPen)
        else:
            painter.setPen(theme.pen(spots.colour, 1.1, 200, dashed=True))
        painter.setBrush(theme.colour(spots.colour, 170) if spots.filled else Qt.BrushStyle.NoBrush)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # which would leave seams between cells
        painter.drawRects(rectangles)
        painter.restore()

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        spots = self.layer
        (x, y), width, height = (
            p.place(grid.unwrap(spots.lon), spots.lat),
            spots.width * p.per_x,
            spots.height * p.per_y,
        )
        if (boxed := width > spots.size).any():
            boxes = np.column_stack([x - width / 2, y - height / 2, width, height])[boxed]
            self._rectangles(painter, [QRectF(*box) for box in boxes.tolist()])
        dots(painter, x[~boxed], y[~boxed], self.theme.pen(spots.colour, spots.size, 220))

    def _sample(self, painter: QPainter, at: QPointF) -> None:
        if self.layer.width.all():
            half = QPointF(0.45, 0.45) * self.theme.em
            self._rectangles(painter, [QRectF(at - half, at + half)])
        else:
            painter.setPen(self.theme.pen(self.layer.colour, self.layer.size, 220))
            painter.drawPoint(at)

    def keys(self, room: float) -> list[Key]:
        return [Key(self.theme.em, self._sample, self.layer.name)]


# FADs as diamonds that grow with their number, and closed ones as crosses.
DIAMOND = np.array([[(1, 0), (0, 1)], [(0, 1), (-1, 0)], [(-1, 0), (0, -1)], [(0, -1), (1, 0)]])
CROSS = np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]])


def _ends(x: Floats, y: Floats, sizes: Floats, shape: Floats) -> Floats:
    """Of a shape's lines at each place, as [line, end, x or y]."""
    return (np.column_stack([x, y])[:, None, None] + sizes[:, None, None, None] * shape).reshape(-1, 2, 2)


class FadCountsDrawing(Drawing[FadCounts]):
    @property
    def _reach(self) -> float:
        """Of the largest diamond, in pixels."""
        return 0.55 * self.theme.em * min(self.style.span / (55 * self.theme.em), 1)

    def _diamonds(self, painter: QPainter, x: Floats, y: Floats, counts: Floats) -> None:
        sizes = self._reach * np.sqrt(counts / self.layer.largest).clip(0.25, 1)
        ends = _ends(x, y, sizes, DIAMOND)
        halo = np.concatenate([ends + np.array([0, step]) for step in (-1, 1)])
        hairlines(painter, self.theme, self.theme.colour("paper", 150), halo)
        hairlines(painter, self.theme, self.theme.colour("ink", 215), ends)

    def _crosses(self, painter: QPainter, x: Floats, y: Floats) -> None:
        """In ink on a casing of paper, since any one colour is lost somewhere on the field's own colour map."""
        ends = _ends(x, y, np.full(len(x), 0.5 * self._reach), CROSS).reshape(-1, 4)
        lines = [QLineF(*line) for line in ends[(abs(ends) < FAR).all(axis=1)].tolist()]
        width = min(max(self._reach / 4, 1.0), 1.6)
        for pen in (self.theme.pen("paper", width + 1.6, 220), self.theme.pen("ink", width)) if lines else ():
            painter.setPen(pen)
            painter.drawLines(lines)

    def draw(self, painter: QPainter, p: Projection, grid: Grid) -> None:
        layer = self.layer
        if layer.counts.shape == grid.shape:
            cells, closed = np.flatnonzero(layer.counts), np.flatnonzero((layer.closed > 0) & (layer.counts == 0))
            self._diamonds(painter, *p.place(*grid.centre(cells)), layer.counts.take(cells))
            self._crosses(painter, *p.place(*grid.centre(closed)))

    def _sample(self, count: float | None, painter: QPainter, at: QPointF) -> None:
        x, y = np.array([at.x()]), np.array([at.y()])
        if count is None:
            self._crosses(painter, x, y)
        else:
            self._diamonds(painter, x, y, np.array([count]))

    def keys(self, room: float) -> list[Key]:
        largest, em = self.layer.largest, self.theme.em
        if not largest:
            return []
        few = max(round(largest / 5), 1)
        keys = [Key(em, partial(self._sample, few), plain_number(few))] if few < largest else []
        text = f"{plain_number(largest)} or more FADs in a cell"
        keys.append(Key(1.2 * em, partial(self._sample, largest), text, tied=bool(keys)))
        if self.layer.any_closed:
            keys.append(Key(em, partial(self._sample, None), "FADs closed"))
        return keys


class MixingPeriodsDrawing(NamedZonesDrawing[MixingPeriods]):
    """A disc for each place and period, which grows with its tags. The smaller lie over the larger."""

    COLOURS = ("#fde725", "#5ec962", "#21918c", "#3b528b", "#440154")  # viridis, from the shortest period

    @property
    def _sizes(self) -> Sizes:
        most = min(1.7 * self.theme.em, self.style.span / 30)
        return Sizes(most / 4, most, max(float(self.layer.tags.max()), 100))

    def _disc(self, quarters: int | None, width: float, painter: QPainter, at: QPointF) -> None:
        painter.setPen(self.theme.pen("ink", 0.8, 220))
        painter.setBrush(Qt.BrushStyle.NoBrush if quarters is None else QColor(self.COLOURS[quarters]))
        painter.drawEllipse(at, width / 2, width / 2)

    def _marks(self, painter: QPainter, p: Projection, grid: Grid, middles: list[QPointF]) -> np.ndarray:
        layer = self.layer
        (x, y), widths = p.place(*grid.centre(layer.cells)), self._sizes.widths(layer.tags.clip(1))
        for at in np.argsort(-layer.tags).tolist():
            if np.isfinite(x[at]):
                self._disc(int(layer.quarters[at]), widths[at], painter, QPointF(x[at], y[at]))
        return np.vstack([np.column_stack([x, y + side * widths / 2, widths]) for side in (-1, 0, 1)])

    def keys(self, room: float) -> list[Key]:
        em, longest = self.theme.em, self.layer.longest
        texts = [*map(str, range(longest)), f"{longest} or more quarters"]
        periods = [
            Key(em, partial(self._disc, at, 0.9 * em), text, em + 2, tied=at > 0) for at, text in enumerate(texts)
        ]
        borders = super().keys(room) if any(self.layer.zones.names) else []
        return [*periods, *_size_keys(self._sizes, partial(self._disc, None), "tags"), *borders]
