"""One row that cannot be read, in a table whose other rows can."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Protocol, Self, TypeVar

import numpy as np

from tagview.formats.errors import FileError
from tagview.formats.notes import Notes
from tagview.formats.tables.settings import ImportSettings
from tagview.formats.tables.table import Cells, TextTable

FEWEST_ROWS = 10  # in fewer, one fault may be the table's rule


class HasNotes(Protocol):
    @property
    def notes(self) -> Notes: ...

    def _replace(self, *, notes: Notes) -> Self: ...


Read = TypeVar("Read", bound=HasNotes)
Reader = Callable[[TextTable, ImportSettings, str], Read]


def sparing_one_row(read: Reader[Read]) -> Reader[Read]:
    """The same reader, which takes a row for blank if that is the only one at fault."""

    @wraps(read)
    def sparing(table: TextTable, settings: ImportSettings, side: str) -> Read:
        try:
            return read(table, settings, side)
        except FileError as fault:
            if len(table) < FEWEST_ROWS or not (odd := table.lines == fault.line).any():
                raise
            cells = [Cells([*texts, ""], np.where(odd, len(texts), codes)) for texts, codes in table.cells]
            try:
                found = read(replace(table, cells=cells), settings, side)
            except FileError:
                raise fault from None
            return found._replace(notes=(f"{fault}. That row counts as incomplete.", *found.notes))

    return sparing
