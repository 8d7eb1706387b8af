"""A thin bar that shows how far through the run a frame is."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from tagsolver.months import MONTH_NAMES
from tagview.views.drawing import write
from tagview.views.theme import Theme

HEIGHT, TRACK, TEXT = 1.7, 0.8, 0.8  # in ems: all of it, the strip of the bar itself, and the size of the years
STEPS = (1, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000)  # months between ticks
THICKNESS = 0.16


def ticks(months: range, most: float) -> list[tuple[float, str]]:
    """Each one's share of the way along, and its name. They mark years, or in a run shorter than two, months too."""
    steps = [step for step in STEPS if step >= 12 or len(months) < 24]
    step = next((step for step in steps if len(months) / step <= most), steps[-1])
    found = []
    for at, month in enumerate(months):
        if month % step == 0:
            found.append((at / len(months), MONTH_NAMES[month % 12][:3] if month % 12 else str(month // 12)))
    return found


def _track(theme: Theme, rect: QRectF, share: float = 1.0) -> QRectF:
    em = theme.em
    left, top = rect.left() + 0.4 * em, rect.top() + (TRACK - THICKNESS) / 2 * em
    return QRectF(left, top, share * (rect.width() - em), THICKNESS * em)


def draw_years(painter: QPainter, theme: Theme, rect: QRectF, months: range) -> None:
    """The part that stays the same from frame to frame."""
    em, track = theme.em, _track(theme, rect)
    painter.fillRect(track, theme.colour("muted", 80))
    for share, text in ticks(months, track.width() / (4 * em)):
        x = track.left() + share * track.width()
        painter.fillRect(QRectF(x, track.bottom(), 0.06 * em, 0.9 * em), theme.colour("muted", 130))
        if x + 0.3 * em + theme.width(text, TEXT) <= rect.right():
            write(painter, theme, text, x + 0.3 * em, track.bottom() + 0.7 * em, size=TEXT)


def draw_elapsed(painter: QPainter, theme: Theme, rect: QRectF, elapsed: float) -> None:
    filled, radius = _track(theme, rect, min(max(elapsed, 0), 1)), 0.27 * theme.em
    painter.fillRect(filled, theme.colour("ink"))
    painter.setPen(theme.pen("paper", 0.8))
    painter.setBrush(theme.colour("ink"))
    painter.drawEllipse((filled.topRight() + filled.bottomRight()) / 2, radius, radius)
