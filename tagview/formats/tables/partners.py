"""A table of releases and a table of their returns, which show what they are by the tags that they share."""

from collections.abc import Sequence
from itertools import permutations, product

from tagview.formats.dates import DateOrder
from tagview.formats.tables.date_groups import date_group
from tagview.formats.tables.groups import are_labels, runs_on
from tagview.formats.tables.headings import headings_for
from tagview.formats.tables.pairing import only_event
from tagview.formats.tables.settings import Content
from tagview.formats.tables.survey import survey
from tagview.formats.tables.table import TextTable

NEARLY_ALL = 0.9
FEWEST_TAGS = 5


def _times(table: TextTable, order: DateOrder) -> dict[str, dict[str, float]]:
    """Of a table with one fish and one event a row: for each column that could name the fish, the time of each."""
    found = survey(table, order=order)
    counted = headings_for(found.found, "effort", "released", "returned", "count", "cohort", "event")
    if counted or len(found.positions) > 1 or not (date := only_event(found, fishing=False).date):
        return {}
    times, named = date_group(table, date.columns, order).values.tolist(), {}
    for heading in found.others:
        column = table.column(heading)
        if len(column.given) >= max(FEWEST_TAGS, NEARLY_ALL * len(table)):
            named[heading] = dict(zip(column.spread(column.texts, object).tolist(), times, strict=True))
    return named


def partners(tables: Sequence[TextTable], order: DateOrder) -> dict[TextTable, tuple[Content, str]]:
    """The content and the tag's column, where the tags of one table are a few of another's, at later dates."""
    times = {table: _times(table, order) for table in tables if len(tables) > 1}
    found: dict[TextTable, tuple[Content, str]] = {}
    for out, back in permutations(times, 2):
        for given, seen in product(times[out], times[back]):
            released, caught = times[out][given], times[back][seen]
            later = sum(tag in released and time >= released[tag] for tag, time in caught.items())
            few = NEARLY_ALL * len(caught) <= later < NEARLY_ALL * len(released)
            if few and are_labels(out, given) and not runs_on(back, seen):
                found |= {out: (Content.TAGS, given), back: (Content.RETURNS, seen)}
    return found
