"""Telling releases from recaptures: within a row, down an animal's rows, or across two tables."""

import re
from collections.abc import Sequence
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped
from tagview.formats.io.dates import DateOrder
from tagview.formats.io.errors import FileError, Notes
from tagview.formats.io.numerals import is_missing
from tagview.formats.tables.column_groups import (
    Group,
    are_labels,
    date_group,
    narrowed,
    overlap,
    runs_on,
)
from tagview.formats.tables.headings import CLERICAL, MEASURED, Side, headings_for, side_of, spaced
from tagview.formats.tables.settings import RELEASE, Content
from tagview.formats.tables.survey import Survey, survey
from tagview.formats.tables.table import TextColumn, TextTable

Pair = tuple[Group, Group]
OF_FISHING = {"set", "fishing", "event", "start", "log"}

NEARLY_ALL = 0.9
FEWEST_TAGS = 5

MOST_EVENTS = 3  # dates for the usual tag; with more it is a track
LEAST_LIBERTY = 0.25  # months, for the usual fish; the two rows of a trip are closer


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


class Histories(NamedTuple):
    """Rows of the table."""

    releases: Ints
    recaptures: Ints  # of each release, or -1
    notes: Notes


class Following(NamedTuple):
    columns: dict[str, str]  # the tag and the event, as far as they are found
    recaptured: float = 0.0  # the share of the rows that are of a tag that came at an earlier date
    crowded: str = ""  # the column of tags, if each has too many dates for a conventional one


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
    return narrowed(left, lambda date: _heading_likeness(date, position))


def _heading_likeness(date: Group, position: Group) -> int:
    same = date.named and position.named and date.words == position.words
    return len(date.words & position.words) + same + 2 * (date.side is position.side)


def _in_order(first: Group, second: Group) -> bool:
    """Whether the first plainly comes earlier. A real table has a few slips."""
    months = _between(first, second)
    return bool((months > 0).sum() > 4 * (months < 0).sum())


def _between(first: Group, second: Group) -> Floats:
    months = second.values - first.values
    return months[np.isfinite(months)]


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


def _two_positions(positions: list[Group]) -> list[Group]:
    if len(told := [group for group in positions if group.told]) == 2:
        return told
    if len(positions) > 2:
        positions = [group for group in positions if group.filled.any()]
    if len(positions) > 2:
        positions = [group for group in positions if group.side is not Side.PLAIN]
        return positions if {group.side for group in positions} == {Side.RELEASE, Side.RECAPTURE} else []
    return positions


def _matched(table: TextTable, dates: list[Group], positions: Pair) -> Pair | None:
    """The dates of these two positions, if just one way of pairing them fits."""
    one, other = positions
    options = [(a, b) for a in _dates_of(one, dates) for b in _dates_of(other, dates) if a is not b]
    if len(dates) == 2 and not options:
        options = narrowed(
            [(dates[0], dates[1]), (dates[1], dates[0])],
            lambda pair: overlap(pair[0].filled, one.filled) + overlap(pair[1].filled, other.filled),
        )
    options = [pair for pair in options if not any(_is_birth_date(date, own) for date in pair for own in options)]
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


def _is_birth_date(date: Group, pair: Pair) -> bool:
    """Whether it is months before a date that every fish has, which recaptures follow closely and never precede."""
    release, recapture = sorted(pair, key=lambda own: -own.filled.sum())
    age, liberty = _between(date, release), _between(release, recapture)
    if len(liberty) < 10 or len(age) < 1.5 * len(liberty):
        return False
    return bool(np.median(age) > 3 and (liberty > 0).mean() >= 0.98 and np.quantile(liberty, 0.1) < 3)


def _sites(date: Group, position: Group) -> int:
    rows = np.isfinite(date.values) & np.isfinite(position.values).all(axis=1)
    return len(grouped(date.values[rows], *position.values[rows].T)[0])


def _comes_late(dates: Pair, options: list[Pair]) -> bool:
    """Whether another column may be the true date of either event, since the paperwork follows what it records."""
    release = dates[_in_order(dates[1], dates[0])]
    rivals = ((pair[at], dates[at]) for pair in options for at in (0, 1) if pair[at] not in dates)
    return any(_in_order(rival, own) and (own is release or not _in_order(rival, release)) for rival, own in rivals)


