"""Every view, by the name that `tagview movie --view` and study files use. A map is a named stack of layers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tagsolver.domain.months import spoken_month
from tagsolver.errors import InputError
from tagsolver.model import UNCOUNTED
from tagsolver.movement.habitat import Habitat
from tagview.results import charts
from tagview.results.figures import Figure, MapFigure
from tagview.results.layers import (
    Borders,
    Countries,
    FieldLayer,
    Layer,
    NegativeCells,
    Paths,
    ReleaseMarks,
    SeaFloor,
    Stipple,
    rescaled,
)
from tagview.results.maps import environment, fishery, movement, tags, walk, what_if, whereabouts
from tagview.results.maps.fishery import has_estimated_fishing
from tagview.results.subject import Subject
from tagview.results.tables import plain_number
from tagview.study.data.notes import counted
from tagview.study.data.prepare import Fate
from tagview.study.looks import ENVIRONMENT, PREFERENCE, SECOND_GROUP, WHEREABOUTS, MovieSettings
from tagview.study.notes import check_chosen, starting_label
from tagview.study.study import Study
from tagview.study.watching import has_only_tracks

# The layers that any map can carry, by the names that `tagview movie --layers` and study files use.
MakeLayer = Callable[[Subject], Layer | None]


class OptionalLayer(NamedTuple):
    label: str
    hint: str
    make: MakeLayer
    by_fleet: bool = False
    of_tags: bool = False  # whether it follows the chosen cohorts, and so has no place on a map of a population


def _effort(subject: Subject) -> Stipple:
    return Stipple(fishery.effort(subject))


def _regions(subject: Subject) -> Borders:
    return Borders(alone=False)


def _single_fish(subject: Subject) -> Layer | None:
    return whereabouts.whereabouts(subject) if subject.whole.noun == "tags" else None


RETURNS = "The tags returned so far, with this month's filled in. They gather as you zoom out"
RECAPTURES = "A line from each release to where its tags were caught"
MARKS = {
    "returns": OptionalLayer("Returns", RETURNS, fishery.recaptured, by_fleet=True, of_tags=True),
    "recaptures": OptionalLayer("Release to recapture", RECAPTURES, fishery.recaptures, by_fleet=True, of_tags=True),
    "releases": OptionalLayer("Releases", "The places of the releases so far", tags.releases, of_tags=True),
    WHEREABOUTS: OptionalLayer("Tracks", "Those of the electronic tags, or the fish that is watched", _single_fish),
    "effort": OptionalLayer("Effort", "A dot in each cell that is fished in the month", _effort, by_fleet=True),
    "fads": OptionalLayer("FADs", "The month's fish aggregating devices, and any that you closed", fishery.fads),
    "fish": OptionalLayer("Fish of the walk", "A sample of the random walk's fish", walk.fish, of_tags=True),
    "drift": OptionalLayer("Drift arrows", "The drift that the equation uses, with any current", movement.drift),
    "flow": OptionalLayer("Flow lines", "The drift as moving streaks, as on a wind map", movement.flow),
    "contours": OptionalLayer("Contours", "Lines of equal value of the environmental field", environment.isolines),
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


# Why a map has nothing on it.
def _unreleased(subject: Subject) -> str:
    releases, study = subject.results.model.releases, subject.whole.study
    if subject.whole.noun != "tags" or (len(releases) and releases.month[0] <= subject.month):
        return ""
    if followed := subject.look.cohorts:
        first = ", the first of those chosen," if len(followed) > 1 else ""
        return f"Cohort {releases.cohort[0]}{first} is not released until {spoken_month(int(releases.month[0]))}."
    fates = np.bincount(study.prepared.placed_releases.fate, minlength=len(Fate))
    coming = f"The first release is in {spoken_month(int(releases.month[0]))}." if len(releases) else ""
    if early := fates[Fate.BEFORE_START]:
        start = spoken_month(study.setup.start)
        lost = f"The run starts in {start}, which leaves out {counted(early, 'earlier release')}."
        return f"{lost} {coming.replace('first', 'next')}"
    if coming or not fates.any():
        return coming or "The study has no releases yet."
    return f"Every release is left out, most as “{Fate(int(fates.argmax())).reason}”."


def _too_faint(figure: MapFigure) -> str:
    if (field := figure.find(FieldLayer)) is None or not (np.abs(field.values) > 0).any():
        return ""
    return f"Every cell is below the colour range, which starts at {plain_number(field.scale.low)}."


def of_tags(subject: Subject, figure: MapFigure) -> str:
    return _unreleased(subject) or _too_faint(figure) or f"There are no {subject.whole.noun} to show in this month."


def of_difference(subject: Subject, figure: MapFigure) -> str:
    if (field := figure.find(FieldLayer)) and np.isnan(field.values).all():
        return "The pinned run does not have this month."
    return _too_faint(figure) or _unreleased(subject) or "There is no difference."


def of_pinned(subject: Subject, figure: MapFigure) -> str:
    return _too_faint(figure) or "The pinned run has no tags in this month."


def of_fishing(subject: Subject, figure: MapFigure) -> str:
    if not len(subject.whole.model.effort):
        return "The study has no effort in the months of its run."
    return (
        _too_faint(figure)
        or f"{subject.look.fleet or 'No fleet'} {'does not fish' if subject.look.fleet else 'fishes'} in this month."
    )


def of_estimated_fishing(subject: Subject, figure: MapFigure) -> str:
    if has_estimated_fishing(subject.whole.study):
        return _too_faint(figure) or f"The fit did not estimate the fishing of {subject.look.fleet or 'any fleet'}."
    return "Fishing is estimated by a fit of returns that have no effort, and this run is not such a fit."


def of_returns(subject: Subject, figure: MapFigure) -> str:
    if not figure.find(Paths) and not len(subject.whole.model.effort):
        return "Returns are predicted only where there is effort, and the run has none. Try Release to recapture."
    return _unreleased(subject) or "There are no returns to show for this month."


@dataclass(frozen=True)
class Stack:
    """Layers from the bottom up."""

    title: str | Callable[[Subject], str]
    layers: tuple[MakeLayer, ...]
    why_empty: Callable[[Subject, MapFigure], str] = of_tags
    study: Callable[[Subject], Study] = lambda subject: subject.whole.study
    marked: Callable[[Subject], Subject | None] = lambda subject: subject  # what the user's marks are taken from
    before: Callable[[Subject], MapFigure] | None = None  # the map to the left of a divider


@dataclass(frozen=True)
class View:
    label: str
    group: str
    shows: Stack | Callable[[Subject], Figure]  # a map, or else a chart
    by_fleet: bool = False
    by_cohort: bool = True
    by_density: bool = False  # whether it can be shaded from cell to cell
    field: str = ""  # the name under which the user's scale for its field is kept
    floats: bool = False  # whether it is a chart that lies over a lone map, and does not take room from it
    of: Callable[[Subject], Subject] = lambda subject: subject  # what it shows in place of the subject itself

    @property
    def chart(self) -> bool:
        return not isinstance(self.shows, Stack)

    def make(self, subject: Subject) -> Figure:
        subject = self.of(subject)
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
        if stack.before:
            return replace(figure, layers=layers, empty=empty, before=stack.before(subject), divider=subject.divider)
        return replace(figure, layers=layers, empty=empty)

    def _coloured(self, layer: Layer, subject: Subject) -> Layer:
        usual = self.field not in ("", ENVIRONMENT, PREFERENCE)  # those scale themselves
        return rescaled(layer, subject.look.scale(self.field)) if usual and isinstance(layer, FieldLayer) else layer


def _tags(label: str, group: str, title: str, make: MakeLayer, field: str = "density") -> View:
    return View(label, group, Stack(title, (make, tags.releases)), by_density=True, field=field)


def _difference(label: str, group: str, title: str | Callable[[Subject], str], make: MakeLayer) -> View:
    return View(label, group, Stack(title, (make,), of_difference), field="difference")


def _movement(label: str, title: str | Callable[[Subject], str], *layers: MakeLayer, field: str = "") -> View:
    return View(label, "Movement", Stack(title, layers), by_cohort=False, field=field)


def _fishery(label: str, title: str, make: Callable[..., Layer], effortless: bool = False) -> View:
    layers = (partial(make, effortless=effortless),)
    stack = Stack(f"{title} with effortless returns" if effortless else title, layers, of_fishing)
    return View(label, "Fishery", stack, by_fleet=True, by_cohort=False, field=make.__name__)


def _returns(label: str, *layers: MakeLayer, title: str = "", field: str = "") -> View:
    return View(label, "Returns", Stack(title or label, layers, of_returns), by_fleet=True, field=field)


def _fish(label: str, title: str, paths: MakeLayer) -> View:
    return View(label, "Walk", Stack(title, (paths, tags.new_releases)))


def _plume(label: str, backward: bool) -> View:
    makers = what_if.plume, what_if.contours, what_if.zone_shares, what_if.place
    layers = tuple(partial(make, backward=backward) for make in makers)
    stack = Stack(partial(what_if.title, backward=backward), layers, partial(what_if.why_empty, backward=backward))
    return View(label, "What if?", stack, by_cohort=False, by_density=True, field="what-if")


def _plume_zones(label: str, backward: bool) -> View:
    return View(label, "What if?", partial(what_if.zone_chart, backward=backward), by_cohort=False, floats=True)


def _before(subject: Subject) -> MapFigure:
    if tags.pinned(subject).model.grid != subject.whole.model.grid:
        raise InputError("the two runs are on different grids, so they cannot share a map")
    figure = VIEWS["pinned"].make(subject)
    assert isinstance(figure, MapFigure)
    return figure


BEFORE_AND_AFTER = Stack("Tag density, before and after", (tags.density, tags.releases), before=_before)
PINNED = Stack(
    tags.pinned_title,
    (tags.pinned_density, tags.pinned_releases, partial(tags.negative_cells, make=tags.pinned_density)),
    of_pinned,
    lambda subject: tags.pinned(subject).study,
    tags.pinned_subject,
)
JOURNEYS = Stack("Longest journeys", (fishery.journeys,), lambda *_: "No return is far from a known release.")
NO_TRACKS = "The study has no tracks of electronic tags. To watch a conventional tag, click its return."
SINGLE_FISH = Stack(whereabouts.title, (_single_fish,), lambda *_: NO_TRACKS)
VIEWS = {
    "density": View(
        "Tag density",
        "Tags",
        Stack(tags.density_title, (tags.density, tags.releases, tags.negative_cells)),
        by_density=True,
        field="density",
    ),
    SECOND_GROUP: replace(
        _tags("Second group", "Tags", "Tag density", tags.density), of=lambda subject: subject.second_group
    ),
    "deaths": _tags("Deaths in the month", "Tags", "Deaths in the month", tags.deaths, "deaths"),
    "deaths-total": _tags(
        "Deaths so far", "Tags", "Deaths so far", partial(tags.deaths, cumulative=True), "deaths-total"
    ),
    "marks": View("Layers alone", "Tags", Stack("Releases", (tags.releases,))),
    WHEREABOUTS: View("Tracks", "Tags", SINGLE_FISH, by_cohort=False),
    "ledger": View("Ledger", "Tags", charts.ledger),
    "history": View("History of a cell", "Tags", charts.history, by_fleet=True),
    "movement": _movement("Movement pattern", movement.pattern_title, movement.borders, movement.pattern),
    "diffusion": _movement(
        "Diffusion and drift", "Diffusion and drift", movement.diffusion, movement.drift, field="diffusion"
    ),
    "environment": View(
        "Environment",
        "Movement",
        Stack(environment.title, (environment.coloured,)),
        by_cohort=False,
        by_density=True,
        field=ENVIRONMENT,
    ),
    "preference": View(
        "Habitat preference",
        "Movement",
        Stack("Habitat preference", (environment.preference,), environment.why_empty),
        by_cohort=False,
        by_density=True,
        field=PREFERENCE,
    ),
    "preference-curve": View("Curve of preference", "Movement", environment.chosen_curve, by_cohort=False),
    "diffusion-curve": View(
        "Curve of D", "Movement", partial(environment.chosen_curve, of_diffusion=True), by_cohort=False
    ),
    "harvest": _fishery("Harvest ratio", "Harvest ratio", fishery.harvest),
    "harvest-effortless": _fishery("Harvest, with effortless", "Harvest ratio", fishery.harvest, True),
    "effort": _fishery("Effort", "Effort", fishery.effort),
    "effort-effortless": _fishery("Effort, with effortless", "Effort", fishery.effort, True),
    "fishing": View(
        "Estimated fishing",
        "Fishery",
        Stack("Estimated fishing", (fishery.estimated_fishing,), of_estimated_fishing),
        by_fleet=True,
        by_cohort=False,
        field="fishing",
    ),
    "returns": _returns("Returns in the month", fishery.returns),
    "returns-total": _returns("Returns so far", partial(fishery.returns, cumulative=True)),
    "residuals": _returns(
        "Residuals", fishery.residuals, title="Observed less predicted returns so far", field="residuals"
    ),
    "quantile-residuals": _returns(
        "Quantile residuals", fishery.quantile_residuals, title="Quantile residuals so far", field="residuals"
    ),
    "calendar": View("Returns by month", "Returns", charts.calendar, by_fleet=True),
    "liberty": View("Time at liberty", "Returns", charts.liberty, by_fleet=True),
    "displacement": View("Displacement", "Returns", charts.displacement, by_fleet=True),
    "recaptures": _returns("Release to recapture", fishery.recaptures, tags.new_releases),
    "journeys": View("Longest journeys", "Returns", JOURNEYS, by_cohort=False),
    "match": View("Distances, real and model", "Returns", charts.match, by_cohort=False),
    "what-if": _plume("Where fish go", backward=False),
    "what-if-zones": _plume_zones("Zones they go to", backward=False),
    "came-from": _plume("Where fish came from", backward=True),
    "came-from-zones": _plume_zones("Zones they came from", backward=True),
    "before-after": View("Before and after", "Two runs", BEFORE_AND_AFTER, by_density=True, field="density"),
    "pinned": View("Pinned run", "Two runs", PINNED, by_density=True, field="density"),
    "difference": _difference("This run less pinned", "Two runs", tags.difference_title, tags.difference),
    "walk": _fish("Fish with trails", "Random walk", walk.fish),
    "tracks": _fish("Whole paths", "Paths of the walk's fish", partial(walk.fish, whole=True)),
    "walk-density": _tags("Density of the walk", "Walk", "Density of the walk", walk.density),
    "walk-difference": _difference("Walk less equation", "Walk", "Walk less equation", walk.difference),
    "walk-centre": View("Centre compared", "Walk", walk.centre),
    "walk-spread": View("Spread compared", "Walk", walk.spread),
    "walk-survivors": View("Survivors compared", "Walk", walk.survivors),
    "walk-returns": View("Returns compared", "Walk", walk.returns, by_fleet=True),
}
SIGNED = ("difference", "residuals")  # the fields that go both ways from zero, in colours of their own
LINEAR = ("residuals", ENVIRONMENT, PREFERENCE)  # the fields whose scale is not logarithmic at first
DAILY = ("walk", "tracks")  # the views that change from day to day
OF_THE_DATA = ("recaptures", "journeys", "match", "marks", "effort", "environment")  # no starting value shows
OF_THE_RETURNS = ("calendar", "liberty", "displacement")  # with no effort they have no prediction


def view_named(name: str) -> View:
    if name not in VIEWS:
        raise InputError(f"there is no view {name!r}; there are {', '.join(VIEWS)}")
    return VIEWS[name]


def applies(name: str, subject: Subject) -> bool:
    """Whether a view has anything to show of this study, and so is worth offering."""
    results, view, shown = subject.whole, VIEWS[name], subject.look.views
    study, model = results.study, results.model
    effort, returns = len(model.effort) > 0, len(study.data.returns) > 0
    if name == WHEREABOUTS:
        return bool(model.tracks) and results.noun == "tags"
    if view.group == "Tags" and has_only_tracks(study) and results.noun == "tags":
        return False
    if name in ("preference", "preference-curve", "diffusion-curve"):
        return isinstance(study.parameters.movement, Habitat)
    if name in ("harvest-effortless", "effort-effortless"):
        return effort and bool((model.returns.record == UNCOUNTED).any())
    if name in ("what-if-zones", "came-from-zones"):
        return name.removesuffix("-zones") in shown
    if name == SECOND_GROUP:
        return len(study.groups) > 1
    if name == "fishing":
        return has_estimated_fishing(study)
    if name in ("returns", "returns-total", "harvest", "effort"):
        return effort
    if name in ("residuals", "quantile-residuals"):
        return effort and returns
    if name in ("calendar", "liberty"):
        return effort or returns
    if view.group == "Returns":
        return returns
    if view.group == "Two runs":
        return subject.pinned is not None
    if view.group == "Walk":  # its comparisons are offered once the walk is on show
        walking = any(VIEWS[each].group == "Walk" for each in shown)
        return len(model.releases) > 0 and (name in DAILY or walking) and (effort or name != "walk-returns")
    return True


def by_fleet(look: MovieSettings) -> bool:
    """Whether the choice of fleet changes anything on show."""
    return any(VIEWS[name].by_fleet for name in look.views) or any(MARKS[name].by_fleet for name in look.layers)


def by_cohort(look: MovieSettings) -> bool:
    return any(VIEWS[name].by_cohort for name in look.views) or any(MARKS[name].of_tags for name in look.layers)


def unfitted_labels(subject: Subject) -> list[str]:
    """What a picture must say of the starting values that its views and layers rest on."""
    look, study = subject.look, subject.whole.study
    of_the_data = OF_THE_DATA if len(subject.whole.model.effort) else (*OF_THE_DATA, *OF_THE_RETURNS)
    groups = {view_named(name).group for name in look.views if name not in (*of_the_data, WHEREABOUTS)}
    if subject.watched and subject.watched.returned:  # a track gives its own D, but a return needs the model's
        groups.add("Movement")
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


# The figures of any moment between the solver's steps, for smooth motion.
SWELL = 0.25  # the end of a month, at least, in which the next month's releases swell in
KEPT = 3


class FigureInterpolator:
    """It serves one subject, and keeps the figures of the last few steps. Its calls may raise `Pending`."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self._kept: dict[tuple[int, float], list[Figure]] = {}

    def moment(self, position: float) -> Subject:
        """`position` is in months from the start of the run. Without smooth motion it is rounded down."""
        index = math.floor(position)
        between = self.subject.look.smooth or self.subject.days
        return replace(self.subject, index=index, part=position - index if between else 0.0)

    def figures(self, position: float) -> list[Figure]:
        """Whole months are exact. Between steps each layer is part of the way to what it will be."""
        moment = self.moment(position)
        index, part, look = moment.index, moment.part, moment.look
        if part < 1e-6:
            return self._at(index, 0.0)
        if look.views == (WHEREABOUTS,) and not look.layers:  # nothing on it goes by the solver's steps
            return self._at(index, part)
        steps = moment.results.reach(0).solver.steps
        last = math.floor((1 - SWELL) * steps) if index < moment.last else steps - 1
        step = min(math.floor(part * steps), last)
        earlier = self._at(index, step / steps)
        if step < last:
            later, share = self._at(index, (step + 1) / steps), part * steps - step
        elif index < moment.last:
            later, share = self._at(index + 1, 0.0), (part * steps - step) / (steps - step)
        else:
            later, share = earlier, 0.0
        walking = look.shows_whereabouts or "fish" in look.layers or any(view in DAILY for view in look.views)
        now = _filmed(moment) if walking else earlier
        return [_toward(*figures, share=share) for figures in zip(now, earlier, later, strict=True)]

    def _at(self, index: int, part: float) -> list[Figure]:
        figures = self._kept.pop((index, part), None) or _filmed(replace(self.subject, index=index, part=part))
        self._kept[index, part] = figures
        if len(self._kept) > KEPT:
            del self._kept[next(iter(self._kept))]
        return figures


def _filmed(subject: Subject) -> list[Figure]:
    """The figures for an audience, which leave out the hints and the warnings of negative cells."""
    figures = figures_of(subject)
    for at, figure in enumerate(figures):
        if isinstance(figure, MapFigure):
            layers = tuple(layer for layer in figure.layers if not isinstance(layer, NegativeCells))
            figures[at] = replace(figure, layers=layers, empty="")
    return figures


def _toward(now: Figure, earlier: Figure, later: Figure, share: float) -> Figure:
    if not (isinstance(now, MapFigure) and isinstance(earlier, MapFigure) and isinstance(later, MapFigure)):
        return now
    pairs = ((layer, earlier.find(type(layer)), later.find(type(layer))) for layer in now.layers)
    layers = tuple((old and new and old.toward(new, share)) or layer for layer, old, new in pairs)
    before = now.before and earlier.before and later.before and _toward(now.before, earlier.before, later.before, share)
    assert before is None or isinstance(before, MapFigure)
    return replace(now, layers=layers, before=before)
