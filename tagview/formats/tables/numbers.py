"""A column of numbers, whatever its decimal mark and thousands separator."""

import re
from collections.abc import Sequence

from tagview.formats.tables.table import Exact, TextColumn, TextTable
from tagview.formats.text import ambiguous_number

OTHER = {".": ",", ",": "."}
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # its mark may be a decimal mark, or part thousands
WRITTEN = {  # a number, by its decimal mark
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{mark}\d*)?([eE][-+]?\d+)?")
    for mark, other in OTHER.items()
}


def _joined(text: str) -> str:
    """Without the spaces or apostrophes that part thousands."""
    return re.sub(r"(?<=\d)[ '](?=\d{3}\b)", "", text)


def _marks_allowed(text: str) -> set[str]:
    return {mark for mark, pattern in WRITTEN.items() if pattern.fullmatch(_joined(text))}


def _written(table: TextTable, headings: Sequence[str]) -> set[str]:
    return {text for heading in headings for text in table.column(heading).texts if not isinstance(text, Exact)}


def _marks_shown(table: TextTable, amounts: Sequence[str], places: Sequence[str] = ()) -> set[str]:
    """The decimal marks that these columns show beyond doubt. Degrees never have thousands."""
    degrees = _written(table, places)
    if table.delimiter == ";":  # a spreadsheet leaves 19.75S as it was typed, whatever mark it gives its numbers
        degrees = {text for text in degrees if "," in text or not re.search("[NSEW]", text.upper())}
    marks = {mark for text in degrees for mark in OTHER if mark in text}
    return marks.union(*(allowed for allowed in map(_marks_allowed, _written(table, amounts)) if len(allowed) == 1))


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
