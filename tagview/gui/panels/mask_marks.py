"""What the Land mask panel draws over the mask. Each switch is also the key of its mark."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from tagsolver.arrays import Floats, Ints
from tagsolver.grid import Grid
from tagview.geo.coast import land_share
from tagview.gui.map import cell_marks, event_layers
from tagview.gui.session import Session
from tagview.gui.widgets.basic import column, fill, row, tip
from tagview.gui.widgets.keys import Sample, key_icon
from tagview.study import mask_review
from tagview.study.checks import NO_CELLS
from tagview.views.backdrop import draw_numbers
from tagview.views.map_pane import MapPane
from tagview.views.theme import Theme


class Switch(NamedTuple):
    hint: str
    sample: Sample
    ground: str = "sea"


EVENTS = {
    "Effort": Switch(
        "Show all effort as squares. The largest hold half of it, and the smallest only the last tenth",
        event_layers.effort_sample,
    ),
    "Releases": Switch("Show the releases of all months", event_layers.release_sample),
    "Returns": Switch(
        "Show all returns as dots of three sizes: up to 3 in a cell, up to 30, and more", event_layers.return_sample
    ),
}
SIGNS = {
    "Masked sea": cell_marks.WAVE.draw,
    "Unmasked land": cell_marks.HILL.draw,
    "Channels": cell_marks.NARROWS.draw,
    "Problems": cell_marks.draw_problems,
}
REVIEW = {
    "Masked sea": Switch(
        "Mark the masked cells of which more than three quarters is sea, by the real coastline",
        cell_marks.WAVE.sample,
        "edited mask",
    ),
    "Unmasked land": Switch(
        "Mark the sea cells of which more than half is land, by the real coastline", cell_marks.HILL.sample
    ),
    "Channels": Switch("Mark the sea cells where a passage is only one cell wide", cell_marks.NARROWS.sample),
    "Problems": Switch(
        "Outline the cells with events on land, with needless shifts, or of sea that is cut off",
        cell_marks.problem_sample,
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
        self.cells = {"Channels": np.flatnonzero(mask_review.channels(study)), "Problems": np.unique(flagged)}
        if self._land_share is not None:
            self.cells["Masked sea"] = np.flatnonzero(mask_review.masked_sea(study, self._land_share))
            self.cells["Unmasked land"] = np.flatnonzero(mask_review.unmasked_land(study, self._land_share))
        for name in REVIEW:
            self.boxes[name].setText(f"{name}: {len(self.cells[name]):,}" if name in self.cells else f"{name}: …")
        self.redraw()

    def _measured(self, grid: Grid, share: Floats) -> None:
        if grid == self._grid:
            self._land_share = share
            if grid == self.session.study.grid:
                self.refresh(self.cells["Problems"])

    def draw(self, painter: QPainter, pane: MapPane, placing: bool) -> None:
        """While releases are being placed they are shown, whatever their switch says."""
        study, shown = self.session.study, {name for name, box in self.boxes.items() if box.isChecked()}
        prepared, crowded = study.prepared, shown & {"Effort", "Returns"}
        signs = {name: cells for name, cells in self.cells.items() if name in shown and self._grid == study.grid}
        real, tried = (
            event_layers.release_cells(prepared.placed_releases, study.setup.hypothetical)
            if placing or "Releases" in shown
            else (NO_CELLS, NO_CELLS)
        )

        def paint(own: QPainter) -> None:
            if "Effort" in shown:
                event_layers.draw_effort(own, pane, prepared)
            for name, cells in signs.items():
                SIGNS[name](own, pane, cells)
            if "Returns" in shown:
                event_layers.draw_returns(own, pane, prepared.placed_returns)
            event_layers.draw_releases(own, pane, real, tried)

        places = {name: cells.tobytes() for name, cells in signs.items()}, real.tobytes(), tried.tobytes()
        pane.draw_kept(painter, (places, crowded, prepared if crowded else None), paint)
        if crowded:  # the backdrop's numbers are buried
            marked = pane.figure.study.prepared.releases.cell.tolist()
            draw_numbers(painter, pane.theme, pane.projection, pane.figure.study, marked)
