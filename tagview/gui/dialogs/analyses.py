"""The options of each entry in the Analyses menu."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tagsolver.errors import InputError, Progress
from tagview.analyses.experiments import design
from tagview.analyses.interaction import interact
from tagview.analyses.residence import halflife
from tagview.analyses.sites import EXAMPLE, analyse, open_transfer, with_drawn_returns
from tagview.analyses.yields import HOLD, SPIN_UP, population, usual_group
from tagview.geo.coast import Box
from tagview.geo.positions import position_label
from tagview.gui.dialogs.analysis import AnalysisDialog
from tagview.gui.map.box_tool import BoxTool, PointTool
from tagview.gui.widgets.basic import button
from tagview.gui.widgets.entries import NUMBER, NUMBERS, POSITION, TEXT, WHOLE, Kind, listed, optional
from tagview.gui.widgets.form import Part
from tagview.gui.widgets.tables import CHECK, Column, RowTable
from tagview.results.report import Report
from tagview.study.study import Study

if TYPE_CHECKING:
    from tagview.gui.window import MainWindow


def _parse_box(text: str) -> Box:
    corners = listed(POSITION).parse(text)
    if len(corners) != 2:
        raise InputError("give the south-west and north-east corners, as 150E 10S; 160E 0N")
    (west, south), (east, north) = corners
    return west, west + (east - west) % 360, south, north


BOX = optional(
    Kind(lambda box: f"{position_label(box[0], box[2], 1)}; {position_label(box[1], box[3], 1)}", _parse_box)
)


def _member(name: str, item: str) -> Part:
    """Whether an item is in one of the options' tuples."""

    def put(options: NamedTuple, on: bool) -> NamedTuple:
        return options._replace(**{name: (*(other for other in getattr(options, name) if other != item), *[item] * on)})

    return Part(lambda options: item in getattr(options, name), put)


def _tick_column(dialog: AnalysisDialog, heading: str, hint: str, name: str) -> Column:
    form = dialog.form
    return Column(
        heading,
        hint,
        lambda fleet: _member(name, fleet).get(form.value),
        CHECK,
        lambda fleet, on: form.set(_member(name, fleet).put(form.value, on)),
    )


def _fleet_table(dialog: AnalysisDialog, *columns: Column) -> RowTable:
    table = RowTable("The study's fleets", [Column("Fleet", "", lambda fleet: fleet), *columns], tallest=6)
    table.show_rows([fleet.name for fleet in dialog.main.session.study.parameters.fleets])
    return table


def _area_tool(dialog: AnalysisDialog) -> BoxTool:
    form = dialog.form
    return BoxTool(lambda: form.value.area, lambda box: form.set(form.value._replace(area=box)))


class Design(NamedTuple):
    replicates: int = 12
    seed: int = 0
    tags: tuple[float, ...] = ()
    reporting: tuple[float, ...] = ()
    sites: tuple[tuple[float, float], ...] = ()
    folder: str = ""
    scheduler: str = ""


class DesignDialog(AnalysisDialog):
    def __init__(self, main: "MainWindow") -> None:
        about = (
            "The study's parameters are taken as the truth. Each replicate draws Poisson returns and fits them. "
            "Each value below adds a scenario."
        )
        super().__init__(main, "Design an experiment", about, Design())
        form = self.form
        form.entry(
            "Replicates",
            "Of each scenario. With 0 you get just the instant answer, from the expected information",
            "replicates",
            WHOLE,
        )
        form.entry("Seed", "The same seed gives the same results", "seed", WHOLE)
        form.entry(
            "Tags a release",
            "Other numbers of tags in every release, parted by semicolons",
            "tags",
            NUMBERS,
            blank="as 250; 1000",
        )
        form.entry(
            "Reporting rates",
            "Other reporting rates for every fleet, from 0 to 1, parted by semicolons",
            "reporting",
            NUMBERS,
            blank="as 0.5; 0.8",
        )
        form.entry(
            "Sites",
            "Other places for all the releases, parted by semicolons. Or click the map",
            "sites",
            listed(POSITION),
            blank="as 157W 20N",
        )
        form.entry(
            "Keep in",
            "A folder for the finished replicates, from which a rerun resumes",
            "folder",
            TEXT,
            blank="nowhere",
        )
        form.entry(
            "Dask scheduler", "The address of a cluster to run on", "scheduler", TEXT, blank="this machine's cores"
        )
        choose = button("Choose the folder…", "Choose where to keep the replicates", self._choose_folder)
        tool = PointTool(lambda: form.value.sites, lambda sites: form.set(form.value._replace(sites=sites)))
        self.finish_layout(choose, self.add_map("Click sites to compare", tool))

    def _choose_folder(self) -> None:
        if folder := self.main.chooser.folder("Keep the replicates in"):
            self.form.set(self.form.value._replace(folder=str(folder)))

    def analyse(self, study: Study, options: Design, progress: Progress) -> Report:
        return design(
            study,
            options.replicates,
            seed=options.seed,
            tags=options.tags,
            reporting=options.reporting,
            sites=options.sites,
            folder=options.folder or None,
            scheduler=options.scheduler or None,
            progress=progress,
        )


