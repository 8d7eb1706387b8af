"""The dialog for fleet interaction."""

from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.errors import Progress
from tagview.analyses.interaction import interact
from tagview.geo.coast import Box
from tagview.gui.analyses.controls import BOX, area_tool, tick_column
from tagview.gui.analyses.frame import AnalysisDialog
from tagview.gui.widgets.entries import NUMBER
from tagview.gui.widgets.form import ValueForm
from tagview.gui.widgets.tables import Column
from tagview.results.report import Report
from tagview.study.study import Study


class Interaction(NamedTuple):
    factors: tuple[tuple[str, float], ...] = ()
    area: Box | None = None
    exempt: tuple[str, ...] = ()


class InteractionDialog(AnalysisDialog):
    tables_first = True
    title, defaults = "Fleet interaction", Interaction()
    about = (
        "Scale a fleet's effort, where 0 removes it, or close an area. With no change, each fleet is removed in turn."
    )

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        hint = "Its south-west and north-east corners. Or drag on the map. Blank for none"
        form.entry("Closed area", hint, "area", BOX, blank="none")

        def scale(fleet: str, factor: float) -> None:
            form.set(form.value._replace(factors=tuple((dict(form.value.factors) | {fleet: factor}).items())))

        hint = "The factor on its effort"
        factors = Column("Effort ×", hint, lambda fleet: dict(form.value.factors).get(fleet, 1.0), NUMBER, scale)
        fleets = self.add_fleets(factors, tick_column(form, "Exempt", "It may still fish in the closed area", "exempt"))
        return [self.add_map("Drag an area to close", area_tool(form, self.session)), fleets, fleets.error]

    def analyse(self, study: Study, options: Interaction, progress: Progress) -> Report:
        names = [fleet.name for fleet in study.parameters.fleets]
        barred = [name for name in names if name not in options.exempt]
        scale = {fleet: factor for fleet, factor in options.factors if factor != 1 and fleet in names}
        area = options.area if barred else None
        return interact(
            study, scale=scale, close=area, closed_to=barred if area and options.exempt else (), progress=progress
        )
