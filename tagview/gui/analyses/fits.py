"""The analyses that fit the study with one more option, and can then give it the estimates."""

from dataclasses import replace
from typing import Any, NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.errors import Progress
from tagsolver.fitting.fitter import Step, Strategy
from tagsolver.parameters import Prior
from tagview.analyses.fit.fitting import run_fit, study_to_fit
from tagview.analyses.fit.options import FIT_OPTIONS
from tagview.analyses.fit.report import fit_report
from tagview.gui.analyses.dialog import AnalysisDialog
from tagview.gui.widgets.basic import button
from tagview.gui.widgets.entries import NUMBER, TEXT, optional
from tagview.gui.widgets.form import ValueForm
from tagview.gui.widgets.tables import Column
from tagview.results.report import Report
from tagview.study.data.groups import SPECIES
from tagview.study.edits.parameters import with_model_of, with_reporting
from tagview.study.options import Given
from tagview.study.study import Study


class FitDialog(AnalysisDialog):
    """A dialog that sets a few of a fit's options, and takes the rest of the model from the Fit panel."""

    wordy, uses_estimates = True, False
    _fitted: tuple[Study, Study] | None = None  # the study before and after the fit that is on show

    def add_accept(self) -> QWidget:
        self.use = button("Use this fit", "Make the estimates the study's parameters. It can be undone", self._use)
        self.use.setEnabled(False)
        return self.use

    def analyse(self, study: Study, options: Any, progress: Progress) -> Report:
        def watch(step: Step) -> None:
            self.doing = f"{step.stage}…"
            progress(0.0)  # nobody knows how long a search will take

        planned, notes = study_to_fit(study, Given(FIT_OPTIONS, options._asdict()))
        fitted_study, fitted = run_fit(planned, Strategy(), watch)
        progress(1.0)  # a fit that was cancelled ends here
        report = fit_report(fitted_study, fitted)
        self._fitted = study, fitted_study
        return replace(report, lines=[*report.lines, *notes])

    def _check_stale(self) -> None:
        super()._check_stale()
        if self._fitted:
            self.use.setEnabled(self.session.study.setup == self._fitted[0].setup)

    def _use(self) -> None:
        assert self._fitted
        _, fitted = self._fitted
        self.session.edit("Accept the fit", lambda study: with_model_of(study, fitted))
        self._shown_for = self.session.study, self.form.value
        self._check_stale()


class GroupChoices(NamedTuple):
    groups: str | None = None


class GroupsDialog(FitDialog):
    title, defaults = "Groups of fish", GroupChoices()
    about = (
        "Name a column of the tag table, as species, or a column and the breaks between its classes, as length=45,60. "
        "Run fits the groups together, each with its own M, q and scale of movement, and says whether they differ. "
        "Once you use the fit, the bar above the map chooses a group, or two side by side."
    )

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        option, own = FIT_OPTIONS["groups"], self.session.study.setup.grouping
        form.entry(option.label, option.hint, option.name, optional(TEXT), blank=str(own or SPECIES))
        return [self.add_accept()]

    def analyse(self, study: Study, options: GroupChoices, progress: Progress) -> Report:
        if options.groups is None and not study.groups:
            options = GroupChoices(SPECIES)
        return super().analyse(study, options, progress)


class NoOptions(NamedTuple):
    pass


class ReportingDialog(FitDialog):
    title, defaults = "Reporting rates", NoOptions()
    about = (
        "Give the share of each fleet's recaptured tags that comes back, with its standard deviation, as from tags "
        "planted in the catch. They are kept with the study. Run fits it, and their uncertainty reaches M, q and "
        "fishing mortality. A rate with an SD of 0 is taken as known."
    )

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        mean = self._column("Mean", "The share that is reported, from 0 to 1", "mean")
        fleets = self.add_fleets(mean, self._column("SD", "Its standard deviation", "sd"))
        return [fleets, fleets.error, self.add_accept()]

    def _column(self, heading: str, hint: str, field: str) -> Column:
        def prior(name: str) -> Prior:
            (fleet,) = (each for each in self.session.study.parameters.fleets if each.name == name)
            return fleet.reporting_prior or Prior(fleet.reporting, 0.0)

        def put(name: str, value: float) -> None:
            priors = {name: prior(name)._replace(**{field: value})}
            self.session.edit("Change a reporting rate", lambda study: with_reporting(study, priors))

        return Column(heading, hint, lambda name: getattr(prior(name), field), NUMBER, put)
