"""What the analyses' dialogs share: their options, a button to run them, and their report."""

from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtWidgets import QProgressBar, QWidget

from tagsolver.errors import InputError, Progress
from tagview.geo.coast import Box
from tagview.geo.positions import position_label
from tagview.gui.dialogs.dialog import Dialog
from tagview.gui.dialogs.report_view import ReportView
from tagview.gui.exports import Exports
from tagview.gui.map.board_view import FigureView
from tagview.gui.map.tool import BoxTool, Tool
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import Notice, button, column, label, row, scrolling
from tagview.gui.widgets.entries import POSITION, EntryKind, listed, optional
from tagview.gui.widgets.form import Part, ValueForm
from tagview.gui.widgets.messages import Chooser
from tagview.gui.widgets.tables import CHECK, Column, RowTable
from tagview.results.figures import MapFigure
from tagview.results.report import Report
from tagview.study.study import Study
from tagview.study.zones import study_zone_file


class AnalysisDialog(Dialog):
    """A kind of analysis gives its words, its options and its controls. Each run takes the study as it then is."""

    title: str
    about: str
    defaults: Any  # its options
    tables_first, wordy, side_width = False, False, 350
    uses_study = uses_estimates = True
    doing = "Running…"

    def __init__(self, parent: QWidget, session: Session, exports: Exports, chooser: Chooser) -> None:
        super().__init__(parent, session.jobs, self.title, 1240, 690)
        self.session, self.chooser = session, chooser
        self.form = ValueForm(self.defaults, self.options_changed)
        self.view = ReportView(self, session, exports, self.wordy)
        self.map: FigureView | None = None
        self.fleets: RowTable | None = None
        self.primary = self.run_button = button("Run", "Run the analysis on the study as it is now", self.run)
        self.stop = button("Cancel", "Stop the analysis", self.cancel)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedSize(160, 10)
        self.stale, self.unaccepted = Notice(), Notice()
        self._shown_for: tuple[Study, Any] | None = None  # the study and options of the report
        self.jobs.ticked.connect(self._follow)
        session.changed.connect(self._study_changed)
        session.fit_changed.connect(self._check_stale)
        side = scrolling(
            column(label(self.about, muted=True), self.form, *self.add_controls(self.form), None, margin=4)
        )
        side.setFixedWidth(self.side_width)
        close = button("Close", "Close this analysis", self.accept)
        results = column(self.view, self.stale, self.unaccepted, grow=self.view)
        self.lay_out(
            row(side, results, grow=results), self.run_button, self.stop, self.bar, None, self.view.export, close
        )
        self.form.refresh()
        self._check_stale()
        self._follow()

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        """Add rows to the form, and return whatever goes below it."""
        raise NotImplementedError

    def add_map(self, title: str, tool: Tool) -> FigureView:
        self.map = FigureView(self.jobs, self.session.dark, title)
        self.map.setFixedHeight(230)
        self.map.display([MapFigure(title, self.session.study)])
        self.map.use(tool)
        return self.map

    def add_fleets(self, *columns: Column) -> RowTable:
        self.fleets = RowTable("The study's fleets", [Column("Fleet", "", lambda fleet: fleet), *columns], tallest=6)
        self._study_changed()
        return self.fleets

    def _study_changed(self) -> None:
        study = self.session.study
        if self.map:
            self.map.display([MapFigure(figure.title, study) for figure in self.map.figures])
        if self.fleets:
            self.fleets.show_rows([fleet.name for fleet in study.parameters.fleets])
        self._check_stale()

    def options_changed(self) -> None:
        if self.map:
            self.map.redraw()
        self._check_stale()

    def _check_stale(self) -> None:
        waits = self.uses_study and self.uses_estimates and self.session.unsaved_fit
        self.unaccepted.say("The last fit is not used here until you press Accept in the Fit panel." if waits else "")
        if self._shown_for:
            (old, options), new = self._shown_for, self.session.study
            same = not self.uses_study or (
                new.setup == old.setup and (new.estimated, new.bounds) == (old.estimated, old.bounds)
            )
            what = "study has" if not same else "options have" if options != self.form.value else ""
            again = "Run again", "Get the results for things as they are now", self.run_button.click
            self.stale.say(what and f"The {what} changed since these results.", again)

    def analyse(self, study: Study, options: Any, progress: Progress) -> Report:
        """Runs on a worker."""
        raise NotImplementedError

    def run(self) -> None:
        self.setFocus()  # enters whatever is half typed
        study, options = self.session.study, self.form.value
        self.error.clear()

        def done(report: Report) -> None:
            self._shown_for = study, options
            self.show_report(report)
            self._check_stale()

        self.start(self.title, lambda progress: self.analyse(study, options, progress), done)
        self._follow()

    def show_report(self, report: Report) -> None:
        self.view.show_report(report, self.tables_first)

    def _follow(self) -> None:
        self.run_button.setEnabled(self.job is None)
        self.stop.setEnabled(self.job is not None)
        if self.view.report is None:
            self.view.words.setText(self.doing if self.job else "Choose the options, and press Run.")
        self.bar.setVisible(self.job is not None)
        self.bar.setMaximum(0 if self.job and not self.job.done else 1000)  # with no maximum it just moves
        self.bar.setValue(round(1000 * self.job.done) if self.job else 0)


