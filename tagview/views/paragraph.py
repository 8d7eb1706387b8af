"""Text that shrinks and wraps to fit its room, and is never cut."""

from functools import lru_cache
from typing import NamedTuple

from PySide6.QtGui import QPainter, QTextLayout, QTextOption

from tagview.formats.printable import printable
from tagview.views.drawing import LEFT, write
from tagview.views.theme import Theme

LEADING = 1.25  # from line to line, against the size of the text
SHRINK = 0.95  # from one size that is tried to the next


class Paragraph(NamedTuple):
    theme: Theme
    lines: tuple[str, ...]
    size: float  # in ems
    bold: bool

    @property
    def height(self) -> float:
        return len(self.lines) * LEADING * self.size * self.theme.em

    def draw(self, painter: QPainter, x: float, top: float, align: float = LEFT, colour: str = "ink") -> None:
        for number, line in enumerate(self.lines):
            y = top + (number + 0.5) * LEADING * self.size * self.theme.em
            write(painter, self.theme, line, x, y, align, size=self.size, bold=self.bold, colour=colour)


def wrapped(theme: Theme, text: str, room: float, size: float = 1.0, bold: bool = False) -> tuple[str, ...]:
    """Its lines, each at most `room` pixels wide."""
    option, lines = QTextOption(), list[str]()
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    for part in filter(None, (printable(part).strip() for part in text.splitlines())):
        layout, units = QTextLayout(part, theme.font(size, bold)), part.encode("utf-16-le")  # Qt counts in these
        layout.setTextOption(option)
        layout.beginLayout()
        while (line := layout.createLine()).isValid():
            line.setLineWidth(max(room, 1))
            lines.append(units[2 * line.textStart() :][: 2 * line.textLength()].decode("utf-16-le").strip())
        layout.endLayout()
    return tuple(lines)


@lru_cache(maxsize=256)
def fitted(theme: Theme, text: str, room: tuple[float, float], sizes: tuple[float, float], bold: bool) -> Paragraph:
    """As large as fits a width and a height, in lines of even length. At its smallest it may be higher."""
    (width, height), (size, smallest) = room, sizes
    while True:
        found = Paragraph(theme, wrapped(theme, text, width, size, bold), size, bold)
        if found.height <= height + 1e-6 or size <= smallest:
            break
        size = max(size * SHRINK, smallest)
    longest_word = max((theme.width(word, size, bold) for word in text.split()), default=0)
    while len(found.lines) > 1 and (width := width * SHRINK) > longest_word + 1:
        lines = wrapped(theme, text, width, size, bold)
        if len(lines) > len(found.lines):
            break
        found = found._replace(lines=lines)
    return found
