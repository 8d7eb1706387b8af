"""The dialogs for what a stock assessment takes from tags."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.errors import Progress
from tagview.analyses.assessment.export import EXPORT_OPTIONS, OLDEST, ONE_AGE, SS3, export
from tagview.analyses.assessment.mixing import MIXING_OPTIONS, mixing
from tagview.gui.analyses.dialog import AnalysisDialog, add_zone_choice
from tagview.gui.widgets.basic import tip
from tagview.gui.widgets.entries import NUMBER, TEXT, WHOLE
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


class Export(NamedTuple):
    to: str = SS3
    zones: Path | None = None
    growth: tuple[float, ...] | None = None
    oldest: int | None = None
    age: int | None = None
    bins: tuple[float, ...] | None = None
    cutoff: float = MIXING_OPTIONS["cutoff"].default

    def applies(self, name: str) -> bool:
        ages, curve = self.to == SS3, self.growth is not None
        return {"growth": ages, "oldest": ages and curve, "age": ages and not curve, "bins": not ages}.get(name, True)


class ExportDialog(AnalysisDialog):
    title, defaults, side_width = "Export to an assessment", Export(), 290
    about = f"Run gathers the release groups and recaptures, and Write files saves them with their keys. {ZONES}"

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        form.option(EXPORT_OPTIONS["to"])
        add_zone_choice(form, self.session)
        three = TEXT._replace(show=lambda numbers: " ".join(map(NUMBER.show, numbers)))
        for name, like, blank in (
            ("growth", three, "L∞ k t0"),
            ("oldest", WHOLE, str(OLDEST)),
            ("age", WHOLE, str(ONE_AGE)),
            ("bins", three, "first width count"),
        ):
            form.option(EXPORT_OPTIONS[name], like=like, blank=blank, may_be_none=True)
            form.only_when(partial(Export.applies, name=name))
        form.option(EXPORT_OPTIONS["cutoff"], like=NUMBER)
        self.view.export.setText("Write files…")
        tip(self.view.export, "Write the assessment's files and their keys in a folder")
        return []

    def analyse(self, study: Study, options: Export, progress: Progress) -> Report:
        chosen = {name: value for name, value in options._asdict().items() if options.applies(name)}
        return export(study, **chosen, progress=progress)
