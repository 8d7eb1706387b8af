"""What every pane has: a title, a plotting area with axes, and a legend."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from tagview.formats.io.output_text import printable
from tagview.views.paint.legend import Key, Legend
from tagview.views.paint.shapes import CENTRE, RIGHT, Canvas, Projection, write
from tagview.views.paint.theme import Theme

Ticks = Sequence[tuple[float, str]]
TITLE, X_LABELS = 1.9, 1.7  # heights, in ems
ABOVE, BESIDE = 0.5, 0.6  # the margins of a plot above it, if it has no title, and on its right, in ems


class Pane(pg.ItemGroup):
    """Subclasses set `title`, call `arrange` when their legend or margins change, and draw in `draw_plot`."""

    def __init__(self, live: bool) -> None:
        """A `live` pane is on screen, where caching pays. Others are drawn once into an image or a vector file."""
        super().__init__()
        self.theme, self.rect, self.title, self.titled, self.message = Theme(), QRectF(), "", False, ""
        self.projection, self.legend = Projection(QRectF(0, 0, 1, 1)), Legend(self.theme, [], 0)
        self._legend_room = 0.0
        self.plot = Canvas(self, self._draw_plot)
        self.plot.setZValue(1)
        self._margins = [Canvas(self, self._draw_margins, cached=live) for _ in range(4 if live else 1)]

    def place(self, rect: QRectF, theme: Theme, titled: bool) -> None:
        if (rect, theme, titled) != (self.rect, self.theme, self.titled):
            self.rect, self.theme, self.titled = rect, theme, titled
            self.arrange()

    def keep_for_legend(self, height: float) -> None:
        if height != self._legend_room:
            self._legend_room = height
            self.arrange()

    def retitle(self, title: str) -> None:
        if title != self.title:
            self.title = title
            self._margins[0].update()

    def show_message(self, text: str) -> None:
        """Say why there is nothing to draw."""
        self.message = text
        self.plot.update()

    def keys(self) -> list[Key]:
        return []

    def margins(self) -> tuple[float, float]:
        """The room for the axes, to the left and below."""
        return 0.0, 0.0

    def project(self, area: QRectF) -> Projection:
        return Projection(area)

    def ticks(self) -> tuple[Ticks, Ticks]:
        return [], []

    def draw_plot(self, painter: QPainter) -> None:
        """Draw inside the axes."""

    def draw_labels(self, painter: QPainter) -> None:
        """Draw the names of the axes."""

    @property
    def _legend_height(self) -> float:
        return max(self.legend.height, self._legend_room)

    def renew_legend(self) -> None:
        """While it needs the same room, nothing else is drawn again."""
        legend = Legend(self.theme, self.keys(), self.rect.width())
        if legend.height != self.legend.height:
            self.arrange()
        else:
            self.legend = legend
            self._margins[min(1, len(self._margins) - 1)].update()

    def arrange(self) -> None:
        rect, em = self.rect, self.theme.em
        self.legend, (left, below) = Legend(self.theme, self.keys(), rect.width()), self.margins()
        top = (TITLE if self.titled else ABOVE) * em
        area = QRectF(rect.adjusted(left, top, -BESIDE * em, -below - self._legend_height).toRect())
        area.setSize(area.size().expandedTo(QRectF(0, 0, 8, 8).size()))
        self.projection = self.project(area)
        self.plot.place(area)
        strips = (
            QRectF(rect.topLeft(), QPointF(rect.right(), area.top())),
            QRectF(QPointF(rect.left(), area.bottom()), rect.bottomRight()),
            QRectF(QPointF(rect.left(), area.top()), area.bottomLeft()),
            QRectF(area.topRight(), QPointF(rect.right(), area.bottom())),
        )
        # On screen the margins are four strips, so that redrawing the plot alone touches none of them.
        for margin, strip in zip(self._margins, strips if len(self._margins) > 1 else [rect], strict=True):
            margin.place(QRectF(strip.toRect()))

    def _draw_plot(self, painter: QPainter) -> None:
        self.draw_plot(painter)
        if self.message:
            self.draw_message(painter, self.message)

    def draw_message(self, painter: QPainter, message: str, at_top: bool = False) -> None:
        theme, em = self.theme, self.theme.em
        painter.setFont(theme.font(1.1))
        place = Qt.AlignmentFlag.AlignTop if at_top else Qt.AlignmentFlag.AlignVCenter
        flags = int(place | Qt.AlignmentFlag.AlignHCenter) | int(Qt.TextFlag.TextWordWrap)
        text = printable(message[:1].upper() + message[1:])
        box = painter.boundingRect(self.projection.rect.adjusted(2 * em, 1.3 * em, -2 * em, -1.3 * em), flags, text)
        painter.setPen(theme.pen("rule"))
        painter.setBrush(theme.colour("paper", 235))
        painter.drawRoundedRect(box.adjusted(-em, -0.6 * em, em, 0.6 * em), 0.5 * em, 0.5 * em)
        painter.setPen(theme.colour("ink"))
        painter.drawText(box.adjusted(-1, 0, 1, 0), flags, text)

    def _draw_margins(self, painter: QPainter) -> None:
        theme, em, rect, area = self.theme, self.theme.em, self.rect, self.projection.rect
        if self.titled:
            room = rect.right() - area.left()
            x, y = area.left(), area.top() - em
            write(painter, theme, self.title, x, y, size=1.1, bold=True, colour="ink", room=room)
        across, up = self.ticks()
        for value, text in across:
            x, half = self.projection.x(value), theme.width(text) / 2
            if x - half >= rect.left() and x + half <= rect.right():
                write(painter, theme, text, x, area.bottom() + 0.9 * em, CENTRE)
        for value, text in up:
            write(painter, theme, text, area.left() - 0.4 * em, self.projection.y(value), RIGHT)
        self.draw_labels(painter)
        strip = QRectF(rect.left(), rect.bottom() - self._legend_height, rect.width(), self.legend.height)
        self.legend.draw(painter, strip)
