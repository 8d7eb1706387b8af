"""The menus and their shortcuts."""

from collections.abc import Callable
from functools import partial
from html import escape
from importlib import import_module
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMessageBox

from tagview import __version__
from tagview.study.opening import EXAMPLE, EXAMPLES

if TYPE_CHECKING:
    from tagview.gui.window import MainWindow

ANALYSES = {
    "&Design an experiment…": (
        "design.DesignDialog",
        "Try release sites, numbers and reporting rates on made-up returns",
    ),
    "Fleet &interaction…": ("interaction.InteractionDialog", "Remove or scale fleets, or close an area"),
    "&Population and yield…": ("population.PopulationDialog", "Step one group's effort from none to double"),
    "&Half-life…": ("half_life.HalfLifeDialog", "How long fish stay in each region or zone"),
    "&Transfer between sites…": ("transfer.TransferDialog", "Simulate or fit bulk transfer"),
}
KEYS = {
    "Space": "Play or pause",
    "Left, Right": "Step, in the timeline's unit",
    "Shift+Left, Shift+Right": "Step by single ADI steps, or by the walk's days",
    "Up, Down": "Step by months",
    "Page Up, Page Down": "Step by years",
    "Home, End": "Go to the first or the last month",
    "F6": "Move between the map and the panel",
    "Alt+arrows": "On the map: move a cell cursor, which pans as it goes",
    "Enter": "On the map: act at the cursor, as a click or as each end of a drag",
    "F2, Delete": "In a table: edit a value, or delete the row",
}
ABOUT = (
    f"<h3>tagview {__version__}</h3><p>Simulate, fit and film the movement of tagged fish. MIT licence.</p>"
    "<p>The model is that of Sibert, Hampton, Fournier and Bills (1999), and of John Sibert's tagest and tagmove.</p>"
    "<p>Coastlines are from Natural Earth, relief is from NOAA's ETOPO5, and the typeface is Inter.</p>"
)


