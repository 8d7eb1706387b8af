"""The Fit panel: estimating the parameters, and comparing fits."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtGui import QPainter

from tagsolver.domain.options import Likelihood, Sharing
from tagsolver.errors import Progress
from tagsolver.fitting.fitter import Strategy
from tagsolver.movement.kinds import MOVEMENTS
from tagview.analyses.fit.advice import basis_of, hypothetical_notes, search_warnings, starts_agree, starts_lines
from tagview.analyses.fit.comparison import ComparedFit
from tagview.analyses.fit.files import FitFile
from tagview.analyses.fit.options import FIT_OPTIONS, PROFILE
from tagview.analyses.fit.report import brief_paragraphs, brief_table, fit_report
from tagview.gui.exports import Exports
from tagview.gui.map.board_view import BoardView, FigureView
from tagview.gui.panels.fit_rows import CheckRows, ConditionalRows, counts_fitted
from tagview.gui.panels.fit_run import FitRun, Result
from tagview.gui.panels.panel import Panel
from tagview.gui.panels.shared_rows import SeasonBar
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import Notice, Offer, Section, WarningLine, Warnings, button, column, label, row
from tagview.gui.widgets.entries import WHOLE
from tagview.gui.widgets.form import Part, ValueForm, part_at
from tagview.gui.widgets.messages import Chooser
from tagview.gui.widgets.tables import CHECK, Column, ResultTable, RowTable
from tagview.results.figures import Chart, Series
from tagview.results.maps.movement import Guides, numbered_name
from tagview.results.report import Report
from tagview.results.tables import Table
from tagview.study.edits.default_model import AUTO, movement_to_fit, seasons_to_fit, up_to_date, with_mixing
from tagview.study.edits.movement import with_movement
from tagview.study.edits.parameters import with_model_of, with_regional_movement, with_season_count
from tagview.study.files.saved_fits import fit_notes
from tagview.study.study import Study
from tagview.views.panes.map import MapPane

STARTING = "Starting… The first fit after installing also compiles its code, which takes some seconds."

PHASES = {
    "Another order for each start": None,
    "M and q, then all": ("rates",),
    "M and q, D, then all": ("rates", "diffusion"),
    "M and q, u and v, then all": ("rates", "velocity"),
    "All at once": (),
}


def _regional(study: Study) -> bool:
    return MOVEMENTS[movement_to_fit(study)].regional


def _given_mixing(study: Study) -> int | None:
    return None if study.estimated.mixing and study.options.corrected else study.options.mixing_months


def _recorded_lines(study: Study) -> list[str]:
    if not (known := study.fit):
        return []
    lines = [f"The study's parameters are a fit, which recorded the objective {known.objective:,.3f}."]
    return lines if known.errors else [*lines, "It has no errors to map. Press Start to get them."]


class FitPanel(Panel):
    keeps_fish = False

    def __init__(
        self,
        session: Session,
        view: BoardView,
        exports: Exports,
        chooser: Chooser,
        tell: Callable[[str], None],
        open_study: Callable[[str], None],
    ) -> None:
        super().__init__(session, view)
        self.exports, self.chooser, self.tell, self.open_study = exports, chooser, tell, open_study
        self.fit, self.made = FitRun(self, self.session), list[ComparedFit]()
        self._shown: object = None  # the result, or the record of an opened fit, whose estimates are listed
        self.free, self.estimated, self.search = self.form(), self.form(), ValueForm(Strategy())
        self.seasons = SeasonBar(session, self.error, self.isVisible, self.refresh_now)
        self.forms.append(self.search)
        self._add_model_rows()
        self._add_estimated_rows()
        self._add_search_rows()
        columns = [Column("Region", "", lambda region: numbered_name(self.study, region))] + [
            self.seasons.column(heading, f"Whether to estimate its {heading}", name, CHECK, "Change what is estimated")
            for heading, name in (("u and v", "fit_velocity"), ("D", "fit_diffusion"))
        ]
        self.regions = RowTable("Untick what a fit should leave as it is in this season", columns, tallest=8)
        self.start = button("Start", "Estimate what is ticked, by maximum likelihood", self._start)
        self.stop = button("Stop", "Stop now, and keep the best so far", self.fit.stop)
        self.accept = button("Accept", "Make the estimates the study's parameters. It can be undone", self.fit.accept)
        self.accept.setObjectName("next")
        self.discard = button("Discard", "Forget this fit, and show the study's own run again", self.fit.forget)
        self.status, self.state, self.doubts = label(), Notice(), Warnings()
        self.chart = FigureView(self.session.jobs, self.session.dark, "The best objective so far")
        self.chart.setFixedHeight(170)
        hint = "The estimates. An error is unknown if the data do not fix it"
        self.estimates = ResultTable(hint, tallest=7, stretch=0)
        self.estimates.hide()
        self.estimates.measured = 10_000  # a sample could miss the few rows with words for an error
        hint = "The fit against the data, every estimate with its interval, the correlations and the plots"
        self.report = button("Report…", hint, self._report)
        hint = "Write the next numbered fit file, a CSV of the estimates and an HTML report"
        self.save = button("Save fit…", hint, self._save)
        hint = "List this study's fits, and find which model best predicts unseen returns"
        self.compare = button("Compare fits…", hint, self._compare)
        self.outputs = row(self.report, self.save)
        self.checks = CheckRows(session, exports)
        self.by_region = column(self.seasons, self.regions)
        self.model = Section("Model", self.free)
        self.lay_out(
            row(self.start, self.stop, self.accept, self.discard, self.compare),
            self.model,
            Section("What to estimate", self.estimated, self.by_region, folded=True),
            Section("Search", self.search, folded=True),
            self.estimates,
            self.outputs,
            self.checks.sentences,
            self.status,
            self.checks,
            self.chart,
            self.state,
            self.doubts,
        )
        self.fit.changed.connect(self._follow)
        self.fit.failed.connect(self.error.say)
        self.session.opened.connect(self.made.clear)
        self.session.opened.connect(lambda: self.model.heading.setChecked(True))

    @property
    def views(self) -> tuple[str, ...]:
        """The views to start with.

        A study with no effort predicts no numbers of returns, so it shows their journeys.
        """
        if self.study.model.tracks_alone:
            return ("movement",)
        return ("movement", "returns-total", "calendar") if len(self.study.model.effort) else ("movement", "recaptures")

    def _add_model_rows(self) -> None:
        form = self.free
        kinds = (f"{kind.label}: {kind.hint}." for kind in MOVEMENTS.values())
        movement = FIT_OPTIONS["movement"]
        form.option(
            movement._replace(help="\n".join([f"{movement.help}.", *kinds])), Part(movement_to_fit, self._with_movement)
        )
        form.option(FIT_OPTIONS["seasons"], Part(seasons_to_fit, with_season_count))
        form.only_when(lambda study: MOVEMENTS[movement_to_fit(study)].usual_seasons > 0)
        form.option(FIT_OPTIONS["likelihood"], self._as_fitted("setup.options.likelihood"))
        form.only_when(counts_fitted)
        mixing = self._as_fitted(
            Part(_given_mixing, lambda s, months: with_mixing(s, AUTO if months is None else months))
        )
        form.option(FIT_OPTIONS["mixing"], mixing, like=WHOLE.of("months"), blank="Found by the fit", may_be_none=True)
        form.only_when(lambda study: not study.real.model.tracks_alone)
        self.conditional = ConditionalRows(self, form)

    def _add_estimated_rows(self) -> None:
        form = self.estimated
        form.add(
            "Estimate",
            form.check_for("M", "Estimate natural mortality, and the special M if there is one", "estimated.mortality"),
            form.check_for("u and v", "Estimate the drift", "estimated.velocity"),
            form.check_for(
                "Reporting",
                "Estimate each fleet's reporting rate. Returns alone hardly tell it from q",
                "estimated.reporting",
            ),
        )
        form.only_when(lambda study: counts_fitted(study) or study.parameters.movement.can_be_held)
        for name, path, each in (("D", "diffusion", "region"), ("q", "catchability", "fleet")):
            choices = {"Fixed": Sharing.FIXED, "One for all": Sharing.ONE, f"One for each {each}": Sharing.EACH}
            form.choice(name, f"How to estimate the {path}", f"estimated.{path}", choices)
            if path == "diffusion":
                form.only_when(lambda study: _regional(study) or study.estimated.diffusion is Sharing.ONE)
            else:
                form.only_when(counts_fitted)
        form.check("Negative binomial sizes", "Estimate each fleet's size", "estimated.sizes")
        form.only_when(lambda study: counts_fitted(study) and study.options.likelihood is Likelihood.NEGATIVE_BINOMIAL)
        hint = "Estimate the share of returns with a wrong position. With effort, those with none count in totals"
        form.check("Misplaced returns", hint, self._as_fitted("setup.options.misplacing"))
        form.only_when(lambda study: not study.real.model.tracks_alone)

    def _add_search_rows(self) -> None:
        form, phases = self.search, FIT_OPTIONS["phases"]
        form.add("Starts", form.option_for(FIT_OPTIONS["starts"]), form.option_for(PROFILE["profile"]))
        form.choice(phases.label, phases.hint, phases.name, PHASES)
        form.option(FIT_OPTIONS["seed"], Part(lambda search: search.seed, self._with_seed), like=WHOLE)

    def _with_seed(self, search: Strategy, seed: int) -> Strategy:
        """A network that has not been fitted is drawn again, so that it does not matter which was chosen first."""
        if movement_to_fit(self.study) == "network" and self.study.starting_movement:
            self.session.edit(
                "Change the seed",
                lambda s: with_movement(with_regional_movement(s), "network", seed, s.parameters.covariates).value,
            )
        return replace(search, seed=seed)

    def _as_fitted(self, path: str | Part) -> Part:
        """It shows what a fit will use. Changing it first brings a study of an earlier release up to date."""
        part = part_at(path)

        def put(study: Study, value: object) -> Study:
            study, notes = up_to_date(study)
            study = part.put(study, value)
            if notes:
                self.tell(" ".join(notes))
            return study

        return Part(lambda study: part.get(up_to_date(study).value), put)

    def _with_movement(self, study: Study, kind: str) -> Study:
        study, notes = with_movement(study, kind, self.search.value.seed)
        if notes:
            self.tell(" ".join(notes))
        return study

    def enter(self) -> None:
        super().enter()
        self.fit.show(True)
        self.playback.show_guides(Guides.NUMBERS)

    def leave(self) -> None:
        super().leave()
        self.fit.show(False)
        self.playback.show_guides(Guides.NONE)

    def underlay(self, painter: QPainter, pane: MapPane) -> None:
        self.conditional.underlay(painter, pane)

    def refresh_now(self) -> None:
        self.regions.show_rows(range(1, self.study.parameters.region_count + 1))

    def refresh(self) -> None:
        super().refresh()
        self.seasons.refresh()
        self.by_region.setVisible(_regional(self.study))
        ticks = self.estimated.controls
        ticks["u and v"].setVisible(self.study.parameters.movement.can_be_held)
        for part in (ticks["M"], ticks["Reporting"], self.search.controls["Profile of M"]):
            part.setVisible(counts_fitted(self.study))
        self.conditional.refresh()
        self._follow()

    def _start(self) -> None:
        self.error.clear()
        self.playback.play(False)
        self.playback.go(self.playback.subject.last)  # so that the returns so far are all of them
        with self.error.catching():  # as when its species cannot be made groups
            self.fit.start(self.search.value)

    def _follow(self) -> None:
        fit, running = self.fit, self.fit.job is not None
        pending = bool(fit.result) and not fit.accepted
        self.start.setEnabled(not running)
        self.stop.setVisible(running)
        self.accept.setEnabled(pending and fit.applies)
        self.accept.setVisible(pending)
        self.discard.setVisible(pending)
        self.outputs.setVisible(bool(fit.result))
        if pending and not fit.applies:
            when = "you accepted this fit" if fit.was_accepted else "this fit"
            more = "" if fit.was_accepted else "Undo the changes to accept it, or fit again."
            self.state.say(f"The study has changed since {when}.", self._again, more=more)
        else:
            self.state.clear()
        self.chart.setVisible(searching := running and len(fit.trace) > 1)
        if searching:
            x, y = np.array(fit.trace[:]).T
            self.chart.look = replace(self.chart.look, dark=self.session.dark)
            self.chart.display([Chart("Objective", "evaluations", "", [Series("", x, y)])])
        self.checks.check(fit.result.study if fit.result else None if running else self.study)
        if fit.result:
            self._show_result()
        elif running:
            self._list_estimates(None)
            step = fit.step
            self.status.setText(f"{step.stage}: objective {step.objective:,.3f}" if step and fit.trace else STARTING)
        else:
            self._show_record()

    def _list_estimates(self, source: object, table: Table | None = None) -> None:
        self._shown = source
        self.doubts.warn([])
        self.estimates.setVisible(bool(table and table.rows))
        if table:
            self.estimates.show_table(table)
            self.estimates.scrollToTop()

    def _show_record(self) -> None:
        study = self.study
        self.status.setText("\n".join([*_recorded_lines(study), *hypothetical_notes(study)]))
        if self._shown is not study.fit:
            self._list_estimates(study.fit)
            if study.fit:

                def done(table: Table) -> None:
                    if self._shown is study.fit:
                        self._list_estimates(study.fit, table)
                        self._show_record()

                self.session.jobs.start(
                    "Listing the estimates", lambda _: brief_table(study), done, self.error.say, on_demand=True
                )
        notes, unfinished = " ".join(fit_notes(study)), study.fit and study.fit.unfinished
        text = "This fit is unfinished." if unfinished else "Its data have changed since this fit."
        self.doubts.warn([WarningLine(text, self._again, notes)] if notes else [])

    @property
    def _again(self) -> Offer:
        return "Fit again", "Fit the study as it is now", self._start

    def _go_on(self, starts: int | None = None) -> None:
        self.fit.accept()
        if starts:
            self.search.set(replace(self.search.value, starts=starts))
        self._start()

    def _doubts(self, result: Result) -> list[WarningLine]:
        """Each has the report's own words as its tooltip."""
        study, fitted = result
        on = "Go on", "Accept these estimates, and search on from them", self._go_on
        doubt = "The search was stopped early." if fitted.stopped else "The search ran into trouble."
        lines = [WarningLine(doubt, on, "\n\n".join(notes))] if (notes := search_warnings(fitted)) else []
        if starts_agree(fitted) is False:
            count = 2 * len(fitted.starts)
            more = f"Try {count} starts", "Accept these estimates, and search again", partial(self._go_on, count)
            lines.append(WarningLine("The starts disagree.", more, *starts_lines(fitted)))
        why = "See why…", "List the records, with the reason that each is left out", self._list_records
        unused = basis_of(study, fitted.score).warnings
        return lines + [WarningLine("Many of the returns go unused.", why, warning) for warning in unused]

    def _list_records(self) -> None:
        from tagview.gui.dialogs.records import RecordsDialog

        RecordsDialog(self.window(), self.session, self.exports).show()

    def _show_result(self) -> None:
        assert self.fit.result
        study, fitted = self.fit.result
        if study.fit and not study.fit.unfinished and not any(entry.study is study for entry in self.made):
            self.made.append(
                ComparedFit(f"Fit {len(self.made) + 1}" + " (not converged)" * (not fitted.converged), study.fit, study)
            )
        if self._shown is not self.fit.result:
            self._list_estimates(self.fit.result, brief_table(study, fitted))
            self.model.heading.setChecked(False)  # so that the answer is in sight
            self.doubts.warn(doubts := self._doubts(self.fit.result))
            warned = "\n".join(doubt.more for doubt in doubts)
            paragraphs = [each for each in brief_paragraphs(study, fitted) if each not in warned]
            self.status.setText("\n\n".join([*paragraphs, *self.fit.changes]))

    def _reporter(self, result: Result) -> Callable[[Progress], Report]:
        """A function that makes the fit's report, for a worker to call."""
        task = self.checks.task
        return lambda progress: fit_report(*result, task.run(progress) if task else None)

    def _report(self) -> None:
        from tagview.gui.dialogs.report_view import show_report

        if self.fit.result:
            show = partial(show_report, self.window(), self.session, self.exports)
            self.session.jobs.start("Making the report", self._reporter(self.fit.result), show, self.error.say)

    def _compare(self) -> None:
        from tagview.gui.analyses.fit_comparison import ComparisonDialog

        ComparisonDialog(self.window(), self.session, self.exports, self.chooser, self.made, self.open_study).show()

    def _save(self) -> None:
        from tagview.views.export.saved_fit import with_views, write_fit_documents

        if not self.fit.result or not (folder := self.chooser.folder("Save the fit in")):
            return
        fitted = self.fit.result.study
        shown = with_model_of(self.study, fitted) if self.study.grid == fitted.grid else fitted
        study, report = shown.with_provenance(path=self.session.path), self._reporter(self.fit.result)

        def work(progress: Progress) -> FitFile:
            with FitFile(study, folder) as file:
                file.write(study)
            write_fit_documents(file, with_views(study, report(progress)), [], self.session.jobs.on_main)
            return file

        def done(file: FitFile) -> None:
            self.fit.written = fitted
            self.fit.changed.emit()
            self.tell(f"Wrote {file.path} and its report.")

        self.session.jobs.start("Saving the fit", work, done, self.error.say)
