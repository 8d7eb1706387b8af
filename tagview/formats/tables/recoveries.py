"""Which fish were recovered, in a table with a row for each fish."""

import re
from collections.abc import Callable
from itertools import filterfalse, islice

import numpy as np

from tagsolver.arrays import Bools, grouped
from tagsolver.errors import InputError
from tagview.formats.io.errors import Noted
from tagview.formats.io.numerals import is_missing, shown
from tagview.formats.tables.settings import FLEET, WHEN, ImportSettings
from tagview.formats.tables.table import TextColumn, TextTable

YES = ("1", "1.0", "y", "yes", "t", "true", "x", "recovered", "recaptured", "returned", "oui", "si", "sí")
NO = ("0", "0.0", "n", "no", "f", "false", "released", "not recovered", "not recaptured", "at liberty", "non")
FEWEST_UNDATED = 10  # rows; fewer may be returns that came in together
NOTHING = re.compile(  # what stands in a column for a fish that has no recapture
    r"-?(0+([.,]0*)?|9{2,}([.,][09]*)?)|-+|none"
    r"|(0+[-/.]0+[-/.]0+|1899-12-3[01]|3[01][-/.]12[-/.]1899|12/3[01]/1899|1900-01-0[01]|0?[01][-/.]0?[01][-/.]1900"
    r"|9999-12-31|9999-99-99|99[-/.]99[-/.]9+|31[-/.]12[-/.]9999|12/31/9999)"  # blank dates
    r"([ t][0:.]+z?)?"
)


def recovered(table: TextTable, settings: ImportSettings) -> Noted[Bools]:
    """Those that the table says were, and those of whose recapture it tells anything."""

    def told(test: Callable[[TextColumn], Bools], *roles: str) -> Bools:
        columns = (table.column(settings.columns[role]) for role in roles if settings.has(role))
        return np.logical_or.reduce([np.zeros(len(table), dtype=np.bool_), *map(test, columns)])

    found = told(has_figures, "date", "year", "month", "lat", "lon", "grid")
    filler = undated(table, settings.columns)
    found &= ~filler
    note = "fish with this date of recapture have no position, so it was taken to mean that they were not recovered"
    notes = table.such_rows(filler, note, "fish")
    if not settings.has("recovered"):
        by_a_fleet = told(tells, *FLEET)
        return Noted(found if by_a_fleet.all() else found | by_a_fleet, notes)
    column = table.column(settings.columns["recovered"])
    said = column.spread(column.each(_is_yes, False), np.bool_)
    note = "the fish is not marked as recovered, but has a recapture, which was kept"
    return Noted(said | found, notes + table.such_rows(found & ~said, note, "fish"))


def _is_yes(text: str) -> bool:
    if text.lower() not in YES + NO:
        raise InputError(f"whether the fish was recovered must be 1 or 0, or yes or no, not {shown(text)}")
    return text.lower() in YES


def is_filler(text: str) -> bool:
    return is_missing(text) or NOTHING.fullmatch(text.lower()) is not None


def telling(column: TextColumn, most: int) -> list[str]:
    """The first of its distinct texts that are neither blank nor fillers."""
    return list(islice(filterfalse(is_filler, column.texts), most))


def has_figures(column: TextColumn) -> Bools:
    """Of a date or a position, where words such as `not recaptured` are fillers too."""
    return tells(column) & column.spread([any(map(str.isdigit, text)) for text in column.texts], np.bool_)


def tells(column: TextColumn) -> Bools:
    return ~column.spread(list(map(is_filler, column.texts)), np.bool_)


def undated(table: TextTable, columns: dict[str, str]) -> Bools:
    """The many rows that have no position and all have one date, such as 1970-01-01 or the day the study ended."""
    none, when = np.zeros(len(table), dtype=np.bool_), [table.column(columns[role]) for role in WHEN if role in columns]
    if not (when and columns.keys() >= {"lat", "lon"}):
        return none
    _, day = grouped(*(column.codes for column in when))
    fish = np.bincount(day[has_figures(when[0])], minlength=1)
    if fish.max() < max(FEWEST_UNDATED, len(table) / 4):
        return none
    lat, lon = table.column(columns["lat"]), table.column(columns["lon"])
    placed = (has_figures(lat) | has_figures(lon)) & (lat.spread(lat.texts, object) != lon.spread(lon.texts, object))
    usual = day == fish.argmax()
    alone = placed.any() and usual[placed].mean() <= 0.1 and usual[~placed].mean() >= 0.9
    return usual & ~placed if alone else none
