"""The colours and text sizes of a picture."""

import math
from dataclasses import dataclass
from functools import lru_cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPen

from tagview.formats.printable import printable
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
# For series and cohorts. It starts with the colours of predicted and observed, which differ for every kind of sight.
PALETTES = (
    ("#1673c7", "#e2711d", "#8a94a3", "#8b4fc9", "#159a72", "#d03a78", "#a08a00", "#00a0b5", "#8a5a3c", "#5460e0"),
    ("#58b0ff", "#ffa24d", "#7f8b9c", "#c79bff", "#4fd8a8", "#ff7fb2", "#ecd95a", "#55dcec", "#d9a582", "#9aa4ff"),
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
