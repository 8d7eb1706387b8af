"""Dates in their many spellings. The model needs only the month. The day serves to tell releases apart."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from enum import StrEnum
from pathlib import Path

from tagsolver.errors import InputError
from tagsolver.months import MONTH_NAMES, month_number
from tagview.formats.errors import FileError, blaming
from tagview.formats.numerals import is_missing, shown

NO_DATE = -1
NAMES = {name[:length].lower(): month for month, name in enumerate(MONTH_NAMES, 1) for length in (3, 4, 9)}
TIME = re.compile(r"[T ]\s*\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([AP]M)?\s*(Z|UTC|[-+]\d\d:?\d\d)?$", re.IGNORECASE)
PART = r"(?:\d{1,4}|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6})"
SHAPE = re.compile(
    rf"{PART}[/-]{PART}([/-]{PART})?(T[\d:.Z]+)?|\d+\.\d+\.\d+|(18|19|20)\d\d\.\d\d?", re.ASCII | re.IGNORECASE
)
COMPACT = re.compile(r"(18|19|2\d)\d\d(0[1-9]|1[0-2])([0-3]\d)?", re.ASCII)
SPREADSHEET_EPOCH = date(1899, 12, 30)

Day = tuple[int, int]
"""A month, and the day of it, which is 0 if none is given."""


class DateOrder(StrEnum):
    """How to read a date such as 01/02/2005."""

    UNSTATED = "unstated"
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


def looks_like_date(field: str) -> bool:
    return SHAPE.fullmatch(field) is not None


def parse_dates(
    fields: Sequence[str], lines: Sequence[int], path: Path, order: DateOrder = DateOrder.UNSTATED
) -> list[int]:
    """The month of each field of a column, or NO_DATE."""
    return [month for month, _ in parse_days(fields, lines, path, order)]


def parse_days(fields: Sequence[str], lines: Sequence[int], path: Path, order: DateOrder) -> list[Day]:
    """The column as a whole must show whether days come first."""
    first_line = dict(zip(reversed(fields), reversed(lines), strict=True))
    in_order = sorted(first_line, key=first_line.__getitem__)
    parts = {field: re.findall(r"[0-9]+|[a-z]+", TIME.sub("", field).lower()) for field in in_order}
    if order is DateOrder.UNSTATED:
        order = _infer_order(parts, first_line, path)
    days = {}
    for field in in_order:
        with blaming(path, first_line[field]):
            days[field] = (NO_DATE, 0) if is_missing(field) else _day(field, parts[field], order)
    return [days[field] for field in fields]


def parse_month(field: str) -> int:
    """One date that someone has typed."""
    try:
        (month,) = parse_dates([field.strip()], [0], Path())
    except FileError as error:
        raise InputError(error.cause) from None
    if month == NO_DATE:
        raise InputError("expected a year and a month, such as 1977-10")
    return month


def _year_last(parts: list[str]) -> bool:
    numeric = len(parts) == 3 and all(part.isdigit() and len(part) <= 4 for part in parts)
    return numeric and int(parts[0]) <= 31


def shown_order(fields: Sequence[str]) -> DateOrder:
    """The order that these dates show beyond doubt, if they show just one."""
    splits = (re.findall(r"[0-9]+|[a-z]+", TIME.sub("", field).lower()) for field in fields)
    pairs = [(int(split[0]), int(split[1])) for split in splits if _year_last(split)]
    days, months = any(first > 12 >= second for first, second in pairs), any(b > 12 >= a for a, b in pairs)
    return DateOrder.UNSTATED if days == months else DateOrder.DAY_FIRST if days else DateOrder.MONTH_FIRST


def _infer_order(parts: dict[str, list[str]], lines: dict[str, int], path: Path) -> DateOrder:
    pairs = {field: (int(split[0]), int(split[1])) for field, split in parts.items() if _year_last(split)}
    day_first = next((field for field, (first, second) in pairs.items() if first > 12 >= second), None)
    month_first = next((field for field, (first, second) in pairs.items() if second > 12 >= first), None)
    if day_first and month_first:
        cause = f"{month_first} has the month first, but {day_first} on line {lines[day_first]} has the day first"
        raise FileError(path, lines[month_first], cause)
    if day_first or month_first:
        return DateOrder.DAY_FIRST if day_first else DateOrder.MONTH_FIRST
    for field, (first, second) in pairs.items():
        if first != second and max(first, second) <= 12:
            cause = (
                f"the date {field} is ambiguous: it could have the day or the month first. "
                "Write dates year first, as 2005/01, or choose the order when importing a table"
            )
            raise FileError(path, lines[field], cause)
    return DateOrder.MONTH_FIRST


def full_year(year: str) -> int:
    """Spreadsheets' two-digit years: 30 to 99 are 19xx, and the rest 20xx."""
    return int(year) if len(year) > 2 else int(year) + (1900 if int(year) >= 30 else 2000)


def _checked(year: int, month: int, day: int | None = None) -> Day:
    number = month_number(year, month)
    try:
        date(year, month, 1 if day is None else day)
    except ValueError:
        raise InputError(f"{MONTH_NAMES[month - 1]} {year} has no day {day}") from None
    return number, day or 0


def _day(field: str, parts: list[str], order: DateOrder) -> Day:
    unreadable = InputError(f"expected a date such as 2005/01 or 2005-01-31, not {shown(field)}")
    numbers = [part for part in parts if part.isdigit()]
    words = [part for part in parts if not part.isdigit()]
    if any(len(number) > 8 for number in numbers) or field.startswith("-") or ":" in TIME.sub("", field):
        raise unreadable
    if words:
        if len(words) > 1 or words[0] not in NAMES or len(numbers) not in (1, 2):
            raise unreadable
        if parts == [numbers[0], words[0]] and int(numbers[0]) <= 31:
            raise InputError(
                f"the date {field} is ambiguous: {numbers[0]} could be a day or a year. Give the year in full"
            )
        year, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return _checked(full_year(year), NAMES[words[0]], *map(int, day))
    if len(numbers) == 1 and COMPACT.fullmatch(numbers[0]):
        return _checked(int(numbers[0][:4]), int(numbers[0][4:6]), int(numbers[0][6:]) if numbers[0][6:] else None)
    if len(numbers) == 1 and len(numbers[0]) == 5:
        counted = SPREADSHEET_EPOCH + timedelta(int(numbers[0]))
        return _checked(counted.year, counted.month, counted.day)
    if len(numbers) == 2:
        year, month = numbers if int(numbers[1]) <= 12 or int(numbers[0]) > 12 else numbers[::-1]
        if "." in field and len(month) != 2:  # 2005.1 may be October with its zero lost, or a decimal year
            raise unreadable
        return _checked(int(year) + (1900 if len(year) <= 2 else 0), int(month))  # 19xx, as the originals read it
    if len(numbers) != 3:
        raise unreadable
    first, second = int(numbers[0]), int(numbers[1])
    if not _year_last(numbers):
        return _checked(full_year(numbers[0]), second, int(numbers[2]))
    return _checked(full_year(numbers[2]), *((second, first) if order is DateOrder.DAY_FIRST else (first, second)))
