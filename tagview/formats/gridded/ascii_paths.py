"""Paths for the NetCDF library, which needs them to be ASCII on Windows, and UTF-8 elsewhere."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def ascii_path(path: Path, *, writing: bool = False) -> Iterator[Path]:
    """Another name for a file that exists: its own, its short name on Windows, a link, or at worst a copy."""
    path = path.absolute()
    name = _short(path)
    scratch = None if str(name).isascii() else _scratch_folder()
    if scratch is None:
        yield name
        return
    try:
        name = scratch / "file.nc"
        linked = _link(path, name)
        if not linked:
            shutil.copyfile(path, name)
        yield name
        if writing and not (linked and name.samefile(path)):
            shutil.copyfile(name, path)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _short(path: Path) -> Path:
    """Not every Windows disk keeps short names."""
    if sys.platform == "win32" and not str(path).isascii():
        import ctypes

        name = ctypes.create_unicode_buffer(32_768)
        with suppress(AttributeError):
            if 0 < ctypes.windll.kernel32.GetShortPathNameW(str(path), name, len(name)) < len(name):
                return Path(name.value)
    return path


def _scratch_folder() -> Path | None:
    """On Windows the temporary folder has the user's name in its path, so shared folders are also tried."""
    for place in filter(None, (tempfile.gettempdir(), os.environ.get("PUBLIC"), os.environ.get("PROGRAMDATA"))):
        if str(parent := _short(Path(place))).isascii():
            with suppress(OSError):
                folder = parent / f"tagview-{os.urandom(6).hex()}"
                folder.mkdir(0o700)  # `mkdtemp` tries for ever in a Windows folder that refuses it
                return folder
    return None


def _link(path: Path, name: Path) -> bool:
    """On Windows a symbolic link needs a privilege, and everywhere a hard link needs the same disk."""
    for link in (os.symlink, os.link):
        with suppress(OSError):
            link(path, name)
            return True
    return False
