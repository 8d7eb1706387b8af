"""The dialog for half-lives."""

from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.errors import Progress
from tagview.analyses.residence import halflife
from tagview.gui.analyses.controls import add_zone_choice
from tagview.gui.analyses.frame import AnalysisDialog
from tagview.gui.widgets.form import ValueForm
from tagview.results.intervals import HINT
from tagview.results.report import Report
from tagview.study.study import Study


class HalfLife(NamedTuple):
    zones: Path | None = None
    fishing: bool = True
    whole_sea: bool = False
    intervals: bool = False


class HalfLifeDialog(AnalysisDialog):
    title, defaults, side_width = "Half-life", HalfLife(), 270
    about = (
        "The months until half of the fish that start in an area have died or left it. For zones, "
        "add polygons or an .eez grid with File ▸ Add overlay."
    )

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        add_zone_choice(form, self.session)
        form.check("With fishing", "Include fishing mortality, at each calendar month's mean effort", "fishing")
        filling = "Start with fish in every sea cell, as rhalflife does, and map the half-life of each cell"
        form.check("Fill the whole sea", filling, "whole_sea")
        form.check("With 95% intervals", f"Add {HINT}", "intervals")
        return []

    def show_report(self, report: Report) -> None:
        """At first the map has the whole page, which its names need."""
        first = self.view.report is None
        super().show_report(report)
        if first:
            self.view.plots.show_value(0)
            self.view.plot.display(report.figures[:1], whole=True)

    def analyse(self, study: Study, options: HalfLife, progress: Progress) -> Report:
        return halflife(study, **options._asdict(), progress=progress)
