"""What the Land mask panel draws over the mask. Each switch is also the key of its mark."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from tagsolver.arrays import Floats, Ints
from tagsolver.grid import Grid
from tagview.geo.coast import land_share
from tagview.gui.session import Session
from tagview.gui.widgets.basic import column, fill, row, tip
from tagview.gui.widgets.keys import Sample, key_icon
from tagview.results.layers import Layer
from tagview.results.mask_layers import Finding, FoundCells, RegionNumbers, all_effort, all_releases, all_returns
from tagview.study import mask_review
from tagview.study.study import Study
from tagview.views.layers.mask_events import effort_sample, release_ring, return_sample
from tagview.views.layers.mask_signs import SIGNS, problem_sample
from tagview.views.theme import Theme


class Switch(NamedTuple):
    hint: str
    sample: Sample
    ground: str = "sea"


EVENTS = {
    "Effort": Switch(
        "Show all effort as squares. The largest hold half of it, and the smallest only the last tenth",
        effort_sample,
    ),
    "Releases": Switch("Show the releases of all months", release_ring),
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

    def layers(self, study: Study, placing: bool) -> list[Layer]:
        """For a map of this study. While releases are being placed they are shown, whatever their switch says."""
        edited, shown = self.session.study, {name for name, box in self.boxes.items() if box.isChecked()}
        layers: list[Layer] = [all_effort(edited.prepared)] if "Effort" in shown else []
        if self._grid == edited.grid:
            found = {name: tuple(cells.tolist()) for name, cells in self.cells.items() if name in shown}
            layers += [FoundCells(Finding(name), cells) for name, cells in found.items()]
        if "Returns" in shown:
            layers.append(all_returns(edited.prepared))
        if placing or "Releases" in shown:
            layers.append(all_releases(edited))
        if shown & {"Effort", "Returns"}:
            layers.append(RegionNumbers(study))
        return layers
