"""Whose a row is, and the unit of its effort."""

import re

import numpy as np
from numpy.typing import NDArray

from tagview.formats.io.errors import FileError, Noted
from tagview.formats.io.numerals import is_missing
from tagview.formats.records import fleet_name
from tagview.formats.tables.settings import Content, ImportSettings
from tagview.formats.tables.table import TextColumn, TextTable, combined

UNKNOWN = "UNKNOWN"
UNITS = re.compile(
    r"\w{0,9}(HOOKS|SETS|DAYS|HOURS|HRS|TRIPS|BOATS|NETS|POLES|TRAPS|LINES|ANZUELOS|LANCES|DIAS|HORAS|JOURS|HEURES)"
    r"(FISH\w*|SEARCH\w*|ATSEA)?|DFISH\w*|DATSEA|HRSRH"
)
Names = NDArray[np.str_]


def fleets(table: TextTable, settings: ImportSettings) -> Noted[Names]:
    """The fleet's own column, or else flag and gear together. A return that lacks either has no fleet: ''."""
    roles = ["fleet"] if settings.has("fleet") else [role for role in ("flag", "gear") if settings.has(role)]
    if not roles:
        if not fleet_name(settings.fleet):
            raise FileError(table.path, None, "choose the column that holds the fleet, or name the fleet")
        return Noted(np.full(len(table), fleet_name(settings.fleet)))
    suffix, unknown = [settings.fleet] if roles == ["flag"] and settings.fleet else [], set[str]()
    first = table.column(settings.columns[roles[0]])
    may_be_namibia = roles[0] != "gear" and "NA" in first.texts and _are_countries(first)
    namibia = may_be_namibia and bool(first.given) and ("" in first.texts or not _writes_blanks_as_na(table))

    def name(*parts: str) -> str:
        known = ["" if is_missing(part) else part for part in parts]
        if namibia and parts[0] == "NA":
            known[0] = "NA"
        if all(known):
            return fleet_name("".join([*known, *suffix]))
        if settings.content is not Content.EFFORT:
            return ""
        unknown.add(own := fleet_name("_".join(part or UNKNOWN for part in (*known, *suffix))))
        return own

    notes = []
    for own in (table.column(settings.columns[role]).given for role in roles):
        if len({re.sub(r"\s", "", text.upper()) for text in own}) > len(set(map(fleet_name, own))):
            notes.append(f"{table.path}: names that differ only in their punctuation were taken for one fleet.")
    if may_be_namibia:
        meaning = "Namibia" if namibia else "that it is not known. If it is Namibia, write NAM in every table"
        count = first.counts()["NA"]
        notes.append(f"{table.path}: the {roles[0]} NA was taken to mean {meaning}. Such rows: {count:,}.")
    column = combined(name, *(table.column(settings.columns[role]) for role in roles))
    if unknown:
        count = sum(column.counts()[own] for own in unknown)
        notes.append(
            f"{table.path}: the effort of rows with no {' or '.join(roles)} goes to {', '.join(sorted(unknown))}. "
            f"Such rows: {count:,}."
        )
    return Noted(column.spread(column.texts, np.str_), tuple(notes))


def _are_countries(column: TextColumn) -> bool:
    return all(len(text) == 2 and text.isalpha() for text in column.texts if text)


def _writes_blanks_as_na(table: TextTable) -> bool:
    """As R does."""
    columns = map(table.column, table.headings)
    return any("NA" in column.texts and not (column.given and _are_countries(column)) for column in columns)


def unit_name(text: str) -> str:
    """`NO.HOOKS`, `Number of hooks` and `hook` are all `HOOKS`."""
    name = re.sub(r"^(NUMBER|NUM|NO|NB|N)?(OF)?(?=HOOK|SET|DAY|HOUR|TRIP)", "", re.sub(r"[\W_]", "", text.upper()))
    return name + "S" if name.endswith(("HOOK", "SET", "DAY", "HOUR", "TRIP")) else name


def is_unit(text: str) -> bool:
    """Of effort, as `HOOKS`, `FDAYS`, `D.AT SEA` or `anzuelos`."""
    return UNITS.fullmatch(unit_name(text)) is not None


def units(table: TextTable, settings: ImportSettings) -> Names:
    """'' where the table does not say."""
    if not settings.has("unit"):
        return np.full(len(table), settings.unit)
    column = table.column(settings.columns["unit"])
    return column.spread(column.each(unit_name, UNKNOWN), np.str_)
