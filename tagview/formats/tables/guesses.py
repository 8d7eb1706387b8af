"""Guessing what a table holds and how to read it. Whatever is in doubt is put in words."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from tagsolver.errors import InputError, Progress, part_of, unwatched
from tagview.formats.errors import FileError
from tagview.formats.numerals import NUMBER
from tagview.formats.records import fleet_name
from tagview.formats.tables.fads import fad_columns, holds_fads
from tagview.formats.tables.fleets import unit_name
from tagview.formats.tables.headings import BY_VALUES, UNIT, Reading, Side, is_numeric, readings
from tagview.formats.tables.periods import periods
from tagview.formats.tables.places import places
from tagview.formats.tables.reading import TableFile, as_table
from tagview.formats.tables.recoveries import recovered
from tagview.formats.tables.roles import AMOUNTS, assigned, headings_for, placed_sides, with_twins_parted
from tagview.formats.tables.settings import AT_RELEASE, FLEET, PLACE, RELEASE, RELEASED, Content, ImportSettings
from tagview.formats.tables.table import Table, plain_key

FEWEST_LOST = 0.1  # of the rows: with fewer that lack a recapture, they are more likely returns that lack details
IN_THE_NAME = {Content.RETURNS: "return|recap|recov", Content.RELEASES: "releas", Content.EFFORT: "effort"}
SAID = {
    Content.EFFORT: "effort",
    Content.RELEASES: "releases",
    Content.RETURNS: "returns",
    Content.TAGS: "a row for each fish released",
}


def has_records(table: Table, by_values: bool = True) -> bool:
    """Whether it seems to have positions."""
    found = [reading for reading in readings(table) if by_values or reading.rank < BY_VALUES]
    return bool(headings_for(found, "grid") or (headings_for(found, "lat") and headings_for(found, "lon")))


def find_table(file: TableFile, doubts: list[str], progress: Progress = unwatched) -> Table:
    """The longest sheet that has positions, or failing that the longest that is a table at all."""
    tables, errors, count = [], [], len(file.names)
    for at, name in enumerate(file.names):
        try:
            tables.append(as_table(file.sheet(name, part_of(progress, at, count))))
        except FileError as error:
            errors.append(error)
    if count == 1 and tables:
        return tables[0]
    placed = [table for table in tables if has_records(table)]
    if not placed and (
        faults := [error for error in errors if "headings above" not in error.cause] or errors * (not tables)
    ):
        raise faults[0]
    best = max(placed or tables, key=len)
    if others := [table.name for table in placed if table is not best]:
        doubts.append(f"Only {best.name} was read, though there are records in {', '.join(others)} too.")
    doubts += [f"A sheet could not be read: {error.cause}." for error in errors if "headings above" not in error.cause]
    return best


def _with_recaptures(table: Table, found: list[Reading]) -> tuple[Content, bool]:
    if RELEASED in (counted := assigned(table, found, Content.RETURNS)) and table.column(counted[RELEASED]).given != [
        "1"
    ]:
        return Content.RETURNS, True
    lost = ~recovered(table, ImportSettings(Content.TAGS, columns := assigned(table, found, Content.TAGS)), [])
    if lost.any() and ("recovered" in columns or lost.mean() >= FEWEST_LOST):
        return Content.TAGS, "recovered" in columns or lost.mean() >= 0.5
    return Content.RETURNS, not lost.any()


def _content(table: Table, found: list[Reading]) -> tuple[Content, bool]:
    """And whether that is sure."""

    def has(*roles: str) -> bool:
        return bool(headings_for(found, *roles))

    sides = placed_sides(found)
    later = Side.RECAPTURE not in sides and headings_for(found, "date", "year", sides=(Side.RECAPTURE,))
    if len(sides) > 1 or (Side.RELEASE in sides and (later or has("recovered")) and not has("released", "count")):
        return _with_recaptures(table, found)
    if Side.RECAPTURE in sides:
        return Content.RETURNS, True
    own_date = headings_for(found, "date", "year", sides=(Side.PLAIN,))
    of_tags = has("tag") or re.search(
        "tag|releas", " ".join([table.path.name, *headings_for(found, "released")]).lower().replace(" released", "")
    )
    if (
        has("effort")
        and Side.RELEASE not in sides
        and own_date
        and not (of_tags and (later or has("released", "returned")))
    ):
        return Content.EFFORT, not has("tag", "released", "returned")  # a logbook may count the fish that it let go
    if has("released"):
        return Content.RELEASES, not has("effort")
    if Side.RELEASE in sides:
        return (Content.RELEASES if "amount" in assigned(table, found, Content.RELEASES) else Content.TAGS), True
    if later or has("returned"):
        return Content.RETURNS, True
    if has("effort"):
        return Content.EFFORT, not has("tag")
    named = [content for content, words in IN_THE_NAME.items() if re.search(words, table.path.name.lower())]
    counted = "amount" in assigned(table, found, Content.RELEASES)
    if len(named) == 1:
        return (Content.TAGS if named == [Content.RELEASES] and not counted else named[0]), True
    if counted:
        return (
            (Content.RETURNS, False)
            if has(*FLEET)
            else (Content.RELEASES, plain_key(headings_for(found, "count")[0]) == "tags")
        )
    if has("tag", "length") or not (has("catch") or _unexplained_numbers(table, found)):
        return (Content.RETURNS if has(*FLEET) else Content.TAGS), False
    return Content.EFFORT, False


def _unexplained_numbers(table: Table, found: list[Reading]) -> list[str]:
    others = [heading for heading in table.headings if heading not in {reading.heading for reading in found}]
    others = [heading for heading in others if not re.fullmatch(r"id|row|index|", plain_key(heading))]
    return [h for h in others if (texts := table.column(h).given[:200]) and all(map(is_numeric, texts))]


def _exchanged(settings: ImportSettings, pairs: dict[str, str]) -> ImportSettings:
    pairs = pairs | {second: first for first, second in pairs.items()}
    return replace(settings, columns={pairs.get(role, role): heading for role, heading in settings.columns.items()})


def _has_places(table: Table, settings: ImportSettings, side: str) -> bool:
    with suppress(FileError):
        places(table, settings, side, [])
        return True
    return False


def _put_right(table: Table, settings: ImportSettings, doubts: list[str]) -> ImportSettings:
    """Where the values show that two columns are the other way round."""
    for side in ("", RELEASE):
        lat, other = settings.columns.get(side + "lat"), _exchanged(settings, {side + "lat": side + "lon"})
        if lat and not _has_places(table, settings, side) and _has_places(table, other, side):
            texts = [text.replace(",", ".") for text in table.column(lat).given]
            if 2 * sum(not NUMBER.fullmatch(text) or abs(float(text)) > 90 for text in texts) > len(texts):
                doubts.append(f"{lat} was taken for the longitude, by its values.")
                settings = other
    if settings.has(*PLACE) and settings.has(*AT_RELEASE):
        with suppress(InputError):
            out, back = (periods(table, settings, side, []).month for side in (RELEASE, ""))
            liberty = (back - out)[np.minimum(out, back) >= 0]
            if (liberty < 0).sum() > max(4 * (liberty > 0).sum(), len(liberty) / 2):
                doubts.append("The columns of release and recapture were exchanged, since the recaptures came first.")
                return _exchanged(settings, dict(zip(PLACE, AT_RELEASE, strict=True)))
    return settings


def unit_of(heading: str) -> str:
    """The unit of effort that a heading names, or ''."""
    words = re.sub(r"[\W_]", "", heading.casefold())
    if not (found := re.search(UNIT, words)):
        return ""
    times = "THOUSAND" if re.search("000|thousand", words) else "H" if re.search("100|hundred|^hhook", words) else ""
    return times + unit_name(found[0])


def default_fleet(path: Path) -> str:
    """The first word of the file's name."""
    return fleet_name(next(iter(re.findall(r"[^\W_]+", path.name)), ""))[:12] or "FLEET"