def _in_step(table: TextTable, dates: Pair, positions: Pair) -> bool:
    """Whether the two events are laid out alike: each date beside its position, or the dates side by side."""
    steps = {_step(table, date, position) for date, position in zip(dates, positions, strict=True)}
    shift, along = _shift(table, *positions, "lat"), _shift(table, *dates)
    if shift != _shift(table, *positions, "lon") or shift * along < 0:
        return False
    return (len(steps) == 1 and abs(min(steps)) <= 2) or shift == along or abs(_step(table, *dates)) == 1


def _step(table: TextTable, date: Group, position: Group) -> int:
    """The columns from a position to a date: -1 if the date is just before it, and 1 if just after."""
    return min((table.index(a) - table.index(b) for a in date.headings for b in position.headings), key=abs)


def _shift(table: TextTable, one: Group, other: Group, role: str = "") -> int:
    """The columns from one group to another, or from a role in one to the same in the other."""
    first, second = (group.columns.get(role, group.headings[0]) for group in (one, other))
    return table.index(second) - table.index(first)


def following(table: TextTable, found: Survey, event: Event, tag: str, order: DateOrder) -> Following:
    """`tag` is the column that the user gave for the tag's number, if any."""
    if not (event.date and event.position and len(table)):
        return Following({})
    named = [tag] if tag else headings_for(found.found, "tag")[:1]
    explained = {reading.heading for reading in found.found}
    spare = [h for h in found.others if h not in explained and not MEASURED.search(spaced(h))]
    labels = [heading for heading in spare if are_labels(table, heading)]
    time = date_group(table, event.date.columns, order).values
    options = []
    for heading in named or spare:
        animal = _animals(table.column(heading))
        if not _later_rows(animal, time)[0].any():
            continue
        if _fixes(animal, time) <= MOST_EVENTS:
            kind = _event_column(table, [other for other in found.others if other != heading], animal, time)
            if (
                named
                or (heading in labels and _at_liberty(animal, time))
                or (kind and np.bincount(animal).max() <= MOST_EVENTS)
            ):
                options.append({"tag": heading} | ({"event": kind} if kind else {}))
        elif named:
            return Following({}, crowded=heading)
    options = narrowed(
        options, lambda columns: "event" in columns, lambda columns: len(table.column(columns["tag"]).texts)
    )
    worded = [heading for heading in found.others if _worded_recaptures(table.column(heading)) is not None]
    kinds = {"event": worded[0]} if worded else {}
    if options:
        later, _ = _later_rows(_animals(table.column(options[0]["tag"])), time)
        return Following(kinds | options[0], float(later.mean()))
    columns = kinds | ({"tag": (named or labels)[0]} if named or labels else {})
    return Following(columns)


def _animals(column: TextColumn) -> Ints:
    """A number for each row's tag. A row with none is an animal of its own."""
    known: dict[str, int] = {}
    labels = (re.sub(r"\.0+$", "", text.casefold()) for text in column.texts)
    numbers = column.spread(
        [-1 if is_missing(label) else known.setdefault(label, len(known)) for label in labels], np.int64
    )
    return np.where(numbers < 0, len(known) + (numbers < 0).cumsum() - 1, numbers)


def _later_rows(animal: Ints, time: Floats) -> tuple[Bools, Bools]:
    """The rows that are dated after their animal's first, and the first rows of those animals."""
    start = np.full(len(animal), np.inf)
    np.fmin.at(start, animal, time)
    later = time > start[animal]
    return later, np.isin(animal, animal[later]) & (time == start[animal])


def _fixes(animal: Ints, time: Floats) -> float:
    """The number of dates that the animal of a middling row has."""
    dates = np.bincount(animal[grouped(animal, time)[0]])
    return float(np.median(dates[animal]))


