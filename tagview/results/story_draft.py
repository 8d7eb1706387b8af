"""Storyboards that the user did not set by hand: one drafted from the study, or one lent by another."""

from dataclasses import replace

import numpy as np

from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagsolver.months import spoken_month
from tagview.study.movie_settings import MovieSettings
from tagview.study.notes import counted
from tagview.study.story import Area, Scene
from tagview.study.study import Study

CLOSE_UP = 0.45  # of the domain's width and height
FIRST_MONTHS = 4  # for which the largest release is followed


def _speed(months: int, seconds: float) -> float:
    return float(np.clip(round(months / seconds, 1), 1, 60))


def _round(grid: Grid, cell: int) -> Area:
    """A close-up that stays inside the domain."""
    (lon, lat), across, up = grid.place(cell), grid.east - grid.west, grid.north - grid.south
    west = min(max(lon - CLOSE_UP * across / 2, grid.west), grid.east - CLOSE_UP * across)
    south = min(max(lat - CLOSE_UP * up / 2, grid.south), grid.north - CLOSE_UP * up)
    return round(west, 3), round(west + CLOSE_UP * across, 3), round(south, 3), round(south + CLOSE_UP * up, 3)


def draft(study: Study, look: MovieSettings) -> MovieSettings:
    """A story of about 20 seconds: the releases, their spread, and the returns against the prediction."""
    model = study.model
    releases, end = model.releases, model.months[-1]
    if not len(releases):
        raise InputError("the study has no releases, so it has no story to tell")
    first, last, largest = int(releases.month[0]), int(releases.month[-1]), int(releases.tags.argmax())
    month, tags = int(releases.month[largest]), f"{releases.tags[largest]:,.0f} tags"
    released = f"{counted(len(releases), 'release')}"
    released = f"{releases.tags.sum():,.0f} tags went out in {released}" if study.totals_known else released
    spread = max(min(last + 6, end), min(first + 12, end))
    scenes = [
        Scene(first, first, projection="globe", pause=0.4),
        Scene(last, last, views=("marks",), layers=("relief", "releases"), caption=released, pause=1.5),
        Scene(
            month,
            min(month + FIRST_MONTHS, end),
            fps=1.6,
            area=_round(model.grid, int(releases.cell[largest])),
            cohorts=(int(releases.cohort[largest]),),
            caption=f"The largest release{f', of {tags},' * study.totals_known} spreads from {spoken_month(month)}",
        ),
        Scene(first, spread, _speed(spread - first, 6), layers=("flow",), caption="The model moves every cohort"),
    ]
    if returned := model.returns.count.sum():
        compared = model.observed().sum()
        text = f"{compared:,.0f} returns with effort, against the model's prediction"
        shown = Scene(end, end, views=("returns-total",), caption=text, pause=3)
        plain = Scene(end, end, views=("marks",), layers=("returns",), caption=f"{returned:,.0f} came back", pause=3)
        scenes.append(shown if compared else plain)
    card = look.title_card or f"{look.title or study.name}\n{spoken_month(first)} to {spoken_month(end)}"
    return replace(look, scenes=tuple(scenes), title_card=card)


def _overlaps(grid: Grid, area: Area) -> bool:
    west, east, south, north = area
    middle = float(grid.unwrap((west + east) / 2))
    across = abs(middle - (grid.west + grid.east) / 2) <= (east - west + grid.east - grid.west) / 2
    return across and south <= grid.north and north >= grid.south


def lent(look: MovieSettings, study: Study, notes: list[str]) -> MovieSettings:
    """Another study's storyboard, changed only where it does not fit this one. `notes` is told of each change."""
    if not look.scenes:
        raise InputError("that study has no storyboard")
    model, grid = study.model, study.grid
    months, cohorts = model.months, set(model.releases.cohort.tolist())
    named = [month for scene in look.scenes for month in (scene.first, scene.last) if month is not None]
    fits = all(month in months for month in named)
    if not fits:
        notes.append("The storyboard's months are not all in this run, so its scenes were spread over the run.")

    def moved(month: int | None) -> int | None:
        if month is None or fits:
            return month
        return months[round((month - min(named)) / max(max(named) - min(named), 1) * (len(months) - 1))]

    def fitted(number: int, scene: Scene) -> Scene:
        own = replace(
            scene,
            area=scene.area if scene.area and _overlaps(grid, scene.area) else None,
            cohorts=scene.cohorts if cohorts.issuperset(scene.cohorts) else (),
            fleet=scene.fleet if scene.fleet in [fleet.name for fleet in model.parameters.fleets] else "",
            covariate=scene.covariate if scene.covariate in study.setup.environment.names else "",
            labels=tuple(at for at in scene.labels if _overlaps(grid, (at.lon, at.lon, at.lat, at.lat))),
        )
        if lost := [name for name, value in vars(scene).items() if getattr(own, name) != value]:
            notes.append(f"Scene {number} lost its {' and '.join(lost)}, which this study does not have.")
        return replace(own, first=moved(scene.first), last=moved(scene.last))

    scenes = tuple(fitted(number, scene) for number, scene in enumerate(look.scenes, 1))
    if look.title_card or any(scene.caption for scene in scenes):
        notes.append("The storyboard's words were written for the other study. Check that they hold for this one.")
    return replace(look, scenes=scenes)
