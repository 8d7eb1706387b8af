"""What the user is told of a guess."""

from tagview.formats.tables.headings import BY_VALUES, Side, headings_for, place_role
from tagview.formats.tables.roles import AMOUNTS
from tagview.formats.tables.settings import AT_RELEASE, PLACE, Content, ImportSettings
from tagview.formats.tables.survey import Survey


def remarks(found: Survey, settings: ImportSettings, given: dict[str, str]) -> list[str]:
    """On what the headings alone would not lead the user to expect, and on what is left unused."""
    content, columns, said = settings.content, settings.columns, []
    used = {*columns.values(), *given.values()}
    groups = [group for group in (*found.dates, *found.positions) if group.filled.any()]
    unnamed = {reading.heading for reading in found.found if reading.rank == BY_VALUES}
    unnamed.update(*(group.headings for group in groups if not group.named))
    unnamed.update(
        columns[role]
        for role in ("tag", "event")
        if content is Content.EVENTS and role in columns and not headings_for(found.found, role)
    )
    own = {role: heading for role, heading in columns.items() if role not in given}
    if taken := [f"{heading} for the {role.replace('_', ' ')}" for role, heading in own.items() if heading in unnamed]:
        said.append(f"Each of these columns was taken by its values alone: {', '.join(taken)}.")
    said += [
        f"{heading} was taken for the longitude, by its values."
        for role, heading in own.items()
        if role.endswith("lon") and place_role(heading) == "lat"
    ]
    out, back = (
        [g.side for g in groups if any(own.get(r) in g.headings for r in roles)] for roles in (AT_RELEASE, PLACE)
    )
    if Side.RECAPTURE in out and Side.RELEASE in back:
        said.append("The columns of release and recapture were exchanged, since the recaptures came first.")
    if unused := [str(group) for group in groups if used.isdisjoint(group.headings)]:
        said.append(f"These columns have dates or positions too, and were not used: {', '.join(unused)}.")
    amounts = [heading for heading in headings_for(found.found, *AMOUNTS[content]) if heading not in used]
    if content is Content.EFFORT and amounts and "amount" in own:
        said.append(f"{columns['amount']} was taken for the effort, and not {' or '.join(amounts[:4])}.")
    if content in (Content.RELEASES, Content.RETURNS) and amounts and "amount" not in {*columns, *given}:
        said.append(f"{amounts[0]} was not taken for the number of tags, so each row counts as one.")
    return said
