"""Driving the window with real mouse and key events."""

from unittest.mock import patch

from PySide6.QtCore import QPoint, QPointF, QSettings, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QScrollArea

from tagview.gui.panels.panel import PANELS
from tagview.gui.widgets.basic import Section
from tagview.gui.widgets.messages import Button, Chooser
from tagview.gui.window import MainWindow
from tagview.results.layers import FieldLayer

LEFT, Key = Qt.MouseButton.LeftButton, Qt.Key
PATIENCE = 120_000  # milliseconds; enough for the first compile on a slow machine


class Answers(Chooser):
    """Stands in for the system's own file dialogs and questions."""

    def __init__(self, parent, settings):
        super().__init__(parent, settings)
        self.path, self.answer, self.questions = None, Button.Discard, []

    def files(self, *_):
        return self.path

    def file(self, *_):
        return self.path

    folder = target = file

    def ask(self, question, buttons):
        self.questions.append(question)
        return self.answer if buttons & self.answer else Button.Yes


def mending(warnings, text):
    """The button of the warning that has these words, if there is one."""
    return next((notice.buttons[0] for notice in warnings.shown if text in notice.text), None)


class User:
    def __init__(self, folder):
        with patch("tagview.gui.window.Chooser", Answers):
            self.window = MainWindow(QSettings(str(folder / "settings.ini"), QSettings.Format.IniFormat))
        self.answers = self.window.chooser
        self.session, self.playback, self.view = self.window.session, self.window.playback, self.window.player.view
        self.window.resize(1366, 740)
        self.window.show()
        self.window.activateWindow()
        QTest.qWaitForWindowActive(self.window)

    @property
    def study(self):
        return self.session.study

    @property
    def figure(self):
        return self.window.player.figures[0]

    @property
    def field(self):
        return self.figure.find(FieldLayer).values

    def settle(self):
        """Wait until nothing is running, and the panels show the study as it is."""
        for _ in range(PATIENCE // 5):
            QTest.qWait(5)
            if not self.session.jobs.running:
                QTest.qWait(35)
                if not any(panel._timer.isActive() for panel in self.window.tabs.panels.values()):
                    QApplication.sendPostedEvents()  # a new control is shown by one of these
                    if not self.session.jobs.running:
                        return
        raise TimeoutError([job.label for job in self.session.jobs.running])

    def open(self, study):
        self.session.open(study)
        self.playback.play(False)
        self.playback.go(0)
        self.settle()

    def menu(self, name, path=None):
        self.answers.path = path
        self.window.commands.actions[name].trigger()
        self.settle()

    def dialog(self, kind):
        (found,) = [
            widget for widget in QApplication.topLevelWidgets() if type(widget).__name__ == kind and widget.isVisible()
        ]
        return found

    def panel(self, title):
        """Open it, unless it is open."""
        tabs = self.window.tabs
        if tabs.folded or tabs.tabText(tabs.currentIndex()) != title:
            self.click_rail(title)
        return tabs.panels[title]

    def click_rail(self, title):
        rail = self.window.tabs.rail
        QTest.mouseClick(rail, LEFT, pos=rail.tabRect(list(PANELS).index(title)).center())
        self.settle()

    def pick_view(self, button, name):
        """From the list that a button of the view bar opens."""
        QTest.mouseClick(button, LEFT)
        QTest.mouseClick(QApplication.activePopupWidget().buttons[name], LEFT)
        self.window.activateWindow()
        self.settle()

    def unfold(self, widget):
        """Open the panel and the sections that hold a widget."""
        if (tabs := self.window.tabs).folded and tabs.isAncestorOf(widget):
            self.click_rail(tabs.tabText(tabs.currentIndex()))
        for section in widget.window().findChildren(Section):
            if section.content.isAncestorOf(widget) and not section.heading.isChecked():
                self.click(section.heading)

    def _reach(self, widget):
        self.unfold(widget)
        for area in widget.window().findChildren(QScrollArea):
            if area.isAncestorOf(widget):
                area.ensureWidgetVisible(widget)
        assert widget.isVisible() and widget.isEnabled()

    def click(self, widget):
        self._reach(widget)
        QTest.mouseClick(widget, LEFT, pos=QPoint(8, widget.height() // 2))
        self.settle()

    def type(self, widget, text):
        self._reach(widget)
        widget.setFocus()
        widget.selectAll()
        QTest.keyClicks(widget, text)
        QTest.keyClick(widget, Key.Key_Return)
        self.settle()

    def choose(self, box, text):
        self._reach(box)
        QTest.mouseClick(box, LEFT)
        box.view().setCurrentIndex(box.model().index(box.findText(text, Qt.MatchFlag.MatchStartsWith), 0))
        QTest.keyClick(box.view(), Key.Key_Return)
        box.activateWindow()  # which a window manager would do
        self.settle()

    def click_cell(self, table, row, column):
        self._reach(table)
        table.scrollTo(index := table.source.index(row, column))
        box = table.visualRect(index)
        QTest.mouseClick(table.viewport(), LEFT, pos=QPoint(box.left() + 9, box.center().y()))

    def type_cell(self, table, row, column, text):
        self.click_cell(table, row, column)
        QTest.keyClick(table, Key.Key_F2)
        self.type(table.indexWidget(table.currentIndex()), text)

    def key(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self.view.setFocus()
        QTest.keyClick(self.view, key, modifier)

    def pixel(self, place, view=None):
        """Of a cell's centre, or of a longitude and latitude."""
        pane = (view or self.view).maps[0]
        return pane.projection.point(
            *(place if isinstance(place, tuple) else pane.figure.study.grid.place(place))
        ).toPoint()

    def drag(self, *places, view=None, settle=True):
        """With one place it is a click."""
        target, pixels = (view or self.view).viewport(), [self.pixel(place, view) for place in places]
        QTest.mousePress(target, LEFT, pos=pixels[0])
        for pixel in pixels[1:]:
            QTest.mouseMove(target, pixel)
        QTest.mouseRelease(target, LEFT, pos=pixels[-1])
        if settle:
            self.settle()

    def wheel(self, place, notches):
        self.wheel_at(self.view.viewport(), self.pixel(place), notches)

    def wheel_at(self, widget, pixel, notches):
        at = QPointF(pixel)
        how = (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False)
        QApplication.sendEvent(widget, QWheelEvent(at, at, QPoint(), QPoint(0, 120 * notches), *how))
