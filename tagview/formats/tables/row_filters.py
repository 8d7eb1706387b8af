"""Choosing a table's rows by the values in its columns."""

import re
from collections.abc import Sequence

import numpy as np

from tagsolver.arrays import Bools
from tagsolver.errors import InputError
from tagview.formats.io.dates import parse_month
from tagview.formats.io.errors import FileError
from tagview.formats.io.numerals import NUMBER, is_missing, parse_latitude, parse_longitude
from tagview.formats.io.output_text import listed
from tagview.formats.tables.numbers import numbers
from tagview.formats.tables.periods import dates
from tagview.formats.tables.places import places
from tagview.formats.tables.settings import ImportSettings
from tagview.formats.tables.table import TextTable

SPECIES = {
    "SKJ": "skipjack",
    "YFT": "yellowfin",
    "BET": "bigeye",
    "ALB": "albacore",
    "BFT": "Atlantic bluefin",
    "PBF": "Pacific bluefin",
    "SBT": "southern bluefin",
    "SBF": "southern bluefin",
    "SWO": "swordfish",
    "BUM": "blue marlin",
    "WHM": "white marlin",
    "MLS": "striped marlin",
    "SAI": "sailfish",
    "KAW": "kawakawa",
    "LTA": "little tunny",
    "BSH": "blue shark",
}
RANGE = re.compile(r"(.*?)\.\.(.*)|(\d+\.?\d*) ?[-–:] ?(\d+\.?\d*)")
PERIOD = re.compile(r"(\d{4})(?:-(\d\d))?")  # a year or a month
SHOWN = 8  # values in a message


def chosen(table: TextTable, settings: ImportSettings) -> Bools:
    """The rows that meet every condition."""
    rows = np.ones(len(table), dtype=np.bool_)
    for heading, values in settings.where.items():
        rows &= rows_with(table, heading, values, settings)
    if settings.where and not rows.any():
        raise FileError(table.path, None, f"there is no row whose {_in_words(settings.where)}")
    return rows


def _in_words(conditions: dict[str, tuple[str, ...]]) -> str:
    return " and ".join(f"{heading} is {' or '.join(values)}" for heading, values in conditions.items())


def rows_with(table: TextTable, heading: str, wanted: Sequence[str], settings: ImportSettings) -> Bools:
    """The rows that have any of these values. One that no row has may be a list, a range, or a period of dates."""
    column = table.column(heading)
    keys = list(map(value_key, column.texts))
    dated = any(role.endswith("date") for role in _roles(table, heading, settings))

    def having(value: str) -> Bools:
        if (key := value_key(value)) in keys:
            return column.spread([own == key for own in keys], np.bool_)
        if "," in value:
            return np.logical_or.reduce(list(map(having, value.split(","))))
        if (ends := RANGE.fullmatch(value.strip())) and not re.fullmatch(r"\d{4}-\d\d", value):
            return _within(table, heading, [end.strip() for end in ends.groups() if end is not None], settings)
        if dated and (period := PERIOD.fullmatch(value.strip())):
            year, month = period.groups()
            if (rows := _within(table, heading, [f"{year}-{month or end}" for end in (1, 12)], settings)).any():
                return rows
        raise FileError(
            table.path, None, f"no row has {value!r} as its {heading}; there are {_listing(column.counts())}"
        )

    return np.logical_or.reduce(list(map(having, wanted)))


def value_key(text: str) -> str | float:
    """Under which values are equal: `skj` is `Skipjack`, and `1.0` is `1`."""
    text = text.strip()
    if is_missing(text):
        return ""
    return float(text) if NUMBER.fullmatch(text) else SPECIES.get(text.upper(), text).casefold().removesuffix(" tuna")


def _roles(table: TextTable, heading: str, settings: ImportSettings) -> list[str]:
    return [role for role, own in settings.columns.items() if table.find(own) == table.find(heading)]


def _within(table: TextTable, heading: str, ends: Sequence[str], settings: ImportSettings) -> Bools:
    """Both ends are included, and either may be blank. They are numbers, or months."""
    column = table.column(heading)
    roles = _roles(table, heading, settings)
    if place := next((role for role in roles if role.endswith(("lat", "lon"))), None):
        return _between_degrees(table, place, ends, settings)
    if all(NUMBER.fullmatch(text) for text in (*filter(None, ends), *numbers(table, heading).given[:1])):
        texts = numbers(table, heading).texts
        values = column.spread([float(text) if NUMBER.fullmatch(text) else np.nan for text in texts], np.float64)
        low, high = (float(end) if end else far for end, far in zip(ends, (-np.inf, np.inf), strict=True))
    else:
        months = dates(table, table.column(heading), settings.date_order).month
        values = np.where(months < 0, np.nan, months)
        low, high = (_month(end, month, far) for end, month, far in zip(ends, (1, 12), (-np.inf, np.inf), strict=True))
    return (values >= low) & (values <= high)


def _between_degrees(table: TextTable, role: str, ends: Sequence[str], settings: ImportSettings) -> Bools:
    """Longitudes run eastward from the first to the second, so they may cross 180° or 0°."""
    found = places(table, settings, role[:-3])
    if role.endswith("lat"):
        return (found.lat >= parse_latitude(ends[0] or "-90")) & (found.lat <= parse_latitude(ends[1] or "90"))
    west, east = (parse_longitude(end or "180") for end in ends)
    return ((found.lon - west) % 360).round(9) % 360 <= round((east - west) % 360 or 360 * (ends[0] != ends[1]), 9)


def _month(end: str, month: int, far: float) -> float:
    try:
        return parse_month(f"{end}-{month}" if len(end) == 4 and end.isdigit() else end) if end else far
    except InputError:
        raise InputError(
            f"a range runs between numbers or months, as 40..60 or 2005-01..2007-12, not {end!r}"
        ) from None


def _listing(counts: dict[str, int]) -> str:
    return listed([f"{text or '(blank)'} ({count:,})" for text, count in counts.items()], SHOWN)


def choice_notes(table: TextTable, settings: ImportSettings, rows: Bools) -> list[str]:
    note = f"{table.path}: chose the {rows.sum():,} of {len(rows):,} rows whose {_in_words(settings.where)}."
    return [note] if settings.where else []


def mixed_species(table: TextTable, settings: ImportSettings) -> list[str]:
    """A note, if the rows are of several species and none was chosen."""
    heading = settings.columns.get("species")
    if heading is None or table.index(heading) in map(table.index, settings.where):
        return []
    column = table.column(heading)
    if len(set(map(value_key, column.given))) < 2:
        return []
    counts = column.counts()
    return [
        f"{table.path} holds several species, and none was chosen, so a fit takes each as a group: {_listing(counts)}. "
        f"To study one alone, choose it when importing, as {heading}={next(iter(counts))}."
    ]
