"""The Study panel's list of environmental fields."""

from collections.abc import Callable
from typing import NamedTuple

from tagsolver.errors import InputError
from tagsolver.movement.habitat import Habitat
from tagview.gui.dialogs.field import show_field
from tagview.gui.files.data_files import DataFiles
from tagview.gui.session import Session
from tagview.gui.widgets.basic import Section, button, label, row
from tagview.gui.widgets.entries import NUMBER
from tagview.gui.widgets.form import Form, Part
from tagview.gui.widgets.tables import Column, RowTable
from tagview.results.run import Results
from tagview.study.environment import BUILT_IN
from tagview.study.field_edits import with_offset, without_field, without_offsets
from tagview.study.field_notes import timing
from tagview.study.movements import with_field_followed
from tagview.study.study import Study


class Listed(NamedTuple):
    name: str
    unit: str
    months: str
    file: str = ""
    offset: float = 0.0


def _listed(study: Study, name: str) -> Listed:
    """A built-in field is not made just to be listed."""
    field = study.setup.environment.own(name)
    offset = study.setup.environment.offset(name)
    if field is None or field.source is None:
        return Listed(name, *BUILT_IN[name], offset=offset)
    return Listed(name, field.unit, timing(field), field.source.path.name, offset)


def _title(each: Listed) -> str:
    name = f"{each.name} {each.offset:+g}" if each.offset else each.name
    return f"{name} ({each.unit})" if each.unit else name


def _origin(each: Listed) -> str:
    """Short, to leave room for the field's name."""
    return f"{each.file[:7]}…{each.file[-6:]}" if len(each.file) > 14 else each.file or "built in"


class FieldList:
    def __init__(self, session: Session, data: DataFiles, failed: Callable[[str], None]) -> None:
        self.session, self.failed = session, failed
        self.table = RowTable(
            "The environmental fields, which maps can show and habitat movement or a network can depend on",
            [
                Column("Field", "", _title),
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
        self.name = ""  # of the field that the form is for
        self.form = self._form()
        self.section = Section("Environment", self.table, self.about, self.form, row(self.add, self.show, self.remove))

    def _form(self) -> Form:
        form = Form(lambda: self.session.study, self.session.edit)
        offset = Part(
            lambda study: study.setup.environment.offset(self.name), lambda study, by: with_offset(study, self.name, by)
        )
        hint = "Add this to the selected field everywhere, as 2 for a sea that is two degrees warmer"
        self.compare = button("Compare", "Show how this run differs from one with no offsets", self._compare)
        form.add("Offset", form.entry_for("Offset", hint, offset, NUMBER), self.compare)
        form.only_when(lambda study: bool(self.name))
        followed = Part(
            lambda study: self.name in study.parameters.covariates,
            lambda study, on: with_field_followed(study, self.name, on),
        )
        form.check("Fish follow it", "Give the habitat movement curves of this field, for a fit to shape", followed)
        form.only_when(lambda study: bool(self.name) and isinstance(study.parameters.movement, Habitat))
        return form

    def _compare(self) -> None:
        playback = self.session.playback
        playback.pin(Results(without_offsets(self.session.study)))
        playback.set_look(views=("difference", "density", "pinned"))

    def refresh(self) -> None:
        study = self.session.study
        self.table.show_rows([_listed(study, name) for name in study.setup.environment.names])
        self._picked()

    def _picked(self) -> None:
        self.about.setText("".join(f"{each.file or 'Built in'}: {each.months}." for each in self.table.selected[:1]))
        self.show.setEnabled(len(self.table.selected) == 1)
        self.remove.setEnabled(any(each.file for each in self.table.selected))
        study = self.session.study
        self.name = self.table.selected[0].name if len(self.table.selected) == 1 else ""
        self.compare.setEnabled(any(map(study.setup.environment.offset, study.parameters.covariates)))
        self.form.refresh()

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
