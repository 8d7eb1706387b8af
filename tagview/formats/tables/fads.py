"""A table of the positions of fish aggregating devices."""

import re
from dataclasses import replace

import numpy as np

from tagsolver.arrays import grouped, repeats
from tagview.formats.io.errors import FileError, Noted
from tagview.formats.io.numerals import parse_amount
from tagview.formats.records import Records
from tagview.formats.tables.headings import Reading, headings_for
from tagview.formats.tables.numbers import numbers
from tagview.formats.tables.periods import Periods, periods, with_date_order
from tagview.formats.tables.places import places
from tagview.formats.tables.row_filters import choice_notes, chosen
from tagview.formats.tables.settings import WHEN, Content, ImportSettings
from tagview.formats.tables.table import TextTable, plain_key

DEVICE = r"([ad]?fad|dcp|buoy|boya|payao|raft)"
COUNT = rf"(total|mean)?(number|num|nbr?|no|n|count)?(of)?(active)?{DEVICE}s(count)?|n{DEVICE}|{DEVICE}(count|density)"
IDENTITY = rf"{DEVICE}(id|no|number|code|name|serial)?"
OF_FISH = ("effort", "catch", "released", "returned", "tag", "recovered", "species", "length", "cohort")


def read_fads(table: TextTable, settings: ImportSettings) -> Noted[Records]:
    """A record for each month of each row. A buoy counts once a month, at the middle one of its positions."""
    settings = with_date_order(table, settings)
    wanted = chosen(table, settings)
    notes, table = [*table.notes, *choice_notes(table, settings, wanted)], table.take(wanted)
    place, when, count = places(table, settings, ""), _when(table, settings), np.ones(len(table))
    if heading := settings.columns.get("amount"):
        degrees = [settings.columns[role] for role in ("lat", "lon") if settings.has(role)]
        count = numbers(table, heading, [heading], degrees).parsed(
            lambda text: parse_amount(text, "the number of FADs")
        )
    records = Records.of(table.lines, when.month, *place.centres(), count, width=place.width, height=place.height)
    whole = np.isfinite(records.lon + records.lat + records.amount + records.width)
    if not whole.any():
        raise FileError(table.path, None, "no row has a position and a number of FADs")
    notes += place.notes + when.notes + table.such_rows(~whole, "a row with no position or no number was left out")
    rows, later = repeats(np.where(when.month < 0, 1, when.months) * whole)
    records = replace(records.take(rows), month=when.month[rows] + later)
    if heading := settings.columns.get("buoy"):
        column = table.column(heading)
        buoy = np.where(column.filled, column.codes, -1 - np.arange(len(table)))[rows]
        _, group = grouped(records.month, buoy)
        sizes = np.bincount(group)
        kept = np.sort(np.lexsort((when.day[rows], group))[sizes.cumsum() - sizes + (sizes - 1) // 2])
        if len(kept) < len(records):
            notes.append(
                f"{table.path}: each {heading} counts once a month, at the middle one of its positions, so "
                f"{len(records):,} positions became {len(kept):,}."
            )
        records = records.take(kept)
    return Noted(records, tuple(notes))


def _when(table: TextTable, settings: ImportSettings) -> Periods:
    if not settings.has(*WHEN):
        note = f"{table.path}: no column gives a date, so these FADs are there in every month."
        return Periods(np.full(len(table), -1), np.full(len(table), 1), np.full(len(table), 0), (note,))
    when = periods(table, replace(settings, content=Content.EFFORT), "")  # as effort, a row may span months
    undated = table.such_rows(when.month < 0, "a FAD with no date is there in every month")
    return when._replace(notes=when.notes + undated)


def holds_fads(table: TextTable, found: list[Reading]) -> bool:
    """Whether its headings or its name speak of FADs, and nothing in it of fish. A logbook may name a FAD too."""
    named = re.search(rf"(?<![a-z]){DEVICE}s?(?![a-z])", table.path.stem.lower())
    of_fish = re.search(
        "tag|releas|recap|recov|return|effort|sets|catch", " ".join([table.path.stem, *table.headings]).lower()
    )
    return bool(named or _headed(table, f"{COUNT}|{IDENTITY}")) and not (of_fish or headings_for(found, *OF_FISH))


def _headed(table: TextTable, pattern: str) -> list[str]:
    return [heading for heading in table.headings if re.fullmatch(pattern, plain_key(heading))]


def fad_columns(table: TextTable, found: list[Reading]) -> dict[str, str]:
    """Those of their number and of their identity."""
    columns: dict[str, str] = {}
    counts = _headed(table, COUNT) + headings_for(found, "count")
    for role, headings in (("amount", counts), ("buoy", _headed(table, IDENTITY) + _headed(table, "id"))):
        columns |= {role: headings[0]} if headings else {}
    return columns
