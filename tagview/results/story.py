"""What a storyboard shows at each second."""

import math
from bisect import bisect_right
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from tagsolver.domain.grid import Grid
from tagsolver.domain.months import DAYS_PER_MONTH, iso_month
from tagsolver.domain.tracks import months_of
from tagsolver.errors import InputError
from tagview.geo.projections import area_in_sight
from tagview.results.maps.what_if import months_answered
from tagview.results.subject import Subject
from tagview.study.edits.story import FISH_SECONDS
from tagview.study.looks import Area, MovieSettings

TITLE, FADE, MOVE, FLIGHT = 2.5, 0.6, 1.3, 2.2  # seconds: of the card, a dissolve, and a move on a map and a globe


def months_shown(subject: Subject) -> range:
    """The months that a movie shows, as indices into the run."""
    months, look = subject.whole.model.months, subject.look
    usual = months_of(subject.days).tolist() or months_answered(subject)
    first, last = (
        default if month is None else month for month, default in ((look.first, usual[0]), (look.last, usual[-1]))
    )
    shown = range(max(first, months[0]) - months[0], min(last, months[-1]) + 1 - months[0])
    if not shown:
        span = f"{iso_month(months[0])} to {iso_month(months[-1])}"
        raise InputError(f"no month from {iso_month(first)} to {iso_month(last)} is in the run, which is from {span}")
    return shown


def ends_shown(subject: Subject) -> tuple[float, float]:
    """Return the first and last moments, in months from the start of the run. Single fish play whole months."""
    months = months_shown(subject)
    if not (days := subject.days):
        return months[0], months[-1]
    first, last = subject.position_of(days[0]), subject.position_of(days[-1])
    return min(max(months.start, first), last), min(max(months.stop - 1e-6, first), last)


