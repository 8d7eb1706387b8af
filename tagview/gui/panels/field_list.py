"""The Study panel's list of environmental fields."""

from collections.abc import Callable
from typing import NamedTuple

from tagsolver.errors import InputError
from tagview.gui.dialogs.field import show_field
from tagview.gui.files.data_files import DataFiles
from tagview.gui.session import Session
from tagview.gui.widgets.basic import Section, button, label, row
from tagview.gui.widgets.tables import Column, RowTable
from tagview.study.environment import BUILT_IN
from tagview.study.field_edits import without_field
from tagview.study.field_notes import timing
from tagview.study.study import Study


class Listed(NamedTuple):
    name: str
    unit: str
    months: str
    file: str = ""


def _listed(study: Study, name: str) -> Listed:
    """A built-in field is not made just to be listed."""
    field = study.setup.environment.own(name)
    if field is None or field.source is None:
        return Listed(name, *BUILT_IN[name])
    return Listed(name, field.unit, timing(field), field.source.path.name)


def _origin(each: Listed) -> str:
    """Short, to leave room for the field's name."""
    return f"{each.file[:7]}…{each.file[-6:]}" if len(each.file) > 14 else each.file or "built in"


class FieldList:
    def __init__(self, session: Session, data: DataFiles, failed: Callable[[str], None]) -> None:
        self.session, self.failed = session, failed
        self.table = RowTable(
            "The environmental fields, which maps can show and a network's movement can depend on",
            [
                Column("Field", "", lambda each: f"{each.name} ({each.unit})" if each.unit else each.name),
                Column("From", "Select a field to see its whole file name and its months", _origin),
            ],
            tallest=7,
        )
        self.table.picked.connect(self._picked)
        self.table.deleted.connect(self._remove)
        self.add = button("Add field…", "Add a field from a NetCDF, SEAPODYM or tagest file", data.add_field)
        self.show = button("Show", "Show the selected field on the map", self._show)
        self.remove = button("Remove", "Take the selected fields out of the study. Built-in ones stay", self._remove)
        self.about = label(muted=True)
        self.section = Section("Environment", self.table, self.about, row(self.add, self.show, self.remove))

    def refresh(self) -> None:
        study = self.session.study
        self.table.show_rows([_listed(study, name) for name in study.setup.environment.names])
        self._picked()

    def _picked(self) -> None:
        self.about.setText("".join(f"{each.file or 'Built in'}: {each.months}." for each in self.table.selected[:1]))
        self.show.setEnabled(len(self.table.selected) == 1)
        self.remove.setEnabled(any(each.file for each in self.table.selected))

    def _show(self) -> None:
        for each in self.table.selected[:1]:
            show_field(self.session, each.name)

    def _remove(self) -> None:
        study, names = self.session.study, [each.name for each in self.table.selected if each.file]
        try:
            for name in names:
                study = without_field(study, name)
        except InputError as error:
            self.failed(str(error))
            return
        if names:
            self.session.edit("Remove fields", lambda _: study)
