"""Rows that add up other rows, as those of the flag `ALL` or the gear `Total` do."""

import re

import numpy as np

from tagsolver.arrays import Bools, grouped, sum_by
from tagview.formats.notes import Noted, Notes
from tagview.formats.numerals import is_missing
from tagview.formats.records import Records
from tagview.formats.tables.settings import FLEET, ImportSettings
from tagview.formats.tables.table import TextTable

TOTAL = re.compile(
    r"(all|(grand|sub)?[ _-]?tot(als?|ales?|aux)?|sum|combined|overall|tod[oa]s|tous|toutes)"
    r"([ _-]?(flags?|gears?|fleets?|countries|nations|species|types?|sets|vessels|combined))*:?",
    re.IGNORECASE,
)
MOST_LABELS = 2000  # a column with more is of numbers or remarks
ROUNDING = 0.02  # by which a total may differ from the sum of its parts


def total_marks(table: TextTable, settings: ImportSettings) -> dict[str, Bools]:
    """For each column that has a word for a total beside other labels, the rows with that word."""
    marks, unit = {}, table.find(settings.columns.get("unit", "\0"))
    for at, (heading, cells) in enumerate(zip(table.headings, table.cells, strict=True)):
        if at != unit and len(cells.texts) <= MOST_LABELS and any(map(TOTAL.fullmatch, cells.texts)):
            marked = cells.where(lambda text: TOTAL.fullmatch(text) is not None)
            if marked.any() and not (marked | cells.where(is_missing)).all():
                marks[heading] = marked
    return marks


def summing_rows(
    table: TextTable, settings: ImportSettings, records: Records, units: np.ndarray | None = None
) -> Noted[Bools]:
    """The rows that are marked as totals, and that the other rows of their place and period mostly add up to."""
    summing = np.zeros(len(table), dtype=np.bool_)
    if not (marks := total_marks(table, settings)):
        return Noted(summing)
    notes: Notes = ()
    fleet = {table.headings[table.index(settings.columns[role])] for role in FLEET if settings.has(role)}
    same = (records.month, records.months, records.lon, records.lat, records.width, *([] if units is None else [units]))
    parts, amount = ~np.logical_or.reduce(list(marks.values())), np.nan_to_num(records.amount)
    firsts, kind = grouped(*marks.values())
    for first in np.sort(firsts[~parts[firsts]]).tolist():
        own, headings = kind == kind[first], [heading for heading, marked in marks.items() if marked[first]]
        strata, stratum = grouped(*same, *(table.column(heading).codes for heading in fleet.difference(headings)))
        total, added = (sum_by(stratum[rows], amount[rows], len(strata)) for rows in (own, parts))
        both = (total > 0) & (added > 0)
        agreed = both.any() and 2 * np.isclose(total, added, ROUNDING)[both].sum() >= both.sum()
        sums = own & (added > 0)[stratum] & agreed
        summing |= sums
        label = " and ".join(f"{heading} is {table.row(first)[table.index(heading)]}" for heading in headings)
        kept = own & ~sums & (amount > 0) & ((both.any() and not agreed) or bool(fleet.intersection(headings)))
        for rows, verdict in (
            (sums, "add up the other rows, and were left out so that nothing counts twice"),
            (kept, f"were kept. If they include the other rows, those count twice: choose the rows by {headings[0]}"),
        ):
            notes += table.such_rows(rows, f"rows whose {label} {verdict}")
    return Noted(summing, notes)
