"""The layers that any map can carry, by the names that `tagview movie --layers` and study files use."""

from collections.abc import Callable
from typing import NamedTuple

from tagview.results import environment_maps, fad_layer, fishery_maps, movement_maps, tag_maps, walk_figures
from tagview.results.layers import Borders, Countries, Layer, ReleaseMarks, SeaFloor, Stipple
from tagview.results.view_subject import Subject

MakeLayer = Callable[[Subject], Layer | None]


class OptionalLayer(NamedTuple):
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
    "returns": OptionalLayer("Returns", RETURNS, fishery_maps.recaptured, by_fleet=True, of_tags=True),
    "recaptures": OptionalLayer(
        "Release to recapture", RECAPTURES, fishery_maps.recaptures, by_fleet=True, of_tags=True
    ),
    "releases": OptionalLayer("Releases", "The places of the releases so far", tag_maps.releases, of_tags=True),
    "effort": OptionalLayer("Effort", "A dot in each cell that is fished in the month", _effort, by_fleet=True),
    "fads": OptionalLayer("FADs", "The month's fish aggregating devices, and any that you closed", fad_layer.fads),
    "fish": OptionalLayer("Fish of the walk", "A sample of the random walk's fish", walk_figures.fish, of_tags=True),
    "drift": OptionalLayer("Drift arrows", "The drift that the equation uses, with any current", movement_maps.drift),
    "flow": OptionalLayer("Flow lines", "The drift as moving streaks, as on a wind map", movement_maps.flow),
    "contours": OptionalLayer("Contours", "Lines of equal value of the environmental field", environment_maps.isolines),
    "regions": OptionalLayer("Regions", "The borders and numbers of the regions", _regions),
    "countries": OptionalLayer("Countries", "Their names, and their borders on land", lambda subject: Countries()),
    "relief": OptionalLayer("Sea floor", "Quiet shading of its slopes", lambda subject: SeaFloor()),
}


def with_marks(subject: Subject, own: tuple[Layer, ...]) -> tuple[Layer, ...]:
    """A view's own layers, and over them the chosen marks that it lacks. Releases stay on top."""
    marks = [MARKS[name] for name in subject.look.marks]
    made = filter(None, (mark.make(subject) for mark in marks if subject.whole.noun == "tags" or not mark.of_tags))
    present = [(type(layer), layer.keyed_by()) for layer in own]
    layers = [*own, *(layer for layer in made if (type(layer), layer.keyed_by()) not in present)]
    releases = [layer for layer in layers if isinstance(layer, ReleaseMarks)]
    return *(layer for layer in layers if layer not in releases), *releases[-1:]
