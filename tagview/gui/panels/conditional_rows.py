"""The Fit panel's rows for a fit that is conditional on recapture, and the fished area on its map."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter

from tagview.analyses.fit_options import FIT_OPTIONS
from tagview.geo.coast import Box
from tagview.gui.map.box_tool import BoxTool
from tagview.gui.map.tool import Tool
from tagview.gui.panels.panel import Panel
from tagview.gui.widgets.basic import button
from tagview.gui.widgets.form import Form, Part
from tagview.study.conditioning import needs_conditional, with_conditional
from tagview.study.default_model import up_to_date
from tagview.study.study import Study
from tagview.views.drawing import write
from tagview.views.map_pane import MapPane


def counts_fitted(study: Study) -> bool:
    """Whether a fit is of the numbers of returns, and so has M and q."""
    return not (study.options.conditional or needs_conditional(study))


def _needs_area(study: Study) -> bool:
    return not counts_fitted(study) and bool(study.setup.fleets_without_effort)


def _fishing_with_no_area(study: Study) -> str:
    """A study that was made conditional before fishing could be estimated keeps its even fishing."""
    estimated = not study.options.conditional or up_to_date(study).value.options.estimate_fishing
    return "Estimated" if estimated else "The whole sea"


class ConditionalRows:
    def __init__(self, panel: Panel, form: Form) -> None:
        self.panel = panel
        ticked = Part(lambda study: not counts_fitted(study), lambda study, on: with_conditional(study, on).value)
        form.option(FIT_OPTIONS["conditional"], ticked, lambda study: not needs_conditional(study))
        self.area = form.option_for(FIT_OPTIONS["fished_area"], "setup.options.", may_be_none=True)
        self.draw = button("Draw", "Drag a box round an area that was fished evenly", self._take_tool, checkable=True)
        self.draw.setMaximumWidth(self.draw.sizeHint().width())
        form.add("Fished area", self.area, self.draw)
        form.only_when(_needs_area)

    def _take_tool(self) -> None:
        self.panel.use(BoxTool(lambda: None, self._drawn) if self.draw.isChecked() else Tool())

    def _put_down(self) -> None:
        self.draw.setChecked(False)
        self._take_tool()

    def _drawn(self, box: Box) -> None:
        west, east, south, north = (round(side, 1) for side in box)
        area = west, min(east, west + 360), max(south, -90.0), min(north, 90.0)
        self._put_down()
        self.panel.attempt("Draw the fished area", lambda study: study.with_options(fished_area=area))

    def refresh(self) -> None:
        self.area.lineEdit().setPlaceholderText(_fishing_with_no_area(self.panel.study))
        if self.draw.isChecked() and not _needs_area(self.panel.study):
            self._put_down()

    def underlay(self, painter: QPainter, pane: MapPane) -> None:
        study = self.panel.study
        if not ((area := study.options.fished_area) and self.draw.isVisible()):
            return
        west, east, south, north = area
        width = (east - west) % 360 or 360
        west = float(study.grid.unwrap(west + width / 2)) - width / 2
        box, pen = pane.projection.box(west, west + width, south, north), pane.theme.pen(1, 1.6)
        pen.setStyle(Qt.PenStyle.DashLine)
        painter.setPen(pen)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(box)
        write(painter, pane.theme, "fished area", box.left() + 6, box.top() + 12, colour=1, halo=True)
