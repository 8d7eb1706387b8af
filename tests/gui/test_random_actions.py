"""A seeded user who does anything, in any order, without waiting."""

import os
import random
import shutil

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QApplication, QComboBox, QDialog, QMenu, QTableView

from tagview import open_study
from tagview.gui.map.view_bar import ViewList
from tagview.gui.panels.panel import PANELS
from tagview.results.layers import Motions
from tagview.study.looks import PROJECTIONS, PlaceLabel
from tests.gui.user import LEFT, Key
from tests.study.test_environment import write_netcdf
from tests.support import DATA, RAW

ACTIONS = int(os.environ.get("TAGVIEW_RANDOM_ACTIONS", 300))
SEEDS = [int(seed) for seed in os.environ.get("TAGVIEW_RANDOM_SEEDS", "1 2").split()]
STUDIES = ["strait/fit", "strait/mixed", "hawaii/effortless1", "format-1/study.toml"]
TEXTS = ["0", "1", "2", "3", "0.2", "12", "-1", "", "abc", "1e99", "1991-09", "1980-01", "160W 20N", "<i>&"]
KEYS = [
    Key.Key_Left,
    Key.Key_Right,
    Key.Key_Up,
    Key.Key_End,
    Key.Key_Space,
    Key.Key_Return,
    Key.Key_Delete,
    Key.Key_Escape,
]
MODIFIERS = [Qt.KeyboardModifier.NoModifier] * 3 + [Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.AltModifier]
ENDINGS = {"movie": ".gif", "picture": ".png", "plot": ".svg", "Save the study": ".toml", "Write .par": ".par"}
ENDINGS["zones"] = ".eez"


