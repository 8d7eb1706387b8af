"""Columns that are parsed a batch of rows at a time, so that a long file's fields are never all in memory.

A fault is kept until `values` is called. Which of several is reported then does not depend on where batches end.
"""

from array import array
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.errors import InputError
from tagview.formats.dates import parse_dates
from tagview.formats.errors import FileError
from tagview.formats.numerals import is_missing

MAX_REMEMBERED = 200_000  # distinct texts


class NumberColumn:
    """Missing values become NaN."""

    def __init__(self, path: Path, parse: Callable[[str], float]) -> None:
        self._path, self._parse = path, parse
        self._values, self._known = array("d"), dict[str, float]()
        self._fault: FileError | None = None

    def add(self, texts: Sequence[str], lines: Sequence[int]) -> None:
        if self._fault:
            return
        known = self._known
        if len(known) > MAX_REMEMBERED:
            known.clear()
        for text in dict.fromkeys(texts):
            try:
                if text not in known:
                    known[text] = np.nan if is_missing(text) else self._parse(text)
            except InputError as error:
                self._fault = FileError(self._path, lines[texts.index(text)], str(error))
                return
        self._values.fromlist(list(map(known.__getitem__, texts)))

    def values(self) -> Floats:
        if self._fault:
            raise self._fault
        return np.asarray(self._values)


class DateColumn:
    """Only the whole column shows whether days come first, so each distinct date is kept until the end."""

    def __init__(self, path: Path) -> None:
        self._path, self._rows = path, array("i")
        self._codes: dict[str, int] = {}
        self._first_lines: list[int] = []

    def add(self, texts: Sequence[str], lines: Sequence[int]) -> None:
        for text, line in dict(zip(reversed(texts), reversed(lines), strict=True)).items():
            if text not in self._codes:
                self._codes[text] = len(self._first_lines)
                self._first_lines.append(line)
        self._rows.fromlist(list(map(self._codes.__getitem__, texts)))

    def values(self) -> Ints:
        """The months."""
        months = parse_dates(list(self._codes), self._first_lines, self._path)
        return np.array(months, dtype=np.int64)[np.asarray(self._rows)]
