"""The error of a file that cannot be read or written."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tagsolver.errors import InputError


def where(path: Path, line: int | None = None) -> str:
    return f"{path}, line {line}" if line else str(path)


class FileError(InputError):
    """A fault in a file, with its `path`, its `line` if there is one, and the `cause` in plain words."""

    def __init__(self, path: Path, line: int | None, cause: str) -> None:
        super().__init__(path, line, cause)
        self.path, self.line, self.cause = path, line, cause

    def __str__(self) -> str:
        return f"{where(self.path, self.line)}: {self.cause}"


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
        cause = cause or str(error)
        raise FileError(path, line, cause[:1].lower() + cause[1:]) from None
