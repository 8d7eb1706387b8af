"""The dialog for half-lives."""

from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.errors import Progress
from tagview.analyses.residence import halflife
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
        "first add an .eez overlay in the Study panel."
    )

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        zones = {
            f"Zones of {overlay.path.name}": overlay.path
            for overlay in self.session.study.looks.overlays
            if overlay.zones is not None
        }
        form.choice("Areas", "The model's regions, or the zones of an .eez map", "zones", {"Regions": None, **zones})
        form.check("With fishing", "Include fishing mortality, at each calendar month's mean effort", "fishing")
        return []

    def analyse(self, study: Study, options: HalfLife, progress: Progress) -> Report:
        return halflife(study, zones=options.zones, fishing=options.fishing, progress=progress)
