"""Storyboards that the user did not set by hand: one drafted from the study, or one lent by another."""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import spoken_month
from tagsolver.errors import InputError
from tagsolver.numerics.fishing import with_effort_settled
from tagview.formats.io.errors import Noted
from tagview.study.accounting import tags_released, tags_returned
from tagview.study.data.notes import counted
from tagview.study.looks import Area, MovieSettings, Scene
from tagview.study.study import Study

CLOSE_UP = 0.45  # the least of the domain's width and height that it shows
STRAYS, MARGIN = 0.01, 1.3  # the share of the tags that may lie beyond each side, and its size against that of the rest
FIRST_MONTHS = 4  # for which the largest release is followed


def _span(places: Floats, tags: Floats, at: float, ends: tuple[float, float]) -> tuple[float, float]:
    """Along one side of the domain: the release and most of its tags, with a margin."""
    (start, stop), low, high = ends, at, at
    if tags.sum() > 0:
        low, high = np.quantile(places, [STRAYS, 1 - STRAYS], weights=tags, method="inverted_cdf").tolist()
    low, high = min(low, at), max(high, at)
    length = min(max(MARGIN * (high - low), CLOSE_UP * (stop - start)), stop - start)
    low = min(max((low + high - length) / 2, start), stop - length)
    return round(low, 3), round(low + length, 3)


def _close_up(study: Study, row: int) -> Area:
    """It stays inside the domain, and holds this release for as long as it is followed."""
    from tagsolver.run import Solver

    grid, own = study.grid, with_effort_settled(study.model).restricted(np.array([row]), FIRST_MONTHS)
    with np.errstate(all="ignore"):  # tagmove's open edges can grow without limit
        *_, last = Solver(own).frames()
    tags = last.density.ravel()
    cells = np.flatnonzero(np.isfinite(tags) & (tags > 0))
    lons, lats = np.reshape([grid.place(cell) for cell in cells.tolist()], (-1, 2)).T
    lon, lat = grid.place(int(own.releases.cell[0]))
    west, east = _span(lons, tags[cells], lon, (grid.west, grid.east))
    south, north = _span(lats, tags[cells], lat, (grid.south, grid.north))
    return west, east, south, north


def _released(study: Study) -> str:
    """Tags that were only placed on the map are not said to have gone out."""
    releases = study.model.releases
    real = ~np.isin(releases.cohort, list(study.setup.hypothetical))
    made, tried = counted(int(real.sum()), "release"), counted(int((~real).sum()), "hypothetical release")
    if not real.any():
        return tried
    tags = counted(tags_released(study), "tag") if study.totals_known else "Tags"
    return f"{tags} went out in {made}" if real.all() else f"{tags} went out in {made}, shown with {tried}"


def _one_release(study: Study) -> Scene:
    """The largest real one, if the numbers released can tell which that is."""
    releases = study.model.releases
    real = ~np.isin(releases.cohort, list(study.setup.hypothetical))
    sizes = np.where(real | ~real.any(), releases.tags, -1)
    row = int(sizes.argmax())
    month, cohort, known = int(releases.month[row]), int(releases.cohort[row]), study.totals_known or not real[row]
    name = "One release" if real[row] else "A hypothetical release"
    if len(releases) == 1 and real[row]:
        name = "The release"
    elif known and real.all() and not study.setup.scale_releases and (sizes == sizes[row]).sum() == 1:
        name = "The largest release"
    size = f", of {counted(releases.tags[row], 'tag')}," if known and not study.setup.scale_releases else ""
    return Scene(
        month,
        min(month + FIRST_MONTHS, study.model.months[-1]),
        seconds=3.8,
        area=_close_up(study, row),
        cohorts=(cohort,),
        caption=f"{name}{size} spreads in the model from {spoken_month(month)}",
    )


def _returned(study: Study) -> list[Scene]:
    """None if no tag came back in the months of the run."""
    model, end = study.model, study.model.months[-1]
    returns = model.returns.take(model.returns.within(model.months))
    returned, mapped, compared = tags_returned(study), returns.count.sum(), returns.count[returns.record >= 0].sum()
    if not mapped:
        return []
    if not compared:
        caption = f"{counted(returned, 'tag')} came back"
        if round(mapped) < round(returned):
            caption += f", and the map shows {mapped:,.0f} of them"
        return [Scene(end, end, views=("marks",), layers=("returns",), caption=caption, seconds=4, pause=3)]
    caption = counted(returned, "return")
    if round(compared) < round(returned):
        caption = f"{compared:,.0f} of the {caption}"
    return [
        Scene(
            end, end, views=("returns-total",), caption=f"{caption}, against the model's prediction", seconds=4, pause=3
        )
    ]


def draft(study: Study, look: MovieSettings) -> MovieSettings:
    """A story of about 20 seconds: the releases, their spread, and the returns against the prediction."""
    releases, end = study.model.releases, study.model.months[-1]
    if not len(releases):
        raise InputError("the study has no releases, so it has no story to tell")
    first, last = int(releases.month[0]), int(releases.month[-1])
    spread = max(min(last + 6, end), min(first + 12, end))
    moved = "How the model moves the tags of every release" if len(releases) > 1 else "How the model moves the tags"
    tagging = Scene(first, last, 6.2, views=("marks",), layers=("relief", "releases"), pause=1)
    scenes = (
        Scene(first, first, 0.4, projection="globe"),
        replace(tagging, caption=_released(study)),
        _one_release(study),
        Scene(first, spread, 7.3, layers=("flow",), caption=moved),
        *_returned(study),
    )
    card = look.title_card or f"{look.title or study.name}\n{spoken_month(first)} to {spoken_month(end)}"
    return replace(look, scenes=scenes, title_card=card)


def _overlaps(grid: Grid, area: Area) -> bool:
    west, east, south, north = area
    middle = float(grid.unwrap((west + east) / 2))
    across = abs(middle - (grid.west + grid.east) / 2) <= (east - west + grid.east - grid.west) / 2
    return across and south <= grid.north and north >= grid.south


def lent(look: MovieSettings, study: Study) -> Noted[MovieSettings]:
    """Another study's storyboard, changed only where it does not fit this one. Each change has a note."""
    if not look.scenes:
        raise InputError("that study has no storyboard")
    model, grid = study.model, study.grid
    months, cohorts = model.months, set(model.releases.cohort.tolist())
    named = [month for scene in look.scenes for month in (scene.first, scene.last) if month is not None]
    fits, notes = all(month in months for month in named), []
    if not fits:
        notes.append("The storyboard's months are not all in this run, so its scenes were spread over the run.")

    def moved(month: int | None) -> int | None:
        if month is None or fits:
            return month
        return months[round((month - min(named)) / max(max(named) - min(named), 1) * (len(months) - 1))]

    def fitted(number: int, scene: Scene) -> Scene:
        whole = (grid.west, grid.east, grid.south, grid.north) if scene.projection == "globe" else None  # not the Earth
        own = replace(
            scene,
            area=whole if scene.area and not _overlaps(grid, scene.area) else scene.area,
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
    return Noted(replace(look, scenes=scenes), tuple(notes))
