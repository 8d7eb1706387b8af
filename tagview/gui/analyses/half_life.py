"""The dialog for half-lives."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tagsolver.errors import Progress
from tagview.analyses.residence import halflife
from tagview.gui.analyses.frame import AnalysisDialog
from tagview.results.report import Report
from tagview.study.study import Study

if TYPE_CHECKING:
    from tagview.gui.window import MainWindow


class HalfLife(NamedTuple):
    zones: Path | None = None
    fishing: bool = True


class HalfLifeDialog(AnalysisDialog):
    def __init__(self, main: "MainWindow") -> None:
        about = (
            "The months until half of the fish that start in an area have died or left it. For zones, "
            "first add an .eez overlay in the Study panel."
        )
        super().__init__(main, "Half-life", about, HalfLife())
        zones = {
            f"Zones of {overlay.path.name}": overlay.path
            for overlay in main.session.study.looks.overlays
            if overlay.zones is not None
        }
        self.form.choice(
            "Areas", "The model's regions, or the zones of an .eez map", "zones", {"Regions": None, **zones}
        )
        self.form.check("With fishing", "Include fishing mortality, at each calendar month's mean effort", "fishing")
        self.finish_layout()

    def analyse(self, study: Study, options: HalfLife, progress: Progress) -> Report:
        return halflife(study, zones=options.zones, fishing=options.fishing, progress=progress)
