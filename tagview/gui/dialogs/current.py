"""Adding a background current: its files, and what they do not say themselves."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagview.formats.current_choices import UNITS, CurrentChoices
from tagview.gui.chooser import Chooser
from tagview.gui.dialogs.dialog import Dialog
from tagview.gui.session import Session
from tagview.gui.widgets.basic import button, column, label, row
from tagview.gui.widgets.form import ValueForm
from tagview.study.current_edits import with_current
from tagview.study.field_sources import NETCDF_ENDINGS, variables_of
from tagview.study.study import Study

KINDS = f"Currents ({' '.join('*' + ending for ending in (*NETCDF_ENDINGS, '.dym'))})"
AUTOMATIC: dict[str, str | None] = {"As the file says": None}


class CurrentRequest(NamedTuple):
    east: str | None = None
    north: str | None = None
    unit: str | None = None
    mean: bool = False


class CurrentDialog(Dialog):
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
        (east, north, unit, mean), base, paths = self.form.value, self.session.study, self.paths
        if bool(east) != bool(north):
            self.failed("Choose both the eastward and the northward variable, or neither.")
            return
        choices = CurrentChoices((east, north) if east else None, unit, mean)

        def done(study: Study) -> None:
            if self.session.study is not base:
                self._add()
                return
            self.session.edit("Add a current", lambda _: study)
            self.accept()

        self.start("Reading the current", lambda _: with_current(base, paths, choices), done)

    def failed(self, message: str) -> None:
        """Without the command's options, since the dialog has a control for each."""
        super().failed(re.sub(r" \(--current[a-z-]*\)", "", message))
