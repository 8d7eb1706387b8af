"""The keys of what every map has beneath its marks."""

from tagview.study.study import Study
from tagview.views.backdrop import Details
from tagview.views.legend import Key, line_key, swatch
from tagview.views.theme import Theme


def keyed_by(study: Study, details: Details) -> tuple[bool, ...]:
    """Whether there is masked land, a zone's line, an open edge and a border of regions; and whether it is edited."""
    zones, edges = details.outlines and bool(study.looks.overlays), study.setup.edges
    borders = (details.borders or details.editing) and study.parameters.region_count > 1
    return not study.regions.all(), zones, not all(edges), borders, details.editing


def backdrop_keys(theme: Theme, study: Study, details: Details) -> list[Key]:
    keys = (
        swatch(theme, "edited mask" if details.editing else "mask", "masked land"),
        line_key(theme, theme.pen("zone", 1), "zone"),
        line_key(theme, theme.pen("release", 1.2, 200, dashed=True), "open edge"),
        line_key(theme, theme.pen("ink", 1, 130), "region"),
    )
    return [key for key, shown in zip(keys, keyed_by(study, details), strict=False) if shown]
