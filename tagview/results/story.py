"""A storyboard: what it shows at each second, and drafting one from a study or borrowing another's."""

import math
from bisect import bisect_right
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import iso_month, spoken_month
from tagsolver.errors import InputError
from tagsolver.numerics.fishing import with_effort_settled
from tagview.formats.io.errors import Noted
from tagview.geo.projections import area_in_sight
from tagview.results.maps.what_if import months_answered
from tagview.results.subject import Subject
from tagview.study.accounting import tags_released, tags_returned
from tagview.study.data.notes import counted
from tagview.study.looks import Area, MovieSettings, Scene
from tagview.study.study import Study

TITLE, FADE, MOVE, FLIGHT = 2.5, 0.6, 1.3, 2.2  # seconds: of the card, a dissolve, and a move on a map and a globe


def months_shown(subject: Subject) -> range:
    """As indices into the run."""
    months, look = subject.whole.model.months, subject.look
    usual = months_answered(subject)
    first, last = (
        default if month is None else month for month, default in ((look.first, usual[0]), (look.last, usual[-1]))
    )
    shown = range(max(first, months[0]) - months[0], min(last, months[-1]) + 1 - months[0])
    if not shown:
        span = f"{iso_month(months[0])} to {iso_month(months[-1])}"
        raise InputError(f"no month from {iso_month(first)} to {iso_month(last)} is in the run, which is from {span}")
    return shown


class SceneTimes(NamedTuple):
    """A scene's times, in seconds from the start of the movie."""

    start: float
    arrived: float  # when the camera is in place, and its months begin to play
    played: float  # when its pause begins
    end: float


class SceneMoment(NamedTuple):
    """One scene at one moment."""

    scene: int
    position: float  # in months from the start of the run
    area: Area | None


class FramePlan(NamedTuple):
    take: SceneMoment
    fading: SceneMoment | None = None  # of the scene before, while it dissolves
    faded: float = 1.0  # how far that has gone
    title: float = 0.0  # the opacity of the title card


def eased(share: float) -> float:
    """From 0 to 1, starting and ending at rest."""
    share = min(max(share, 0.0), 1.0)
    return share**3 * (10 - 15 * share + 6 * share**2)


def _in_sight(look: MovieSettings, grid: Grid) -> Area:
    return area_in_sight(grid, look.area, look.projection)


def _between(old: Area, new: Area, share: float) -> Area:
    """The scale changes by the same factor in each instant, about a point that stays still."""
    before, after = (math.sqrt((east - west) * (north - south)) for west, east, south, north in (old, new))
    if abs(after / before - 1) > 1e-3:
        share = ((after / before) ** share - 1) / (after / before - 1)
    west, east, south, north = (one + (other - one) * share for one, other in zip(old, new, strict=True))
    return west, east, south, north


