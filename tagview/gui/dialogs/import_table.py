"""Confirming which column of a table is which."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from tagsolver.months import iso_month
from tagsolver.parameters import check_range
from tagview.formats.dates import DateOrder
from tagview.formats.guesses import guess_settings
from tagview.formats.imports import ROLES, Anchor, Content, Imported, ImportSettings, import_table
from tagview.formats.records import Records
from tagview.formats.table import Table as SourceTable
from tagview.formats.table import read_table
from tagview.gui.dialogs.dialog import Dialog
from tagview.gui.widgets.basic import button, column, label, row, scrolling
from tagview.gui.widgets.entries import NUMBER, TEXT
from tagview.gui.widgets.form import Part, ValueForm
from tagview.gui.widgets.tables import ResultTable
from tagview.results.tables import Table
from tagview.study.notes import counted, listed

if TYPE_CHECKING:
    from tagview.gui.window import MainWindow

NAMES = {
    "date": "Date",
    "year": "Year",
    "month": "Month",
    "lat": "Latitude",
    "lon": "Longitude",
    "amount": "Effort or tags",
    "catch": "Catch",
    "fleet": "Fleet",
    "flag": "Flag",
    "gear": "Gear",
    "cohort": "Cohort",
    "release_date": "Release date",
    "release_year": "Release year",
    "release_month": "Release month",
    "release_lat": "Release latitude",
    "release_lon": "Release longitude",
}
ORDERS = {
    "As the dates show": DateOrder.UNSTATED,
    "Day first": DateOrder.DAY_FIRST,
    "Month first": DateOrder.MONTH_FIRST,
}
SHOWN = 200  # rows


def _role(role: str) -> Part:
    def put(settings: ImportSettings, heading: str) -> ImportSettings:
        others = {key: value for key, value in settings.columns.items() if key != role}
        return replace(settings, columns={**others, role: heading} if heading else others)

    return Part(lambda settings: settings.columns.get(role, ""), put)


def _has_role(role: str, settings: ImportSettings) -> bool:
    return role in ROLES[settings.content]


def _with_square(settings: ImportSettings, minutes: float) -> ImportSettings:
    check_range("the size of the squares", minutes, 0, 1200)
    return replace(settings, square=minutes)


class ImportDialog(Dialog):
    def __init__(self, main: "MainWindow", table: SourceTable) -> None:
        super().__init__(main, f"Import {table.path.name}", 1120, 680)
        self.table = table
        self.form = form = ValueForm(guess_settings(table), self._preview)
        if len(table.sheets) > 1:
            form.choice(
                "Sheet",
                "The sheet to read",
                Part(lambda s: s.sheet or table.sheets[0], self._with_sheet),
                {name: name for name in table.sheets},
            )
        content = Part(
            lambda s: s.content, lambda s, content: replace(guess_settings(self.table, content), sheet=s.sheet)
        )
        form.choice(
            "Holds", "What each row of the table is", content, {content.capitalize(): content for content in Content}
        )
        form.choice(
            "Positions are",
            "Whether a position is the south-west corner of a square, or its centre or an exact place",
            "anchor",
            {"Centres, or exact": Anchor.CENTRE, "South-west corners": Anchor.CORNER},
        )
        form.entry(
            "Squares (minutes)",
            "The size of the squares whose corners are given",
            Part(lambda s: s.square, _with_square),
            NUMBER,
            lambda s: s.anchor is Anchor.CORNER,
        )
        form.choice("Dates", "How to read a date such as 01/02/2005", "date_order", ORDERS)
        form.entry(
            "Fleet or gear name",
            "The fleet of every row, if no column gives it. With only a flag column, this is the gear",
            "fleet",
            TEXT,
            lambda s: s.content is not Content.RELEASES and "fleet" not in s.columns,
        )
        for role, name in NAMES.items():
            form.choice(
                name,
                f"The column that holds the {name.lower()}",
                _role(role),
                self._headings,
                partial(_has_role, role),
            )
        self.raw, self.read = (
            ResultTable("The first rows of the file"),
            ResultTable("The first rows, as they will be read"),
        )
        self.facts, self.confirm = (
            label(),
            button("Import", "Add the table to the study, read in this way", self._confirm),
        )
        side, previews = (
            scrolling(column(form, None, margin=4)),
            column(
                label("In the file", muted=True),
                self.raw,
                label("As it will be read", muted=True),
                self.read,
                self.facts,
            ),
        )
        side.setFixedWidth(330)
        self.primary = self.confirm
        self.lay_out(
            row(side, previews, grow=previews), None, button("Skip", "Leave this file out", self.reject), self.confirm
        )
        form.set(form.value)

    @property
    def settings(self) -> ImportSettings:
        return self.form.value

    def _headings(self, settings: ImportSettings) -> dict[str, str]:
        return {"—": "", **{heading: heading for heading in self.table.headings}}

    def _with_sheet(self, settings: ImportSettings, sheet: str) -> ImportSettings:
        self.table = read_table(self.table.path, [], sheet)
        return replace(guess_settings(self.table), sheet=sheet)

    def _preview(self) -> None:
        table, settings = self.table, self.settings
        self.raw.show_table(
            Table("", ("line", *table.headings), [(line, *fields) for line, fields in table.rows[:SHOWN]])
        )
        self.start("Reading", lambda _: import_table(table, settings), self._show, on_demand=True)

    def failed(self, message: str) -> None:
        super().failed(message)
        self.read.show_table(Table("", (), ()))
        self.facts.clear()
        self.confirm.setEnabled(False)

    def _show(self, imported: Imported) -> None:
        def placed(own: Records, prefix: str) -> dict[str, list]:
            months = [iso_month(month) if month >= 0 else "" for month in own.month[:SHOWN].tolist()]
            values = (months, ((own.lon[:SHOWN] + 180) % 360 - 180).tolist(), own.lat[:SHOWN].tolist())
            return {prefix + name: each for name, each in zip(("month", "longitude", "latitude"), values, strict=True)}

        records, amount = imported.records, "effort" if self.settings.content is Content.EFFORT else "tags"
        columns = {"line": records.line[:SHOWN].tolist(), **placed(records, "")}
        columns |= {amount: records.amount[:SHOWN].tolist(), "fleet": records.fleet[:SHOWN].tolist()}
        columns |= {} if imported.releases is None else placed(imported.releases, "release ")
        rows = list(zip(*columns.values(), strict=True))
        self.read.show_table(Table("", list(columns), rows, dict.fromkeys((2, 3, 7, 8), 3)))
        inside = int((self.main.session.study.grid.locate(records.lon, records.lat) >= 0).sum())
        fleets = sorted(set(records.fleet.tolist()) - {""})
        fishing = self.main.session.study.data.effort_fleets
        idle = [name for name in fleets if fishing and name not in fishing and self.settings.content is Content.RETURNS]
        self.facts.setText(
            f"{counted(len(records), 'row')}, of which {inside:,} are inside the domain."
            + f" Fleets: {', '.join(fleets[:12])}." * bool(fleets)
            + f" The returns of {listed(idle)} will be left out until the study has effort for them." * bool(idle)
        )
        self.confirm.setEnabled(True)

    def _confirm(self) -> None:
        self.setFocus()  # enters whatever is half typed
        self.accept()
