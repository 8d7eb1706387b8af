"""The dialogs for flows, half-lives, fleet interaction, the population model and bulk transfer."""

from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.domain.months import iso_month
from tagsolver.errors import InputError, Progress
from tagview.analyses.flows import flows
from tagview.analyses.halflife import halflife
from tagview.analyses.interact import interact
from tagview.analyses.population import HOLD, SPIN_UP, population, usual_group
from tagview.analyses.transfer import EXAMPLE, analyse, open_transfer, with_drawn_returns
from tagview.geo.coast import Box
from tagview.gui.analyses.dialog import BOX, AnalysisDialog, add_zone_choice, area_tool, member, tick_column
from tagview.gui.widgets.basic import button
from tagview.gui.widgets.entries import MONTH, NUMBER, TEXT, WHOLE, optional
from tagview.gui.widgets.form import ValueForm
from tagview.gui.widgets.tables import Column
from tagview.results.report import Report
from tagview.results.tables import HINT
from tagview.study.study import Study


class FlowOptions(NamedTuple):
    zones: Path | None = None
    months: int = 3
    first: int | None = None
    intervals: bool = False


class FlowsDialog(AnalysisDialog):
    title, defaults, side_width = "Flows between zones", FlowOptions(), 270
    about = (
        "Where fish that start spread evenly over an area are some months later, if none dies. For zones, "
        "add polygons or an .eez grid with File ▸ Add overlay."
    )

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        add_zone_choice(form, self.session)
        form.entry("Months", "How long the fish move for", "months", WHOLE)
        hint = "The month that they set out in, as 1978-01. The tables also give every other month and quarter"
        form.entry("Start", hint, "first", optional(MONTH), blank="the run's first month")
        form.check("With 95% intervals", f"Add {HINT}", "intervals")
        return []

    def analyse(self, study: Study, options: FlowOptions, progress: Progress) -> Report:
        first = None if options.first is None else iso_month(options.first)
        return flows(
            study, options.months, first=first, zones=options.zones, intervals=options.intervals, progress=progress
        )


# The dialog for half-lives.
class HalfLife(NamedTuple):
    zones: Path | None = None
    fishing: bool = True
    whole_sea: bool = False
    intervals: bool = False


class HalfLifeDialog(AnalysisDialog):
    title, defaults, side_width = "Half-life", HalfLife(), 270
    about = (
        "The months until half of the fish that start in an area have died or left it. For zones, "
        "add polygons or an .eez grid with File ▸ Add overlay."
    )

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        add_zone_choice(form, self.session)
        form.check("With fishing", "Include fishing mortality, at each calendar month's mean effort", "fishing")
        filling = "Start with fish in every sea cell, as rhalflife does, and map the half-life of each cell"
        form.check("Fill the whole sea", filling, "whole_sea")
        form.check("With 95% intervals", f"Add {HINT}", "intervals")
        return []

    def show_report(self, report: Report) -> None:
        """At first the map has the whole page, which its names need."""
        first = self.view.report is None
        super().show_report(report)
        if first:
            self.view.plots.show_value(0)
            self.view.plot.display(report.figures[:1], whole=True)

    def analyse(self, study: Study, options: HalfLife, progress: Progress) -> Report:
        return halflife(study, **options._asdict(), progress=progress)


# The dialog for fleet interaction.
class Interaction(NamedTuple):
    factors: tuple[tuple[str, float], ...] = ()
    area: Box | None = None
    exempt: tuple[str, ...] = ()


