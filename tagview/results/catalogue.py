"""Every view, by the name that `tagview movie --view` and study files use. A map is a named stack of layers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from tagsolver.errors import InputError
from tagview.results import (
    charts,
    emptiness,
    environment_maps,
    fishery_maps,
    habitat_figures,
    movement_maps,
    tag_maps,
    walk_figures,
    what_if,
)
from tagview.results.figures import Figure, MapFigure
from tagview.results.layers import FieldLayer, Layer
from tagview.results.marks import MARKS, MakeLayer, with_marks
from tagview.results.scales import rescaled
from tagview.results.view_subject import Subject
from tagview.study.movie_settings import ENVIRONMENT, PREFERENCE, MovieSettings
from tagview.study.starting_notes import check_chosen, starting_label
from tagview.study.study import Study


@dataclass(frozen=True)
class Stack:
    """Layers from the bottom up."""

    title: str | Callable[[Subject], str]
    layers: tuple[MakeLayer, ...]
    why_empty: Callable[[Subject, MapFigure], str] = emptiness.of_tags
    study: Callable[[Subject], Study] = lambda subject: subject.whole.study
    marked: Callable[[Subject], Subject | None] = lambda subject: subject  # what the user's marks are taken from


@dataclass(frozen=True)
class View:
    label: str
    group: str
    shows: Stack | Callable[[Subject], Figure]  # a map, or else a chart
    by_fleet: bool = False
    by_cohort: bool = True
    by_density: bool = False  # whether it can be shaded from cell to cell
    field: str = ""  # the name under which the user's scale for its field is kept

    @property
    def chart(self) -> bool:
        return not isinstance(self.shows, Stack)

    def make(self, subject: Subject) -> Figure:
        if not isinstance(stack := self.shows, Stack):
            return stack(subject)
        layers = tuple(self._coloured(layer, subject) for make in stack.layers if (layer := make(subject)))
        title = stack.title if isinstance(stack.title, str) else stack.title(subject)
        marks = [MARKS[name] for name in subject.look.layers]
        title = subject.titled(title, self.by_fleet, self.by_cohort)
        of_fleet = not self.by_fleet and any(mark.by_fleet for mark in marks)
        of_cohort = not self.by_cohort and any(mark.of_tags for mark in marks)
        if filters := subject.filters(of_fleet, of_cohort):
            title += f", with the marks of {filters}"
        figure = MapFigure(title, stack.study(subject), layers)
        empty = "" if figure.has_marks else stack.why_empty(subject, figure).strip()
        if marks and (marked := stack.marked(subject)):
            layers = with_marks(marked, layers)
        return replace(figure, layers=layers, empty=empty)

    def _coloured(self, layer: Layer, subject: Subject) -> Layer:
        usual = self.field not in ("", ENVIRONMENT, PREFERENCE)  # those scale themselves
        return rescaled(layer, subject.look.scale(self.field)) if usual and isinstance(layer, FieldLayer) else layer


def _tags(
    label: str, group: str, title: str | Callable[[Subject], str], make: MakeLayer, field: str = "density"
) -> View:
    return View(label, group, Stack(title, (make, tag_maps.releases)), by_density=True, field=field)


def _difference(label: str, group: str, title: str | Callable[[Subject], str], make: MakeLayer) -> View:
    return View(label, group, Stack(title, (make,), emptiness.of_difference), field="difference")


def _movement(label: str, title: str | Callable[[Subject], str], *layers: MakeLayer, field: str = "") -> View:
    return View(label, "Movement", Stack(title, layers), by_cohort=False, field=field)


def _fishery(label: str, title: str, make: Callable[..., Layer], effortless: bool = False) -> View:
    layers = (partial(make, effortless=effortless),)
    stack = Stack(f"{title} with effortless returns" if effortless else title, layers, emptiness.of_fishing)
    return View(label, "Fishery", stack, by_fleet=True, by_cohort=False, field=make.__name__)


def _returns(label: str, *layers: MakeLayer, title: str = "", field: str = "") -> View:
    return View(label, "Returns", Stack(title or label, layers, emptiness.of_returns), by_fleet=True, field=field)


def _fish(label: str, title: str, paths: MakeLayer) -> View:
    return View(label, "Walk", Stack(title, (paths, tag_maps.new_releases)))


def _plume(label: str, backward: bool) -> View:
    makers = what_if.plume, what_if.contours, what_if.zone_shares, what_if.place
    layers = tuple(partial(make, backward=backward) for make in makers)
    stack = Stack(partial(what_if.title, backward=backward), layers, partial(what_if.why_empty, backward=backward))
    return View(label, "What if?", stack, by_cohort=False, by_density=True, field="what-if")


def _plume_zones(label: str, backward: bool) -> View:
    return View(label, "What if?", partial(what_if.zone_chart, backward=backward), by_cohort=False)


PINNED = Stack(
    tag_maps.pinned_title,
    (tag_maps.pinned_density, tag_maps.pinned_releases),
    emptiness.of_pinned,
    lambda subject: tag_maps.pinned(subject).study,
    tag_maps.pinned_subject,
)
VIEWS = {
    "density": _tags("Tag density", "Tags", tag_maps.density_title, tag_maps.density),
    "deaths": _tags("Deaths in the month", "Tags", "Deaths in the month", tag_maps.deaths, "deaths"),
    "deaths-total": _tags(
        "Deaths so far", "Tags", "Deaths so far", partial(tag_maps.deaths, cumulative=True), "deaths-total"
    ),
    "marks": View("Layers alone", "Tags", Stack("Releases", (tag_maps.releases,))),
    "ledger": View("Ledger", "Tags", charts.ledger),
    "history": View("History of a cell", "Tags", charts.history, by_fleet=True),
    "movement": _movement(
        "Movement pattern", movement_maps.pattern_title, movement_maps.borders, movement_maps.pattern
    ),
    "diffusion": _movement(
        "Diffusion and drift", "Diffusion and drift", movement_maps.diffusion, movement_maps.drift, field="diffusion"
    ),
    "environment": View(
        "Environment",
        "Movement",
        Stack(environment_maps.title, (environment_maps.coloured,)),
        by_cohort=False,
        by_density=True,
        field=ENVIRONMENT,
    ),
    "preference": View(
        "Habitat preference",
        "Movement",
        Stack("Habitat preference", (habitat_figures.preference,), habitat_figures.why_empty),
        by_cohort=False,
        by_density=True,
        field=PREFERENCE,
    ),
    "preference-curve": View("Curve of preference", "Movement", habitat_figures.chosen_curve, by_cohort=False),
    "diffusion-curve": View(
        "Curve of D", "Movement", partial(habitat_figures.chosen_curve, of_diffusion=True), by_cohort=False
    ),
    "harvest": _fishery("Harvest ratio", "Harvest ratio", fishery_maps.harvest),
    "harvest-effortless": _fishery("Harvest, with effortless", "Harvest ratio", fishery_maps.harvest, True),
    "effort": _fishery("Effort", "Effort", fishery_maps.effort),
    "effort-effortless": _fishery("Effort, with effortless", "Effort", fishery_maps.effort, True),
    "fishing": View(
        "Estimated fishing",
        "Fishery",
        Stack("Estimated fishing", (fishery_maps.estimated_fishing,), emptiness.of_estimated_fishing),
        by_fleet=True,
        by_cohort=False,
        field="fishing",
    ),
    "returns": _returns("Returns in the month", fishery_maps.returns),
    "returns-total": _returns("Returns so far", partial(fishery_maps.returns, cumulative=True)),
    "residuals": _returns(
        "Residuals", fishery_maps.residuals, title="Observed less predicted returns so far", field="residuals"
    ),
    "quantile-residuals": _returns(
        "Quantile residuals", fishery_maps.quantile_residuals, title="Quantile residuals so far", field="residuals"
    ),
    "calendar": View("Returns by month", "Returns", charts.calendar, by_fleet=True),
    "liberty": View("Time at liberty", "Returns", charts.liberty, by_fleet=True),
    "displacement": View("Displacement", "Returns", charts.displacement, by_fleet=True),
    "recaptures": _returns("Release to recapture", fishery_maps.recaptures, tag_maps.new_releases),
    "what-if": _plume("Where fish go", backward=False),
    "what-if-zones": _plume_zones("Zones they go to", backward=False),
    "came-from": _plume("Where fish came from", backward=True),
    "came-from-zones": _plume_zones("Zones they came from", backward=True),
    "pinned": View("Pinned run", "Two runs", PINNED, by_density=True, field="density"),
    "difference": _difference("This run less pinned", "Two runs", tag_maps.difference_title, tag_maps.difference),
    "walk": _fish("Fish with trails", "Random walk", walk_figures.fish),
    "tracks": _fish("Whole tracks", "Tracks of single fish", partial(walk_figures.fish, whole=True)),
    "walk-density": _tags("Density of the walk", "Walk", "Density of the walk", walk_figures.density),
    "walk-difference": _difference("Walk less equation", "Walk", "Walk less equation", walk_figures.difference),
    "walk-centre": View("Centre compared", "Walk", walk_figures.centre),
    "walk-spread": View("Spread compared", "Walk", walk_figures.spread),
    "walk-survivors": View("Survivors compared", "Walk", walk_figures.survivors),
    "walk-returns": View("Returns compared", "Walk", walk_figures.returns, by_fleet=True),
}
SIGNED = ("difference", "residuals")  # the fields that go both ways from zero, in colours of their own
LINEAR = ("residuals", ENVIRONMENT, PREFERENCE)  # the fields whose scale is not logarithmic at first
DAILY = ("walk", "tracks")  # the views that change from day to day
OF_THE_DATA = ("recaptures", "marks", "effort", "environment")  # the views that no parameter changes
OF_THE_RETURNS = ("calendar", "liberty", "displacement")  # with no effort they have no prediction


def view_named(name: str) -> View:
    if name not in VIEWS:
        raise InputError(f"there is no view {name!r}; there are {', '.join(VIEWS)}")
    return VIEWS[name]


def by_fleet(look: MovieSettings) -> bool:
    """Whether the choice of fleet changes anything on show."""
    return any(VIEWS[name].by_fleet for name in look.views) or any(MARKS[name].by_fleet for name in look.layers)


def by_cohort(look: MovieSettings) -> bool:
    return any(VIEWS[name].by_cohort for name in look.views) or any(MARKS[name].of_tags for name in look.layers)


def unfitted_labels(subject: Subject) -> list[str]:
    """What a picture must say of the starting values that its views and layers rest on."""
    look, study = subject.look, subject.whole.study
    of_the_data = OF_THE_DATA if len(subject.whole.model.effort) else (*OF_THE_DATA, *OF_THE_RETURNS)
    groups = {view_named(name).group for name in look.views if name not in of_the_data}
    if not groups and not {"drift", "flow", "fish"} & set(look.layers):
        return []
    numbers = bool(groups - {"Movement", "What if?"})
    labels = [starting_label(study, numbers)]
    if "Two runs" in groups and subject.pinned and (other := starting_label(subject.pinned.study, numbers)):
        labels.append(f"pinned run: {other}")
    return list(filter(None, labels))


def check_what_if(study: Study, look: MovieSettings) -> None:
    """The window lets the user explore starting values, but their answers are not written out."""
    views = [name for scene in look.scenes for name in scene.views] or look.views
    if any(view_named(name).group == "What if?" for name in views):
        check_chosen(study, "the answer to a what-if question", deaths=False, fishing=False)


def figures_of(subject: Subject) -> list[Figure]:
    return [view_named(name).make(subject) for name in subject.look.views]
