"""The Fit panel's check of a fit against its returns: the sentences, one small chart, and buttons for the rest."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from tagview.analyses.check_report import check_report, small_chart, verdict
from tagview.analyses.fit_checks import Checks, check_fit
from tagview.gui.exports import Exports
from tagview.gui.jobs import Job
from tagview.gui.map.figure_view import FigureView
from tagview.gui.session import Session
from tagview.gui.widgets.basic import button, column, fill, label, row
from tagview.results.fishery_maps import has_estimated_fishing
from tagview.results.tasks import Task
from tagview.study.study import Study

CHECKING = "Checking the fit against the returns…"


class CheckRows(QWidget):
    """The `sentences` are laid out apart from it, so that they can come first."""

    def __init__(self, session: Session, exports: Exports) -> None:
        super().__init__()
        self.session, self.exports = session, exports
        self.study: Study | None = None
        self.task: Task[Checks] | None = None
        self._job: Job | None = None
        self.sentences = label()
        hint = "How far the fish went. If the model is right, 19 in 20 observed medians lie in the band"
        self.chart = FigureView(session.jobs, session.dark, hint)
        self.chart.setFixedHeight(190)
        hint = "Distances for each area of release, zones of recapture, and returns by time at liberty"
        self.more = button("All checks…", hint, self._show_all)
        self.fishing = button("Show fishing", "Map where the fit estimates that the fleets fished", self._show_fishing)
        fill(self, column(row(self.more, self.fishing), self.chart))
        self.hide()

    def check(self, study: Study | None) -> None:
        """Start on this study if it is a finished fit with its returns, unless that has been done."""
        if not (study and study.fit and not study.fit.unfinished and len(study.real.prepared.run_returns)):
            study = None
        old = self.study
        if not (study and old and study.setup.real == old.setup.real and study.looks.overlays is old.looks.overlays):
            self._start(study)
        self.sentences.setVisible(study is not None)
        if self.chart.look.dark != self.session.dark:
            self.chart.look = replace(self.chart.look, dark=self.session.dark)
            self.chart.display(self.chart.figures)

    def _start(self, study: Study | None) -> None:
        if self._job:
            self._job.cancel()
        self.study, self.task, self._job = study, None, None
        self.hide()
        if study is None:
            return
        task = self.task = Task("Checking the fit", partial(check_fit, study))
        self.sentences.setText(CHECKING)
        self.fishing.setVisible(has_estimated_fishing(study))

        def done(checks: Checks) -> None:
            if self.task is task:
                self.sentences.setText("\n".join(verdict(checks)))
                chart = small_chart(checks)
                self.chart.setVisible(chart is not None)
                self.chart.display([chart] if chart else [])
                self.show()

        def failed(reason: str) -> None:
            if self.task is task:
                self.sentences.setText(f"The fit cannot be checked against the returns: {reason}")

        self._job = self.session.jobs.start(task.label, task.run, done, failed, on_demand=True)

    def _show_all(self) -> None:
        from tagview.gui.dialogs.report_view import show_report

        if self.task:
            show_report(self.window(), self.session, self.exports, check_report(self.task.get()))

    def _show_fishing(self) -> None:
        self.session.playback.set_look(views=("fishing", "movement"))