class Menus(QObject):
    def __init__(self, main: "MainWindow") -> None:
        super().__init__(main)
        self.main = main
        self.actions: dict[str, QAction] = {}  # by their plain text
        self._need_a_study: list[QAction] = []
        for title, add in (
            ("&File", self._file),
            ("&Edit", self._edit),
            ("&View", self._view),
            ("&Playback", self._playback),
            ("&Analyses", self._analyses),
            ("&Help", self._help),
        ):
            menu = main.menuBar().addMenu(title)
            menu.setToolTipsVisible(True)
            add(menu)
        main.session.changed.connect(self._refresh)
        main.playback.reset.connect(self._refresh)
        self._refresh()

    def _add(
        self, menu: QMenu, text: str, hint: str, act: Callable[[], Any], *keys: str, always: bool = False
    ) -> QAction:
        action = self.actions[text.split("\t")[0].replace("&", "").rstrip("…")] = menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setToolTip(hint)
        action.triggered.connect(lambda: act())
        if not always:
            self._need_a_study.append(action)
        return action

    def _file(self, menu: QMenu) -> None:
        files, data, exports, add = self.main.files, self.main.data_files, self.main.exports, self._add
        add(menu, "&New study…", "Choose a domain, and make its land mask", files.new, "Ctrl+N", always=True)
        add(menu, "&Open…", "Open a study file, or a .par, fit or .prn file", files.choose, "Ctrl+O", always=True)
        add(menu, "Open &folder…", "Open a domain or fit folder", files.choose_folder, "Ctrl+Shift+O", always=True)
        self.recent, examples = menu.addMenu("Open &recent"), menu.addMenu("Open e&xample")
        menu.aboutToShow.connect(self._list_recent)
        for name in EXAMPLES:
            add(
                examples,
                name.capitalize(),
                "Its data are simulated",
                partial(files.open, EXAMPLE + name),
                always=True,
            )
        menu.addSeparator()
        add(menu, "&Save", "Save as a tagview study file", files.save, "Ctrl+S")
        add(menu, "Save &as…", "Save as another tagview study file", files.save_as, "Ctrl+Shift+S")
        add(menu, "Write &tagest files…", "Write .prn, .pos, .par, .ifr and .tag", files.save_tagest)
        menu.addSeparator()
        hint = "Start a study from effort, releases or returns, or add them to this one"
        add(menu, "Import &data…", hint, data.import_data, "Ctrl+I", always=True)
        add(menu, "Add o&verlay…", "Draw zones or outlines on the map", data.add_overlay)
        add(menu, "&Import mask…", "Replace the land mask with one from a CSV file", data.import_mask)
        add(menu, "Export mas&k…", "Write the land mask as CSV", data.export_mask)
        menu.addSeparator()
        add(menu, "Export &movie…", "Make an MP4, a GIF or PNG frames", exports.movie, "Ctrl+E")
        add(menu, "Export &picture…", "Save what is on show as PNG, SVG or PDF", exports.still, "Ctrl+Shift+E")
        add(menu, "Export n&umbers…", "Save the numbers of what is on show as CSV", exports.numbers)
        menu.addSeparator()
        add(menu, "&Quit", "Close tagview", self.main.close, "Ctrl+Q", always=True)

    def _list_recent(self) -> None:
        self.recent.clear()
        for name in self.main.files.recent:
            self.recent.addAction(name.replace("&", "&&")).triggered.connect(
                lambda _=False, name=name: self.main.files.open(name)
            )
        self.recent.setEnabled(not self.recent.isEmpty())

    def _edit(self, menu: QMenu) -> None:
        self._add(menu, "&Undo", "Take back the last change", self.main.session.undo, "Ctrl+Z", always=True)
        self._add(menu, "&Redo", "Make it again", self.main.session.redo, "Ctrl+Shift+Z", "Ctrl+Y", always=True)
        menu.addSeparator()
        self._add(menu, "Change &domain…", "Change the extent or the cell size", self.main.files.change_domain)
        self._add(
            menu, "&Copy picture", "Copy what is on show to the clipboard", self.main.exports.copy, "Ctrl+Shift+C"
        )

    def _view(self, menu: QMenu) -> None:
        main, add = self.main, self._add
        for at in range(main.tabs.count()):
            title = main.tabs.tabText(at)
            add(
                menu,
                f"{title} panel",
                main.tabs.tabToolTip(at),
                partial(main.panel, title),
                f"Ctrl+{at + 1}",
            )
        add(menu, "&Map or panel", "Move the keyboard between the map and the panel", self._switch_focus, "F6")
        menu.addSeparator()
        add(menu, "Zoom &in", "The wheel zooms too", lambda: main.player.view.zoom(2), "Ctrl++", "Ctrl+=")
        add(menu, "Zoom &out", "The wheel zooms too", lambda: main.player.view.zoom(-2), "Ctrl+-")
        add(menu, "&Whole domain", "Zoom all the way out", lambda: main.playback.set_look(area=None), "Ctrl+0")
        menu.addSeparator()
        add(menu, "&Pin this run", "Keep this run to compare with, as you edit", main.files.pin, "Ctrl+P")
        add(menu, "&Compare with…", "Open a second fit or study beside this one", main.files.choose_second)
        add(menu, "&Unpin", "Forget the second run", main.files.unpin, always=True)
        menu.addSeparator()
        group = QActionGroup(self)
        for choice, text in (("system", "Follow the &system"), ("light", "&Light"), ("dark", "&Dark")):
            action = add(menu, text, "The colours of the window", partial(main.set_appearance, choice), always=True)
            action.setCheckable(True)
            action.setChecked(choice == main.appearance)
            group.addAction(action)

    def _switch_focus(self) -> None:
        (self.main.tabs if self.main.player.view.hasFocus() else self.main.player).setFocus()

    def _playback(self, menu: QMenu) -> None:
        """These keys are not shortcuts, which would take them from the tables and boxes that need them."""
        playback, add = self.main.playback, self._add
        add(menu, "&Play or pause\tSpace", "Play through the months", lambda: playback.play(not playback.playing))
        add(menu, "&Next month\tUp", "Step forward a month", lambda: playback.step(1, "month"))
        add(menu, "P&revious month\tDown", "Step back a month", lambda: playback.step(-1, "month"))
        add(menu, "Next ADI &step\tShift+Right", "Take one step of the solver", lambda: playback.step(1, "step"))
        add(menu, "Previous ADI s&tep\tShift+Left", "Go back one step of the solver", lambda: playback.step(-1, "step"))
        add(
            menu,
            "&Go to date",
            "Type a year and a month",
            self.main.player.timeline.ask_for_date,
            "Ctrl+G",
        )

    def _analyses(self, menu: QMenu) -> None:
        def show(name: str) -> None:
            module, name = name.split(".")
            getattr(import_module(f"tagview.gui.analyses.{module}"), name)(self.main).show()

        for text, (name, hint) in ANALYSES.items():
            self._add(menu, text, hint, partial(show, name))

    def _help(self, menu: QMenu) -> None:
        rows = "".join(
            f"<tr><td><b>{escape(keys)}</b>&nbsp;&nbsp;</td><td>{escape(does)}</td></tr>" for keys, does in KEYS.items()
        )
        self._add(
            menu,
            "&Keys",
            "What the keyboard does",
            lambda: self._inform("Keys", f"<table>{rows}</table>"),
            "F1",
            always=True,
        )
        self._add(menu, "&About", "The version, and credits", lambda: self._inform("About tagview", ABOUT), always=True)

    def _inform(self, title: str, html: str) -> None:
        box = QMessageBox(QMessageBox.Icon.NoIcon, title, html, parent=self.main)
        box.finished.connect(box.deleteLater)
        box.open()

    def _refresh(self) -> None:
        session = self.main.session
        for action in self._need_a_study:
            action.setEnabled(not session.empty)
        for name, step in (("Undo", session.history.undo_label), ("Redo", session.history.redo_label)):
            self.actions[name].setText(f"&{name}" + (": " + step.replace("&", "&&") if step else ""))
            self.actions[name].setEnabled(bool(step))
        self.actions["Unpin"].setEnabled(session.playback.subject.pinned is not None)
