"""The list of regions: which to paint with, and adding, naming, merging and removing them."""

from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QAbstractItemView, QMenu, QWidget

from tagview.gui.session import Session
from tagview.gui.widgets.basic import Notice, button, column, fill, row
from tagview.gui.widgets.entries import TEXT, WHOLE
from tagview.gui.widgets.tables import Column, RowTable
from tagview.study.mask_edits import closest_neighbour, merged, renamed, with_new_region


class RegionList(QWidget):
    """No row is selected while `region` is land or `SEA`."""

    def __init__(
        self, session: Session, error: Notice, tell: Callable[[str], None], chosen: Callable[[int], None]
    ) -> None:
        super().__init__()
        self.session, self.error, self.tell, self.chosen, self.region = session, error, tell, chosen, 0
        self.sizes = np.zeros(0, dtype=np.int64)
        columns = [
            Column("No.", "Its number on the map and in the tagest files", lambda region: region, WHOLE, words=True),
            Column("Region", "Double-click a region to name it", self._name, TEXT, self._rename),
            Column("Cells", "How many cells it has", lambda region: int(self.sizes[region]), WHOLE),
        ]
        self.table = RowTable("Choose a region to paint with. The map tints it", columns, tallest=6, stretch=1)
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