def with_columns(table: Table, settings: ImportSettings, given: dict[str, str]) -> ImportSettings:
    """Give roles to these columns, in place of whatever would overrule them. A blank heading leaves a role out."""
    given = {role: heading and table.headings[table.index(heading)] for role, heading in given.items()}
    rivals = {"date": ("year", "month", "day", "quarter", "period"), "lat": ("grid",), "lon": ("grid",)}
    rivals |= {"grid": ("lat", "lon", "quadrant", "size"), "year": ("date",), "quarter": ("month",)}
    rivals |= {RELEASE + role: tuple(RELEASE + other for other in others) for role, others in rivals.items()}
    rivals |= {"fleet": ("flag", "gear"), "flag": ("fleet",), "gear": ("fleet",)}
    gone = {other for role, heading in given.items() if heading for other in rivals.get(role, ())}
    kept = {role: h for role, h in settings.columns.items() if role not in gone and h not in given.values()}
    if given.get("gear") and "fleet" in settings.columns.keys() - given.keys():
        kept = {"flag": settings.columns["fleet"], **kept}
    columns = {role: heading for role, heading in (kept | given).items() if heading}
    named = any(role in columns for role in FLEET)
    fleet = "" if named and not settings.has(*FLEET) else settings.fleet or default_fleet(table.path) * (not named)
    unit = unit_of(columns.get("amount", "")) if settings.content is Content.EFFORT else ""
    return replace(settings, columns=columns, fleet=fleet * (settings.content is not Content.RELEASES), unit=unit)


