"""From a text file, workbook, archive or DataFrame to its sheets, and from a sheet to the table under its headings."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from tagsolver.errors import Progress, unwatched
from tagview.formats.io import reading
from tagview.formats.io.dates import date_text, looks_like_date
from tagview.formats.io.errors import FileError, where
from tagview.formats.io.numerals import ANGLE, format_number, is_missing
from tagview.formats.io.output_text import FORMULA_STARTS
from tagview.formats.io.text import decoded, without_lookalikes
from tagview.formats.tables.column_groups import with_positions_split
from tagview.formats.tables.table import BATCH, RawSheet, TextTable, as_cells
from tagview.formats.tables.workbooks import ENDINGS, Workbook, is_workbook

DELIMITERS = ("\t", ";", ",", "|", " ")

TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
REMARK = re.compile(r"[^\W\d]{2,}:? [^\W\d]{2,}")
TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".gz", "")  # of the files in an archive that may be tables


def read_table(path: Path, sheet: str = "", progress: Progress = unwatched) -> TextTable:
    return as_table(TableFile(path, progress).sheet(sheet, progress))


def text_table(path: Path, text: str) -> TextTable:
    return as_table(_without_comments(_read_delimited(path, text, unwatched)))


def _without_comments(sheet: RawSheet) -> RawSheet:
    """A row that starts with a tag's number, as #104, or with a spreadsheet's #N/A, is data."""
    if not sheet.cells:
        return sheet.take(slice(0))
    filled, first = sum(cells.where(bool).astype(np.int32) for cells in sheet.cells), sheet.cells[0]
    marked = (lambda text: text == "#") if sheet.delimiter == " " else (lambda text: text.startswith("# "))
    comment = first.where(marked) | (first.where(lambda t: t[:1] == "#") & (filled == 1))
    if hidden := [at for at in np.flatnonzero(comment).tolist() if sum(map(_is_value, sheet.row(at))) > 1]:
        note = (
            f"{where(sheet.path, sheet.lines[hidden[0]])}: skipped a row of values, as a comment, since it starts "
            f"with '# '. Such rows: {len(hidden):,}"
        )
        sheet = replace(sheet, notes=(*sheet.notes, note))
    return sheet.take((filled > 0) & ~comment)


def _is_value(field: str) -> bool:
    """Whether a field is a number, a position or a date, as no heading is."""
    return ANGLE.fullmatch(field.upper().replace(",", ".")) is not None or looks_like_date(field)


def _read_delimited(path: Path, text: str, progress: Progress) -> RawSheet:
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


def _delimiter(text: str) -> str:
    sample = [line for line in text[:50_000].split("\n")[:200] if line.strip()]

    def agreement(delimiter: str) -> float:
        widths = Counter(len(next(_split([line], delimiter))) for line in sample)
        share = max((count for width, count in widths.items() if width > 1), default=0) / max(len(sample), 1)
        return share if delimiter != " " else share / 4

    best = max(map(agreement, DELIMITERS))
    return next(mark for mark in DELIMITERS if agreement(mark) >= 0.7 * best)


