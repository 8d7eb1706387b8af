"""Which date goes with which position, and which of two is the release."""

import re
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, grouped
from tagview.formats.tables.groups import Group, narrowed, overlap
from tagview.formats.tables.headings import CLERICAL, Side, spaced
from tagview.formats.tables.settings import RELEASE
from tagview.formats.tables.survey import Survey
from tagview.formats.tables.table import Table

OF_FISHING = {"set", "fishing", "event", "start", "log"}


class Event(NamedTuple):
    date: Group | None
    position: Group | None

    def roles(self, prefix: str = "") -> dict[str, str]:
        return {prefix + role: heading for group in self if group for role, heading in group.columns.items()}

    @property
    def side(self) -> Side:
        return next((g.side for g in (self.position, self.date) if g and g.side is not Side.PLAIN), Side.PLAIN)


class Journey(NamedTuple):
    release: Event
    recapture: Event
    months: Floats  # between them, on the rows that have both

    def roles(self) -> dict[str, str]:
        return self.release.roles(RELEASE) | self.recapture.roles()


def is_clerical(date: Group) -> bool:
    return date.told is None and any(CLERICAL.search(spaced(heading)) for heading in date.columns.values())


def _between(first: Group, second: Group) -> Floats:
    months = second.values - first.values
    return months[np.isfinite(months)]


def _in_order(first: Group, second: Group) -> bool:
    """Whether the first plainly comes earlier. A real table has a few slips."""
    months = _between(first, second)
    return bool((months > 0).sum() > 4 * (months < 0).sum())


def _kinship(date: Group, position: Group) -> int:
    return len(date.words & position.words) + (date.words == position.words) + 2 * (date.side is position.side)


def _dates_of(position: Group, dates: list[Group]) -> list[Group]:
    """Those that neither the headings nor the rows that are filled in can choose between."""
    left = narrowed(
        dates,
        lambda date: date.told is position.told is not None,
        lambda date: date.filled.any() or not position.filled.any(),
        lambda date: not is_clerical(date),
        lambda date: date.side is position.side is not Side.PLAIN,
    )
    best = max((overlap(date.filled, position.filled) for date in left), default=0)
    left = [date for date in left if overlap(date.filled, position.filled) >= 0.85 * best]
    return narrowed(left, lambda date: _kinship(date, position) * (date.named and position.named))


def _step(table: Table, date: Group, position: Group) -> int:
    """The columns from a position to a date: -1 if the date is just before it, and 1 if just after."""
    return min((table.index(a) - table.index(b) for a in date.headings for b in position.headings), key=abs)


def only_event(found: Survey, fishing: bool) -> Event:
    """For a table whose rows are one event each. A date or position that is in doubt is None."""
    positions = narrowed(
        found.positions,
        lambda group: group.told is not None,
        lambda group: group.filled.any(),
        lambda group: group.side is Side.PLAIN,
        lambda group: fishing and bool(group.words & OF_FISHING),
    )
    position = positions[0] if len(positions) == 1 or (positions and fishing) else None
    dates = narrowed(
        found.dates,
        lambda date: date.told is not None,
        lambda date: date.filled.any(),
        lambda date: fishing and bool(date.words & OF_FISHING) and not re.search("trip", " ".join(date.words)),
    )
    dates = _dates_of(position, dates) if position else dates
    one_month = all(
        np.median(np.abs(months)) < 0.2 if len(months := _between(dates[0], d)) else False for d in dates[1:]
    )
    return Event(dates[0] if dates and one_month else None, position)


def _two_positions(positions: list[Group]) -> list[Group]:
    if len(told := [group for group in positions if group.told]) == 2:
        return told
    if len(positions) > 2:
        positions = [group for group in positions if group.filled.any()]
    if len(positions) > 2:
        positions = [group for group in positions if group.side is not Side.PLAIN]
        return positions if {group.side for group in positions} == {Side.RELEASE, Side.RECAPTURE} else []
    return positions


def _sites(date: Group, position: Group) -> int:
    rows = np.isfinite(date.values) & np.isfinite(position.values).all(axis=1)
    return len(grouped(date.values[rows], *position.values[rows].T)[0])


def _matched(table: Table, dates: list[Group], one: Group, other: Group) -> tuple[Group, Group] | None:
    """The dates of these two positions, if just one way of pairing them fits."""
    options = [(a, b) for a in _dates_of(one, dates) for b in _dates_of(other, dates) if a is not b]
    if len(dates) == 2 and not options:
        options = [(dates[0], dates[1]), (dates[1], dates[0])]
        options = narrowed(
            options, lambda pair: overlap(pair[0].filled, one.filled) + overlap(pair[1].filled, other.filled)
        )
    if len(options) <= 1:
        return options[0] if options else None

    def in_blocks(pair: tuple[Group, Group]) -> bool:
        return _step(table, pair[0], one) == _step(table, pair[1], other) in (-2, -1, 1, 2)

    def sites(pair: tuple[Group, Group]) -> int:
        """Many fish are let go at one place on one day."""
        return _sites(pair[0], one) if _in_order(*pair) else _sites(pair[1], other)

    blocks = narrowed(list(filter(in_blocks, options)), lambda pair: -abs(_step(table, pair[0], one)))
    if len(rivals := {date for pair in options for date in pair}) > 2:  # a date of the paperwork follows its event's
        if len(blocks) != 1:
            return None
        own = [[pair[at] for pair in options if pair[at] not in blocks[0]] for at in (0, 1)]
        first = min(blocks[0], key=lambda date: _in_order(*blocks[0]) == (date is blocks[0][1]))
        earlier = (
            _in_order(rival, date)
            and (date is first or rival.filled.sum() < first.filled.sum() or _in_order(first, rival))
            for date, others in zip(blocks[0], own, strict=True)
            for rival in others
        )
        return None if any(earlier) else blocks[0]
    fewer, more = sorted(options, key=sites)
    if 1.5 * sites(fewer) <= sites(more):
        return None if blocks == [more] else fewer
    if len(blocks) == 1:
        return blocks[0]
    ahead = min(rivals, key=lambda date: table.index(date.headings[0]))  # both dates, and then both positions
    apart = abs(table.index(options[0][0].headings[0]) - table.index(options[0][1].headings[0])) > len(ahead.headings)
    leading = table.index(one.headings[0]) < table.index(other.headings[0])
    return None if apart else next(pair for pair in options if (pair[0] is ahead) == leading)


def journey(found: Survey) -> Journey | None:
    """The release is the event that comes earlier and is always filled in. None if the table does not show which."""
    if len(positions := _two_positions(found.positions)) != 2:
        return None
    if not (dates := _matched(found.sample, found.dates, *positions)):
        return None
    verdicts = []
    for out, back in ((0, 1), (1, 0)):
        rows = [(dates[at].filled | positions[at].filled).mean() if len(found.sample) else 0 for at in (out, back)]
        told = Side.RELEASE in (positions[out].told, dates[out].told)
        shown = rows[0] > rows[1] + 0.1 or _in_order(dates[out], dates[back])
        events = Event(dates[out], positions[out]), Event(dates[back], positions[back])
        said = events[0].side is Side.RELEASE or events[1].side is Side.RECAPTURE
        verdicts.append(
            (
                (told, shown, said and events[0].side is not events[1].side),
                Journey(*events, _between(dates[out], dates[back])),
            )
        )
    (worse, _), (better, best) = sorted(verdicts, key=lambda verdict: verdict[0])
    return best if better > worse and (better[0] or not worse[1]) else None
