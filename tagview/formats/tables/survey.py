"""Every date and position that a table has, and the roles of its other columns."""

import re
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from tagview.formats.io.dates import DateOrder
from tagview.formats.tables.column_groups import (
    Dryness,
    Group,
    are_labels,
    date_group,
    date_groups,
    narrowed,
    position_group,
    position_groups,
    runs_on,
    sampled,
)
from tagview.formats.tables.fleets import is_unit
from tagview.formats.tables.headings import (
    BY_VALUES,
    MEASURED,
    PATTERNS,
    Reading,
    Side,
    headings_for,
    is_numeric,
    other_words,
    readings,
    spaced,
)
from tagview.formats.tables.recoveries import recovered, undated
from tagview.formats.tables.settings import (
    AT_RELEASE,
    FLEET,
    RELEASE,
    RELEASED,
    ROLES,
    WHEN,
    WHERE,
    Content,
    ImportSettings,
)
from tagview.formats.tables.table import TextTable, plain_key

AMOUNTS = {
    Content.EFFORT: ("effort",),
    Content.RELEASES: ("released", "count"),
    Content.RETURNS: ("returned", "count"),
    Content.TAGS: ("count",),
    Content.EVENTS: (),
    Content.FADS: (),
    Content.TRACKS: (),
}
NOT_AT_RELEASE = (Side.RECAPTURE, Side.PLAIN)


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


def _told(table: TextTable, given: dict[str, str], order: DateOrder) -> tuple[list[Group], list[Group]]:
    dates, positions = [], []
    for prefix, side in ((RELEASE, Side.RELEASE), ("", Side.PLAIN)):
        when, where = ({r: given[prefix + r] for r in roles if given.get(prefix + r)} for roles in (WHEN, WHERE))
        if "date" in when or when.keys() >= {"year", "month"}:
            dates.append(date_group(table, when, order, side))
        if "grid" in where or where.keys() >= {"lat", "lon"}:
            positions.append(position_group(table, where, side))
    return dates, positions


def _explains(table: TextTable, reading: Reading) -> bool:
    """Whether a heading rules out a date. `Tag` is German for a day, and `released` may count fish or date them."""
    texts = table.column(reading.heading).given
    if reading.role == "tag":
        return len(texts) > 33
    dated = reading.role in ("released", "returned") and all(len(text) > 4 for text in texts if text != "0")
    return reading.rank < BY_VALUES and not dated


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


def other_roles(table: TextTable, survey: Survey, content: Content, placed: dict[str, str]) -> dict[str, str]:
    """`placed` has the roles of the dates and positions."""
    found, two = survey.found, any(role in placed for role in AT_RELEASE)
    columns = placed | _fleet(table, _with_own_words(survey, placed))
    amounts = [
        h
        for h in headings_for(found, *AMOUNTS[content])
        if re.search("hook|day|hour", plain_key(h)) or not runs_on(table, h)
    ]
    amounts = [h for h in amounts if content is Content.EFFORT or _is_count(table, h)]
    if content is Content.TAGS:  # on a fish's row, a number of tags is how many it was given
        amounts = [h for h in amounts if "tag" not in plain_key(h) and not headings_for(found, "tag")]
    others = {
        RELEASED: [h for h in headings_for(found, "released") if two and _is_count(table, h)],
        "amount": [h for h in amounts if h not in headings_for(found, "recovered") or headings_for(found, "released")],
        "species": headings_for(found, "species", sides=(Side.RELEASE, Side.PLAIN, Side.RECAPTURE)),
        **{
            role: headings_for(found, role) for role in ("recovered", "catch", "unit", "size", "cohort", "tag", "event")
        },
        "end": [] if "set" in plain_key(columns.get("date", "")) else headings_for(found, "end"),  # it ends the trip
        "quarter": headings_for(found, "quarter")
        if "date" not in columns or _starts_quarters(table, columns["date"])
        else [],
        "period": [] if "date" in columns else headings_for(found, "period"),
    }
    for role, headings in others.items():
        if free := [heading for heading in headings if heading not in columns.values()]:
            columns[role] = free[0]
    columns = {role: heading for role, heading in columns.items() if role in ROLES[content]}
    if content is Content.TAGS:  # a gear that fish have though they were never recovered is that of their release
        plain = {role: heading for role, heading in columns.items() if role not in FLEET}
        lost = ~recovered(table, ImportSettings(content, plain)).value
        for role in (role for role in FLEET if role in columns and lost.any()):
            named = columns[role] in headings_for(found, role, sides=(Side.RECAPTURE,))
            if not named and table.column(columns[role]).filled[lost].mean() > 0.5:
                del columns[role]
    return {role: heading for role, heading in columns.items() if role not in placed}


