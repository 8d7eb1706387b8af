"""Showing a report: its words, its plots, its tables, and any run that goes with it."""

from dataclasses import replace

from PySide6.QtWidgets import QTabWidget, QWidget

from tagview.gui.dialogs.dialog import Dialog
from tagview.gui.exports import Exports, OnScreen
from tagview.gui.map.board_view import FigureView
from tagview.gui.map.player import Player
from tagview.gui.state.playback import Playback
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import button, column, fill, label, row, scrolling
from tagview.gui.widgets.entries import Choice
from tagview.gui.widgets.tables import ResultTable
from tagview.results.report import Report
from tagview.results.run.results import Results

POPULATION_VIEWS = ("density", "deaths", "history", "harvest", "effort")
ON_A_PAGE, MOST_LINES = 4, 10


class ReportView(QWidget):
    def __init__(self, dialog: Dialog, session: Session, exports: Exports, wordy: bool = False) -> None:
        """The words of a `wordy` one scroll, so that they leave room for the plots."""
        super().__init__()
        self.dialog, self.session, self.exports = dialog, session, exports
        self.report: Report | None = None
        self.player: Player | None = None
        self.words, self.tabs = label(), QTabWidget(documentMode=True)
        self.tabs.tabBar().setDrawBase(False)
        self.plot = FigureView(session.jobs, session.dark, "The plot")
        self.table = ResultTable("Click a heading to sort")
        self.plots = Choice(letters=44, hint="Which plot to show")
        self.tables = Choice(letters=44, hint="Which table to show")
        self.plots.chosen.connect(self._show_plot)
        self.tables.chosen.connect(self._show_table)
        picture = button("Export picture…", "Save this plot as PNG, SVG or PDF", self._export_picture)
        self.tabs.addTab(column(row(self.plots, None, picture), self.plot, margin=4, grow=self.plot), "Plots")
        self.tabs.addTab(column(row(self.tables, None), self.table, margin=4, grow=self.table), "Tables")
        hint = "Write every table, and the numbers of every plot, in a folder"
        self.export = button("Export CSV…", hint, self._export)
        self.export.setEnabled(False)
        self.tabs.hide()
        words: QWidget = self.words
        if wordy:
            words = scrolling(self.words)
            words.setFixedHeight(MOST_LINES * self.fontMetrics().lineSpacing())
        fill(self, column(words, self.tabs, grow=self.tabs))
        dialog.finished.connect(self._stop_player)

    def show_report(self, report: Report, tables_first: bool = False) -> None:
        self.report = report
        self.tabs.show()
        self.words.setText("\n".join(report.lines))
        together = {"All plots": -1} if 1 < len(report.figures) <= ON_A_PAGE else {}
        self.plots.offer({**together, **{figure.title: at for at, figure in enumerate(report.figures)}})
        self.tables.offer({table.title: at for at, table in enumerate(report.tables)})
        self.tabs.setTabVisible(0, bool(report.figures))
        self.tabs.setCurrentIndex(int(tables_first or not report.figures))
        self._show_plot(self.plots.choices.get(self.plots.currentText(), 0))
        self._show_table(max(self.tables.currentIndex(), 0))
        self.export.setEnabled(True)
        if report.results:
            self._play(report.results)

    def _show_plot(self, at: int) -> None:
        if self.report:
            self.plot.display(self.report.figures if at < 0 else self.report.figures[at : at + 1], whole=True)

    def _show_table(self, at: int) -> None:
        if self.report and self.report.tables:
            self.table.show_table(self.report.tables[at])

    def _play(self, results: Results) -> None:
        if self.player is None:
            playback = Playback(self, self.session.jobs, results)
            playback.set_pace("month", 15.0)
            playback.subject = replace(playback.subject, look=self.session.playback.look.for_population())
            self.player = Player(playback, POPULATION_VIEWS)
            film = button("Export movie…", "Make a movie of the population", self._export_movie)
            self.tabs.addTab(column(self.player, row(None, film), margin=4, grow=self.player), "Population")
        self.player.playback.show(results, restart=True)

    def _stop_player(self) -> None:
        if self.player:
            self.player.playback.play(False)
            self.player.playback.drop_tasks()

    def _export_movie(self) -> None:
        from tagview.gui.dialogs.movie import MovieDialog

        if self.player and (parent := self.dialog.parentWidget()):
            MovieDialog(parent, self.session, self.exports, OnScreen(self.player.playback.subject)).open()

    def _export_picture(self) -> None:
        with self.dialog.error.catching():
            self.exports.plots(self.plot.figures)

    def _export(self) -> None:
        if self.report:
            self.exports.report(self.report)


def show_report(parent: QWidget, session: Session, exports: Exports, report: Report) -> None:
    dialog = Dialog(parent, session.jobs, report.title, 1040, 660)
    report = report.flattened()
    view = ReportView(dialog, session, exports, wordy=len(report.lines) > MOST_LINES)
    dialog.lay_out(view, None, view.export, button("Close", "Close this report", dialog.accept))
    view.show_report(report)
    dialog.show()
