"""The names of places: which suit a view, and how they keep clear of each other while the camera moves."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from tagsolver.arrays import Floats
from tagview.geo.places import WATERS, Place, places
from tagview.geo.positions import great_circle
from tagview.geo.projections import GLOBE
from tagview.views.cinema.camera import ramp
from tagview.views.cinema.words import Lettering, lettering
from tagview.views.earth.projections import Curved
from tagview.views.paint.shapes import Projection
from tagview.views.paint.text import Paragraph
from tagview.views.paint.theme import Theme

LAND_COLOUR, WATER_COLOUR = 0xFFFFFF, 0x8FB9E0
MOST, MOST_WATERS = 8, 2  # in a frame
APART, GAP = 1.5, 0.4  # ems: between the names that are chosen, and within which one gives way to another
SMALLEST = {"ocean": 4.5, "sea": 2.6, "group": 0.3, "region": 3.0, "island": 0.6, "country": 0.5}  # radii, in ems
HIDDEN = {"island": (2.6, 1.8), "group": (2.0, 1.2), "country": (0.9, 0.5)}  # radii, between which a name moves off
FAME = {"country": 0.3, "group": 0.3}  # against a lone island, which fewer people could place
LARGEST = {"ocean": 60, "sea": 30, "group": 9}


class Name(NamedTuple):
    place: Place
    lon: float
    lat: float
    radius: float  # degrees

    def letters(self, theme: Theme) -> Lettering:
        if self.place.kind in WATERS:
            return lettering(Paragraph(theme, ("\u200a".join(self.place.name.upper()),), 0.72, False), WATER_COLOUR)
        return lettering(Paragraph(theme, (self.place.name,), 0.9, False), LAND_COLOUR)

    def box(self, theme: Theme, p: Projection) -> QRectF:
        """On its place, or just under one that it would hide."""
        letters, radius, em = self.letters(theme), self.radius * p.per_y, theme.em
        drop = (radius + 0.7 * em) * ramp(radius / em, *HIDDEN.get(self.place.kind, (0.02, 0.01)))
        box = QRectF(0, 0, letters.width, letters.height)
        box.moveCenter(p.point(_turned_to(p, self.lon), self.lat) + QPointF(0, drop))
        return box


def _turned_to(p: Projection, lon: Floats | float) -> Floats | float:
    middle = (p.x0 + p.x1) / 2
    return (lon - middle + 180) % 360 - 180 + middle


@cache
def _every() -> tuple[list[Name], Floats]:
    """A country's specks of land far from its main part are left out, as its name would mislead there."""
    names = [
        Name(place, *circle)
        for place in places()
        for circle in place.circles.tolist()
        if circle[2] >= 0.3 * place.circles[0, 2]
    ]
    return names, np.array([name[1:] for name in names]).T


def facing(p: Projection, box: QRectF) -> float:
    """Names fade toward the rim of a globe."""
    if not (isinstance(p, Curved) and p.plane.kind == GLOBE):
        return 1.0
    return float(ramp(np.hypot(*p.to_plane(box.center().x(), box.center().y())), 0.93, 0.86))


def in_frame(p: Projection, box: QRectF, em: float) -> float:
    """Names fade as the frame's edge cuts them."""
    return float(ramp(max(-box.left(), -box.top(), box.right() - p.rect.right()), GAP * em, 0.0))


def _gap(one: QRectF, other: QRectF) -> float:
    return max(
        one.left() - other.right(), other.left() - one.right(), one.top() - other.bottom(), other.top() - one.bottom()
    )


def chosen(
    theme: Theme, p: Projection, taken: Sequence[QRectF], sites: Floats, written: Sequence[str], most: int, caption: str
) -> list[Name]:
    """The best first: those in the `caption`, those near the `sites`, and then the large.

    `sites` is [longitude or latitude or weight up to 1, site]. Places that are already `written` are left out.
    """
    (names, (lon, lat, radius)), em = _every(), theme.em
    x, y = p.place(_turned_to(p, lon), lat)
    rows = np.flatnonzero((x > 0) & (x < p.rect.right()) & (y > 0) & (y < p.rect.bottom()))
    size, kinds = radius[rows] * p.per_y / em, [names[row].place.kind for row in rows]
    away = (great_circle(lon[rows, None], lat[rows, None], sites[0], sites[1]) / 60 - radius[rows, None]).clip(0)
    near = (np.exp(-away * p.per_y / em / 2.2) * (0.4 + 0.6 * sites[2])).max(axis=1, initial=0)
    near *= [-1 if kind in WATERS else 1 for kind in kinds]  # a sea is named where the fish leave room
    off_middle = np.hypot(x[rows] / p.rect.width() - 0.5, y[rows] / p.rect.height() - 0.5)
    close = p.per_y / em > 1.2
    suits = size >= np.array([SMALLEST[kind] for kind in kinds]) * (0.3 if close else 1)
    suits |= (near > 0.3) & ((size > 0.1) | (near > 0.9)) & np.array([kind != "region" for kind in kinds], dtype=bool)
    suits &= size <= [LARGEST.get(kind, np.inf) for kind in kinds]
    merit = 2.2 * near + 0.45 * np.log1p(size.clip(0, 4)) - 0.9 * off_middle + [FAME.get(kind, 0) for kind in kinds]
    spoken = np.array([names[row].place.name in caption for row in rows], dtype=np.bool_)
    suits, merit = suits | spoken, merit + 3 * spoken
    found, boxes, room = list[Name](), list[QRectF](), p.rect.adjusted(em, em, -em, -em)
    for name in (names[row] for row in rows[suits][np.argsort(-merit[suits], kind="stable")]):
        waters = sum(other.place.kind in WATERS for other in found)
        full = waters == MOST_WATERS if name.place.kind in WATERS else len(found) - waters == most
        if full or name.place.name[:7] in (text[:7] for text in (*written, *(other.place.name for other in found))):
            continue
        box = name.box(theme, p)
        clear = all(_gap(box, other) > GAP * em for other in taken) and facing(p, box) == 1
        if clear and room.contains(box) and all(_gap(box, other) > APART * em for other in boxes):
            found.append(name)
            boxes.append(box)
    return found


def giving_way(boxes: Sequence[QRectF], wanted: Sequence[float], taken: Sequence[QRectF], em: float) -> list[float]:
    """The opacity of each box, which falls to 0 before it meets one that is taken, or one before it that shows.

    A box claims its room while it is still unseen, so that another has faded by the time that it appears.
    """
    taken = [box for box in taken if not box.isEmpty()]
    corners = np.array([box.getCoords() for box in (*taken, *boxes)]).reshape(-1, 4)
    apart = (corners[:, None, :2] - corners[:, 2:]).max(axis=2)
    nearness = 1 - (np.maximum(apart, apart.T) / (GAP * em)).clip(0, 1)
    claims, opacities = [1.0] * len(taken), []
    for share, near in zip(wanted, nearness[len(taken) :].tolist(), strict=True):
        share *= math.prod(1 - claim * close for claim, close in zip(claims, near, strict=False))
        claims.append(min(3 * share, 1))
        opacities.append(max(1.5 * share - 0.5, 0))
    return opacities
