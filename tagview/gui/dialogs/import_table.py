"""Confirming how a table is read, with its records on a map."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtWidgets import QTabWidget, QWidget

from tagsolver.errors import InputError, Progress
from tagsolver.limits import check_range
from tagview.formats.io.dates import DateOrder
from tagview.formats.tables.files import TableFile, as_table
from tagview.formats.tables.guesses import guess_settings, with_columns
from tagview.formats.tables.row_filters import SPECIES
from tagview.formats.tables.settings import (
    MAX_SQUARE,
    RELEASE,
    ROLES,
    WHERE,
    Anchor,
    Content,
    ImportSettings,
    Overlap,
    Repeats,
)
from tagview.formats.tables.table import TextTable
from tagview.gui.dialogs.dialog import Dialog
from tagview.gui.map.board_view import FigureView
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import Notice, button, column, label, row, scrolling, sentence
from tagview.gui.widgets.entries import NUMBER, TEXT
from tagview.gui.widgets.form import Part, ValueForm
from tagview.gui.widgets.tables import ResultTable
from tagview.results.import_preview import SHOWN, ImportPreview, OtherFiles, preview
from tagview.results.tables import Table
from tagview.study.building.importing import inland_share
from tagview.study.data.sources import Format, Source
from tagview.study.data.squares import with_squares

# The controls that say how a table is read. Only those that apply to it are on show.
CONTENTS = {
    "Effort": Content.EFFORT,
    "Releases": Content.RELEASES,
    "Returns": Content.RETURNS,
    "A row for each fish": Content.TAGS,
    "A row for each event": Content.EVENTS,
    "Tracks": Content.TRACKS,
    "FADs": Content.FADS,
}
ANCHORS = {
    "Exact": None,
    "Centres of squares": Anchor.CENTRE,
    **{f"{anchor.capitalize()} corners": anchor for anchor in Anchor if anchor is not Anchor.CENTRE},
}
ORDERS = {
    "As the dates show": DateOrder.UNSTATED,
    "Day first": DateOrder.DAY_FIRST,
    "Month first": DateOrder.MONTH_FIRST,
    "Year first": DateOrder.YEAR_FIRST,
}
PARTS = {"Degrees": 1, "Tenths of a degree": 10, "Hundredths of a degree": 100}
REPEATS = {
    "As the table shows": Repeats.UNSTATED,
    "Count once": Repeats.ONCE,
    "Are separate": Repeats.SEPARATE,
    "Count every row": Repeats.EVERY_ROW,
}
OVERLAPS = {
    "Ask": Overlap.UNSTATED,
    "Use the earlier file": Overlap.EARLIER,
    "Use this file": Overlap.LATER,
    "Add both": Overlap.BOTH,
}
NAMES = {
    "lat": "latitude",
    "lon": "longitude",
    "grid": "grid code",
    "size": "square size",
    "end": "last month",
    "period": "ICCAT period",
    "species": "species column",
    "event": "event, set or stratum",
    "amount": "number",
    "time": "time of day",
    "quality": "Argos class",
    "method": "kind of fix",
    "error": "error radius",
    "major": "semi-major axis",
    "minor": "semi-minor axis",
    "orientation": "ellipse's bearing",
    "lon_error": "longitude error",
    "lat_error": "latitude error",
    "tag": "tag or animal",
}
INSTEAD = {"date": "year", "lat": "grid", "lon": "grid"}  # a role that makes another needless
UNCOUNTED = (Content.FADS, Content.TRACKS)  # they have no fleets, and leave no question about repeats
FILTERS = 3


class RowFilter(NamedTuple):
    """Either may be blank yet."""

    heading: str = ""
    value: str = ""


@dataclass(frozen=True)
class ImportChoices:
    table: TextTable
    read: ImportSettings  # but for the filters
    doubts: tuple[str, ...] = ()  # of what is still as it was guessed
    new: bool = False  # whether the table starts a new study
    species: str = ""
    filters: tuple[RowFilter, ...] = (RowFilter(),) * FILTERS
    every_role: bool = False
    question: str = ""  # why the user must say what the table holds
    missing: tuple[str, ...] = ()  # the roles for which the user must choose a column

    @property
    def settings(self) -> ImportSettings:
        where: dict[str, tuple[str, ...]] = {}
        for heading, value in ((self.read.columns.get("species", ""), self.species), *self.filters):
            if heading and value:
                where[heading] = (*where.get(heading, ()), value)
        return replace(self.read, where=where)

    def source(self, path: Path) -> Source:
        return Source(path, Format.TABLE, settings=self.settings, table=self.table)

    def setting(self, **changes: Any) -> "ImportChoices":
        return replace(self, read=replace(self.read, **changes))


def guessed(table: TextTable, new: bool, content: Content | None = None) -> ImportChoices:
    settings, question, missing, doubts = guess_settings(table, inland_share, content)
    settings, on_squares = with_squares(table, settings)
    return ImportChoices(table, settings, doubts + on_squares, new, question=question, missing=tuple(missing))


def asked(choices: ImportChoices) -> str:
    """What the user has yet to answer, or ''."""
    if choices.question:
        return f"{choices.question}. Choose what it holds, or skip it."
    open_roles = [
        "effort" if role == "amount" else _role_name(role).lower()
        for role in choices.missing
        if not choices.read.has(role, role.replace(own := role.removeprefix(RELEASE), INSTEAD.get(own, own)))
    ]
    return f"Choose the column that holds the {', '.join(open_roles)}." if open_roles else ""


def _contents(choices: ImportChoices) -> dict[str, Content | None]:
    return {**({"Choose…": None} if choices.question else {}), **CONTENTS}


def _role_name(role: str) -> str:
    own = role.removeprefix(RELEASE)
    name = NAMES.get(own, own)
    return name[0].upper() + name[1:] if own == role else f"Release {name.lower()}"


def _with_role(role: str, choices: ImportChoices, heading: str) -> ImportChoices:
    doubts: tuple[str, ...] = ()
    settings = with_columns(choices.table, choices.read, {role: heading})
    if role.removeprefix(RELEASE) in (*WHERE, "size"):
        settings, doubts = with_squares(choices.table, settings)
    return replace(choices, read=settings, doubts=doubts, species="" if role == "species" else choices.species)


def _applies(role: str, choices: ImportChoices) -> bool:
    """The roles that are given, and those that are still needed."""
    settings, side = choices.read, RELEASE if role.startswith(RELEASE) else ""
    if role not in ROLES[settings.content]:
        return False
    if choices.every_role or settings.has(role) or role in choices.missing:
        return True
    if role == "tag":
        return settings.content is Content.TRACKS
    if role == "amount":
        return settings.content in (Content.EFFORT, Content.RELEASES, Content.FADS)
    instead = INSTEAD.get(role.removeprefix(side))
    needed = not side or settings.content is Content.TAGS
    return needed and instead is not None and not settings.has(side + instead)


def _has_squares(choices: ImportChoices) -> bool:
    return bool(choices.read.square) or choices.read.has("size")


def _with_anchor(choices: ImportChoices, anchor: Anchor | None) -> ImportChoices:
    square = 0.0 if anchor is None else choices.read.square or (None if choices.read.has("size") else 60.0)
    return replace(choices, read=with_squares(choices.table, choices.read, anchor, square).value, doubts=())


def _with_square(choices: ImportChoices, degrees: float) -> ImportChoices:
    check_range("the size of the squares in degrees", degrees, 0, MAX_SQUARE / 60)
    return replace(choices.setting(square=60 * degrees), doubts=())


def _with_parts(choices: ImportChoices, per_degree: int) -> ImportChoices:
    return replace(choices, read=with_squares(choices.table, replace(choices.read, per_degree=per_degree)).value)


def _species(choices: ImportChoices) -> dict[str, str]:
    heading = choices.read.columns.get("species")
    counts = list(choices.table.column(heading).counts().items())[:200] if heading else []
    named = {
        text: SPECIES[text.upper()].capitalize() + f" ({text})" if text.upper() in SPECIES else text
        for text, _ in counts
    }
    return {"All together": "", **{f"{named[text]}: {count:,} rows": text for text, count in counts if text}}


def _headings(choices: ImportChoices) -> dict[str, str]:
    return {"—": "", **{heading: heading for heading in choices.table.headings}}


def _without_grid_code(choices: ImportChoices) -> bool:
    return not choices.read.has("grid", RELEASE + "grid")


class ImportForm(ValueForm):
    """`study` names the open study, if the table may go into it. `turn_to` reads another of the file's `sheets`."""

    def __init__(
        self,
        choices: ImportChoices,
        changed: Callable[[], None],
        study: str,
        sheets: list[str],
        turn_to: Callable[[str], None],
    ) -> None:
        super().__init__(choices, changed)
        if study:
            places = {"A new study": True, f"The open study, {study}": False}
            self.choice("Put into", "Start a study from the data, or add them to the one that is open", "new", places)
        if len(sheets) > 1:

            def turn(choices: ImportChoices, name: str) -> ImportChoices:
                turn_to(name)
                return choices  # until the sheet has been read

            self.choice(
                "Sheet", "The sheet to read", Part(lambda c: c.table.name, turn), {name: name for name in sheets}
            )
        content = Part(
            lambda c: None if c.question else c.read.content,
            lambda c, content: replace(guessed(c.table, c.new, content), filters=c.filters),
        )
        self.choice("Holds", "What each row of the table is", content, _contents)
        self._add_rows_chosen()
        self._add_conventions()
        kinds = (Content.TAGS, Content.EFFORT, Content.RETURNS, Content.FADS, Content.TRACKS)
        for role in dict.fromkeys(role for content in kinds for role in ROLES[content]):
            name = "Effort or count" if role == "amount" else _role_name(role)
            part = Part(lambda choices, role=role: choices.read.columns.get(role, ""), partial(_with_role, role))  # type: ignore[misc]
            self.choice(name, f"The column that holds the {name.lower().removesuffix(' column')}", part, _headings)
            self.only_when(partial(_applies, role))
        self.check("Show every role", "Also offer the roles that no column has yet", "every_role")

    def _add_rows_chosen(self) -> None:
        self.choice("Species", "Use only the rows of this species", "species", _species)
        self.only_when(lambda choices: len(_species(choices)) > 2)
        for at in range(FILTERS):
            name, hint = "and" if at else "Only rows where", "A value, several with commas, or a range such as 40..60"
            heading = self.choice_for(
                f"Filter {at + 1}", "Choose rows by this column", f"filters.{at}.heading", _headings
            )
            given = partial(lambda at, choices: bool(choices.filters[at].heading), at)
            self.add(
                name, heading, self.entry_for(f"Value {at + 1}", hint, f"filters.{at}.value", TEXT, given, "is any")
            )
            self.only_when(
                partial(lambda at, choices: not at or all(choices.filters[at - 1]) or any(choices.filters[at]), at)
            )

    def _add_conventions(self) -> None:
        anchor = Part(lambda choices: choices.read.anchor if _has_squares(choices) else None, _with_anchor)
        hint = "Whether a position is exact, or stands for a square. The inner corner is the one nearest to 0°, 0°"
        self.choice("Positions are", hint, anchor, ANCHORS)
        self.only_when(lambda choices: _without_grid_code(choices) and choices.read.content is not Content.TRACKS)
        self.entry("Squares (°)", "The size of the squares", Part(lambda c: c.read.square / 60, _with_square), NUMBER)
        self.only_when(lambda choices: bool(choices.read.square) and not choices.read.has("size"))
        self.check("Longitudes count westward", "For a table that writes 135.7 for 135.7°W", "read.west_positive")
        self.only_when(lambda choices: _without_grid_code(choices) and not choices.read.has("quadrant"))
        parts = Part(lambda c: c.read.per_degree, _with_parts)
        self.choice("Positions are in", "For a table that writes 16550 for 165.5°", parts, PARTS)
        self.only_when(lambda choices: choices.read.per_degree > 1 or choices.every_role)
        self.choice("Dates", "How to read a date such as 01/02/05", "read.date_order", ORDERS)
        self.only_when(_may_be_ambiguous)
        self.choice("Repeated rows", "How to count rows that may be one record", "read.repeats", REPEATS)
        self.only_when(lambda choices: choices.read.content not in UNCOUNTED)
        self.choice("Where files overlap", "For records that an earlier file covers too", "read.overlap", OVERLAPS)
        self.only_when(lambda choices: choices.read.content not in UNCOUNTED)
        hint = "The fleet of every row, if no column gives it. With only a flag column, this is the gear"
        self.entry("Fleet or gear name", hint, "read.fleet", TEXT)
        self.only_when(
            lambda choices: (
                choices.read.content not in (Content.RELEASES, *UNCOUNTED) and not choices.read.has("fleet", "gear")
            )
        )


