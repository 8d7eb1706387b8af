"""Confirming how a table is read, with its records on a map."""

from dataclasses import replace

from PySide6.QtWidgets import QTabWidget, QWidget

from tagsolver.errors import InputError, Progress
from tagview.formats.tables.reading import TableFile, as_table
from tagview.gui.dialogs.dialog import Dialog
from tagview.gui.dialogs.import_form import ImportChoices, ImportForm, asked, guessed
from tagview.gui.map.figure_view import FigureView
from tagview.gui.session import Session
from tagview.gui.widgets.basic import Notice, button, column, label, row, scrolling, sentence
from tagview.gui.widgets.tables import ResultTable
from tagview.results.import_preview import SHOWN, ImportPreview, OtherFiles, preview
from tagview.results.tables import Table
from tagview.study.sources import Source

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
