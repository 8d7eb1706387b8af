"""Listing the records of the study's files, with what became of each."""

from typing import NamedTuple

import numpy as np
from PySide6.QtWidgets import QWidget

from tagview.gui.dialogs.dialog import Dialog
from tagview.gui.exports import Exports
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import button, column, label
from tagview.gui.widgets.form import ValueForm
from tagview.gui.widgets.tables import ResultTable
from tagview.results.tables import Table
from tagview.study.accounting import RECORD_HEADINGS, effortless_table, record_rows
from tagview.study.data.prepare import Fate

KINDS = {"Returns": "return", "Releases": "release", "Effort": "effort", "Effortless returns by month": ""}
ANY = -1


class Filter(NamedTuple):
    kind: str = "return"
    fate: int = ANY


class RecordsDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, exports: Exports) -> None:
        super().__init__(parent, session.jobs, "Records", 900, 600)
        self.study, self.form = session.study, ValueForm(Filter(), self._list)
        self.count = label(muted=True, wrap=False)
        kinds = self.form.choice_for("Kind", "Which records to list", "kind", KINDS)
        self.form.add(
            "Show",
            kinds,
            self.form.choice_for("Fate", "What became of them", "fate", self._fates, lambda chosen: bool(chosen.kind)),
        )
        self.table = ResultTable("Click a heading to sort", stretch=1)
        hint = "Save this list"
        save = button("Export CSV…", hint, lambda: exports.csv("Export the list", "records", self.table.table.csv))
        self.lay_out(
            column(self.form, self.table, grow=self.table),
            self.count,
            None,
            save,
            button("Close", "Close the list", self.accept),
        )
        self.form.set(self.form.value)

    def _fates(self, chosen: Filter) -> dict[str, int]:
        counts = np.bincount(self.study.prepared.fates(chosen.kind), minlength=len(Fate)) if chosen.kind else ()
        listed = {
            f"{fate.reason.capitalize()}: {count:,}": int(fate)
            for fate, count in zip(Fate, counts, strict=False)
            if count or fate == chosen.fate
        }
        return {"All": ANY, **listed}

    def _list(self) -> None:
        kind, fate = self.form.value
        if kind:
            fates = self.study.prepared.fates(kind)
            rows = list(record_rows(self.study, kind, np.flatnonzero((fates == fate) | (fate == ANY))))
            table = Table("Records", RECORD_HEADINGS, rows, {5: 2, 6: 2})
        else:
            headings, *rows = effortless_table(self.study)
            table = Table("Effortless returns", headings, rows)
        self.table.show_table(table)
        self.count.setText(f"{len(rows):,} rows")
