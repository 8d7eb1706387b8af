"""The roles of the columns that are neither dates nor positions, for a table whose content is known."""

import re
from itertools import product

from tagview.formats.tables.groups import runs_on
from tagview.formats.tables.headings import PATTERNS, Reading, Side, headings_for, other_words
from tagview.formats.tables.recoveries import recovered
from tagview.formats.tables.settings import AT_RELEASE, FLEET, RELEASE, RELEASED, ROLES, Content, ImportSettings
from tagview.formats.tables.survey import Survey
from tagview.formats.tables.table import TextTable, plain_key

AMOUNTS = {
    Content.EFFORT: ("effort",),
    Content.RELEASES: ("released", "count"),
    Content.RETURNS: ("returned", "count"),
    Content.TAGS: ("count",),
    Content.EVENTS: (),
    Content.FADS: (),
}
NOT_AT_RELEASE = (Side.RECAPTURE, Side.PLAIN)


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
