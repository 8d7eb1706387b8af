"""Boxes for one value. None of them changes when the wheel merely scrolls past it."""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QComboBox, QHBoxLayout, QLineEdit, QSizePolicy

from tagsolver.domain.months import iso_month
from tagsolver.errors import InputError
from tagview.formats.io.numerals import parse_latitude, parse_longitude
from tagview.geo.positions import latitude_label, longitude_label, position_label
from tagview.gui.widgets.basic import label, tip
from tagview.study import options
from tagview.study.script_values import plain_digits


class EntryKind(NamedTuple):
    """How a value is shown, read back, and stepped by the arrow keys."""

    show: Callable[[Any], str]
    parse: Callable[[str], Any]
    step: Callable[[Any, int], Any] | None = None
    unit: str = ""  # shown at the end of its box, or under the heading of its column

    def of(self, unit: str) -> "EntryKind":
        return self._replace(unit=unit)


def _nudged(value: float, steps: int) -> float:
    """Step a value up or down, by one in its second digit for each step."""
    size = 10.0 ** (math.floor(math.log10(abs(value)) + 1e-9 * steps) - 1) if value else 0.01
    return float(f"{(round(value / size) + steps) * size:.10g}")


def number(digits: int = 6) -> EntryKind:
    def show(value: float) -> str:
        return f"{value:.0f}" if 10**digits <= abs(value) < 1e12 else f"{value:.{digits}g}"

    return EntryKind(show, partial(options.NUMBER.read, "the value"), _nudged)


def _show_area(area: tuple[float, ...]) -> str:
    """Write an area with no degree signs, so that it fits its box."""
    return " ".join([*map(LONGITUDE.show, area[:2]), *map(LATITUDE.show, area[2:])]).replace("°", "")


DRIFT, DIFFUSION, RATE = "nmi/day", "nmi²/month", "per month"  # units
NUMBER = number()
WHOLE = EntryKind(str, partial(options.WHOLE.read, "the value"), lambda value, steps: value + steps)
MONTH = EntryKind(iso_month, partial(options.MONTH.read, "the month"), WHOLE.step)
TEXT = EntryKind(str, str.strip)
LONGITUDE = EntryKind(lambda lon: longitude_label(lon, 4), lambda text: parse_longitude(plain_digits(text)), WHOLE.step)
LATITUDE = EntryKind(lambda lat: latitude_label(lat, 4), lambda text: parse_latitude(plain_digits(text)), WHOLE.step)
POSITION = EntryKind(lambda place: position_label(*place), partial(options.POSITION.read, "the position"))
AREA = EntryKind(_show_area, partial(options.AREA.read, "the area"))


def kind_of(option: options.Option, like: EntryKind | None = None) -> EntryKind:
    """It reads text as the option does everywhere. It shows and steps as `like`, or else as is usual for its type."""
    usual = ((options.NUMBER, NUMBER), (options.WHOLE, WHOLE), (options.MONTH, MONTH), (options.AREA, AREA))
    like = like or next((kind for each, kind in usual if each is option.type), TEXT)
    return like._replace(parse=partial(option.type.read, "the value"))


def optional(kind: EntryKind) -> EntryKind:
    """Blank for None."""
    return EntryKind(
        lambda value: "" if value is None else kind.show(value),
        lambda text: kind.parse(text) if text.strip() else None,
        kind.step,
        kind.unit,
    )


def listed(kind: EntryKind) -> EntryKind:
    """A tuple of values, parted by semicolons."""
    return EntryKind(
        lambda values: "; ".join(map(kind.show, values)),
        lambda text: tuple(kind.parse(part) for part in text.split(";") if part.strip()),
    )


def _numbers(text: str) -> tuple[float, ...]:
    words = [word for word in re.split(r",?\s+|;", text) if word]
    if unclear := [word for word in words if "," in word]:
        raise InputError(f"{unclear[0]} could be one value or two: use a point for decimals, and ; between values")
    return tuple(map(NUMBER.parse, words))


NUMBERS = listed(NUMBER)._replace(parse=_numbers)


class Entry(QAbstractSpinBox):
    """It gives out a function that makes the new value, so that whoever calls that can show what is wrong with it."""

    entered = Signal(object, bool)  # and whether it came from a step
    _typed = False  # since the value was last shown or entered

    def __init__(self, kind: EntryKind, blank: str = "") -> None:
        super().__init__()
        self.kind = kind
        self.value: Any = None
        self.lineEdit().textEdited.connect(self._on_typing)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.lineEdit().setPlaceholderText(blank)
        if kind.step is None:
            self.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.editingFinished.connect(self._finish)
        if kind.unit:
            self._show_unit(kind.unit)

    def _show_unit(self, unit: str) -> None:
        words, layout = label(unit, muted=True, wrap=False), QHBoxLayout(self.lineEdit())
        words.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        layout.setContentsMargins(0, 0, 4, 0)
        layout.addWidget(words, alignment=Qt.AlignmentFlag.AlignRight)
        self.lineEdit().setTextMargins(0, 0, words.sizeHint().width() + 6, 0)

    def sizeHint(self) -> QSize:
        return QSize(96, super().sizeHint().height())

    def show_value(self, value: Any) -> None:
        if not (self.hasFocus() and self._typed):
            self._typed = False
            if self.text() != self.kind.show(value):
                self.lineEdit().setText(self.kind.show(value))
                self.lineEdit().setCursorPosition(0)
        self.value = value

    def event(self, event: QEvent) -> bool:
        """Unless something is half typed, the window's shortcuts come first. Ctrl+Z then undoes the edit."""
        if isinstance(event, QKeyEvent) and event.type() is QEvent.Type.ShortcutOverride and not self._typed:
            event.ignore()
            return True
        return super().event(event)

    def _on_typing(self) -> None:
        self._typed = True

    def _finish(self) -> None:
        text, edited, self._typed = self.text(), self._typed, False
        if edited and text != self.kind.show(self.value):
            self.entered.emit(lambda: self.kind.parse(text), False)

    def stepEnabled(self) -> QAbstractSpinBox.StepEnabledFlag:
        flags = QAbstractSpinBox.StepEnabledFlag
        return (
            flags.StepUpEnabled | flags.StepDownEnabled if self.kind.step and self.value is not None else flags.StepNone
        )

    def stepBy(self, steps: int) -> None:
        self._finish()
        if (step := self.kind.step) and self.value is not None:
            self.entered.emit(lambda: step(self.value, steps), True)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


def finish_typing() -> None:
    """Enter what is half typed in a field or a table's cell, as leaving it would, so that a command sees it."""
    if isinstance(focus := QApplication.focusWidget(), QLineEdit | QAbstractSpinBox):
        focus.clearFocus()
        if focus.isVisible():
            focus.setFocus()


class Choice(QComboBox):
    chosen = Signal(object)

    def __init__(self, choices: Mapping[str, Any] | None = None, letters: int = 8, hint: str = "") -> None:
        super().__init__(maxVisibleItems=40, minimumContentsLength=letters)
        self.choices: dict[str, Any] = {}
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.activated.connect(lambda index: self.chosen.emit(self.choices[self.itemText(index)]))
        self.offer(choices or {})
        tip(self, hint)

    def offer(self, choices: Mapping[str, Any]) -> None:
        if list(choices.items()) != list(self.choices.items()):
            self.choices = dict(choices)
            self.clear()
            self.addItems(list(choices))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        super().showPopup()

    def show_value(self, value: Any) -> None:
        self.setCurrentIndex(next((self.findText(text) for text, own in self.choices.items() if own == value), -1))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()
