"""A table as columns of text. A column keeps each distinct text once, so that it is parsed once."""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tagsolver.arrays import Bools, Floats, Ints, first_rows, grouped
from tagsolver.errors import InputError
from tagview.formats.io.errors import FileError, Notes, such_rows
from tagview.formats.io.numerals import is_missing

BATCH = 500  # rows; few, so that they stay in the cache and are freed before the garbage collector sees them


class Exact(str):
    """A number from a workbook's cell, whose point is certainly a decimal point."""


class Cells(NamedTuple):
    """One column's distinct texts, and which of them each row has."""

    texts: list[str]
    codes: Ints

    def where(self, test: Callable[[str], bool]) -> Bools:
        return np.fromiter(map(test, self.texts), np.bool_, len(self.texts))[self.codes]


@dataclass(frozen=True, eq=False)
class TextColumn:
    """Its `texts` are those that its rows have, in the order in which they first come."""

    path: Path
    lines: Ints
    texts: list[str]
    codes: Ints

    @classmethod
    def of(cls, path: Path, lines: Ints, cells: Cells) -> "TextColumn":
        first = first_rows(cells.codes, len(cells.texts))
        order = np.argsort(first)[: np.count_nonzero(first < len(lines))]
        renumbered = np.zeros(len(first), dtype=np.int32)
        renumbered[order] = np.arange(len(order))
        return cls(path, lines, [cells.texts[code] for code in order.tolist()], renumbered[cells.codes])

    @cached_property
    def _present(self) -> list[bool]:
        return [not is_missing(text) for text in self.texts]

    @property
    def given(self) -> list[str]:
        return list(compress(self.texts, self._present))

    @property
    def filled(self) -> Bools:
        return self.spread(self._present, np.bool_)

    @property
    def first_lines(self) -> list[int]:
        """The line on which each of the texts first comes."""
        return self.lines[first_rows(self.codes, len(self.texts))].tolist()

    def counts(self) -> dict[str, int]:
        """The rows that have each text, most first."""
        counts: dict[str, int] = defaultdict(int)
        for text, count in zip(self.texts, np.bincount(self.codes).tolist(), strict=True):
            counts[text] += count
        return dict(sorted(counts.items(), key=lambda item: -item[1]))

    def spread(self, values: Sequence[Any] | NDArray[Any], kind: Any) -> NDArray[Any]:
        """From a value for each text to a value for each row."""
        return np.asarray(values, dtype=kind)[self.codes]

    def error(self, text: str, cause: str) -> FileError:
        return FileError(self.path, self.first_lines[self.texts.index(text)], cause)

    def each(self, parse: Callable[[str], Any], missing: Any) -> list[Any]:
        """A value for each text. What cannot be parsed is put down to its first line."""
        values = []
        for text in self.texts:
            try:
                values.append(missing if is_missing(text) else parse(text))
            except InputError as error:
                raise self.error(text, str(error)) from None
        return values

    def parsed(self, parse: Callable[[str], float]) -> Floats:
        """NaN where a value is missing."""
        return self.spread(self.each(parse, np.nan), np.float64)

    def mapped(self, change: Callable[[str], str]) -> "TextColumn":
        return replace(self, texts=list(map(change, self.texts)))


@dataclass(frozen=True, eq=False)
class RawSheet:
    """Rows of text, with nothing known of their meaning."""

    path: Path
    lines: Ints
    cells: list[Cells]
    name: str = ""  # in its workbook or archive
    delimiter: str = ""
    from_1904: bool = False  # whether its workbook counts days from 1904, and not from 1900
    notes: tuple[str, ...] = ()  # on how it was read

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, at: int) -> list[str]:
        return [texts[codes[at]] for texts, codes in self.cells]

    def rows(self, most: int | None = None) -> list[tuple[int, list[str]]]:
        return [(line, self.row(at)) for at, line in enumerate(self.lines[:most].tolist())]

    def such_rows(self, rows: Bools, message: str, noun: str = "rows") -> Notes:
        return such_rows(self.path, self.lines, rows, message, noun)

    def take(self, rows: Bools | Ints | slice) -> Self:
        return replace(self, lines=self.lines[rows], cells=[Cells(texts, codes[rows]) for texts, codes in self.cells])


@dataclass(frozen=True, eq=False)
class TextTable(RawSheet):
    """The rows of a sheet that lie under its headings."""

    headings: tuple[str, ...] = ()
    _columns: dict[int, TextColumn] = field(default_factory=dict, init=False, repr=False)

    def find(self, heading: str) -> int | None:
        """Letter case, spaces and line breaks do not matter."""
        keys = [" ".join(name.split()).casefold() for name in (*self.headings, heading)]
        return at if (at := keys.index(keys[-1])) < len(self.headings) else None

    def index(self, heading: str) -> int:
        if (at := self.find(heading)) is None:
            raise FileError(self.path, None, f"there is no column {heading!r}; there are {', '.join(self.headings)}")
        return at

    def column(self, heading: str) -> TextColumn:
        if (at := self.index(heading)) not in self._columns:
            self._columns[at] = TextColumn.of(self.path, self.lines, self.cells[at])
        return self._columns[at]


def plain_key(heading: str) -> str:
    """A heading as lower-case letters and digits, without accents or whatever is in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", unicodedata.normalize("NFKD", heading).casefold())


def as_cells(batches: Iterable[Sequence[Sequence[Any]]], text: Callable[[Any], str]) -> list[Cells]:
    """Turn batches of rows, of any lengths, into columns."""
    known: list[dict[Any, int]] = []
    parts: list[list[Ints]] = []
    rows = 0
    for batch in batches:
        columns = list(itertools.zip_longest(*batch, fillvalue=""))
        while len(known) < len(columns):
            known.append(defaultdict(itertools.count(1).__next__, {"": 0}))
            parts.append([np.zeros(rows, dtype=np.int32)])
        columns += [("",) * len(batch)] * (len(known) - len(columns))
        for codes, own, values in zip(known, parts, columns, strict=True):
            own.append(np.fromiter(map(codes.__getitem__, values), np.int32, len(batch)))
        rows += len(batch)
    return [Cells(list(map(text, codes)), np.concatenate(own)) for codes, own in zip(known, parts, strict=True)]


def combined(join: Callable[..., str], *columns: TextColumn) -> TextColumn:
    """One column whose texts are made from those of several."""
    first, group = grouped(*(column.codes for column in columns))
    parts = ([column.texts[code] for code in column.codes[first].tolist()] for column in columns)
    return TextColumn.of(columns[0].path, columns[0].lines, Cells(list(map(join, *parts)), group))
