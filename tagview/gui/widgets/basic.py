"""Labels, buttons, rows and notices. Whatever text they are given stays plain text."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from html import escape
from itertools import pairwise
from typing import Any, NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QIcon, QPainter, QPalette, QPixmap, QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from tagsolver.errors import InputError
from tagview.views.paint.theme import Theme

Offer = tuple[str, str, Callable[[], Any]]  # a button's text, its tooltip and what it does


def rich(text: str) -> str:
    """Plain words as rich text, which Qt wraps in a tooltip."""
    return f"<span>{escape(text)}</span>"


def tip(widget: QWidget, text: str) -> None:
    widget.setToolTip(rich(text))
    widget.setAccessibleDescription(text)


def sentence(text: str) -> str:
    """A message as a sentence, unless it starts with the name of a file."""
    first, _, _ = text.partition(" ")
    if first.isalpha() and first != "tagview":
        text = text[:1].upper() + text[1:]
    return text if text.endswith((".", "?", "…")) else f"{text}."


def label(text: str = "", muted: bool = False, wrap: bool = True) -> QLabel:
    widget = QLabel(text, wordWrap=wrap, textFormat=Qt.TextFormat.PlainText)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    if wrap:
        widget.setMinimumWidth(40)  # or a long path would widen its panel
    if muted:
        widget.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return widget


def button(text: str, hint: str, clicked: Callable[[], Any], checkable: bool = False) -> QPushButton:
    """A click leaves the keyboard with the map, so that Space goes on playing."""
    widget = QPushButton(text.replace("&", "&&"), autoDefault=False)
    widget.setCheckable(checkable)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setMinimumWidth(30)
    widget.clicked.connect(lambda: clicked())
    tip(widget, hint)
    return widget


def flat_button(text: str, hint: str, clicked: Callable[[], Any], checkable: bool = False) -> QPushButton:
    """It has no frame until it is pointed at, for the bars round the map."""
    widget = button(text, hint, clicked, checkable)
    widget.setFlat(True)
    return widget


def _filled(
    layout: QHBoxLayout | QVBoxLayout, parts: tuple[QWidget | None, ...], margin: int, grow: QWidget | None
) -> QWidget:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(6)
    widget = QWidget()
    widget.setLayout(layout)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        else:
            layout.addWidget(part, int(part is grow))
    return widget


def row(*parts: QWidget | None, margin: int = 0, grow: QWidget | None = None) -> QWidget:
    """Lay widgets out side by side. None stands for a stretch of empty space."""
    return _filled(QHBoxLayout(), parts, margin, grow)


def column(*parts: QWidget | None, margin: int = 0, grow: QWidget | None = None) -> QWidget:
    return _filled(QVBoxLayout(), parts, margin, grow)


def fill(widget: QWidget, content: QWidget) -> None:
    layout = QVBoxLayout(widget)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(content)


def float_over(widget: QWidget, *notices: "Notice") -> None:
    """Show notices along the top of a widget, where they move nothing."""
    layout, strip = QVBoxLayout(widget), column(*notices)
    layout.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
    layout.setContentsMargins(6, 0, 6, 0)
    layout.addWidget(strip)
    layout.addStretch(1)
    for notice in notices:
        notice.setMinimumHeight(50)  # enough to cover a picture's heading whole
    strip.setAutoFillBackground(True)
    strip.setBackgroundRole(QPalette.ColorRole.Window)
    strip.setCursor(Qt.CursorShape.ArrowCursor)
    strip.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


def _in_layout_order(part: QWidget | QLayout | None) -> Iterator[QWidget]:
    if isinstance(part, QLayout):
        items = [part.itemAt(at) for at in range(part.count())]
        if isinstance(part, QFormLayout):  # it counts its items in the order that they were added
            items = [part.itemAt(at, QFormLayout.ItemRole.FieldRole) for at in range(part.rowCount())]
        for item in filter(None, items):
            yield from _in_layout_order(item.widget() or item.layout())
    elif isinstance(part, QScrollArea):
        yield from _in_layout_order(part.widget())
    elif part is not None:
        yield from [part] if part.focusPolicy() & Qt.FocusPolicy.TabFocus else _in_layout_order(part.layout())


def order_tabs(content: QWidget, after: QWidget | None = None) -> None:
    """Make Tab go through the controls as they are laid out, and not in the order that they were made."""
    for first, second in pairwise([*filter(None, [after]), *_in_layout_order(content.layout())]):
        QWidget.setTabOrder(first, second)


class Section(QWidget):
    """A heading that folds its content away."""

    def __init__(self, title: str, *parts: QWidget, folded: bool = False) -> None:
        super().__init__()
        self.heading = QToolButton(self)
        self.heading.setText(title)
        self.heading.setObjectName("section")
        self.heading.setCheckable(True)
        self.heading.setChecked(not folded)
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.heading.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.heading.toggled.connect(self._fold)
        tip(self.heading, "Show or fold away this section")
        self.content = column(*parts)
        fill(self, column(self.heading, self.content))
        self._fold(not folded)

    def _fold(self, shown: bool) -> None:
        self.heading.setArrowType(Qt.ArrowType.DownArrow if shown else Qt.ArrowType.RightArrow)
        self.content.setVisible(shown)


class Notice(QFrame):
    """A message in its place, with buttons for what can be done about it. It takes no room while it has none.

    The buttons stand beside the words where there is room, and else beneath them.
    """

    def __init__(self, error: bool = False, beside: bool = False) -> None:
        super().__init__()
        self.setObjectName("error" if error else "notice")
        self.message, self._offers, self._beside = label(), row(None), beside
        self.buttons: list[QPushButton] = []
        self._acts: list[Callable[[], Any]] = []
        self._parts = QBoxLayout(QBoxLayout.Direction.LeftToRight, self)
        self._parts.setContentsMargins(8, 5, 5, 5)
        self._parts.setSpacing(4)
        self._parts.addWidget(self.message, 1)
        self._parts.addWidget(self._offers)
        self.hide()

    @property
    def text(self) -> str:
        return self.message.text()

    def say(self, text: str, *offers: Offer, more: str = "") -> None:
        """No text hides the notice. A warning is one line, and `more` explains it in a tooltip."""
        self.message.setText(text and sentence(text))
        self.setToolTip(more and rich(more))
        self.setAccessibleDescription(more)
        self._acts = [act for _, _, act in offers]
        if [each.text() for each in self.buttons] != [name for name, _, _ in offers]:  # or one may be half pressed
            for old in self.buttons:
                old.hide()
                old.deleteLater()
            self.buttons = [button(name, hint, partial(self._act, at)) for at, (name, hint, _) in enumerate(offers)]
            for new in self.buttons:
                self._offers.layout().addWidget(new)  # type: ignore[union-attr]
        self._offers.setVisible(bool(offers))
        self._arrange()
        self.setVisible(bool(text))

    def _act(self, at: int) -> None:
        self._acts[at]()

    def _arrange(self) -> None:
        needed = self.message.fontMetrics().horizontalAdvance(self.text) + 24
        needed += sum(each.sizeHint().width() + 6 for each in self.buttons)
        beside, way = self._beside or needed <= self.width(), QBoxLayout.Direction
        self._parts.setDirection(way.LeftToRight if beside else way.TopToBottom)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def clear(self) -> None:
        if self.text:
            self.say("")

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Show what goes wrong with the user's input in this block."""
        self.clear()
        try:
            yield
        except InputError as error:
            self.say(str(error))


