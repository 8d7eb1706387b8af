"""The Study panel: what is open, its files, and the account of their records."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QTimer

from tagsolver.domain.months import spoken_month
from tagsolver.errors import InputError
from tagsolver.movement.habitat import Habitat
from tagview.geo.positions import position_label
from tagview.gui.dialogs.gridded import show_field
from tagview.gui.exports import Exports
from tagview.gui.files.data_files import DataFiles
from tagview.gui.map.board_view import BoardView
from tagview.gui.panels.panel import REFRESH_DELAY, Panel
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import Section, WarningLine, Warnings, button, label, row
from tagview.gui.widgets.commands import Commands
from tagview.gui.widgets.entries import MONTH, NUMBER, TEXT, optional
from tagview.gui.widgets.form import Form, Part, end_of
from tagview.gui.widgets.tables import Column, ResultTable, RowTable
from tagview.results.run.results import Results
from tagview.results.tables import Table
from tagview.study.accounting import count_rows, tags_released, tags_returned
from tagview.study.assumptions import timing
from tagview.study.building.new_study import with_sources
from tagview.study.data.notes import counted
from tagview.study.data.prepare import Fate
from tagview.study.data.sources import Format, Source
from tagview.study.edits.attachments import with_offset, without_field, without_offsets
from tagview.study.edits.journeys import opens_on_data
from tagview.study.edits.movement import with_field_followed
from tagview.study.environment import BUILT_IN
from tagview.study.study import Overlay, Study


# The Study panel's list of environmental fields.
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
        self.section = Section(
            "Environment", self.table, self.about, self.form, row(self.add, self.show, self.remove), folded=True
        )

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
        playback.set_look(views=("difference", "before-after"))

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


HOLDS = {Format.IFR: "prepared effort", Format.TAG: "prepared returns", Format.RAW_TAGS: "releases, returns"}
MOST_NOTES = 30


def _holds(item: Source | Overlay) -> str:
    if isinstance(item, Overlay):
        return "missing" if item.missing else "outlines" if item.zones is None else "zones"
    if item.settings and item.format is Format.TABLE:
        return ", ".join([item.settings.content, *(" or ".join(values) for values in item.settings.where.values())])
    return HOLDS.get(item.format) or f"effort of {item.fleet}"


def _dated_effort(study: Study) -> tuple[int, int] | None:
    dated = study.data.effort.month[study.data.effort.month >= 0]
    return (int(dated.min()), int(dated.max())) if len(dated) else None


def _with_effort_months(study: Study, months: tuple[int, int] | None) -> Study:
    if months and list(months) != sorted(months):
        raise InputError("the last month of effort cannot come before the first")
    return study.with_setup(effort_months=months if _dated_effort(study) else None)


def _has_raw_effort(study: Study) -> bool:
    return not study.data.from_prepared(study.data.effort).all()


def _tag_counts(study: Study) -> str:
    returned, mapped = tags_returned(study), study.prepared.run_returns.count.sum()
    text = f"{counted(tags_released(study), 'tag')} released, {returned:,.0f} returned"
    if not study.totals_known:
        text = f"The number released is not known. {counted(returned, 'tag')} returned"
    text = f"{text}, {mapped:,.0f} of them on the map." if round(mapped) < round(returned) else f"{text}."
    if not (tracks := study.data.tracks):
        return text
    tracked = f"{len(tracks):,} fish tracked, with {sum(map(len, tracks)):,} fixes."
    return f"{text}\n{tracked}" if tags_released(study) or returned else tracked


class StudyPanel(Panel):
    def __init__(
        self, session: Session, view: BoardView, commands: Commands, data: DataFiles, exports: Exports
    ) -> None:
        super().__init__(session, view)
        self.exports = exports
        self.title, self.about, self.facts = self.form(), label(muted=True), label()
        self.title.entry("Name", "The study's name, for titles and for the files that it writes", "name", TEXT)
        self.files = RowTable(
            "The files that the study refers to",
            [Column("File", "", lambda item: item.path.name), Column("Holds", "What is read from it", _holds)],
            tallest=9,
        )
        self.files.picked.connect(self._picked)
        self.files.deleted.connect(self._remove)
        hint = "Add effort, releases or returns: tables, workbooks or raw tagest files"
        self.add = button("Add data…", hint, data.add_data)
        hint = "Draw zones or coasts: .eez, eez.dat, .cst, GMT, shapefile, GeoJSON, GeoPackage or KML"
        overlay = commands.button("Add overlay", hint=hint)
        self.remove = button("Remove", "Take the selected files out of the study. They stay on disk", self._remove)
        self.account = ResultTable(
            "What became of the records. Those used include those shifted. One record may hold several tags",
            tallest=9,
            stretch=0,
        )
        self.notes, self.warnings, self.options = label(), Warnings(), self.form()
        self.note_section = Section("Notes", self.notes, folded=True)
        hint = "Go to what was assumed or left out in reading the files, at the foot of this panel"
        self.to_notes = button("", hint, self._show_notes)
        hint = "month of raw effort to use, as 1977-10. Leave it blank for all"
        months = Part(lambda study: study.setup.effort_months, _with_effort_months)
        ends = [
            self.options.entry_for(
                f"{word} month of effort",
                f"The {word.lower()} {hint}",
                end_of(word == "Last", months, _dated_effort),
                optional(MONTH),
                _has_raw_effort,
                "all",
            )
            for word in ("First", "Last")
        ]
        self.options.add("Effort from, to", *ends)
        hint = "As makepar did: multiply each release by the share of its returns that could be used"
        self.options.check("Scale releases by usable returns", hint, "setup.scale_releases")
        hint = "Every record with its file, line and fate, and the returns that have no effort"
        self.records = button("List records…", hint, self._list_records)
        write = commands.button("Write tagest files")
        self.environment = FieldList(session, data, self.error.say)
        self.lay_out(
            self.title,
            self.about,
            self.facts,
            row(commands.button("Change domain"), None, self.to_notes),
            Section("Files", self.files, row(self.add, overlay, self.remove)),
            Section("Preparation", self.account, self.options, row(self.records, write)),
            self.environment.section,
            self.note_section,
            self.warnings,
        )

    @property
    def views(self) -> tuple[str, ...]:
        return ("recaptures",) if opens_on_data(self.study) else super().views

    def refresh_now(self) -> None:
        self.files.show_rows([*self.study.data.sources, *self.study.looks.overlays])
        self.environment.refresh()

    def refresh(self) -> None:
        super().refresh()
        study, grid, prepared, parameters = self.study, self.study.grid, self.study.prepared, self.study.parameters
        months = prepared.months
        origin = f"From {study.provenance.origin}." if study.provenance.origin else ""
        self.about.setText(" ".join(filter(None, [origin, study.looks.description])))
        counts = {"region": parameters.region_count, "season": len(parameters.seasons), "fleet": len(parameters.fleets)}
        counts = {noun: count for noun, count in counts.items() if noun != "season" or parameters.regional}
        counts = {noun: count for noun, count in counts.items() if count or not study.data.tracks}
        self.facts.setText(
            f"{grid.columns} by {grid.rows} cells of {grid.dx:g} by {grid.dy:g} minutes, "
            f"from {position_label(grid.west, grid.south)}.\n"
            f"{spoken_month(months[0])} to {spoken_month(months[-1])}. "
            f"{', '.join(counted(count, noun) for noun, count in counts.items())}.\n"
            f"{_tag_counts(study)}"
        )
        self.account.show_table(Table("", ("", "Records", "Used", "Shifted", "Dropped"), count_rows(study)))
        for control in (self.options, self.records):  # they are for effort, releases and returns
            control.setVisible(not study.data.tracks or any(len(each.fate) for each in prepared.placed.values()))
        notes = list(study.notes_on(routine=False))  # the table counts the rest
        fields = [each.source.path for each in study.setup.environment.fields if each.source]
        for path in (*(source.path for source in study.data.sources), *fields):
            notes = [note.replace(str(path), path.name) for note in notes]
        self.to_notes.setText(f"{counted(len(notes), 'note')}…")
        for part in (self.to_notes, self.note_section):
            part.setVisible(bool(notes and study.data.sources))
        if len(notes) > MOST_NOTES:
            notes[MOST_NOTES:] = [f"And {len(notes) - MOST_NOTES} more."]
        self.notes.setText("\n\n".join(notes))
        self.warnings.warn(self._warnings())
        self._picked()

    def _warnings(self) -> list[WarningLine]:
        study = self.study
        if not (study.data.sources or study.setup.releases):
            more = "Add data files, or place releases by hand under Land mask."
            return [WarningLine("The study has no data yet.", ("Add data…", more, self.add.click), more)]
        if on_land := sum(int((placed.fate == Fate.ON_LAND).sum()) for placed in study.prepared.placed.values()):
            go = "Shift…", "Move them to the sea, in the Shifts panel", lambda: self.sent_to.emit("Shifts")
            return [WarningLine(f"On land, and left out: {counted(on_land, 'record')}.", go)]
        return []

    def _show_notes(self) -> None:
        self.note_section.heading.setChecked(True)
        QTimer.singleShot(
            REFRESH_DELAY, self, lambda: self.scroller.verticalScrollBar().setValue(self.note_section.y())
        )

    def _picked(self) -> None:
        self.remove.setEnabled(bool(self.files.selected))

    def _remove(self) -> None:
        gone = set(map(id, self.files.selected))

        def edit(study: Study) -> Study:
            sources = [source for source in study.data.sources if id(source) not in gone]
            study = study.with_looks(
                overlays=tuple(overlay for overlay in study.looks.overlays if id(overlay) not in gone)
            )
            return study if len(sources) == len(study.data.sources) else with_sources(study, sources)

        if gone:
            self.session.edit_in_background("Remove files", edit, self.error.say)

    def _list_records(self) -> None:
        from tagview.gui.dialogs.records import RecordsDialog

        RecordsDialog(self.window(), self.session, self.exports).show()
