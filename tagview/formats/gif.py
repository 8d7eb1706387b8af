"""Writing a GIF with one palette, in which what stands still is never drawn again.

A pixel whose colour has hardly changed is left transparent, and the dither is fixed to the screen, so nothing crawls.
A pixel that has changed may take any near colour that lengthens the current LZW string, which makes the file small.
"""

import struct
from collections.abc import Iterable, Iterator

import numpy as np
from PIL import Image
from scipy.cluster.vq import vq

from tagsolver.kernels.jit import inlined, kernel, part

Colour = tuple[float, float, float]

BLACK = (0.0, 0.0, 0.0)
KEPT = 255  # the transparent colour; all below it are the palette's
CLEAR, END, CODES = 256, 257, 4096
INDEX, CHILD, SIBLING = range(3)  # of a string: its last pixel, the first that is one longer, and the next like itself
SHOWN, GATHERED = 3, 4  # of a pixel: its place in the palette, and the sum of its changes since it was drawn
DITHER = (3.0, 0.0, 0.0, 1 / 3)  # how far each pixel of four is pushed away from its nearest colour, in its own errors
LONGEST_PUSH = 10.0  # levels of 255
HIDDEN = 0.6  # the further error that a busy place hides, as a share of the step from the pixel before
CARRIED = 0.75  # the share of a pixel's error that the next makes up for
PATIENCE = 4  # frames for which a pixel may be as wrong as the tolerance allows; a fainter ghost stays longer


