"""Listing and comparing a study's fits."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from tagsolver.errors import InputError, Progress
from tagview.analyses.comparison import Entry, baseline, comparison_report, fits_on_disk, scan_seasons
from tagview.gui.analyses.frame import AnalysisDialog
from tagview.gui.widgets.basic import button
from tagview.results.report import Report
from tagview.study.parameter_edits import with_model_of
from tagview.study.study import Study

if TYPE_CHECKING:
    from tagview.gui.window import MainWindow


class Choices(NamedTuple):
    scan: bool = False


class ComparisonDialog(AnalysisDialog):
    tables_first, side_width = True, 280

    def __init__(self, main: "MainWindow", made: list[Entry]) -> None:
        about = (
            "The numbered fits beside the study's file, those made in this window, "
            "and the attrition model with one site as a baseline."
        )
        super().__init__(main, "Compare fits", about, Choices())
        self.made, self.entries, self.path = made, list[Entry](), main.session.path
        self.form.check(
            "Scan the seasons' starting months",
            "Fit once for each starting month. One season is first split in two",
            "scan",
        )
        self.finish_layout(
            button(
                "Use the selected fit",
                "Make the fit that is selected in the table the open study. It can be undone",
                self._use,
            )
        )
        self.run()

    def analyse(self, study: Study, options: Choices, progress: Progress) -> Report:
        notes: list[str] = []
        entries = [
            baseline(study, progress),
            *fits_on_disk(study.with_provenance(path=self.path), notes, progress),
            *self.made,
        ]
        self.entries = entries + (scan_seasons(study, progress) if options.scan else [])
        report = comparison_report(study, self.entries)
        return replace(report, lines=report.lines + notes)

    def _use(self) -> None:
        names = [row[0] for row in self.view.table.selected]
        entry = next((entry for entry in self.entries[1:] if names == [entry.name]), None)
        with self.error.catching():
            if entry is None:
                raise InputError("select one fit in the table, other than the baseline")
            if entry.study.grid == self.main.session.study.grid:
                self.main.session.edit(f"Use {entry.name}", lambda study: with_model_of(study, entry.study))
            else:
                self.main.files.open(str(entry.study.provenance.path))
