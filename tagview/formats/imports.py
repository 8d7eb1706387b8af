"""Effort, releases and returns from any table, given which column is which."""

import re
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from tagsolver.errors import InputError
from tagview.formats.dates import DateOrder, parse_dates
from tagview.formats.errors import FileError
from tagview.formats.records import Records, fleet_name, parse_column
from tagview.formats.table import Table
from tagview.formats.values import is_missing, parse_amount, parse_latitude, parse_longitude, parse_number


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
ROLES = {
    Content.EFFORT: (*PLACE, "amount", "catch", *FLEET),
    Content.RELEASES: (*PLACE, "amount", "cohort"),
    Content.RETURNS: (*PLACE, "amount", *FLEET, "cohort", "release_date", "release_lat", "release_lon"),
}
PATTERNS = {
    "date": r"(fishing|set|event)?(date|yearmonth|yyyymm|time|datetime|fecha)",
    "year": r"year|yr|yy|yyyy|año|annee|année",
    "month": r"month|mon|mm|mo|mes|mois",
    "lat": r"lat(itude?)?([cd]\d?|\d|deg(rees)?|dd|short|ns?)?|y",
    "lon": r"lon(g|gitude?)?([cd]\d?|\d|deg(rees)?|dd|short|ew?)?|lng|x",
    "catch": r"(total)?catch\w*|skj\w*",
    "fleet": r"fleet\w*|fishery",
    "flag": r"flag\w*|nation\w*|country",
    "gear": r"gear\w*",
    "cohort": r"cohort\w*|group|release(id|no|group)",
}
AMOUNTS = {
    Content.EFFORT: r"(fishing)?effort\w*|(num|n|no)?(sets|hooks|days|trips|hours)\w*|hhooks|(boat|fishing)days",
    Content.RELEASES: r"(num|n|no)?(tags|tagged|released|releases|fish)(released)?|number|count|n",
    Content.RETURNS: r"(num|n|no)?(returns|recaptures|recaps|recoveries|tags)|number|count|n",
}
RELEASE = re.compile(r"^(released(?!ate)|release|rel|tagging)|(released?|rel)$")
RECAPTURE = re.compile(
    r"^(recaptured(?!ate)|recapture|recap|recovery|return|rec)|(recaptured?|recap|recovery|return|rec)$"
)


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


def _key(heading: str) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", heading.casefold())


def guess_content(table: Table) -> Content:
    keys = [_key(heading) for heading in table.headings]
    if any(re.search("recap|recover|return|^rec(lat|lon|date)", key) for key in keys):
        return Content.RETURNS
    if any(re.fullmatch(AMOUNTS[Content.EFFORT], key) for key in keys):
        return Content.EFFORT
    return Content.RETURNS if any(re.fullmatch("gear|fleet|tag(id|no)?", key) for key in keys) else Content.RELEASES


def guess_settings(table: Table, content: Content | None = None) -> ImportSettings:
    """A first guess from the headings and the positions, for the user to confirm."""
    content = content or guess_content(table)
    columns: dict[str, str] = {}
    for heading in table.headings:
        key = _key(heading)
        readings = [("", key), ("", RECAPTURE.sub("", key))] if content is not Content.RELEASES else [("", key)]
        readings.append(("release_" if content is Content.RETURNS else "", RELEASE.sub("", key)))
        for prefix, reading in readings:
            for role, pattern in {**PATTERNS, "amount": AMOUNTS[content]}.items():
                free = prefix + role in ROLES[content] and heading not in columns.values()
                if free and re.fullmatch(pattern, reading):
                    columns.setdefault(prefix + role, heading)
    named = any(role in columns for role in FLEET) or content is Content.RELEASES
    settings = ImportSettings(content, columns, "" if named else fleet_name(table.path.stem)[:4])
    return _with_anchor(table, settings)


def _with_anchor(table: Table, settings: ImportSettings) -> ImportSettings:
    """Positions that all lie on whole degrees, or on multiples of five, are most likely corners."""
    try:
        degrees = np.concatenate(_positions(table, settings, ""))
    except InputError:
        return settings
    degrees = degrees[np.isfinite(degrees)]
    for size in (5, 1):
        if len(degrees) and not (degrees % size).any():
            return replace(settings, anchor=Anchor.CORNER, square=60.0 * size)
    return settings


def _heading(table: Table, settings: ImportSettings, role: str, what: str) -> str:
    if role not in settings.columns:
        raise FileError(table.path, None, f"choose the column that holds {what}")
    return settings.columns[role]


def _positions(table: Table, settings: ImportSettings, prefix: str) -> tuple[np.ndarray, np.ndarray]:
    half = settings.square / 120 if settings.anchor is Anchor.CORNER else 0.0
    of = "the release's " if prefix else "the "
    lons = table.numbers(_heading(table, settings, prefix + "lon", of + "longitude"))
    lats = table.numbers(_heading(table, settings, prefix + "lat", of + "latitude"))
    lon = parse_column(lons, table.lines, table.path, parse_longitude)
    return lon + half, parse_column(lats, table.lines, table.path, parse_latitude) + half


def _months(table: Table, settings: ImportSettings) -> list[int]:
    columns = settings.columns
    if "year" in columns and "month" in columns:
        pairs = zip(table.texts(columns["year"]), table.texts(columns["month"]), strict=True)
        dates = [
            "" if is_missing(year) or is_missing(month) else f"{year.removesuffix('.0')}/{month.removesuffix('.0')}"
            for year, month in pairs
        ]
    else:
        dates = table.texts(_heading(table, settings, "date", "the date, or those of the year and the month"))
    return parse_dates(dates, table.lines, table.path, settings.date_order)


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
    amount: np.ndarray | float = 1.0
    if "amount" in columns or settings.content is Content.EFFORT:
        what = "the effort" if settings.content is Content.EFFORT else "the number of tags"
        texts = table.numbers(_heading(table, settings, "amount", what))
        amount = parse_column(texts, lines, path, lambda text: parse_amount(text, what))
    catch: np.ndarray | float = 0.0
    if "catch" in columns:
        catch = parse_column(table.numbers(columns["catch"]), lines, path, lambda text: parse_number(text, "catch"))
    months, (lon, lat) = _months(table, settings), _positions(table, settings, "")
    records = Records.of(lines, months, lon, lat, amount, np.nan_to_num(catch), fleet=_fleets(table, settings))
    releases = None
    if any(role.startswith("release_") for role in columns):
        dates = table.texts(_heading(table, settings, "release_date", "the release's date"))
        released = parse_dates(dates, lines, path, settings.date_order)
        releases = Records.of(lines, released, *_positions(table, settings, "release_"), amount)
    return Imported(records, table.texts(columns["cohort"]) if "cohort" in columns else None, releases)
