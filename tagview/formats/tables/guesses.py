"""Guessing what a table holds and how to read it. Whatever is in doubt is put in words."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagsolver.errors import Progress, part_of, unwatched
from tagview.formats.io.dates import DateOrder
from tagview.formats.io.errors import FileError, Noted, Notes
from tagview.formats.records import fleet_name
from tagview.formats.tables.column_groups import Dryness, figures, plain_numbers
from tagview.formats.tables.contents import shape_of
from tagview.formats.tables.fads import fad_columns
from tagview.formats.tables.files import TableFile, as_table
from tagview.formats.tables.fleets import unit_name
from tagview.formats.tables.headings import BY_VALUES, UNIT, Side, headings_for, place_role
from tagview.formats.tables.periods import SERIAL
from tagview.formats.tables.places import stray_hemispheres
from tagview.formats.tables.settings import AT_RELEASE, FLEET, PLACE, RELEASE, Content, ImportSettings
from tagview.formats.tables.survey import AMOUNTS, Survey, other_roles, survey
from tagview.formats.tables.table import TextTable, plain_key
from tagview.formats.tables.tracks.fixes import name_of_file
from tagview.formats.tables.tracks.shape import animal_remarks

DAYS_FROM_1900_TO_1970 = 25_569


class Guess(NamedTuple):
    settings: ImportSettings
    question: str  # why the user must say what the table holds, or ''
    missing: list[str]  # the roles that it needs, for which no column was found beyond doubt
    notes: Notes  # on what is in doubt


def guess_settings(
    table: TextTable,
    dry: Dryness,
    content: Content | None = None,
    given: dict[str, str] | None = None,
    order: DateOrder = DateOrder.UNSTATED,
) -> Guess:
    """What the table holds and which column is which, with any `given` roles. Its positions are taken as exact."""
    given = {role: heading and table.headings[table.index(heading)] for role, heading in (given or {}).items()}
    found = survey(table, given, order, dry)
    (held, question), columns, two = shape_of(table, found, content, given, order)
    columns |= other_roles(table, found, held, columns)
    columns |= fad_columns(table, found.found) if held is Content.FADS else {}
    settings = with_columns(table, ImportSettings(held, columns, sheet=table.name), given)
    settings = replace(settings, per_degree=_per_degree(table, settings))
    doubts = ["It was taken for the positions of FADs."] if content is None and held is Content.FADS else []
    if held is Content.TRACKS and "tag" not in given:
        doubts += animal_remarks(settings.columns.get("tag", ""), found)
    doubts += remarks(found, settings, given)
    unused = [heading for heading in found.others if heading not in settings.columns.values()]
    if content is None and not question and (strays := stray_hemispheres(found.sample, unused)):
        question = f"{' and '.join(strays)} seem to hold hemispheres. If they do, move each to just after its degrees"
    if content is None and not question:
        question = _other_epoch(found.sample, settings)
    return Guess(settings, question, _missing(settings, two, given), tuple(doubts))


def _per_degree(table: TextTable, settings: ImportSettings) -> int:
    """Global Fishing Watch's older tables have hundredths of a degree, or tenths where they list each vessel."""
    headings = [settings.columns.get(role, "") for role in ("lat", "lon")]
    if list(map(plain_key, headings)) != ["latbin", "lonbin"]:
        return 1
    lat, lon = (np.abs(plain_numbers(table.column(heading).given)) for heading in headings)
    keys = set(map(plain_key, table.headings))
    if (lat % 1 != 0).any() or (lon % 1 != 0).any():
        return 1
    if "mmsipresent" in keys or (lat > 900).any() or (lon > 1800).any():
        return 100
    return 10 if "mmsi" in keys or (lat > 90).any() or (lon > 360).any() else 1


def _other_epoch(table: TextTable, settings: ImportSettings) -> str:
    """R counts days from 1970, and SAS and Stata from 1960, so their dates pass for a spreadsheet's early ones."""
    texts = [text for role, h in settings.columns.items() if role.endswith("date") for text in figures(table, h)]
    if not texts or not all(SERIAL.fullmatch(text) and int(text[:5]) < DAYS_FROM_1900_TO_1970 for text in texts):
        return ""
    return (
        f"dates such as {texts[0]} fall before 1970 as a spreadsheet's day numbers. If they count from 1970 or 1960, "
        "as in R or SAS, write them as dates. If not, say what the table holds"
    )