class Interaction(NamedTuple):
    factors: tuple[tuple[str, float], ...] = ()
    area: Box | None = None
    exempt: tuple[str, ...] = ()


class InteractionDialog(AnalysisDialog):
    tables_first = True

    def __init__(self, main: "MainWindow") -> None:
        about = (
            "Scale a fleet's effort, where 0 removes it, or close an area. With no change, "
            "each fleet is removed in turn."
        )
        super().__init__(main, "Fleet interaction", about, Interaction())
        form = self.form
        form.entry(
            "Closed area",
            "Its south-west and north-east corners. Or drag on the map. Blank for none",
            "area",
            BOX,
            blank="none",
        )

        def scale(fleet: str, factor: float) -> None:
            form.set(form.value._replace(factors=tuple((dict(form.value.factors) | {fleet: factor}).items())))

        factors = Column(
            "Effort ×",
            "The factor on its effort",
            lambda fleet: dict(form.value.factors).get(fleet, 1.0),
            NUMBER,
            scale,
        )
        self.fleets = _fleet_table(
            self, factors, _tick_column(self, "Exempt", "It may still fish in the closed area", "exempt")
        )
        self.finish_layout(self.add_map("Drag an area to close", _area_tool(self)), self.fleets, self.fleets.error)

    def analyse(self, study: Study, options: Interaction, progress: Progress) -> Report:
        barred = [fleet.name for fleet in study.parameters.fleets if fleet.name not in options.exempt]
        scale, area = (
            {fleet: factor for fleet, factor in options.factors if factor != 1},
            options.area if barred else None,
        )
        return interact(
            study, scale=scale, close=area, closed_to=barred if area and options.exempt else (), progress=progress
        )


class Population(NamedTuple):
    group: tuple[str, ...]
    area: Box | None = None
    spin_up: int = SPIN_UP
    hold: int = HOLD


class PopulationDialog(AnalysisDialog):
    def __init__(self, main: "MainWindow") -> None:
        about = (
            "A population grows by constant recruitment. Then the ticked fleets' effort is stepped from none to double."
        )
        super().__init__(main, "Population and yield", about, Population(tuple(usual_group(main.session.study))))
        self.form.entry("Spin-up", "Months of recruitment before any fishing", "spin_up", WHOLE)
        self.form.entry("Hold", "Months at each level of effort", "hold", WHOLE)
        self.form.entry(
            "Recruit in",
            "The south-west and north-east corners of a box. Or drag on the map",
            "area",
            BOX,
            blank="all the sea",
        )
        self.fleets = _fleet_table(self, _tick_column(self, "Stepped", "Its effort goes from none to double", "group"))
        self.finish_layout(self.add_map("Drag a box to recruit in", _area_tool(self)), self.fleets)

    def analyse(self, study: Study, options: Population, progress: Progress) -> Report:
        if not options.group:
            raise InputError("tick at least one fleet whose effort is to be stepped")
        return population(
            study,
            group=options.group,
            nursery=options.area,
            spin_up=options.spin_up,
            hold=options.hold,
            progress=progress,
        )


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
            for overlay in main.session.study.overlays
            if overlay.zones is not None
        }
        self.form.choice(
            "Areas", "The model's regions, or the zones of an .eez map", "zones", {"Regions": None, **zones}
        )
        self.form.check("With fishing", "Include fishing mortality, at each calendar month's mean effort", "fishing")
        self.finish_layout()

    def analyse(self, study: Study, options: HalfLife, progress: Progress) -> Report:
        return halflife(study, zones=options.zones, fishing=options.fishing, progress=progress)


class Transfer(NamedTuple):
    path: str = EXAMPLE
    seed: int | None = None
    fit: bool = False
    shared: tuple[str, ...] = ()
    deviations: bool = True
    compare: bool = False


class TransferDialog(AnalysisDialog):
    def __init__(self, main: "MainWindow") -> None:
        about = "Tags move in bulk between a few sites. This uses a transfer file of its own, not the open study."
        super().__init__(main, "Transfer between sites", about, Transfer())
        form = self.form
        form.entry("File", f"A transfer file, or {EXAMPLE}", "path", TEXT)
        form.add(" ", button("Choose a file…", "Open a transfer file", self._choose))
        form.entry(
            "Simulate with seed",
            "Replace the file's returns with Poisson draws from its rates",
            "seed",
            optional(WHOLE),
            blank="use its returns",
        )
        form.check("Fit the rates to the returns", "Estimate M, q and T by maximum likelihood", "fit")
        shared = [
            form.check_for(name, f"Make {name} the same for all species", _member("shared", name), lambda o: o.fit)
            for name in ("M", "q", "T")
        ]
        form.add("Shared by species", *shared)
        form.check("Effort deviations", "Estimate a deviation of effort in each period", "deviations", lambda o: o.fit)
        form.check(
            "Likelihood-ratio tests",
            "Also fit each way of sharing, and test them against each other",
            "compare",
            lambda o: o.fit,
        )
        self.finish_layout()

    def _choose(self) -> None:
        if path := self.main.chooser.file("Open a transfer file", "Transfer files (*.toml)"):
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
