"""The window's light and dark looks, and its icons."""

from functools import cache

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QColor, QFont, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

import tagview_resources
from tagview.gui.state.playback import Playback
from tagview.views.paint.theme import Theme
from tagview.views.qt import FONT

Role = QPalette.ColorRole
# Light, then dark.
SURFACES = {
    Role.Window: ("#f3f5f8", "#1b212a"),
    Role.Base: ("#ffffff", "#12161d"),
    Role.AlternateBase: ("#f6f8fa", "#171c24"),
    Role.Button: ("#fbfcfd", "#2a323e"),
    Role.Highlight: ("#1673c7", "#2f7fd0"),
    Role.HighlightedText: ("#ffffff", "#ffffff"),
    Role.ToolTipBase: ("#ffffff", "#2a323e"),
    Role.Mid: ("#c9d0d9", "#3a4452"),
    Role.Light: ("#ffffff", "#3a4452"),
    Role.Dark: ("#aab3bf", "#0c0f14"),
}
SHEET = """
QTabWidget::pane { border: 0; border-top: 1px solid palette(mid) }
QTabBar::tab { padding: 8px 9px; border: 0; border-bottom: 2px solid transparent; color: palette(placeholder-text) }
QTabBar::tab:selected { color: palette(text); border-bottom-color: palette(highlight) }
QTabBar::tab:hover, QTabBar::tab:focus { background: palette(button) }
QHeaderView::section { background: palette(window); color: palette(placeholder-text); border: 0; padding: 3px 5px;
    border-bottom: 1px solid palette(mid) }
QTableView { border: 1px solid palette(mid) }
QPushButton:checked, QPushButton#next:enabled { background: palette(highlight); color: palette(highlighted-text);
    border: 0; border-radius: 3px; padding: 4px 6px }
QPushButton:flat { border: 0; border-radius: 4px; padding: 5px 8px }
QPushButton:flat:hover:!checked, QPushButton:flat:focus:!checked { background: palette(mid) }
QPushButton#view { font-weight: 600; padding: 5px 4px }
QMenu QPushButton:flat { text-align: left; padding: 4px 8px }
QSplitter::handle { background: palette(window) }
QToolButton#section { border: 0; font-weight: 600; padding: 3px 0 }
QToolButton#section:focus { color: palette(highlight) }
QFrame#notice { border-radius: 4px; background: rgba(226, 160, 29, 46) }
QFrame#notice QPushButton, QFrame#error QPushButton { padding: 3px 8px }
QFrame#error { border-radius: 4px; background: rgba(225, 60, 60, 52) }
QCheckBox::indicator, QTableView::indicator { width: 13px; height: 13px; border: 1px solid palette(placeholder-text);
    border-radius: 3px; background: palette(base) }
QCheckBox::indicator:checked, QTableView::indicator:checked { image: url("TICK"); background: palette(highlight);
    border-color: palette(highlight) }
QCheckBox::indicator:focus { border-color: palette(text) }
QCheckBox::indicator:disabled { border-color: palette(mid); background: palette(mid) }
QFileDialog #backButton:enabled, QFileDialog #forwardButton:enabled, QFileDialog #toParentButton:enabled {
    background: #c9d0d9; border-radius: 3px; margin: 2px }  /* Qt's own arrows are black in any palette */
QMenu { border: 1px solid palette(placeholder-text); background: palette(base) }
QMenu::separator { height: 1px; margin: 3px 6px; background: palette(mid) }
QMenu::item:selected { background: palette(highlight); color: palette(highlighted-text) }
QStatusBar::item { border: 0 }
"""
# SVG paths in a square of side 16. The solid ones are filled, and the others are drawn with a pen.
SOLID_ICONS = {
    "play": "M4 2 14 8 4 14z",
    "pause": "M3 2h3.5v12H3zM9.5 2H13v12H9.5z",
    "next": "M5 4.5 6.5 3l5 5-5 5L5 11.5 8.5 8z",
    "previous": "M11 4.5 9.5 3l-5 5 5 5 1.5-1.5L7.5 8z",
    "first": "M3 3h2v10H3zM13 3 6 8l7 5z",
}
LINE_ICONS = {
    "Study": "M3.5 1.5h6l3 3v10h-9zM9.5 1.5v3h3M5.7 8h4.6M5.7 11h4.6",
    "Land mask": "M14 2 7 7.2 8.8 9zM7 7.2C2.5 7.5 5 12 1.5 13.5 6 14.5 9.3 12.5 8.8 9",
    "Shifts": "M1.5 9.5h5v5h-5zM4 12 13.5 2.5M9 2.5h4.5V7",
    "Run": "M2 3.5h12M2 8h12M2 12.5h12M10.5 1.8v3.4M5 6.3v3.4M9 10.8v3.4",
    "Walk": "M1.5 14 3.5 8l4 4 1-6 3 .8.9-2.3M13 1.3a1.6 1.6 0 1 0 .01 0",
    "Fit": "M2 1.5V14h12.5M4.5 11.5C9 11.5 8 4 14 4M6 8.2h.3M9 4h.3M11.5 9h.3",
    "add": "M8 3v10M3 8h10",
    "close": "M4.5 4.5l7 7M11.5 4.5l-7 7",
    "expand": "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
    "choose": "M3 6.5 6.5 10 10 6.5",
}


