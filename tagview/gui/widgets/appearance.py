"""The window's light and dark looks, and its icons."""

from PySide6.QtCore import QPointF, QSettings, Qt
from PySide6.QtGui import QColor, QFont, QIcon, QPainter, QPalette, QPixmap, QPolygonF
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
QPushButton:checked { background: palette(highlight); color: palette(highlighted-text); border: 0; border-radius: 3px;
    padding: 4px 6px }
QToolButton#section { border: 0; font-weight: 600; padding: 3px 0 }
QToolButton#section:focus { color: palette(highlight) }
QFrame#notice { border-radius: 4px; background: rgba(226, 160, 29, 46) }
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
SHAPES: dict[str, list[list[tuple[float, float]]]] = {  # polygons in a square of side 16
    "play": [[(4, 2), (14, 8), (4, 14)]],
    "pause": [[(3, 2), (6.5, 2), (6.5, 14), (3, 14)], [(9.5, 2), (13, 2), (13, 14), (9.5, 14)]],
    "next": [[(5, 4.5), (6.5, 3), (11.5, 8), (6.5, 13), (5, 11.5), (8.5, 8)]],
    "previous": [[(11, 4.5), (9.5, 3), (4.5, 8), (9.5, 13), (11, 11.5), (7.5, 8)]],
    "first": [[(3, 3), (5, 3), (5, 13), (3, 13)], [(13, 3), (6, 8), (13, 13)]],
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


def icon(name: str, dark: bool) -> QIcon:
    pixmap = QPixmap(64, 64)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(Theme(dark).colour("ink"))
        for shape in SHAPES[name]:
            painter.drawPolygon(QPolygonF([QPointF(4 * x, 4 * y) for x, y in shape]))
    return QIcon(pixmap)
