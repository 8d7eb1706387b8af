"""The raw inputs of tagest: one effort file for each fleet, and one file of releases with their returns.

Columns are parsed a batch of rows at a time, so that a long file's fields are never all in memory. A column keeps its
fault until its `values` are asked for, so which of several is reported does not depend on where batches end.
"""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.errors import InputError
from tagsolver.limits import check_memory
from tagview.formats.io.dates import COMPACT, NAMES, looks_like_date, parse_dates
from tagview.formats.io.errors import FileError, Noted, blaming
from tagview.formats.io.numerals import (
    ANGLE,
    NUMBER,
    is_missing,
    parse_amount,
    parse_latitude,
    parse_longitude,
    parse_number,
    shown,
)
from tagview.formats.io.text import Row, Text
from tagview.formats.records import Records, fleet_name

MAX_REMEMBERED = 200_000  # distinct texts

CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?")
RECORD_BYTES = 200  # the least that a record needs by the time that it is placed on a grid
FEWER = "add its records up by month and square, or leave out those that the study does not need"


def read_effort(path: Path, fleet: str) -> Noted[Records]:
    """Lines of `date lat lon effort catch`. Gear and flag may follow, but the file's name decides the fleet."""
    lines, dates = array("q"), _DateColumn(path)
    parsers = (
        parse_latitude,
        parse_longitude,
        partial(parse_amount, what="effort"),
        partial(parse_number, what="catch"),
    )
    lats, lons, efforts, catches = (_NumberColumn(path, parse) for parse in parsers)
    columns: list[_DateColumn | _NumberColumn] = [dates, lats, lons, efforts, catches]
    first_other, other_count = None, 0
    with _opened(path) as text:
        for batch in text.batches():
            rows = [
                (line, fields if len(fields) == 5 else _effort_fields(fields, text, line)) for line, fields in batch
            ]
            others = _other_fleets(rows, fleet)
            first_other, other_count = first_other or next(iter(others), None), other_count + len(others)
            own = [line for line, _ in rows]
            lines.fromlist(own)
            for at, column in enumerate(columns):
                column.add([fields[at] for _, fields in rows], own)
        if first_other:
            line, name = first_other
            text.note(
                line,
                f"the flag and gear are {shown(name)}, but the file's effort all goes to {fleet}. "
                f"Lines that name another fleet: {other_count:,}.",
            )
        records = Records.of(
            lines,
            dates.values(),
            lons.values(),
            lats.values(),
            efforts.values(),
            np.nan_to_num(catches.values(), copy=False),
            fleet=fleet,
        )
        return text.noted(records)


class _DateColumn:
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


class _NumberColumn:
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


@contextmanager
def _opened(path: Path) -> Iterator[Text]:
    """A lack of memory, foreseen or met in the block, is put down to the file."""
    try:
        text = Text(path)
        with blaming(path):
            check_memory(f"its {text.last_line:,} lines", text.last_line * RECORD_BYTES, FEWER)
        yield text
    except MemoryError:
        raise FileError(path, None, f"there is not enough memory to read this file: {FEWER}") from None


def _effort_fields(fields: list[str], text: Text, line: int) -> list[str]:
    fields = _rejoined(fields)
    if len(fields) != 5 and (not 5 < len(fields) <= 7 or NUMBER.fullmatch(fields[5])):
        cause = f"expected date, latitude, longitude, effort and catch, but the line has {len(fields)} values"
        raise text.error(line, cause)
    return fields


def _rejoined(fields: list[str]) -> list[str]:
    """Put together the values that a space splits, as in `170 W`, `15 Jan 2005` and `2005-01-15 00:00`."""
    joined: list[str] = []
    for field in fields:
        last = joined[-1] if joined else ""
        if len(field) == 1 and field in "NSEWnsew" and len(joined) > 1 and NUMBER.fullmatch(last.rstrip("°")):
            joined[-1] += field
        elif (field.isdigit() and last.rpartition("-")[2].lower() in NAMES) or (
            len(last) <= 2 and len(joined) == 1 and last.isdigit() and field.lower() in NAMES
        ):
            joined[-1] += "-" + field
        elif not (":" in field and CLOCK.fullmatch(field)):
            joined.append(field)
    return joined


def _other_fleets(rows: list[Row], fleet: str) -> list[tuple[int, str]]:
    """The lines whose flag and gear are not this fleet's, each with the name that it gives."""
    named = ((line, fields) for line, fields in rows if len(fields) == 7 and (fields[6] + fields[5]).upper() != fleet)
    return [(line, fields[6] + fields[5]) for line, fields in named if all(map(_is_code, fields[5:]))]


def _is_code(field: str) -> bool:
    """Whether a field can only be a gear or a flag."""
    return field[0].isalpha() and not (is_missing(field) or ANGLE.fullmatch(field.upper()) or looks_like_date(field))


