"""The Shifts panel: the list of position shifts, tied to their arrows on the map."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QLabel, QLineEdit

from tagsolver.errors import InputError
from tagview.geo.coast import Box
from tagview.gui.map.board_view import BoardView
from tagview.gui.map.edit_line import EditLine
from tagview.gui.map.tool import GRAB, Spot, Tool, cell_box
from tagview.gui.panels.panel import Panel
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import SIDE, Sample, WarningLine, Warnings, button, key_icon, label, row, tip
from tagview.gui.widgets.entries import MONTH, POSITION, TEXT, EntryKind
from tagview.gui.widgets.tables import Column, RowTable
from tagview.results.charts import OBSERVED
from tagview.results.tables import plain_number
from tagview.study.data.notes import counted
from tagview.study.edits import shifts
from tagview.study.edits.shifts import DEEP_INLAND, ShiftReport
from tagview.views.layers.drawing import dots
from tagview.views.layers.mask import EFFORT, problem_sample
from tagview.views.paint.shapes import CENTRE, arrow, write
from tagview.views.paint.theme import Theme
from tagview.views.panes.map import MapPane

# Shifts as arrows on the map, which can be picked, redirected and drawn.
EASY_CELL = 44  # pixels: the side of a cell that is easy to hit
SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0))
COLOURS: dict[str, str | int] = {"Shift": 3, "Problem": "alert", "Applied": "muted"}

RECORD_DOTS: dict[str, tuple[str | int, float]] = {
    "effort": (EFFORT, 11),
    "release": ("release", 8),
    "return": (OBSERVED, 5),
}


def moved_words(report: ShiftReport) -> str:
    counts = {"return": report.returns, "release": report.releases, "effort record": report.effort}
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count)


def colour_of(report: ShiftReport) -> str | int:
    return COLOURS["Problem" if report.problem else "Applied" if report.applied else "Shift"]


def arrow_sample(colour: str | int, painter: QPainter, theme: Theme, at: QPointF) -> None:
    painter.setPen(theme.pen(colour, 1.6))
    arrow(painter, QLineF(at - QPointF(6, 0), at + QPointF(6, 0)), 6)


def area_to_edit(pane: MapPane, report: ShiftReport) -> Box | None:
    """What the map should show for a shift's cells to be easy to hit, or None if it does so already.

    Both ends stay in sight with a cell to spare, so the cells of a long shift may be smaller.
    """
    p, cell = pane.projection, cell_box(pane, report.start)
    ends = cell if report.end is None or report.end < 0 else cell | cell_box(pane, report.end)
    room = ends.adjusted(-cell.width(), -cell.height(), cell.width(), cell.height())
    easy = min(min(cell.width(), cell.height()) / EASY_CELL, 1.0)
    factor = max(easy, room.width() / p.rect.width(), room.height() / p.rect.height())
    if factor > 0.99 and p.rect.contains(ends):
        return None
    (x, y), across, up = p.inverse(ends.center()), (p.x1 - p.x0) * factor / 2, (p.y1 - p.y0) * factor / 2
    return x - across, x + across, y - up, y + up


def _line(pane: MapPane, start: int, end: int | None) -> QLineF:
    return QLineF(cell_box(pane, start).center(), cell_box(pane, start if end is None or end < 0 else end).center())


class ShiftTool(Tool):
    cursor, drags = Qt.CursorShape.CrossCursor, True

    def __init__(
        self,
        selected: Callable[[], Sequence[ShiftReport]],
        pick: Callable[[ShiftReport | None], None],
        lead: Callable[[int, int], None],
        remove: Callable[[], None],
        clicked: Callable[[], None],
    ) -> None:
        """`clicked` follows a press and release that drew nothing."""
        self.selected, self.pick, self.lead, self.remove, self.clicked = selected, pick, lead, remove, clicked
        self.reports: Sequence[ShiftReport] = ()
        self.start = self.end = self.pressed = -1

    def press(self, spot: Spot) -> bool:
        """On an arrow it takes up the head; on a bare land cell it starts a new one. On bare sea the map pans."""
        chosen = self.selected()

        def rank(report: ShiftReport) -> tuple[bool, bool, float]:
            line = _line(spot.pane, report.start, report.end)
            return report not in chosen, report.applied, spot.apart(line.p2()) + spot.apart_from(line)

        near = [
            report
            for report in self.reports
            if report.start >= 0
            and (spot.cell == report.start or spot.apart_from(_line(spot.pane, report.start, report.end)) < GRAB * 0.7)
        ]
        report = min(near, key=rank, default=None)
        self.pick(report)
        on_land = spot.cell >= 0 and not spot.pane.figure.study.regions.flat[spot.cell]
        self.start = -1 if report and report.applied else report.start if report else spot.cell if on_land else -1
        self.end, self.pressed = -1, spot.cell
        return self.start >= 0 or report is not None

    def move(self, spot: Spot) -> None:
        self.end = spot.cell if spot.cell != self.pressed or self.end >= 0 else -1

    def release(self, spot: Spot) -> None:
        self.move(spot)
        start, end = self.start, self.end
        self.cancel()
        if min(start, end) >= 0 and start != end:
            self.lead(start, end)
        elif end < 0 and spot.cell == self.pressed:
            self.clicked()

    def cancel(self) -> None:
        self.start = self.end = -1

    def delete(self) -> None:
        self.remove()

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        chosen, theme, size = self.selected(), pane.theme, pane.figure.study.grid.size
        shown = [
            report
            for report in self.reports
            if 0 <= report.start < size and not (report.start == self.start and self.end >= 0)
        ]
        for report in sorted(shown, key=lambda report: report in chosen):
            colour = colour_of(report)
            if report in chosen or report.end is None:
                painter.setPen(theme.pen("ink", 1.6) if report in chosen else theme.pen(colour))
                painter.setBrush(theme.colour(colour, 45 if report.end is None else 0))
                painter.drawRect(cell_box(pane, report.start))
            self._arrow(painter, pane, _line(pane, report.start, report.end), colour, 2.6 if report in chosen else 1.6)
        self._label(painter, pane, sorted(shown, key=lambda report: (report not in chosen, -report.returns)))
        if min(self.start, self.end) >= 0:
            self._arrow(painter, pane, _line(pane, self.start, self.end), "ink", 2.4)

    def _label(self, painter: QPainter, pane: MapPane, reports: list[ShiftReport]) -> None:
        """What each arrow moves, once the cells are large. It goes behind the tail, or on another side with room."""
        theme, cells = pane.theme, [cell_box(pane, report.start) for report in reports]
        if not cells or cells[0].width() < EASY_CELL / 2:
            return
        lines = [_line(pane, report.start, report.end) for report in reports]
        taken = cells + [QRectF(line.p1(), line.p2()).normalized().adjusted(-5, -5, 5, 5) for line in lines]
        for report, cell, line in zip(reports, cells, lines, strict=True):
            if not ((text := moved_words(report)) and pane.projection.rect.intersects(cell)):
                continue
            box = QRectF(0, 0, theme.width(text) + 8, 1.4 * theme.em)
            across, up = (cell.width() + box.width()) / 2 + 2, (cell.height() + box.height()) / 2 + 2
            for east, down in sorted(SIDES, key=lambda side: side[0] * line.dx() + side[1] * line.dy())[:3]:
                box.moveCenter(cell.center() + QPointF(east * across, down * up))
                if not any(map(box.intersects, taken)):
                    taken.append(box)
                    painter.fillRect(box, theme.colour("paper", 220))
                    write(painter, theme, text, box.center().x(), box.center().y(), CENTRE, colour="ink")
                    break

    def _arrow(self, painter: QPainter, pane: MapPane, line: QLineF, colour: str | int, width: float) -> None:
        for pen in (pane.theme.pen("paper", width + 2.4, 210), pane.theme.pen(colour, width)):
            painter.setPen(pen)
            arrow(painter, line, 10)


AMOUNT = EntryKind(plain_number, float)
PLACE = EntryKind(lambda place: POSITION.show(place).replace("°", ""), POSITION.parse)
# The column is narrow, and the notice below it has the words in full.
BRIEF = {"Ends on land": "To land", DEEP_INLAND: "Inland", "Outside the domain": "Outside", "Repeats a start": "Repeat"}
KEYS: dict[str, Sample] = {name: partial(arrow_sample, colour) for name, colour in COLOURS.items()}
KEYS["No shift"] = problem_sample
RECORD_COLUMNS = [
    Column("Fleet", "", attrgetter("fleet")),
    Column("Month", "Its month, or the first of its months", attrgetter("month"), MONTH, words=True),
    Column("Line", "Its line, and its file", lambda record: record.source and f"{record.line} of {record.source}"),
    Column("Amount", "The tags, or the effort in its fleet's own unit", attrgetter("amount"), AMOUNT),
]


class ShiftsPanel(Panel):
    editing = True

    def __init__(self, session: Session, view: BoardView) -> None:
        super().__init__(session, view)
        self.effect = EditLine(self, session, view, lambda: self._entered)

        def moved(heading: str, hint: str, name: str) -> Column:
            return Column(heading, hint, lambda report: None if report.applied else getattr(report, name), AMOUNT)

        columns = [
            Column(
                "From",
                "The centre of the cell whose events are moved",
                self._start,
                PLACE,
                swatch=self._swatch,
                words=True,
            ),
            Column(
                "Shift",
                "Its way, or what is wrong. Double-click to type another, as “NE”, “2 E, 1 N” or “146.5E 7.5S”",
                self._way,
                TEXT,
                self._retype,
                lambda report: not report.applied and report.start >= 0,
            ),
            moved("Eff.", "The effort records that it moves", "effort"),
            moved("Rel.", "The releases that it moves", "releases"),
            moved("Ret.", "The returns that it moves", "returns"),
        ]
        self.table = RowTable("The shifts. Click a heading to sort", columns, stretch=1, sortable=True)
        self.table.measured = 1000
        self.table.picked.connect(self._picked)
        self.table.deleted.connect(self._delete)
        self.arrows = self.tool = ShiftTool(
            lambda: self.table.selected, self._pick, self._set_shift, self._delete, self._zoom
        )
        kind = Column(
            "Record",
            "Its kind, in the colour of its dot on the map",
            lambda record: record.kind.capitalize(),
            swatch=lambda record: Theme(session.dark).colour(RECORD_DOTS[record.kind][0]),
        )
        self.records = RowTable(
            "The records that the selected shift moves", [kind, *RECORD_COLUMNS], tallest=5, stretch=3
        )
        self.records.picked.connect(view.redraw)
        self.problems, self.applied = Warnings(), label(muted=True)
        self.chosen, self.keys, self._dark = label(), {name: QLabel() for name in KEYS}, not session.dark
        self.playback.reset.connect(self._show_keys)
        self._show_keys()
        self.delete = button("Delete", "Delete the selected shifts", self._delete)
        self.typed = QLineEdit(placeholderText="146.5E 7.5S 147.5E 7.5S")
        tip(self.typed, "Type the longitude and latitude of the cells from and to, and press Enter, to add a shift")
        self.typed.returnPressed.connect(self._add_typed)
        self.lay_out(
            label(
                "A shift moves all that happens in one cell to another. Drag an arrowhead to change one, "
                "or drag from a land cell to add one.",
                muted=True,
            ),
            self.problems,
            row(
                self.typed,
                button("Add", "Add the shift that is typed here", self._add_typed),
                self.delete,
                grow=self.typed,
            ),
            self.table,
            self.table.error,
            self.chosen,
            self.records,
            row(*(row(key, label(name, muted=True, wrap=False)) for name, key in self.keys.items()), None),
            self.applied,
            grow=self.table,
        )

    def _show_keys(self) -> None:
        if self._dark != self.session.dark:
            self._dark = self.session.dark
            for name, key in self.keys.items():
                key.setPixmap(key_icon(Theme(self._dark), "sea", KEYS[name]).pixmap(SIDE))

    def _centre(self, lon: float, lat: float) -> tuple[float, float]:
        """A shift is kept by its cells' corners."""
        return lon + self.study.grid.dx / 120, lat + self.study.grid.dy / 120

    def _start(self, report: ShiftReport) -> tuple[float, float]:
        if report.shift and report.start < 0:
            return self._centre(report.shift.from_lon, report.shift.from_lat)
        return self.study.grid.place(report.start)

    def _end(self, report: ShiftReport) -> tuple[float, float] | None:
        if report.shift is None or report.end is None:
            return None
        if report.end < 0:
            return self._centre(report.shift.to_lon, report.shift.to_lat)
        return self.study.grid.place(report.end)

    def _way(self, report: ShiftReport) -> str:
        if report.problem or report.end is None:
            return BRIEF.get(report.problem, report.problem)
        return (
            "Outside"
            if min(report.start, report.end) < 0
            else shifts.heading(self.study.grid, report.start, report.end)
        )

    def _in_full(self, report: ShiftReport) -> str:
        start, end = POSITION.show(self._start(report)), self._end(report)
        text = f"From {start} to {POSITION.show(end)}." if end else f"No shift from {start}."
        if report.problem:
            text += f" {report.problem}."
        if report.applied:
            return f"{text} Already applied, so only the raw files can tell which records it moved."
        return f"{text} It {'moves' if end else 'has'} {moved_words(report) or 'no records'}."

    def _swatch(self, report: ShiftReport) -> QColor:
        return Theme(self.session.dark).colour(colour_of(report))

    def refresh_now(self) -> None:
        chosen = [(report.start, report.applied) for report in self.table.selected]
        reports = self.arrows.reports = shifts.shift_reports(self.study)
        for counts in range(2, len(self.table.source.columns)):  # which are unknown for shifts that are applied
            self.table.setColumnHidden(counts, all(report.applied for report in reports))
        self.table.show_rows(sorted(reports, key=lambda report: not report.problem))
        self.table.select(lambda report: (report.start, report.applied) in chosen)
        problems = Counter(report.problem for report in reports if report.problem)
        self.problems.warn([self._warning(problem, count) for problem, count in problems.items()])
        old = counted(len(self.study.provenance.applied_shifts), "shift")
        self.applied.setText(f"Already in the .ifr and .tag: {old}. For their records, open the raw files' .prn.")
        self.applied.setVisible(bool(self.study.provenance.applied_shifts))
        self._update_selection()

    def _warning(self, problem: str, count: int) -> WarningLine:
        text = f"{problem}: {counted(count, 'cell')}."
        if problem == DEEP_INLAND:
            more = "A record deep inland more likely has a wrong position. It is left out unless you move it."
            hint = "Shift the selected deep inland cells to the nearest sea, or else all of them"
            return WarningLine(text, ("Move to the sea", hint, self._move_inland_to_sea), more)
        if problem in ("On land", "Ends on land"):
            hint = "Give every event on land a shift to the sea beside it, or to the nearest"
            return WarningLine(text, self.mending("Propose shifts", hint, shifts.with_proposed_shifts))
        own = [report for report in self.table.rows if report.problem == problem]
        return WarningLine(text, ("Delete them", "Delete these shifts", partial(self._remove, "Delete shifts", own)))

    def _update_selection(self) -> None:
        self.delete.setEnabled(any(report.index is not None for report in self.table.selected))
        chosen = self.table.selected
        self.chosen.setText(self._in_full(chosen[0]) if len(chosen) == 1 else "")
        self.records.show_rows(shifts.moved_records(self.study, chosen[0]) if len(chosen) == 1 else [])
        self.records.setVisible(bool(self.records.rows))
        self.view.redraw()

    def underlay(self, painter: QPainter, pane: MapPane) -> None:
        """The selected shift's records, where their files put them."""
        grid, theme = pane.figure.study.grid, pane.theme
        for kind, (colour, width) in RECORD_DOTS.items():
            places = {record.place for record in self.records.rows if record.kind == kind}
            lon, lat = np.array(list(places)).reshape(-1, 2).T
            for pen in (theme.pen("paper", width + 1.6), theme.pen(colour, width)):
                dots(painter, *pane.projection.place(grid.unwrap(lon), lat), pen)
        for lon, lat in {record.place for record in self.records.selected}:
            painter.setPen(theme.pen("ink", 1.6))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(pane.projection.point(grid.unwrap(lon), lat), 9, 9)
        self.effect.draw(painter, pane)

    def _picked(self) -> None:
        self._update_selection()
        self._zoom()

    def _zoom(self) -> None:
        if len(chosen := self.table.selected) == 1 and chosen[0].start >= 0:
            for _ in range(2):  # the shape of the cells, and the map's margins, may change with the first move
                if self.view.maps and (area := area_to_edit(self.view.maps[0], chosen[0])):
                    self.playback.set_look(area=area)

    def _pick(self, report: ShiftReport | None) -> None:
        self.table.select(lambda other: other is report)
        self._update_selection()

    def _set_shift(self, start: int, end: int) -> None:
        self.attempt("Set a shift", lambda study: shifts.with_shift(study, start, end))
        self.table.select(lambda report: report.start == start and not report.applied)
        self._update_selection()

    def _retype(self, report: ShiftReport, text: str) -> None:
        grid = self.study.grid
        end = shifts.cell_towards(grid, report.start, text)
        if end is None and len(text.split()) != 2:
            raise InputError(f"expected a way such as NE or “2 E, 1 N”, or a place such as 146.5E 7.5S, not {text!r}")
        self._set_shift(report.start, int(grid.locate(*POSITION.parse(text))) if end is None else end)

    def _add_typed(self) -> None:
        words, before = self.typed.text().split(), self.study
        with self.error.catching():
            if len(words) != 4:
                raise InputError("type four values, as 146.5E 7.5S 147.5E 7.5S")
            start, end = (int(before.grid.locate(*POSITION.parse(" ".join(pair)))) for pair in (words[:2], words[2:]))
            self._set_shift(start, end)
        if self.study is not before:
            self.typed.clear()

    def _move_inland_to_sea(self) -> None:
        chosen, every = [
            [report.start for report in rows if report.problem == DEEP_INLAND]
            for rows in (self.table.selected, self.table.rows)
        ]
        self.attempt(
            "Move to the nearest sea", lambda study: shifts.shifted_to_sea(study, np.array(chosen or every), np.inf)
        )

    def _remove(self, label: str, reports: list[ShiftReport]) -> None:
        if indices := {report.index for report in reports if report.index is not None}:
            self.attempt(label, lambda study: shifts.without_shifts(study, indices))

    def _delete(self) -> None:
        self._remove("Delete shifts", self.table.selected)
