"""The hidden files that are written before they take their real names, and what a killed process leaves of them."""

import json
import os
import platform
import re
import shutil
import sys
import time
import zlib
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

DRAFT = re.compile(r"\..*\.(?:([0-9a-f]{8})-(\d{1,9})-)?[0-9a-f]{8}\.(part|ready)(\.[^.]*)?", re.DOTALL)
ABANDONED = 24 * 3600  # seconds without a change, after which a draft whose writer cannot be asked is given up
STILL_ACTIVE, MAY_QUERY, NO_SUCH_PROCESS = 259, 0x1000, 87  # as Windows numbers them


@cache
def _machine() -> str:
    return f"{zlib.crc32(platform.node().encode()):08x}"


def beside(path: Path, kind: str = "part") -> Path:
    """A hidden name that tells whose it is. It keeps the ending, by which encoders choose their format."""
    stem = path.stem.encode(errors="replace")[:80].decode(errors="ignore")
    return path.with_name(f".{stem}.{_machine()}-{os.getpid()}-{os.urandom(4).hex()}.{kind}{path.suffix}")


def _is_running(process: int) -> bool:
    if sys.platform == "win32":  # where os.kill would end it
        import ctypes

        kernel, code = ctypes.WinDLL("kernel32", use_last_error=True), ctypes.c_ulong()
        kernel.OpenProcess.restype = ctypes.c_void_p
        if not (handle := ctypes.c_void_p(kernel.OpenProcess(MAY_QUERY, False, process))):
            return ctypes.get_last_error() != NO_SUCH_PROCESS
        known = kernel.GetExitCodeProcess(handle, ctypes.byref(code))
        kernel.CloseHandle(handle)
        return not known or code.value == STILL_ACTIVE
    try:
        os.kill(process, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True


def _orphans(folder: Path) -> list[Path]:
    """The drafts whose writer has gone, those that mark a set as ready first."""
    found = []
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.name[0] == "." and (name := DRAFT.fullmatch(entry.name)):
                with suppress(OSError):
                    mine = name[1] == _machine()
                    if not _is_running(int(name[2])) if mine else time.time() > entry.stat().st_mtime + ABANDONED:
                        found.append((name[3] != "ready", Path(entry.path)))
    return [path for _, path in sorted(found)]


def mark_ready(drafts: Mapping[Path, Path]) -> list[Path]:
    """Record in each folder that these drafts are complete, and which files they are to become. Returns the marks."""
    marks = []
    for folder in dict.fromkeys(draft.parent for draft in drafts):
        marks.append(mark := beside(folder / "set.json", "ready"))
        names = {draft.name: target.name for draft, target in drafts.items() if draft.parent == folder}
        mark.write_text(json.dumps(names), encoding="ascii")
    return marks


def finish_sets(folder: Path) -> list[str]:
    """Put in place the rest of any set of files whose writer was killed part of the way. Returns their names."""
    finished = []
    for mark in (path for path in _orphans(folder) if path.name.endswith(".ready.json")):
        with suppress(OSError):
            with suppress(ValueError, AttributeError, TypeError):  # a mark that is cut short: nothing had been moved
                for draft, name in json.loads(mark.read_text(encoding="ascii")).items():
                    plain = Path(draft).name == draft and Path(name).name == name and DRAFT.fullmatch(draft)
                    if plain and (folder / draft).is_file():
                        (folder / draft).replace(folder / name)
                        finished.append(name)
            mark.unlink()
    return finished


def sweep(folder: Path) -> None:
    """Finish what killed processes had ready, and delete what they had not."""
    if orphans := _orphans(folder):
        finish_sets(folder)
        if not any(path.name.endswith(".ready.json") and path.exists() for path in orphans):
            for path in orphans:
                with suppress(OSError):
                    shutil.rmtree(path) if path.is_dir() and path.name.startswith(".frames.") else path.unlink()