def _event_column(table: TextTable, others: list[str], animal: Ints, time: Floats) -> str:
    """One with words for the events, or with two codes that part the tags' first rows from their later ones."""
    later, _ = _later_rows(animal, time)

    def parts(heading: str) -> bool:
        column = table.column(heading)
        if (worded := _worded_recaptures(column) is not None) or len(column.texts) == 2:
            marked = _marked_recaptures(column, animal, time)
            return marked is not None and (later & marked).sum() >= max(1 if worded else 5, 0.7 * marked.sum())
        return False

    found = narrowed(
        list(filter(parts, others)),
        lambda heading: _worded_recaptures(table.column(heading)) is not None,
        lambda heading: table.column(heading).filled.all(),
    )
    return next(iter(found), "")


def _worded_recaptures(column: TextColumn) -> Bools | None:
    """If a column says `release` and `recapture`, or the like: the rows of the recaptures."""
    sides = [side_of(text) for text in column.texts] if len(column.texts) <= 8 else []
    if {Side.RELEASE, Side.RECAPTURE} <= set(sides) and all(len(text) > 2 for text in column.given):
        return column.spread([side is Side.RECAPTURE for side in sides], np.bool_)
    return None


def _marked_recaptures(column: TextColumn, animal: Ints, time: Floats) -> Bools | None:
    """The rows that a column marks as recaptures, by its words or by the codes that the later rows of tags have."""
    if (worded := _worded_recaptures(column)) is not None:
        return worded
    later, first = _later_rows(animal, time)
    codes = _animals(column.mapped(lambda text: f"={text}"))
    back, out = (np.bincount(codes[rows], minlength=len(column.texts)) for rows in (later, first))
    if not later.any() or np.minimum(back, out).sum() > 0.05 * later.sum():
        return None
    return (back > out)[codes]


def _at_liberty(animal: Ints, time: Floats) -> bool:
    rows = np.lexsort((time, animal))
    months = np.diff(time[rows])[np.diff(animal[rows]) == 0]
    return (months > 0).sum() >= 3 and bool(np.median(months[months > 0]) >= LEAST_LIBERTY)


def histories(table: TextTable, tag: str, event: str, time: Floats, places: tuple[Floats, Floats]) -> Histories:
    """A tag's first row is its release and its next is its recapture, unless an `event` column says otherwise."""
    animal = _animals(table.column(tag))
    _, site = grouped(time, *places)
    order = np.lexsort((-np.bincount(site)[site], time))  # on one day, the release is where other fish are too
    odd = np.zeros(len(table), dtype=np.bool_)
    if event and _worded_recaptures(column := table.column(event)) is not None:
        odd = column.filled & column.spread([side_of(text) is Side.PLAIN for text in column.texts], np.bool_)
    order = order[~odd[order]]
    if not event:
        releases = _firsts(animal, order)
        back = site != site[releases][animal]
    elif (marked := _marked_recaptures(table.column(event), animal, time)) is not None:
        back, releases = marked, _firsts(animal, order[~marked[order]])
    else:
        raise FileError(table.path, None, f"the column {event} does not tell releases from recaptures")
    releases.sort()
    recapture = np.full(len(table), -1)
    firsts = _firsts(animal, order[back[order]])
    recapture[animal[firsts]] = firsts
    found = releases, recapture[animal[releases]]
    left, known = ~np.isin(np.arange(len(table)), np.concatenate(found)) & ~odd, np.isin(animal, animal[releases])
    causes = (
        (odd, "the event is neither a release nor a recapture, so this row was left out"),
        (left & ~back, "a tag that is released again counts once, so this row was left out"),
        (left & back & known, "only the first recapture of a tag counts, so this row was left out"),
        (left & ~known, "this recapture's tag has no release in the table, so it was left out"),
        (~table.column(tag).filled & ~back & (not event), "a row with no tag number was taken for a release"),
    )
    return Histories(*found, tuple(note for rows, cause in causes for note in table.such_rows(rows, cause)))


def _firsts(animal: Ints, rows: Ints) -> Ints:
    return rows[np.unique(animal[rows], return_index=True)[1]]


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


def is_clerical(date: Group) -> bool:
    return date.told is None and any(CLERICAL.search(spaced(heading)) for heading in date.columns.values())
