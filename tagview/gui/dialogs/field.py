"""Adding an environmental field: which variable of its file, and under what name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tagview.gui.dialogs.dialog import Dialog
from tagview.gui.session import Session
from tagview.gui.widgets.basic import button, column, label
from tagview.gui.widgets.entries import TEXT
from tagview.gui.widgets.form import Part, ValueForm
from tagview.study.field_edits import check_field_name, suggested_name, with_field
from tagview.study.study import Study


@dataclass(frozen=True)
class FieldChoices:
    name: str
    variable: str

    def __post_init__(self) -> None:
        check_field_name(self.name)


def _with_variable(wanted: FieldChoices, variable: str) -> FieldChoices:
    """The name follows the variable until the user gives another."""
    follows = wanted.name == suggested_name(wanted.variable)
    return replace(wanted, variable=variable, name=suggested_name(variable) if follows else wanted.name)


def show_field(session: Session, name: str) -> None:
    """In the first picture, unless some picture shows the chosen field already."""
    look = session.playback.look.showing(name)
    shown = "environment" in look.views or "contours" in look.layers
    views = look.views if shown else ("environment", *look.views[1:])
    session.playback.set_look(covariate=name, scales=look.scales, views=views)


class FieldDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, path: Path, variables: Sequence[str]) -> None:
        super().__init__(parent, session.jobs, "Add an environmental field", 420, 170)
        self.session, self.path = session, path
        variable, self.effect = next(iter(variables), ""), label(muted=True)
        self.form = ValueForm(FieldChoices(suggested_name(variable or path.stem), variable), self._describe)
        if variables:
            part = Part(lambda wanted: wanted.variable, _with_variable)
            self.form.choice("Variable", "Which of the file's variables to read", part, {v: v for v in variables})
        self.form.entry("Name", "What the map and the movement call it: one word", "name", TEXT)
        self.primary = self.confirm = button("Add", "Read the field onto the study's cells, and show it", self._add)
        cancel = button("Cancel", "Leave the study as it is", self.reject)
        self.lay_out(column(label(f"From {path.name}"), self.form, self.effect, None), None, cancel, self.confirm)
        self.form.refresh()
        self._describe()

    def _describe(self) -> None:
        name = self.form.value.name
        taken = name in self.session.study.setup.environment.names
        self.effect.setText(f"It will take the place of the study's {name}." if taken else "")

    def _add(self) -> None:
        self.confirm.setFocus()  # so that a name that was being typed is entered
        wanted, base = self.form.value, self.session.study

        def done(study: Study) -> None:
            if self.session.study is not base:
                self._add()
                return
            self.session.edit(f"Add the field {wanted.name}", lambda _: study)
            show_field(self.session, wanted.name)
            self.accept()

        self.start("Reading the field", lambda _: with_field(base, wanted.name, self.path, wanted.variable), done)
