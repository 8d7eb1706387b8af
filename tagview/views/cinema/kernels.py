"""The compiled loops that fill a frame. Pixels are 0xAARRGGBB, as [row from the top, column].

A mesh holds a value at each corner of the frame's blocks, and is interpolated within them.
"""

import math
from typing import Any

import numpy as np

from tagsolver.kernels.jit import inlined, kernel, part

BLOCK = 16  # pixels along a side
SEA, SHORE, LAND = 0, 1, 2  # what the pixels of one row of a block are
SLACK = BLOCK**2 / 65536  # more than rounding can take from a value within a block, so that none falls below 0
FINEST = 0.35  # pixels: a point of a coast that is nearer than this to the last one drawn is passed over
Array = np.ndarray
U: Any = np.uint64  # so that numba neither checks for negative indices nor widens to double precision
F: Any = np.float32
W: Any = np.uint32
PAIRS = W(0x00FF00FF)
OPAQUE, LANES = U(0xFF000000), U(0x00FF00FF00FF00FF)


@inlined
def _apart(pixel: np.uint32) -> np.uint64:
    """Its four bytes with room between them, so that one product scales them all."""
    return (U(pixel) | U(pixel) << U(24)) & LANES


@inlined
def _together(lanes: np.uint64) -> np.uint64:
    """Of lanes that have been multiplied by up to 256."""
    lanes = lanes >> U(8) & LANES
    return lanes | lanes >> U(24)


@inlined
def _mixed(under: np.uint32, over: np.uint64, share: np.uint64) -> np.uint64:
    """`over` is apart, and `share` is of 256."""
    return _together(_apart(under) * (U(256) - share) + over * share) | OPAQUE


@inlined
def _near(value: float, other: float, turn: float) -> float:
    return value - turn * math.floor((value - other) / turn + 0.5)


@inlined
def _blend(one: np.uint32, other: np.uint32, first: np.uint32, second: np.uint32) -> np.uint32:
    """A sum with weights of 256. It keeps to 32 bits, so that many pixels are done at once."""
    low = W(W(W(one & PAIRS) * first) + W(W(other & PAIRS) * second))
    high = W(W(W(W(one >> W(8)) & PAIRS) * first) + W(W(W(other >> W(8)) & PAIRS) * second))
    return W(W(W(low >> W(8)) & PAIRS) | W(high & W(0xFF00FF00)))


