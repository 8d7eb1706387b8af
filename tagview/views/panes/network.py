"""Sites on a ring, with an arrow for each flow between them."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter

from tagview.results.figures import NetworkFigure
from tagview.results.tables import plain_number
from tagview.views.paint.legend import Key
from tagview.views.paint.shapes import CENTRE, arrow, write
from tagview.views.panes.pane import Pane


def _clearest(spots: list[QPointF], labels: list[QPointF], lines: list[QPointF], em: float) -> QPointF:
    """The place for a label that is clear of other labels, and then farthest from other lines."""

    def room(spot: QPointF, points: list[QPointF]) -> float:
        return min((max(abs(spot.x() - p.x()) / 4, abs(spot.y() - p.y()) / 1.3) / em for p in points), default=9.0)

    return max(spots, key=lambda spot: (min(room(spot, labels), 1), room(spot, lines)))


class NetworkPane(Pane):
    def __init__(self, live: bool, network: NetworkFigure) -> None:
        super().__init__(live)
        self.figure = network

    def show_figure(self, network: NetworkFigure) -> None:
        self.figure, self.title = network, network.title
        self.arrange()

    def keys(self) -> list[Key]:
        half = QPointF(self.theme.em, 0)

        def draw(painter: QPainter, at: QPointF) -> None:
            painter.setPen(self.theme.pen(1, 2))
            arrow(painter, QLineF(at - half, at + half), 0.7 * self.theme.em)

        return [Key(2 * half.x(), draw, f"transfer rate {self.figure.unit}")]

    def draw_plot(self, painter: QPainter) -> None:
        theme, area, network, em = self.theme, self.projection.rect, self.figure, self.theme.em
        count = len(network.sites)
        radius = min(3.1 * em, min(area.width(), area.height()) / 7)
        angles = np.arange(count) * 2 * math.pi / count
        reach = QPointF(area.width() / 2 - radius - 2, area.height() / 2 - radius - 2) * (count > 1)
        places = [area.center() + QPointF(reach.x() * math.sin(a), -reach.y() * math.cos(a)) for a in angles]
        lines = {}
        for start, end in np.argwhere(network.rates > 0).tolist():
            line = QLineF(places[start], places[end])
            along = (line.p2() - line.p1()) / max(line.length(), 1)
            aside = QPointF(-along.y(), along.x()) * (0.8 * em)
            lines[start, end] = line = QLineF(
                line.p1() + along * radius + aside, line.p2() - along * (radius + 0.3 * em) + aside
            )
            width = 0.7 + 5 * math.sqrt(network.rates[start, end] / network.rates.max())
            painter.setPen(theme.pen(1, width))
            arrow(painter, line, (0.5 + width / 7) * em)
        taken: list[QPointF] = []
        for way, line in lines.items():
            others = [
                other.pointAt(k / 16) for key, other in lines.items() if key not in (way, way[::-1]) for k in range(17)
            ]
            taken.append(_clearest([line.pointAt(k / 12) for k in range(2, 10)], taken, others, em))
            text = plain_number(network.rates[way], 2)
            box = QRectF(0, 0, theme.width(text, 0.9) + 0.4 * em, 1.1 * em)
            box.moveCenter(taken[-1])
            painter.fillRect(box, theme.colour("paper"))
            write(painter, theme, text, box.center().x(), box.center().y(), CENTRE, size=0.9, colour="ink")
        for site, note, at in zip(network.sites, network.notes, places, strict=True):
            painter.setPen(theme.pen(0, 1.5))
            painter.setBrush(theme.colour(0, 45))
            painter.drawEllipse(at, radius, radius)
            write(painter, theme, site, at.x(), at.y() - 0.55 * em, CENTRE, bold=True, colour="ink", room=2 * radius)
            write(painter, theme, note, at.x(), at.y() + 0.7 * em, CENTRE, size=0.85, room=2 * radius)
