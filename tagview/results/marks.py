"""The layers that any map can carry, by the names that `tagview movie --layers` and study files use."""

from collections.abc import Callable
from typing import NamedTuple

from tagview.results import environment_maps, fad_layer, fishery_maps, movement_maps, tag_maps, walk_figures
from tagview.results.layers import Borders, Countries, Layer, Releases, SeaFloor, Stipple
from tagview.results.view_subject import Subject

MakeLayer = Callable[[Subject], Layer | None]


class Mark(NamedTuple):
    label: str
    hint: str
    make: MakeLayer
    by_fleet: bool = False
    of_tags: bool = False  # whether it follows the chosen cohorts, and so has no place on a map of a population


def _effort(subject: Subject) -> Stipple:
    return Stipple(fishery_maps.effort(subject))


def _regions(subject: Subject) -> Borders:
    return Borders(alone=False)


RETURNS = "The tags returned so far, with this month's filled in. They gather as you zoom out"
RECAPTURES = "A line from each release to where its tags were caught"
MARKS = {
    "returns": Mark("Returns", RETURNS, fishery_maps.recaptured, by_fleet=True, of_tags=True),
    "recaptures": Mark("Release to recapture", RECAPTURES, fishery_maps.recaptures, by_fleet=True, of_tags=True),
    "releases": Mark("Releases", "The places of the releases so far", tag_maps.releases, of_tags=True),
    "effort": Mark("Effort", "A dot in each cell that is fished in the month", _effort, by_fleet=True),
    "fads": Mark("FADs", "The month's fish aggregating devices, and any that you closed", fad_layer.fads),
    "fish": Mark("Fish of the walk", "A sample of the random walk's fish", walk_figures.fish, of_tags=True),
    "drift": Mark("Drift arrows", "The drift that the equation uses, with any current", movement_maps.drift),
    "flow": Mark("Flow lines", "The drift as moving streaks, as on a wind map", movement_maps.flow),
    "contours": Mark("Contours", "Lines of equal value of the environmental field", environment_maps.isolines),
    "regions": Mark("Regions", "The borders and numbers of the regions", _regions),
    "countries": Mark("Countries", "Their names, and their borders on land", lambda subject: Countries()),
    "relief": Mark("Sea floor", "Quiet shading of its slopes", lambda subject: SeaFloor()),
}


def with_marks(subject: Subject, own: tuple[Layer, ...]) -> tuple[Layer, ...]:
    """A view's own layers, and over them the chosen marks that it lacks. Releases stay on top."""
    marks = [MARKS[name] for name in subject.look.marks]
    made = filter(None, (mark.make(subject) for mark in marks if subject.whole.noun == "tags" or not mark.of_tags))
    present = [(type(layer), layer.keyed_by()) for layer in own]
    layers = [*own, *(layer for layer in made if (type(layer), layer.keyed_by()) not in present)]
    releases = [layer for layer in layers if isinstance(layer, Releases)]
    return *(layer for layer in layers if layer not in releases), *releases[-1:]
