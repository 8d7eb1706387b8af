"""Putting a table's dates and positions together into what it holds."""

from tagview.formats.dates import DateOrder
from tagview.formats.tables.contents import Verdict, is_fishing, may_be_liberty, of_effort, of_one_event, of_two_events
from tagview.formats.tables.fads import holds_fads
from tagview.formats.tables.headings import Side
from tagview.formats.tables.identities import following
from tagview.formats.tables.pairing import Event, journey, only_event
from tagview.formats.tables.settings import AT_RELEASE, PLACE, RELEASE, Content
from tagview.formats.tables.survey import Survey
from tagview.formats.tables.table import TextTable


def shape_of(
    table: TextTable, found: Survey, content: Content | None, given: dict[str, str], order: DateOrder
) -> tuple[Verdict, dict[str, str], bool]:
    """What it holds, the roles that its shape gives, and whether a row has both a release and a recapture."""
    if content is None and holds_fads(table, found.found):
        content = Content.FADS
    if content in (Content.EFFORT, Content.FADS):
        return Verdict(content), only_event(found, fishing=True).roles(), False
    released, caught = (any(given.get(role) for role in roles) for roles in (AT_RELEASE, PLACE))
    if found.doubtful and len(found.positions) < 2 and (len(found.dates) > 1 or not found.positions):
        two = len(found.dates) > 1 and content not in (Content.RELEASES, Content.EVENTS)
        dated = {} if two else only_event(found, fishing=False).roles(RELEASE if content is Content.TAGS else "")
        question = f"the values do not show which of {', '.join(found.doubtful)} is a latitude and which a longitude"
        return Verdict(content or (Content.TAGS if two else Content.RETURNS), "" if content else question), dated, two
    if len(found.positions) > 1 or (released and caught):
        trip = journey(found)
        if content is None and not released and is_fishing(found, trip):
            return Verdict(Content.EFFORT), only_event(found, fishing=True).roles(), False
        if content in (Content.RELEASES, Content.EVENTS):
            return Verdict(content), (trip.release if trip else only_event(found, fishing=False)).roles(), False
        columns = trip.roles() if trip else {}
        placed = columns | {role: heading for role, heading in given.items() if heading}
        return Verdict(content) if content else of_two_events(table, found, trip, placed), columns, True
    fishing, event = only_event(found, fishing=True), only_event(found, fishing=False)
    effort = content is None and not released and of_effort(table, found, fishing)
    if effort and not (len(table) and may_be_liberty(found) and following(table, found, event, "", order).recaptured):
        return Verdict(Content.EFFORT), fishing.roles(), False
    followed = following(table, found, event, given.get("tag", ""), order)
    verdict = Verdict(content) if content else of_one_event(table, found, event, followed)
    if content is None and given.get("event") and followed.recaptured:
        verdict = Verdict(Content.EVENTS)
    if verdict.content is Content.TAGS:
        event = Event(*(None if group and group.told is Side.PLAIN else group for group in event))
    labels = followed.columns if verdict.content is Content.EVENTS else {}
    return verdict, event.roles(RELEASE if verdict.content is Content.TAGS else "") | labels, False
