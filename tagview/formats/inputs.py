"""The files that the work in hand reads. Every write asks here first, so that none of them is replaced."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from tagview.formats.errors import FileError

Files = Callable[[], Iterable[Path]]

_noted: ContextVar[set[Path] | None] = ContextVar("noted", default=None)
_guards: dict[object, Files] = {}  # of all threads, since a job may have its writing done on another


def note_read(*paths: Path) -> None:
    if (noted := _noted.get()) is not None:
        noted.update(path.absolute() for path in paths)


@contextmanager
def noting() -> Iterator[set[Path]]:
    """Collect the files that are read in this block. An outer block is not told of them."""
    token = _noted.set(noted := set[Path]())
    try:
        yield noted
    finally:
        _noted.reset(token)


def guard(files: Files) -> Callable[[], object]:
    """Let no write replace these files, until the function that this returns is called."""
    _guards[key := object()] = files
    return lambda: _guards.pop(key, None)


@contextmanager
def guarding(files: Iterable[Path]) -> Iterator[None]:
    """`files` may grow during the block."""
    release = guard(lambda: tuple(files))
    try:
        yield
    finally:
        release()


def same_file(path: Path, among: Iterable[Path]) -> Path | None:
    """The one of these that is the file at `path`, through any link or other spelling."""
    for other in among:
        with suppress(OSError, ValueError):
            if path.samefile(other):
                return other
    return None


def input_at(path: Path) -> Path | None:
    if not path.is_file():
        return None
    return same_file(path, (file for files in _guards.copy().values() for file in files()))


def check_not_input(path: Path) -> None:
    if read := input_at(path):
        known_as = f" as {read.name}" if read.name != path.name else ""
        cause = f"the study reads this file{known_as}, so it was not replaced: choose another name or folder"
        raise FileError(path, None, cause)