class InteractionDialog(AnalysisDialog):
    tables_first = True
    title, defaults = "Fleet interaction", Interaction()
    about = (
        "Scale a fleet's effort, where 0 removes it, or close an area. With no change, each fleet is removed in turn."
    )

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        hint = "Its south-west and north-east corners. Or drag on the map. Blank for none"
        form.entry("Closed area", hint, "area", BOX, blank="none")

        def scale(fleet: str, factor: float) -> None:
            form.set(form.value._replace(factors=tuple((dict(form.value.factors) | {fleet: factor}).items())))

        hint = "The factor on its effort"
        factors = Column("Effort ×", hint, lambda fleet: dict(form.value.factors).get(fleet, 1.0), NUMBER, scale)
        fleets = self.add_fleets(factors, tick_column(form, "Exempt", "It may still fish in the closed area", "exempt"))
        return [self.add_map("Drag an area to close", area_tool(form, self.session)), fleets, fleets.error]

    def analyse(self, study: Study, options: Interaction, progress: Progress) -> Report:
        names = [fleet.name for fleet in study.parameters.fleets]
        barred = [name for name in names if name not in options.exempt]
        scale = {fleet: factor for fleet, factor in options.factors if factor != 1 and fleet in names}
        area = options.area if barred else None
        return interact(
            study, scale=scale, close=area, closed_to=barred if area and options.exempt else (), progress=progress
        )


# The dialog for the population model.
class Population(NamedTuple):
    group: tuple[str, ...] = ()
    area: Box | None = None
    spin_up: int = SPIN_UP
    hold: int = HOLD


class PopulationDialog(AnalysisDialog):
    title, defaults = "Population and yield", Population()
    about = "A population grows by constant recruitment. Then the ticked fleets' effort is stepped from none to double."

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        form.set(Population(tuple(usual_group(self.session.study))))
        form.entry("Spin-up", "Months of recruitment before any fishing", "spin_up", WHOLE)
        form.entry("Hold", "Months at each level of effort", "hold", WHOLE)
        hint = "The south-west and north-east corners of a box. Or drag on the map"
        form.entry("Recruit in", hint, "area", BOX, blank="all the sea")
        fleets = self.add_fleets(tick_column(form, "Stepped", "Its effort goes from none to double", "group"))
        return [self.add_map("Drag a box to recruit in", area_tool(form, self.session)), fleets]

    def analyse(self, study: Study, options: Population, progress: Progress) -> Report:
        group = [fleet.name for fleet in study.parameters.fleets if fleet.name in options.group]
        if not group:
            raise InputError("tick at least one fleet whose effort is to be stepped")
        return population(
            study, group=group, nursery=options.area, spin_up=options.spin_up, hold=options.hold, progress=progress
        )


# The dialog for bulk transfer between sites.
class Transfer(NamedTuple):
    path: str = EXAMPLE
    seed: int | None = None
    fit: bool = False
    shared: tuple[str, ...] = ()
    deviations: bool = True
    compare: bool = False


class TransferDialog(AnalysisDialog):
    uses_study = False
    title, defaults = "Transfer between sites", Transfer()
    about = "Tags move in bulk between a few sites. This uses a transfer file of its own, not the open study."

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        form.entry("File", f"A transfer file, or {EXAMPLE}", "path", TEXT)
        form.add(" ", button("Choose a file…", "Open a transfer file", self._choose))
        hint = "Replace the file's returns with Poisson draws from its rates"
        form.entry("Simulate with seed", hint, "seed", optional(WHOLE), blank="use its returns")
        form.check("Fit the rates to the returns", "Estimate M, q and T by maximum likelihood", "fit")
        shared = [
            form.check_for(name, f"Make {name} the same for all species", member("shared", name), lambda o: o.fit)
            for name in ("M", "q", "T")
        ]
        form.add("Shared by species", *shared)
        form.check("Effort deviations", "Estimate a deviation of effort in each period", "deviations", lambda o: o.fit)
        hint = "Also fit each way of sharing, and test them against each other"
        form.check("Likelihood-ratio tests", hint, "compare", lambda o: o.fit)
        return []

    def _choose(self) -> None:
        if path := self.chooser.file("Open a transfer file", "Transfer files (*.toml)"):
            with self.error.catching():
                content = open_transfer(path)
                self.form.set(
                    self.form.value._replace(
                        path=str(path), shared=content.shared, deviations=content.effort_deviations
                    )
                )

    def analyse(self, study: Study, options: Transfer, progress: Progress) -> Report:
        content = open_transfer(options.path)
        content = content if options.seed is None else with_drawn_returns(content, options.seed)
        return analyse(
            content, options.fit, options.shared, options.deviations, options.fit and options.compare, progress
        )
