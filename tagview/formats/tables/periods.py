"""When a row is: a date, a month, a quarter, a year or a span of months."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.domain.months import month_number
from tagsolver.errors import InputError
from tagview.formats.io.dates import (
    NO_DATE,
    DateOrder,
    are_decimal_years,
    day_of_year,
    from_decimal_year,
    full_year,
    month_named,
    parse_days,
    shown_order,
)
from tagview.formats.io.errors import FileError, Notes, where
from tagview.formats.io.numerals import NUMBER, format_number, is_missing, shown
from tagview.formats.tables.recoveries import is_filler
from tagview.formats.tables.settings import Content, ImportSettings, sparing_one_row
from tagview.formats.tables.table import TextColumn, TextTable, combined

SHORT_DATE = re.compile(r"[0-2]?\d[/-][0-2]?\d")
SERIAL = re.compile(r"([0-9]{5})([.,][0-9]*)?")  # a spreadsheet's count of days
DAYS_FROM_1900_TO_1904 = 1462
YEAR = re.compile(r"(18|19|2[0-4])[0-9]{2}")
QUARTER = re.compile(r"(?P<year>[0-9]{4})\W?Q(?P<quarter>[1-4])|Q(?P<first>[1-4])\W?(?P<last>[0-9]{4})", re.IGNORECASE)
ICCAT_PERIODS = {
    **{month: (month, 1) for month in range(1, 13)},
    **{13 + quarter: (1 + 3 * quarter, 3) for quarter in range(4)},
    17: (1, 12),
    18: (1, 6),
    19: (7, 6),
}


class Periods(NamedTuple):
    month: Ints  # the first, or NO_DATE
    months: Ints
    day: Ints  # of the month, or 0
    notes: Notes = ()

    @property
    def time(self) -> Floats:
        """The share of the month that has passed at noon on the day, or a half if that is not known."""
        first = (self.month - 12 * 1970).astype("datetime64[M]")
        length = ((first + 1).astype("datetime64[D]") - first).astype(np.int64)
        return np.where(self.day > 0, (np.minimum(self.day, length) - 0.5) / length, 0.5)


def _quarter(text: str) -> tuple[int, int]:
    return 3 * _whole(text.upper().removeprefix("Q"), "a quarter", 4) - 2, 3


def _months(text: str) -> tuple[int, int]:
    """The first month and the number of months, from `3`, `March`, `Jan-Mar` or `Q1`."""
    if text[0] in "Qq":
        return _quarter(text)
    if len(ends := re.split(r"(?<=\w) ?[-–] ?(?=\w)", text)) == 2:
        return _month(ends[0]), (_month(ends[1]) - _month(ends[0])) % 12 + 1
    return _month(text), 1


def _iccat_period(text: str) -> tuple[int, int]:
    return ICCAT_PERIODS[_whole(text, "a time period", len(ICCAT_PERIODS))]


PARTS_OF_A_YEAR = {"month": _months, "quarter": _quarter, "period": _iccat_period}


@sparing_one_row
def periods(table: TextTable, settings: ImportSettings, side: str) -> Periods:
    """`side` is what the roles' names start with."""
    columns = settings.columns_of(side)
    if "year" in columns and ("month" in columns or "date" not in columns):
        found = _from_parts(table, columns)
    elif "date" in columns:
        found = dates(table, table.column(columns["date"]), settings.date_order)
        if "quarter" in columns:  # the date only stands for its quarter
            first = np.where(found.month < 0, NO_DATE, found.month // 3 * 3)
            found = Periods(first, np.full(len(table), 3), 0 * found.day, found.notes)
    else:
        cause = f"choose the column that holds the {'release ' if side else ''}date, or those of its year and month"
        raise FileError(table.path, None, cause)
    if "end" in columns:
        found = _until(table, found, table.column(columns["end"]), settings.date_order)
    vague = (found.months > 1) & (found.month >= 0)
    if settings.content is Content.EFFORT or not vague.any():
        return found
    what = "release" if side or settings.content is Content.RELEASES else "return"
    if not (found.month[~vague] >= 0).any():
        cause = f"a {what} needs its month: choose the column that holds the date or month"
        raise FileError(table.path, int(table.lines[vague.argmax()]), cause)
    notes = found.notes + table.such_rows(vague, f"a {what} with no month counts as undated")
    return Periods(np.where(vague, NO_DATE, found.month), np.ones_like(found.months), found.day, notes)


def _from_parts(table: TextTable, columns: dict[str, str]) -> Periods:
    """A row takes the first of its month, quarter and period that it has. With none of those columns it is a year."""
    years, parts = table.column(columns["year"]), [role for role in PARTS_OF_A_YEAR if role in columns]
    january = years.spread(years.each(_january, NO_DATE), np.int64)
    span = np.tile((0, 1) if parts else (1, 12), (len(table), 1))
    for role in reversed(parts):
        column = table.column(columns[role])
        own = column.spread(column.each(PARTS_OF_A_YEAR[role], (0, 1)), np.int64).reshape(-1, 2)
        span = np.where(own[:, :1] > 0, own, span)
    first, months = span.T
    day = np.zeros(len(table), dtype=np.int64)
    if "day" in columns:  # one that makes no sense, such as 0 or 99, is taken as not known
        column = table.column(columns["day"])
        day = column.spread([int(found[1]) if (found := _digits(text)) else 0 for text in column.texts], np.int64)
        if not parts and (day > 31).any():
            return _from_days_of_year(years, column)
        day[day > 31] = 0
    return Periods(np.where((january >= 0) & (first > 0), january + first - 1, NO_DATE), months, day)


def _whole(text: str, what: str, highest: int) -> int:
    digits = _digits(text)
    if not digits or not 1 <= int(digits[1]) <= highest:
        raise InputError(f"{what} must be from 1 to {highest}, not {shown(text)}")
    return int(digits[1])


def _digits(text: str) -> re.Match[str] | None:
    """Of a whole number, which some programs write as 2005.0 or 2.005e+03."""
    plain = format_number(float(text)) if "e" in text.lower() and NUMBER.fullmatch(text) else text
    return re.fullmatch(r"([0-9]{1,4})([.,]0*)?", plain)


def _month(text: str) -> int:
    return month_named(text) or _whole(text, "a month", 12)


def _january(text: str) -> int:
    if not (digits := _digits(text)):
        raise InputError(f"expected a year such as 2005, not {shown(text)}")
    return month_number(full_year(digits[1]), 1)


def _from_days_of_year(years: TextColumn, days: TextColumn) -> Periods:
    def parse(text: str) -> tuple[int, int, int]:
        year, day = text.split("|", 1)
        month, within = day_of_year(_january(year) // 12, _whole(day, "a day of the year", 366))
        return month, 1, within

    both = combined(lambda year, day: "" if is_filler(year) or is_missing(day) else f"{year}|{day}", years, days)
    return Periods(*both.spread(both.each(parse, (NO_DATE, 1, 0)), np.int64).reshape(-1, 3).T)


def _until(table: TextTable, start: Periods, end: TextColumn, order: DateOrder) -> Periods:
    """`end` has dates, or months of the year. A span such as November to February runs into the next year."""
    if all(re.fullmatch(r"[0-9]{1,2}([.,]0*)?|[A-Za-z]+\.?", text) for text in end.given):
        last = end.spread(end.each(_month, 0), np.int64)
        months = np.where(last > 0, (last - 1 - start.month) % 12 + 1, start.months)
    else:
        last, length, _, notes = dates(table, end, order)
        start = start._replace(notes=start.notes + notes)
        months = np.where(last >= 0, last + length - start.month, start.months)
    if (backwards := (months < 1) & (start.month >= 0)).any():
        raise FileError(table.path, int(table.lines[backwards.argmax()]), "the period ends before it starts")
    return start._replace(months=np.where(start.month >= 0, months, 1))


def dates(table: TextTable, column: TextColumn, order: DateOrder) -> Periods:
    if short := next(filter(SHORT_DATE.fullmatch, column.texts), None):
        cause = f"the date {short} is ambiguous, in its order and its century: write the year in full, as 2005/01"
        raise column.error(short, cause)
    lines, texts, notes = column.first_lines, list(column.texts), []
    serials = {at: int(found[1]) for at, found in enumerate(map(SERIAL.fullmatch, texts)) if found}
    for at, days in serials.items():
        texts[at] = str(days + DAYS_FROM_1900_TO_1904 * table.from_1904)
    if serials:
        at = min(serials)
        notes.append(
            f"{where(table.path, lines[at])}: dates such as {column.texts[at]} were read as a spreadsheet's day "
            f"numbers, counted from {1904 if table.from_1904 else 1900}."
        )
    if are_decimal_years(column.given):
        notes.append(f"{table.path}: dates such as {column.given[0]} were read as years with decimals.")
        texts = list(map(from_decimal_year, texts))
    spans = list(map(_span, texts))
    days_of = parse_days(
        ["" if span else text for span, text in zip(spans, texts, strict=True)], lines, table.path, order
    )
    found = [span or (month, 1, day) for span, (month, day) in zip(spans, days_of, strict=True)]
    month, months, day = column.spread(found, np.int64).reshape(-1, 3).T
    return Periods(month, months, day, tuple(notes))


def _span(text: str) -> tuple[int, int, int] | None:
    """A year or a quarter that stands in a column of dates."""
    if YEAR.fullmatch(text):
        return _january(text), 12, 0
    if found := QUARTER.fullmatch(text):
        return _january(found["year"] or found["last"]) + 3 * int(found["quarter"] or found["first"]) - 3, 3, 0
    return None


def with_date_order(table: TextTable, settings: ImportSettings) -> ImportSettings:
    """One column of dates can settle the order of another's days and months, and so can one kind of event."""
    headings = [heading for role, heading in settings.columns.items() if role.endswith(("date", "end"))]
    if settings.date_order is not DateOrder.UNSTATED or (len(headings) < 2 and settings.content is not Content.EVENTS):
        return settings
    return replace(settings, date_order=shown_order([text for h in headings for text in table.column(h).given]))


def once_a_period_notes(table: TextTable, found: Periods) -> list[str]:
    months = np.unique(found.month[found.month >= 0])
    if len(months) < 3 or found.months.max() > 1 or found.day.max() > 1 or np.gcd.reduce(np.diff(months)) % 3:
        return []
    period = "quarter" if np.gcd.reduce(np.diff(months)) % 12 else "year"
    return [
        f"{table.path}: the effort falls in one month of each {period}, and was left there. If it is for the whole "
        f"{period}, import it by its {'year and quarter' if period == 'quarter' else 'year'} alone."
    ]