class Monkey:
    def __init__(self, user, folder, seed):
        self.user, self.random, self.folder = user, random.Random(seed), folder
        data = shutil.copytree(DATA, folder.parent / "data")  # Save writes over the study that is open
        self.studies = studies = [data / name for name in STUDIES]
        answers = user.answers
        answers.target = lambda title, *_: (
            folder / ("out" + next((end for word, end in ENDINGS.items() if word in title), ".csv"))
        )
        answers.folder = lambda title: self.random.choice(studies[:3]) if title.startswith("Open") else folder
        field = write_netcdf(folder.parent / "sst.nc", open_study(studies[0]))
        answers.file = lambda title, *_: (
            field if "field" in title else self.random.choice([*studies, RAW / "tags.dat", None])
        )
        answers.files = lambda *_: self.random.sample([*RAW.iterdir(), DATA / "README.md"], 1)

    @property
    def top(self):
        dialogs = [each for each in self.user.window.findChildren(QDialog) if each.isVisible()]
        return QApplication.activeModalWidget() or (dialogs[-1] if dialogs else self.user.window)

    def pick(self, kind):
        found = [
            each
            for each in self.top.findChildren(kind)
            if each.isVisible() and each.isEnabled() and each.window() is self.top
        ]
        return self.random.choice(found) if found else None

    def point(self, widget):
        return QPoint(self.random.randrange(max(widget.width(), 1)), self.random.randrange(max(widget.height(), 1)))

    def button(self):
        if button := self.pick(QAbstractButton):
            QTest.mouseClick(button, LEFT, pos=QPoint(6, button.height() // 2))

    def entry(self):
        if (entry := self.pick(QAbstractSpinBox)) and entry.accessibleName() not in ("Dask scheduler", "Keep in"):
            entry.selectAll()
            QTest.keyClicks(entry, self.random.choice(TEXTS))
            QTest.keyClick(entry, self.random.choice([Key.Key_Return, Key.Key_Up]))

    def choice(self):
        if box := self.pick(QComboBox):
            for _ in range(self.random.choice([1, 1, 5])):
                QTest.keyClick(box, self.random.choice([Key.Key_Down, Key.Key_Down, Key.Key_Up]))

    def table(self):
        if table := self.pick(QTableView):
            QTest.mouseClick(table.viewport(), LEFT, pos=self.point(table.viewport()))
            QTest.keyClick(table, self.random.choice([Key.Key_F2, Key.Key_F2, Key.Key_Delete, Key.Key_Down]))
            if (editor := table.indexWidget(table.currentIndex())) and self.random.random() < 0.9:
                QTest.keyClicks(editor, self.random.choice(TEXTS))
                QTest.keyClick(editor, Key.Key_Return)

    def mouse(self):
        timeline = self.user.window.player.timeline.scrubber
        if view := self.pick(type(self.user.view)):
            target = timeline if self.top is self.user.window and self.random.random() < 0.2 else view.viewport()
            start, button = self.point(target), self.random.choice([LEFT, LEFT, LEFT, Qt.MouseButton.RightButton])
            QTest.mousePress(target, button, pos=start)
            QTest.mouseMove(target, end := self.random.choice([start, start + QPoint(40, -25), self.point(target)]))
            if self.random.random() < 0.1:
                self.menu()
            QTest.mouseRelease(target, button, pos=end)

    def mend(self):
        """Paint land or sea, mend whatever that spoils, and choose a shift."""
        if self.top is self.user.window:
            panel, target = self.user.window.tabs.enter("Land mask"), self.user.view.viewport()
            QTest.mouseClick(self.random.choice(list(panel.paints.values())), LEFT)
            QTest.mousePress(target, LEFT, pos=self.point(target))
            QTest.mouseRelease(target, LEFT, pos=self.point(target))
            for notice in panel.flags.shown[:1]:
                QTest.mouseClick(notice.buttons[0], LEFT)
            QTest.qWait(self.random.choice([0, 170]))  # until the edit is being weighed
            shifts = self.user.window.tabs.enter("Shifts")
            shifts.table.selectRow(self.random.randrange(3))
            QTest.mouseClick(shifts.records.viewport(), LEFT, pos=self.point(shifts.records.viewport()))

    def negatives(self):
        """Follow a cohort with too few steps, step into its month, and take any cure that is offered."""
        user = self.user
        if self.top is user.window and len(cohorts := user.playback.results.model.releases.cohort):
            user.session.edit("Take two steps", lambda study: study.with_options(steps=2))
            user.playback.follow([int(self.random.choice(cohorts))])
            QTest.keyClick(user.view, Key.Key_Right, Qt.KeyboardModifier.ShiftModifier)
            QTest.qWait(self.random.choice([0, 25, 140]))
            if user.window.status.cure.isVisible():
                QTest.mouseClick(user.window.status.cure, LEFT)

    def fads(self):
        """Paint FADs or close some, and now and then do something else on the way."""
        if self.top is self.user.window:
            section, target = self.user.window.tabs.enter("Run").fads, self.user.view.viewport()
            section.heading.setChecked(True)
            QTest.mouseClick(self.random.choice([section.paint, section.close_area]), LEFT)
            QTest.mousePress(target, LEFT, pos=self.point(target))
            if self.random.random() < 0.3:
                self.random.choice([self.key, self.menu, self.panel])()
            QTest.mouseRelease(target, LEFT, pos=self.point(target))

    def fished_area(self):
        """Draw one, if the study has a fleet with no effort."""
        if self.top is self.user.window:
            panel, target = self.user.window.tabs.enter("Fit"), self.user.view.viewport()
            QTest.keyClick(panel.free.controls["Conditional on recapture"], Key.Key_Space)
            QTest.mouseClick(panel.conditional.draw, LEFT)
            QTest.mousePress(target, LEFT, pos=self.point(target))
            QTest.mouseRelease(target, LEFT, pos=self.point(target))

    def warm(self):
        """Give a field an offset, and compare the runs."""
        if self.top is self.user.window:
            fields = self.user.window.tabs.enter("Study").environment
            fields.table.selectRow(self.random.randrange(3))
            (entry := fields.form.controls["Offset"]).selectAll()
            QTest.keyClicks(entry, self.random.choice(TEXTS))
            QTest.keyClick(entry, Key.Key_Return)
            QTest.mouseClick(fields.compare, LEFT)

    def fold(self):
        """Click the rail, or leave the map alone."""
        if self.top is self.user.window:
            rail = self.user.window.tabs.rail
            at = self.random.choice([rail.currentIndex(), self.random.randrange(rail.count())])
            QTest.mouseClick(rail, LEFT, pos=rail.tabRect(at).center())
            if self.random.random() < 0.3:
                QTest.keyClick(self.user.view, Key.Key_F11)

    def view(self):
        """Change, add or remove one."""
        bar = self.user.window.player.bar
        shown = [each for each in (*bar.views, *bar.removers, bar.more) if each.isVisible()]
        if self.top is self.user.window and shown:
            QTest.mouseClick(self.random.choice(shown), LEFT)
            if isinstance(popup := QApplication.activePopupWidget(), ViewList):
                QTest.mouseClick(self.random.choice(list(popup.buttons.values())), LEFT)

    def divider(self):
        """Pin the run, drag the line between before and after, and now and then do something else on the way."""
        view = self.user.view
        if self.top is self.user.window:
            self.user.window.commands.actions["Pin this run"].trigger()
            for pane in [pane for pane in view.maps if pane.divider_x is not None]:
                grip = QPoint(pane.divider_x, round(pane.projection.rect.center().y()))
                QTest.mousePress(view.viewport(), LEFT, pos=grip)
                QTest.mouseMove(view.viewport(), end := self.point(view))
                if self.random.random() < 0.3:
                    self.random.choice([self.key, self.menu, self.panel])()
                QTest.mouseRelease(view.viewport(), LEFT, pos=end)

    def project(self):
        self.user.playback.set_look(projection=self.random.choice(PROJECTIONS))

    def what_if(self):
        """Ask about any cell, sea or not, and drag the point away."""
        user, grid = self.user, self.user.study.grid
        if self.top is user.window:
            cells = [self.random.randrange(grid.size) for _ in range(3)]
            ask = self.random.choice([user.window.what_if.release_at, user.window.what_if.trace_back_from])
            ask(*grid.place(cells[0]))
            if user.window.what_if.intervals.isVisible() and self.random.random() < 0.3:
                user.window.what_if.intervals.click()
            if user.view.maps:
                user.drag(*cells, settle=False)

    def handle(self):
        """Drag a region's arrow or circle, and now and then do something else on the way."""
        view = self.user.view
        if self.top is self.user.window and (maps := [pane for pane in view.maps if pane.figure.find(Motions)]):
            motions, target = maps[0].figure.find(Motions), view.viewport()
            for lon, lat in list(zip(motions.lon, motions.lat, strict=True))[:1]:
                start = maps[0].projection.point(lon, lat).toPoint() + QPoint(self.random.choice([0, 13]), 0)
                QTest.mousePress(target, LEFT, pos=start)
                QTest.mouseMove(target, end := start + QPoint(*(self.random.randint(-60, 60) for _ in "xy")))
                if self.random.random() < 0.3:
                    self.random.choice([self.key, self.menu, self.panel])()
                QTest.mouseRelease(target, LEFT, pos=end)

    def scene(self):
        """Add a scene, drag one or scrub, and now and then do something else on the way."""
        story, actions = self.user.window.story, self.user.window.commands.actions
        if self.top is self.user.window:
            actions["Add scene" if len(story.editor.scenes) < 2 else "Edit the story"].trigger()
            if story.editor.on:
                at = self.random.randrange(-1, len(story.editor.scenes) + 1)
                x = round(story.bar.strip.box(at).center().x())
                self.drag(story.bar.strip, QPoint(x, self.random.choice([5, 40, 40])))

    def frame(self):
        """On the story's frame: type, drag, zoom, or take an offer."""
        self.scene()
        stage = self.user.window.story.stage
        for _ in range(3):
            QTest.qWait(self.random.choice([0, 40, 40]))
            if self.top is self.user.window and stage.isVisible() and not QApplication.activePopupWidget():
                at, how = self.point(stage), self.random.randrange(5)
                if how == 0:
                    self.user.wheel_at(stage, at, self.random.choice([-3, 1, 4]))
                elif how == 1:
                    QApplication.sendEvent(stage, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, at))
                else:
                    self.drag(stage, stage.words_box.center().toPoint() if how == 2 else at)
            if stage.words.isVisible():
                QTest.keyClicks(stage.words, self.random.choice(TEXTS))

    def drag(self, widget, start):
        QTest.mousePress(widget, LEFT, pos=start)
        QTest.mouseMove(widget, end := self.point(widget))
        if self.random.random() < 0.3:
            self.random.choice([self.key, self.menu, self.panel])()
        QTest.mouseRelease(widget, LEFT, pos=end)

    def label(self):
        """Drag the words or the tip of an arrow, and now and then do something else on the way."""
        user, view = self.user, self.user.view
        if self.top is user.window and view.maps and not user.session.empty:
            if not user.playback.look.labels:
                ends = (view.maps[0].projection.inverse(self.point(view).toPointF()) for _ in "ab")
                user.window.labels.change("Add an arrow", None, PlaceLabel("Here", *next(ends), next(ends)))
            for label in user.playback.look.labels[:1]:
                start = user.pixel(self.random.choice([label[1:3], label.points_at or label[1:3]]))
                QTest.mousePress(view.viewport(), LEFT, pos=start)
                QTest.mouseMove(view.viewport(), end := self.point(view))
                if self.random.random() < 0.3:
                    self.random.choice([self.key, self.menu, self.panel])()
                QTest.mouseRelease(view.viewport(), LEFT, pos=end)

    def offer(self):
        if self.top is self.user.window:
            QTest.mouseClick(self.user.view.viewport(), Qt.MouseButton.RightButton, pos=self.point(self.user.view))
            for _ in range(self.random.randrange(9) * bool(popup := QApplication.activePopupWidget())):
                QTest.keyClick(popup, Key.Key_Down)

    def key(self):
        QTest.keyClick(
            self.user.window.player.focusProxy() if self.top is self.user.window else self.top,
            self.random.choice(KEYS),
            self.random.choice(MODIFIERS),
        )

    def panel(self):
        if self.top is self.user.window:
            self.user.window.tabs.enter(self.random.choice(list(PANELS)))
        else:
            self.top.close()

    def menu(self):
        actions = self.user.window.commands.actions
        name = self.random.choice(
            [name for name in actions if name not in ("Quit", "Skipjack", "Light", "Dark")] + ["Undo", "Redo"] * 6
        )
        if not QApplication.activeModalWidget():
            actions[name].trigger()

    def act(self):
        kinds = {
            self.button: 5,
            self.entry: 3,
            self.choice: 3,
            self.mend: 0.3,
            self.negatives: 0.3,
            self.fads: 0.3,
            self.fished_area: 0.1,
            self.warm: 0.1,
            self.fold: 0.7,
            self.view: 1.5,
            self.divider: 0.4,
            self.project: 0.5,
            self.table: 3,
            self.mouse: 5,
            self.what_if: 0.5,
            self.handle: 1,
            self.scene: 0.7,
            self.frame: 0.5,
            self.label: 0.7,
            self.offer: 1,
            self.key: 3,
            self.panel: 2,
            self.menu: 2,
        }
        self.random.choices(list(kinds), list(kinds.values()))[0]()
        QTest.qWait(self.random.choice([0, 0, 0, 2, 25]))
        if isinstance(popup := QApplication.activePopupWidget(), QMenu):
            QTest.keyClick(popup, Key.Key_Down)
            QTest.keyClick(popup, Key.Key_Return)
        if popup := QApplication.activePopupWidget():
            popup.close()


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_breaks_and_undo_restores_the_study(user, tmp_path, seed):
    (folder := tmp_path / "out").mkdir()
    monkey, opened = Monkey(user, folder, seed), []
    user.session.opened.connect(lambda: opened.append((user.study, user.study.regions.copy(), user.study.parameters)))
    user.open(open_study(monkey.studies[0]))
    for _ in range(ACTIONS):
        monkey.act()
    while user.session.history.undo_label:
        user.session.undo()
    study, regions, parameters = opened[-1]
    assert user.study is study and (study.regions == regions).all() and study.parameters == parameters
    assert user.window.close()  # in the middle of whatever is running
