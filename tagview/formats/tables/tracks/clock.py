"""The moment of each fix: its date with its time of day, in UTC."""

import re
from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.tracks import NOON
from tagsolver.errors import InputError
from tagview.formats.io.dates import TIME, UNIX_SECONDS
from tagview.formats.io.errors import Noted
from tagview.formats.io.numerals import NUMBER, parse_number, shown
from tagview.formats.tables.periods import SERIAL, periods
from tagview.formats.tables.settings import ImportSettings
from tagview.formats.tables.table import Cells, TextColumn, TextTable

DAY = 86_400  # seconds
TIME_OF_DAY = re.compile(
    r"(?P<hour>\d\d?)[:h](?P<minute>\d\d)(:(?P<second>\d\d([.,]\d+)?))?\s*(?P<half>[AP]M)?\s*"
    r"(Z|UTC|GMT|(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)


def moments(table: TextTable, settings: ImportSettings) -> Noted[Floats]:
    """Days since the start of 1970, or NaN for a row with no day."""
    when, columns = periods(_without_clocks(table, settings), settings, ""), settings.columns
    first = (when.month - 12 * 1970).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    share = np.full(len(table), np.nan)
    if "time" in columns:
        share = _times(table.column(columns["time"]))
        if "minute" in columns:
            minutes = table.column(columns["minute"]).parsed(lambda text: parse_number(text, "the minute"))
            share += 60 * np.nan_to_num(minutes) / DAY
    elif "date" in columns:
        share = table.column(columns["date"]).parsed(time_in_date)
        if np.isfinite(share).any():  # programs write midnight as the date alone
            share = np.nan_to_num(share)
    days = first + when.day - 1 + np.nan_to_num(share, nan=NOON)
    return Noted(np.where((when.month >= 0) & (when.day > 0), days, np.nan), when.notes)


def _without_clocks(table: TextTable, settings: ImportSettings) -> TextTable:
    """So that each day is parsed once, however many fixes it has."""
    if not settings.has("date"):
        return table
    cells, at = list(table.cells), table.index(settings.columns["date"])
    days, codes = np.unique([TIME.sub("", text) for text in cells[at].texts], return_inverse=True)
    cells[at] = Cells(days.tolist(), codes[cells[at].codes])
    return replace(table, cells=cells)


def time_in_date(text: str) -> float:
    """As a share of the day, or NaN if the date has no time. A time zone may take it into another day."""
    if (clock := TIME.search(text)) and (found := TIME_OF_DAY.search(clock[0])):
        return _share(found)
    if UNIX_SECONDS.fullmatch(text):
        return int(text) % DAY / DAY
    serial = SERIAL.fullmatch(text)
    return float(f"0.{serial[2][1:]}") or np.nan if serial and serial[2] else np.nan


def _share(clock: re.Match[str]) -> float:
    hour, minute, second = (float((clock[part] or "0").replace(",", ".")) for part in ("hour", "minute", "second"))
    if hour > 24 or minute >= 60 or second >= 61:
        raise InputError(f"there is no time of day {shown(clock[0])}")
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].upper() == "PM")
    ahead = int(f"{clock['sign']}1") * (60 * int(clock["hours"]) + int(clock["minutes"] or 0)) if clock["sign"] else 0
    return (3600 * hour + 60 * (minute - ahead) + second) / DAY


def _times(column: TextColumn) -> Floats:
    """Bare numbers are shares of a day, or hours, or written as 1430 or 143000, as the largest shows."""
    column = column.mapped(lambda text: text.replace(",", "."))
    largest = max((float(text) for text in column.texts if NUMBER.fullmatch(text)), default=0)

    def parse(text: str) -> float:
        if text.isdigit() and largest > 24:
            text = ":".join(re.findall("..", text.zfill(4 if largest <= 2400 else 6)))
        if clock := TIME_OF_DAY.fullmatch(text):
            return _share(clock)
        if NUMBER.fullmatch(text) and 0 <= float(text) <= 24:
            return float(text) / (1 if largest < 1 else 24)
        if np.isnan(share := time_in_date(text)):
            raise InputError(f"expected a time of day such as 14:30, not {shown(text)}")
        return share

    return column.parsed(parse)