@kernel
def lay_picture(
    frame: Array, pairs: Array, pitch: int, turn: float, mesh: Array, kinds: Array, skipped: int, work: Array
) -> None:
    """Fill all but the `skipped` kind of pixel. `mesh` is [column or row of the picture or light, down, across].

    `pairs` has each pixel of the picture with the next in 64 bits, `pitch` of them to a row, and `turn` is its columns
    in 360°. `work` is [10, twice the pixels of a row in whole blocks]. Only fetching is done a pixel at a time.
    """
    (height, width), columns, blocks = frame.shape, W(pitch - 1), mesh.shape[2] - 1
    across, down, lights, d_across, d_down, d_lights = work[0], work[1], work[2], work[3], work[4], work[5]
    offsets, weights, uppers, lowers = work[6], work[7], work[8], work[9]
    upper_pairs, lower_pairs = uppers.view(np.uint64), lowers.view(np.uint64)
    for row in range(height):
        out, sunk, end = frame[row], W(row % BLOCK), 0
        if sunk == 0:
            _spread_band(work, mesh, row // BLOCK, turn, kinds, skipped)
        while end < blocks:
            start = end
            while end < blocks and kinds[row, end] != skipped:
                end += 1
            first, last = U(start * BLOCK), U(min(end * BLOCK, width))
            for at in range(first, last):
                u, v = W(across[at] + W(sunk * d_across[at])), W(down[at] + W(sunk * d_down[at]))
                column, light = W(u >> W(16)), W(W(lights[at] + W(sunk * d_lights[at])) >> W(8))
                offsets[at] = W(W(v >> W(16)) * W(pitch)) + min(column, W(column - columns))
                weights[at] = W(light << W(16)) | W(v & W(0xFF00)) | W(W(u >> W(8)) & W(255))
            for at in range(first, last):
                offset = U(offsets[at])
                upper_pairs[at], lower_pairs[at] = pairs[offset], pairs[offset + U(pitch)]
            for at in range(first, last):
                lower, whole, own = W(W(weights[at] >> W(8)) & W(255)), W(weights[at] >> W(16)), U(2) * at
                right, upper = W(W(W(weights[at] & W(255)) * whole) >> W(8)), W(W(256) - lower)
                west = _blend(uppers[own], lowers[own], upper, lower)
                east = _blend(uppers[own + U(1)], lowers[own + U(1)], upper, lower)
                out[at] = _blend(west, east, W(whole - right), right) | W(OPAQUE)
            end += 1


@part
def _spread_band(work: Array, mesh: Array, band: int, turn: float, kinds: Array, skipped: int) -> None:
    """Give `work` the mesh's three values along the top of a band of blocks, and then their changes in a row."""
    for block in range(mesh.shape[2] - 1):
        wanted = False
        for row in range(band * BLOCK, min((band + 1) * BLOCK, len(kinds))):
            wanted |= kinds[row, block] != skipped
        for value in range(3 if wanted else 0):
            a, b, c, d = _corners(mesh[value], band, block)
            if value == 0 and (max(a, b, c, d) - min(a, b, c, d) > turn / 2 or not 0 <= min(a, b, c, d) < turn):
                b, c, d = _near(b, a, turn), _near(c, a, turn), _near(d, a, turn)
                shift = -turn * math.floor(min(a, b, c, d) / turn)
                a, b, c, d = a + shift, b + shift, c + shift, d + shift
            _count(work[value], block, a + SLACK, (b - a) / BLOCK)
            _count(work[value + 3], block, (c - a) / BLOCK, (d - c - b + a) / BLOCK**2)


@inlined
def _count(values: Array, block: int, start: float, step: float) -> None:
    """In 65,536ths, which wrap round where they are negative."""
    first, each = int(start * 65536), int(step * 65536)
    for at in range(BLOCK):
        values[U(block * BLOCK + at)] = first + at * each


@inlined
def _corners(mesh: Array, down: int, across: int) -> tuple[float, float, float, float]:
    upper, lower, left, right = U(down), U(down + 1), U(across), U(across + 1)
    return mesh[upper, left], mesh[upper, right], mesh[lower, left], mesh[lower, right]


@part
def _edge(areas: Array, kinds: Array, x0: float, y0: float, x1: float, y1: float, sense: float) -> None:
    """Add the change that an edge makes to the cover of each pixel, against the pixel on its left."""
    height, width = areas.shape[0], areas.shape[1] - 2
    if y0 > y1:
        x0, y0, x1, y1, sense = x1, y1, x0, y0, -sense
    if y1 <= 0 or y0 >= height or y0 == y1 or min(x0, x1) >= width:
        return
    slope = (x1 - x0) / (y1 - y0)
    for row in range(int(max(y0, 0)), min(int(y1) + 1, height)):
        top, bottom = max(y0, row), min(y1, row + 1)
        one, other = x0 + (top - y0) * slope, x0 + (bottom - y0) * slope
        left, right = min(one, other), max(one, other) + 1e-6
        rate = sense * (bottom - top) / (right - left)
        if left < 0:
            areas[row, 0] += rate * (min(right, 0) - left)
            kinds[row, 0] = SHORE
        for column in range(int(max(left, 0)), min(math.floor(right) + 1, width)):
            start, end = max(left, column), min(right, column + 1)
            change, middle = rate * (end - start), (start + end) / 2 - column
            areas[row, column] += change * (1 - middle)
            areas[row, column + 1] += change * middle
            kinds[row, column // BLOCK] = kinds[row, (column + 1) // BLOCK] = SHORE


@inlined
def _seen(points: Array, at: int, view: Array) -> tuple[float, float, bool]:
    """A point's place on the plane, and whether it is behind a globe. Those go beyond the rim, out to two radii."""
    a, b, c = points[at, 0], points[at, 1], points[at, 2]
    x, y = view[0, 0] * a + view[0, 1] * b + view[0, 2] * c, view[1, 0] * a + view[1, 1] * b + view[1, 2] * c
    depth = view[2, 0] * a + view[2, 1] * b + view[2, 2] * c
    if depth >= 0:
        return x, y, False
    stretch = (1 - depth) / max(math.sqrt(x * x + y * y), 1e-12)
    return x * stretch, y * stretch, True


@kernel
def add_rings(areas: Array, kinds: Array, points: Array, rings: Array, view: Array) -> None:
    """`rings` is [ring, first point or end or sense]. The first three rows of `view` turn a point to its x, y and
    depth on the plane, and the last has the pixel of the plane's origin and the pixels to its unit.
    """
    (height, width), left, top, scale = areas.shape, view[3, 0], view[3, 1], view[3, 2]
    north, south, east = top / scale, (top - height) / scale, (width - left) / scale
    for ring in range(len(rings)):
        sense, area, hidden = float(rings[ring, 2]), 0.0, False
        x0, y0, _ = _seen(points, rings[ring, 0], view)
        for at in range(rings[ring, 0] + 1, rings[ring, 1]):
            x1, y1, behind = _seen(points, U(at), view)
            if (abs(x1 - x0) + abs(y1 - y0)) * scale < FINEST and at + 1 < rings[ring, 1]:
                continue
            if behind and x0 * x1 + y0 * y1 < 0:  # near the middle of the far side: go round the globe, not across
                stretch = 2 / max(math.hypot(x0 + x1, y0 + y1), 1e-12)
                x, y = (x0 + x1) * stretch, (y0 + y1) * stretch
                _edge(areas, kinds, left + x0 * scale, top - y0 * scale, left + x * scale, top - y * scale, sense)
                area, x0, y0 = area + x0 * y - x * y0, x, y
            if min(y0, y1) < north and max(y0, y1) > south and min(x0, x1) < east:
                _edge(areas, kinds, left + x0 * scale, top - y0 * scale, left + x1 * scale, top - y1 * scale, sense)
            area, hidden, x0, y0 = area + x0 * y1 - x1 * y0, hidden or behind, x1, y1
        if hidden and area < -1:  # it goes round the middle of the far side, and so encloses all but its own inside
            _edge(areas, kinds, -1.0, float(len(areas)), -1.0, 0.0, -sense)


@kernel
def sum_cover(areas: Array, kinds: Array, cover: Array) -> None:
    """Turn what `add_rings` left into the land's share of each pixel on the shore, of 255. It clears `areas`."""
    height, width = cover.shape
    for row in range(height):
        total = F(0)
        for across in range((width + BLOCK - 1) // BLOCK):
            if kinds[row, across] != SHORE:
                kinds[row, across] = LAND if total > 0.5 else SEA
                continue
            for column in range(across * BLOCK, min((across + 1) * BLOCK, width)):
                total += areas[row, column]
                areas[row, column], cover[row, column] = 0, min(max(total, F(0)), F(1)) * F(255) + F(0.5)
        areas[row, width] = 0


@kernel
def lay_land(frame: Array, land: Array, cover: Array, kinds: Array) -> None:
    (height, width), blocks = frame.shape, (frame.shape[1] + BLOCK - 1) // BLOCK
    for row in range(height):
        out, own, shares, end = frame[row], land[row], cover[row], 0
        while end < blocks:
            start, kind = end, kinds[row, end]
            while end < blocks and kinds[row, end] == kind:
                end += 1
            first, last = U(start * BLOCK), U(min(end * BLOCK, width))
            if kind == LAND:
                for at in range(first, last):
                    out[at] = own[at]
            elif kind == SHORE:
                for at in range(first, last):
                    share = W(shares[at] + (shares[at] >> W(7)))
                    out[at] = _blend(out[at], own[at], W(W(256) - share), share)


@kernel
def lay_glow(frame: Array, sea: Array, lines: Array, step: int) -> None:
    """Fill a frame with the sea under premultiplied colours, which are given for the middle of every `step` rows."""
    height, width = frame.shape
    for row in range(height):
        down = min(max((row + 0.5) / step - 0.5, 0), len(lines) - 1)
        out, above, below = frame[row], lines[int(down)], lines[min(int(down) + 1, len(lines) - 1)]
        under, lower = sea[row], W(256 * (down - int(down)))
        for at in range(U(width)):
            colour = _blend(above[at], below[at], W(W(256) - lower), lower)
            out[at] = W(_blend(under[at], W(0), W(W(256) - W(colour >> W(24))), W(0)) + colour) | W(OPAQUE)


@kernel
def lay_air(frame: Array, x: float, y: float, inner: float, step: float, colours: Array, work: Array) -> None:
    """Cover what is further than `inner` from a point, with a colour for each `step` outward. The last goes on.

    `work` has room for a row.
    """
    height, width = frame.shape
    for row in range(height):
        out, up, space = frame[row], F((row + 0.5 - y) ** 2), colours[-1]
        half, reach = math.sqrt(max(inner**2 - up, 0)), math.sqrt(max((inner + step * len(colours)) ** 2 - up, 0))
        for start, end in ((0.0, x - reach), (x + reach, float(width))):
            for column in range(U(max(start, 0)), U(min(max(end, 0), width))):
                out[column] = space
        for start, end in ((x - reach, x - half), (x + half, x + reach)):
            first, last = U(max(start, 0)), U(min(max(end, 0), width))
            for column in range(first, last):
                away = (math.sqrt((F(np.int32(column)) + F(0.5 - x)) ** 2 + up) - F(inner)) * F(1 / step)
                work[column] = np.int32(min(max(away, F(0)), F(len(colours) - 1)))
            for column in range(first, last):
                work[column] = colours[work[column]]
            for column in range(first, last):
                share = W(W(work[column] >> W(24)) + W(work[column] >> W(31)))
                out[column] = _blend(out[column], work[column], W(W(256) - share), share) | W(OPAQUE)


@inlined
def _between(values: Array, x: float, y: float) -> float:
    """Bilinear, and held at the edges."""
    x, y = min(max(x, 0.0), values.shape[1] - 1.001), min(max(y, 0.0), values.shape[0] - 1.001)
    column, row = int(x), int(y)
    first, right, below, both = _corners(values, row, column)
    upper, lower = first + (right - first) * (x - column), below + (both - below) * (x - column)
    return upper + (lower - upper) * (y - row)


@inlined
def _spline(values: Array, row: int, column: int, t: float) -> float:
    line = values[U(row)]
    return _cubic(line[U(column)], line[U(column + 1)], line[U(column + 2)], line[U(column + 3)], t)


@inlined
def _cubic(a: float, b: float, c: float, d: float, t: float) -> float:
    """A B-spline, which never overshoots."""
    return (((d - a + 3 * (b - c)) * t + 3 * (a + c) - 6 * b) * t * t + 3 * (c - a) * t + a + 4 * b + c) * (1 / 6)


@kernel
def shade_field(image: Array, step: int, cells: Array, shares: Array, water: Array, colours: Array) -> None:
    """Colour an image, whose pixels are `step` of the frame's, from places on a colour bar that have a margin of 2.

    `cells` is the mesh of the grid's columns and rows. `water` is as `open_water` gives it, or empty for plain cells.
    """
    rows, columns, fine = len(shares) - 4, shares.shape[1] - 4, (len(water) - 1) / (len(shares) - 4)
    for row in range(image.shape[0]):
        for column in range(image.shape[1]):
            across, down = ((column + 0.5) * step - 0.5) / BLOCK, ((row + 0.5) * step - 0.5) / BLOCK
            x, y = _between(cells[0], across, down), _between(cells[1], across, down)
            image[row, column] = 0
            if not (0 <= x < columns and 0 <= y < rows):
                continue
            share, clear = shares[int(y) + 2, int(x) + 2], 1.0
            if len(water):
                i, j, clear = int(y + 0.5), int(x + 0.5), _between(water, x * fine, y * fine)
                t = x + 0.5 - j
                a, b = _spline(shares, i, j, t), _spline(shares, i + 1, j, t)
                share = _cubic(a, b, _spline(shares, i + 2, j, t), _spline(shares, i + 3, j, t), y + 0.5 - i)
            if share >= 0:
                colour = colours[min(int(share * len(colours)), len(colours) - 1)]
                image[row, column] = _together(_apart(colour) * U(clear * 256))


@kernel
def water_at(found: Array, places: Array, water: Array, fine: float) -> None:
    """`places` is [place, column or row]."""
    for at in range(len(found)):
        found[at] = _between(water, places[at, 0] * fine, places[at, 1] * fine)


@kernel
def trace(lines: Array, east: Array, north: Array) -> None:
    """Fill [line, step, column or row] from its first step, by each cell's move in a step."""
    for line in range(len(lines)):
        x, y = lines[line, 0, 0], lines[line, 0, 1]
        for step in range(1, lines.shape[1]):
            x, y = x + _between(east, x - 0.5, y - 0.5), y + _between(north, x - 0.5, y - 0.5)
            lines[line, step, 0], lines[line, step, 1] = x, y


@kernel
def smooth_tracks(found: Array, places: Array, spans: Array, times: Array, starts: Array, weights: Array) -> None:
    """Fill [fish, time, column or row or the weight that was on the map] with weighted means along tracks.

    `spans` is [fish, first sample or count or offset in `places`]. `weights[time]` begins at the sample `starts[time]`.
    A track is mirrored through its start, so that its mean sets out from exactly there.
    """
    for fish in range(len(found)):
        first, count, offset = spans[fish, 0], spans[fish, 1], spans[fish, 2]
        x0, y0 = places[offset, 0], places[offset, 1]
        for time in range(len(times)):
            x = y = total = F(0)
            start = starts[time] - first
            for tap in range(max(1 - count - start, 0), min(weights.shape[1], count - start)):
                at, weight = U(offset + abs(start + tap)), weights[time, U(tap)]
                if places[at, 0] >= 0:
                    signed = weight if start + tap > 0 else -weight
                    x, y, total = x + signed * (places[at, 0] - x0), y + signed * (places[at, 1] - y0), total + weight
            scale = 1 / total if total > 0 and times[time] > first else 0.0
            found[fish, time, 0], found[fish, time, 1] = x0 + x * scale, y0 + y * scale
            found[fish, time, 2] = total if times[time] > first else 1


@kernel
def stroke(frame: Array, lines: Array, colour: int) -> None:
    """Draw [line, point, x or y or width or opacity]. A piece with a NaN is left out."""
    (height, width), over, last = frame.shape, _apart(np.uint32(colour)), lines.shape[1] - 2
    for line in range(len(lines)):
        for piece in range(last + 1):
            x0, y0, w0, a0 = _point(lines, line, piece)
            x1, y1, w1, a1 = _point(lines, line, piece + 1)
            dx, dy, reach = x1 - x0, y1 - y0, max(w0, w1) * F(0.5) + F(0.5)
            if not (a0 + a1 > 0.01 and abs(dx) + abs(dy) < width + height):
                continue
            inverse, slope = F(1) / (dx * dx + dy * dy + F(1e-6)), dx / (dy if abs(dy) > 0.01 else F(0.01))
            spare = reach * math.sqrt(F(1) + slope * slope)
            left, right = max(min(x0, x1) - reach, F(0)), min(max(x0, x1) + reach, F(width))
            low, high = F(-1e9 if piece == 0 else 0), F(1e9 if piece == last else 1)  # only the ends are round
            for row in range(_pixel(min(y0, y1) - reach, height), _pixel(max(y0, y1) + reach, height)):
                y = F(row) + F(0.5) - y0
                middle = x0 + y * slope
                for column in range(
                    _pixel(max(middle - spare, left), width), _pixel(min(middle + spare, right), width)
                ):
                    x = F(column) + F(0.5) - x0
                    along = (x * dx + y * dy) * inverse
                    t = min(max(along, F(0)), F(1))
                    away, wide = math.sqrt((x - t * dx) ** 2 + (y - t * dy) ** 2), w0 + t * (w1 - w0)
                    cover = max(min(wide * F(0.5) + F(0.5) - away, wide, F(1)), F(0)) * F(low <= along < high)
                    share = np.int32(cover * (a0 + t * (a1 - a0)) * F(256))
                    frame[row, column] = _mixed(frame[row, column], over, U(share))


@kernel
def stroke_thin(frame: Array, lines: Array, colour: int) -> None:
    """As `stroke`, but quicker, for lines so thin that their ends and corners need not be round."""
    (height, width), over, out = frame.shape, _apart(np.uint32(colour)), frame.reshape(-1)
    for line in range(len(lines)):
        for piece in range(lines.shape[1] - 1):
            x0, y0, w0, a0 = _point(lines, line, piece)
            x1, y1, w1, a1 = _point(lines, line, piece + 1)
            if not (a0 + a1 > 0.02 and 0 < abs(x1 - x0) + abs(y1 - y0) < width + height):
                continue
            length, breadth, forward, sideways = width, height, 1, width
            if abs(y1 - y0) > abs(x1 - x0):  # x is then down the frame
                x0, y0, x1, y1, length, breadth, forward, sideways = y0, x0, y1, x1, height, width, width, 1
            inverse = F(1) / (x1 - x0)
            slope = (y1 - y0) * inverse
            half = (w0 + w1) * F(0.25) * math.sqrt(F(1) + slope * slope)
            count, most = int(2 * half) + 2, min(2 * half, F(1))
            for along in range(_pixel(min(x0, x1), length), _pixel(max(x0, x1), length)):
                t = (F(along) + F(0.5) - x0) * inverse
                y, opacity = y0 + t * (y1 - y0), (a0 + t * (a1 - a0)) * F(256)
                if not half <= y < breadth - count - half:
                    continue
                first = np.int32(y - half)
                at, away = U(along * forward + first * sideways), F(first) + F(0.5) - y
                for _ in range(count):
                    cover = min(max(half + F(0.5) - abs(away), F(0)), most)
                    out[at] = _mixed(out[at], over, U(np.int32(cover * opacity)))
                    at, away = at + U(sideways), away + F(1)


@inlined
def _point(lines: Array, line: int, at: int) -> tuple[float, float, float, float]:
    return lines[line, at, 0], lines[line, at, 1], lines[line, at, 2], lines[line, at, 3]


@inlined
def _pixel(edge: float, size: int) -> np.uint32:
    """The first whose middle is past an edge."""
    return np.uint32(min(max(edge + F(0.5), F(0)), F(size)))


@kernel
def shine(frame: Array, lights: Array, colour: int) -> None:
    """Draw soft discs, as [light, x or y or radius or opacity]."""
    (height, width), over = frame.shape, _apart(np.uint32(colour))
    for light in range(len(lights)):
        x, y, radius, opacity = lights[light, 0], lights[light, 1], lights[light, 2], lights[light, 3]
        if not (opacity > 0.004 and radius > 0 and abs(x + y) < 1e6):
            continue
        inverse = F(1) / (radius * radius)
        for row in range(_pixel(y - radius, height), _pixel(y + radius, height)):
            up = (F(row) + F(0.5) - y) ** 2
            for column in range(_pixel(x - radius, width), _pixel(x + radius, width)):
                fall = max(F(1) - ((F(column) + F(0.5) - x) ** 2 + up) * inverse, F(0))
                share = np.int32(min(opacity * fall * fall * fall, F(1)) * F(256))
                frame[row, column] = _mixed(frame[row, column], over, U(share))


def pairs_of(picture: Array) -> Array:
    """Each pixel together with the next, row after row, with nothing copied."""
    return np.ndarray(picture.size - 1, np.uint64, picture, strides=picture.itemsize)


def warm_up() -> None:
    """Compile or load every kernel, on a worker, so that a window does not freeze at its first frame."""
    frame, bytes_, table = np.zeros((0, 0), W), np.zeros((0, 0), np.uint8), np.zeros((0, 0), F)
    mesh, plane, lines, whole = (
        np.zeros((3, 1, 1)),
        np.zeros((4, 3)),
        np.zeros((0, 0, 4), F),
        np.zeros((0, 3), np.int64),
    )
    lay_picture(frame, pairs_of(np.zeros(4, W)), 1, 1.0, mesh, bytes_, SEA, np.zeros((10, 2), W))
    add_rings(table, bytes_, table, whole, plane)
    sum_cover(table, bytes_, bytes_)
    lay_land(frame, frame, bytes_, bytes_)
    lay_glow(frame, frame, frame, 1)
    lay_air(frame, 0.0, 0.0, 1.0, 1.0, frame.ravel(), frame.ravel())
    shade_field(frame, 1, mesh, table, table, frame.ravel())
    water_at(table.ravel(), table, table, 1.0)
    trace(mesh[:0], plane, plane)
    smooth_tracks(lines, table, whole, plane.ravel(), whole.ravel(), table)
    stroke(frame, lines, 0)
    stroke_thin(frame, lines, 0)
    shine(frame, table, 0)
