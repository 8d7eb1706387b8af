"""What the window adds to a map beside a table of regions."""

from dataclasses import replace
from enum import Enum, auto

from tagview.results.figures import MapFigure
from tagview.results.layers import Borders
from tagview.results.movement_maps import motions
from tagview.results.plume_layers import AskedPlace
from tagview.results.view_subject import Subject
from tagview.study.study import Study


class Guides(Enum):
    NONE = auto()
    NUMBERS = auto()
    HANDLES = auto()  # the arrows and circles, which have the numbers beside them


def numbered_name(study: Study, region: int) -> str:
    """A region's name, with the number that it has on the map."""
    name = study.region_name(region)
    return name if name == f"Region {region}" else f"{region}  {name}"


def with_guides(figure: MapFigure, subject: Subject, guides: Guides) -> MapFigure:
    """A what-if map gets none: it names its zones, and a press on it moves its place.

    Nor does movement that is not by regions, since it has no table.
    """
    if guides is Guides.NONE or figure.find(AskedPlace):
        return figure
    if not subject.whole.study.parameters.regional:
        return figure
    return replace(figure, layers=(*figure.layers, motions(subject) if guides is Guides.HANDLES else Borders()))
