"""What a table holds, by its shape. Where that is not clear, the answer is a question."""

import re
from typing import NamedTuple

import numpy as np

from tagview.formats.io.dates import DateOrder
from tagview.formats.tables.column_groups import apart, are_labels, figures, overlap, plain_numbers, runs_on
from tagview.formats.tables.fads import holds_fads
from tagview.formats.tables.headings import MEASURED, Side, headings_for, side_of, spaced
from tagview.formats.tables.pairing import Event, Following, Journey, following, is_clerical, journey, only_event
from tagview.formats.tables.recoveries import has_figures, recovered
from tagview.formats.tables.settings import AT_RELEASE, FLEET, PLACE, RELEASE, RELEASED, Content, ImportSettings
from tagview.formats.tables.survey import Survey, other_roles
from tagview.formats.tables.table import TextTable, plain_key
from tagview.formats.tables.tracks.shape import track_columns, track_shape

FEWEST_LOST = 0.1  # of the rows, with no recapture, for the table to be of every fish released
MOST_BLANK = 0.02  # of the rows, with no recapture, for it to be of returns alone
ONE_SET = 0.1  # months; two events that are as close as this may be the start and the end of a set
ONE_LINE = 0.7  # degrees; a longline is shorter than this
MOST_AGAIN = 0.05  # of a table of returns, that may be of fish caught a second time
NOT_CLEAR = "it is not clear what the table holds"


class Verdict(NamedTuple):
    content: Content  # the likeliest, if there is a question
    question: str = ""


def shape_of(
    table: TextTable, found: Survey, content: Content | None, given: dict[str, str], order: DateOrder
) -> tuple[Verdict, dict[str, str], bool]:
    """What it holds, the roles that its shape gives, and whether a row has both a release and a recapture."""
    if content is None and holds_fads(table, found.found):
        content = Content.FADS
    if content in (Content.EFFORT, Content.FADS):
        return Verdict(content), only_event(found, fishing=True).roles(), False
    if content is Content.TRACKS:
        return Verdict(content), track_columns(table, found, given, order), False
    if content is None and not given.keys() & AT_RELEASE and (tracks := track_shape(table, found, given, order)):
        doubt = tracks.doubt and f"{NOT_CLEAR}: its rows are like the fixes of a track, but {tracks.doubt}"
        return Verdict(Content.TRACKS, doubt), tracks.columns, False
    released, caught = (any(given.get(role) for role in roles) for roles in (AT_RELEASE, PLACE))
    if found.doubtful and len(found.positions) < 2 and (len(found.dates) > 1 or not found.positions):
        two = len(found.dates) > 1 and content not in (Content.RELEASES, Content.EVENTS)
        dated = {} if two else only_event(found, fishing=False).roles(RELEASE if content is Content.TAGS else "")
        question = f"the values do not show which of {', '.join(found.doubtful)} is a latitude and which a longitude"
        return Verdict(content or (Content.TAGS if two else Content.RETURNS), "" if content else question), dated, two
    if len(found.positions) > 1 or (released and caught):
        trip = journey(found)
        if content is None and not released and _is_fishing(found, trip):
            return Verdict(Content.EFFORT), only_event(found, fishing=True).roles(), False
        if content in (Content.RELEASES, Content.EVENTS):
            return Verdict(content), (trip.release if trip else only_event(found, fishing=False)).roles(), False
        columns = trip.roles() if trip else {}
        placed = columns | {role: heading for role, heading in given.items() if heading}
        return Verdict(content) if content else _of_two_events(table, found, trip, placed), columns, True
    fishing, event = only_event(found, fishing=True), only_event(found, fishing=False)
    effort = content is None and not released and _of_effort(table, found, fishing)
    if effort and not (len(table) and _may_be_liberty(found) and following(table, found, event, "", order).recaptured):
        return Verdict(Content.EFFORT), fishing.roles(), False
    followed = following(table, found, event, given.get("tag", ""), order)
    verdict = Verdict(content) if content else _of_one_event(table, found, event, followed)
    if content is None and given.get("event") and followed.recaptured:
        verdict = Verdict(Content.EVENTS)
    if verdict.content is Content.TAGS:
        event = Event(*(None if group and group.told is Side.PLAIN else group for group in event))
    labels = followed.columns if verdict.content is Content.EVENTS else {}
    return verdict, event.roles(RELEASE if verdict.content is Content.TAGS else "") | labels, False


