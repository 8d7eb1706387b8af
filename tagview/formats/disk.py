"""Whether a file will fit on its disk."""

import shutil
from contextlib import suppress
from pathlib import Path

from tagsolver.costs import ALWAYS_FITS, COARSER, size_text
from tagsolver.errors import InputError


def check_room(what: str, size: int, folder: Path) -> None:
    """`size` is the least that will be written in `folder`, in bytes."""
    if size <= ALWAYS_FITS:
        return
    with suppress(OSError):  # some network drives cannot tell, and others give a size of 0
        disk = shutil.disk_usage(folder)
        if disk.total and size > disk.free:
            raise InputError(
                f"{what} would take {size_text(size)}, and {folder} has {size_text(disk.free)} free: "
                f"make room, or {COARSER}"
            )