class WarningLine(NamedTuple):
    text: str  # short enough for one line of a panel
    mend: Offer
    more: str = ""  # the whole story, for a tooltip


class Warnings(QWidget):
    """A notice for each of the things that are wrong."""

    def __init__(self) -> None:
        super().__init__()
        self._notices: list[Notice] = []
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(3)
        self.hide()

    @property
    def shown(self) -> list[Notice]:
        return [notice for notice in self._notices if notice.text]

    def warn(self, lines: Sequence[WarningLine]) -> None:
        while len(self._notices) < len(lines):
            self._notices.append(Notice())
            self._column.addWidget(self._notices[-1])
        for notice, line in zip(self._notices, lines, strict=False):
            notice.say(line.text, line.mend, more=line.more)
        for notice in self._notices[len(lines) :]:
            notice.clear()
        self.setVisible(bool(lines))


# Samples of the map's marks, which make keys of the controls that bear them.
Sample = Callable[[QPainter, Theme, QPointF], None]
"""Draws a mark round a point."""
SIDE, SHARPNESS = 16, 2


def key_icon(theme: Theme, ground: str, sample: Sample | None = None) -> QIcon:
    """A cell of the colour `ground`, with a mark in it."""
    pixmap = QPixmap(SIDE * SHARPNESS, SIDE * SHARPNESS)
    pixmap.setDevicePixelRatio(SHARPNESS)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen if sample else theme.pen("muted"))
        painter.setBrush(theme.colour(ground))
        painter.drawRoundedRect(QRectF(0.5, 0.5, SIDE - 1, SIDE - 1), 2, 2)
        if sample:
            sample(painter, theme, QPointF(SIDE / 2, SIDE / 2))
    return QIcon(pixmap)
