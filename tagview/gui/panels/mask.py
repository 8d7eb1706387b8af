"""The Land mask panel: painting land, sea and regions, and placing releases."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.grid import Grid
from tagsolver.domain.options import Numerics
from tagview.geo.coast import land_share
from tagview.gui.map import mask_tools
from tagview.gui.map.board_view import BoardView
from tagview.gui.map.edit_line import EditLine
from tagview.gui.map.tool import Tool
from tagview.gui.panels.mask_lists import RegionList, ReleaseList, ReleaseTool
from tagview.gui.panels.panel import Panel
from tagview.gui.panels.shared_rows import SeasonBar, add_edge_row
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import (
    Notice,
    Sample,
    Section,
    WarningLine,
    Warnings,
    button,
    column,
    fill,
    key_icon,
    label,
    row,
    tip,
)
from tagview.gui.widgets.entries import Choice
from tagview.gui.widgets.messages import Messages
from tagview.results.layers import Layer
from tagview.results.maps.mask import (
    Finding,
    FoundCells,
    RegionColours,
    RegionNumbers,
    all_effort,
    all_releases,
    all_returns,
)
from tagview.study import checks
from tagview.study.checks import NO_CELLS, Flag, Problem, mask_flags, with_cut_off_filled
from tagview.study.data.notes import counted
from tagview.study.edits.mask import SEA, paintable, painted, with_edge
from tagview.study.edits.shifts import with_proposed_shifts, without_needless_shifts
from tagview.study.study import Study
from tagview.views.layers.mask import SIGNS, effort_sample, problem_sample, release_ring, return_sample
from tagview.views.paint.theme import Theme
from tagview.views.panes.map import MapPane


# What the Land mask panel draws over the mask. Each switch is also the key of its mark.
class Switch(NamedTuple):
    hint: str
    sample: Sample
    ground: str = "sea"


EVENTS = {
    "Effort": Switch(
        "Show all effort as squares. The largest hold half of it, and the smallest only the last tenth",
        effort_sample,
    ),
    "Releases": Switch("Show the releases of all months, as rings that grow with their tags", release_ring),
    "Returns": Switch("Show all returns as dots of three sizes: up to 3 in a cell, up to 30, and more", return_sample),
}
REVIEW = {
    "Masked sea": Switch(
        "Mark the masked cells of which more than three quarters is sea, by the real coastline",
        SIGNS[Finding.MASKED_SEA].sample,
        "edited mask",
    ),
    "Unmasked land": Switch(
        "Mark the sea cells of which more than half is land, by the real coastline", SIGNS[Finding.UNMASKED_LAND].sample
    ),
    "Channels": Switch("Mark the sea cells where a passage is only one cell wide", SIGNS[Finding.CHANNELS].sample),
    "Problems": Switch(
        "Outline the cells with events on land, with needless shifts, or of sea that is cut off",
        problem_sample,
    ),
}


class MaskMarks(QWidget):
    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        super().__init__()
        self.session, self.redraw = session, redraw
        self.cells: dict[str, Ints] = {}  # of each sign, a moment behind the study so that no stroke waits for them
        self._grid: Grid | None = None  # that the cells and the share of land belong to
        self._land_share: Floats | None = None
        self.boxes = {name: QCheckBox(name) for name in EVENTS | REVIEW}
        for name, switch in (EVENTS | REVIEW).items():
            box = self.boxes[name]
            box.setChecked(name not in ("Effort", "Returns"))
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            box.toggled.connect(lambda _: self.redraw())
            tip(box, switch.hint)
        signs = QWidget()
        layout = QGridLayout(signs)
        layout.setContentsMargins(0, 0, 0, 0)
        for at, name in enumerate(REVIEW):
            layout.addWidget(self.boxes[name], *divmod(at, 2))
            layout.setColumnStretch(at % 2, 1)
        fill(self, column(row(*(self.boxes[name] for name in EVENTS)), signs))

    def show_keys(self, theme: Theme) -> None:
        for name, switch in (EVENTS | REVIEW).items():
            self.boxes[name].setIcon(key_icon(theme, switch.ground, switch.sample))

    def refresh(self, flagged: Ints) -> None:
        study = self.session.study
        if (grid := study.grid) != self._grid:
            self._grid, self._land_share = grid, None
            self.session.jobs.start(
                "Comparing the mask with the coastline",
                lambda _: land_share(grid),
                lambda share: self._measured(grid, share),
                on_demand=True,
            )
        self.cells = {"Channels": np.flatnonzero(checks.channels(study)), "Problems": np.unique(flagged)}
        if self._land_share is not None:
            self.cells["Masked sea"] = np.flatnonzero(checks.masked_sea(study, self._land_share))
            self.cells["Unmasked land"] = np.flatnonzero(checks.unmasked_land(study, self._land_share))
        for name in REVIEW:
            self.boxes[name].setText(f"{name}: {len(self.cells[name]):,}" if name in self.cells else f"{name}: …")
        self.redraw()

    def _measured(self, grid: Grid, share: Floats) -> None:
        if grid == self._grid:
            self._land_share = share
            if grid == self.session.study.grid:
                self.refresh(self.cells["Problems"])

    def layers(self, study: Study, placing: bool) -> list[Layer]:
        """The layers to add to a map of this study. Releases are always shown while they are being placed."""
        edited, shown = self.session.study, {name for name, box in self.boxes.items() if box.isChecked()}
        layers: list[Layer] = [all_effort(edited.prepared)] if "Effort" in shown else []
        if self._grid == edited.grid and np.array_equal(study.regions, edited.regions):  # not a pinned run's land
            found = {name: tuple(cells.tolist()) for name, cells in self.cells.items() if name in shown}
            layers += [FoundCells(Finding(name), cells) for name, cells in found.items()]
        if "Returns" in shown:
            layers.append(all_returns(edited.prepared))
        if placing or "Releases" in shown:
            layers.append(all_releases(edited))
        if shown & {"Effort", "Returns"}:
            layers.append(RegionNumbers(study))
        return layers


HINTS = {
    "Brush": "Drag to paint. The right button pans, and the wheel zooms.",
    "Rectangle": "Drag from one corner to the other.",
    "Polygon": "Click each corner, then double-click. Escape gives up.",
    "Fill": "Click a patch to repaint all of it. A region changes only sea.",
    "Picker": "Click a cell to paint with its region.",
    "Edges": "Click an edge of the map to open or close it. Tags cross a dashed edge.",
    "Releases": "Click the sea to add a release in the month on screen. Drag one to move it.",
    "Pan": "Drag to move the map.",
}
LEAK = (
    "tagmove numerics can carry the effect of a mask edit up a whole column of cells, far from where you made it. "
    "Corrected numerics do not, but they do not give the same numbers as a fit by tagest."
)
PAINTS = {
    0: ("Land", "Paint land. Events there are shifted to the sea", "edited mask"),
    SEA: ("Sea", "Paint sea. Each land cell takes the region of its neighbours, and sea is left as it is", "sea"),
}
WIDTHS = {counted(width, "cell") + " wide": width for width in (1, 2, 3, 5, 9, 15, 31)}


class MaskPanel(Panel):
    editing = True

    def __init__(self, session: Session, view: BoardView, messages: Messages) -> None:
        super().__init__(session, view)
        self.messages, self.effect = messages, EditLine(self, session, view, lambda: self._entered)
        self._rows: object = None
        self._dark: bool | None = None
        self.paint, self._warned = mask_tools.Paint(self._paint), False
        self.regions = RegionList(session, self.error, messages.tell, self._paint_with)
        self.paints = {
            region: button(name, hint, partial(self._choose_paint, region), checkable=True)
            for region, (name, hint, _) in PAINTS.items()
        }
        self.releases = ReleaseList(session, self.error)
        self.releases.table.picked.connect(view.redraw)
        self.releases.added.connect(lambda: self.scroller.ensureWidgetVisible(self.releases.table, 0, 40))
        painting = (mask_tools.BrushTool, mask_tools.RectangleTool, mask_tools.PolygonTool, mask_tools.FillTool)
        others = (
            mask_tools.PickerTool(self._pick),
            mask_tools.EdgeTool(self._switch_edge),
            ReleaseTool(self.releases),
            Tool(),
        )
        self.tools: dict[str, Tool] = dict(zip(HINTS, [*(kind(self.paint) for kind in painting), *others], strict=True))
        self.buttons = {
            name: button(name, hint, partial(self.choose, name), checkable=True) for name, hint in HINTS.items()
        }
        self.hint, self.leak, self.flags, self.filled = label(muted=True), Notice(), Warnings(), Notice()
        self.seasons, self.edges = SeasonBar(session, self.error, self.isVisible), self.form()
        self.hint.setMinimumHeight(2 * self.hint.fontMetrics().lineSpacing())
        self.widths = Choice(WIDTHS, hint="The width of the brush, in cells")
        self.widths.chosen.connect(partial(setattr, self.paint, "width"))
        self.widths.setAccessibleName("Brush")
        self.marks = MaskMarks(session, view.refresh_layers)
        add_edge_row(self.edges)
        self.edge_section = Section("Seasons and edges", self.seasons, self.edges)
        self.release_section = Section("Releases", self.releases, folded=True)
        every = list(self.buttons.values())
        self.lay_out(
            row(*every[:4]),
            row(*every[4:]),
            self.hint,
            row(label("Paint", wrap=False), *self.paints.values(), self.widths),
            self.leak,
            self.marks,
            self.regions,
            self.filled,
            self.flags,
            self.edge_section,
            self.release_section,
        )
        self.session.opened.connect(self._opened)
        self.playback.reset.connect(self._show_keys)
        self._show_keys()
        self.choose("Brush")

    def choose(self, name: str) -> None:
        for other, widget in self.buttons.items():
            widget.setChecked(other == name)
        self.hint.setText(HINTS[name])
        self.use(self.tools[name])
        self.view.refresh_layers()
        if name == "Releases":
            self.release_section.heading.setChecked(True)

    def _show_keys(self) -> None:
        if self._dark != self.session.dark:
            self._dark, theme = self.session.dark, Theme(self.session.dark)
            self.marks.show_keys(theme)
            for region, (_, _, ground) in PAINTS.items():
                self.paints[region].setIcon(key_icon(theme, ground))

    def _paint_with(self, region: int) -> None:
        self.paint.region = region
        for other, widget in self.paints.items():
            widget.setChecked(other == region)
        self.view.refresh_layers()

    def _choose_paint(self, region: int) -> None:
        self.regions.choose(region)
        if not isinstance(self.tool, mask_tools.PaintTool):
            self.choose("Brush")

    def _pick(self, region: int) -> None:
        self.regions.choose(region)
        self.choose("Brush")

    def _switch_edge(self, side: str) -> None:
        self.attempt(
            f"Change the {side} edge", lambda study: with_edge(study, side, not getattr(study.setup.edges, side))
        )

    def _paint(self, cells: Bools) -> None:
        before = self.study
        if cells.shape != before.regions.shape:
            return
        region = self.paint.region
        if cells.any() and not paintable(before, cells, region).any():
            self.messages.tell("A region changes only sea. To open this land, paint it with Sea first.", seconds=6)
            return
        name = "Sea" if region == SEA else before.region_name(region)
        self.attempt(f"Paint {name}", lambda study: painted(study, cells, region))
        if shifted := len(set(self.study.setup.shifts) - set(before.setup.shifts)):
            self.messages.tell(f"Events in {counted(shifted, 'cell')} were shifted to the sea. See Shifts.", seconds=6)
        self._warn_of_leak(before)

    def _fill_cut_off(self) -> None:
        before = self.study
        with self.error.catching():
            filled = with_cut_off_filled(before)
            self.session.edit("Fill cut-off sea", lambda _: filled.study)
            self.filled.say(filled.account)
        self._warn_of_leak(before)

    def _warn_of_leak(self, before: Study) -> None:
        if self.study is not before and not self._warned and not before.options.corrected:
            self._warned = True
            correct = "Fix numerics", "Switch to corrected numerics. It can be undone", self._correct
            keep = "Keep", "Go on with tagmove numerics", self.leak.clear
            self.leak.say("Edits can act far away.", correct, keep, more=LEAK)

    def _correct(self) -> None:
        self.attempt("Use corrected numerics", lambda study: study.with_options(numerics=Numerics.CORRECTED))
        self.leak.clear()

    def _opened(self) -> None:
        self._warned = False
        self.leak.clear()

    def refresh_now(self) -> None:
        self.filled.clear()
        setup = self.study.setup
        if (rows := (setup.parameters, setup.releases, setup.withdrawn, setup.hypothetical, setup.data)) != self._rows:
            self._rows = rows  # a stroke changes no row, so its lists can wait until the map is drawn
            self.regions.refresh()
            self.releases.refresh()

    def refresh(self) -> None:
        super().refresh()
        self.regions.refresh()
        self.releases.refresh()
        self.seasons.refresh()
        self.edge_section.heading.setText("Seasons and edges" if self.study.parameters.regional else "Edges")
        flags = mask_flags(self.study)
        alike = (list(own) for _, own in groupby(flags, lambda flag: flag.problem))
        self.flags.warn([self._warning(own)._replace(more="\n".join(flag.text for flag in own)) for own in alike])
        self.marks.refresh(np.concatenate([NO_CELLS, *(flag.cells for flag in flags)]))

    def _warning(self, flags: list[Flag]) -> WarningLine:
        """The warning line for some flags, which are all of one problem."""
        study, cells = self.study, flags[0].cells
        regions = sorted({region for flag in flags for region in flag.regions})
        match flags[0].problem:
            case Problem.ON_LAND:
                mend = "Shift them", "Move them to the sea beside them, or list those that are far inland", self._shift
                return WarningLine(f"Records are on land in {counted(len(cells), 'cell')}.", mend)
            case Problem.NEEDLESS_SHIFTS:
                hint = "Delete the shifts that start in the sea"
                mend = self.mending("Delete shifts", hint, without_needless_shifts)
                return WarningLine(f"Records still move from {counted(len(cells), 'sea cell')}.", mend)
            case Problem.NO_SEA:
                return WarningLine("There is no sea.", ("Paint sea", PAINTS[SEA][1], partial(self._choose_paint, SEA)))
            case Problem.CUT_OFF:
                mend = "Fill it", "Make land of all but the largest sea. It can be undone", self._fill_cut_off
                return WarningLine(f"Sea is cut off in {counted(len(cells), 'cell')}.", mend)
            case Problem.EMPTY_REGIONS:
                mend = "Paint it", "Take the brush, with this region", partial(self._choose_paint, regions[0])
                return WarningLine(f"Region {regions[0]} has no cells yet.", mend)
        text = f"Returns are lacking in {counted(len(regions), 'region')}."
        if study.parameters.region_count == 1:
            return WarningLine("A season has no returns.", ("Seasons…", "Move or remove it", self._show_seasons))
        hint = f"Give the cells of {study.region_name(regions[0])} to its closest neighbour. It can be undone"
        return WarningLine(text, (f"Merge region {regions[0]}", hint, partial(self.regions.merge_away, regions[0])))

    def _shift(self) -> None:
        self.attempt("Propose shifts", with_proposed_shifts)
        if any(flag.problem is Problem.ON_LAND for flag in mask_flags(self.study)):
            self.sent_to.emit("Shifts")

    def _show_seasons(self) -> None:
        self.edge_section.heading.setChecked(True)
        self.scroller.ensureWidgetVisible(self.seasons)
        self.seasons.choice.setFocus()

    def layers(self, study: Study) -> list[Layer]:
        if study.grid != self.study.grid:
            return []
        marks, region = self.marks.layers(study, placing=isinstance(self.tool, ReleaseTool)), self.paint.region
        return [RegionColours(study.regions, region), *marks, RegionNumbers(study)] if region > 0 else marks

    def underlay(self, painter: QPainter, pane: MapPane) -> None:
        self.effect.draw(painter, pane)
