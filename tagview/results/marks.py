"""The layers that any map can carry, by the names that `tagview movie --layers` and study files use."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

from tagview.results import fishery_maps, movement_maps, tag_maps, walk_figures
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
    "releases": Mark("Releases", "The releases so far, on maps that lack them", tag_maps.releases, of_tags=True),
    "effort": Mark("Effort", "A dot in each cell that is fished in the month", _effort, by_fleet=True),
    "fish": Mark("Fish of the walk", "A sample of the random walk's fish", walk_figures.fish, of_tags=True),
    "drift": Mark("Drift arrows", "The drift that the equation uses, with any current", movement_maps.drift),
    "flow": Mark("Flow lines", "The drift as moving streaks, as on a wind map", movement_maps.flow),
    "regions": Mark("Regions", "The borders and numbers of the regions", _regions),
    "countries": Mark("Countries", "Their names, and their borders on land", lambda subject: Countries()),
    "relief": Mark("Sea floor", "Quiet shading of its slopes", lambda subject: SeaFloor()),
}


def _identity(layer: Layer) -> Hashable:
    """A map has only one layer of releases, and none twice."""
    return "releases" if isinstance(layer, Releases) else (type(layer), layer.keyed_by())


def with_marks(subject: Subject, own: tuple[Layer, ...]) -> tuple[Layer, ...]:
    """A view's own layers, and over them the chosen marks. Releases stay on top."""
    marks = [MARKS[name] for name in subject.look.marks]
    made = (mark.make(subject) for mark in marks if subject.whole.noun == "tags" or not mark.of_tags)
    layers = {_identity(layer): layer for layer in (*own, *made) if layer}
    return tuple(sorted(layers.values(), key=lambda layer: isinstance(layer, Releases)))
