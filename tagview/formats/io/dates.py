"""Dates in their many spellings. A run needs only the month. The day tells releases apart, and dates a fix."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from enum import StrEnum
from pathlib import Path

from tagsolver.domain.months import MONTH_NAMES, month_number
from tagsolver.errors import InputError
from tagview.formats.io.errors import FileError, blaming
from tagview.formats.io.numerals import is_missing, shown

NO_DATE = -1
NAMES = {name[:length].lower(): month for month, name in enumerate(MONTH_NAMES, 1) for length in (3, 4, 9)}
ABROAD = (  # the months in Spanish, French, Portuguese, Italian, German, Dutch and Indonesian, without accents
    "enero janvier janeiro gennaio januar januari",
    "febrero fevrier fevereiro febbraio februar februari",
    "marzo mars marco marz mrz maart mrt maret",
    "abril avril aprile",
    "mayo mai maio maggio mei",
    "junio juin junho giugno juni",
    "julio juillet julho luglio juli",
    "agosto aout augustus agustus",
    "septiembre septembre setembro settembre",
    "octubre octobre outubro ottobre oktober",
    "noviembre novembre novembro",
    "diciembre decembre dezembro dicembre dezember desember",
)
EVERY_NAME = NAMES | {
    name[:length]: month
    for month, names in enumerate(ABROAD, 1)
    for name in names.split()
    for length in (3, 4, 5, 10)
    if name[:length] != "jui"
}
CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([AP]M)?\s*(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)?"
TIME = re.compile(rf"(T|,? )\s*{CLOCK}$|^{CLOCK},?\s+", re.IGNORECASE)  # after the date, or before it
DECIMAL_YEAR = re.compile(r"((?:18|19|20)\d\d)(?:[.,](\d*))?", re.ASCII)
PART = r"(?:\d{1,4}|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6})"
SHAPE = re.compile(
    rf"{PART}[/-]{PART}([/-]{PART})?(T[\d:.Z]+)?|\d+\.\d+\.\d+|(18|19|20)\d\d\.\d\d?", re.ASCII | re.IGNORECASE
)
COMPACT = re.compile(r"(18|19|2\d)\d\d(0[1-9]|1[0-2])([0-3]\d)?", re.ASCII)
YEAR_AT_END = re.compile(r"([0-3]?\d)([0-3]\d)((?:19|20)\d\d)", re.ASCII)  # as 31012005
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
UNIX_SECONDS = re.compile(r"1[0-8]\d{8}", re.ASCII)  # from 2001 to 2030
SPREADSHEET_EPOCH = date(1899, 12, 30)

Day = tuple[int, int]
"""A month, and the day of it, which is 0 if none is given."""


class DateOrder(StrEnum):
    """How to read a date such as 01/02/2005."""

    UNSTATED = "unstated"
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"
    YEAR_FIRST = "year-first"  # 15-01-10 is in 2015


def parse_dates(
    fields: Sequence[str], lines: Sequence[int], path: Path, order: DateOrder = DateOrder.UNSTATED
) -> list[int]:
    """The month of each field of a column, or NO_DATE."""
    return [month for month, _ in parse_days(fields, lines, path, order)]


def parse_days(fields: Sequence[str], lines: Sequence[int], path: Path, order: DateOrder) -> list[Day]:
    """The column as a whole must show whether days come first."""
    first_line = dict(zip(reversed(fields), reversed(lines), strict=True))
    in_order = sorted(first_line, key=first_line.__getitem__)
    parts = {field: date_parts(field) for field in in_order}
    if order is DateOrder.UNSTATED:
        order = _infer_order(parts, first_line, path)
    days = {}
    for field in in_order:
        with blaming(path, first_line[field]):
            days[field] = (NO_DATE, 0) if is_missing(field) else _day(field, parts[field], order)
    return [days[field] for field in fields]


def _infer_order(parts: dict[str, list[str]], lines: dict[str, int], path: Path) -> DateOrder:
    year_first, doubtful = _two_digit_years(parts)
    if year_first:
        return DateOrder.YEAR_FIRST
    if doubtful:
        cause = (
            f"the date {doubtful} is ambiguous: it could have the year first or last. "
            "Write the year in full, or choose the order when importing a table (--dates)"
        )
        raise FileError(path, lines[doubtful], cause)
    day_first, month_first = _showing_order(pairs := _pairs(parts))
    if day_first and month_first:
        cause = f"{month_first} has the month first, but {day_first} on line {lines[day_first]} has the day first"
        raise FileError(path, lines[month_first], cause)
    if day_first or month_first:
        return DateOrder.DAY_FIRST if day_first else DateOrder.MONTH_FIRST
    for field, (first, second) in pairs.items():
        if first != second and max(first, second) <= 12:
            cause = (
                f"the date {field} is ambiguous: it could have the day or the month first. "
                "Write dates year first, as 2005/01, or choose the order when importing a table (--dates)"
            )
            raise FileError(path, lines[field], cause)
    return DateOrder.MONTH_FIRST


def _two_digit_years(parts: dict[str, list[str]]) -> tuple[bool, str]:
    """Of dates such as 15-01-10: whether they show that the year is first, or else one that leaves it in doubt.

    Days are spread over the month, and years lie close together. With slashes or points, the year is last by custom.
    """
    short = {field: split for field, split in parts.items() if _year_last(split) and max(map(len, split)) <= 2}
    numbers = [tuple(map(int, split)) for split in short.values() if int(split[1])]
    if not numbers or any(len(split[0]) < 2 for split in short.values()):
        return False, ""
    if any(middle > 12 or not 1 <= last <= 31 for _, middle, last in numbers):
        return False, ""
    firsts, _, lasts = map(set, zip(*numbers, strict=True))

    def spread(values: set[int]) -> int:
        return max(values) - min(values)

    def are_days(days: set[int], years: set[int]) -> bool:
        return len(days) >= 6 and max(days) >= 27 and spread(days) >= spread(years) + 8

    if are_days(lasts, firsts):
        return True, ""
    field = next(iter(short))
    customary = "-" not in TIME.sub("", field) and spread(lasts) <= max(spread(firsts), 3)
    return False, "" if customary or are_days(firsts, lasts) else field


def _year_last(parts: list[str]) -> bool:
    numeric = len(parts) == 3 and all(part.isdigit() and len(part) <= 4 for part in parts)
    return numeric and int(parts[0]) <= 31


def _showing_order(pairs: dict[str, tuple[int, int]]) -> tuple[str, str]:
    """A date that must have its day first, and one that must have its month first. Either may be ''."""
    day_first = next((field for field, (first, second) in pairs.items() if first > 12 >= second), "")
    return day_first, next((field for field, (first, second) in pairs.items() if second > 12 >= first), "")


def _pairs(parts: dict[str, list[str]]) -> dict[str, tuple[int, int]]:
    """The first two numbers of each date that may have its year last."""
    return {field: (int(split[0]), int(split[1])) for field, split in parts.items() if _year_last(split)}


def _day(field: str, parts: list[str], order: DateOrder) -> Day:
    unreadable = InputError(f"expected a date such as 2005/01 or 2005-01-31, not {shown(field)}")
    numbers = [part for part in parts if part.isdigit()]
    words = [part for part in parts if not part.isdigit()]
    if UNIX_SECONDS.fullmatch(field):
        return _checked(*(date(1970, 1, 1) + timedelta(seconds=int(field))).timetuple()[:3])
    if any(len(number) > 8 for number in numbers) or field.startswith("-") or ":" in TIME.sub("", field):
        raise unreadable
    if words:
        if len(words) > 1 or words[0] not in EVERY_NAME or len(numbers) not in (1, 2):
            raise unreadable
        if parts == [numbers[0], words[0]] and int(numbers[0]) <= 31:
            raise InputError(
                f"the date {field} is ambiguous: {numbers[0]} could be a day or a year. Give the year in full"
            )
        year, *day = numbers if len(numbers[0]) == 4 or _starts_with_year(numbers, order) else numbers[::-1]
        return _checked(full_year(year), EVERY_NAME[words[0]], *map(int, day))
    if len(numbers) == 1 and COMPACT.fullmatch(numbers[0]):
        return _checked(int(numbers[0][:4]), int(numbers[0][4:6]), int(numbers[0][6:]) if numbers[0][6:] else None)
    if len(numbers) == 1 and len(numbers[0]) == 5:
        counted = SPREADSHEET_EPOCH + timedelta(int(numbers[0]))
        return _checked(counted.year, counted.month, counted.day)
    if re.fullmatch(r"\d{4}-\d{3}", field):
        return day_of_year(*map(int, numbers))
    if len(numbers) == 2:
        year, month = numbers if int(numbers[1]) <= 12 or int(numbers[0]) > 12 else numbers[::-1]
        if "." in field and len(month) != 2:  # 2005.1 may be October with its zero lost, or a decimal year
            raise unreadable
        return _checked(int(year) + (1900 if len(year) <= 2 else 0), int(month))  # 19xx, as the originals read it
    if len(numbers) != 3:
        raise unreadable
    first, second = int(numbers[0]), int(numbers[1])
    if not _year_last(numbers) or _starts_with_year(numbers, order):
        return _checked(full_year(numbers[0]), second, int(numbers[2]))
    if order is DateOrder.YEAR_FIRST:
        raise InputError(f"the date {field} does not have the year first")
    return _checked(full_year(numbers[2]), *((second, first) if order is DateOrder.DAY_FIRST else (first, second)))


def _checked(year: int, month: int, day: int | None = None) -> Day:
    number = month_number(year, month)
    try:
        date(year, month, 1 if day is None else day)
    except ValueError:
        raise InputError(f"{MONTH_NAMES[month - 1]} {year} has no day {day}") from None
    return number, day or 0


def _starts_with_year(numbers: list[str], order: DateOrder) -> bool:
    return order is DateOrder.YEAR_FIRST and len(numbers[-1]) <= 2


def parse_month(field: str) -> int:
    """One date that someone has typed."""
    try:
        (month,) = parse_dates([field.strip()], [0], Path())
    except FileError as error:
        raise InputError(error.cause) from None
    if month == NO_DATE:
        raise InputError("expected a year and a month, such as 1977-10")
    return month


def shown_order(fields: Sequence[str]) -> DateOrder:
    """The order that these dates show beyond doubt, if they show just one."""
    parts = {field: date_parts(field) for field in fields}
    year_first, doubtful = _two_digit_years(parts)
    if year_first or doubtful:
        return DateOrder.YEAR_FIRST if year_first else DateOrder.UNSTATED
    days, months = _showing_order(_pairs(parts))
    return DateOrder.UNSTATED if bool(days) == bool(months) else DateOrder.DAY_FIRST if days else DateOrder.MONTH_FIRST


def date_text(value: date) -> str:
    """With its time of day and its zone, unless that is plain midnight."""
    if isinstance(value, datetime) and (value.hour or value.minute or value.second or value.utcoffset()):
        return value.isoformat(timespec="seconds")
    return f"{value.year:04}-{value.month:02}-{value.day:02}"


def looks_like_date(field: str) -> bool:
    return SHAPE.fullmatch(field) is not None


def date_parts(field: str) -> list[str]:
    """Its numbers and words, less any time of day or day of the week."""
    plain = WEEKDAY.sub("", TIME.sub("", field).lower())
    if found := YEAR_AT_END.fullmatch(plain):
        return list(found.groups())
    if not plain.isascii():
        plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", plain))
    return [part for part in re.findall(r"[0-9]+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", plain)) if part != "de"]


def month_named(text: str) -> int:
    """From 1 to 12, or 0 if it names no month."""
    return EVERY_NAME.get(" ".join(date_parts(text)), 0)


def are_decimal_years(fields: Sequence[str]) -> bool:
    """2005.10 may be October, so the column must have decimals that no month has."""
    decimals = [found[2] or "" for found in map(DECIMAL_YEAR.fullmatch, fields) if found]
    no_months = sum(len(own) > 2 or (len(own) == 2 and int(own) > 12) for own in decimals)
    return 3 * no_months > len(decimals) and 2 * len(decimals) > len(fields)


def from_decimal_year(field: str) -> str:
    """As 2019-03-16 for 2019.2041. Any other text is left as it is."""
    if not (found := DECIMAL_YEAR.fullmatch(field)):
        return field
    start = date(int(found[1]), 1, 1)
    days = (start.replace(year=start.year + 1) - start).days
    slack = min(0.5, days * 0.5 / 10 ** len(found[2] or ""))  # the start of a day may have been rounded down
    return (start + timedelta(min(int(days * float(f"0.{found[2] or 0}") + 0.999 * slack), days - 1))).isoformat()


def full_year(year: str) -> int:
    """Spreadsheets' two-digit years: 30 to 99 are 19xx, and the rest 20xx."""
    return int(year) if len(year) > 2 else int(year) + (1900 if int(year) >= 30 else 2000)


def day_of_year(year: int, day: int) -> Day:
    _checked(year, 1)
    if not 1 <= day <= date(year, 12, 31).timetuple().tm_yday:
        raise InputError(f"the year {year} has no day {day}")
    found = date(year, 1, 1) + timedelta(day - 1)
    return _checked(year, found.month, found.day)
