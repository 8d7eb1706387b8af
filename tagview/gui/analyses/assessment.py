"""The dialogs for what a stock assessment takes from tags."""

from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.errors import Progress
from tagview.analyses.assessment.mixing import MIXING_OPTIONS, mixing
from tagview.gui.analyses.dialog import AnalysisDialog, add_zone_choice
from tagview.gui.widgets.entries import NUMBER
from tagview.gui.widgets.form import ValueForm
from tagview.results.report import Report
from tagview.study.study import Study

ZONES = "For an assessment's areas, add polygons or an .eez grid with File ▸ Add overlay."


class Mixing(NamedTuple):
    zones: Path | None = None
    cutoff: float = MIXING_OPTIONS["cutoff"].default


class MixingDialog(AnalysisDialog):
    title, defaults, side_width = "Mixing of releases", Mixing(), 270
    about = f"The quarters until a release's fish are as likely to be caught as the untagged fish of its area. {ZONES}"

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        add_zone_choice(form, self.session)
        form.option(MIXING_OPTIONS["cutoff"], like=NUMBER)
        return []

    def analyse(self, study: Study, options: Mixing, progress: Progress) -> Report:
        return mixing(study, **options._asdict(), progress=progress)
