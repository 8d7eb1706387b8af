"""Every view, by the name that `tagview movie --view` and study files use."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from tagsolver.errors import InputError
from tagview.results import charts, emptiness, fishery_maps, movement_maps, tag_maps, walk_figures
from tagview.results.figures import Figure, MapFigure
from tagview.results.view_subject import Subject


class View(NamedTuple):
    label: str
    group: str
    figure: Callable[[Subject], Figure]
    by_fleet: bool = False
    by_cohort: bool = True
    chart: bool = False
    by_density: bool = False  # whether it is coloured by the range of density
    why_empty: Callable[[Subject, MapFigure], str] = emptiness.of_tags

    def make(self, subject: Subject) -> Figure:
        figure = self.figure(subject)
        if isinstance(figure, MapFigure) and emptiness.is_empty(figure):
            return replace(figure, empty=self.why_empty(subject, figure).strip())
        return figure


def _fishery(label: str, make: Callable[[Subject], Figure]) -> View:
    return View(label, "Fishery", make, by_fleet=True, by_cohort=False, why_empty=emptiness.of_fishing)


def _returns(label: str, make: Callable[[Subject], Figure], chart: bool = False) -> View:
    return View(label, "Returns", make, by_fleet=True, chart=chart, why_empty=emptiness.of_returns)


VIEWS = {
    "density": View("Tag density", "Tags", tag_maps.density, by_density=True),
    "deaths": View("Deaths in the month", "Tags", tag_maps.deaths, by_density=True),
    "deaths-total": View("Deaths so far", "Tags", partial(tag_maps.deaths, cumulative=True), by_density=True),
    "ledger": View("Ledger", "Tags", charts.ledger, chart=True),
    "history": View("History of a cell", "Tags", charts.history, by_fleet=True, chart=True),
    "movement": View("Movement pattern", "Movement", movement_maps.pattern, by_cohort=False),
    "diffusion": View("Diffusion and drift", "Movement", movement_maps.diffusion, by_cohort=False),
    "harvest": _fishery("Harvest ratio", fishery_maps.harvest),
    "harvest-effortless": _fishery("Harvest, with effortless", partial(fishery_maps.harvest, effortless=True)),
    "effort": _fishery("Effort", fishery_maps.effort),
    "effort-effortless": _fishery("Effort, with effortless", partial(fishery_maps.effort, effortless=True)),
    "returns": _returns("Returns in the month", fishery_maps.returns),
    "returns-total": _returns("Returns so far", partial(fishery_maps.returns, cumulative=True)),
    "residuals": _returns("Residuals", fishery_maps.residuals),
    "calendar": _returns("Returns by month", charts.calendar, chart=True),
    "liberty": _returns("Time at liberty", charts.liberty, chart=True),
    "displacement": _returns("Displacement", charts.displacement, chart=True),
    "recaptures": _returns("Release to recapture", fishery_maps.recaptures),
    "pinned": View("Pinned run", "Two runs", tag_maps.pinned, by_density=True, why_empty=emptiness.of_pinned),
    "difference": View(
        "This run less pinned", "Two runs", tag_maps.difference, by_density=True, why_empty=emptiness.of_difference
    ),
    "walk": View("Fish with trails", "Walk", walk_figures.fish),
    "tracks": View("Whole tracks", "Walk", partial(walk_figures.fish, whole=True)),
    "walk-density": View("Density of the walk", "Walk", walk_figures.density, by_density=True),
    "walk-difference": View(
        "Walk less equation", "Walk", walk_figures.difference, by_density=True, why_empty=emptiness.of_difference
    ),
    "walk-centre": View("Centre compared", "Walk", walk_figures.centre, chart=True),
    "walk-spread": View("Spread compared", "Walk", walk_figures.spread, chart=True),
    "walk-survivors": View("Survivors compared", "Walk", walk_figures.survivors, chart=True),
    "walk-returns": View("Returns compared", "Walk", walk_figures.returns, by_fleet=True, chart=True),
}
DAILY = ("walk", "tracks")  # the views that change from day to day


def view_named(name: str) -> View:
    if name not in VIEWS:
        raise InputError(f"there is no view {name!r}; there are {', '.join(VIEWS)}")
    return VIEWS[name]


def figures_of(subject: Subject) -> list[Figure]:
    return [view_named(name).make(subject) for name in subject.look.views]
