"""The Run panel: the parameters and numerics of the model."""

from tagsolver.errors import InputError
from tagview.gui.exports import Exports
from tagview.gui.files.data_files import DataFiles
from tagview.gui.map.board_view import BoardView
from tagview.gui.panels.advanced_rows import add_advanced_rows
from tagview.gui.panels.fads import FadSection
from tagview.gui.panels.panel import Panel
from tagview.gui.panels.shared_rows import SeasonBar, add_edge_row
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import Notice, Section, button, column, label, row
from tagview.gui.widgets.entries import DIFFUSION, DRIFT, MONTH, NUMBER, RATE, WHOLE, number
from tagview.gui.widgets.form import Part
from tagview.gui.widgets.tables import CHECK, Column, RowTable
from tagview.results.maps.movement import Guides, numbered_name
from tagview.results.report import Report
from tagview.results.run.accuracy import SCHEME_NOTES, accuracy_table, diagnosis
from tagview.study.edits.parameters import with_fleet, with_regional_movement, with_separate_diffusion
from tagview.study.model_options import CELLS, SOLVING
from tagview.study.notes import starting_notes, with_values_chosen


class RunPanel(Panel):
    def __init__(self, session: Session, view: BoardView, data: DataFiles, exports: Exports) -> None:
        super().__init__(session, view)
        self.exports = exports
        self.starting, self.trouble, self.basics, self.numerics, self.advanced = (
            Notice(),
            Notice(),
            self.form(),
            self.form(),
            self.form(),
        )
        self.basics.entry("M", "Natural mortality, a month", "setup.parameters.mortality", NUMBER.of(RATE))
        hint = "The first month of the run, as 1977-10. Earlier releases are left out"
        self.basics.entry("Start", hint, "setup.start", MONTH)
        hint = "How long the run goes on after the last release, in months"
        self.basics.entry("Months after last release", hint, "setup.follow", WHOLE.of("months"))
        self.seasons = SeasonBar(session, self.error, self.isVisible, self.refresh_now)
        self.motions = RowTable("Movement in each region. Double-click a value, or type over it", [], tallest=10)
        self.fleets = RowTable(
            "The fleets. Double-click a value, or type over it", self._fleet_columns(), tallest=8, stretch=1
        )
        self.steps, self.current = label(" ", muted=True, wrap=False), label(muted=True)
        self._add_numerics()
        add_advanced_rows(self.advanced)
        self.clear_current = button("Remove", "Run without the background current", data.remove_current)
        current = button(
            "Current…", "Add a background current to the drift, from NetCDF or DYM files", data.add_current
        )
        hint = "Péclet number, false diffusion and ichthyokinematic ratio by region and season"
        accuracy = button("Accuracy table…", hint, self._show_accuracy)
        dragging = label("Drag the arrows and circles, or type here.", muted=True)
        self.by_region, self.source = column(self.seasons, dragging, self.motions), label(muted=True)
        hint = "Move the fish by the regions' own u, v and D, which the study has kept. It can be undone"
        self.use_regions = button("Use regions", hint, lambda: self.attempt("Use regions", with_regional_movement))
        self.otherwise = column(self.source, row(self.use_regions, None))
        self.movement = Section("Movement", self.by_region, self.otherwise, self.motions.error)
        self.movement.heading.toggled.connect(self._guide)
        self.fads = FadSection(self)
        self.lay_out(
            self.basics,
            self.starting,
            self.trouble,
            Section("Numerics", self.numerics, self.steps, row(accuracy, current, self.clear_current), folded=True),
            self.current,
            self.movement,
            Section("Fleets", self.fleets, self.fleets.error),
            self.fads,
            Section("Advanced", self.advanced, folded=True),
        )
        self.playback.run_ended.connect(self._show_diagnosis)

    def enter(self) -> None:
        super().enter()
        self._guide()

    def leave(self) -> None:
        super().leave()
        self.playback.show_guides(Guides.NONE)

    def _guide(self) -> None:
        self.playback.show_guides(Guides.HANDLES if self.movement.heading.isChecked() else Guides.NONE)

    def _add_numerics(self) -> None:
        form = self.numerics
        for option in (*SOLVING.values(), CELLS["refine"]):
            form.option(option, "setup.options.")
        add_edge_row(form)
        separate = Part(lambda study: study.parameters.anisotropic, with_separate_diffusion)
        form.add(
            "",
            form.option_for(CELLS["spherical"], "setup.options.", lambda s: s.options.corrected),
            form.check_for(
                "Separate north-south D",
                "Give each region one D for east-west and one for north-south",
                separate,
                lambda s: s.parameters.regional,
            ),
        )

    def _motion_columns(self) -> list[Column]:
        column, drift, diffusion = self.seasons.column, number(4).of(DRIFT), number(4).of(DIFFUSION)
        columns = [
            Column("Region", "", lambda region: numbered_name(self.study, region)),
            column("u", "Drift eastward, in nmi a day", "u", drift),
            column("v", "Drift northward, in nmi a day", "v", drift),
            column("D", "Diffusion, in nmi² a month", "d", diffusion),
        ]
        if self.study.parameters.anisotropic:
            columns.append(column("D north", "North-south diffusion, in nmi² a month", "d_north", diffusion))
        return columns

    def _fleet_columns(self) -> list[Column]:
        def column(heading: str, hint: str, name: str, check: bool = False, unit: str = "") -> Column:
            def put(fleet: int, value: object) -> None:
                self.session.edit(f"Change {heading}", lambda study: with_fleet(study, fleet, **{name: value}))

            return Column(
                heading,
                hint,
                lambda fleet: getattr(self.study.parameters.fleets[fleet], name),
                CHECK if check else number(4).of(unit),
                put,
            )

        return [
            column("On", "Untick to switch the fleet off", "fishing", check=True),
            Column("Fleet", "", lambda fleet: self.study.parameters.fleets[fleet].name),
            column(
                "q",
                "Catchability: F a month for each unit of effort, or for the fleet's mean effort (see Advanced)",
                "catchability",
                unit="per effort",
            ),
            column(
                "Reporting", "The share of recaptured tags that is returned, from 0 to 1", "reporting", unit="share"
            ),
            column("Size", "Of the negative binomial, where that is the likelihood", "size"),
            column(
                "Only",
                "Count this fleet's effort only in the cells and months where it returned a tag",
                "only_with_returns",
                check=True,
            ),
        ]

    def refresh_now(self) -> None:
        self._show_starting()
        parameters = self.study.parameters
        self.by_region.setVisible(parameters.regional)
        self.otherwise.setVisible(not parameters.regional)
        self.source.setText(
            f"The movement is from {parameters.movement.source}, so the regions and seasons do not set it. "
            "The Movement pattern view shows it, and the Fit panel estimates it."
        )
        self.motions.show_rows(range(1, parameters.region_count + 1), self._motion_columns())
        self.fleets.show_rows(range(len(parameters.fleets)))
        self.fads.refresh()

    def _show_starting(self) -> None:
        notes = " ".join(starting_notes(self.study))
        fit = "Fit…", "Estimate them in the Fit panel", lambda: self.sent_to.emit("Fit")
        hint = "Take the starting values as your own choice, so that pictures and analyses use them"
        short = "This run is not fitted." if self.study.starting_movement else "M or a q is not fitted."
        offers = [self.mending("Use these values", hint, with_values_chosen)]
        if self.study.starting_movement or not self.study.options.conditional:
            offers.insert(0, fit)
        self.starting.say(notes and short, *offers, more=notes)

    def refresh(self) -> None:
        super().refresh()
        self.seasons.refresh()
        current = self.study.setup.current
        self.current.setText(f"With the background current of {current.name}." if current else "")
        self.current.setVisible(bool(current))
        self.clear_current.setVisible(bool(current))
        self._show_diagnosis()

    def _show_diagnosis(self) -> None:
        results = self.playback.results
        if not (self.isVisible() and results.run.done):
            return
        try:
            trouble = diagnosis(results.study, results.run.get(), results.stream.solver)
        except InputError as error:
            self.trouble.say(str(error))
            return
        self.steps.setText(f"The run takes {results.steps:,} steps a month.")
        if trouble is None:
            self.trouble.clear()
        else:
            cure = self.mending(trouble.cure_label, "Make this change", trouble.cure)
            self.trouble.say("Densities go below zero.", cure, more=trouble.text)

    def _show_accuracy(self) -> None:
        from tagview.gui.dialogs.report_view import show_report

        lines = [
            SCHEME_NOTES[self.study.options.scheme],
            "The ichthyokinematic ratio is above 1 where drift covers that distance sooner than diffusion.",
        ]
        if not self.study.model.seasonal:
            lines.append("The Péclet number is that of a region's worst cell and month. The rest are means.")
        report = Report(f"Accuracy of {self.study.name}", {}, lines, [accuracy_table(self.study)])
        show_report(self.window(), self.session, self.exports, report)
