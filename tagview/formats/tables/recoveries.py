"""Which fish were recovered, in a table with a row for each fish."""

import re
from collections.abc import Callable
from itertools import islice

import numpy as np

from tagsolver.arrays import Bools
from tagsolver.errors import InputError
from tagview.formats.errors import where
from tagview.formats.numerals import is_missing, shown
from tagview.formats.tables.settings import FLEET, ImportSettings
from tagview.formats.tables.table import Column, Table

YES = ("1", "1.0", "y", "yes", "t", "true", "x", "recovered", "recaptured", "returned", "oui", "si", "sí")
NO = ("0", "0.0", "n", "no", "f", "false", "released", "not recovered", "not recaptured", "at liberty", "non")
NOTHING = re.compile(  # what stands in a column for a fish that has no recapture
    r"-?(0+([.,]0*)?|9{2,}([.,][09]*)?)|-+|none"
    r"|(0+[-/.]0+[-/.]0+|1899-12-3[01]|3[01][-/.]12[-/.]1899|12/3[01]/1899|1900-01-0[01]|0?[01][-/.]0?[01][-/.]1900"
    r"|9999-12-31|9999-99-99|99[-/.]99[-/.]9+|31[-/.]12[-/.]9999|12/31/9999)"  # blank dates
    r"([ t][0:.]+z?)?"
)


def is_yes(text: str) -> bool:
    if text.lower() not in YES + NO:
        raise InputError(f"whether the fish was recovered must be 1 or 0, or yes or no, not {shown(text)}")
    return text.lower() in YES


def telling(column: Column, most: int) -> list[str]:
    """The first of its distinct texts that are neither blank nor fillers."""
    return list(islice((t for t in column.texts if not is_missing(t) and not NOTHING.fullmatch(t.lower())), most))


def has_figures(column: Column) -> Bools:
    """Of a date or a position, where words such as `not recaptured` are fillers too."""
    return tells(column) & column.spread([any(map(str.isdigit, text)) for text in column.texts], np.bool_)


def tells(column: Column) -> Bools:
    return column.filled & ~column.spread([bool(NOTHING.fullmatch(text.lower())) for text in column.texts], np.bool_)


def recovered(table: Table, settings: ImportSettings, notes: list[str]) -> Bools:
    """Those that the table says were, and those of whose recapture it tells anything."""

    def told(test: Callable[[Column], Bools], *roles: str) -> Bools:
        columns = (table.column(settings.columns[role]) for role in roles if settings.has(role))
        return np.logical_or.reduce([np.zeros(len(table), dtype=np.bool_), *map(test, columns)])

    found = told(has_figures, "date", "year", "month", "lat", "lon", "grid")
    if not settings.has("recovered"):
        by_a_fleet = told(tells, *FLEET)
        return found if by_a_fleet.all() else found | by_a_fleet
    column = table.column(settings.columns["recovered"])
    said = column.spread(column.each(is_yes, False), np.bool_)
    if (denied := found & ~said).any():
        notes.append(
            f"{where(table.path, int(table.lines[denied.argmax()]))}: the fish is not marked as recovered, but has a "
            f"recapture, which was kept. Such fish: {denied.sum():,}."
        )
    return said | found
