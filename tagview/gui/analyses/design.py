"""The dialog for designing a tagging experiment."""

from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.errors import Progress
from tagview.analyses.design import DESIGN_OPTIONS, design
from tagview.gui.analyses.dialog import AnalysisDialog
from tagview.gui.map.tool import PointTool
from tagview.gui.widgets.basic import button
from tagview.gui.widgets.entries import NUMBERS, POSITION, TEXT, WHOLE, listed, optional
from tagview.gui.widgets.form import ValueForm
from tagview.results.report import Report
from tagview.study.study import Study


class Design(NamedTuple):
    replicates: int = 12
    seed: int = 0
    tags: tuple[float, ...] = ()
    reporting: tuple[float, ...] = ()
    sites: tuple[tuple[float, float], ...] = ()
    size: float | None = None
    folder: str | None = None
    scheduler: str | None = None


class DesignDialog(AnalysisDialog):
    title, defaults = "Design an experiment", Design()
    about = (
        "The study's parameters are taken as the truth. Each replicate draws returns and fits them. "
        "Each value below adds a scenario."
    )

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        hint = "Of each scenario. With 0 you get just the instant answer, from the expected information"
        form.entry("Replicates", hint, "replicates", WHOLE)
        form.option(DESIGN_OPTIONS["seed"], like=WHOLE)
        form.option(DESIGN_OPTIONS["size"], blank="as the fit found", may_be_none=True)
        for name, kind, example in (
            ("tags", NUMBERS, "250; 1000"),
            ("reporting", NUMBERS, "0.5; 0.8"),
            ("sites", listed(POSITION), "157W 20N"),
        ):
            option = DESIGN_OPTIONS[name]
            form.entry(option.label, f"{option.hint}. Part them with semicolons", name, kind, blank=f"as {example}")
        hint = "A folder for the finished replicates, from which a rerun resumes"
        form.entry("Keep in", hint, "folder", optional(TEXT), blank="nowhere")
        form.option(DESIGN_OPTIONS["scheduler"], blank="this machine's cores", may_be_none=True)
        choose = button("Choose the folder…", "Choose where to keep the replicates", self._choose_folder)
        tool = PointTool(lambda: form.value.sites, lambda sites: form.set(form.value._replace(sites=sites)))
        return [choose, self.add_map("Click sites to compare", tool)]

    def _choose_folder(self) -> None:
        if folder := self.chooser.folder("Keep the replicates in"):
            self.form.set(self.form.value._replace(folder=str(folder)))

    def analyse(self, study: Study, options: Design, progress: Progress) -> Report:
        return design(study, **options._asdict(), progress=progress)
