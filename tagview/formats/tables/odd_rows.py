"""One row that cannot be read, in a table whose other rows can."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import TypeVar

import numpy as np

from tagview.formats.errors import FileError
from tagview.formats.tables.settings import ImportSettings
from tagview.formats.tables.table import Cells, Table

FEWEST_ROWS = 10  # in fewer, one fault may be the table's rule

Read = TypeVar("Read")
Reader = Callable[[Table, ImportSettings, str, list[str]], Read]


def sparing_one_row(read: Reader[Read]) -> Reader[Read]:
    """The same reader, which takes a row for blank if that is the only one at fault."""

    @wraps(read)
    def sparing(table: Table, settings: ImportSettings, side: str, notes: list[str]) -> Read:
        said = len(notes)
        try:
            return read(table, settings, side, notes)
        except FileError as fault:
            if len(table) < FEWEST_ROWS or not (odd := table.lines == fault.line).any():
                raise
            cells = [Cells([*texts, ""], np.where(odd, len(texts), codes)) for texts, codes in table.cells]
            notes[said:] = [f"{fault}. That row counts as incomplete."]
            try:
                return read(replace(table, cells=cells), settings, side, notes)
            except FileError:
                raise fault from None

    return sparing
