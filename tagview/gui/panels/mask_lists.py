"""The Land mask panel's lists of regions and of releases."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QAbstractItemView, QMenu, QWidget

from tagview.gui.map.tool import GRAB, Spot, Tool, cell_box
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import Notice, button, column, fill, row
from tagview.gui.widgets.entries import MONTH, NUMBER, POSITION, TEXT, WHOLE
from tagview.gui.widgets.form import Part, ValueForm
from tagview.gui.widgets.tables import CHECK, Column, RowTable
from tagview.study.data.prepare import Fate
from tagview.study.edits.mask import closest_neighbour, merged, renamed, with_new_region
from tagview.study.edits.releases import (
    position_at_sea,
    with_changed_release,
    with_reality,
    with_release,
    without_release,
)
from tagview.study.study import Study
from tagview.views.layers.mask import region_colour
from tagview.views.paint.theme import Theme
from tagview.views.panes.map import MapPane


class RegionList(QWidget):
    """No row is selected while `region` is land or `SEA`."""

    def __init__(
        self, session: Session, error: Notice, tell: Callable[[str], None], chosen: Callable[[int], None]
    ) -> None:
        super().__init__()
        self.session, self.error, self.tell, self.chosen, self.region = session, error, tell, chosen, 0
        self.sizes = np.zeros(0, dtype=np.int64)
        columns = [
            Column(
                "No.",
                "Its number on the map and in the tagest files",
                lambda region: region,
                WHOLE,
                words=True,
                swatch=lambda region: region_colour(Theme(session.dark), region),
            ),
            Column("Region", "Double-click a region to name it", self._name, TEXT, self._rename),
            Column("Cells", "How many cells it has", lambda region: int(self.sizes[region]), WHOLE),
        ]
        self.table = RowTable(
            "Choose a region to paint with. The map then colours them all", columns, tallest=6, stretch=1
        )
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.picked.connect(lambda: self.choose(next(iter(self.table.selected), self.region)))
        self.table.deleted.connect(self._remove)
        self.add = button("Add", "Add a region, with the parameters of the selected one, and paint with it", self._add)
        hint = "Give the selected region's cells to another, whose parameters they take"
        self.merge = button("Merge into…", hint, self._offer_merge)
        hint = "Remove the selected region. Its cells go to the neighbour with most border"
        self.remove = button("Remove", hint, self._remove)
        fill(self, column(self.table, self.table.error, row(self.add, self.merge, self.remove)))

    def refresh(self) -> None:
        count = self.session.study.parameters.region_count
        self.sizes = np.bincount(self.session.study.regions.ravel(), minlength=count + 1)
        self.table.show_rows(range(1, count + 1))
        self.choose(min(self.region, count))

    def choose(self, region: int) -> None:
        self.region = region
        self.table.select(lambda other: other == region)
        for widget in (self.merge, self.remove):
            widget.setEnabled(region > 0 and len(self.sizes) > 2)
        self.chosen(region)

    def _name(self, region: int) -> str:
        return self.session.study.region_name(region)

    def _rename(self, region: int, name: str) -> None:
        self.session.edit("Rename a region", lambda study: renamed(study, region, name))

    def _add(self) -> None:
        with self.error.catching():
            self.session.edit("Add a region", lambda study: with_new_region(study, max(self.region, 0)))
        self.choose(self.session.study.parameters.region_count)

    def _remove(self) -> None:
        if self.region > 0:
            self._merge("Remove a region", self.region, None)

    def merge_away(self, region: int) -> None:
        self._merge("Merge regions", region, None)

    def _merge(self, label: str, region: int, into: int | None) -> None:
        with self.error.catching():
            study = self.session.study
            into = into or closest_neighbour(study, region)
            self.session.edit(label, lambda study: merged(study, region, into))
            later = f" Those after number {region} moved down by one." if region < study.parameters.region_count else ""
            self.tell(f"The cells of {study.region_name(region)} went to {study.region_name(into)}.{later}")

    def _offer_merge(self) -> None:
        menu, study, region = QMenu(self), self.session.study, self.region
        for other in range(1, study.parameters.region_count + 1):
            if other != region:
                action = menu.addAction(study.region_name(other).replace("&", "&&"))
                action.triggered.connect(lambda _=False, other=other: self._merge("Merge regions", region, other))
        menu.aboutToHide.connect(menu.deleteLater)
        menu.popup(self.merge.mapToGlobal(self.merge.rect().bottomLeft()))


# The list of releases, and the tool that adds and moves them on the map.
class ReleaseList(QWidget):
    """The list of releases, which has a row for each of `Prepared.placed_releases`."""

    added = Signal()

    def __init__(self, session: Session, error: Notice) -> None:
        super().__init__()
        self.session, self.error, self.placed = session, error, session.study.prepared.placed_releases
        columns = [
            Column("No.", "The cohort's number", self._cohort, WHOLE),
            Column("Month", "As 1977-10", partial(self._field, "month"), MONTH, partial(self._put, "month")),
            Column(
                "Position",
                "The centre of its cell. Type any place in another, as 146.5E 6.5S",
                self._position,
                POSITION,
                lambda at, place: self.move_to(at, int(session.study.grid.locate(*place))),
            ),
            Column("Tags", "The number released", partial(self._field, "amount"), NUMBER, partial(self._put, "tags")),
            Column(
                "Real",
                "A release that you place is hypothetical, and no fit sees it. Tick this only if it really took place",
                lambda at: self._cohort(at) not in session.study.setup.hypothetical,
                CHECK,
                lambda at, real: session.edit("Change a release", lambda s: with_reality(s, self._cohort(at), real)),
                self._placed_by_hand,
            ),
        ]
        self.table = RowTable(
            "The releases. Double-click a value to change it", columns, tallest=7, stretch=2, sortable=True
        )
        self.table.deleted.connect(self.remove)
        self.new = ValueForm(1000.0)
        hint = "A new release has this many tags, in the month on screen"
        self.new.entry("Tags in a new release", hint, Part(lambda tags: tags, lambda _, tags: tags), NUMBER)
        self.new.refresh()
        remove = button("Remove", "Remove the selected releases. Their returns leave the study with them", self.remove)
        fill(self, column(self.table, self.table.error, row(self.new, remove, grow=self.new)))

    def _field(self, name: str, at: int) -> float:
        return getattr(self.placed.records, name)[at].item()

    def _put(self, name: str, at: int, value: float) -> None:
        self._change(at, **{name: value})

    def _cohort(self, at: int) -> int:
        return int(self.placed.records.cohort[at])

    def _placed_by_hand(self, at: int) -> bool:
        """Whether the user placed this release. One from the data files stays real, even after it is moved."""
        study = self.session.study
        return at >= len(study.data.releases) and self._cohort(at) not in study.setup.withdrawn

    def _position(self, at: int) -> tuple[float, float]:
        return self.session.study.grid.place(int(self.placed.origin[at]))

    def refresh(self) -> None:
        if self.placed is not (placed := self.session.study.prepared.placed_releases) or not self.table.rows:
            self.placed = placed
            self.table.show_rows(np.flatnonzero(placed.located | (placed.fate == Fate.BEFORE_START)).tolist())

    def _change(self, at: int, **changes: Any) -> None:
        cohort = self.placed.records.cohort[at]
        self.session.edit("Change a release", lambda study: with_changed_release(study, at, **changes))
        self.table.select(lambda other: self.placed.records.cohort[other] == cohort)

    def move_to(self, at: int, cell: int) -> None:
        self._change(at, **position_at_sea(self.session.study, cell))

    def add(self, cell: int) -> None:
        month = self.session.playback.subject.month
        self.session.edit("Add a release", lambda study: with_release(study, cell, month, self.new.value))
        self.table.select(lambda at: at == len(self.placed.fate) - 1)
        self.added.emit()

    def remove(self) -> None:
        def edit(study: Study) -> Study:
            for at in sorted(self.table.selected, reverse=True):
                study = without_release(study, at)
            return study

        with self.error.catching():
            self.session.edit("Remove releases", edit)


class ReleaseTool(Tool):
    cursor, drags = Qt.CursorShape.CrossCursor, True

    def __init__(self, releases: ReleaseList) -> None:
        self.releases = releases
        self.held: int | None = None  # the row that is being dragged
        self.start = self.cell = -1

    def press(self, spot: Spot) -> bool:
        placed, p, chosen = self.releases.placed, spot.pane.projection, self.releases.table.selected
        rows = np.flatnonzero(placed.located)
        lon, lat = spot.pane.figure.study.grid.centre(placed.cell[rows])
        x, y = p.place(lon, lat)
        apart = np.nan_to_num(np.hypot(x - spot.pixel.x(), y - spot.pixel.y()), nan=np.inf)
        near = rows[
            (placed.cell[rows] == spot.cell) | ((apart < GRAB / 2) & (apart == apart.min(initial=np.inf)))
        ].tolist()
        self.held = next((at for at in near if at in chosen), near[0] if near else None)
        self.releases.table.select(lambda at: at == self.held)
        self.start = self.cell = spot.cell
        return spot.cell >= 0

    def move(self, spot: Spot) -> None:
        self.cell = spot.cell

    def release(self, spot: Spot) -> None:
        held, start = self.held, self.start
        self.cancel()
        with self.releases.error.catching():
            if held is not None and spot.cell != start:
                self.releases.move_to(held, spot.cell)
            elif held is None and start >= 0:
                self.releases.add(spot.cell)

    def cancel(self) -> None:
        self.held, self.start, self.cell = None, -1, -1

    def delete(self) -> None:
        self.releases.remove()

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        painter.setPen(pane.theme.pen("ink", 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for cell in {self.cell, *self.releases.placed.cell[self.releases.table.selected].tolist()}:
            if 0 <= cell < pane.figure.study.grid.size:
                painter.drawEllipse(cell_box(pane, cell).center(), 8, 8)
