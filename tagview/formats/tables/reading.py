"""From a file to its sheets, and from a sheet to the table under its headings."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from tagsolver.errors import Progress, unwatched
from tagview.formats import archives
from tagview.formats.errors import FileError, where
from tagview.formats.numerals import is_missing
from tagview.formats.tables import workbooks
from tagview.formats.tables.delimited import is_value, read_delimited
from tagview.formats.tables.joined import with_positions_split
from tagview.formats.tables.table import RawSheet, TextTable
from tagview.formats.text import decoded

TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
WORDS = re.compile(r"[^\W\d]{2,}:? [^\W\d]{2,}")
TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".gz", "")  # of the files in an archive that may be tables


class TableFile:
    """Text has one sheet, with no name. A workbook's sheets, and the files in a zip archive, have their own."""

    def __init__(self, path: Path, progress: Progress = unwatched) -> None:
        self.path, self._raw = path, archives.gunzipped(path, archives.read_bytes(path))
        self._books: dict[str, tuple[workbooks.Workbook, str]] = {}
        self.names: list[str] = []
        if path.suffix.lower() in workbooks.ENDINGS or workbooks.is_workbook(path, self._raw):
            self._add_book("", self._raw, progress)
        elif self._raw.startswith(archives.ZIP_MARK):
            for name in archives.members(path, self._raw):
                if (ending := Path(name).suffix.lower()) in workbooks.ENDINGS:
                    self._add_book(f"{name}: ", archives.member(path, self._raw, name), progress)
                elif ending in TEXT_ENDINGS:
                    self.names.append(name)
        else:
            self.names.append("")
        if not self.names:
            raise FileError(path, None, "the file holds no sheet, and no CSV or text file")

    def _add_book(self, prefix: str, raw: bytes, progress: Progress) -> None:
        book = workbooks.Workbook(self.path, raw, progress)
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
            raw = archives.member(self.path, self._raw, name) if name else self._raw
            text, notes = decoded(self.path, raw)
            sheet = read_delimited(self.path, text, progress)
        return without_comments(replace(sheet, name=name, notes=(*sheet.notes, *notes)))


def without_comments(sheet: RawSheet) -> RawSheet:
    """A row that starts with a tag's number, as #104, or with a spreadsheet's #N/A, is data."""
    if not sheet.cells:
        return sheet.take(slice(0))
    filled, first = sum(cells.where(bool).astype(np.int32) for cells in sheet.cells), sheet.cells[0]
    marked = (lambda text: text == "#") if sheet.delimiter == " " else (lambda text: text.startswith("# "))
    comment = first.where(marked) | (first.where(lambda t: t[:1] == "#") & (filled == 1))
    if hidden := [at for at in np.flatnonzero(comment).tolist() if sum(map(is_value, sheet.row(at))) > 1]:
        note = (
            f"{where(sheet.path, sheet.lines[hidden[0]])}: skipped a row of values, as a comment, since it starts "
            f"with '# '. Such rows: {len(hidden):,}"
        )
        sheet = replace(sheet, notes=(*sheet.notes, note))
    return sheet.take((filled > 0) & ~comment)


def _filled(fields: list[str]) -> int:
    return sum(map(bool, fields))


def _heading_row(sheet: RawSheet) -> int:
    rows = [fields for _, fields in sheet.rows(200)]
    usual = max(Counter(map(_filled, rows)).items(), key=lambda pair: pair[::-1], default=(0, 0))[0]
    candidates = (
        at
        for at, fields in enumerate(rows[:30])
        if _filled(fields) >= max(2, 0.6 * usual) and 2 * sum(map(is_value, fields)) < _filled(fields)
    )
    if (start := next(candidates, None)) is None:
        line = int(sheet.lines[0]) if rows else 1
        raise FileError(sheet.path, line, "expected a row of column headings above the data")
    for at in candidates:  # a title may have commas in it, but it is narrower than the headings below it
        start += at == start + 1 and _filled(rows[at]) > _filled(rows[start])
    return start


def _holds_units(fields: list[str], below: list[str]) -> bool:
    """As ERDDAP writes `degrees_north` under `latitude`: it has no values, but words over those of the next row."""
    over = [field for field, value in zip(fields, below, strict=True) if is_value(value)]
    if any(map(is_value, fields)) or any(re.match(r"[-+]?\d", field) for field in over):
        return False
    return sum(field == "-" or not is_missing(field) for field in over) > 1


def _footer(fields: list[str]) -> str:
    """What a last row is, if it is no record. A remark has words and at most one value."""
    first = next(filter(None, fields))
    if TOTAL.fullmatch(first):
        return "the row of totals"
    return f"the remark {first[:40]!r}" if _filled(fields) <= 2 < len(fields) - 1 and WORDS.match(first) else ""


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


def _distinct(fields: list[str]) -> tuple[str, ...]:
    headings: dict[str, str] = {}
    for number, field in enumerate((" ".join(field.split()) for field in fields), 1):
        heading = f"{field} (column {number})".strip() if field.casefold() in headings or not field else field
        headings[heading.casefold()] = heading
    return tuple(headings.values())


def read_table(path: Path, sheet: str = "", progress: Progress = unwatched) -> TextTable:
    return as_table(TableFile(path, progress).sheet(sheet, progress))