# The controls that several analyses share.
def _parse_box(text: str) -> Box:
    corners = listed(POSITION).parse(text)
    if len(corners) != 2:
        raise InputError("give the south-west and north-east corners, as 150E 10S; 160E 0N")
    (west, south), (east, north) = corners
    return west, west + (east - west) % 360, south, north


def _box_label(box: Box) -> str:
    west, east, south, north = box
    return f"{position_label(west, south)}; {position_label(east, north)}"


BOX = optional(EntryKind(_box_label, _parse_box))


def member(name: str, item: str) -> Part:
    """Whether an item is in one of the options' tuples."""

    def put(options: NamedTuple, on: bool) -> NamedTuple:
        others = tuple(other for other in getattr(options, name) if other != item)
        return options._replace(**{name: (*others, item) if on else others})

    return Part(lambda options: item in getattr(options, name), put)


def tick_column(form: ValueForm, heading: str, hint: str, name: str) -> Column:
    return Column(
        heading,
        hint,
        lambda fleet: member(name, fleet).get(form.value),
        CHECK,
        lambda fleet, on: form.set(member(name, fleet).put(form.value, on)),
    )


def add_zone_choice(form: ValueForm, session: Session) -> None:
    """Add a row that chooses the `zones` option. Its list follows the study's overlays as they come and go."""

    def choices(options: Any) -> dict[str, Path | None]:
        paths = dict.fromkeys(
            filter(None, [*(overlay.path for overlay in session.study.looks.overlays), options.zones])
        )
        names = [path.name for path in paths]
        return {"Regions": None} | {path.name if names.count(path.name) == 1 else str(path): path for path in paths}

    if session.study.parameters.region_count == 1:
        form.value = form.value._replace(zones=study_zone_file(session.study))
    form.choice("Areas", "The model's regions, or the zones of one of the study's overlays", "zones", choices)
    session.changed.connect(form.refresh)


def _whole_cells(low: float, high: float, start: float, size: float) -> list[float]:
    first = round((low - start) / size)
    return [round(start + size * cell, 6) for cell in (first, max(round((high - start) / size), first + 1))]


def area_tool(form: ValueForm, session: Session) -> BoxTool:
    def choose(box: Box) -> None:
        grid, (west, east, south, north) = session.study.grid, box
        across = _whole_cells(west, east, grid.west, grid.dx / 60)
        form.set(form.value._replace(area=(*across, *_whole_cells(south, north, grid.south, grid.dy / 60))))

    return BoxTool(lambda: form.value.area, choose)
