"""Effort, releases and returns from any table, given which column is which."""

import re
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from tagsolver.arrays import Floats
from tagview.formats.columns import days, latitudes, longitudes, numbers
from tagview.formats.dates import DateOrder, Day, full_year
from tagview.formats.errors import FileError
from tagview.formats.records import Records, fleet_name, parse_column
from tagview.formats.table import Table
from tagview.formats.values import is_missing, parse_amount, parse_number


class Content(StrEnum):
    EFFORT = "effort"
    RELEASES = "releases"
    RETURNS = "returns"


class Anchor(StrEnum):
    """What a table's positions are."""

    CENTRE = "centre"  # exact positions, or the centres of squares
    CORNER = "corner"  # the south-west corners of squares


PLACE = ("date", "year", "month", "lat", "lon")
FLEET = ("fleet", "flag", "gear")
SHORT_YEAR = re.compile(r"[0-9]{1,2}")
ROLES = {
    Content.EFFORT: (*PLACE, "amount", "catch", *FLEET),
    Content.RELEASES: (*PLACE, "amount", "cohort"),
    Content.RETURNS: (*PLACE, "amount", *FLEET, "cohort", *(f"release_{role}" for role in PLACE)),
}


@dataclass(frozen=True)
class ImportSettings:
    content: Content = Content.EFFORT
    columns: dict[str, str] = field(default_factory=dict)  # the heading that plays each role
    fleet: str = ""  # for a table with no fleet column; with only a flag column, this is the gear
    anchor: Anchor = Anchor.CENTRE
    square: float = 60.0  # minutes across the table's squares, where positions are corners
    date_order: DateOrder = DateOrder.UNSTATED
    sheet: str = ""


@dataclass(frozen=True, eq=False)
class Imported:
    records: Records
    cohorts: list[str] | None  # the table's own label for each row's cohort
    releases: Records | None  # where and when each returned tag was released
    days: list[int]  # of the month, for `releases` or else `records`; 0 if not given
    offset: float  # degrees that were added to the written positions, to centre them


def _heading(table: Table, settings: ImportSettings, role: str, what: str) -> str:
    if role not in settings.columns:
        raise FileError(table.path, None, f"choose the column that holds {what}")
    return settings.columns[role]


def positions(table: Table, settings: ImportSettings, prefix: str) -> tuple[Floats, Floats]:
    """As they are written, whether corners or centres."""
    of = "the release's " if prefix else "the "
    lon = longitudes(table, _heading(table, settings, prefix + "lon", of + "longitude"))
    return lon, latitudes(table, _heading(table, settings, prefix + "lat", of + "latitude"))


def _dates(table: Table, settings: ImportSettings, prefix: str) -> list[Day]:
    columns, parts = settings.columns, (prefix + "year", prefix + "month")
    if not all(role in columns for role in parts):
        what = f"the {'release ' * bool(prefix)}date, or those of its year and month"
        return days(table, table.texts(_heading(table, settings, prefix + "date", what)), settings.date_order)
    years, months = ([text.removesuffix(".0") for text in table.texts(columns[role])] for role in parts)
    texts = [
        ""
        if is_missing(year) or is_missing(month)
        else f"{full_year(year) if SHORT_YEAR.fullmatch(year) else year}/{month}"
        for year, month in zip(years, months, strict=True)
    ]
    return days(table, texts, settings.date_order)


def _fleets(table: Table, settings: ImportSettings) -> list[str] | str:
    if settings.content is Content.RELEASES:
        return ""
    roles = ["fleet"] if "fleet" in settings.columns else [role for role in FLEET if role in settings.columns]
    if not roles and not fleet_name(settings.fleet):
        raise FileError(table.path, None, "choose the column that holds the fleet, or name the fleet")
    if not roles:
        return fleet_name(settings.fleet)
    codes = list(zip(*(table.texts(settings.columns[role]) for role in roles), strict=True))
    suffix = settings.fleet if roles == ["flag"] else ""
    names = {parts: "" if any(map(is_missing, parts)) else fleet_name("".join(parts) + suffix) for parts in set(codes)}
    return [names[parts] for parts in codes]


def import_table(table: Table, settings: ImportSettings) -> Imported:
    columns, lines, path = settings.columns, table.lines, table.path
    places = [columns[role] for role in ("lat", "lon") if role in columns]
    others = [columns[role] for role in ("amount", "catch") if role in columns]
    amount: Floats | float = 1.0
    if "amount" in columns or settings.content is Content.EFFORT:
        what = "the effort" if settings.content is Content.EFFORT else "the number of tags"
        texts = numbers(table, _heading(table, settings, "amount", what), others, places)
        amount = parse_column(texts, lines, path, lambda text: parse_amount(text, what))
    catch: Floats | float = 0.0
    if "catch" in columns:
        texts = numbers(table, columns["catch"], others, places)
        catch = np.nan_to_num(parse_column(texts, lines, path, lambda text: parse_number(text, "catch")))
    half = settings.square / 120 if settings.anchor is Anchor.CORNER else 0.0

    def placed(dates: list[Day], prefix: str, fleet: list[str] | str = "") -> Records:
        lon, lat = positions(table, settings, prefix)
        return Records.of(lines, [month for month, _ in dates], lon + half, lat + half, amount, catch, fleet=fleet)

    dates, releases = _dates(table, settings, ""), None
    records = placed(dates, "", _fleets(table, settings))
    if any(role.startswith("release_") for role in columns):
        dates = _dates(table, settings, "release_")
        releases = placed(dates, "release_")
    cohorts = table.texts(columns["cohort"]) if "cohort" in columns else None
    return Imported(records, cohorts, releases, [day for _, day in dates], half)
