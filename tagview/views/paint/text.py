"""Text that shrinks and wraps to fit its room, and text in a box beside a point."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QTextLayout, QTextOption

from tagview.formats.io.output_text import printable
from tagview.views.paint.shapes import LEFT, write
from tagview.views.paint.theme import Theme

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


# A few lines of text in a box beside a point.
LINE = 1.35  # its height, in ems


def callout(
    painter: QPainter, theme: Theme, lines: Sequence[str], at: QPointF, inside: QRectF, below: bool = False
) -> None:
    """To the right of the point, and above it or `below`, if there is room. The first line is bold."""
    em, most = theme.em, max(int((inside.height() / theme.em - 1) / LINE), 2)
    lines = lines if len(lines) <= most else [*lines[: most - 1], f"and {len(lines) - most + 1} more"]
    width = min(max(theme.width(line, bold=not row) for row, line in enumerate(lines)) + 1.2 * em, inside.width() - 4)
    height = (LINE * len(lines) + 0.6) * em
    x = at.x() + em if at.x() + em + width < inside.right() else at.x() - em - width
    over, under = at.y() - em - height, at.y() + 1.5 * em
    y = under if over < inside.top() or (below and under + height < inside.bottom()) else over
    box = QRectF(max(x, inside.left() + 2), max(min(y, inside.bottom() - height - 2), inside.top() + 2), width, height)
    painter.setPen(theme.pen("muted", 0.8, 150))
    painter.setBrush(theme.colour("paper", 235))
    painter.drawRoundedRect(box, 0.3 * em, 0.3 * em)
    for row, line in enumerate(lines):
        y = box.top() + (0.3 + LINE * (row + 0.5)) * em
        write(painter, theme, line, box.left() + 0.6 * em, y, bold=not row, colour="ink", room=width - em)
