"""Sites on a ring, with an arrow for each flow between them."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF
from PySide6.QtGui import QPainter

from tagview.results.figures import Network
from tagview.results.tables import plain_number
from tagview.views.drawing import CENTRE, arrow, write
from tagview.views.legend import Key
from tagview.views.pane import Pane


class NetworkPane(Pane):
    def __init__(self, live: bool, network: Network) -> None:
        super().__init__(live)
        self.figure = network

    def show_figure(self, network: Network) -> None:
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
        labels: list[tuple[str, QPointF]] = []
        for start, end in np.argwhere(network.rates > 0).tolist():
            rate, line = network.rates[start, end], QLineF(places[start], places[end])
            along = (line.p2() - line.p1()) / max(line.length(), 1)
            aside = QPointF(-along.y(), along.x()) * (0.7 * em)
            line = QLineF(line.p1() + along * radius + aside, line.p2() - along * (radius + 0.3 * em) + aside)
            width = 0.7 + 5 * math.sqrt(rate / network.rates.max())
            painter.setPen(theme.pen(1, width))
            arrow(painter, line, (0.5 + width / 7) * em)
            spots = [line.pointAt(share) + aside * 0.5 for share in (0.45, 0.3, 0.6, 0.18, 0.72)]
            clear = (
                at
                for at in spots
                if all(abs(at.x() - o.x()) > 4 * em or abs(at.y() - o.y()) > 1.2 * em for _, o in labels)
            )
            labels.append((plain_number(rate, 2), next(clear, spots[0])))
        for text, at in labels:
            write(painter, theme, text, at.x(), at.y(), CENTRE, size=0.9, colour="ink", halo=True)
        for site, note, at in zip(network.sites, network.notes, places, strict=True):
            painter.setPen(theme.pen(0, 1.5))
            painter.setBrush(theme.colour(0, 45))
            painter.drawEllipse(at, radius, radius)
            write(painter, theme, site, at.x(), at.y() - 0.55 * em, CENTRE, bold=True, colour="ink", room=2 * radius)
            write(painter, theme, note, at.x(), at.y() + 0.7 * em, CENTRE, size=0.85, room=2 * radius)
