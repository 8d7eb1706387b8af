"""The dialog for the population model."""

from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.errors import InputError, Progress
from tagview.analyses.yields import HOLD, SPIN_UP, population, usual_group
from tagview.geo.coast import Box
from tagview.gui.analyses.controls import BOX, area_tool, tick_column
from tagview.gui.analyses.frame import AnalysisDialog
from tagview.gui.widgets.entries import WHOLE
from tagview.gui.widgets.form import ValueForm
from tagview.results.report import Report
from tagview.study.study import Study


class Population(NamedTuple):
    group: tuple[str, ...] = ()
    area: Box | None = None
    spin_up: int = SPIN_UP
    hold: int = HOLD


class PopulationDialog(AnalysisDialog):
    title, defaults = "Population and yield", Population()
    about = "A population grows by constant recruitment. Then the ticked fleets' effort is stepped from none to double."

    def add_controls(self, form: ValueForm) -> list[QWidget]:
        form.set(Population(tuple(usual_group(self.session.study))))
        form.entry("Spin-up", "Months of recruitment before any fishing", "spin_up", WHOLE)
        form.entry("Hold", "Months at each level of effort", "hold", WHOLE)
        hint = "The south-west and north-east corners of a box. Or drag on the map"
        form.entry("Recruit in", hint, "area", BOX, blank="all the sea")
        fleets = self.add_fleets(tick_column(form, "Stepped", "Its effort goes from none to double", "group"))
        return [self.add_map("Drag a box to recruit in", area_tool(form, self.session)), fleets]

    def analyse(self, study: Study, options: Population, progress: Progress) -> Report:
        group = [fleet.name for fleet in study.parameters.fleets if fleet.name in options.group]
        if not group:
            raise InputError("tick at least one fleet whose effort is to be stepped")
        return population(
            study, group=group, nursery=options.area, spin_up=options.spin_up, hold=options.hold, progress=progress
        )