def _missing(settings: ImportSettings, two: bool, given: dict[str, str]) -> list[str]:
    """A role that the user has left out on purpose is not asked for."""
    sides = [RELEASE, ""] if two else [RELEASE if settings.content is Content.TAGS else ""]
    needs = {"date": "year", "lat": "grid", "lon": "grid"}
    roles = [side + role for side in sides for role, other in needs.items() if not settings.has(side + other)]
    roles += {Content.EFFORT: ["amount"], Content.EVENTS: ["tag"]}.get(settings.content, [])
    optional = ["date"] if settings.content is Content.FADS else []
    return [role for role in roles if not settings.has(role) and role not in (*given, *optional)]


def find_table(file: TableFile, progress: Progress = unwatched) -> Noted[TextTable]:
    """The longest sheet that has positions, or failing that the longest that is a table at all."""
    tables, errors, count = [], [], len(file.names)
    for at, name in enumerate(file.names):
        try:
            tables.append(as_table(file.sheet(name, part_of(progress, at, count))))
        except FileError as error:
            errors.append(error)
    if count == 1 and tables:
        return Noted(tables[0])
    placed = [table for table in tables if has_records(table)]
    faults = [error for error in errors if "headings above" not in error.cause]
    if not tables or (faults and not placed):
        raise (faults or errors)[0]
    best, doubts = max(placed or tables, key=len), []
    if others := [table.name for table in placed if table is not best]:
        doubts.append(f"Only {best.name} was read, though there are records in {', '.join(others)} too.")
    doubts += [f"A sheet could not be read: {error.cause}." for error in faults]
    return Noted(best, tuple(doubts))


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
    if content is Content.TRACKS:  # a tag's software also writes the times of its messages, and of dawn and dusk
        groups = [group for group in groups if group not in found.dates]
    if unused := [str(group) for group in groups if used.isdisjoint(group.headings)]:
        said.append(f"These columns have dates or positions too, and were not used: {', '.join(unused)}.")
    amounts = [heading for heading in headings_for(found.found, *AMOUNTS[content]) if heading not in used]
    if content is Content.EFFORT and amounts and "amount" in own:
        said.append(f"{columns['amount']} was taken for the effort, and not {' or '.join(amounts[:4])}.")
    if content in (Content.RELEASES, Content.RETURNS) and amounts and "amount" not in {*columns, *given}:
        said.append(f"{amounts[0]} was not taken for the number of tags, so each row counts as one.")
    return said


def has_records(table: TextTable, by_values: bool = True) -> bool:
    """Whether it seems to have positions."""
    found = survey(table)
    return any(group.named for group in found.positions) or (by_values and bool(found.positions or found.doubtful))


def default_fleet(path: Path) -> str:
    """The first word of the file's name."""
    return fleet_name(next(iter(re.findall(r"[^\W_]+", path.name)), ""))[:12] or "FLEET"


def with_columns(table: TextTable, settings: ImportSettings, given: dict[str, str]) -> ImportSettings:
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
    fleet = settings.fleet if named else settings.fleet or default_fleet(table.path)
    if settings.content in (Content.RELEASES, Content.FADS, Content.TRACKS) or (named and not settings.has(*FLEET)):
        fleet = ""
    unit = _unit_of(columns.get("amount", "")) if settings.content is Content.EFFORT else ""
    fish = name_of_file(table.path) if settings.content is Content.TRACKS and "tag" not in columns else None
    return replace(settings, columns=columns, fleet=fleet, unit=unit, fish=fish)


def _unit_of(heading: str) -> str:
    """The unit of effort that a heading names, or ''."""
    words = re.sub(r"[\W_]", "", heading.casefold())
    if not (found := re.search(UNIT, words)):
        return ""
    times = "THOUSAND" if re.search("000|thousand", words) else "H" if re.search("100|hundred|^hhook", words) else ""
    return times + unit_name(found[0])
