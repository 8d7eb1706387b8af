"""Columns that a table's settings pass over, though they change what its rows mean."""

import re

from tagview.formats.tables.headings import PATTERNS, plain_key
from tagview.formats.tables.settings import Content, ImportSettings
from tagview.formats.tables.table import Table

AT_STAKE = {
    "unit": "effort in different units is added up",
    "species": "effort that stands on a row for each species is counted several times",
    "quadrant": "every position is taken to be north and east",
}


def oversights(table: Table, settings: ImportSettings) -> list[str]:
    """As in a study that was saved before these roles could be given, or if the user left one out."""
    used = {table.find(heading) for heading in (*settings.columns.values(), *settings.where)}
    return [
        f"{table.path}: the column {heading} is not read, so it may be that {result}. If so, import the file again."
        for role, result in AT_STAKE.items()
        if settings.content is Content.EFFORT and not settings.has(role, *["grid"] * (role == "quadrant"))
        for at, heading in enumerate(table.headings)
        if at not in used
        and re.fullmatch(PATTERNS[role][0], plain_key(heading))
        and len(table.column(heading).given) > 1
    ]
