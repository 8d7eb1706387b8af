"""A column of numbers, whatever its decimal mark, and amounts such as 99999 that stand for unknown."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tagsolver.arrays import Bools, Floats, grouped
from tagview.formats.io.errors import Noted, Notes, such_rows
from tagview.formats.io.numerals import format_number
from tagview.formats.io.text import ambiguous_number
from tagview.formats.records import Records
from tagview.formats.tables.table import Exact, TextColumn, TextTable

OTHER = {".": ",", ",": "."}
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # its mark may be a decimal mark, or part thousands
WRITTEN = {  # a number, by its decimal mark
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{mark}\d*)?([eE][-+]?\d+)?")
    for mark, other in OTHER.items()
}

NINES = [10**digits - 1 + tail for digits in range(3, 13) for tail in (0, 0.9, 0.99, 0.999)]
CODES = np.array([*NINES, 8888, 88888, 888888, 9998, 99998, 999998, 32767, 65535, 2**31 - 1, 2**32 - 1], dtype=float)
FAR = 10  # times the largest ordinary amount, beyond which a code is plainly one
FEWEST = 5  # ordinary amounts, to tell what is ordinary
TOO_OFTEN = 3  # rows with a code, if they also outnumber all the others within NEAR of it
NEAR = 0.02


def numbers(table: TextTable, heading: str, amounts: Sequence[str] = (), places: Sequence[str] = ()) -> TextColumn:
    """A column with points for decimal marks, and no thousands separators.

    A value such as 1,250 is settled by the rest of its column, or else by the columns of `amounts` and `places`.
    """
    column = table.column(heading)
    doubtful = any(EITHER.fullmatch(text) for text in _written(table, [heading]))
    marks = (_marks_shown(table, [heading]) or _marks_shown(table, amounts, places)) if doubtful else set()

    def plain(text: str) -> str:
        if isinstance(text, Exact):
            return text
        joined = _joined(text)
        mark = "," if _marks_allowed(joined) == {","} else "."
        if either := EITHER.fullmatch(text):
            if len(marks) == 1:
                (mark,) = marks
            elif marks or either[1] == "," or table.delimiter == ";":
                raise column.error(text, ambiguous_number(text))
        return joined.replace(OTHER[mark], "").replace(mark, ".") if WRITTEN[mark].fullmatch(joined) else text

    return column.mapped(plain)


def _written(table: TextTable, headings: Sequence[str]) -> set[str]:
    return {text for heading in headings for text in table.column(heading).texts if not isinstance(text, Exact)}


def _marks_shown(table: TextTable, amounts: Sequence[str], places: Sequence[str] = ()) -> set[str]:
    """The decimal marks that these columns show beyond doubt. Degrees never have thousands."""
    degrees = _written(table, places)
    if table.delimiter == ";":  # a spreadsheet leaves 19.75S as it was typed, whatever mark it gives its numbers
        degrees = {text for text in degrees if "," in text or not re.search("[NSEW]", text.upper())}
    marks = {mark for text in degrees for mark in OTHER if mark in text}
    return marks.union(*(allowed for allowed in map(_marks_allowed, _written(table, amounts)) if len(allowed) == 1))


def _marks_allowed(text: str) -> set[str]:
    return {mark for mark, pattern in WRITTEN.items() if pattern.fullmatch(_joined(text))}


def _joined(text: str) -> str:
    """Without the spaces or apostrophes that part thousands."""
    return re.sub(r"(?<=\d)[ '](?=\d{3}\b)", "", text)


def placeholder_notes(path: Path, effort: Records) -> Notes:
    """For a raw file of tagest's, whose every amount is used as tagest would use it."""
    plain, likely = _judged(effort.amount, np.isin(effort.amount, CODES))
    return _note(path, effort, plain | likely, "the effort", "was taken as real. If it is not known, delete the line")


def _judged(amount: Floats, coded: Bools) -> tuple[Bools, Bools]:
    """Of amounts that are comparable: which are plainly codes, and which may be."""
    ordinary = amount[~coded & (amount > 0)]
    largest = ordinary.max(initial=0)
    plain, likely = coded & (amount > FAR * largest) & (len(ordinary) >= FEWEST), coded & (amount > largest)
    for code in np.unique(amount[coded]).tolist():
        if (own := amount == code).sum() >= max(TOO_OFTEN, (np.abs(ordinary / code - 1) < NEAR).sum() + 1):
            likely |= own
    return plain, likely & ~plain


def _note(path: Path, records: Records, rows: Bools, what: str, verdict: str) -> Notes:
    code = format_number(records.amount[rows.argmax()]) if rows.any() else ""
    return such_rows(path, records.line, rows, f"{what} {code} {verdict}")


def without_placeholders(path: Path, records: Records, what: str, units: np.ndarray | None = None) -> Noted[Records]:
    """A code that dwarfs the other amounts of its fleet and unit is not known. One that may be real gets a note."""
    if not (coded := np.isin(records.amount, CODES)).any():
        return Noted(records)
    _, group = grouped(records.fleet, *([] if units is None else [units]))
    plain, likely = np.zeros((2, len(records)), dtype=np.bool_)
    for rows in (group == own for own in np.unique(group[coded])):
        plain[rows], likely[rows] = _judged(records.amount[rows], coded[rows])
    plain |= likely & np.isin(records.amount, records.amount[plain])  # the table has shown what it means by it
    likely &= ~plain
    notes = _note(path, records, plain, what, "is far above the others, and was taken to mean that it is not known")
    notes += _note(path, records, likely, what, "was taken as real. If it is not known, leave it blank")
    return Noted(replace(records, amount=np.where(plain, np.nan, records.amount)), notes)
