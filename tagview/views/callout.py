"""A few lines of text in a box beside a point."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from tagview.views.drawing import write
from tagview.views.theme import Theme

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
