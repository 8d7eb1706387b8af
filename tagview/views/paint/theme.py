"""The colours and text sizes of a picture, and the way from values to colours."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPen

from tagview.formats.io.output_text import printable
from tagview.results.layers import ColourScale, Spacing
from tagview.results.tables import plain_number
from tagview.views.qt import FONT

# Light, then dark.
COLOURS = {
    "paper": ("#ffffff", "#12161d"),
    "ink": ("#1c2430", "#e9edf3"),
    "muted": ("#5b6675", "#9aa6b6"),
    "rule": ("#dde2e8", "#2a313c"),
    "sea": ("#e6f0f7", "#0a1a2e"),
    "mask": ("#c3c4bd", "#3b424c"),
    "edited mask": ("#dfcb9c", "#6a5e42"),
    "land": ("#b0c9c3a8", "#8c8a887c"),
    "coast": ("#5c5a50", "#c9c6b8"),
    "graticule": ("#1c203850", "#1cc8dcff"),
    "outside": ("#96ffffff", "#a012161d"),
    "zone": ("#2a7f92", "#6fb7c9"),
    "release": ("#007f8c", "#5ff2ff"),
    "returned": ("#0b2a5c", "#ffffff"),
    "fished": ("#1f8a2a", "#9dff57"),
    "drift": ("#39485c", "#cfe0f5"),
    "alert": ("#d2242f", "#ff6b70"),
}
# For series and cohorts, starting with predicted and observed. All ten stay apart with protanopia and deuteranopia.
PALETTES = (
    ("#2171c5", "#ef7c20", "#818894", "#79238d", "#3daa79", "#af135e", "#806600", "#03b1d0", "#885739", "#5865ee"),
    ("#4897e6", "#ffad50", "#7b858f", "#797aff", "#67e2a9", "#fe95ca", "#ffe743", "#03ecfd", "#c7956f", "#8579b0"),
)


@lru_cache(maxsize=64)
def _font(size: float, bold: bool) -> QFont:
    font = QFont(FONT)
    font.setPixelSize(round(size))
    font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)  # so that text scales with a movie
    return font


@lru_cache(maxsize=4096)
def _width(text: str, size: float, bold: bool) -> float:
    return QFontMetricsF(_font(size, bold)).horizontalAdvance(text)


@lru_cache(maxsize=512)
def _pen(theme: "Theme", name: str | int, width: float, alpha: int | None, dashed: bool) -> QPen:
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    cap = Qt.PenCapStyle.FlatCap if dashed else Qt.PenCapStyle.RoundCap
    return QPen(theme.colour(name, alpha), width * theme.em / 12, style, cap, Qt.PenJoinStyle.RoundJoin)


@dataclass(frozen=True)
class Theme:
    dark: bool = True
    em: float = 12.0  # the size of small text in pixels, and the unit of all spacing
    least: float = 0.0  # in ems: text that is asked for any smaller has this size

    def colour(self, name: str | int, alpha: int | None = None) -> QColor:
        """By name, or by number in the palette."""
        palette = PALETTES[self.dark]
        colour = QColor(COLOURS[name][self.dark] if isinstance(name, str) else palette[name % len(palette)])
        if alpha is not None:
            colour.setAlpha(alpha)
        return colour

    def pen(self, name: str | int, width: float = 1.0, alpha: int | None = None, dashed: bool = False) -> QPen:
        """`width` is in pixels at the window's size of text."""
        return QPen(_pen(self, name, width, alpha, dashed))

    def _pixels(self, size: float) -> float:
        return max(size * self.em, math.ceil(self.least * self.em - 1e-9))

    def font(self, size: float = 1.0, bold: bool = False) -> QFont:
        return _font(self._pixels(size), bold)

    def width(self, text: str, size: float = 1.0, bold: bool = False) -> float:
        return _width(printable(text), self._pixels(size), bold)


# From values to colours.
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