def paced(subject: Subject) -> MovieSettings:
    """Slow a recording of single fish down if it still has the usual speed, at which it would be over in a moment."""
    if not subject.days or subject.look.fps != MovieSettings.fps:
        return subject.look
    return replace(subject.look, fps=max(round(len(subject.days) / DAYS_PER_MONTH / FISH_SECONDS, 2), 0.1))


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
    """Ease a share from 0 to 1, so that a move starts and ends at rest."""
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

    def __init__(self, subject: Subject, earlier: "StorySchedule | None" = None) -> None:
        """It takes over what an `earlier` schedule of the same run has computed, so that an edit shows at once."""
        whole, look = subject.whole, replace(subject.look, smooth=True)
        if not look.scenes:
            raise InputError("the storyboard has no scenes")
        self.whole, self.look, self.grid = whole, look, whole.model.grid
        kept = (
            {each.look.cohorts: each.whole for each in earlier.subjects} if earlier and earlier.whole is whole else {}
        )
        # Each scene has results of its own, so that it keeps the run of the cohorts that it follows.
        self.subjects: list[Subject] = [
            replace(subject, whole=kept.get(own.cohorts) or whole.of_study(whole.study), look=own)
            for own in map(look.in_scene, look.scenes)
        ]
        self.months = [self._checked_months(number) for number in range(len(look.scenes))]
        self.ends = list(map(ends_shown, self.subjects))
        self.spans: list[SceneTimes] = []
        self.speeds = [self._speed(number) for number in range(len(look.scenes))]  # months a second
        for number in range(len(look.scenes)):
            self.spans.append(self._times(number))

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
    def lengths(self) -> list[float]:
        """The length of each scene in seconds. With that of any title card, they add up to `seconds`."""
        return [span.end - (span.start if number else span.arrived) for number, span in enumerate(self.spans)]

    @property
    def stops(self) -> list[float]:
        """Where a presenter waits: at the title card, at each pause, before a caption goes, and at the end."""
        pauses = [
            span.played
            for span, (scene, after) in zip(self.spans, pairwise(self.look.scenes), strict=False)
            if scene.pause or scene.caption not in ("", after.caption)
        ]
        opening = [0.0] if self.look.title_card else []
        return sorted({*opening, *pauses, self.spans[-1].played})

    def aim(self, number: int, area: Area | None) -> None:
        """Show another area in a scene, while its camera is being dragged. Its times stay as they are."""
        subject = self.subjects[number]
        self.subjects[number] = replace(subject, look=replace(subject.look, area=area))

    def _step(self, number: int) -> float:
        """Months from the end of the scene before to the start of this one."""
        return self.ends[number][0] - self.ends[number - 1][1]

    def _dissolves(self, number: int) -> bool:
        """Whether a scene differs from the one before in more than its area and speed, or jumps in time."""
        old, new = (
            replace(s, first=None, last=None, area=None, seconds=1, fps=None, pause=0)
            for s in self.look.scenes[number - 1 :][:2]
        )
        return old != new or self._step(number) not in (0, 1)

    def _change(self, number: int) -> float:
        """The seconds that the camera's move or the dissolve takes. They leave a short scene half of its time."""
        if number == 0:
            return 0.0
        scene, (old, new) = self.look.scenes[number], (each.look for each in self.subjects[number - 1 : number + 1])
        move = FLIGHT if "globe" in (old.projection, new.projection) else MOVE
        moves = _in_sight(old, self.grid) != _in_sight(new, self.grid)
        usual = max(move * moves, FADE * self._dissolves(number))
        return usual if scene.fps else min(usual, (scene.seconds - scene.pause) / 2)

    def _goes_on(self, number: int) -> bool:
        """Whether a scene starts in the month after the last one ends, and so has a month to play on the way."""
        return number > 0 and self._step(number) == 1

    def _speed(self, number: int) -> float:
        """The months a second that fill a scene. A story with no pause at its end holds its last month for one."""
        scene, steps = self.look.scenes[number], self.ends[number][1] - self.ends[number][0]
        if scene.fps:
            return scene.fps
        if not (self.subjects[number].days and steps):
            steps = max(steps + (number == len(self.months) - 1 and not scene.pause), 1)
        playing = scene.seconds - scene.pause
        speed = steps / (playing - self._change(number))
        return max(speed, (steps + 1) / playing) if self._goes_on(number) else speed

    def _times(self, number: int) -> SceneTimes:
        scene, month = self.look.scenes[number], 1 / self.speeds[number]
        start = self.spans[number - 1].end if number else 0.0
        title = TITLE if number == 0 and self.look.title_card else 0.0
        arrived = start + title + max(self._change(number), month * self._goes_on(number))
        played = arrived + (self.ends[number][1] - self.ends[number][0]) * month
        if not scene.fps:
            return SceneTimes(start, arrived, played, max(start + title + scene.seconds, played))
        held = max(scene.pause, month * (number == len(self.months) - 1 or played == start))
        return SceneTimes(start, arrived, played, played + held)

    def shot(self, seconds: float) -> FramePlan:
        number = max(bisect_right([span.start for span in self.spans], seconds) - 1, 0)
        span, (first, last), look = self.spans[number], self.ends[number], self.subjects[number].look
        position = min(first + max(seconds - span.arrived, 0) * self.speeds[number] + 1e-9, last)
        if seconds >= span.arrived or (number == 0 and not self.look.title_card):
            return FramePlan(SceneMoment(number, position, look.area))
        if number == 0:
            return FramePlan(SceneMoment(0, first, look.area), title=eased((span.arrived - seconds) / FADE))
        return self._changing(number, seconds)

    def _changing(self, number: int, seconds: float) -> FramePlan:
        span, old, new = self.spans[number], self.subjects[number - 1].look, self.subjects[number].look
        share = (seconds - span.start) / (span.arrived - span.start)
        area = _between(_in_sight(old, self.grid), _in_sight(new, self.grid), eased(share))
        before, after = float(self.ends[number - 1][1]), float(self.ends[number][0])
        if self._step(number) == 1:
            before = after = before + share
        # The globe stays until the camera has come down from it.
        landing = old.projection == "globe" != new.projection
        faded = eased(1 - (span.arrived - seconds) / FADE if landing else (seconds - span.start) / FADE)
        take, fading = SceneMoment(number, after, area), SceneMoment(number - 1, before, area)
        if faded == 1 or not self._dissolves(number):
            return FramePlan(take)
        return FramePlan(take, fading, faded) if faded else FramePlan(fading)
