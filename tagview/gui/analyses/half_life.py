"""The dialog for half-lives."""

from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.errors import Progress
from tagview.analyses.residence import halflife
from tagview.gui.analyses.controls import add_zone_choice
from tagview.gui.analyses.frame import AnalysisDialog
from tagview.gui.widgets.form import ValueForm
from tagview.results.report import Report
from tagview.study.study import Study


class HalfLife(NamedTuple):
    zones: Path | None = None
    fishing: bool = True


class HalfLifeDialog(AnalysisDialog):
    title, defaults = "Half-life", HalfLife()
    about = (
        "The months until half of the fish that start in an area have died or left it. For zones, "
        "add polygons or an .eez grid with File ▸ Add overlay."
    )

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        add_zone_choice(form, self.session)
        form.check("With fishing", "Include fishing mortality, at each calendar month's mean effort", "fishing")
        return []

    def analyse(self, study: Study, options: HalfLife, progress: Progress) -> Report:
        return halflife(study, zones=options.zones, fishing=options.fishing, progress=progress)
