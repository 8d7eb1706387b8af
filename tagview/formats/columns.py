"""A table's columns as numbers, positions and dates, however they were written."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagview.formats.dates import DateOrder, Day, parse_days
from tagview.formats.errors import FileError
from tagview.formats.records import parse_column
from tagview.formats.table import Exact, Table
from tagview.formats.text import ambiguous_number
from tagview.formats.values import NUMBER, is_missing, parse_latitude, parse_longitude, parse_number

OTHER = {".": ",", ",": "."}
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # its mark may be a decimal mark, or part thousands
WRITTEN = {  # a number, by its decimal mark
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{mark}\d*)?([eE][-+]?\d+)?")
    for mark, other in OTHER.items()
}
SHORT_DATE = re.compile(r"[0-2]?\d[/-][0-2]?\d")


def _joined(text: str) -> str:
    """Without the spaces or apostrophes that part thousands."""
    return re.sub(r"(?<=\d)[ '](?=\d{3}\b)", "", text)


def _marks_allowed(text: str) -> set[str]:
    return {mark for mark, pattern in WRITTEN.items() if pattern.fullmatch(_joined(text))}


def _written(table: Table, headings: Sequence[str]) -> set[str]:
    return {text for heading in headings for text in table.texts(heading) if not isinstance(text, Exact)}


def _marks_shown(table: Table, amounts: Sequence[str], places: Sequence[str] = ()) -> set[str]:
    """The decimal marks that these columns show beyond doubt. Degrees never have thousands."""
    marks = {mark for text in _written(table, places) for mark in OTHER if mark in text}
    return marks.union(*(allowed for allowed in map(_marks_allowed, _written(table, amounts)) if len(allowed) == 1))


def numbers(table: Table, heading: str, amounts: Sequence[str], places: Sequence[str]) -> list[str]:
    """A column's texts, with points for decimal marks and no thousands separators.

    A value such as 1,250 is settled by the rest of its column, or else by the columns of `amounts` and `places`.
    """
    texts = table.texts(heading)
    doubtful = any(EITHER.fullmatch(text) for text in _written(table, [heading]))
    marks = (_marks_shown(table, [heading]) or _marks_shown(table, amounts, places)) if doubtful else set()
    plain = {}
    for text in dict.fromkeys(text for text in texts if not isinstance(text, Exact)):
        joined = _joined(text)
        mark = "," if _marks_allowed(joined) == {","} else "."
        if either := EITHER.fullmatch(text):
            if len(marks) == 1:
                (mark,) = marks
            elif marks or either[1] == "," or table.delimiter == ";":
                raise FileError(table.path, table.lines[texts.index(text)], ambiguous_number(text))
        plain[text] = joined.replace(OTHER[mark], "").replace(mark, ".") if WRITTEN[mark].fullmatch(joined) else text
    return [text if isinstance(text, Exact) else plain[text] for text in texts]


def longitudes(table: Table, heading: str) -> Floats:
    return _degrees(table, heading, "EW", r"lon[a-z]*[\W_]+(deg[a-z]*[\W_]*)?w(est)?\W*$", parse_longitude)


def latitudes(table: Table, heading: str) -> Floats:
    return _degrees(table, heading, "NS", r"lat[a-z]*[\W_]+(deg[a-z]*[\W_]*)?s(outh)?\W*$", parse_latitude)


def _degrees(table: Table, heading: str, letters: str, negative: str, parse: Callable[[str], float]) -> Floats:
    """Minutes and a hemisphere may follow in columns of their own. A heading may name the `negative` hemisphere."""
    texts = [text.replace(",", ".") for text in table.texts(heading)]
    after = list(table.headings[table.index(heading) + 1 :])
    if "deg" in heading.casefold() and after and re.search(r"min(ute)?s?\W*$", after[0], re.IGNORECASE):
        minutes = [text.replace(",", ".") for text in table.texts(after.pop(0))]
        parts = parse_column(minutes, table.lines, table.path, _minutes)
        texts = [_with_minutes(text, part) for text, part in zip(texts, parts.tolist(), strict=True)]
    sides = [letters[1] if re.search(negative, heading, re.IGNORECASE) else ""] * len(texts)
    if after and set() < {text.upper() for text in table.texts(after[0]) if not is_missing(text)} <= set(letters):
        sides = ["" if is_missing(text) else text for text in table.texts(after[0])]
    if any(sides):
        texts = [text + side if NUMBER.fullmatch(text) else text for text, side in zip(texts, sides, strict=True)]
    return parse_column(texts, table.lines, table.path, parse)


def _minutes(text: str) -> float:
    if not 0 <= (minutes := parse_number(text, "minutes")) <= 60:
        raise InputError(f"minutes must be from 0 to 60, not {text}")
    return minutes


def _with_minutes(degrees: str, minutes: float) -> str:
    return re.sub(r"\d+\.?\d*", lambda whole: f"{float(whole[0]) + np.nan_to_num(minutes) / 60:.10f}", degrees, count=1)


def days(table: Table, texts: list[str], order: DateOrder) -> list[Day]:
    if short := next((text for text in dict.fromkeys(texts) if SHORT_DATE.fullmatch(text)), None):
        cause = f"the date {short} is ambiguous, in its order and its century: write the year in full, as 2005/01"
        raise FileError(table.path, table.lines[texts.index(short)], cause)
    return parse_days(texts, table.lines, table.path, order)
