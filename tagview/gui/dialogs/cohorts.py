"""Choosing cohorts from a list that can be searched, or on a map of the releases."""

from collections.abc import Callable, Iterable
from operator import attrgetter

import numpy as np
from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QLineEdit, QWidget

from tagview.geo.coast import Box
from tagview.gui.dialogs.dialog import Dialog
from tagview.gui.map.board_view import FigureView
from tagview.gui.map.tool import GRAB, BoxTool, Spot
from tagview.gui.state.jobs import Jobs
from tagview.gui.widgets.basic import button, column, label, row, tip
from tagview.gui.widgets.entries import MONTH, POSITION, WHOLE, EntryKind
from tagview.gui.widgets.tables import CHECK, Column, RowTable
from tagview.results.charts import OBSERVED
from tagview.results.figures import MapFigure
from tagview.results.layers import Spots
from tagview.results.run.results import Cohort, cohorts_of
from tagview.results.subject import Subject
from tagview.results.tables import plain_number


class _Picker(BoxTool):
    """A drag gives a box, and a click its spot."""

    def __init__(self, boxed: Callable[[Box], None], clicked: Callable[[Spot], None]) -> None:
        super().__init__(lambda: None, boxed)
        self.clicked = clicked

    def release(self, spot: Spot) -> None:
        self.move(spot)
        if not self._dragged:
            self.clicked(spot)
        super().release(spot)


def _dots(name: str, colour: int | str, size: float, cohorts: Iterable[Cohort]) -> Spots:
    lon, lat = np.array([cohort.place for cohort in cohorts]).reshape(-1, 2).T
    return Spots(name, colour, lon, lat, width=0 * lon, height=0 * lat, size=size)


class CohortDialog(Dialog):
    """`follow` gets the numbers that are ticked when it is accepted. None at all means every cohort."""

    def __init__(self, parent: QWidget, jobs: Jobs, subject: Subject, follow: Callable[[set[int]], None]) -> None:
        super().__init__(parent, jobs, "Choose cohorts", 1120, 540)
        self.study, self.cohorts = subject.whole.study, cohorts_of(subject.whole)
        self.ticked = set(subject.look.cohorts) & {cohort.number for cohort in self.cohorts}
        self.search = QLineEdit(placeholderText="Search, as Fiji, 1979 May, or 146E", clearButtonEnabled=True)
        tip(
            self.search, "Find cohorts by number, date, position, place, region or size. Enter ticks all that are found"
        )
        self.search.textChanged.connect(self._list)
        self.search.returnPressed.connect(self._tick_listed)
        columns = [
            Column("", "Tick to follow it", lambda cohort: cohort.number in self.ticked, CHECK, self._tick_row),
            Column("No.", "The cohort's number", attrgetter("number"), WHOLE),
            Column("Month", "Of its release", attrgetter("month"), MONTH),
            Column("Position", "The centre of its cell", attrgetter("place"), POSITION),
            Column("Near", "The nearest place with a name", attrgetter("near")),
            Column("Region", "Where it was released", attrgetter("region")),
            Column("Tags", "The number released", attrgetter("tags"), EntryKind(plain_number, float)),
        ]
        self.table = RowTable("Tick the cohorts to follow. A heading sorts them", columns, stretch=4, sortable=True)
        self.table.clicked.connect(self._row_clicked)
        self.map = FigureView(jobs, subject.look.dark, "Click a release, or drag a box round several")
        self.map.use(_Picker(self._tick_box, self._tick_site))
        self.total = label(muted=True, wrap=False)
        ticking = row(
            button("Tick those listed", "Tick every cohort in the list", self._tick_listed),
            button("Untick all", "With none ticked, all are shown", lambda: self._tick(self.cohorts, False)),
        )
        side = column(self.search, self.table, ticking, grow=self.table)
        side.setFixedWidth(560)
        self.primary = button("Follow", "Show only the ticked cohorts", self.accept)
        cancel = button("Cancel", "Close, and leave the choice as it was", self.reject)
        self.lay_out(row(side, self.map, grow=self.map), self.total, None, cancel, self.primary)
        self.accepted.connect(lambda: follow(self.ticked))
        self._list()
        self.search.setFocus(Qt.FocusReason.OtherFocusReason)

    def _list(self) -> None:
        self.table.show_rows([cohort for cohort in self.cohorts if cohort.matches(self.search.text())])
        self._show()

    def _show(self) -> None:
        chosen = [cohort for cohort in self.cohorts if cohort.number in self.ticked]
        dots = _dots("in the list", "release", 5, self.table.rows), _dots("ticked", OBSERVED, 9, chosen)
        layers = tuple(layer for layer in dots if len(layer.lon))
        self.map.display([MapFigure("Click a release, or drag a box round several", self.study, layers)])
        self.table.viewport().update()
        tags = plain_number(sum(cohort.tags for cohort in chosen or self.cohorts))
        count = f"{len(chosen):,} of {len(self.cohorts):,} ticked" if chosen else "None is ticked, so all are shown"
        self.total.setText(f"{count}, with {tags} tags.")
        assert self.primary
        self.primary.setText("Follow" if chosen else "Show all")

    def _tick(self, cohorts: Iterable[Cohort], on: bool) -> None:
        numbers = {cohort.number for cohort in cohorts}
        self.ticked = self.ticked | numbers if on else self.ticked - numbers
        self._show()

    def _tick_listed(self) -> None:
        self._tick(self.table.rows, True)

    def _tick_row(self, cohort: Cohort, on: bool) -> None:
        selected = self.table.selected
        self._tick(selected if cohort in selected else [cohort], on)

    def _row_clicked(self, index: QModelIndex) -> None:
        """The whole row acts as its box, or it would look chosen when it is not."""
        if index.column():
            cohort = self.table.rows[index.row()]
            self._tick_row(cohort, cohort.number not in self.ticked)

    def _tick_box(self, box: Box) -> None:
        west, east, south, north = box
        places = {cohort.place for cohort in self.table.rows}
        inside = {(lon, lat) for lon, lat in places if west <= lon <= east and south <= lat <= north}
        self._tick((cohort for cohort in self.table.rows if cohort.place in inside), True)

    def _tick_site(self, spot: Spot) -> None:
        """Tick the listed cohorts of the site under the pointer, or untick them if they are all ticked already."""
        apart = {cohort.place: spot.apart(spot.pane.projection.point(*cohort.place)) for cohort in self.table.rows}
        if apart and apart[site := min(apart, key=apart.__getitem__)] <= GRAB:
            here = [cohort for cohort in self.table.rows if cohort.place == site]
            self._tick(here, any(cohort.number not in self.ticked for cohort in here))
            self.table.select(lambda cohort: cohort.place == site)