class Appearance:
    """The user's choice of `light`, `dark` or `system`, which is remembered."""

    def __init__(self, settings: QSettings, playback: Playback) -> None:
        self.settings, self.playback = settings, playback
        self.choose(str(settings.value("appearance", "system")))

    def choose(self, choice: str) -> None:
        self.choice, dark = choice, {"light": False, "dark": True}.get(choice, _system_is_dark())
        self.settings.setValue("appearance", choice)
        _apply(dark)
        self.playback.set_look(dark=dark)


def _system_is_dark() -> bool:
    """Dark too where the system does not say, since the map looks best so."""
    return QApplication.styleHints().colorScheme() != Qt.ColorScheme.Light


def _apply(dark: bool) -> None:
    app, theme = QApplication.instance(), Theme(dark)
    assert isinstance(app, QApplication)
    if app.property("tagview_dark") == dark:
        return
    if app.property("tagview_dark") is None:
        app.setStyle("Fusion")
        font = QFont(FONT)
        font.setPixelSize(13)
        app.setFont(font)
    palette = QPalette(QColor(SURFACES[Role.Button][dark]), QColor(SURFACES[Role.Window][dark]))
    for role, colours in SURFACES.items():
        palette.setColor(role, QColor(colours[dark]))
    for role in (Role.WindowText, Role.Text, Role.ButtonText, Role.ToolTipText):
        palette.setColor(role, theme.colour("ink"))
        palette.setColor(QPalette.ColorGroup.Disabled, role, theme.colour("muted", 150))
    palette.setColor(Role.PlaceholderText, theme.colour("muted"))
    app.setPalette(palette)
    app.setStyleSheet(SHEET.replace("TICK", tagview_resources.TICK.as_posix()))
    app.setProperty("tagview_dark", dark)


@cache
def icon(name: str, dark: bool, colour: str | int = "ink") -> QIcon:
    """`colour` is one of the theme's."""
    ink = Theme(dark).colour(colour).name()
    pen = f'fill="none" stroke="{ink}" stroke-width="1.2" stroke-linecap="round" stroke-linejoin="round"'
    path = f'd="{SOLID_ICONS[name]}" fill="{ink}"' if name in SOLID_ICONS else f'd="{LINE_ICONS[name]}" {pen}'
    pixmap = QPixmap(64, 64)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(f'<svg viewBox="0 0 16 16"><path {path}/></svg>'.encode()).render(painter)
    return QIcon(pixmap)
