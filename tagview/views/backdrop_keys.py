"""The keys of what every map has beneath its marks."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from tagview.study.study import Study
from tagview.views.backdrop import Details, real_land
from tagview.views.legend import Key, line_key, swatch
from tagview.views.theme import Theme


def keyed_by(study: Study, details: Details) -> tuple[bool, ...]:
    """Whether each key of `backdrop_keys` is needed, in their order."""
    overlays, edges = study.looks.overlays if details.outlines else (), study.setup.edges
    zones = any(overlay.outlines or overlay.zones is not None for overlay in overlays)
    borders = (details.borders or details.editing) and study.parameters.region_count > 1
    mixed = details.editing and any(edges) and not all(edges)
    going_on, absorbing = (not all(edges) and study.options.sea_beyond is beyond for beyond in (True, False))
    return not study.regions.all(), details.editing, borders, zones, going_on, absorbing, mixed


def _coast(theme: Theme) -> Key:
    def draw(painter: QPainter, middle: QPointF) -> None:
        painter.setPen(theme.pen("coast", 1, 150))
        painter.setBrush(real_land(theme, editing=True))
        painter.drawEllipse(QRectF(middle.x() - theme.em / 2, middle.y() - 0.3 * theme.em, theme.em, 0.6 * theme.em))

    return Key(theme.em, draw, "coast")


def backdrop_keys(theme: Theme, study: Study, details: Details) -> list[Key]:
    editing, lines = details.editing, any(overlay.outlines for overlay in study.looks.overlays)
    open_edge = theme.pen("release", 2.4 if editing else 1, 255 if editing else 150, dashed=True)
    keys = (
        swatch(theme, "edited mask" if editing else "mask", "masked land"),
        _coast(theme),
        line_key(theme, theme.pen("ink", 1, 190 if editing else 130), "region"),
        line_key(theme, theme.pen("zone", 1, 210 if lines else 110), "zone"),
        line_key(theme, open_edge, "sea goes on"),
        line_key(theme, open_edge, "open edge"),
        line_key(theme, theme.pen("muted", 2.4), "closed edge"),
    )
    return [key for key, shown in zip(keys, keyed_by(study, details), strict=True) if shown]
