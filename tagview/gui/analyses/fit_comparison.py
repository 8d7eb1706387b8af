"""Listing and comparing a study's fits."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.errors import InputError, Progress
from tagview.analyses.comparison import Entry, baseline, comparison_report, fits_on_disk, scan_seasons
from tagview.gui.analyses.frame import AnalysisDialog
from tagview.gui.chooser import Chooser
from tagview.gui.exports import Exports
from tagview.gui.session import Session
from tagview.gui.widgets.basic import button
from tagview.gui.widgets.form import ValueForm
from tagview.results.report import Report
from tagview.study.parameter_edits import with_model_of
from tagview.study.study import Study


class Choices(NamedTuple):
    scan: bool = False


class ComparisonDialog(AnalysisDialog):
    tables_first, side_width = True, 280
    title, defaults = "Compare fits", Choices()
    about = (
        "The numbered fits beside the study's file, those made in this window, "
        "and the attrition model with one site as a baseline."
    )

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        exports: Exports,
        chooser: Chooser,
        made: list[Entry],
        open_study: Callable[[str], None],
    ) -> None:
        super().__init__(parent, session, exports, chooser)
        self.made, self.entries, self.path, self.open_study = made, list[Entry](), session.path, open_study
        self.run()

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        hint = "Fit once for each starting month. One season is first split in two"
        form.check("Scan the seasons' starting months", hint, "scan", lambda _: self.session.study.parameters.regional)
        hint = "Make the fit that is selected in the table the open study. It can be undone"
        return [button("Use the selected fit", hint, self._use)]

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
        names = [name for name, *_ in self.view.table.selected]
        entry = next((entry for entry in self.entries[1:] if names == [entry.name]), None)
        with self.error.catching():
            if entry is None:
                raise InputError("select one fit in the table, other than the baseline")
            if entry.study.grid == self.session.study.grid:
                self.session.edit(f"Use {entry.name}", lambda study: with_model_of(study, entry.study))
            else:
                self.open_study(str(entry.study.provenance.path))
