"""Text whose fields are parted by commas, semicolons, tabs, bars or spaces."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tagsolver.errors import Progress
from tagview.formats.dates import looks_like_date
from tagview.formats.errors import FileError
from tagview.formats.numerals import ANGLE
from tagview.formats.tables.table import RawSheet, as_cells

DELIMITERS = ("\t", ";", ",", "|", " ")
BATCH = 500  # rows; few, so that they stay in the cache and are freed before the garbage collector sees them


def is_value(field: str) -> bool:
    """Whether a field is a number, a position or a date, as no heading is."""
    return ANGLE.fullmatch(field.upper().replace(",", ".")) is not None or looks_like_date(field)


def _split(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _delimiter(text: str) -> str:
    sample = [line for line in text[:50_000].split("\n")[:200] if line.strip()]

    def agreement(delimiter: str) -> float:
        widths = Counter(len(next(_split([line], delimiter))) for line in sample)
        share = max((count for width, count in widths.items() if width > 1), default=0) / max(len(sample), 1)
        return share if delimiter != " " else share / 4

    best = max(map(agreement, DELIMITERS))
    return next(mark for mark in DELIMITERS if agreement(mark) >= 0.7 * best)


def _holds_rows(field: str, delimiter: str) -> bool:
    """A remark may run over lines, but those lines do not have the several values of a row."""
    later = (line.split(delimiter) for line in field.split("\n")[1:])
    return any(sum(is_value(part.strip()) for part in parts) > 1 for parts in later)


def read_delimited(path: Path, text: str, progress: Progress) -> RawSheet:
    delimiter, total, lines = _delimiter(text), text.count("\n") + 1, list[int]()

    def batches() -> Iterator[list[list[str]]]:
        reader, batch, line = _split(io.StringIO(text), delimiter), [], 1
        try:
            for fields in reader:
                if reader.line_num > line and any(_holds_rows(field, delimiter) for field in fields):
                    raise FileError(path, line, "a quote opens here and does not close, so it takes in the rows below")
                batch.append(fields)
                lines.append(line)
                line = reader.line_num + 1
                if len(batch) == BATCH:
                    progress(line / (total + 1))
                    yield batch
                    batch = []
        except csv.Error as error:
            raise FileError(path, line, f"the row cannot be read, perhaps for an unclosed quote ({error})") from None
        yield batch

    cells = as_cells(batches(), str.strip)
    return RawSheet(path, np.array(lines, dtype=np.int64), cells, delimiter=delimiter)
