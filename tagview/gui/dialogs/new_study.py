"""Starting a study: choosing its domain and making its land mask."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from tagsolver.grid import Grid
from tagsolver.parameters import check_range
from tagview.geo.coast import Box
from tagview.gui.dialogs.dialog import Dialog
from tagview.gui.map.box_tool import BoxTool
from tagview.gui.map.figure_view import FigureView
from tagview.gui.widgets.basic import button, column, label, row
from tagview.gui.widgets.entries import LATITUDE, LONGITUDE, NUMBER, TEXT, WHOLE
from tagview.gui.widgets.form import Part, ValueForm
from tagview.results.figures import MapFigure
from tagview.study.building import LandRule, new_study
from tagview.study.study import Study

if TYPE_CHECKING:
    from tagview.gui.window import MainWindow

FINEST, COARSEST = 5, 300  # minutes
FIRST_GRID, USUAL_RULE = Grid(120, -20, 70, 35), LandRule()


@dataclass(frozen=True)
class Plan:
    name: str = "New study"
    grid: Grid = FIRST_GRID
    rule: LandRule = USUAL_RULE


def covering(box: Box, dx: float, dy: float) -> Grid:
    """Whole cells of this size, in minutes, from the nearest round corner."""
    for size in (dx, dy):
        check_range("the cell size in minutes", size, FINEST, COARSEST)
    west, east, south, north = (60 * side for side in box)
    across, up = (size if 60 % size == 0 else 60 for size in (dx, dy))
    west, south = round(west / across) * across, min(max(round(south / up) * up, -5400), 5400 - math.ceil(dy / up) * up)
    columns, rows = max(round((east - west) / dx), 1), max(round((north - south) / dy), 1)
    return Grid(west / 60, south / 60, min(columns, int(21600 / dx)), min(rows, int((5400 - south) / dy)), dx, dy)


def _box(grid: Grid) -> Box:
    return grid.west, grid.east, grid.south, grid.north


def _cell_size(name: str) -> Part:
    """The domain keeps its extent. Square cells stay square when their width is changed."""

    def put(plan: Plan, size: float) -> Plan:
        grid = plan.grid
        dx, dy = (grid.dx, size) if name == "dy" else (size, size if grid.dx == grid.dy else grid.dy)
        return replace(plan, grid=replace(covering(_box(grid), dx, dy), west=grid.west))

    return Part(lambda plan: getattr(plan.grid, name), put)


class NewStudyDialog(Dialog):
    def __init__(self, main: "MainWindow") -> None:
        super().__init__(main, "New study", 1120, 680)
        self.study: Study | None = None
        self._wanted = False  # Create was pressed while the mask was being made
        dark, form = main.playback.look.dark, ValueForm(Plan(), self._make)
        self.form, self.facts = form, label(muted=True)
        form.entry("Name", "The study's name", "name", TEXT)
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
        form.choice(
            "Land from",
            "ETOPO5's heights by makemap's rule, or Natural Earth's coastline",
            "rule.coastline",
            {"Relief": False, "Coastline": True},
        )
        form.entry(
            "Threshold (m)",
            "A point is land at or above this height. makemap offers 0, -10 and -100",
            "rule.threshold",
            NUMBER._replace(step=lambda metres, steps: metres + 10 * steps),
            lambda plan: not plan.rule.coastline,
        )
        form.entry(
            "Share of land", "A cell is land when at least this share of it is, from 0 to 1", "rule.share", NUMBER
        )
        self.world, self.preview = (
            FigureView(self.jobs, dark, "Drag a box to choose the domain"),
            FigureView(self.jobs, dark, "The land mask"),
        )
        globe = Grid(20, -70, 72, 29, 300, 300)
        self.world.display(
            [MapFigure("Drag a box to choose the domain", new_study("", globe, np.zeros(globe.shape, dtype=np.bool_)))]
        )
        self.world.use(BoxTool(lambda: _box(form.value.grid), self._choose))
        self.create_button = button("Create", "Start the study. Add its data next, in the Study panel", self._create)
        side = column(form, self.facts, None)
        side.setFixedWidth(340)
        maps = column(self.world, self.preview)
        self.primary = self.create_button
        self.lay_out(
            row(side, maps, grow=maps),
            None,
            button("Cancel", "Close without a new study", self.reject),
            self.create_button,
        )
        form.set(form.value)
        form.controls["Name"].setFocus()
        form.controls["Name"].selectAll()

    def _choose(self, box: Box) -> None:
        plan = self.form.value
        with self.error.catching():
            self.form.set(replace(plan, grid=covering(box, plan.grid.dx, plan.grid.dy)))

    def _make(self) -> None:
        plan, self.study = self.form.value, None
        self.world.redraw()
        self.start(
            "Making the mask",
            lambda _: new_study(plan.name, plan.grid, plan.rule.land(plan.grid)),
            self._show,
            on_demand=True,
        )

    def _show(self, study: Study) -> None:
        self.study, land = study, int((study.regions == 0).sum())
        self.preview.display([MapFigure("The mask: grey cells are land", study)], whole=True)
        self.facts.setText(
            f"{study.grid.size:,} cells, of which {land:,} are land. You can paint over them afterwards."
        )
        if self._wanted:
            self._create()

    def failed(self, message: str) -> None:
        super().failed(message)
        self._wanted = False

    def _create(self) -> None:
        self.setFocus()  # enters whatever is half typed
        self._wanted = self.study is None
        if (study := self.study) and self.main.files.may_leave():
            self.main.session.open(study, saved=False)
            self.main.panel("Study")
            self.accept()
