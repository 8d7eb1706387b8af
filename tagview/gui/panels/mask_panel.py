"""The Land mask panel: painting land and regions, and placing releases."""

from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QPainter, QPixmap

from tagsolver.arrays import Bools
from tagsolver.options import Numerics
from tagview.gui.map import event_layers, mask_tools
from tagview.gui.map.board_view import BoardView
from tagview.gui.map.tool import Tool
from tagview.gui.messages import Messages
from tagview.gui.panels.panel import Panel
from tagview.gui.panels.region_list import RegionList
from tagview.gui.panels.release_list import ReleaseList, ReleaseTool
from tagview.gui.panels.shared_rows import SeasonBar, add_edge_row
from tagview.gui.session import Session
from tagview.gui.widgets.basic import Notice, Section, button, label, row
from tagview.gui.widgets.form import ValueForm
from tagview.study.checks import NO_CELLS, mask_flags
from tagview.study.mask_edits import painted, with_edge
from tagview.study.notes import counted
from tagview.views.map_pane import MapPane
from tagview.views.theme import Theme

HINTS = {
    "Brush": "Drag to paint. The right button pans, and the wheel zooms.",
    "Rectangle": "Drag from one corner to the other.",
    "Polygon": "Click each corner, then double-click. Escape gives up.",
    "Fill": "Click a patch of land or of one region to repaint all of it.",
    "Picker": "Click a cell to paint with its region.",
    "Edges": "Click an edge of the domain to open or close it. Dashed is open.",
    "Releases": "Click the sea to add a release in the month on screen. Drag one to move it.",
    "Pan": "Drag to move the map.",
}
LEAK = (
    "Under tagmove numerics a slip in the smoothing, the leak, can carry a mask edit up a whole column of cells, "
    "far from where you made it. Corrected numerics have no leak, but a fit made by tagest needs it."
)


class Choices(NamedTuple):
    width: int = 1
    effort: bool = False
    releases: bool = True
    returns: bool = False


class MaskPanel(Panel):
    editing = True

    def __init__(self, session: Session, view: BoardView, messages: Messages) -> None:
        super().__init__(session, view)
        self.messages = messages
        self._rows: object = None
        self.paint, self.flagged, self._warned = mask_tools.Paint(self._paint), NO_CELLS, False
        self.regions = RegionList(session, self.error, messages.tell, partial(setattr, self.paint, "region"))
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
        self.hint, self.leak, self.flags = label(muted=True), Notice(), Notice()
        self.seasons, self.edges = SeasonBar(session, self.error, self.isVisible), self.form()
        self.hint.setMinimumHeight(2 * self.hint.fontMetrics().lineSpacing())
        self.choices = ValueForm(Choices(), self._chosen)
        hint = "The width of the brush, in cells"
        self.choices.choice("Brush", hint, "width", {counted(n, "cell") + " wide": n for n in (1, 2, 3, 5, 9, 15, 31)})
        layers = (
            ("Effort", "in green, deeper where there is more"),
            ("Releases", "as cyan dots"),
            ("Returns", "as orange dots, larger where there are more"),
        )
        self.choices.add(
            "Show",
            *(self.choices.check_for(name, f"Show all {name.lower()} {how}", name.lower()) for name, how in layers),
        )
        for name, colour in (("Effort", 4), ("Releases", "release"), ("Returns", 1)):
            (key := QPixmap(9, 9)).fill(Theme().colour(colour))
            self.choices.controls[name].setIcon(key)
        self.forms.append(self.choices)
        add_edge_row(self.edges)
        self.release_section = Section("Releases", self.releases, folded=True)
        every = list(self.buttons.values())
        self.lay_out(
            row(*every[:4]),
            row(*every[4:]),
            self.hint,
            self.choices,
            self.leak,
            self.regions,
            self.flags,
            Section("Seasons and edges", self.seasons, self.edges),
            self.release_section,
        )
        self.session.opened.connect(self._opened)
        self.choose("Brush")

    def choose(self, name: str) -> None:
        for other, widget in self.buttons.items():
            widget.setChecked(other == name)
        self.hint.setText(HINTS[name])
        self.use(self.tools[name])
        if name == "Releases":
            self.release_section.heading.setChecked(True)

    def _chosen(self) -> None:
        self.paint.width = self.choices.value.width
        self.view.redraw()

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
        self.attempt(
            f"Paint {before.region_name(self.paint.region)}", lambda study: painted(study, cells, self.paint.region)
        )
        if shifted := len(set(self.study.setup.shifts) - set(before.setup.shifts)):
            self.messages.tell(f"Events in {counted(shifted, 'cell')} were shifted to the sea. See Shifts.", seconds=6)
        if self.study is not before and not self._warned and not before.options.corrected:
            self._warned = True
            keep = ("Keep tagmove", "Go on with the numerics as they are", self.leak.clear)
            self.leak.say(LEAK, ("Use corrected numerics", "Switch now. It can be undone", self._correct), keep)

    def _correct(self) -> None:
        self.attempt("Use corrected numerics", lambda study: study.with_options(numerics=Numerics.CORRECTED))
        self.leak.clear()

    def _opened(self) -> None:
        self._warned = False
        self.leak.clear()

    def refresh_now(self) -> None:
        self.flagged = NO_CELLS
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
        flags = mask_flags(self.study)
        self.flags.say("\n".join(flag.text for flag in flags))
        self.flagged = np.concatenate([NO_CELLS, *(flag.cells for flag in flags)])
        self.view.redraw()

    def underlay(self, painter: QPainter, pane: MapPane) -> None:
        study, shown = pane.figure.study, self.choices.value
        if study.grid == self.study.grid:
            prepared = self.study.prepared
            if shown.effort:
                event_layers.draw_effort(painter, pane, prepared)
            if shown.returns:
                event_layers.draw_returns(painter, pane, prepared.placed_returns)
            if shown.releases or isinstance(self.tool, ReleaseTool):
                event_layers.draw_releases(painter, pane, prepared.placed_releases, self.study.setup.hypothetical)
            event_layers.draw_flagged(painter, pane, self.flagged)
