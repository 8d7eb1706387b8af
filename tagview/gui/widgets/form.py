"""Rows of controls, each tied to one part of an immutable value."""

from collections.abc import Callable, Mapping
from dataclasses import is_dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLabel, QWidget

from tagview.gui.widgets.basic import Notice, row, tip
from tagview.gui.widgets.entries import Choice, Entry, EntryKind, kind_of, optional
from tagview.study.options import SWITCH, Option

Change = Callable[[str, Callable[[Any], Any], object], None]
"""Takes a label for undo, a function from the old whole to the new, and a gesture. It may raise `InputError`."""
When = Callable[[Any], bool] | None  # whether a control is enabled, given the whole
Choices = Mapping[str, Any] | Callable[[Any], Mapping[str, Any]]


class Part(NamedTuple):
    get: Callable[[Any], Any]
    put: Callable[[Any, Any], Any]


def _get(whole: Any, name: str) -> Any:
    return whole[int(name)] if name.isdigit() else getattr(whole, name)


def _put(whole: Any, names: list[str], value: Any) -> Any:
    name = names[0]
    value = _put(_get(whole, name), names[1:], value) if names[1:] else value
    if name.isdigit():
        return (*whole[: int(name)], value, *whole[int(name) + 1 :])
    return replace(whole, **{name: value}) if is_dataclass(whole) else whole._replace(**{name: value})  # type: ignore[type-var]


def part_at(path: str | Part) -> Part:
    """The part of a value that a dotted path names, such as `options.steps` or `bounds.mortality.0`."""
    if isinstance(path, Part):
        return path
    names = path.split(".")
    return Part(lambda whole: reduce(_get, names, whole), lambda whole, value: _put(whole, names, value))


def end_of(last: bool, ends: Part, usual: Callable[[Any], Any]) -> Part:
    """One end of an optional pair. Setting it alone takes the other end from `usual`, and None clears both."""

    def get_end(whole: Any) -> Any:
        low, high = ends.get(whole) or (None, None)
        return high if last else low

    def put_end(whole: Any, value: Any) -> Any:
        if value is None or not (pair := ends.get(whole) or usual(whole)):
            return ends.put(whole, None)
        low, high = pair
        return ends.put(whole, (low, value) if last else (value, high))

    return Part(get_end, put_end)


class Form(QWidget):
    def __init__(self, read: Callable[[], Any], change: Change) -> None:
        super().__init__()
        self.read, self.change, self.error = read, change, Notice(error=True)
        self.controls: dict[str, Any] = {}  # by label
        self._refreshers: list[Callable[[Any], None]] = []
        self._rows = QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setVerticalSpacing(5)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._rows.addRow(self.error)

    def refresh(self) -> None:
        whole = self.read()
        for refresher in self._refreshers:
            refresher(whole)

    def add(self, name: str, *widgets: QWidget) -> None:
        """A row. With no name it takes the whole width."""
        content, at = widgets[0] if len(widgets) == 1 else row(*widgets), self._rows.rowCount() - 1
        if name:
            title = QLabel(name, textFormat=Qt.TextFormat.PlainText)
            title.setBuddy(widgets[0])
            title.setToolTip(widgets[0].toolTip())
            self._rows.insertRow(at, title, content)
        else:
            self._rows.insertRow(at, content)

    def only_when(self, when: Callable[[Any], bool], *parts: QWidget) -> None:
        """The row that was added last, or just these `parts` of it, is hidden while this does not hold."""
        at = self._rows.rowCount() - 2

        def show(whole: Any) -> None:
            for part in parts:
                part.setVisible(when(whole))
            if not parts:
                self._rows.setRowVisible(at, when(whole))

        self._refreshers.append(show)

    def _enter(self, name: str, part: Part, make: Callable[[], Any], gesture: object = None) -> None:
        with self.error.catching():
            value = make()
            if value != part.get(self.read()):
                self.change(f"Change {name}", lambda whole: part.put(whole, value), gesture)
        self.refresh()

    def _register(self, name: str, hint: str, widget: Any, show: Callable[[Any], None], when: When) -> None:
        tip(widget, hint)
        widget.setAccessibleName(name)
        self.controls[name] = widget
        self._refreshers.append(show)
        if when:
            self._refreshers.append(lambda whole: widget.setEnabled(when(whole)))

    def entry_for(
        self, name: str, hint: str, path: str | Part, kind: EntryKind, when: When = None, blank: str = ""
    ) -> Entry:
        part, widget = part_at(path), Entry(kind, blank)
        widget.entered.connect(lambda make, stepped: self._enter(name, part, make, name if stepped else None))
        self._register(name, hint, widget, lambda whole: widget.show_value(part.get(whole)), when)
        return widget

    def entry(
        self, name: str, hint: str, path: str | Part, kind: EntryKind, when: When = None, blank: str = ""
    ) -> None:
        self.add(name, self.entry_for(name, hint, path, kind, when, blank))

    def choice_for(self, name: str, hint: str, path: str | Part, choices: Choices, when: When = None) -> Choice:
        part, widget = part_at(path), Choice()
        widget.chosen.connect(lambda _: self._enter(name, part, lambda: widget.choices[widget.currentText()]))

        def show(whole: Any) -> None:
            widget.offer(choices(whole) if callable(choices) else choices)
            widget.show_value(part.get(whole))

        self._register(name, hint, widget, show, when)
        return widget

    def choice(self, name: str, hint: str, path: str | Part, choices: Choices, when: When = None) -> None:
        self.add(name, self.choice_for(name, hint, path, choices, when))

    def check_for(self, name: str, hint: str, path: str | Part, when: When = None) -> QCheckBox:
        part, widget = part_at(path), QCheckBox(name)
        widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        widget.clicked.connect(lambda checked: self._enter(name, part, lambda: checked))
        self._register(name, hint, widget, lambda whole: widget.setChecked(bool(part.get(whole))), when)
        return widget

    def check(self, name: str, hint: str, path: str | Part, when: When = None) -> None:
        self.add("", self.check_for(name, hint, path, when))

    def option_for(
        self,
        option: Option,
        path: str | Part = "",
        when: When = None,
        like: EntryKind | None = None,
        blank: str = "",
        may_be_none: bool = False,
    ) -> Any:
        """The control that suits the option's type. A path that is empty or ends in a point leads to its field.

        An entry shows `blank` while it is empty.
        """
        if isinstance(path, str) and path[-1:] in ("", "."):
            path += option.field or option.name
        if option.type is SWITCH:
            return self.check_for(option.label, option.hint, path, when)
        if option.type.choices:
            return self.choice_for(option.label, option.hint, path, option.type.choices, when)
        kind = kind_of(option, like)
        return self.entry_for(option.label, option.hint, path, optional(kind) if may_be_none else kind, when, blank)

    def option(self, option: Option, path: str | Part = "", when: When = None, **entry: Any) -> None:
        self.add("" if option.type is SWITCH else option.label, self.option_for(option, path, when, **entry))


class ValueForm(Form):
    """A form that holds its own value."""

    def __init__(self, value: Any, changed: Callable[[], None] = lambda: None) -> None:
        super().__init__(lambda: self.value, lambda label, edit, gesture: self.set(edit(self.value)))
        self.value, self._changed = value, changed

    def set(self, value: Any) -> None:
        self.value = value
        self.refresh()
        self._changed()
