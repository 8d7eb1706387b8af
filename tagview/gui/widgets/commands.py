"""Commands, and the menus and buttons that are made from them."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QPushButton

from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import button
from tagview.gui.widgets.entries import finish_typing


class Command(NamedTuple):
    text: str  # with & before its key in the menu
    hint: str
    act: Callable[[], object]
    keys: str = ""  # shortcuts, parted by semicolons
    when: Callable[[Session], object] = lambda session: not session.empty  # it is enabled
    detail: Callable[[Session], str] = lambda session: ""  # follows the text
    chosen: bool | None = None  # at the start, for one of a menu's alternatives

    @property
    def name(self) -> str:
        text, _, _ = self.text.partition("\t")
        return text.replace("&", "").rstrip("…")


class Menu(NamedTuple):
    title: str
    entries: Sequence["Command | Menu | ListedMenu | None"]  # None is a separator


class ListedMenu(NamedTuple):
    """A submenu of names, which are listed afresh each time."""

    title: str
    names: Callable[[], Iterable[str]]
    act: Callable[[str], object]


class Commands(QObject):
    """One action for each command, kept up with the session. Any menu can show it."""

    def __init__(self, bar: QMenuBar, session: Session, menus: Iterable[Menu]) -> None:
        super().__init__(bar)
        self.session = session
        self.actions: dict[str, QAction] = {}  # by name
        self._commands: list[Command] = []
        self._states: dict[str, tuple[str, bool]] = {}
        for title, entries in menus:
            self._fill(menu := bar.addMenu(title), entries)
            menu.setToolTipsVisible(True)
        session.changed.connect(self.refresh)
        session.playback.reset.connect(self.refresh)
        self.refresh()

    def button(self, name: str, text: str = "", hint: str = "") -> QPushButton:
        """It has the command's own words, unless it is given others."""
        action = self.actions[name]
        widget = button(text or action.text().replace("&", ""), hint or action.toolTip(), action.trigger)
        widget.setEnabled(action.isEnabled())
        action.enabledChanged.connect(widget.setEnabled)
        return widget

    def _fill(self, menu: QMenu, entries: Iterable[Command | Menu | ListedMenu | None]) -> None:
        alternatives = QActionGroup(menu)
        for entry in entries:
            if entry is None:
                menu.addSeparator()
            elif isinstance(entry, Menu):
                self._fill(menu.addMenu(entry.title), entry.entries)
            elif isinstance(entry, ListedMenu):
                menu.aboutToShow.connect(partial(_relist, menu.addMenu(entry.title), entry))
            else:
                action = self.actions[entry.name] = menu.addAction(entry.text)
                action.setShortcuts([QKeySequence(key) for key in entry.keys.split(";") if key])
                action.setToolTip(entry.hint)
                action.triggered.connect(finish_typing)
                action.triggered.connect(lambda _=False, act=entry.act: act())
                if entry.chosen is not None:
                    alternatives.addAction(action).setCheckable(True)
                    action.setChecked(entry.chosen)
                self._commands.append(entry)

    def refresh(self) -> None:
        for command, (name, action) in zip(self._commands, self.actions.items(), strict=True):
            detail, enabled = state = command.detail(self.session), bool(command.when(self.session))
            if self._states.get(name) != state:
                self._states[name] = state
                action.setText(f"{command.text}: {detail.replace('&', '&&')}" if detail else command.text)
                action.setEnabled(enabled)


def _relist(menu: QMenu, listing: ListedMenu) -> None:
    menu.clear()
    for name in listing.names():
        menu.addAction(name.replace("&", "&&")).triggered.connect(lambda _=False, name=name: listing.act(name))
    menu.setEnabled(not menu.isEmpty())
