"""One fit in the window: running it, showing it as it goes, and holding its result until that is accepted."""

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QObject, Signal

from tagsolver.errors import Progress
from tagview.gui.state.jobs import Job
from tagview.gui.state.session import Session
from tagview.study.edits.default_model import with_default_model
from tagview.study.study import Study

if TYPE_CHECKING:
    from tagsolver.fitting.fitter import Fitted, Step, Strategy

PREVIEW_SECONDS = 0.35


class Result(NamedTuple):
    study: Study
    fitted: "Fitted"


class Best(NamedTuple):
    evaluations: int
    objective: float


def _alike(one: Study, other: Study) -> bool:
    """Whichever group of fish each runs."""
    return one.with_group("").setup == other.with_group("").setup


class FitRun(QObject):
    changed = Signal()
    failed = Signal(str)

    def __init__(self, parent: QObject, session: Session) -> None:
        super().__init__(parent)
        self.session, self.base = session, session.study
        self._planned = self.base  # with the default model, where the user chose none
        self.changes: tuple[str, ...] = ()  # what that changed, in words
        self.job: Job | None = None
        self.step: Step | None = None
        self.trace: list[Best] = []
        self.result: Result | None = None
        self.written: Study | None = None  # the last result that was saved
        self._shown_at, self._showing = 0.0, False
        session.jobs.ticked.connect(self._follow)
        session.changed.connect(self._study_changed)
        session.opened.connect(self.forget)
        self.changed.connect(lambda: session.hold_fit(self.result.study if self.result and self.at_stake else None))

    @property
    def applies(self) -> bool:
        """Whether the open study is still the one that was fitted."""
        return _alike(self.session.study, self.base)

    @property
    def accepted(self) -> bool:
        """A fit that moved no estimate still has its errors to give."""
        study = self.session.study
        return bool(self.result and _alike(study, self.result.study) and study.fit is self.result.study.fit)

    @property
    def was_accepted(self) -> bool:
        """Whether an edit that still stands accepted the result, whatever has been changed since."""
        result = self.result
        return bool(result and any(study.fit is result.study.fit for study in self.session.history.so_far))

    @property
    def at_stake(self) -> bool:
        """Whether there is a result that was neither saved, nor accepted by an edit that still stands."""
        return bool(self.result and self.result.study is not self.written and not self.was_accepted)

    def start(self, strategy: "Strategy") -> None:
        self.forget()
        self.base, trace = self.session.study, self.trace
        planned, self.changes = with_default_model(self.base)
        self._planned = planned

        def work(progress: Progress) -> Result:
            from tagview.analyses.fit.fitting import run_fit
            from tagview.analyses.fit.report import brief_paragraphs

            def watch(step: "Step") -> None:
                if self.trace is trace:
                    self.step = step
                    if math.isfinite(step.objective) and (not trace or trace[-1].evaluations != step.evaluations):
                        trace.append(Best(step.evaluations, step.objective))
                progress(0.0)  # nobody knows how long a search will take

            result = Result(*run_fit(planned, strategy, watch))
            brief_paragraphs(*result)  # its numbers are remembered, so the panel does not wait for it
            return result

        def done(result: Result) -> None:
            if self.job is job:
                self.result = result
                self.show(self._showing)

        def ended() -> None:
            if self.job is job:
                self.job = None
                if self.result is None:
                    self._stop_preview()
                self.changed.emit()

        job = self.job = self.session.jobs.start("Fitting", work, done, self.failed.emit, ended)
        self.changed.emit()

    def show(self, showing: bool) -> None:
        """Whether the map shows the fit. It does so only beside the panel that says so."""
        self._showing = showing
        if showing and self.result and self.applies:
            self.session.preview(self.result.study.real_run)
        elif not showing:
            self._stop_preview()

    def stop(self) -> None:
        """The fit ends with its best parameters so far."""
        if self.job:
            self.job.cancel()

    def accept(self) -> None:
        if self.result and self.applies:
            fitted = self.result.study
            self.session.edit(
                "Accept the fit",
                lambda s: replace(
                    s,
                    setup=fitted.setup,
                    fit=fitted.fit,
                    estimated=fitted.estimated,
                    unchosen=fitted.unchosen,
                    starting=fitted.starting,
                ),
            )

    def forget(self) -> None:
        self.stop()
        self.job, self.step, self.result, self.trace = None, None, None, []
        self._stop_preview()
        self.changed.emit()

    def _stop_preview(self) -> None:
        if self.session.playback.results.study.setup != self.session.study.setup:
            self.session.preview(None)

    def _study_changed(self) -> None:
        own, mine = self.session.study.fit, self.result and self.result.study.fit
        if own and mine and self.was_accepted and own is not mine:  # a dialog's fit has replaced it
            self.forget()
        elif not self.applies:
            self.stop()
        elif self._showing:
            self.show(True)  # again, after an undo
        self.changed.emit()

    def _follow(self) -> None:
        step = self.step
        if self.job and step and math.isfinite(step.objective) and time.monotonic() > self._shown_at + PREVIEW_SECONDS:
            if self._showing and self.applies and not self.job.cancelled:
                self.session.preview(self._planned.real_run.with_converted(step.parameters()))
            self._shown_at = time.monotonic()
            self.changed.emit()
