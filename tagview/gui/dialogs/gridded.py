"""Adding a background current or an environmental field from a NetCDF file."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagview.formats.current_options import UNITS, CurrentChoices
from tagview.gui.dialogs.dialog import Dialog
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import button, column, label, row
from tagview.gui.widgets.entries import TEXT
from tagview.gui.widgets.form import Part, ValueForm
from tagview.gui.widgets.messages import Chooser
from tagview.study.edits.attachments import check_field_name, suggested_name, with_current, with_field
from tagview.study.environment import NETCDF_ENDINGS, variables_of
from tagview.study.study import Study

KINDS = f"Currents ({' '.join('*' + ending for ending in (*NETCDF_ENDINGS, '.dym'))})"
AUTOMATIC: dict[str, str | None] = {"As the file says": None}


class _Adding(Dialog):
    session: Session

    def add(self, what: str, edit: Callable[[Study], Study], then: Callable[[], None] = lambda: None) -> None:
        """Make the edit on a worker, and again if the study changes meanwhile."""
        base = self.session.study

        def done(study: Study) -> None:
            if self.session.study is not base:
                self.add(what, edit, then)
                return
            self.session.edit(f"Add {what}", lambda _: study)
            then()
            self.accept()

        self.start(f"Reading {what}", lambda _: edit(base), done)


class CurrentRequest(NamedTuple):
    east: str | None = None
    north: str | None = None
    unit: str | None = None
    mean: bool = False


class CurrentDialog(_Adding):
    """`refusal` is why the files could not be read as they are, if that has been tried."""

    def __init__(
        self, parent: QWidget, session: Session, chooser: Chooser, paths: Sequence[Path], refusal: str = ""
    ) -> None:
        super().__init__(parent, session.jobs, "Add a background current", 480, 280)
        self.session, self.chooser, self.files = session, chooser, label(" ")
        self.paths: list[Path] = []
        self._variables: list[str] = []
        self.form = form = ValueForm(CurrentRequest())
        for name, part in (("Eastward", "east"), ("Northward", "north")):
            form.choice(name, f"The variable that holds the {name.lower()} current", part, self._offered)
            form.only_when(lambda _: bool(self._variables))
        form.choice("Unit", "The unit of the files' values", "unit", AUTOMATIC | {unit: unit for unit in UNITS})
        form.check("Use one mean for every month", "For files that cover only a part of the year", "mean")
        self.second = button("Second file…", "Choose the file that holds the other component", self._choose_second)
        self.primary = self.confirm = button("Add", "Read the current onto the study's cells", self._add)
        cancel = button("Cancel", "Leave the study as it is", self.reject)
        self.lay_out(column(self.files, form, row(self.second, None), None), None, cancel, self.confirm)
        self._list(list(paths), refusal)

    def _offered(self, _: CurrentRequest) -> dict[str, str | None]:
        return AUTOMATIC | {name: name for name in self._variables}

    def _list(self, paths: list[Path], refusal: str = "") -> None:
        def done(variables: list[str]) -> None:
            self._variables, wanted = list(dict.fromkeys(variables)), self.form.value
            east, north = (name if name in variables else None for name in wanted[:2])
            self.form.set(wanted._replace(east=east, north=north))
            if refusal:
                self.failed(refusal)

        self.paths = paths
        self.files.setText(f"From {' and '.join(path.name for path in paths)}")
        self.form.refresh()
        self.start("Reading the file", lambda _: [name for path in paths for name in variables_of(path)], done)

    def _choose_second(self) -> None:
        if chosen := self.chooser.file("The other component of the current", KINDS):
            self._list([self.paths[0], chosen])

    def _add(self) -> None:
        (east, north, unit, mean), paths = self.form.value, self.paths
        if bool(east) != bool(north):
            self.failed("Choose both the eastward and the northward variable, or neither.")
            return
        choices = CurrentChoices((east, north) if east else None, unit, mean)
        self.add("a current", lambda study: with_current(study, paths, choices))

    def failed(self, message: str) -> None:
        """Show an error without the command-line options that it names, since the dialog has a control for each."""
        super().failed(re.sub(r" \(--current[a-z-]*\)", "", message))


# Adding an environmental field: which variable of its file, and under what name.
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
    """Show a field in the first picture, unless one of the pictures shows it already."""
    look = session.playback.look.showing(name)
    shown = "environment" in look.views or "contours" in look.layers
    views = look.views if shown else ("environment", *look.views[1:])
    session.playback.set_look(covariate=name, scales=look.scales, views=views)


class FieldDialog(_Adding):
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
        wanted = self.form.value
        self.add(
            f"the field {wanted.name}",
            lambda study: with_field(study, wanted.name, self.path, wanted.variable),
            lambda: show_field(self.session, wanted.name),
        )
