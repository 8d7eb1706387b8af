"""Which date goes with which position, and which of two is the release."""

import re
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, grouped
from tagview.formats.tables.groups import Group, narrowed, overlap
from tagview.formats.tables.headings import CLERICAL, Side, spaced
from tagview.formats.tables.settings import RELEASE
from tagview.formats.tables.survey import Survey
from tagview.formats.tables.table import TextTable

Pair = tuple[Group, Group]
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
    same = date.named and position.named and date.words == position.words
    return len(date.words & position.words) + same + 2 * (date.side is position.side)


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
    return narrowed(left, lambda date: _kinship(date, position))


def _step(table: TextTable, date: Group, position: Group) -> int:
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
    if not fishing:  # of several, the one headed as a date, if the others follow it as paperwork does
        dates = narrowed(
            dates, lambda date: date.named and all(d is date or (not d.named and _in_order(date, d)) for d in dates)
        )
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


def _shift(table: TextTable, one: Group, other: Group, role: str = "") -> int:
    """The columns from one group to another, or from a role in one to the same in the other."""
    first, second = (group.columns.get(role, group.headings[0]) for group in (one, other))
    return table.index(second) - table.index(first)


def _in_step(table: TextTable, dates: Pair, positions: Pair) -> bool:
    """Whether the two events are laid out alike: each date beside its position, or the dates side by side."""
    steps = {_step(table, date, position) for date, position in zip(dates, positions, strict=True)}
    shift, along = _shift(table, *positions, "lat"), _shift(table, *dates)
    if shift != _shift(table, *positions, "lon") or shift * along < 0:
        return False
    return (len(steps) == 1 and abs(min(steps)) <= 2) or shift == along or abs(_step(table, *dates)) == 1


def _comes_late(dates: Pair, options: list[Pair]) -> bool:
    """Whether another column may be the true date of either event, since the paperwork follows what it records."""
    release = dates[_in_order(dates[1], dates[0])]
    rivals = ((pair[at], dates[at]) for pair in options for at in (0, 1) if pair[at] not in dates)
    return any(_in_order(rival, own) and (own is release or not _in_order(rival, release)) for rival, own in rivals)


def _is_birth(date: Group, pair: Pair) -> bool:
    """Whether it is months before a date that every fish has, which recaptures follow closely and never precede."""
    release, recapture = sorted(pair, key=lambda own: -own.filled.sum())
    age, liberty = _between(date, release), _between(release, recapture)
    if len(liberty) < 10 or len(age) < 1.5 * len(liberty):
        return False
    return bool(np.median(age) > 3 and (liberty > 0).mean() >= 0.98 and np.quantile(liberty, 0.1) < 3)


def _matched(table: TextTable, dates: list[Group], positions: Pair) -> Pair | None:
    """The dates of these two positions, if just one way of pairing them fits."""
    one, other = positions
    options = [(a, b) for a in _dates_of(one, dates) for b in _dates_of(other, dates) if a is not b]
    if len(dates) == 2 and not options:
        options = narrowed(
            [(dates[0], dates[1]), (dates[1], dates[0])],
            lambda pair: overlap(pair[0].filled, one.filled) + overlap(pair[1].filled, other.filled),
        )
    options = [pair for pair in options if not any(_is_birth(date, own) for date in pair for own in options)]
    if len(options) <= 1:
        return options[0] if options else None

    def sites(pair: Pair) -> int:
        """Many fish are let go at one place on one day."""
        return _sites(pair[0], one) if _in_order(*pair) else _sites(pair[1], other)

    timely = [pair for pair in options if not _comes_late(pair, options)]
    regular = [pair for pair in timely if _in_step(table, pair, positions)]
    if len(timely) == len(options) == 2 and set(options[0]) == set(options[1]):
        fewer, more = sorted(options, key=sites)
        if 1.5 * sites(fewer) <= sites(more):
            return None if regular == [more] else fewer
    return regular[0] if len(regular) == 1 else None


def journey(found: Survey) -> Journey | None:
    """The release is the event that comes earlier and is always filled in. None if the table does not show which."""
    if len(positions := _two_positions(found.positions)) != 2:
        return None
    if not (dates := _matched(found.sample, found.dates, (positions[0], positions[1]))):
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
