"""Every date and position that a table has, before anything is known of what they mean."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from tagview.formats.dates import DateOrder
from tagview.formats.tables.date_groups import date_group, date_groups
from tagview.formats.tables.fleets import is_unit
from tagview.formats.tables.groups import Group, are_labels, narrowed, runs_on, sampled
from tagview.formats.tables.headings import (
    BY_VALUES,
    MEASURED,
    Reading,
    Side,
    headings_for,
    is_numeric,
    readings,
    spaced,
)
from tagview.formats.tables.position_groups import Dryness, position_group, position_groups
from tagview.formats.tables.recoveries import undated
from tagview.formats.tables.settings import RELEASE, WHEN, WHERE
from tagview.formats.tables.table import TextTable


class Survey(NamedTuple):
    sample: TextTable  # the rows that the groups' values are of
    dates: list[Group]
    positions: list[Group]
    doubtful: list[str]  # columns that may be positions, in more than one way
    found: list[Reading]  # of the other columns

    @property
    def others(self) -> list[str]:
        """The columns that are in no group."""
        grouped = {heading for group in (*self.dates, *self.positions) for heading in group.headings}
        return [heading for heading in self.sample.headings if heading not in grouped]


def _told(table: TextTable, given: dict[str, str], order: DateOrder) -> tuple[list[Group], list[Group]]:
    dates, positions = [], []
    for prefix, side in ((RELEASE, Side.RELEASE), ("", Side.PLAIN)):
        when, where = ({r: given[prefix + r] for r in roles if given.get(prefix + r)} for roles in (WHEN, WHERE))
        if "date" in when or when.keys() >= {"year", "month"}:
            dates.append(date_group(table, when, order, side))
        if "grid" in where or where.keys() >= {"lat", "lon"}:
            positions.append(position_group(table, where, side))
    return dates, positions


def _with_codes(table: TextTable, positions: list[Group], found: list[Reading]) -> list[Group]:
    """A quadrant completes the position of its event, and a grid code stands in for one that is missing."""
    placed = []
    for group in positions:
        own = headings_for(found, "quadrant", sides=(group.side,))[:1] if group.told is None else []
        columns = group.columns | ({"quadrant": own[0]} if own else {})
        placed.append(replace(group, columns=columns, headings=(*group.headings, *own)))
    for reading in (reading for reading in found if reading.role == "grid"):
        sides = {group.side for group in placed}
        if not placed or (reading.rank < BY_VALUES and reading.side not in (*sides, Side.PLAIN)):
            placed.append(replace(position_group(table, {"grid": reading.heading}), named=reading.rank < BY_VALUES))
    return placed


def _without_fillers(table: TextTable, dates: list[Group], positions: list[Group]) -> None:
    """Blank the rows on which a date stands only for the want of a position."""
    for date, position in product(dates, positions):
        rows = undated(table, date.columns | position.columns)
        for group in (date, position):
            group.filled[rows], group.values[rows] = False, np.nan


def _explains(table: TextTable, reading: Reading) -> bool:
    """Whether a heading rules out a date. `Tag` is German for a day, and `released` may count fish or date them."""
    texts = table.column(reading.heading).given
    if reading.role == "tag":
        return len(texts) > 33
    dated = reading.role in ("released", "returned") and all(len(text) > 4 for text in texts if text != "0")
    return reading.rank < BY_VALUES and not dated


def _beside_its_unit(table: TextTable, survey: Survey) -> list[Reading]:
    """Where no heading names the effort, it is the one column of plain numbers next to a column of its units."""
    units = [h for h in headings_for(survey.found, "unit") if all(map(is_unit, survey.sample.column(h).given))]
    if len(units) != 1 or headings_for(survey.found, "effort"):
        return []
    at, explained = table.headings.index(units[0]), {reading.heading for reading in survey.found}
    beside = [
        heading
        for heading in table.headings[max(at - 1, 0) : at + 2]
        if heading in survey.others and heading not in explained and not MEASURED.search(spaced(heading))
        if all(map(is_numeric, survey.sample.column(heading).given or [""])) and not runs_on(table, heading)
    ]
    return [Reading(beside[0], "effort", Side.PLAIN, BY_VALUES)] if len(beside) == 1 else []


def survey(
    table: TextTable,
    given: dict[str, str] | None = None,
    order: DateOrder = DateOrder.UNSTATED,
    dry: Dryness = lambda lon, lat: 0.0,
) -> Survey:
    sample, given = sampled(table), given or {}
    dates, positions = _told(sample, given, order)
    taken = {heading for role, heading in given.items() if role.removeprefix(RELEASE) not in (*WHEN, *WHERE)}
    taken.update(*(group.headings for group in (*dates, *positions)))
    found = [reading for reading in readings(sample) if reading.heading not in taken]
    free = [heading for heading in table.headings if heading not in (*taken, *headings_for(found, "end"))]
    numbering = [heading for heading in free if are_labels(table, heading, gaps=False)]
    found = [reading for reading in found if not (reading.role == "count" and reading.heading in numbering)]
    explained = {reading.heading for reading in found if _explains(sample, reading)}
    spare = [heading for heading in free if heading not in explained and not MEASURED.search(spaced(heading))]
    sure, possible = date_groups(sample, free, spare, order)
    dates, possible = dates + sure, [date for date in possible if date.headings[0] not in numbering]
    dated = {heading for group in (*dates, *possible) for heading in group.headings}
    free, spare = ([heading for heading in own if heading not in dated] for own in (free, spare))
    wanted = 2 if len(dates) + len(possible) > 1 and not (headings_for(found, "effort") and len(dates) < 2) else 1
    more, doubtful = position_groups(sample, free, spare, wanted - len(positions), dry)
    positions = _with_codes(sample, positions + more, found)
    monthly = [group for group in dates if group.columns.keys() != {"year"}]
    if len(monthly) < max(len(positions), 1):
        dates += possible
    dates = narrowed(dates, lambda group: group.columns.keys() != {"year"} or len(monthly) < len(positions) > 1)
    _without_fillers(sample, dates, positions)
    whole = Survey(sample, dates, positions, doubtful, found)
    whole = whole._replace(found=[reading for reading in found if reading.heading in whole.others])
    return whole._replace(found=whole.found + _beside_its_unit(table, whole))
