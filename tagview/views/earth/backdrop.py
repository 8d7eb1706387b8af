"""The parts of a map that stay the same from month to month, drawn over the field and kept as one image."""

from collections import deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

from tagsolver.arrays import Ints
from tagsolver.domain.grid import Grid
from tagview.results.maps.movement import ByIdentity, region_middles
from tagview.study.looks import PlaceLabel
from tagview.study.study import Study
from tagview.views.earth.coastline import Land, Shapes, box_inside, joined_path, land_paths
from tagview.views.earth.graticule import draw_graticule, draw_inner_labels
from tagview.views.earth.projections import Curved, draw_warped
from tagview.views.paint.legend import Key, line_key, swatch
from tagview.views.paint.shapes import CENTRE, Projection, fineness, hairline, is_raster, write
from tagview.views.paint.theme import Theme

SMALLEST_RULED_CELL = 6  # pixels
CURVED_VEIL = 90  # the opacity over the rest of the world, which on a curved map is there to be seen
FixedDrawing = Callable[[QPainter, Theme, Projection], None]
"""Draws something that depends on no study."""


def border_path(grid: Grid, numbers: Ints, projection: Projection, beside_zero: bool) -> QPainterPath:
    """The faces between cells that have different numbers."""
    ends = []
    for axis, (first, second) in enumerate(((numbers[:-1], numbers[1:]), (numbers[:, :-1], numbers[:, 1:]))):
        row, column = np.nonzero((first != second) & (beside_zero | ((first > 0) & (second > 0))))
        ends.append(np.column_stack([column + axis, row + 1 - axis, column + 1, row + 1]).reshape(-1, 2))
    column, row = np.concatenate(ends).T
    return projection.path(grid.west + column * grid.dx / 60, grid.south + row * grid.dy / 60, "pairs")


def edge_lines(grid: Grid, projection: Projection) -> dict[str, QLineF]:
    box = projection.box(grid.west, grid.east, grid.south, grid.north)
    return {
        "west": QLineF(box.bottomLeft(), box.topLeft()),
        "east": QLineF(box.bottomRight(), box.topRight()),
        "south": QLineF(box.bottomLeft(), box.bottomRight()),
        "north": QLineF(box.topLeft(), box.topRight()),
    }


def _edge_path(grid: Grid, projection: Projection, side: str) -> QPainterPath:
    lon = [getattr(grid, side)] * 2 if side in ("west", "east") else [grid.west, grid.east]
    lat = [getattr(grid, side)] * 2 if side in ("south", "north") else [grid.south, grid.north]
    return projection.path(np.array(lon), np.array(lat))


def draw_cells(painter: QPainter, grid: Grid, projection: Projection, colours: np.ndarray) -> None:
    """Fill each cell with its colour, which is 0xAARRGGBB."""
    if isinstance(projection, Curved):
        if colours.any():
            pixels = np.ascontiguousarray(colours[::-1], dtype=np.uint32)
            image = QImage(pixels.data, grid.columns, grid.rows, 4 * grid.columns, QImage.Format.Format_ARGB32)
            image = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
            draw_warped(painter, projection, image, (grid.west, grid.east, grid.south, grid.north))
        return
    west, south = (
        max(int((projection.x0 - grid.west) * 60 / grid.dx), 0),
        max(int((projection.y0 - grid.south) * 60 / grid.dy), 0),
    )
    east, north = (
        int((projection.x1 - grid.west) * 60 / grid.dx) + 1,
        int((projection.y1 - grid.south) * 60 / grid.dy) + 1,
    )
    in_sight = colours[south : max(north, 0), west : max(east, 0)]
    across, up = (np.flatnonzero(in_sight.any(axis=axis)) for axis in (0, 1))  # blending clear cells takes time too
    if len(up):
        pixels = np.ascontiguousarray(in_sight[up[0] : up[-1] + 1, across[0] : across[-1] + 1][::-1], dtype=np.uint32)
        rows, columns = pixels.shape
        lon, lat = grid.corner((south + up[0]) * grid.columns + west + across[0])
        box = projection.box(
            float(lon), float(lon) + columns * grid.dx / 60, float(lat), float(lat) + rows * grid.dy / 60
        )
        image = QImage(pixels.data, columns, rows, 4 * columns, QImage.Format.Format_ARGB32)
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing, False)
        painter.drawImage(box, sharp_for(painter, image, box))
        painter.restore()


