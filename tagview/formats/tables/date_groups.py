"""Finding the columns that hold dates, whole or as year, month and day."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tagsolver.errors import InputError
from tagview.formats.dates import (
    COMPACT,
    EVERY_NAME,
    TIME,
    DateOrder,
    are_decimal_years,
    date_parts,
    month_named,
    shown_order,
)
from tagview.formats.tables.groups import Group, figures, mostly, narrowed, overlap, plain_numbers
from tagview.formats.tables.headings import Side, other_words, place_role, spaced
from tagview.formats.tables.periods import QUARTER, SERIAL, periods
from tagview.formats.tables.recoveries import has_figures, telling, tells
from tagview.formats.tables.settings import ImportSettings
from tagview.formats.tables.table import TextTable

SERIAL_DAYS = range(18_000, 55_000)  # from 1949 to 2050
FORMS = (  # where the month and the day stand, counted from the year; the fuller forms first
    ({"month": 1, "day": 2}, {"month": -1, "day": -2}, {"month": -2, "day": -1}),
    ({"month": 1}, {"month": -1}),
)
NUMBERED = re.compile(r"\b(no|nr|num|number|id|trip|cruise|week|code)\b")
CLOCK_TIME = re.compile(r"\d\d?[:h]\d\d\S*( ?[ap]m)?|0\d{3}|\d{1,3}([.,]\d+)?|1[0-7]\d\d|2[1-3]\d\d", re.IGNORECASE)


def is_date(text: str) -> bool:
    """Whether it can hardly be anything else."""
    plain, parts = TIME.sub("", text), date_parts(text)
    numbers = [part for part in parts if part.isdigit()]
    if QUARTER.fullmatch(text):
        return True
    if len(numbers) < len(parts):
        return (
            len(parts) == len(numbers) + 1 > 1 and max(map(len, numbers)) in (2, 4) and any(map(EVERY_NAME.get, parts))
        )
    if len(numbers) == 2:
        return re.fullmatch(r"(18|19|20)\d\d[/-](0?[1-9]|1[0-2])|(0?[1-9]|1[0-2])[/-](18|19|20)\d\d", plain) is not None
    if not re.fullmatch(r"\d{1,4}([-/.]) ?\d\d?\1 ?\d{1,4}\.?|\d{4}\D\d\d?\D\d\d?\D?", plain):
        return False
    small = sorted(map(int, numbers))
    return small[0] <= 12 and small[1] <= 31 and (small[2] < 100 or 1800 <= small[2] < 2200)


def _may_be_dates(texts: list[str]) -> bool:
    """Numbers that are dates only if nothing else explains them."""
    serials = mostly(lambda text: (found := SERIAL.fullmatch(text)) and int(found[1]) in SERIAL_DAYS, texts)
    return serials or are_decimal_years(texts) or mostly(lambda text: COMPACT.fullmatch(TIME.sub("", text)), texts)


def _fits(table: TextTable, heading: str, role: str, named: bool) -> bool:
    texts = telling(table.column(heading), 200)
    if role == "month" and (
        mostly(month_named, texts) or (named and mostly(re.compile(r"Q\d|\w+-\w+").fullmatch, texts, 0.5))
    ):
        return True
    values = plain_numbers(figures(table, heading))
    low, high = {"year": (0 if named else 1900, 2100), "month": (1, 12), "day": (1, 31)}[role]
    fitting = (values >= low) & (values <= high) & (values % 1 == 0)
    return (named and not texts) or (len(values) > 0 and fitting.mean() >= (0.5 if named else 1))


def _named_parts(table: TextTable, year: str, free: list[str]) -> dict[str, str]:
    columns, filled = {"year": year}, tells(table.column(year))
    for role in ("month", "day"):
        own = narrowed(
            [heading for heading in free if place_role(heading) == role and _fits(table, heading, role, True)],
            lambda heading: other_words(heading) == other_words(year),
            lambda heading: overlap(tells(table.column(heading)), filled) > 0.8,
        )
        if not own:
            break
        columns[role] = own[0]
    return columns


def _in_form(table: TextTable, year: str, form: dict[str, int], free: list[str]) -> dict[str, str] | None:
    at, filled = table.index(year), tells(table.column(year))
    if not all(0 <= at + step < len(table.headings) for step in form.values()):
        return None
    parts = {role: table.headings[at + step] for role, step in form.items()}
    fits = all(
        heading in free and _fits(table, heading, role, False) and overlap(tells(table.column(heading)), filled) > 0.8
        for role, heading in parts.items()
    )
    if fits and "day" not in parts:  # small numbers beside a year may be its quarters or trips
        fits = plain_numbers(table.column(parts["month"]).given).max() not in range(5)
        fits = fits and not NUMBERED.search(spaced(parts["month"]))
    return {"year": year, **parts} if fits else None


def _with_day(table: TextTable, year: str, spare: list[str]) -> dict[str, str]:
    """A day beside a year that has no month is a day of the year, if it goes past 31. A length has such values too."""
    at = table.index(year)
    for heading in (*table.headings[at + 1 : at + 2], *table.headings[:at][-1:]):
        if heading in spare and place_role(heading) == "day" and "per" not in other_words(heading):
            days = plain_numbers(figures(table, heading))
            if 31 < days.max(initial=0) <= 366 and not (days % 1).any():
                return {"year": year, "day": heading}
    return {"year": year}


def _in_parts(table: TextTable, free: list[str], spare: list[str]) -> list[dict[str, str]]:
    """By their headings, or else by the one order of year, month and day that fits every year in the table."""
    found, years = [], []
    for year in list(free):
        named = place_role(year) == "year"
        if (named or year in spare) and _fits(table, year, "year", named):
            columns = _named_parts(table, year, free) if named else {}
            if "month" not in columns:
                years.append(year)
                continue
            forms = (_in_form(table, year, form, [*spare, columns["month"]]) for form in FORMS[0])
            fuller = [own for own in forms if own and own["month"] == columns["month"] and "day" not in columns]
            if len(fuller) == 1 and plain_numbers(figures(table, fuller[0]["day"])).max() > 12:
                columns = fuller[0]
            found.append(columns)
            free, spare = ([heading for heading in own if heading not in columns.values()] for own in (free, spare))
    for forms_alike in FORMS:
        tried = [[own for year in years if (own := _in_form(table, year, form, spare))] for form in forms_alike]
        if fitting := narrowed([own for own in tried if own], len):
            found += fitting[0] if len(fitting) == 1 else []
            break
    dated = {columns["year"] for columns in found}
    return found + [_with_day(table, year, spare) for year in years if place_role(year) == "year" and year not in dated]


def date_group(table: TextTable, columns: dict[str, str], order: DateOrder, told: Side | None = None) -> Group:
    """Its times serve only to compare dates, so any order of day and month that can be read will do."""
    first = columns.get("date") or columns["year"]
    filled, times = has_figures(table.column(first)), np.full(len(table), np.nan)
    readable = filled.copy()
    if "date" in columns and mostly(is_date, figures(table, first), 0.5):
        readable &= table.column(first).spread(list(map(is_date, table.column(first).texts)), np.bool_)
    for tried in dict.fromkeys((order, DateOrder.DAY_FIRST, DateOrder.MONTH_FIRST)):
        with suppress(InputError):
            when = periods(table.take(readable), ImportSettings(columns=columns, date_order=tried), "")
            times[readable] = np.where(when.month < 0, np.nan, when.month + when.time)
            break
    return Group(columns, tuple(columns.values()), filled, times, bool(place_role(first)) or told is not None, told)


def _same(one: Group, other: Group) -> bool:
    """Whether one date is written twice, as it is whole and in parts."""
    both = np.isfinite(one.values + other.values)
    if (
        not both.any()
        or overlap(one.filled, other.filled) < 0.95
        or {one.side, other.side} >= {Side.RELEASE, Side.RECAPTURE}
    ):
        return False
    monthly = (
        any(own.columns.keys() == {"year", "month"} for own in (one, other))
        and one.columns.keys() != other.columns.keys()
    )
    first, second = (np.floor(own.values[both]) if monthly else own.values[both] for own in (one, other))
    return (monthly or both.sum() > 4 or one.columns.keys() != other.columns.keys()) and (
        first == second
    ).mean() >= 0.98


def date_groups(
    table: TextTable, free: list[str], spare: list[str], order: DateOrder
) -> tuple[list[Group], list[Group]]:
    """The dates among the `free` columns, and the numbers that could be dates. No heading explains a `spare` one."""
    whole, possible = list[str](), list[str]()
    for heading in free:
        texts, role = figures(table, heading)[:200], place_role(heading)
        if role == "date" and not texts and not telling(table.column(heading), 1):
            whole.append(heading)
        elif role in ("lat", "lon") or not texts:
            continue
        elif mostly(is_date, texts, 0.7) or (role == "date" and not mostly(CLOCK_TIME.fullmatch, texts, 0.5)):
            whole.append(heading)
        elif _may_be_dates(texts) and (role or heading in spare):
            (whole if role else possible).append(heading)
    if order is DateOrder.UNSTATED:
        order = shown_order([text for heading in whole for text in figures(table, heading)])
    free, spare = ([heading for heading in own if heading not in (*whole, *possible)] for own in (free, spare))
    parted = _in_parts(table, free, spare)
    listed = [own for own in parted if "day" in own] + [{"date": heading} for heading in whole]
    found: list[Group] = []
    for group in (date_group(table, own, order) for own in listed + [own for own in parted if "day" not in own]):
        if (twin := next((at for at, own in enumerate(found) if _same(own, group)), None)) is None:
            found.append(group)
        else:
            found[twin] = replace(found[twin], headings=found[twin].headings + group.headings)
    found.sort(key=lambda group: table.index(group.headings[0]))
    return found, [date_group(table, {"date": heading}, order) for heading in possible]
