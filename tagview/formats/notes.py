"""What a reader noticed in a file, and assumed or left out, as it hands that back with what it read."""

from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from tagsolver.arrays import Bools, Ints
from tagview.formats.errors import where

Value = TypeVar("Value")
Notes = tuple[str, ...]


class Noted(NamedTuple, Generic[Value]):
    """For a value that has no `notes` of its own, such as an array."""

    value: Value
    notes: Notes = ()


def such_rows(path: Path, lines: Ints, rows: Bools, message: str, noun: str = "rows") -> Notes:
    """A note that gives the first of these rows and their number, if there are any."""
    if not rows.any():
        return ()
    return (f"{where(path, int(lines[rows.argmax()]))}: {message}. Such {noun}: {rows.sum():,}.",)