def _may_be_ambiguous(choices: ImportChoices) -> bool:
    """Whether any date does not start with its year."""
    headings = (heading for role, heading in choices.read.columns.items() if role.endswith(("date", "end")))
    return any(
        len(text) > 4 and not text[:4].isdigit() for h in headings for text in choices.table.column(h).given[:500]
    )


MOST_NOTES = 5


class ImportDialog(Dialog):
    """With `may_choose`, it asks whether the table starts a new study."""

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        file: TableFile,
        choices: ImportChoices,
        may_choose: bool,
        others: OtherFiles,
    ) -> None:
        super().__init__(parent, session.jobs, f"Import {file.path.name}", 1180, 700)
        self.file, self.study, self.others, self._wanted = file, session.study, others, False
        self.by_place = False  # whether the first preview may choose a new study
        self.form = ImportForm(choices, self._preview, self.study.name if may_choose else "", file.names, self._turn_to)
        self.map = FigureView(self.jobs, session.dark, "The records as they will be read. The wheel zooms")
        self.raw = ResultTable("The first rows of the file")
        self.read = ResultTable("The first rows, as they will be read. A square is given by its centre")
        self.tabs, self.facts, self.notes = QTabWidget(documentMode=True), label(), Notice()
        self.tabs.tabBar().setDrawBase(False)
        self.tabs.addTab(self.raw, "In the file")
        self.tabs.addTab(self.read, "As it will be read")
        self.tabs.setFixedHeight(150)
        self.primary = self.confirm = button("Import", "Read the table in this way", self._confirm)
        side = scrolling(column(self.form, None, margin=4))
        side.setFixedWidth(372)
        previews = column(self.map, self.facts, self.notes, self.tabs, grow=self.map)
        skip = button("Skip", "Leave this file out", self.reject)
        self.lay_out(row(side, previews, grow=previews), None, skip, self.confirm)
        self.form.set(choices)

    @property
    def choices(self) -> ImportChoices:
        return self.form.value

    @property
    def source(self) -> Source:
        return self.choices.source(self.file.path)

    def _turn_to(self, name: str) -> None:
        def work(progress: Progress) -> ImportChoices:
            return guessed(as_table(self.file.sheet(name, progress)), new)

        def done(found: ImportChoices) -> None:
            if not job.cancelled:
                self.form.set(found)

        def refused(message: str) -> None:
            if not job.cancelled:
                self.form.error.say(f"The sheet {name} was not read. {message}")

        new = self.choices.new
        job = self.jobs.start("Reading", work, done, refused)
        self.finished.connect(job.cancel)

    def _preview(self) -> None:
        table, into = self.choices.table, None if self.choices.new else self.study
        rows = [(line, *fields) for line, fields in table.rows(SHOWN)]
        self.raw.show_table(Table("", ("line", *table.headings), rows))
        question, source = asked(self.choices), self.source

        def work(progress: Progress) -> ImportPreview:
            if question:
                raise InputError(question)
            return preview(source, into, self.others, progress)

        self.start("Reading", work, self._show, on_demand=True)

    def failed(self, message: str) -> None:
        super().failed(message)
        self._wanted = False
        self.read.show_table(Table("", (), ()))
        self.map.display(())
        self.facts.clear()
        self.notes.say("\n".join(self.choices.doubts))
        self.confirm.setEnabled(False)

    def _show(self, found: ImportPreview) -> None:
        self.job = None
        elsewhere, self.by_place = self.by_place and found.elsewhere, False
        if elsewhere:
            self.form.set(replace(self.choices, new=True))
            return
        self.map.look = replace(self.map.look, area=found.area)
        self.map.display([found.figure])
        self.read.show_table(found.rows)
        self.facts.setText(found.facts)
        notes = [sentence(note.partition(" Choose one when")[0]) for note in (*self.choices.doubts, *found.notes)]
        if len(notes) > MOST_NOTES:
            notes[MOST_NOTES:] = [f"And {len(notes) - MOST_NOTES} more, which the Study panel will list."]
        self.notes.say("\n".join(notes))
        self.confirm.setEnabled(True)
        if self._wanted:
            self.accept()

    def _confirm(self) -> None:
        """A table is imported only once it has been read as it is set."""
        self.setFocus()  # enters whatever is half typed
        self._wanted = True
        if self.job is None and self.confirm.isEnabled():
            self.accept()
