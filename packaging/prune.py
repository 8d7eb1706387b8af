"""Take out of a standalone folder for Linux the compiled code that tagview never loads.

Python modules are left out earlier, in tagview.spec.
"""

import filecmp
import os
import re
import shutil
import subprocess
from pathlib import Path

# Plugins for embedded screens, networks and GTK. Without the last, the desktop or Qt itself shows the file dialogs.
UNUSED_IN_QT = [
    "translations",
    "plugins/egldeviceintegrations",
    "plugins/generic",
    "plugins/networkinformation",
    "plugins/tls",
    "plugins/platformthemes/libqgtk3.so",
    *(f"plugins/platforms/libq{name}.so" for name in ("eglfs", "linuxfb", "minimalegl", "vkkhrdisplay", "vnc")),
]


def compiled_files(folder: Path) -> list[Path]:
    def is_compiled(path: Path) -> bool:
        with path.open("rb") as file:
            return file.read(4) == b"\x7fELF"

    return [
        path for path in sorted(folder.rglob("*")) if path.is_file() and not path.is_symlink() and is_compiled(path)
    ]


def needs(path: Path) -> list[str]:
    """The names of the libraries that it is linked to."""
    headers = subprocess.run(["objdump", "--private-headers", path], capture_output=True, text=True, check=True)
    return re.findall(r"^\s*NEEDED\s+(\S+)", headers.stdout, re.MULTILINE)


def is_vendored(path: Path) -> bool:
    return path.parent.suffix == ".libs"


def remove_unlinked(inside: Path) -> None:
    """Remove the libraries that no module, plugin or program leads to."""
    files, shelves = compiled_files(inside), (inside, inside / "PySide6" / "Qt" / "lib")
    spare = {
        path
        for path in files
        if (path.parent in shelves or is_vendored(path)) and re.match(r"lib(?!python)", path.name)
    }
    used = [path for path in files if path not in spare]
    while used:
        names = needs(used.pop())
        found = {path for path in spare if path.name in names}
        spare -= found
        used += found
    for path in spare:
        path.unlink()


def link_copies(inside: Path) -> None:
    first: dict[str, Path] = {}
    for path in filter(is_vendored, compiled_files(inside)):
        original = first.setdefault(path.name, path)
        if original != path and filecmp.cmp(original, path, shallow=False):
            path.unlink()
            path.symlink_to(os.path.relpath(original, path.parent))


def prune(folder: Path) -> None:
    inside = folder / "_internal"
    for path in (inside / "PySide6" / "Qt" / name for name in UNUSED_IN_QT):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    remove_unlinked(inside)
    link_copies(inside)
    for path in [path for path in inside.rglob("*") if not path.exists()]:  # links to what has gone
        path.unlink()
    # The libraries that wheels carry were patched after they were linked, and stripping can break them.
    subprocess.run(["strip", *(path for path in compiled_files(inside) if not is_vendored(path))], check=True)
