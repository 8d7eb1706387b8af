"""What is on show: which run, which views, and which moment of it."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Qt, QTimer, Signal

from tagsolver import compiling
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.errors import InputError
from tagview.gui.state.jobs import Job, Jobs
from tagview.results.catalogue import VIEWS, view_named
from tagview.results.figures import Figure, MapFigure
from tagview.results.maps.movement import Guides
from tagview.results.run.results import Results
from tagview.results.run.single_fish import frame_of
from tagview.results.run.tasks import Pending, Task
from tagview.results.subject import Subject
from tagview.study.edits.story import FISH_SECONDS
from tagview.study.looks import WHEREABOUTS, Area, MovieSettings
from tagview.study.study import Study
from tagview.study.watching import can_watch
from tagview.views.layout.board import Absent

if TYPE_CHECKING:
    from tagsolver.tracks.clouds import Whereabouts

UNITS = ("month", "step", "day")
DAYS_A_SECOND = (1, 2, 5, 10, 20, 50, 100)
FRAME = 16  # milliseconds
BRIEF_WAIT = 0.04  # seconds for which an edit may hold the window, so that its month is drawn with no blank between


def waiting_for(task: Task[Any]) -> str:
    return f"{task.label}…\n{compiling.NOTE}" if compiling.under_way() else f"{task.label}…"


class Framing(NamedTuple):
    views: tuple[str, ...]
    area: Area | None


class Playback(QObject):
    changed = Signal()  # anything that is drawn
    reset = Signal()  # the run or the look, and not just the moment
    run_ended = Signal()

    def __init__(self, parent: QObject, jobs: Jobs, results: Results) -> None:
        super().__init__(parent)
        self.jobs, self.subject = jobs, Subject(results)
        self.unit, self.speed, self.loop = "month", 4.0, True
        self.days_a_second = 10  # in place of the unit and the speed, while the subject has `days`
        self._behind = Framing(self.look.views, None), 0.0  # the map and the moment that a watched fish took over from
        self._choosing: Job | None = None
        self.waiting = False  # whether the last picture lacked something that is being computed
        self.guides = Guides.NONE  # that the panel on show wants on the first map
        self._tasks: dict[Task[Any], Job] = {}
        self._announced: list[Task[Any]] = []  # those that were done in time for the last new picture
        self._position, self._clock = 0.0, 0.0
        self._timer = QTimer(self, interval=FRAME, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._advance)
        jobs.ticked.connect(self._on_tick)

    @property
    def results(self) -> Results:
        return self.subject.whole

    @property
    def look(self) -> MovieSettings:
        return self.subject.look

    def show(self, results: Results, restart: bool = False) -> None:
        """Put another run on show, at the same date if it has that."""
        if restart or results.model.grid != self.results.model.grid or not can_watch(results.study, self.look.watched):
            self.watch("")
        old, model, look = self.subject, results.model, self.look
        events = len(old.whole.model.releases) + len(old.whole.model.effort) + len(old.whole.model.tracks)
        restart = restart or not (events or look.asked_month)
        index = 0 if restart else min(max(old.month - model.months.start, 0), len(model.months) - 1)
        fleet = look.fleet if any(fleet.name == look.fleet for fleet in model.parameters.fleets) else ""
        look = look if look.covariate in ("", *results.study.setup.environment.names) else look.showing("")
        look = look if len(results.study.groups) > 1 else look.with_beside("")
        look = replace(look, fleet=fleet).following(each for each in look.cohorts if each in model.releases.cohort)
        now, before = results.study.looks.movie, old.whole.study.looks.movie
        look = look if now.labels == before.labels else replace(look, labels=now.labels)
        look = look if model.grid == old.whole.model.grid else replace(look, area=None)
        self.subject = replace(old, whole=results, index=index, part=0.0 if restart else old.part, look=look)
        self._position = index + self.subject.part
        if results.stream is not old.whole.stream:
            self.drop_tasks(keep=old.pinned.run if old.pinned else None)
            self.request(results.run)
        if old.whole.stream.ready and not restart and (look.cohorts or results.stream is not old.whole.stream):
            shown = self.subject.results
            self.request(shown.run)
            shown.stream.wait(index, BRIEF_WAIT)
        self._announce()

    def set_look(self, **changes: Any) -> None:
        old, look = self.look, replace(self.look, **changes)
        if look.watched and not look.shows_whereabouts:  # another view was chosen
            look = replace(look, watched="", area=changes.get("area", self._behind[0].area))
        if look != old:
            days, self.subject = self.subject.days, replace(self.subject, look=look)
            if (look.cohorts, look.fish, look.seed) != (old.cohorts, old.fish, old.seed):
                self.drop_tasks(keep=self.results.run)
            self._announce()
            if days != self.subject.days:
                self.go(self.subject.index + self.subject.part)

    def follow(self, cohorts: Iterable[int]) -> None:
        """Show just these cohorts, or with none, all. It goes to the first release of those that are newly chosen."""
        chosen, followed, model = tuple(cohorts), self.look.cohorts, self.results.model
        self.set_look(cohorts=chosen)
        new = [each for each in chosen if each not in followed or len(chosen) == 1]
        if len(months := model.releases.month[np.isin(model.releases.cohort, new)]):
            self.go(int(months.min()) - model.months.start)

    def watch(self, name: str, then: Callable[[], object] = lambda: None) -> None:
        """Show one fish from its first day, once its clouds are ready. With no name, go back to the map as it was."""
        if self._choosing:
            self._choosing.cancel()
        results, (framing, position) = self.results, self._behind

        def show(found: "Whereabouts") -> None:
            if self.results.stream is not results.stream:  # the study was edited meanwhile
                self.watch(name if can_watch(self.results.study, name) else self.look.watched, then)
                return
            if not self.look.watched:
                self._behind = self.framing, self.subject.index + self.subject.part
            self.days_a_second = min(DAYS_A_SECOND, key=lambda days: abs(len(found.day) / days - FISH_SECONDS))
            self.set_look(watched=name, views=(WHEREABOUTS,), area=frame_of(found))
            self.go(0)
            then()

        if name:
            task = results.single_fish.whereabouts(name)
            self._choosing = self.jobs.start(task.label, task.run, show, on_demand=True)
        elif self.look.watched:
            self.play(False)
            self.set_look(watched="", **framing._asdict())
            self.go(position)

    @property
    def framing(self) -> Framing:
        """The views and the area, apart from any fish that is watched."""
        return self._behind[0] if self.look.watched else Framing(self.look.views, self.look.area)

    def set_framing(self, framing: Framing) -> None:
        if self.look.watched:
            self._behind = framing, self._behind[1]
        else:
            self.set_look(**framing._asdict())

    def show_guides(self, guides: Guides) -> None:
        if guides is not self.guides:
            self.guides = guides
            self.changed.emit()

    def hold_sizes(self, study: Study | None) -> None:
        """Keep the scale of arrows and circles at this study's. None lets it follow the run again."""
        self.subject = replace(self.subject, sized_by=study)

    def pin(self, results: Results | None) -> None:
        self.subject = replace(self.subject, pinned=results)
        self._announce()

    def compare_with(self, results: Results) -> None:
        """Pin a run, and show it with this one: on one map, unless their grids differ."""
        self.subject = replace(self.subject, divider=0.5)
        self.pin(results)
        self.set_look(
            views=("before-after",) if results.model.grid == self.results.model.grid else ("pinned", "density")
        )

    def move_divider(self, share: float) -> None:
        self.subject = replace(self.subject, divider=min(max(share, 0.0), 1.0))
        self.changed.emit()

    @property
    def views_of_one_run(self) -> tuple[str, ...]:
        return tuple(name for name in self.framing.views if VIEWS[name].group != "Two runs") or ("density",)

    def unpin(self) -> None:
        self.set_look(views=self.views_of_one_run)
        self.pin(None)

    def zoom_out(self) -> None:
        self.set_look(area=None)

    def _announce(self) -> None:
        self.reset.emit()
        self._announced = [task for task in self._tasks if task.done]
        self.changed.emit()

    def figures(self) -> list[Figure | Absent]:
        """One for each view. What is not ready is asked for, and `changed` follows as it comes."""
        self.waiting = False
        return [self._figure(name) for name in self.look.views]

    def _figure(self, name: str) -> Figure | Absent:
        view = view_named(name)
        try:
            return view.make(self.subject)
        except Pending as pending:
            self.request(pending.task)
            self.waiting, reason = True, waiting_for(pending.task)
        except InputError as error:
            reason = str(error)
        return Absent(MapFigure(view.label, self.results.study), reason, view.chart)

    def request(self, task: Task[Any]) -> None:
        if task in self._tasks or task.done:
            return
        for other in list(self._tasks):
            if other.label == task.label and task.label in ("Stepping", "Smoothing the movement"):
                self._tasks.pop(other).cancel()

        def ended() -> None:
            if self._tasks.get(task) is job:
                del self._tasks[task]
                if task not in self._announced:
                    self.changed.emit()
                if task is self.results.run:
                    self.run_ended.emit()

        # A refusal is kept by the task, and shown in the pane that needs it.
        job = self._tasks[task] = self.jobs.start(
            task.label, task.run, failed=lambda _: None, ended=ended, on_demand=True
        )

    def drop_tasks(self, keep: Task[Any] | None = None) -> None:
        for task in [task for task in self._tasks if task is not keep]:
            self._tasks.pop(task).cancel()

    def _on_tick(self) -> None:
        if self.waiting:
            self.changed.emit()

    def parts(self, unit: str | None = None) -> int:
        """How many of a unit make a month. By default it is the unit in use."""
        return {"month": 1, "step": self.results.steps, "day": DAYS_PER_MONTH}[unit or self.unit]

    def set_pace(self, unit: str, speed: float) -> None:
        self.unit, self.speed = unit, speed
        self.go(self.subject.index + self.subject.part)
        self.reset.emit()

    @property
    def pace(self) -> float:
        """In months a second."""
        return self.days_a_second / DAYS_PER_MONTH if self.subject.days else self.speed

    @property
    def span(self) -> tuple[float, float]:
        """The ends of the timeline, in months from the start of the run."""
        subject, days = self.subject, self.subject.days
        return (subject.position_of(days[0]), subject.position_of(days[-1])) if days else (0, subject.last + 1)

    def go(self, position: float, unit: str | None = None) -> None:
        """To this many months from the start, rounded down to the unit, or for single fish to the day."""
        parts, months, (first, last) = self.parts(unit), self.subject.last + 1, self.span
        self._position = min(max(position, first), last)
        if self.subject.days:
            moment = replace(self.subject, index=int(self._position), part=self._position % 1)
            moment = moment.on_day(moment.day)
        else:
            index, part = divmod(min(math.floor(self._position * parts + 1e-6), months * parts - 1), parts)
            moment = replace(self.subject, index=index, part=part / parts)
        if (moment.index, moment.part) != (self.subject.index, self.subject.part):
            self.subject = moment
            self.changed.emit()

    def go_to_end(self) -> None:
        self.go(self.span[1] if self.subject.days else self.subject.last)

    def step(self, count: int, unit: str | None = None) -> None:
        """Pause, and move by this many of a unit."""
        self.play(False)
        if self.subject.days:
            self.go(self.subject.position_of(self.subject.day + count * (DAYS_PER_MONTH if unit == "month" else 1)))
            return
        parts = self.parts(unit)
        here = (self.subject.index + self.subject.part) * parts
        self.go(((math.floor(here + 1e-6) if count > 0 else math.ceil(here - 1e-6)) + count) / parts, unit)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def play(self, playing: bool) -> None:
        if playing == self.playing:
            return
        if playing:
            days = self.subject.days
            if self.subject.day > days[-1] if days else self.subject.index == self.subject.last:
                self.go(0)
            self._position, self._clock = self.subject.index + self.subject.part, time.monotonic()
            self._timer.start()
        else:
            self._timer.stop()
        self.reset.emit()

    def toggle(self) -> None:
        self.play(not self.playing)

    def _advance(self) -> None:
        now = time.monotonic()
        elapsed, self._clock = now - self._clock, now
        if self.waiting:
            return
        position = self._position + min(elapsed * self.pace, 1.0)  # a slow machine plays slower, but skips no month
        if position < self.span[1]:
            self.go(position)
        elif self.loop:
            self.go(0)
        else:
            self.go(position)
            self.play(False)
