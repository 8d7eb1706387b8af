"""Choosing a domain: for a new study, or in place of the open one's."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtWidgets import QWidget

from tagsolver.domain.grid import Edges, Grid
from tagsolver.errors import Progress
from tagview.geo.coast import Box
from tagview.gui.dialogs.dialog import Dialog
from tagview.gui.map.board_view import FigureView
from tagview.gui.map.tool import BoxTool
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import button, column, label, row
from tagview.gui.widgets.entries import LATITUDE, LONGITUDE, NUMBER, TEXT, WHOLE
from tagview.gui.widgets.form import Part, ValueForm, part_at
from tagview.results.figures import MapFigure
from tagview.results.import_preview import tag_spots
from tagview.results.layers import Borders
from tagview.study.building.framing import covering, grid_for
from tagview.study.building.regridding import on_grid
from tagview.study.land import LandRule
from tagview.study.study import Study, new_study

WORLD = Grid(20, -70, 72, 29, 300, 300)
FIRST_GRID, USUAL_RULE = Grid(120, -20, 70, 35), LandRule()


@dataclass(frozen=True)
class DomainChoices:
    name: str = "New study"
    grid: Grid = FIRST_GRID
    rule: LandRule = USUAL_RULE


def _box(grid: Grid) -> Box:
    return grid.west, grid.east, grid.south, grid.north


def _cell_size(name: str) -> Part:
    """The domain keeps its extent. Square cells stay square when their width is changed."""

    def put(plan: DomainChoices, size: float) -> DomainChoices:
        grid = plan.grid
        dx, dy = (grid.dx, size) if name == "dy" else (size, size if grid.dx == grid.dy else grid.dy)
        return replace(plan, grid=replace(covering(_box(grid), dx, dy), west=grid.west))

    return Part(lambda plan: getattr(plan.grid, name), put)


class DomainDialog(Dialog):
    """The study is made in the background after each change, and is shown before it is taken."""

    def __init__(self, parent: QWidget, session: Session, title: str, plan: DomainChoices) -> None:
        super().__init__(parent, session.jobs, title, 1120, 680)
        self.study: Study | None = None
        self._wanted = False  # the study was asked for while it was being made
        self.form, self.facts = ValueForm(plan, self._make), label(muted=True)
        dark = session.dark
        self.globe = new_study("", WORLD, np.zeros(WORLD.shape, dtype=np.bool_)).with_setup(edges=Edges())
        self.world = FigureView(self.jobs, dark, "Drag a box to choose the domain")
        self.preview = FigureView(self.jobs, dark, "The land mask")
        self.world.display([MapFigure("Drag a box to choose the domain", self.globe)])
        self.world.use(BoxTool(lambda: _box(self.form.value.grid), self._choose))

    def maker(self, plan: DomainChoices) -> Callable[[Progress], Study]:
        raise NotImplementedError

    def described(self, study: Study) -> str:
        return f"{study.grid.size:,} cells, of which {(study.regions == 0).sum():,} are land."

    def take(self, study: Study) -> bool:
        """Whether it was taken."""
        raise NotImplementedError

    def _add_grid_rows(self) -> None:
        form = self.form
        form.add(
            "South-west corner",
            form.entry_for("West", "The west edge, as 115E", "grid.west", LONGITUDE),
            form.entry_for("South", "The south edge, as 20S", "grid.south", LATITUDE),
        )
        sizes = [
            form.entry_for(
                f"Cell {word}",
                f"The {word} of a cell, from 5 to 300 minutes",
                _cell_size(name),
                NUMBER._replace(step=lambda size, steps: size + 5 * steps),
            )
            for word, name in (("width", "dx"), ("height", "dy"))
        ]
        form.add("Cell size (minutes)", *sizes)
        form.add(
            "Columns, rows",
            form.entry_for("Columns", "Cells from west to east", "grid.columns", WHOLE),
            form.entry_for("Rows", "Cells from south to north", "grid.rows", WHOLE),
        )

    def _lay_out(self, verb: str, hint: str, *more: QWidget) -> None:
        self.primary = button(verb, hint, self._create)
        side, maps = column(self.form, *more, self.facts, None), column(self.world, self.preview)
        side.setFixedWidth(340)
        self.lay_out(
            row(side, maps, grow=maps), None, button("Cancel", "Close, and change nothing", self.reject), self.primary
        )
        self.form.set(self.form.value)

    def _choose(self, box: Box) -> None:
        plan = self.form.value
        with self.error.catching():
            self.form.set(replace(plan, grid=covering(box, plan.grid.dx, plan.grid.dy)))

    def _make(self) -> None:
        self.study = None
        self.world.redraw()
        self.start("Making the mask", self.maker(self.form.value), self._show, on_demand=True)

    def _show(self, study: Study) -> None:
        self.study, borders = study, (Borders(),) if study.parameters.region_count > 1 else ()
        self.preview.display([MapFigure("The mask: grey cells are land", study, borders)], whole=True)
        self.facts.setText(self.described(study))
        if self._wanted:
            self._create()

    def failed(self, message: str) -> None:
        super().failed(message)
        self._wanted = False

    def _create(self) -> None:
        self.setFocus()  # enters whatever is half typed
        self._wanted = self.study is None
        if self.study and self.take(self.study):
            self.accept()


class NewStudyDialog(DomainDialog):
    def __init__(self, parent: QWidget, session: Session, start: Callable[[Study], bool]) -> None:
        super().__init__(parent, session, "New study", DomainChoices())
        form, self._start = self.form, start
        form.entry("Name", "The study's name", "name", TEXT)
        self._add_grid_rows()
        form.choice(
            "Land from",
            "ETOPO5's heights by makemap's rule, or Natural Earth's coastline, which suits cells under 30 minutes",
            Part(lambda plan: plan.rule.uses_coastline(plan.grid), part_at("rule.coastline").put),
            {"Relief": False, "Coastline": True},
        )
        form.entry(
            "Threshold (m)",
            "A point is land at or above this height. makemap offers 0, -10 and -100",
            "rule.threshold",
            NUMBER._replace(step=lambda metres, steps: metres + 10 * steps),
            lambda plan: not plan.rule.uses_coastline(plan.grid),
        )
        hint = "A cell is land when at least this share of it is, from 0 to 1"
        form.entry("Share of land", hint, "rule.share", NUMBER)
        self._lay_out("Create", "Start the study. Add its data next, in the Study panel")
        form.controls["Name"].setFocus()
        form.controls["Name"].selectAll()

    def maker(self, plan: DomainChoices) -> Callable[[Progress], Study]:
        return lambda _: new_study(plan.name, plan.grid, plan.rule.land(plan.grid))

    def described(self, study: Study) -> str:
        return f"{super().described(study)} You can paint over them afterwards."

    def take(self, study: Study) -> bool:
        return self._start(study)


class RegridDialog(DomainDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, "Change the domain", DomainChoices(grid=session.study.grid))
        self.session = session
        self.base = base = session.study
        self._add_grid_rows()
        self.fit = button("Take in the data", "Choose the domain that holds all but a few stray records", self._take_in)
        self.fit.setEnabled(bool(base.data.sources))
        spots = tag_spots(base.prepared.placed_releases.records, base.data.returns)
        self.world.display([MapFigure("Drag a box to choose the domain", self.globe, spots)])
        self._lay_out("Change", "Move the study to this grid. It can be undone", row(self.fit, None))

    def _take_in(self) -> None:
        plan, data, releases = self.form.value, self.base.data, self.base.prepared.placed_releases.records
        with self.error.catching():
            self.form.set(
                replace(plan, grid=grid_for(data.effort, releases, data.returns, plan.grid.dx, tracks=data.tracks))
            )

    def maker(self, plan: DomainChoices) -> Callable[[Progress], Study]:
        return lambda progress: on_grid(self.base, plan.grid, progress)

    def described(self, study: Study) -> str:
        counts = [
            f"{name}: {placed.used.sum():,} of {len(placed.fate):,} used, against {before.used.sum():,} now."
            for name, placed, before in zip(
                ("Effort", "Releases", "Returns"),
                study.prepared.placed.values(),
                self.base.prepared.placed.values(),
                strict=True,
            )
            if len(placed.fate)
        ]
        kept = "Regions, painted land, shifts and parameters are kept as far as they carry over."
        return "\n\n".join(filter(None, [super().described(study), "\n".join(counts), kept]))

    def take(self, study: Study) -> bool:
        if self.session.study is self.base:
            self.session.edit("Change the domain", lambda _: study)
        else:  # a job that was running has edited it meanwhile
            self.session.edit_in_background("Change the domain", lambda now: on_grid(now, study.grid))
        return True
