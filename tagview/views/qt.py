"""Starting Qt, with or without a display."""

import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import tagview_resources
from tagsolver.errors import InputError
from tagview.views.system_libraries import FOR_DRAWING, FOR_X11, missing_packages

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

FONT = "Inter"
OnMain = Callable[[Callable[[], Any]], Any]
"""Makes a call on Qt's main thread, and gives back its result."""


def _lacking(libraries: dict[str, str]) -> InputError | None:
    packages = " ".join(missing_packages(libraries))
    advice = f"Qt needs system libraries that are missing. On Debian or Ubuntu: sudo apt install {packages}"
    return InputError(advice) if packages else None


def application(*, windows: bool = False) -> "QApplication":
    """The application, started if it has not been. Unless it is for `windows`, it needs no display."""
    lacking = _lacking(FOR_DRAWING)
    try:  # other distributions build Qt's needs from other parts, so only a failure is proof
        from PySide6.QtGui import QFontDatabase
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise lacking or InputError(f"Qt could not be loaded: {error}") from None

    app = QApplication.instance()
    if not isinstance(app, QApplication):
        if app is not None:
            raise InputError(f"drawing needs a QApplication, but this program has made a {type(app).__name__}")
        platform = os.environ.get("QT_QPA_PLATFORM") or ("wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb")
        if windows and platform == "xcb" and (lacking := _lacking(FOR_X11)):
            raise lacking
        # Elsewhere the offscreen platform has no system fonts, and the ordinary one always works.
        offscreen = not windows and sys.platform.startswith("linux")
        if offscreen:
            os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")  # it warns of its own limits
        app = QApplication(["tagview", *(["-platform", "offscreen"] if offscreen else [])])
    if not app.property("tagview_fonts"):
        for font in sorted(tagview_resources.FONTS.glob("*.otf")):
            QFontDatabase.addApplicationFont(str(font))
        app.setProperty("tagview_fonts", True)
    return app
