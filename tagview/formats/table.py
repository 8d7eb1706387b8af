"""CSV files and spreadsheets as tables of text under a row of headings, and CSV files that we write."""

import csv
import io
import zipfile
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from tagview.formats.dates import looks_like_date
from tagview.formats.errors import FileError, blaming, where
from tagview.formats.text import Row, read_text
from tagview.formats.values import ANGLE, format_number

SPREADSHEETS = (".xlsx", ".xlsm")
DELIMITERS = ("\t", ";", ",", "|", " ")
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Exact(str):
    """A number from a workbook's cell, whose point is certainly a decimal point."""


class Sheet(NamedTuple):
    rows: list[Row]
    names: tuple[str, ...] = ()  # of all the sheets, if it is in a workbook
    delimiter: str = ""


@dataclass(frozen=True)
class Table:
    path: Path
    headings: tuple[str, ...]
    rows: list[Row]
    sheets: tuple[str, ...] = ()
    delimiter: str = ""

    @property
    def lines(self) -> list[int]:
        return [line for line, _ in self.rows]

    def index(self, heading: str) -> int:
        key = [name.casefold() for name in self.headings]
        if heading.casefold() not in key:
            raise FileError(self.path, None, f"there is no column {heading!r}; there are {', '.join(self.headings)}")
        return key.index(heading.casefold())

    def texts(self, heading: str) -> list[str]:
        at = self.index(heading)
        return [fields[at] for _, fields in self.rows]


def read_sheet(path: Path, notes: list[str], name: str = "") -> Sheet:
    """The rows that are neither blank nor comments."""
    sheet = _workbook_rows(path, name) if path.suffix.lower() in SPREADSHEETS else _csv_rows(path, notes)
    rows = [(line, fields) for line, fields in sheet.rows if any(fields)]
    if hidden := [line for line, fields in rows if _is_comment(fields) and sum(map(_is_value, fields)) > 1]:
        notes.append(
            f"{where(path, hidden[0])}: skipped a row of values, as a comment, since it starts with '# '. "
            f"Such rows: {len(hidden):,}"
        )
    return sheet._replace(rows=[(line, fields) for line, fields in rows if not _is_comment(fields)])


def _is_comment(fields: list[str]) -> bool:
    """A row that starts with a tag's number, as #104, or with a spreadsheet's #N/A, is data."""
    return fields[0].startswith("# ") or (fields[0].startswith("#") and not any(fields[1:]))


def _csv_rows(path: Path, notes: list[str]) -> Sheet:
    text = read_text(path, notes)
    sample = [line for line in text[:50_000].split("\n")[:200] if line.strip()]

    def split(lines: Iterable[str], delimiter: str) -> Any:
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)

    def agreement(delimiter: str) -> float:
        widths = Counter(len(next(split([line], delimiter))) for line in sample)
        share = max((count for width, count in widths.items() if width > 1), default=0) / max(len(sample), 1)
        return share if delimiter != " " else share / 4

    best = max(map(agreement, DELIMITERS))
    delimiter = next(mark for mark in DELIMITERS if agreement(mark) >= 0.7 * best)
    reader, rows, line = split(io.StringIO(text), delimiter), [], 1
    try:
        for fields in reader:
            if reader.line_num > line and any(_holds_rows(field, delimiter) for field in fields):
                raise FileError(path, line, "a quote opens here and does not close, so it takes in the rows below")
            rows.append((line, [field.strip() for field in fields]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise FileError(path, line, f"the row cannot be read, perhaps for an unclosed quote ({error})") from None
    return Sheet(rows, delimiter=delimiter)


def _holds_rows(field: str, delimiter: str) -> bool:
    """A remark may run over lines, but those lines do not have the several values of a row."""
    later = (line.split(delimiter) for line in field.split("\n")[1:])
    return any(sum(_is_value(part.strip()) for part in parts) > 1 for parts in later)


def _workbook_rows(path: Path, sheet: str) -> Sheet:
    import openpyxl

    def text(value: Any) -> str:
        if isinstance(value, date):
            return value.strftime("%Y-%m-%d")
        return "" if value is None else Exact(format_number(value)) if isinstance(value, float) else str(value).strip()

    with blaming(path), path.open("rb") as file:
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            names = tuple(page.title for page in book.worksheets)
            if sheet and sheet not in names:
                raise FileError(path, None, f"there is no sheet {sheet!r}; there are {', '.join(names)}")
            page = book[sheet or names[0]]
            page.reset_dimensions()
            rows = enumerate(page.iter_rows(values_only=True), 1)
            return Sheet([(line, list(map(text, row))) for line, row in rows], names)
        except FileError:
            raise
        except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError, IndexError) as error:
            raise FileError(path, None, f"this is not a workbook that can be read ({error})") from None


def _is_value(field: str) -> bool:
    return ANGLE.fullmatch(field.upper().replace(",", ".")) is not None or looks_like_date(field)


def _filled(fields: list[str]) -> int:
    return sum(map(bool, fields))


def read_table(path: Path, notes: list[str], sheet: str = "") -> Table:
    rows, sheets, delimiter = read_sheet(path, notes, sheet)
    usual = Counter(_filled(fields) for _, fields in rows[:200]).most_common(1)
    candidates = (
        at
        for at, (_, fields) in enumerate(rows[:30])
        if _filled(fields) >= max(2, 0.6 * usual[0][0]) and 2 * sum(map(_is_value, fields)) < _filled(fields)
    )
    start = next(candidates, None)
    if start is not None:  # a title may have commas in it, but it is narrower than the headings below it
        for at in candidates:
            start += at == start + 1 and _filled(rows[at][1]) > _filled(rows[start][1])
    if start is None:
        raise FileError(path, rows[0][0] if rows else 1, "expected a row of column headings above the data")
    for line, fields in rows[:start]:
        notes.append(f"{where(path, line)}: took {' '.join(fields).strip()[:40]!r} as a title, and skipped it")
    headings = _distinct(rows[start][1])
    body = []
    for line, fields in rows[start + 1 :]:
        if any(fields[len(headings) :]):
            raise FileError(path, line, f"the row has more values than the {len(headings)} headings")
        if fields == rows[start][1]:
            notes.append(f"{where(path, line)}: skipped a repeat of the headings")
        else:
            body.append((line, fields + [""] * (len(headings) - len(fields))))
    return Table(path, headings, body, sheets, delimiter)


def _distinct(fields: list[str]) -> tuple[str, ...]:
    headings: list[str] = []
    for number, field in enumerate(fields, 1):
        taken = field.casefold() in map(str.casefold, headings)
        headings.append(f"{field} (column {number})".strip() if taken or not field else field)
    return tuple(headings)


def format_csv(rows: Iterable[Sequence[Any]]) -> str:
    """Numbers in full, and text that a spreadsheet will not take for a formula."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return "'" + value if value.startswith(FORMULA_STARTS) else value
        return "" if value is None or value != value else format_number(value)

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([cell(value) for value in row] for row in rows)
    return text.getvalue()
