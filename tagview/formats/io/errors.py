"""The error of a file that cannot be read or written, and the notes of what a reader assumed or left out."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from tagsolver.arrays import Bools, Ints
from tagsolver.errors import InputError

FULL_DISK: dict[int | None, str] = {
    errno.ENOSPC: "the disk is full, with no space left for this file: make room, or write it to another disk",
    errno.EDQUOT: "your share of the disk is full: make room, or write the file to another disk",
    errno.EFBIG: "the disk is full, or takes no file so large: make room, or write it to another disk",
}

Value = TypeVar("Value")
Notes = tuple[str, ...]


class Noted(NamedTuple, Generic[Value]):
    """For a value that has no `notes` of its own, such as an array."""

    value: Value
    notes: Notes = ()


class FileError(InputError):
    """A fault in a file, with its `path`, its `line` if there is one, and the `cause` in plain words."""

    def __init__(self, path: Path, line: int | None, cause: str) -> None:
        super().__init__(path, line, cause)
        self.path, self.line, self.cause = path, line, cause

    def __str__(self) -> str:
        return f"{where(self.path, self.line)}: {self.cause}"


def where(path: Path, line: int | None = None) -> str:
    return f"{path}, line {line}" if line else str(path)


@contextmanager
def blaming(path: Path, line: int | None = None) -> Iterator[None]:
    """Put any bad value or system error in this block down to that place."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise FileError(path, line, str(error)) from None
    except OSError as error:
        cause = os.strerror(error.errno) if isinstance(error, FileNotFoundError) and error.errno else error.strerror
        cause = FULL_DISK.get(error.errno) or cause or str(error)
        raise FileError(path, line, cause[:1].lower() + cause[1:]) from None


def such_rows(path: Path, lines: Ints, rows: Bools, message: str, noun: str = "rows") -> Notes:
    """A note that gives the first of these rows and their number, if there are any."""
    if not rows.any():
        return ()
    return (f"{where(path, int(lines[rows.argmax()]))}: {message}. Such {noun}: {rows.sum():,}.",)


class NotedFile:
    """An open file, which keeps one of each note on what was assumed in reading it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: Notes = ()

    def note(self, message: str) -> None:
        if (note := f"{self.path}: {message}") not in self.notes:
            self.notes += (note,)
