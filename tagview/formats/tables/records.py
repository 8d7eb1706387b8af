"""Effort, releases and returns from any table, given which column is which."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped
from tagview.formats.io.errors import FileError, Noted, Notes, such_rows
from tagview.formats.io.numerals import is_missing, parse_amount, parse_number
from tagview.formats.records import Records
from tagview.formats.tables.fleets import Names, fleets, units
from tagview.formats.tables.headings import PATTERNS
from tagview.formats.tables.numbers import numbers, without_placeholders
from tagview.formats.tables.pairing import histories
from tagview.formats.tables.periods import once_a_period_notes, periods, with_date_order
from tagview.formats.tables.places import places
from tagview.formats.tables.recoveries import recovered, tells
from tagview.formats.tables.repeats import once_each, summing_rows, total_marks
from tagview.formats.tables.row_filters import choice_notes, chosen, mixed_species, rows_with
from tagview.formats.tables.settings import (
    AT_RELEASE,
    FLEET,
    PLACE,
    RELEASE,
    RELEASED,
    Content,
    ImportSettings,
    sparing_one_row,
)
from tagview.formats.tables.table import TextTable, plain_key
from tagview.formats.tables.tracks.fixes import Fixes, read_fixes

AT_STAKE = {
    "unit": "effort in different units is added up",
    "species": "effort that stands on a row for each species is counted several times",
    "quadrant": "every position is taken to be north and east",
}

NO_AMOUNT = re.compile(r"-9{2,}(\.[09]*)?")  # as -999; such a row counts as incomplete
NO_EFFORT = re.compile(r"-(1|9+)(\.0*)?")  # for effort, -1 and -9 mean the same


class TagEvents(NamedTuple):
    """Records, with what else a table tells of them that can tie a return to its release."""

    records: Records
    days: Ints  # of the month; 0 if not given
    written: tuple[Floats, Floats]  # the longitude and latitude, before any corner was moved to its square's centre
    notes: Notes = ()


@dataclass(frozen=True, eq=False)
class Imported:
    content: Content
    records: Records  # the effort, releases or returns; of a row for each fish, the returns
    releases: TagEvents | None = None  # of each row, where it tells of one
    recovered: Bools | None = None  # of a row for each fish: which of `releases` the returns belong to
    cohorts: list[str] | None = None  # the table's own label for each row's cohort, '' if it has none
    tags: list[str] | None = None  # likewise for its tag
    units: Names | None = None  # of each record's effort
    returns: Records | None = None  # of a file of releases that has them, numbered by their releases in the file
    fixes: Fixes | None = None  # of a table of tracks, which has no records
    notes: Notes = ()  # on how it was read, and on what was left out

    def with_notes(self, before: Iterable[str] = (), after: Iterable[str] = ()) -> "Imported":
        return replace(self, notes=(*before, *self.notes, *after))


def import_table(table: TextTable, settings: ImportSettings) -> Imported:
    settings, notes = with_date_order(table, settings), list(table.notes)
    if settings.content is Content.TRACKS:
        fixes, on_fixes = read_fixes(table, settings)
        return Imported(Content.TRACKS, Records.of(), fixes=fixes, notes=(*notes, *on_fixes))
    if settings.content is Content.TAGS:
        return _fish(table, settings).with_notes(notes)
    if settings.content is Content.EVENTS:
        return _by_event(table, settings).with_notes(notes)
    if effort_without_species(table, settings):
        notes.append(
            f"{table.path}: choosing a species leaves out the fishing that caught none of it, which biases a fit. "
            "Import the effort with no species chosen: what is repeated for each species then counts once."
        )
    if settings.where:
        table = table.take(rows := chosen(table, settings))
        notes += choice_notes(table, settings, rows)
    return (_effort if settings.content is Content.EFFORT else _releases_or_returns)(table, settings).with_notes(notes)


def _fish(table: TextTable, settings: ImportSettings) -> Imported:
    """A condition on what only recovered fish have, such as the gear that caught them, chooses among the returns.

    Held against every row it would leave only recovered fish, and the numbers released would be wrong.
    """
    lost = ~recovered(table, settings).value
    of_release = [table.find(settings.columns[role]) for role in AT_RELEASE if settings.has(role)]
    later = [h for h in settings.where if lost.any() and not tells(table.column(h))[lost].any()]
    later = [h for h in later if table.find(h) not in of_release]
    later += [h for h in settings.where if table.find(h) == table.find(settings.columns.get("recovered", "\0"))]
    of_fish, of_returns = _parted(settings, later)
    table = table.take(rows := chosen(table, of_fish))
    releases, (back, on_recovery) = _events(table, settings, RELEASE), recovered(table, settings)
    notes = [*choice_notes(table, of_fish, rows), *mixed_species(table, settings), *releases.notes, *on_recovery]
    if later:
        back[back] = rows = chosen(table.take(back), of_returns)
        notes += choice_notes(table, of_returns, rows)
        notes.append(
            f"{table.path}: {', '.join(later)} chose among the returns only. Every fish released still counts."
        )
    elif back.all() and len(back):
        notes.append(
            f"{table.path}: every fish was recovered. If the table leaves out those that were not, import it as "
            "returns, since the numbers released are then wrong."
        )
    returns, on_returns = _caught(table.take(back), settings) if settings.has(*PLACE) else (Records.of(), ())
    back &= settings.has(*PLACE)
    return Imported(
        Content.TAGS, returns, releases, back, tags=_labels(table, settings, "tag"), notes=(*notes, *on_returns)
    )


def _parted(settings: ImportSettings, later: list[str]) -> tuple[ImportSettings, ImportSettings]:
    """With the conditions that choose fish, and with those under the `later` headings, which choose returns."""
    of_fish = {heading: values for heading, values in settings.where.items() if heading not in later}
    of_returns = {heading: values for heading, values in settings.where.items() if heading in later}
    return replace(settings, where=of_fish), replace(settings, where=of_returns)


@sparing_one_row
def _events(table: TextTable, settings: ImportSettings, side: str) -> TagEvents:
    amount = _amounts(table, settings, "amount", 1.0)
    when, where = periods(table, settings, side), places(table, settings, side)
    records = Records.of(table.lines, when.month, *where.centres(), amount, _amounts(table, settings, "catch", 0.0))
    records = replace(records, months=when.months, width=where.width, height=where.height)
    if settings.content is Content.EFFORT:
        notes = (*when.notes, *once_a_period_notes(table, when), *where.notes)
    else:
        records, on_codes = without_placeholders(table.path, read := records, "the number of tags")
        notes = (*when.notes, *where.notes, *_at_zero(table, read), *on_codes)
        records = replace(records, time=when.time, lasting=1.0 * (when.day == 0))
    return TagEvents(records, when.day, (where.lon % 360, where.lat), notes)


def _amounts(table: TextTable, settings: ImportSettings, role: str, default: float) -> Floats:
    columns, effort = settings.columns, settings.content is Content.EFFORT
    if role not in columns:
        if effort and role == "amount":
            raise FileError(table.path, None, "choose the column that holds the effort")
        return np.full(len(table), default)
    amounts, degrees = ([columns[r] for r in roles if r in columns] for roles in (("amount", "catch"), ("lat", "lon")))
    column = numbers(table, columns[role], amounts, degrees)
    if role == "catch":
        return np.nan_to_num(column.parsed(lambda text: parse_number(text, "catch")))
    column = column.mapped(
        lambda text: "" if NO_AMOUNT.fullmatch(text) or (effort and NO_EFFORT.fullmatch(text)) else text
    )
    return column.parsed(lambda text: parse_amount(text, "the effort" if effort else "the number of tags"))


def _at_zero(table: TextTable, records: Records) -> Notes:
    """In the Atlantic such a position is at sea and in the domain, so nothing else would show it up."""
    zero = (records.lon == 0) & (records.lat == 0) & (records.width == 0) & (records.month >= 0)
    note = (
        "the position is exactly 0°, 0°, and was taken as real. If it means that the place is not known, leave it blank"
    )
    return such_rows(table.path, records.line, zero, note)


def _caught(table: TextTable, settings: ImportSettings) -> Noted[Records]:
    events, names = _events(table, settings, ""), fleets(table, settings)
    return Noted(replace(events.records, fleet=names.value), events.notes + names.notes)


def _labels(table: TextTable, settings: ImportSettings, role: str) -> list[str] | None:
    if not settings.has(role):
        return None
    column = table.column(settings.columns[role])
    return column.spread(["" if is_missing(text) else text.casefold() for text in column.texts], object).tolist()


def _by_event(table: TextTable, settings: ImportSettings) -> Imported:
    """A condition chooses fish by their releases. One on the fleet, or that no release meets, chooses returns."""
    if not settings.has("tag"):
        raise FileError(table.path, None, "choose the column that holds the tag's number")
    when, place = periods(table, settings, ""), places(table, settings, "")
    time = np.where(when.month < 0, np.nan, when.month + when.time)
    out, back, notes = histories(table, settings.columns["tag"], settings.columns.get("event", ""), time, place[:2])
    of_fleet = [table.find(settings.columns[role]) for role in FLEET if settings.has(role)]
    later = [
        heading
        for heading, values in settings.where.items()
        if table.find(heading) in of_fleet or not rows_with(table, heading, values, settings)[out].any()
    ]
    of_fish, of_returns = _parted(settings, later)
    kept = chosen(table.take(out), of_fish)
    notes += tuple(choice_notes(table, of_fish, kept))
    fish, back = table.take(out[kept]), back[kept]
    caught = back >= 0
    every = len(fish) > 0 and caught.all()
    if later:
        caught[caught] = rows = chosen(table.take(back[caught]), of_returns)
        only = f"{table.path}: {', '.join(later)} chose among the returns only."
        notes += (*choice_notes(table, of_returns, rows), only)
    returns, on_returns = _caught(table.take(back[caught]), settings)
    notes += (*mixed_species(fish, settings), *on_returns)
    if every:
        notes += (f"{table.path}: every tag has a recapture, so the numbers released were taken to be unknown.",)
        fish = fish.take(caught)
    releases, tags = _events(fish, settings, ""), _labels(fish, settings, "tag")
    content, marked = (Content.RETURNS, None) if every else (Content.TAGS, caught)
    return Imported(content, returns, releases, marked, tags=tags, notes=notes + releases.notes)


def _effort(table: TextTable, settings: ImportSettings) -> Imported:
    (records, notes), unit = _caught(table, settings), units(table, settings)
    column = table.column(settings.columns["amount"])
    if marks := [text for text in column.texts if NO_AMOUNT.fullmatch(text) or NO_EFFORT.fullmatch(text)]:
        notes += (f"{column.error(marks[0], f'the effort {marks[0]} was taken to mean that it is not known')}.",)
    records, on_codes = without_placeholders(table.path, records, "the effort", unit)
    (records, kept), on_repeats = once_each(table, settings, records, unit)
    unit = unit[kept]
    sums, on_totals = summing_rows(table if kept.all() else table.take(kept), settings, records, unit)
    if sums.any():
        records, unit = records.take(~sums), unit[~sums]
    return Imported(Content.EFFORT, records, units=unit, notes=notes + on_codes + on_repeats + on_totals)


def _releases_or_returns(table: TextTable, settings: ImportSettings) -> Imported:
    notes: Notes = ()
    if settings.has("amount") and total_marks(table, settings):
        sums, notes = summing_rows(table, settings, _events(table, settings, "").records)
        table = table.take(~sums)
    notes += tuple(mixed_species(table, settings))
    cohorts = _labels(table, settings, "cohort")
    if settings.content is Content.RELEASES:
        releases = _events(table, settings, "")
        return Imported(Content.RELEASES, releases.records, releases, cohorts=cohorts, notes=notes + releases.notes)
    if settings.has(RELEASED):
        return _with_numbers_released(table, settings).with_notes(notes)
    returns, on_returns = _caught(table, settings)
    told = _events(table, settings, RELEASE) if settings.has(*AT_RELEASE) else None
    notes += on_returns + (told.notes if told else ())
    return Imported(Content.RETURNS, returns, told, cohorts=cohorts, tags=_labels(table, settings, "tag"), notes=notes)


def _with_numbers_released(table: TextTable, settings: ImportSettings) -> Imported:
    """Each row has a release with its number, and any of its returns. Rows that agree on all that are one release."""
    released, days, written, notes = _events(table, settings, RELEASE)
    released = replace(released, amount=_amounts(table, settings, RELEASED, 0.0))
    labels = [table.column(settings.columns["cohort"]).codes] if settings.has("cohort") else []
    first, release = grouped(released.month, days, released.lon, released.lat, released.amount, *labels)
    back, on_recovery = recovered(table, settings)
    back = back | (np.nan_to_num(_amounts(table, settings, "amount", 0.0)) > 0)
    returns, on_returns = _caught(table.take(back), settings)
    returns = replace(returns, cohort=release[back] + 1).take(returns.amount != 0)
    once = (
        f"{table.path}: {settings.columns[RELEASED]} was counted once for each of the {len(first):,} releases, "
        "however many rows it has."
    )
    events = TagEvents(released.take(first), days[first], (written[0][first], written[1][first]))
    return Imported(
        Content.RELEASES, events.records, events, returns=returns, notes=(*notes, *on_recovery, *on_returns, once)
    )


def oversights(table: TextTable, settings: ImportSettings) -> list[str]:
    """As in a study that was saved before these roles could be given, or if the user left one out."""
    used = {table.find(heading) for heading in (*settings.columns.values(), *settings.where)}
    return _mixed_events(table, settings, used) + [
        f"{table.path}: the column {heading} is not read, so it may be that {result}. If so, import the file again."
        for role, result in AT_STAKE.items()
        if settings.content is Content.EFFORT and not settings.has(role)
        if not (role == "quadrant" and settings.has("grid"))
        for at, heading in enumerate(table.headings)
        if at not in used
        and re.fullmatch(PATTERNS[role][0], plain_key(heading))
        and len(table.column(heading).given) > 1
    ]


def _mixed_events(table: TextTable, settings: ImportSettings, used: set[int | None]) -> list[str]:
    both = settings.content in (Content.EVENTS, Content.TRACKS) or (
        settings.has("lat") and settings.has(RELEASE + "lat")
    )
    for at, (heading, (texts, _)) in enumerate(zip(table.headings, table.cells, strict=True)):
        words = " ".join(texts).lower() if len(texts) < 9 and at not in used and not both else ""
        if re.search(r"\brelease\b", words) and re.search(r"\b(recapture|recovery|return)\b", words):
            return [
                f"{table.path}: by its column {heading}, releases and recaptures have rows of their own, but all were "
                f"read as {settings.content}. Import it again, as events."
            ]
    return []


def effort_without_species(table: TextTable, settings: ImportSettings) -> ImportSettings | None:
    """These settings less their choice of species, if that choice loses fishing that caught only other species."""
    if settings.content is not Content.EFFORT or not settings.has("species"):
        return None
    species = table.find(settings.columns["species"])
    others = {heading: values for heading, values in settings.where.items() if table.find(heading) != species}
    if others == settings.where:
        return None
    wider = replace(with_date_order(table, settings), where=others)
    every, own = (table.take(chosen(table, choice)) for choice in (wider, settings))
    try:
        whole, part = (_effort(rows, wider).records for rows in (every, own))
    except FileError:  # in the rows of other species, which need not be read
        return None
    lost = len(whole) < len(every) and np.nansum(part.amount) < (1 - 1e-9) * np.nansum(whole.amount)
    return replace(settings, where=others) if lost else None
