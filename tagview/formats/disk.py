"""Whether a file will fit on its disk."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tagsolver.costs import ALWAYS_FITS, COARSER, size_text
from tagsolver.errors import InputError
from tagview.formats.errors import FULL_DISK, FileError

TRIAL = 1 << 20  # bytes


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


@contextmanager
def explaining_a_full_disk(draft: Path) -> Iterator[None]:
    """The libraries that write pictures, movies and NetCDF hide why they failed, so try to add to their file."""
    try:
        yield
    except (OSError, FileError):
        try:
            with draft.open("ab") as file:
                file.write(os.urandom(TRIAL))  # which no disk can compress
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            if error.errno in FULL_DISK:
                raise error from None
        raise