def palette_for(samples: np.ndarray) -> np.ndarray:
    """[colour, RGB] for pixels like `samples`, [pixel, RGB]. Wide gradients get most colours, and rare marks some."""
    packed, counts = np.unique(samples.astype(np.int32) @ [1 << 16, 1 << 8, 1], return_counts=True)
    colours = (packed[:, None] >> [16, 8, 0]).astype(np.uint8)
    if len(colours) <= KEPT:
        return np.resize(colours, (KEPT, 3))
    seeds = [
        Image.fromarray(pixels[None]).quantize(count, method).getpalette() or []
        for pixels, count, method in (
            (colours, KEPT // 2 + 1, Image.Quantize.MAXCOVERAGE),
            (np.ascontiguousarray(samples[::5]), KEPT // 2, Image.Quantize.MEDIANCUT),
        )
    ]
    centres, weights = np.resize(np.concatenate(seeds), (KEPT, 3)).astype(np.float32), counts**0.5
    for _ in range(8):
        nearest = vq(colours.astype(np.float32), centres)[0]
        totals = np.bincount(nearest, weights, KEPT)[:, None]
        sums = np.column_stack([np.bincount(nearest, weights * channel, KEPT) for channel in colours.T])
        np.divide(sums, totals, out=centres, where=totals > 0)
    flat = 2 * counts > np.bincount(nearest, counts, KEPT)[nearest]  # as paper and ink are, which must be exact
    centres[nearest[flat]] = colours[flat]
    return centres.round().astype(np.uint8)


@inlined
def _entry(colours: np.ndarray, index: int) -> Colour:
    return 1.0 * colours[index, 0], 1.0 * colours[index, 1], 1.0 * colours[index, 2]


@inlined
def _plus(colour: Colour, times: float, other: Colour) -> Colour:
    return colour[0] + times * other[0], colour[1] + times * other[1], colour[2] + times * other[2]


@inlined
def _squared(error: Colour) -> float:
    """Weighted as the eye is. A step of one level in all three is 1."""
    return 0.3 * error[0] * error[0] + 0.5 * error[1] * error[1] + 0.2 * error[2] * error[2]


@inlined
def _level(value: float) -> int:
    return 0 if value < 0 else 255 if value > 255 else int(value + 0.5)


@part
def _nearest(palette: np.ndarray, known: np.ndarray, colour: Colour) -> int:
    """`known` remembers the answer for each colour."""
    r, g, b = _level(colour[0]), _level(colour[1]), _level(colour[2])
    if known[r, g, b] == KEPT:
        least = np.inf
        for index in range(KEPT):
            distance = _squared(_plus((1.0 * r, 1.0 * g, 1.0 * b), -1.0, _entry(palette, index)))
            if distance < least:
                least, known[r, g, b] = distance, index
    return known[r, g, b] + 0


@inlined
def _keeping(strings: np.ndarray, child: int, shown: int) -> int:
    """Of a string and its siblings, one that leaves a pixel as it is; or 0."""
    found = 0
    while child and not (found and strings[found, INDEX] == KEPT):
        if strings[child, INDEX] == KEPT or strings[child, INDEX] == shown:
            found = child
        child = strings[child, SIBLING]
    return found


@inlined
def _closest(strings: np.ndarray, child: int, palette: np.ndarray, shown: int, aim: Colour, tolerance: float) -> int:
    """Of a string and its siblings, the one that brings a pixel closest to the aim; or 0 if none is close enough."""
    found, least = 0, tolerance * tolerance
    while child:
        index = shown if strings[child, INDEX] == KEPT else strings[child, INDEX]
        if index != KEPT:
            distance = _squared(_plus(aim, -1.0, _entry(palette, index)))
            if distance <= least:
                found, least = child, distance
        child = strings[child, SIBLING]
    return found


@inlined
def _put(out: np.ndarray, bit: int, code: int, codes: int) -> int:
    """Add a code that is as wide as a table of so many needs, and give the next free bit."""
    for byte in range(3):
        out[bit // 8 + byte] |= (code << bit % 8 >> 8 * byte) & 255
    return bit + 9 + (codes > 512) + (codes > 1024) + (codes > 2048)


@kernel
def _compress(
    frame: np.ndarray,
    palette: np.ndarray,
    known: np.ndarray,
    screen: np.ndarray,
    strings: np.ndarray,
    tolerance: float,
    out: np.ndarray,
) -> int:
    """Write a frame's LZW codes into the zeros of `out`, and give their bytes.

    `screen` is [row, column, the RGB that the pixel was last drawn for, `SHOWN` or `GATHERED`]. `strings` is
    [code, `INDEX`, `CHILD` or `SIBLING`].
    """
    codes, string, bit = END + 1, CLEAR, _put(out, 0, CLEAR, END + 1)
    strings[: END + 1, CHILD] = 0
    for row in range(frame.shape[0]):
        line, drawn, carry = frame[row], screen[row], BLACK
        for column in range(frame.shape[1]):
            colour, shown, child = _entry(line, column), drawn[column, SHOWN] + 0, strings[string, CHILD]
            change = np.sqrt(_squared(_plus(colour, -1.0, _entry(drawn, column))))
            drawn[column, GATHERED] += int(change)
            if shown != KEPT and change <= tolerance and drawn[column, GATHERED] <= PATIENCE * tolerance:
                longer, carry = _keeping(strings, child, shown), BLACK
                index = strings[longer, INDEX] if longer else KEPT
            else:
                error = _plus(colour, -1.0, _entry(palette, _nearest(palette, known, colour)))
                size, push = np.sqrt(_squared(error)), DITHER[row % 2 * 2 + column % 2]
                push = push if push * size <= LONGEST_PUSH else LONGEST_PUSH / size
                aim = _entry(palette, _nearest(palette, known, _plus(colour, push, error)))
                aim = _plus(aim, CARRIED, carry) if size else colour  # a flat colour stays flat
                contrast = np.sqrt(_squared(_plus(colour, -1.0, _entry(line, column - 1))))
                allowed = tolerance + min(HIDDEN * contrast, 2 * tolerance) if size else 0.0
                longer = _closest(strings, child, palette, shown, aim, allowed)
                index = strings[longer, INDEX] if longer else _nearest(palette, known, aim)
                drawn[column, SHOWN], drawn[column, GATHERED] = shown if index == KEPT else index, 0
                carry = _plus(aim, -1.0, _entry(palette, drawn[column, SHOWN] + 0))
                for channel in range(3):
                    drawn[column, channel] = line[column, channel]
            if string != CLEAR and not longer:
                bit = _put(out, bit, string, codes)
                if codes < CODES:
                    strings[codes, INDEX], strings[codes, CHILD], strings[codes, SIBLING] = index, 0, child
                    strings[string, CHILD] = codes
                    codes += 1
                else:
                    bit, codes = _put(out, bit, CLEAR, codes), END + 1
                    strings[: END + 1, CHILD] = 0
            string = longer if longer else index
    return (_put(out, _put(out, bit, string, codes), END, codes + 1) + 7) // 8


def _blocks(data: bytes) -> bytes:
    parts = (data[at : at + 255] for at in range(0, len(data), 255))
    return b"".join(bytes([len(part)]) + part for part in parts) + b"\0"


def gif_parts(
    frames: Iterable[np.ndarray],
    size: tuple[int, int],
    rate: float,
    palette: np.ndarray,
    tolerance: float,
    comment: str,
) -> Iterator[bytes]:
    """The bytes of a GIF that loops, a frame at a time.

    Frames are [row from the top, column, RGB], and play at `rate` a second. A pixel in a smooth place may be
    wrong by about `tolerance`, in levels of 255, beside what the palette lacks.
    """
    width, height = size
    yield b"GIF89a" + struct.pack("<2H3B", width, height, 0xF7, 0, 0) + palette.tobytes() + bytes(3)
    yield b"!\xff\x0bNETSCAPE2.0" + _blocks(b"\x01\0\0")
    yield b"!\xfe" + _blocks(comment.replace("·", "-").encode("ascii", "replace"))
    colours, known = palette.astype(np.float64), np.full((256, 256, 256), KEPT, np.uint8)
    screen, strings = np.full((height, width, 5), KEPT, np.int16), np.zeros((CODES, 3), np.int64)
    for number, frame in enumerate(frames):
        out = np.zeros(2 * width * height + 16, np.uint8)
        length = _compress(frame, colours, known, screen, strings, float(tolerance), out)
        delay = round(100 * (number + 1) / rate) - round(100 * number / rate)
        control = b"!\xf9" + _blocks(struct.pack("<BHB", 0b101, delay, KEPT))  # drawn over the frame before
        yield control + b"," + struct.pack("<4H2B", 0, 0, width, height, 0, 8) + _blocks(out[:length].tobytes())
    yield b";"