class StorySchedule:
    """The camera moves to a scene, its months play, and then it pauses. Its motion is always smooth."""

    def __init__(self, subject: Subject) -> None:
        whole, look = subject.whole, replace(subject.look, smooth=True)
        if not look.scenes:
            raise InputError("the storyboard has no scenes")
        self.look, self.grid = look, whole.model.grid
        # Each scene has results of its own, so that it keeps the run of the cohorts that it follows.
        self.subjects = [
            replace(subject, whole=whole.of_study(whole.study), look=look.in_scene(s)) for s in look.scenes
        ]
        self.months = [self._checked_months(number) for number in range(len(look.scenes))]
        self.spans: list[SceneTimes] = []
        for number, (scene, months) in enumerate(zip(look.scenes, self.months, strict=True)):
            start = self.spans[-1].end if number else 0.0
            arrived = start + self._lead_in(number)
            played = arrived + (len(months) - 1) / scene.fps
            held = max(scene.pause, (number == len(look.scenes) - 1 or played == start) / scene.fps)
            self.spans.append(SceneTimes(start, arrived, played, played + held))

    def _checked_months(self, number: int) -> range:
        subject = self.subjects[number]
        try:
            subject.whole.of_cohort(*subject.look.cohorts)
            subject.chosen(subject.whole.model.effort.fleet[:0])
            return months_shown(subject)
        except InputError as error:
            raise InputError(f"in scene {number + 1}, {error}") from None

    @property
    def seconds(self) -> float:
        return self.spans[-1].end

    @property
    def stops(self) -> list[float]:
        """Where a presenter waits: at the title card, at each pause, and at the end."""
        pauses = [span.played for span, scene in zip(self.spans, self.look.scenes, strict=True) if scene.pause]
        opening = [0.0] if self.look.title_card else []
        return sorted({*opening, *pauses, self.spans[-1].played})

    def _step(self, number: int) -> int:
        """Months from the end of the scene before to the start of this one."""
        return self.months[number][0] - self.months[number - 1][-1]

    def _dissolves(self, number: int) -> bool:
        """Whether a scene differs from the one before in more than its area and speed, or jumps in time."""
        old, new = (
            replace(s, first=None, last=None, area=None, fps=1, pause=0) for s in self.look.scenes[number - 1 :][:2]
        )
        return old != new or self._step(number) not in (0, 1)

    def _lead_in(self, number: int) -> float:
        if number == 0:
            return TITLE * bool(self.look.title_card)
        old, new = (subject.look for subject in self.subjects[number - 1 : number + 1])
        moves = _in_sight(old, self.grid) != _in_sight(new, self.grid)
        move = FLIGHT if "globe" in (old.projection, new.projection) else MOVE
        return max(move * moves, FADE * self._dissolves(number), (self._step(number) == 1) / new.fps)

    def shot(self, seconds: float) -> FramePlan:
        number = max(bisect_right([span.start for span in self.spans], seconds) - 1, 0)
        span, months, look = self.spans[number], self.months[number], self.subjects[number].look
        position = min(months[0] + max(seconds - span.arrived, 0) * look.fps + 1e-9, months[-1])
        if seconds >= span.arrived or (number == 0 and not self.look.title_card):
            return FramePlan(SceneMoment(number, position, look.area))
        if number == 0:
            return FramePlan(SceneMoment(0, months[0], look.area), title=eased((span.arrived - seconds) / FADE))
        return self._changing(number, seconds)

    def _changing(self, number: int, seconds: float) -> FramePlan:
        span, old, new = self.spans[number], self.subjects[number - 1].look, self.subjects[number].look
        share = (seconds - span.start) / (span.arrived - span.start)
        area = _between(_in_sight(old, self.grid), _in_sight(new, self.grid), eased(share))
        before, after = float(self.months[number - 1][-1]), float(self.months[number][0])
        if self._step(number) == 1:
            before = after = before + share
        # The globe stays until the camera has come down from it.
        landing = old.projection == "globe" != new.projection
        faded = eased(1 - (span.arrived - seconds) / FADE if landing else (seconds - span.start) / FADE)
        take, fading = SceneMoment(number, after, area), SceneMoment(number - 1, before, area)
        if faded == 1 or not self._dissolves(number):
            return FramePlan(take)
        return FramePlan(take, fading, faded) if faded else FramePlan(fading)


# Storyboards that the user did not set by hand: one drafted from the study, or one lent by another.
CLOSE_UP = 0.45  # the least of the domain's width and height that it shows
STRAYS, MARGIN = 0.01, 1.3  # the share of the tags that may lie beyond each side, and its size against that of the rest
FIRST_MONTHS = 4  # for which the largest release is followed


def _speed(months: int, seconds: float) -> float:
    return float(np.clip(round(months / seconds, 1), 1, 60))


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
        fps=1.6,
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
        return [Scene(end, end, views=("marks",), layers=("returns",), caption=caption, pause=3)]
    caption = counted(returned, "return")
    if round(compared) < round(returned):
        caption = f"{compared:,.0f} of the {caption}"
    return [Scene(end, end, views=("returns-total",), caption=f"{caption}, against the model's prediction", pause=3)]


def draft(study: Study, look: MovieSettings) -> MovieSettings:
    """A story of about 20 seconds: the releases, their spread, and the returns against the prediction."""
    releases, end = study.model.releases, study.model.months[-1]
    if not len(releases):
        raise InputError("the study has no releases, so it has no story to tell")
    first, last = int(releases.month[0]), int(releases.month[-1])
    spread = max(min(last + 6, end), min(first + 12, end))
    moved = "How the model moves the tags of every release" if len(releases) > 1 else "How the model moves the tags"
    tagging = Scene(first, last, _speed(last - first, 3), views=("marks",), layers=("relief", "releases"), pause=1)
    scenes = (
        Scene(first, first, projection="globe", pause=0.4),
        replace(tagging, caption=_released(study)),
        _one_release(study),
        Scene(first, spread, _speed(spread - first, 6), layers=("flow",), caption=moved),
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
