"""Giving each role its column, for a table whose content is known."""

import re

from tagview.formats.tables.companions import likeness
from tagview.formats.tables.headings import EMPTY, Reading, Side
from tagview.formats.tables.recoveries import recovered
from tagview.formats.tables.settings import FLEET, RELEASE, RELEASED, ROLES, WHEN, WHERE, Content, ImportSettings
from tagview.formats.tables.table import Table, plain_key

AMOUNTS = {
    Content.EFFORT: ("effort",),
    Content.RELEASES: ("released", "count"),
    Content.RETURNS: ("returned", "count"),
    Content.TAGS: ("count",),
    Content.FADS: (),
}
ANY = tuple(Side)
NOT_AT_RELEASE = (Side.RECAPTURE, Side.PLAIN)


def headings_for(found: list[Reading], *roles: str, sides: tuple[Side, ...] = ANY) -> list[str]:
    """Best first: by the order of the sides, then of the roles."""
    return [r.heading for side in sides for role in roles for r in found if r.role == role and r.side is side]


def with_twins_parted(found: list[Reading]) -> list[Reading]:
    """Two dates and two positions that no word tells apart, as `lat1` and `lat2`, are a release and its recapture."""
    plain = {role: headings_for(found, role, sides=(Side.PLAIN,)) for role in (*WHEN, *WHERE)}
    if min(len(plain["lat"]), len(plain["lon"]), max(len(plain["date"]), len(plain["year"]))) != 2:
        return found
    pairs = (pair for pair in plain.values() if len(pair) == 2)
    sides = {
        heading: side for pair in pairs for heading, side in zip(pair, (Side.RELEASE, Side.RECAPTURE), strict=True)
    }
    return [reading._replace(side=sides.get(reading.heading, reading.side)) for reading in found]


def placed_sides(found: list[Reading]) -> list[Side]:
    """The sides that have a position."""
    return [side for side in Side if headings_for(found, "lat", "lon", "grid", sides=(side,))]


def _place(found: list[Reading], sides: tuple[Side, ...], taken: list[str], prefix: str = "") -> dict[str, str]:
    """The position comes whole from the first of these sides that has one, and so does the date.

    Of several dates, it is the one that is headed as the position is: `recapture_date`, and not `return_date`.
    """
    columns: dict[str, str] = {}
    free = [reading for reading in found if reading.heading not in taken]
    for roles, enough in ((WHERE, ("lat", "lon", "grid")), (WHEN, ("date", "year"))):
        for side in (side for side in sides if headings_for(free, *enough, sides=(side,))):
            columns |= {role: named[0] for role in roles if (named := headings_for(free, role, sides=(side,)))}
            break
        key = plain_key(columns.get("lat", ""))
        free.sort(key=lambda reading: (reading.rank >= EMPTY, likeness(key, plain_key(reading.heading)) < 4))
    if "year" in columns and "month" in columns:
        needless = ["date"]
    else:
        needless = ["year", "month", "day"] if "date" in columns else ["day"]
    needless += ["grid"] if "lat" in columns and "lon" in columns else ["lat", "lon", "quadrant"] * ("grid" in columns)
    return {prefix + role: heading for role, heading in columns.items() if role not in needless}


def _fleet(table: Table, found: list[Reading]) -> dict[str, str]:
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


def _is_count(table: Table, heading: str) -> bool:
    """Numbers that run on from row to row are the rows' or the tags' own."""
    texts = table.column(heading).texts
    if len(texts) < max(len(table), 3) or not all(map(str.isdigit, texts)):
        return True
    numbers = list(map(int, texts))
    return numbers != sorted(numbers) or numbers[-1] - numbers[0] >= 1.5 * len(texts)


def _starts_quarters(table: Table, heading: str) -> bool:
    texts = table.column(heading).given
    return len(texts) > 1 and all(re.fullmatch(r"\d{4}[-/](0?[147]|10)[-/]0?1([ T]00:00.*)?", text) for text in texts)


def assigned(table: Table, found: list[Reading], content: Content) -> dict[str, str]:
    sides, columns = placed_sides(found), dict[str, str]()
    if content is Content.TAGS or (content is Content.RETURNS and len(sides) > 1):
        alone = len(sides) < 2 and not headings_for(found, "date", "year", sides=(Side.RECAPTURE,))
        if not alone:
            columns = _place(found, NOT_AT_RELEASE[: 1 if len(sides) < 2 else 2], [])
        columns |= _place(found, (Side.RELEASE, Side.PLAIN), list(columns.values()), RELEASE)
    elif content is Content.RETURNS:
        columns = _place(found, NOT_AT_RELEASE, [])
    else:
        columns = _place(found, (Side.RELEASE, Side.PLAIN, Side.RECAPTURE)[content is Content.EFFORT :], [])
    columns |= _fleet(table, found)
    amounts = [h for h in headings_for(found, *AMOUNTS[content]) if content is Content.EFFORT or _is_count(table, h)]
    if content is Content.TAGS:  # on a fish's row, a number of tags is how many it was given
        amounts = [h for h in amounts if "tag" not in plain_key(h) and not headings_for(found, "tag")]
    others = {
        RELEASED: [h for h in headings_for(found, "released") if len(sides) > 1 and _is_count(table, h)],
        "amount": [h for h in amounts if h not in headings_for(found, "recovered") or headings_for(found, "released")],
        "species": headings_for(found, "species", sides=(Side.RELEASE, Side.PLAIN, Side.RECAPTURE)),
        **{
            role: headings_for(found, role) for role in ("recovered", "catch", "unit", "size", "cohort", "tag", "event")
        },
        "end": headings_for(found, "end") * ("set" not in plain_key(columns.get("date", ""))),  # else it ends the trip
        "quarter": headings_for(found, "quarter") * ("date" not in columns or _starts_quarters(table, columns["date"])),
        "period": headings_for(found, "period") * ("date" not in columns),
    }
    for role, headings in others.items():
        if free := [heading for heading in headings if heading not in columns.values()]:
            columns[role] = free[0]
    columns = {role: heading for role, heading in columns.items() if role in ROLES[content]}
    if content is Content.TAGS:  # a gear that fish have though they were never recovered is that of their release
        plain = {role: heading for role, heading in columns.items() if role not in FLEET}
        lost = ~recovered(table, ImportSettings(content, plain), [])
        for role in (role for role in FLEET if role in columns and lost.any()):
            named = columns[role] in headings_for(found, role, sides=(Side.RECAPTURE,))
            if not named and table.column(columns[role]).filled[lost].mean() > 0.5:
                del columns[role]
    return columns