def guess_settings(
    table: Table, doubts: list[str], content: Content | None = None, given: dict[str, str] | None = None
) -> ImportSettings:
    """What the table holds and which column is which, with any `given` roles. Its positions are taken as exact."""
    found, given = readings(table), given or {}
    if content is Content.FADS or (content is None and holds_fads(table, found)):
        doubts += ["It was taken for the positions of FADs."] * (content is None)
        settings = ImportSettings(Content.FADS, fad_columns(table, found), sheet=table.name)
        return replace(with_columns(table, settings, given), fleet="")
    if content is not Content.EFFORT and not headings_for(found, "effort"):
        found = with_twins_parted(found)
    if content is None:
        told = [
            Reading(heading, role.removeprefix(RELEASE), Side.RELEASE, 0)
            for role, heading in given.items()
            if heading and role.startswith(RELEASE)
        ]
        told += [Reading(given[role], role, Side.PLAIN, 0) for role in PLACE if given.get(role)]
        found = told + [reading for reading in found if reading.heading not in {own.heading for own in told}]
        content, sure = _content(table, found)
        if not sure:
            doubts.append(f"It is not clear what the table holds. It was taken as {SAID[content]}.")
    columns = assigned(table, found, content)
    if content in (Content.EFFORT, Content.RELEASES) and "amount" not in given:
        if "amount" not in columns and len(numeric := _unexplained_numbers(table, found)) == 1:
            columns["amount"] = numeric[0]
            doubts.append(f"No heading names the {SAID[content]}. {numeric[0]} was taken for it.")
        elif content is Content.EFFORT and len(choices := headings_for(found, "effort")) > 1:
            doubts.append(f"{choices[0]} was taken for the effort, and not {' or '.join(choices[1:5])}.")
    if content in (Content.RELEASES, Content.RETURNS) and "amount" not in {*columns, *given}:
        passed = [h for h in headings_for(found, *AMOUNTS[content]) if h not in {*columns.values(), *given.values()}]
        doubts += [f"{h} was not taken for the number of tags, so each row counts as one." for h in passed[:1]]
    by_values = {reading.heading for reading in found if reading.rank == BY_VALUES} - set(given.values())
    doubts += [
        f"{heading} was taken for the {role.replace('_', ' ')} column, by its values alone."
        for role, heading in columns.items()
        if heading in by_values and role not in given
    ]
    settings = with_columns(table, ImportSettings(content, columns, sheet=table.name), given)
    return settings if given.keys() & {*PLACE, *AT_RELEASE} else _put_right(table, settings, doubts)