def _is_fishing(found: Survey, trip: Journey | None) -> bool:
    """Whether two positions in a row are those of a set. A table of tags may have days or hours at liberty."""
    if not headings_for(found.found, "effort") or any(group.side is Side.RELEASE for group in found.positions):
        return False
    if trip:
        return _is_brief(trip)
    first, second = found.positions[:2]
    gaps = apart(first, second)
    short = not len(gaps) or np.median(gaps.max(axis=1)) < ONE_LINE or not _in_days(headings_for(found.found, "effort"))
    return not headings_for(found.found, "tag") and bool(short)


def _is_brief(trip: Journey) -> bool:
    return len(trip.months) > 0 and bool(np.median(trip.months) < ONE_SET)


def _in_days(headings: list[str]) -> bool:
    return all(re.search("day|dia|jour", plain_key(heading)) for heading in headings)


def _of_two_events(table: TextTable, found: Survey, trip: Journey | None, columns: dict[str, str]) -> Verdict:
    """`columns` has the dates and positions."""
    plain = trip and Side.PLAIN is trip.release.side is trip.recapture.side and not headings_for(found.found, "tag")
    if trip and plain and (_is_brief(trip) or not _in_days(headings_for(found.found, "effort"))):
        return Verdict(Content.RETURNS, f"{NOT_CLEAR}: its two dates and positions may be of tags or of fishing")
    counted = other_roles(table, found, Content.RETURNS, columns)
    if RELEASED in counted and table.column(counted[RELEASED]).given != ["1"]:
        return Verdict(Content.RETURNS)
    columns = columns | other_roles(table, found, Content.TAGS, columns)
    lost = ~recovered(table, ImportSettings(Content.TAGS, columns)).value
    if lost.any() and ("recovered" in columns or lost.mean() >= FEWEST_LOST):
        return Verdict(Content.TAGS)
    if lost.sum() <= MOST_BLANK * len(lost):
        return Verdict(Content.RETURNS)
    cause = f"only {lost.sum():,} of its {len(lost):,} rows lack a recapture, so it may not list every fish released"
    return Verdict(Content.RETURNS, f"{NOT_CLEAR}: {cause}")


def _of_effort(table: TextTable, found: Survey, event: Event) -> bool:
    """A logbook may count the fish that it let go, and a table of tags may give the effort of the tagging."""

    def has(*roles: str) -> bool:
        return bool(headings_for(found.found, *roles))

    words = " ".join([table.path.name, *headings_for(found.found, "released")]).lower().replace(" released", "")
    of_tags = has("tag") or (re.search("tag|releas", words) and has("released", "returned"))
    of_catch = event.position is not None and "catch" in event.position.words
    return has("effort") and not of_tags and (event.side is Side.PLAIN or of_catch or _only_dated(event))


def _only_dated(event: Event) -> bool:
    """As a logbook's `catch_date` or `return_date` is, beside a plain position."""
    return event.side is Side.RECAPTURE and event.position is not None and event.position.side is Side.PLAIN


def _may_be_liberty(found: Survey) -> bool:
    """Whether what is headed as effort is days that most rows lack, as releases lack days at liberty."""
    efforts = headings_for(found.found, "effort")
    return _in_days(efforts) and all(has_figures(found.sample.column(heading)).mean() <= 0.5 for heading in efforts)


