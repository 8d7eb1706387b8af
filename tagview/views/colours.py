"""From values to colours."""

import math
from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor

from tagview.results.layers import ColourScale, Spacing
from tagview.results.tables import plain_number
from tagview.views.theme import Theme

LEVELS = 256
# The share of a colour map, at its low end, that fades into the sea: light, then dark. On paper the maps start from
# their loudest colours, so they fade for longer.
FADE = (0.7, 0.16)
# The part of a colour map that is used, from few to many: light, then dark. Lightness then changes all the way.
USED = ((0.87, 0.05), (0.14, 1.0))
DIVERGING = (  # from the middle outward: below zero, then above. Light, then dark
    (("#8fc1e8", "#2f7fc4", "#0b3778"), ("#f7c08d", "#e06a2b", "#8c1d12")),
    (("#1b4f8f", "#3b97e3", "#c4ecff"), ("#7c3626", "#e2772e", "#ffe6a8")),
)


def _rgb(colour: QColor | str) -> list[float]:
    colour = QColor(colour)
    return [colour.red(), colour.green(), colour.blue()]


@cache
def palette(name: str, dark: bool, diverging: bool, faint: bool = False) -> np.ndarray:
    """[level, red or green or blue]. Nothing is the colour of the sea, and more is always further from it.

    A `faint` one is a wash of blue, so that it leaves other colours to the marks while the mask is edited.
    """
    sea, share = np.array(_rgb(Theme(dark).colour("sea"))), np.linspace(0, 1, LEVELS)
    if diverging:
        below, above = DIVERGING[dark]
        stops = np.array([*map(_rgb, below[::-1]), sea, sea, *map(_rgb, above)])
        places = np.array([0, 43, 85, 127, 128, 170, 212, 255]) / 255
        return np.stack([np.interp(share, places, part) for part in stops.T], axis=1).round().astype(np.uint8)
    if faint:
        deepest = np.array(_rgb("#3f7fc4" if dark else "#5b97d6"))
        return (sea + (deepest - sea) * share[:, None] ** 1.5).round().astype(np.uint8)
    colours = pg.colormap.get(name).map(np.linspace(*USED[dark], LEVELS))[:, :3]
    weight = np.minimum(share / FADE[dark], 1)[:, None]
    return (sea + (colours - sea) * weight).round().astype(np.uint8)


def shares(values: np.ndarray, scale: ColourScale) -> np.ndarray:
    """Where each value lies on the colour bar: 0 to 1 on it, and a little beyond for values past its ends."""
    with np.errstate(all="ignore"):
        if scale.spacing is Spacing.LINEAR:
            share = np.fmax((values - scale.low) / (scale.high - scale.low), 0)
        elif scale.spacing is Spacing.CENTRED:
            share = 0.5 + 0.5 * np.nan_to_num(values) / scale.high
        else:
            signed = scale.spacing is Spacing.SIGNED_LOG
            size = np.fmax((np.abs(values) if signed else values) * (1 / scale.low), 1 if signed else 0.3)
            share = np.log(size, dtype=np.float32) * np.float32(1 / math.log(scale.high / scale.low))
            share = 0.5 + 0.5 * np.copysign(share, values) if signed else share
        return np.minimum(share, 1.1).astype(np.float32, copy=False)


def bar_ticks(scale: ColourScale) -> list[tuple[float, str]]:
    values: np.ndarray
    if scale.spacing in (Spacing.LINEAR, Spacing.CENTRED):
        values = np.linspace(-scale.high if scale.two_sided else scale.low, scale.high, 5)
    else:
        powers = np.arange(math.ceil(math.log10(scale.low) - 1e-9), math.floor(math.log10(scale.high) + 1e-9) + 1)
        values = 10.0**powers if len(powers) > 1 else np.array([scale.low, scale.high])
        if scale.two_sided:
            outer = values[::-2][: max(len(values) // 2, 1)]
            values = np.concatenate([-outer, [0], outer[::-1]])
    return [
        (float(at), plain_number(value).replace("-", "−"))
        for at, value in zip(shares(values, scale), values, strict=True)
    ]


def levels(share: np.ndarray) -> np.ndarray:
    return np.clip(share * np.float32(LEVELS), 0, LEVELS - 1).astype(np.uint8)
