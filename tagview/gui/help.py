"""What the Help menu shows."""

from html import escape

from PySide6.QtWidgets import QMessageBox, QWidget

from tagview import __version__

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
    "Menu": "On the map: what applies at the cursor, as for a right click",
    "Escape": "On the map: give up a drag, or clear the ruler",
    "F5": "Present. Page Down and Page Up step, Space plays, B blanks, and Escape leaves",
    "Ctrl+K": "Add the map, as it is now, to the storyboard",
    "F2, Delete": "In a table: edit a value, or delete the row",
}
ABOUT = (
    f"<h3>tagview {__version__}</h3><p>Simulate, fit and film the movement of tagged fish. MIT licence.</p>"
    "<p>The model is that of Sibert, Hampton, Fournier and Bills (1999), and of John Sibert's tagest and tagmove.</p>"
    "<p>Coastlines are from Natural Earth, relief is from NOAA's ETOPO5, and the typeface is Inter.</p>"
)


def _show(parent: QWidget, title: str, html: str) -> None:
    box = QMessageBox(QMessageBox.Icon.NoIcon, title, html, parent=parent)
    box.finished.connect(box.deleteLater)
    box.open()


def show_keys(parent: QWidget) -> None:
    rows = (
        f"<tr><td><b>{escape(keys)}</b>&nbsp;&nbsp;</td><td>{escape(does)}</td></tr>" for keys, does in KEYS.items()
    )
    _show(parent, "Keys", f"<table>{''.join(rows)}</table>")


def show_about(parent: QWidget) -> None:
    _show(parent, "About tagview", ABOUT)