def _fleet(table: TextTable, found: list[Reading]) -> dict[str, str]:
    """Flag and gear where there are both. A column headed as the fleet serves as the flag if it lacks the gear."""

    def length(heading: str) -> float:
        texts = table.column(heading).given
        return sum(len(text) + 20 * text.isdigit() for text in texts) / len(texts) if texts else 99

    sides = next(((side,) for side in NOT_AT_RELEASE if headings_for(found, "fleet", "flag", sides=(side,))), ())
    gear = headings_for(found, "gear", sides=NOT_AT_RELEASE)[:1]
    fleets, flags = (headings_for(found, role, sides=sides) for role in ("fleet", "flag"))
    if not (fleets or (flags and gear)):
        fleets = headings_for(found, "fishery", sides=NOT_AT_RELEASE)
    if fleets and gear and table.column(gear[0]).given:
        gears = "|".join(map(re.escape, table.column(gear[0]).given[:100]))
        if not all(re.search(f"(?<=..)({gears})", name, re.IGNORECASE) for name in table.column(fleets[0]).given):
            return {"flag": min(flags + fleets, key=length), "gear": gear[0]}
    if fleets:
        return {"fleet": min(fleets, key=length)}
    return {
        role: named for role, named in (("flag", min(flags, key=length, default="")), ("gear", "".join(gear))) if named
    }


def _with_own_words(survey: Survey, placed: dict[str, str]) -> list[Reading]:
    """The table's own words for its two events tell whose a fleet is: RGEAR goes with RLAT, and `gear2` with `lat2`."""
    out, back = (other_words(placed.get(side + "lat", "")) for side in (RELEASE, ""))
    words = {Side.RELEASE: out - back, Side.RECAPTURE: back - out} if RELEASE + "lat" in placed else {}
    sided = [
        Reading(heading, role, side, 0)
        for heading, role, side in product(survey.others, FLEET, words)
        if words[side]
        and heading not in headings_for(survey.found, role, sides=(Side.RELEASE, Side.RECAPTURE))
        and any(
            re.fullmatch(f"{re.escape(word)}({pattern})|({pattern}){re.escape(word)}", plain_key(heading))
            for word, pattern in product(words[side], PATTERNS[role])
            if not pattern.endswith("*")
        )
    ]
    return [reading for reading in survey.found if reading.heading not in {own.heading for own in sided}] + sided


def _is_count(table: TextTable, heading: str) -> bool:
    """Numbers that run on from row to row are the rows' or the tags' own."""
    texts = table.column(heading).texts
    if len(texts) < max(len(table), 3) or not all(map(str.isdigit, texts)):
        return True
    numbers = list(map(int, texts))
    return numbers != sorted(numbers) or numbers[-1] - numbers[0] >= 1.5 * len(texts)


def _starts_quarters(table: TextTable, heading: str) -> bool:
    texts = table.column(heading).given
    return len(texts) > 1 and all(re.fullmatch(r"\d{4}[-/](0?[147]|10)[-/]0?1([ T]00:00.*)?", text) for text in texts)
