"""The system libraries that Qt needs on Linux. Without one it aborts, so they are checked first.

This module uses only the standard library, since the start script runs it before anything is installed.
"""

import ctypes
import os
import sys
from pathlib import Path

# Each library with the Debian or Ubuntu package that holds it. A library comes after those that it needs.
FOR_DRAWING = {
    "libmd.so.0": "libmd0",
    "libbsd.so.0": "libbsd0",
    "libXau.so.6": "libxau6",
    "libXdmcp.so.6": "libxdmcp6",
    "libxcb.so.1": "libxcb1",
    "libX11.so.6": "libx11-6",
    "libGLdispatch.so.0": "libglvnd0",
    "libGLX.so.0": "libglx0",
    "libGL.so.1": "libgl1",
    "libEGL.so.1": "libegl1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libbrotlicommon.so.1": "libbrotli1",
    "libbrotlidec.so.1": "libbrotli1",
    "libpng16.so.16": "libpng16-16",
    "libexpat.so.1": "libexpat1",
    "libfreetype.so.6": "libfreetype6",
    "libfontconfig.so.1": "libfontconfig1",
}
FOR_X11 = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-shape.so.0": "libxcb-shape0",
}
# Inside a virtual environment: where the start script unpacks the packages that the system lacks.
OWN_FOLDER = "qt-libraries"


def missing_packages(libraries: dict[str, str], prefix: Path | None = None) -> list[str]:
    """Load these libraries, from the system or else from the environment's own copies. Returns what is lacking."""
    if not sys.platform.startswith("linux"):
        return []
    own, missing = (prefix or Path(sys.prefix)) / OWN_FOLDER, []
    for name, package in libraries.items():
        if not (_loads(name) or any(map(_loads, own.rglob(name)))):
            missing.append(package)
    return list(dict.fromkeys(missing))


def has_display() -> bool:
    """Whether a window can open. Qt aborts if the X server that DISPLAY names does not answer, so that is tried."""
    if not sys.platform.startswith("linux") or os.environ.get("WAYLAND_DISPLAY"):
        return True
    if os.environ.get("QT_QPA_PLATFORM", "") not in ("", "xcb", "wayland"):
        return True
    if not os.environ.get("DISPLAY") or not _loads("libxcb.so.1"):
        return bool(os.environ.get("DISPLAY"))
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    # It stays open: an X server whose last client leaves resets itself, and would then refuse Qt.
    return not xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None)))


def _loads(library: str | Path) -> bool:
    try:
        ctypes.CDLL(os.fspath(library))
    except OSError:
        return False
    return True
