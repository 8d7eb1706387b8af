"""Frames as H.264 takes them. Converting them here costs a fraction of what FFmpeg's general scaler does."""

from typing import Any

import numpy as np

from tagsolver.kernels.jit import inlined, kernel

U: Any = np.uint64  # so that numba does not check for negative indices
W: Any = np.int32  # every step keeps to 32 bits, so that many pixels are done at once
BLUE_SHARE, RED_SHARE, ONE = 0.0722, 0.2126, 1 << 16  # of the light, in BT.709; and the unit of the weights
LIGHT = np.array([BLUE_SHARE, 1 - BLUE_SHARE - RED_SHARE, RED_SHARE])
# The weights of blue, green and red, for levels from 16 to 235 in Y, and from 16 to 240 in the other two.
BLUENESS, REDNESS = ((1, 0, 0) - LIGHT) / (1 - BLUE_SHARE), ((0, 0, 1) - LIGHT) / (1 - RED_SHARE)
Y, CB, CR = (tuple(round(part * ONE / 255) for part in row) for row in (219 * LIGHT, 112 * BLUENESS, 112 * REDNESS))


@inlined
def _weighed(blue: int, green: int, red: int, weights: tuple[int, ...]) -> np.int32:
    return W(W(W(blue * W(weights[0])) + W(green * W(weights[1]))) + W(red * W(weights[2])))


@kernel
def _convert(frame: np.ndarray, y: np.ndarray, cb: np.ndarray, cr: np.ndarray) -> None:
    for row in range(len(y)):
        pixels, out = frame[row], y[row]
        for at in range(U(len(out))):
            pixel = pixels[at]
            light = _weighed(W(pixel & 255), W(pixel >> 8 & 255), W(pixel >> 16 & 255), Y)
            out[at] = W(light + W(16.5 * ONE)) >> 16
        if row % 2:
            above, blues, reds = frame[row - 1], cb[row // 2], cr[row // 2]
            for at in range(U(len(blues))):
                left, right = U(2) * at, U(2) * at + U(1)
                a, b, c, d = above[left], above[right], pixels[left], pixels[right]
                both = W((a & 0xFF00FF) + (b & 0xFF00FF) + (c & 0xFF00FF) + (d & 0xFF00FF))
                green = W(W((a & 0xFF00) + (b & 0xFF00) + (c & 0xFF00) + (d & 0xFF00)) >> 8)
                blue, red = W(both & 0xFFFF), W(both >> 16)
                blues[at] = W(_weighed(blue, green, red, CB) + W(4 * 128.5 * ONE)) >> 18
                reds[at] = W(_weighed(blue, green, red, CR) + W(4 * 128.5 * ONE)) >> 18


def yuv420(frame: np.ndarray) -> np.ndarray:
    """The bytes of the planes Y, Cb and Cr, in BT.709's limited range. Each colour is the mean of 2 by 2 pixels.

    `frame` is [row, column, blue or green or red or unused], and its sides are even.
    """
    height, width, _ = frame.shape
    planes, pixels = np.empty(height * width * 3 // 2, np.uint8), np.ascontiguousarray(frame).view(np.int32)[..., 0]
    pixels.flags.writeable = False  # so that one compiled form serves every frame
    y, colours = np.split(planes, [height * width])
    _convert(pixels, y.reshape(height, width), *colours.reshape(2, height // 2, width // 2))
    return planes
