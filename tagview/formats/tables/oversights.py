"""Columns that a table's settings pass over, though they change what its rows mean."""

import re

from tagview.formats.notes import Notes, such_rows
from tagview.formats.records import Records
from tagview.formats.tables.headings import PATTERNS
from tagview.formats.tables.settings import RELEASE, Content, ImportSettings
from tagview.formats.tables.table import TextTable, plain_key

AT_STAKE = {
    "unit": "effort in different units is added up",
    "species": "effort that stands on a row for each species is counted several times",
    "quadrant": "every position is taken to be north and east",
}


def _mixed_events(table: TextTable, settings: ImportSettings, used: set[int | None]) -> list[str]:
    both = settings.content is Content.EVENTS or (settings.has("lat") and settings.has(RELEASE + "lat"))
    for at, (heading, (texts, _)) in enumerate(zip(table.headings, table.cells, strict=True)):
        words = " ".join(texts).lower() if len(texts) < 9 and at not in used and not both else ""
        if re.search(r"\brelease\b", words) and re.search(r"\b(recapture|recovery|return)\b", words):
            return [
                f"{table.path}: by its column {heading}, releases and recaptures have rows of their own, but all were "
                f"read as {settings.content}. Import it again, as events."
            ]
    return []


def at_zero(table: TextTable, records: Records) -> Notes:
    """In the Atlantic such a position is at sea and in the domain, so nothing else would show it up."""
    zero = (records.lon == 0) & (records.lat == 0) & (records.width == 0) & (records.month >= 0)
    note = (
        "the position is exactly 0°, 0°, and was taken as real. If it means that the place is not known, leave it blank"
    )
    return such_rows(table.path, records.line, zero, note)


def oversights(table: TextTable, settings: ImportSettings) -> list[str]:
    """As in a study that was saved before these roles could be given, or if the user left one out."""
    used = {table.find(heading) for heading in (*settings.columns.values(), *settings.where)}
    return _mixed_events(table, settings, used) + [
        f"{table.path}: the column {heading} is not read, so it may be that {result}. If so, import the file again."
        for role, result in AT_STAKE.items()
        if settings.content is Content.EFFORT and not settings.has(role)
        if not (role == "quadrant" and settings.has("grid"))
        for at, heading in enumerate(table.headings)
        if at not in used
        and re.fullmatch(PATTERNS[role][0], plain_key(heading))
        and len(table.column(heading).given) > 1
    ]
