"""The Run panel's section on FADs: painting and closing them, and how fish answer to them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter

from tagsolver.arrays import Bools
from tagsolver.limits import check_range
from tagsolver.movement.fads import Holding
from tagview.gui.map.tool import Spot, Tool
from tagview.gui.panels.panel import Panel
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import Notice, Section, button, label, row
from tagview.gui.widgets.entries import DIFFUSION, DRIFT, MONTH, NUMBER, WHOLE, number, optional
from tagview.gui.widgets.form import Part, ValueForm
from tagview.gui.widgets.tables import Column, RowTable
from tagview.results.maps.movement import numbered_name
from tagview.results.run.results import Results
from tagview.study import brushes
from tagview.study.edits.fads import before_edits, boxes_of, fad_summary, with_fads_set, with_response
from tagview.study.edits.parameters import fad_response, with_fad_curve, with_fad_response
from tagview.study.fads import MOST_FADS, Box, FadMaps
from tagview.study.study import Study
from tagview.views.earth.backdrop import draw_cells
from tagview.views.panes.map import MapPane

# Painting FADs on the map, and closing areas to them, while the run follows.
BRUSH = 3  # cells across


class FadTool(Tool):
    """A brush, or if it is `closing`, a rectangle. `put` gives a study with the stroke so far."""

    cursor = Qt.CursorShape.CrossCursor

    def __init__(
        self, session: Session, error: Notice, put: Callable[[Study, tuple[Box, ...]], Study], closing: bool
    ) -> None:
        self.session, self.error, self.put, self.closing, self.drags = session, error, put, closing, closing
        self._cells: Bools | None = None  # of the stroke so far
        self._anchor, self._gesture = (0.0, 0.0), object()
        self._before = self._made = session.study  # at the press, and after the last move

    @property
    def busy(self) -> bool:
        return self._cells is not None

    def press(self, spot: Spot) -> bool:
        study = self.session.study
        if spot.pane.figure.study.grid != study.grid or not spot.on_earth:
            return False
        self._cells, self._anchor = np.zeros(study.grid.shape, dtype=np.bool_), spot.in_cells
        self._before, self._made, self._gesture = study, study, object()
        self.move(spot)
        return True

    def move(self, spot: Spot) -> None:
        if self.session.study is not self._made:  # by an undo, say, in the middle of the stroke
            self._cells = None
        if (old := self._cells) is None or not spot.on_earth:
            return
        if self.closing:
            self._cells = brushes.rectangle(old.shape, self._anchor, spot.in_cells)
        else:
            self._cells = old | brushes.stroke(old.shape, self._anchor, spot.in_cells, BRUSH)
            self._anchor = spot.in_cells
        if not np.array_equal(old, self._cells):
            with self.error.catching():
                edited = self.put(self._before, boxes_of(self._cells, self._before.grid))
                self.session.edit("Close FADs" if self.closing else "Paint FADs", lambda _: edited, self._gesture)
            self._made = self.session.study

    def release(self, spot: Spot) -> None:
        self.move(spot)
        if self.busy and self._made is self._before and not self.error.text:
            self.error.say("That changed no FADs. Check the place, and the months under From and To")
        self._cells = None

    def cancel(self) -> None:
        if self.busy and self.session.study is self._made is not self._before:
            self.session.undo()
        self._cells = None

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        grid, cells = pane.figure.study.grid, self._cells
        if cells is None and self.hover and self.hover.pane is pane and self.hover.on_earth:
            cells = brushes.stroke(grid.shape, self.hover.in_cells, self.hover.in_cells, 1 if self.closing else BRUSH)
        if cells is not None and cells.shape == grid.shape and not pane.projection.curved:
            colour = pane.theme.colour("alert" if self.closing else "ink", 70)
            draw_cells(painter, grid, pane.projection, cells * np.uint32(colour.rgba()))


CURVES = {"Falls exponentially": Holding.EXPONENTIAL, "Falls logistically": Holding.LOGISTIC, "No curve": Holding.NONE}
NUMBERS = {  # of each curve: the heading, the field and its meaning
    Holding.EXPONENTIAL: [("log γ", "log_gamma", "D is the region's times exp(-γ G), with G FADs in the cell")],
    Holding.LOGISTIC: [
        ("Dmin", "d_min", "D where the region's FADs are densest, in nmi² a month"),
        ("log b", "log_b", "How steeply D falls"),
        ("G0", "g0", "The FADs in a cell at which D falls fastest"),
    ],
    Holding.NONE: [],
}


@dataclass(frozen=True)
class Brush:
    count: int = 5
    first: int | None = None
    last: int | None = None

    def __post_init__(self) -> None:
        check_range("the number of FADs in a cell", self.count, 1, MOST_FADS)


def _part(name: str) -> Part:
    return Part(
        lambda study: getattr(fad_response(study), name),
        lambda study, value: with_fad_response(study, **{name: value}),
    )


def _answers(study: Study) -> bool:
    return study.parameters.fads is not None


def _attracts(study: Study) -> bool:
    return fad_response(study).attracts


def _has_curve(holding: Holding, study: Study) -> bool:
    return _answers(study) and fad_response(study).holding is holding


class FadSection(Section):
    def __init__(self, panel: Panel) -> None:
        summary, brush, response = label(muted=True), ValueForm(Brush()), panel.form()
        table = RowTable("How D falls with FADs in each region. Double-click a value, or type over it", [], tallest=10)
        hint = "Drag on the map to put FADs there. In a study that has none, this switches the FAD model on"
        paint = button("Paint", hint, lambda: self._choose_tool(False), checkable=True)
        hint = "Drag out an area on the map to clear it of FADs"
        close = button("Close area", hint, lambda: self._choose_tool(True), checkable=True)
        hint = (
            "Pin the run without the closures, or if there are none without the painted FADs, and show the difference"
        )
        compare = button("Compare", hint, self._compare)
        remove = button("Remove", "Take all the FADs out of the study. It can be undone", self._remove)
        buttons = row(paint, close, compare, remove)
        super().__init__("FADs", buttons, brush, summary, response, table, table.error, folded=True)
        self.panel, self.summary, self.brush, self.response, self.table = panel, summary, brush, response, table
        self.paint, self.close_area, self.compare, self.remove = paint, close, compare, remove
        self._add_rows()
        self.heading.toggled.connect(self._unfolded)

    def _add_rows(self) -> None:
        brush, form = self.brush, self.response
        brush.entry("FADs in a cell", "The number that painting gives each cell", "count", WHOLE)
        hint = "The {} month that painting and closing apply to, as 1991-03. Blank is the run's {}"
        first = brush.entry_for("From", hint.format("first", "start"), "first", optional(MONTH), blank="the start")
        last = brush.entry_for("To", hint.format("last", "end"), "last", optional(MONTH), blank="the end")
        brush.add("From", first, label("to", wrap=False), last)
        brush.refresh()
        hint = "Let FADs draw fish and hold them. Unticked, the FADs are only shown"
        form.check("Fish answer to FADs", hint, Part(_answers, with_response))
        form.add(
            "",
            form.check_for("Attraction χ", "Fish drift towards more FADs", _part("attracts")),
            form.entry_for(
                "χ", "The drift up the steepest slope, in nmi a day", _part("chi"), NUMBER.of(DRIFT), _attracts
            ),
            form.check_for("Estimate χ", "Let a fit estimate χ", _part("fit_chi"), _attracts),
        )
        form.only_when(_answers)
        hint = "How D changes with the FADs in a cell. With no curve, tagmove numerics make D zero everywhere"
        form.choice("D near FADs", hint, _part("holding"), CURVES)
        form.only_when(_answers)
        for holding in (Holding.EXPONENTIAL, Holding.LOGISTIC):
            hint = "Let a fit estimate each region's "
            boxes = (form.check_for(text, hint + text, _part(f"fit_{name}")) for text, name, _ in NUMBERS[holding])
            form.add("Estimate", *boxes)
            form.only_when(partial(_has_curve, holding))

    def _column(self, heading: str, name: str, hint: str) -> Column:
        def put(region: int, value: Any) -> None:
            self.panel.session.edit(f"Change {heading}", partial(with_fad_curve, region=region, **{name: value}))

        kind = number(4).of({"d_min": DIFFUSION, "g0": "FADs"}.get(name, ""))
        return Column(
            heading, hint, lambda region: getattr(fad_response(self.panel.study).regions[region - 1], name), kind, put
        )

    def refresh(self) -> None:
        study = self.panel.study
        numbers = NUMBERS[fad_response(study).holding] if _answers(study) else []
        names = Column("Region", "", lambda region: numbered_name(self.panel.study, region))
        regions = range(1, study.parameters.region_count + 1) if numbers else ()
        self.table.show_rows(regions, [names, *(self._column(*each) for each in numbers)])
        self.table.setVisible(bool(numbers))
        self.compare.setEnabled(bool(study.setup.fads.edits))
        self.remove.setEnabled(bool(study.setup.fads))
        if self.heading.isChecked():
            self.summary.setText(fad_summary(study))

    def _show_layer(self) -> None:
        playback = self.panel.playback
        playback.set_look(layers=playback.look.with_layer("fads", True).layers)

    def _unfolded(self, shown: bool) -> None:
        self.refresh()
        if shown and self.panel.study.setup.fads:
            self._show_layer()
        elif not shown:
            self._choose_tool(None)

    def _choose_tool(self, closing: bool | None) -> None:
        """After a click on one of the tools' buttons. None puts both down."""
        self.paint.setChecked(closing is False and self.paint.isChecked())
        self.close_area.setChecked(closing is True and self.close_area.isChecked())
        if self.paint.isChecked() or self.close_area.isChecked():
            self._show_layer()
            self.panel.use(FadTool(self.panel.session, self.panel.error, self._put, bool(closing)))
        elif isinstance(self.panel.tool, FadTool):
            self.panel.use(Tool())

    def _put(self, study: Study, boxes: tuple[Box, ...]) -> Study:
        brush = self.brush.value
        return with_fads_set(study, boxes, brush.count if self.paint.isChecked() else 0, (brush.first, brush.last))

    def _compare(self) -> None:
        playback = self.panel.playback
        playback.pin(Results(before_edits(self.panel.study)))
        playback.set_look(views=("difference",))

    def _remove(self) -> None:
        self.panel.attempt("Remove the FADs", lambda study: with_response(study, False).with_setup(fads=FadMaps()))