def sharp_for(painter: QPainter, image: QImage, box: QRectF) -> QImage:
    """Viewers of vector files blur small images as they enlarge them, so those get an enlarged one."""
    if is_raster(painter):
        return image
    side = min(2 * max(box.width(), box.height()) * fineness(painter), 3000)
    return image.scaled(image.size() * max(1, int(side) // max(image.width(), image.height()))).copy()


class CachedImage:
    """A drawing that is done again only when its key, its place or the resolution is not among the last few."""

    def __init__(self, count: int = 1) -> None:
        self._images: deque[tuple[Any, QImage]] = deque(maxlen=count)

    def draw(self, painter: QPainter, rect: QRectF, key: Any, paint: Callable[[QPainter], None]) -> None:
        if not is_raster(painter):
            painter.save()
            paint(painter)
            painter.restore()
            return
        device = painter.deviceTransform()
        pixels, scale = device.mapRect(rect).toAlignedRect(), device.m11()
        origin = device.inverted()[0].map(QRectF(pixels).topLeft())
        key = key, pixels.size(), scale, origin
        image = next((kept for own_key, kept in self._images if own_key == key), None)
        if image is None:
            image = QImage(pixels.size(), QImage.Format.Format_ARGB32_Premultiplied)
            image.setDevicePixelRatio(scale)
            image.fill(0)
            with QPainter(image) as own:
                own.setRenderHint(QPainter.RenderHint.Antialiasing)
                own.translate(-origin)
                paint(own)
            self._images.appendleft((key, image))
        painter.drawImage(origin, image)


@dataclass(frozen=True)
class SeasonalMarks:
    """Marks that last for some months, and are painted again only when their key changes."""

    key: Hashable
    paint: Callable[[QPainter, Projection], None] = field(compare=False)


@dataclass(frozen=True)
class Details:
    """Which of the optional parts to draw."""

    borders: bool = False
    editing: bool = False  # rule the cells, and number the regions between their borders
    outlines: bool = True
    labels: tuple[PlaceLabel, ...] = ()
    numbers: bool = False  # of the regions
    marked: tuple[int, ...] = ()  # cells that the numbers keep clear of
    beneath: tuple[FixedDrawing, ...] = ()  # under the land
    above: tuple[FixedDrawing, ...] = ()
    lasting: tuple[SeasonalMarks, ...] = ()  # over all the rest


class Backdrop:
    def __init__(self) -> None:
        self._world, self._beneath, self._above = CachedImage(), CachedImage(), CachedImage()
        self._all, self._seasons = CachedImage(), CachedImage(4)

    def draw(
        self, painter: QPainter, theme: Theme, projection: Projection, study: Study, coast: Shapes, details: Details
    ) -> None:
        overlays = study.looks.overlays if details.outlines else ()
        world = (theme, projection, study.grid, details.editing, [*map(ByIdentity, (coast, *overlays))])

        def paint_world(own: QPainter) -> None:
            if not (details.editing and _rule_cells(own, theme, projection, study.grid)):
                draw_graticule(own, theme, projection)
            _draw_world(own, theme, projection, study, coast, details)

        def paint_stills(own: QPainter, kept: CachedImage, stills: tuple[FixedDrawing, ...]) -> None:
            def paint_each(inner: QPainter) -> None:
                for still in stills:
                    still(inner, theme, projection)

            if stills:
                kept.draw(own, projection.rect, (theme, projection, stills), paint_each)

        def paint(own: QPainter) -> None:
            paint_stills(own, self._beneath, details.beneath)
            _draw_mask(own, theme, projection, study, details)
            self._world.draw(own, projection.rect, world, paint_world)
            paint_stills(own, self._above, details.above)
            if projection.curved:
                draw_inner_labels(own, theme, projection, crowded=bool(details.above))
            _draw_domain(own, theme, projection, study, details)
            for marks in details.lasting:
                marks.paint(own, projection)

        key = world, ByIdentity(study.regions), study.setup.edges, details
        (self._seasons if details.lasting else self._all).draw(painter, projection.rect, key, paint)


def _draw_mask(painter: QPainter, theme: Theme, projection: Projection, study: Study, details: Details) -> None:
    colour = theme.colour("edited mask" if details.editing else "mask")
    draw_cells(painter, study.grid, projection, (study.regions == 0) * np.uint32(colour.rgba()))


def _rule_cells(painter: QPainter, theme: Theme, projection: Projection, grid: Grid) -> bool:
    """Returns whether the cells are large enough for it."""
    if ruled := min(grid.dx * projection.per_x, grid.dy * projection.per_y) / 60 >= SMALLEST_RULED_CELL:
        box = projection.box(grid.west, grid.east, grid.south, grid.north)
        shown = box & projection.rect
        xs, ys = (
            np.linspace(box.left(), box.right(), grid.columns + 1),
            np.linspace(box.top(), box.bottom(), grid.rows + 1),
        )
        lines = [QLineF(x, shown.top(), x, shown.bottom()) for x in xs[(xs > shown.left()) & (xs < shown.right())]]
        lines += [QLineF(shown.left(), y, shown.right(), y) for y in ys[(ys > shown.top()) & (ys < shown.bottom())]]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(QPen(theme.colour("ink", 14), 0))
        painter.drawLines(lines)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    return ruled


def real_land(theme: Theme, editing: bool) -> QColor:
    """It is thin while the mask is edited, so that the cells beneath it are plainly land or sea."""
    return theme.colour("land", 60 if editing else None)


def _draw_land(painter: QPainter, theme: Theme, p: Projection, coast: Shapes, editing: bool) -> None:
    painter.setPen(hairline(painter, theme, "coast", 150 if editing else 190))
    painter.setBrush(real_land(theme, editing))
    if isinstance(p, Curved) and isinstance(coast, Land):
        land, shore = land_paths(p, coast)
        painter.fillPath(land, painter.brush())
        painter.strokePath(shore, painter.pen())
    elif not (p.curved or isinstance(coast, Land)):
        to_pixels = p.transform()  # not set on the painter, since many SVG viewers would then scale the lines' width
        in_sight = QRectF(p.x0, p.y0, p.x1 - p.x0, p.y1 - p.y0)
        for bounds, path in coast:
            if bounds.intersects(in_sight):
                painter.drawPath(to_pixels.map(path))


def _outlines_path(p: Projection, lines: list[np.ndarray]) -> QPainterPath:
    if not p.curved:
        return p.transform().map(joined_path([turn for line in lines for turn in _in_sight(p, line)]))
    gap = np.full((1, 2), np.nan)
    return p.path(*np.concatenate([gap, *(part for line in lines for part in (line, gap))]).T)


def _dim_outside(painter: QPainter, theme: Theme, p: Projection, grid: Grid) -> None:
    box, rect, outside = (grid.west, grid.east, grid.south, grid.north), p.rect.adjusted(-1, -1, 1, 1), QPainterPath()
    if isinstance(p, Curved):
        outside.addPath(p.earth())
        outside.addPath(box_inside(p, box))
        painter.fillPath(outside, theme.colour("outside", CURVED_VEIL))
        painter.strokePath(p.earth(), hairline(painter, theme, "muted", 150))
    else:
        outside.addRect(rect)
        outside.addRect(p.box(*box) & rect)
        painter.fillPath(outside, theme.colour("outside"))


def _draw_world(painter: QPainter, theme: Theme, p: Projection, study: Study, coast: Shapes, details: Details) -> None:
    _draw_land(painter, theme, p, coast, details.editing)
    _draw_overlays(painter, theme, p, study, details)
    _dim_outside(painter, theme, p, study.grid)


def draw_bearings(painter: QPainter, theme: Theme, p: Projection, study: Study, details: Details) -> None:
    """Only what was asked for: the zones, the regions and what layers keep in the backdrop."""
    painter.setOpacity(0.55)
    _draw_overlays(painter, theme, p, study, details)
    painter.setOpacity(1)
    for still in details.above:
        still(painter, theme, p)
    if details.borders:
        painter.strokePath(border_path(study.grid, study.regions, p, False), hairline(painter, theme, "ink", 130))
    if details.numbers:
        _write_numbers(painter, theme, p, study, details)
    for marks in details.lasting:
        marks.paint(painter, p)


def _draw_overlays(painter: QPainter, theme: Theme, p: Projection, study: Study, details: Details) -> None:
    grid = study.grid
    for overlay in study.looks.overlays if details.outlines else ():
        lines = [_unbroken(grid, outline.points) for outline in overlay.outlines]
        painter.strokePath(_outlines_path(p, lines), hairline(painter, theme, "zone", 210))
        if overlay.zones is not None:
            painter.strokePath(border_path(grid, overlay.zones, p, True), hairline(painter, theme, "zone", 70))
        painter.setPen(theme.pen("zone", 4))
        for outline in overlay.outlines:
            if len(outline.points) == 1:
                painter.drawPoint(p.point(*_unbroken(grid, outline.points)[0]))


def _unbroken(grid: Grid, points: np.ndarray) -> np.ndarray:
    """A line with no jump at 180° or 0°, in the domain's longitudes."""
    lon = np.unwrap(points[:, 0], period=360)
    return np.column_stack([lon + (grid.unwrap(lon.mean()) - lon.mean()), points[:, 1]])


def _in_sight(projection: Projection, line: np.ndarray) -> list[np.ndarray]:
    """Each turn of a line that reaches the map: one that goes far round the world may come in from both sides."""
    west, east = line[:, 0].min(), line[:, 0].max()
    turns = (turn for turn in (-360, 0, 360) if west + turn <= projection.x1 and east + turn >= projection.x0)
    return [np.add(line, (turn, 0)) for turn in turns]


def _draw_domain(painter: QPainter, theme: Theme, projection: Projection, study: Study, details: Details) -> None:
    if details.borders or details.editing:
        painter.strokePath(
            border_path(study.grid, study.regions, projection, False),
            hairline(painter, theme, "ink", 190 if details.editing else 130),
        )
    for side, line in edge_lines(study.grid, projection).items():
        closed = getattr(study.setup.edges, side)
        colour, width = ("muted" if closed else "release"), 2.4 if details.editing else 1
        painter.setPen(theme.pen(colour, width, 255 if details.editing else 150, dashed=not closed))
        if projection.curved:
            painter.strokePath(_edge_path(study.grid, projection, side), painter.pen())
        else:
            painter.drawLine(line)
    if details.editing:
        draw_numbers(painter, theme, projection, study, details.marked)
    elif details.numbers:
        _write_numbers(painter, theme, projection, study, details)


def _write_numbers(painter: QPainter, theme: Theme, p: Projection, study: Study, details: Details) -> None:
    for region, cell in zip(*region_middles(study.regions, details.marked), strict=True):
        at = p.point(*study.grid.centre(cell))
        write(painter, theme, str(region), at.x(), at.y(), CENTRE, size=1.15, bold=True, colour="ink", halo=True)


def draw_numbers(painter: QPainter, theme: Theme, p: Projection, study: Study, marked: Sequence[int]) -> None:
    """Each region's number on a small plate, in the middle of as much of the region as is in sight.

    Where there is room it keeps clear of the marked cells, and of the shore, which is where shifts end.
    """
    grid, em = study.grid, theme.em
    lon, lat = grid.longitudes, grid.latitudes
    in_sight = np.outer((lat > p.y0) & (lat < p.y1), (lon > p.x0) & (lon < p.x1))
    land = np.pad(study.regions == 0, ((1, 1), (0, 0)))
    shore = np.flatnonzero((land[:-2] | land[1:-1] | land[2:]) & in_sight)
    present, cells = region_middles(study.regions * in_sight, [*marked, *shore.tolist()])
    lon, lat = grid.centre(cells)
    for text, x, y in zip(map(str, present.tolist()), p.x(lon).tolist(), p.y(lat).tolist(), strict=True):
        half = theme.width(text, bold=True) / 2 + 0.3 * em
        painter.fillRect(QRectF(x - half, y - 0.6 * em, 2 * half, 1.2 * em).toRect(), theme.colour("paper"))
        write(painter, theme, text, x, y, CENTRE, bold=True, colour="ink")


# The keys of what every map has beneath its marks.
def keyed_by(study: Study, details: Details) -> tuple[bool, ...]:
    """Whether each key of `backdrop_keys` is needed, in their order."""
    overlays, edges = study.looks.overlays if details.outlines else (), study.setup.edges
    zones = any(overlay.outlines or overlay.zones is not None for overlay in overlays)
    borders = (details.borders or details.editing) and study.parameters.region_count > 1
    mixed = details.editing and any(edges) and not all(edges)
    going_on, absorbing = (not all(edges) and study.options.sea_beyond is beyond for beyond in (True, False))
    return not study.regions.all(), details.editing, borders, zones, going_on, absorbing, mixed


def _coast(theme: Theme) -> Key:
    def draw(painter: QPainter, middle: QPointF) -> None:
        painter.setPen(theme.pen("coast", 1, 150))
        painter.setBrush(real_land(theme, editing=True))
        painter.drawEllipse(QRectF(middle.x() - theme.em / 2, middle.y() - 0.3 * theme.em, theme.em, 0.6 * theme.em))

    return Key(theme.em, draw, "coast")


def backdrop_keys(theme: Theme, study: Study, details: Details) -> list[Key]:
    editing, lines = details.editing, any(overlay.outlines for overlay in study.looks.overlays)
    open_edge = theme.pen("release", 2.4 if editing else 1, 255 if editing else 150, dashed=True)
    keys = (
        swatch(theme, "edited mask" if editing else "mask", "masked land"),
        _coast(theme),
        line_key(theme, theme.pen("ink", 1, 190 if editing else 130), "region"),
        line_key(theme, theme.pen("zone", 1, 210 if lines else 110), "zone"),
        line_key(theme, open_edge, "sea goes on"),
        line_key(theme, open_edge, "open edge"),
        line_key(theme, theme.pen("muted", 2.4), "closed edge"),
    )
    return [key for key, shown in zip(keys, keyed_by(study, details), strict=True) if shown]