def _of_one_event(table: TextTable, found: Survey, event: Event, followed: Following) -> Verdict:
    """For a table that is not plainly effort."""
    counts = {role for role in ("released", "returned", "count") if headings_for(found.found, role)}
    stem = table.path.name.partition(".")[0]
    in_name = {side_of(word) for word in spaced(stem).split() if len(word) > 3 and word != "catch"} - {Side.PLAIN}
    side = event.side if event.side is not Side.PLAIN or len(in_name) != 1 else in_name.pop()
    if followed.crowded and event.side is Side.PLAIN and not counts:
        return Verdict(Content.EVENTS, f"{NOT_CLEAR}: each {followed.crowded} has many rows, but they make no track")
    if "event" in followed.columns:
        cause = f"{followed.columns['event']} parts releases from recaptures, but no column of tag numbers was found"
        return Verdict(Content.EVENTS, "" if "tag" in followed.columns else cause)
    if followed.recaptured and not counts:
        captures = event.position is not None and bool(event.position.words & {"capture", "catch"})
        if event.side is Side.PLAIN and side is not Side.RECAPTURE:
            return Verdict(Content.EVENTS)
        if followed.recaptured > MOST_AGAIN or side is Side.RELEASE:
            cause = f"{NOT_CLEAR}: tags come again at later dates, which may be their recaptures"
            return Verdict(Content.EVENTS, "" if captures else cause)
    if event.side is Side.RECAPTURE:
        return Verdict(Content.RETURNS)
    if "released" in counts or event.side is Side.RELEASE:
        return _of_releases(table, found, event, followed)
    if "returned" in counts or side is Side.RECAPTURE:
        return Verdict(Content.RETURNS)
    tags = [plain_key(heading) for heading in headings_for(found.found, "count")][:1] == ["tags"]
    if side is Side.RELEASE or (tags and not headings_for(found.found, *FLEET)):
        return _of_releases(table, found, event, followed)
    if "effort" in spaced(stem).split():
        return Verdict(Content.EFFORT)
    return Verdict(Content.TAGS if "tag" in followed.columns else Content.EFFORT, NOT_CLEAR)


def _of_releases(table: TextTable, found: Survey, event: Event, followed: Following) -> Verdict:
    if later := _may_be_recaptures(found, event):
        cause = f"there may be recaptures in {', '.join(later)}, but their dates and positions were not both found"
        return Verdict(Content.TAGS, f"{NOT_CLEAR}: {cause}")
    if "amount" in other_roles(table, found, Content.RELEASES, {}):
        return Verdict(Content.RELEASES)
    if "tag" not in followed.columns and (counts := _may_be_counts(table, found)):
        return Verdict(Content.RELEASES, f"{NOT_CLEAR}: a row may be one fish, or as many as {counts[0]} says")
    return Verdict(Content.TAGS)


def _may_be_recaptures(found: Survey, event: Event) -> list[str]:
    """Columns that only some rows have: a second date, or three of numbers that are filled in together."""
    rows = event.date.filled.sum() if event.date else 0
    dates = [date for date in found.dates if date is not event.date and not is_clerical(date)]
    if later := [str(date) for date in dates if date.side is Side.RECAPTURE or 0 < date.filled.sum() < 0.9 * rows]:
        return later
    filled = {heading: has_figures(found.sample.column(heading)) for heading in found.others}
    some = {h: own for h, own in filled.items() if 0 < own.sum() < 0.9 * rows and not MEASURED.search(spaced(h))}
    together = ([heading for heading in some if overlap(own, some[heading]) > 0.8] for own in some.values())
    return next((headings for headings in together if len(headings) >= 3), [])


def _may_be_counts(table: TextTable, found: Survey) -> list[str]:
    explained = {reading.heading for reading in found.found}
    spare = [h for h in found.others if h not in explained and not MEASURED.search(spaced(h))]
    values = {heading: plain_numbers(figures(found.sample, heading)) for heading in spare}
    whole = [heading for heading, own in values.items() if len(own) and (own % 1 == 0).all() and own.max() > 1]
    return [heading for heading in whole if not runs_on(table, heading) and not are_labels(table, heading)]
