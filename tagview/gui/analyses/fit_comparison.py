"""Listing and comparing a study's fits."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.errors import InputError, Progress
from tagsolver.fitting.fitter import Strategy
from tagview.analyses.fit.comparison import (
    BASELINES,
    ComparedFit,
    baselines,
    candidates,
    comparison_report,
    fits_on_disk,
    ranked_report,
    scan_seasons,
)
from tagview.analyses.fit.cross_validation import Trial
from tagview.gui.analyses.dialog import AnalysisDialog
from tagview.gui.exports import Exports
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import button
from tagview.gui.widgets.entries import TEXT, WHOLE
from tagview.gui.widgets.form import ValueForm
from tagview.gui.widgets.messages import Chooser
from tagview.results.report import Report
from tagview.study.edits.parameters import with_model_of
from tagview.study.study import Study


class ComparisonChoices(NamedTuple):
    scan: bool = False
    held_out: bool = False
    plain: bool = True
    seed: int = 0
    scheduler: str = ""


class ComparisonDialog(AnalysisDialog):
    tables_first, side_width, uses_estimates = True, 280, False
    title, defaults = "Compare fits", ComparisonChoices()
    about = (
        "The numbered fits beside the study's file, those made in this window, "
        "and the attrition model with one site as a baseline. "
        "To see which model is best, rank them by how well they predict returns that they were not fitted to."
    )

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        exports: Exports,
        chooser: Chooser,
        made: list[ComparedFit],
        open_study: Callable[[str], None],
    ) -> None:
        super().__init__(parent, session, exports, chooser)
        self.made, self.studies, self.path, self.open_study = made, dict[str, Study](), session.path, open_study
        self.run()

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        hint = "Fit once for each starting month. One season is first split in two"
        form.check("Scan the seasons' starting months", hint, "scan", lambda _: self.session.study.parameters.regional)
        hint = "Fit each model five times, and score it on the returns that were left out. It can take minutes"
        form.check("Rank by held-out score", hint, "held_out")
        hint = "Each with the negative binomial. Neither needs regions"
        form.check("Try uniform and smooth movement", hint, "plain", lambda choices: choices.held_out)
        hint = "The same seed leaves out the same squares"
        form.entry("Seed", hint, "seed", WHOLE, lambda choices: choices.held_out)
        hint = "The address of a cluster to fit the folds on"
        form.entry("Dask scheduler", hint, "scheduler", TEXT, lambda choices: choices.held_out, "this machine")
        hint = "Rank the study's own model, its fits, and uniform and smooth movement by held-out score"
        best = button("Which model is best?", hint, self._find_best)
        hint = "Make the fit or model that is selected in the table the open study. It can be undone"
        return [best, button("Use the selected fit", hint, self._use)]

    def _find_best(self) -> None:
        self.setFocus()  # enters whatever is half typed
        self.form.set(self.form.value._replace(held_out=True, plain=True))
        self.run()

    def analyse(self, study: Study, options: ComparisonChoices, progress: Progress) -> Report:
        saved = fits_on_disk(study.with_provenance(path=self.path), progress)
        entries, notes = [*baselines(study, progress), *saved.entries, *self.made], saved.notes
        entries += scan_seasons(study, progress) if options.scan else []
        models = {entry.name: entry.study for entry in entries if entry.name not in BASELINES}
        if options.held_out:
            tried = candidates(study, entries, ["uniform", "smooth"] if options.plain else [])
            trial = Trial(Strategy(seed=options.seed), scheduler=options.scheduler or None)
            report, models = ranked_report(study, entries, tried, trial, progress), models | tried
            if options.plain:
                notes.append("To take up uniform or smooth movement, use it and then press Start in the Fit panel.")
        else:
            report = comparison_report(study, entries)
        self.studies = models
        return replace(report, lines=report.lines + notes)

    def _use(self) -> None:
        names = [name for name, *_ in self.view.table.selected]
        chosen = self.studies.get(names[0]) if len(names) == 1 else None
        with self.error.catching():
            if chosen is None:
                raise InputError("select one fit in the table, other than the baseline")
            if chosen.grid == self.session.study.grid:
                self.session.edit(f"Use {names[0]}", lambda study: with_model_of(study, chosen))
            else:
                self.open_study(str(chosen.provenance.path))
