"""The Fit panel's rows for a fit that is conditional on recapture, and for its check against the returns."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from tagview.analyses.fit.check_report import check_report, small_chart, verdict
from tagview.analyses.fit.checks import Checks, check_fit
from tagview.analyses.fit.options import FIT_OPTIONS
from tagview.geo.coast import Box
from tagview.gui.exports import Exports
from tagview.gui.map.board_view import FigureView
from tagview.gui.map.tool import BoxTool, Tool
from tagview.gui.panels.panel import Panel
from tagview.gui.state.jobs import Job
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import button, column, fill, label, row
from tagview.gui.widgets.form import Form, Part
from tagview.results.maps.fishery import has_estimated_fishing
from tagview.results.run.tasks import Task
from tagview.study.edits.default_model import needs_conditional, up_to_date, with_conditional
from tagview.study.study import Study
from tagview.views.paint.shapes import write
from tagview.views.panes.map import MapPane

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


# The Fit panel's rows for a fit that is conditional on recapture, and the fished area on its map.
def counts_fitted(study: Study) -> bool:
    """Whether a fit is of the numbers of returns, and so has M and q."""
    return not (study.options.conditional or needs_conditional(study) or study.real.model.tracks_alone)


def _needs_area(study: Study) -> bool:
    return not counts_fitted(study) and bool(study.setup.fleets_without_effort)


def _fishing_with_no_area(study: Study) -> str:
    """A study that was made conditional before fishing could be estimated keeps its even fishing."""
    estimated = not study.options.conditional or up_to_date(study).value.options.estimate_fishing
    return "Estimated" if estimated else "The whole sea"


class ConditionalRows:
    def __init__(self, panel: Panel, form: Form) -> None:
        self.panel = panel
        ticked = Part(lambda study: not counts_fitted(study), lambda study, on: with_conditional(study, on).value)
        form.option(FIT_OPTIONS["conditional"], ticked, lambda study: not needs_conditional(study))
        form.only_when(lambda study: not study.real.model.tracks_alone)
        self.area = form.option_for(FIT_OPTIONS["fished_area"], "setup.options.", may_be_none=True)
        self.draw = button("Draw", "Drag a box round an area that was fished evenly", self._take_tool, checkable=True)
        self.draw.setMaximumWidth(self.draw.sizeHint().width())
        form.add("Fished area", self.area, self.draw)
        form.only_when(_needs_area)

    def _take_tool(self) -> None:
        self.panel.use(BoxTool(lambda: None, self._drawn) if self.draw.isChecked() else Tool())

    def _put_down(self) -> None:
        self.draw.setChecked(False)
        self._take_tool()

    def _drawn(self, box: Box) -> None:
        west, east, south, north = (round(side, 1) for side in box)
        area = west, min(east, west + 360), max(south, -90.0), min(north, 90.0)
        self._put_down()
        self.panel.attempt("Draw the fished area", lambda study: study.with_options(fished_area=area))

    def refresh(self) -> None:
        self.area.lineEdit().setPlaceholderText(_fishing_with_no_area(self.panel.study))
        if self.draw.isChecked() and not _needs_area(self.panel.study):
            self._put_down()

    def underlay(self, painter: QPainter, pane: MapPane) -> None:
        study = self.panel.study
        if not ((area := study.options.fished_area) and self.draw.isVisible()):
            return
        west, east, south, north = area
        width = (east - west) % 360 or 360
        west = float(study.grid.unwrap(west + width / 2)) - width / 2
        box, pen = pane.projection.box(west, west + width, south, north), pane.theme.pen(1, 1.6)
        pen.setStyle(Qt.PenStyle.DashLine)
        painter.setPen(pen)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(box)
        write(painter, pane.theme, "fished area", box.left() + 6, box.top() + 12, colour=1, halo=True)