def read_tags(path: Path) -> Noted[tuple[Records, Records]]:
    """The releases and the returns. A cohort's number is its place in the file."""
    lines, kinds, fleets, dates = array("q"), array("b"), [], _DateColumn(path)
    parsers = (parse_latitude, parse_longitude, partial(parse_amount, what="the number of tags"))
    lats, lons, amounts = (_NumberColumn(path, parse) for parse in parsers)
    columns: list[_DateColumn | _NumberColumn] = [dates, lats, lons, amounts]
    with _opened(path) as text:
        for rows in _tag_rows(text):
            own, kind, *texts, names = zip(*rows, strict=True)
            lines.extend(own)
            kinds.extend(kind)
            fleets.append(np.array(names, dtype=np.str_))
            for column, fields in zip(columns, texts, strict=True):
                column.add(fields, own)
        if not lines:
            return text.noted((Records.of(), Records.of()))
        released = np.asarray(kinds, dtype=np.bool_)
        records = Records.of(
            lines,
            dates.values(),
            lons.values(),
            lats.values(),
            amounts.values(),
            cohort=released.cumsum(),
            fleet=np.concatenate(fleets),
        )
        return text.noted((records.take(released), records.take(~released)))


def _tag_rows(text: Text) -> Iterator[list[tuple[int, bool, str, str, str, str, str]]]:
    """Batches of: the line, whether it is a release, and its date, latitude, longitude, tags and fleet."""
    compact, released = None, False
    for batch in text.batches():
        compact = bool(COMPACT.fullmatch(batch[0][1][0])) if compact is None else compact
        rows = []
        for line, fields in batch:
            fields = _with_blank_date_marked(_rejoined(fields))
            if not fields:
                raise text.error(line, "expected a release or a return, but the line has only a time of day")
            if _is_release(fields, compact):
                released = True
                count = fields[-1] if len(fields) == 4 or (len(fields) > 1 and NUMBER.fullmatch(fields[-1])) else ""
                lat, lon = fields[1:3] if len(fields) == 4 else ("", "")
                rows.append((line, True, fields[0], lat, lon, count, ""))
                continue
            if not released:
                raise text.error(line, "expected a release first: date, latitude, longitude and number of tags")
            tagged = not looks_like_date(fields[0]) or (len(fields) > 1 and looks_like_date(fields[1]))
            if not tagged and not any(map(_is_code, fields)) and not any(map(is_missing, fields)):
                raise text.error(
                    line, f"a release has date, latitude, longitude and tags, but this has {len(fields)} values"
                )
            date, lat, lon, gear, flag = _sort_fields(fields[tagged:], compact, text, line)
            rows.append((line, False, date, lat, lon, "1", fleet_name(flag + gear) if flag else ""))
        yield rows


def _with_blank_date_marked(fields: list[str]) -> list[str]:
    """`lat lon count` can only be a release whose date is blank."""
    placed = len(fields) == 3 and fields[0][-1] in "NSns" and fields[1][-1] in "EWew"
    undated = placed and all(ANGLE.fullmatch(field.upper()) for field in fields[:2]) and NUMBER.fullmatch(fields[2])
    return ["NA", *fields] if undated else fields


def _is_release(fields: list[str], compact: bool) -> bool:
    if len(fields) > 4 or any(_is_code(field) or looks_like_date(field) for field in fields[1:3]):
        return False
    if is_missing(fields[0]) or (compact and COMPACT.fullmatch(fields[0])):
        return len(fields) == 4 and NUMBER.fullmatch(fields[3]) is not None
    return looks_like_date(fields[0])


def _sort_fields(fields: list[str], compact: bool, text: Text, line: int) -> list[str]:
    """The date, latitude, longitude, gear and flag among a return's fields, told by their shape."""
    date = lat = lon = ""
    codes = []
    for field in fields:
        if is_missing(field):
            continue
        if _is_code(field):
            codes.append(field)
        elif not date and (looks_like_date(field) or (compact and COMPACT.fullmatch(field))):
            date = field
        elif not (lat or lon) and not {field[0], field[-1]} & set("EWew") and abs(_plain(field)) <= 90:
            lat = field
        elif not lon and not codes:
            lon = field
        else:
            forms = (
                "a release (date, latitude, longitude, tags) nor a return (tag, date, latitude, longitude, gear, flag)"
            )
            raise text.error(line, f"{shown(field)} is out of place: the line is neither {forms}")
    if len(codes) > 2:
        raise text.error(line, f"expected a gear and a flag, not {' '.join(codes)[:40]!r}")
    return [date, lat, lon, *codes, "", ""][:5]


def _plain(field: str) -> float:
    return float(field) if NUMBER.fullmatch(field) else 0.0
