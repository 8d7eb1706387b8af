"""The dialog for flows between zones."""

from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.errors import Progress
from tagsolver.months import iso_month
from tagview.analyses.flows import flows
from tagview.gui.analyses.controls import add_zone_choice
from tagview.gui.analyses.frame import AnalysisDialog
from tagview.gui.widgets.entries import MONTH, WHOLE, optional
from tagview.gui.widgets.form import ValueForm
from tagview.results.intervals import HINT
from tagview.results.report import Report
from tagview.study.study import Study


class FlowOptions(NamedTuple):
    zones: Path | None = None
    months: int = 3
    first: int | None = None
    intervals: bool = False


class FlowsDialog(AnalysisDialog):
    title, defaults, side_width = "Flows between zones", FlowOptions(), 270
    about = (
        "Where fish that start spread evenly over an area are some months later, if none dies. For zones, "
        "add polygons or an .eez grid with File ▸ Add overlay."
    )

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        add_zone_choice(form, self.session)
        form.entry("Months", "How long the fish move for", "months", WHOLE)
        hint = "The month that they set out in, as 1978-01. The tables also give every other month and quarter"
        form.entry("Start", hint, "first", optional(MONTH), blank="the run's first month")
        form.check("With 95% intervals", f"Add {HINT}", "intervals")
        return []

    def analyse(self, study: Study, options: FlowOptions, progress: Progress) -> Report:
        first = None if options.first is None else iso_month(options.first)
        return flows(
            study, options.months, first=first, zones=options.zones, intervals=options.intervals, progress=progress
        )