def _split(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _holds_rows(field: str, delimiter: str) -> bool:
    """A remark may run over lines, but those lines do not have the several values of a row."""
    later = (line.split(delimiter) for line in field.split("\n")[1:])
    return any(sum(_is_value(part.strip()) for part in parts) > 1 for parts in later)


class TableFile:
    """Text has one sheet, with no name. A workbook's sheets, and the files in a zip archive, have their own."""

    def __init__(self, path: Path, progress: Progress = unwatched) -> None:
        self.path, self._raw = path, reading.gunzipped(path, reading.read_bytes(path))
        self._books: dict[str, tuple[Workbook, str]] = {}
        self.names: list[str] = []
        if path.suffix.lower() in ENDINGS or is_workbook(path, self._raw):
            self._add_book("", self._raw, progress)
        elif self._raw.startswith(reading.ZIP_MARK):
            for name in reading.members(path, self._raw):
                if (ending := Path(name).suffix.lower()) in ENDINGS:
                    self._add_book(f"{name}: ", reading.member(path, self._raw, name), progress)
                elif ending in TEXT_ENDINGS:
                    self.names.append(name)
        else:
            self.names.append("")
        if not self.names:
            raise FileError(path, None, "the file holds no sheet, and no CSV or text file")

    def _add_book(self, prefix: str, raw: bytes, progress: Progress) -> None:
        book = Workbook(self.path, raw, progress)
        self._books |= {prefix + name: (book, name) for name in book.names}
        self.names += [prefix + name for name in book.names]

    def sheet(self, name: str = "", progress: Progress = unwatched) -> RawSheet:
        """The rows that are neither blank nor comments. With no name it is the first sheet."""
        alike = [own for own in self.names if name.casefold() in ("", own.casefold(), Path(own).name.casefold())]
        if not alike:
            raise FileError(self.path, None, f"there is no sheet {name!r}; there are {', '.join(self.names)}")
        name, notes = alike[0], tuple[str, ...]()
        if name in self._books:
            book, page = self._books[name]
            sheet = book.sheet(page, progress)
        else:
            raw = reading.member(self.path, self._raw, name) if name else self._raw
            text, notes = decoded(self.path, raw)
            sheet = _read_delimited(self.path, text, progress)
        return _without_comments(replace(sheet, name=name, notes=(*sheet.notes, *notes)))


def as_table(sheet: RawSheet) -> TextTable:
    start, path, notes = _heading_row(sheet), sheet.path, list(sheet.notes)
    for line, fields in sheet.rows(start):
        notes.append(f"{where(path, line)}: took {' '.join(fields).strip()[:40]!r} as a title, and skipped it")
    written, body = sheet.row(start), sheet.take(slice(start + 1, None))
    width = max(at for at, field in enumerate(written) if field) + 1
    for at, cells in enumerate(body.cells[width:], width + 1):
        if (filled := cells.where(bool)).any():
            line = int(body.lines[filled.argmax()])
            if sheet.delimiter:  # a delimiter inside a value has moved the row's later values along
                raise FileError(path, line, f"the row has more values than the {width} headings")
            width = at
    repeated = np.logical_and.reduce(
        [cells.where(text.__eq__) for cells, text in zip(body.cells, written, strict=True)]
    )
    notes += [f"{where(path, line)}: skipped a repeat of the headings" for line in body.lines[repeated].tolist()]
    body = body.take(~repeated)
    if len(body) > 1 and _holds_units(body.row(0), body.row(1)):
        notes.append(f"{where(path, int(body.lines[0]))}: took the row under the headings for units, and skipped it")
        body = body.take(slice(1, None))
    while len(body) > 1 and (footer := _footer(body.row(-1))):
        notes.append(f"{where(path, int(body.lines[-1]))}: skipped {footer}")
        body = body.take(slice(-1))
    body = replace(body, cells=body.cells[:width], notes=tuple(notes))
    return with_positions_split(TextTable(**vars(body), headings=_distinct(written[:width])))


def _heading_row(sheet: RawSheet) -> int:
    rows = [fields for _, fields in sheet.rows(200)]
    usual = max(Counter(map(_filled, rows)).items(), key=lambda pair: pair[::-1], default=(0, 0))[0]
    candidates = (
        at
        for at, fields in enumerate(rows[:30])
        if _filled(fields) >= max(2, 0.6 * usual) and 2 * sum(map(_is_value, fields)) < _filled(fields)
    )
    if (start := next(candidates, None)) is None:
        line = int(sheet.lines[0]) if rows else 1
        raise FileError(sheet.path, line, "expected a row of column headings above the data")
    for at in candidates:  # a title may have commas in it, but it is narrower than the headings below it
        start += at == start + 1 and _filled(rows[at]) > _filled(rows[start])
    return start


def _filled(fields: list[str]) -> int:
    return sum(map(bool, fields))


def _holds_units(fields: list[str], below: list[str]) -> bool:
    """As ERDDAP writes `degrees_north` under `latitude`: it has no values, but words over those of the next row."""
    over = [field for field, value in zip(fields, below, strict=True) if _is_value(value)]
    if any(map(_is_value, fields)) or any(re.match(r"[-+]?\d", field) for field in over):
        return False
    return sum(field == "-" or not is_missing(field) for field in over) > 1


def _footer(fields: list[str]) -> str:
    """What a last row is, if it is no record. A remark has words and at most one value."""
    first = next(filter(None, fields))
    if TOTAL.fullmatch(first):
        return "the row of totals"
    return f"the remark {first[:40]!r}" if _filled(fields) <= 2 < len(fields) - 1 and REMARK.match(first) else ""


def _distinct(fields: list[str]) -> tuple[str, ...]:
    headings: dict[str, str] = {}
    for number, field in enumerate((" ".join(field.split()) for field in fields), 1):
        heading = f"{field} (column {number})".strip() if field.casefold() in headings or not field else field
        headings[heading.casefold()] = heading
    return tuple(headings.values())


def frame_text(frame: Any) -> str:
    """An index that has a name, or holds dates, is a column like the others."""
    if frame.index.name is None and frame.index.dtype.kind == "M":
        frame = frame.rename_axis("date")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(level=named) if named else frame
    columns = []
    for _, series in frame.items():
        codes, values = series.factorize()
        distinct = values.to_numpy() if series.dtype == np.float32 else values
        columns.append(np.array([*map(_text, distinct), ""], dtype=object)[codes])
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_text, frame.columns))
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue()


def _text(value: Any) -> str:
    if isinstance(value, date):
        return date_text(value)
    if isinstance(value, np.floating):
        value = float(str(value))  # so that a float32 keeps its own digits
    if isinstance(value, Real):
        return format_number(float(value)) if isinstance(value, float) else str(int(float(value)))
    text = without_lookalikes(str(value)).strip()
    return "'" + text if text.startswith(FORMULA_STARTS) and not (_is_value(text) or is_missing(text)) else text
