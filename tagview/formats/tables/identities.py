"""Whether a table with one date and position a row follows animals: from release to recapture, or along a track."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, grouped
from tagsolver.errors import InputError
from tagview.formats.dates import DateOrder
from tagview.formats.tables.date_groups import date_group
from tagview.formats.tables.groups import mostly, narrowed, plain_numbers
from tagview.formats.tables.headings import MEASURED, headings_for, spaced
from tagview.formats.tables.histories import animals, later_rows, marked_recaptures, worded_recaptures
from tagview.formats.tables.pairing import Event
from tagview.formats.tables.position_groups import position_group
from tagview.formats.tables.survey import Survey
from tagview.formats.tables.table import Table

MOST_EVENTS = 3  # dates for the usual tag; with more it is a track
FEWEST_FIXES = 8  # to tell a track by its steps alone


class Following(NamedTuple):
    columns: dict[str, str]  # the tag and the event, as far as they are found
    recaptured: bool = False  # whether tags come again at a later date
    track: str = ""  # in words, if it is one


def are_labels(table: Table, heading: str) -> bool:
    """Codes with digits, or numbers with few gaps, that few rows share."""
    texts = table.column(heading).given
    if 2.5 * len(texts) < len(table) or table.column(heading).filled.mean() < 0.9:
        return False
    values = np.sort(plain_numbers(texts))
    if np.isnan(values).any():
        return mostly(re.compile(r"(?=.*\d)[\w#/ -]{2,}").fullmatch, texts)
    return len(texts) >= 10 and not (values % 1).any() and ((np.diff(values) == 1).mean() >= 0.8 or values[0] >= 10_000)


def _event_column(table: Table, others: list[str], animal: Ints, time: Floats) -> str:
    """One with words for the events, or with two codes that part the tags' first rows from their later ones."""
    later, _ = later_rows(animal, time)

    def parts(heading: str) -> bool:
        marked = (
            marked_recaptures(table.column(heading), animal, time) if len(table.column(heading).texts) == 2 else None
        )
        return marked is not None and later.sum() >= max(5, 0.7 * marked.sum())

    worded = [heading for heading in others if worded_recaptures(table.column(heading)) is not None]
    return next(iter(worded or narrowed(list(filter(parts, others)), lambda h: table.column(h).filled.all())), "")


def _fixes(animal: Ints, time: Floats) -> float:
    """The number of dates that the animal of a middling row has."""
    dates = np.bincount(animal[grouped(animal, time)[0]])
    return float(np.median(dates[animal]))


def _wanders(animal: Ints, time: Floats, places: Floats) -> bool:
    """Whether each row has a place of its own, and lies much nearer to the one before it than to the others."""
    rows = np.lexsort((time, animal))
    rows = rows[np.isfinite(places[rows]).all(axis=1)]
    if len(rows) < FEWEST_FIXES or len(grouped(*places[rows].T)[0]) < 0.8 * len(rows):
        return False

    def stride(lag: int) -> float:
        gaps = (places[rows[lag:]] - places[rows[:-lag]] + 180) % 360 - 180
        gaps = gaps[animal[rows[lag:]] == animal[rows[:-lag]]]
        return float(np.median(np.hypot(*gaps.T))) if len(gaps) else 0.0

    return stride(1) < 0.6 * stride(max(int(_fixes(animal, time)) // 3, 2))


def following(table: Table, found: Survey, event: Event, tag: str, order: DateOrder) -> Following:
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
        animal = animals(table.column(heading))
        if not later_rows(animal, time)[0].any():
            continue
        if _fixes(animal, time) <= MOST_EVENTS:
            kind = _event_column(table, [other for other in found.others if other != heading], animal, time)
            if named or heading in labels or (kind and np.bincount(animal).max() <= MOST_EVENTS):
                options.append({"tag": heading} | ({"event": kind} if kind else {}))
        elif named:
            return Following({}, track=f"each {heading} has many rows")
    options = narrowed(
        options, lambda columns: "event" in columns, lambda columns: len(table.column(columns["tag"]).texts)
    )
    if options:
        return Following(options[0], recaptured=True)
    worded = [heading for heading in found.others if worded_recaptures(table.column(heading)) is not None]
    columns = {"tag": heading for heading in (named or labels)[:1]} | {"event": heading for heading in worded[:1]}
    with suppress(InputError):
        places = position_group(table, event.position.columns).values
        for heading in [] if named else [*spare, ""]:
            animal = animals(table.column(heading)) if heading else np.zeros(len(table), dtype=np.int64)
            if _fixes(animal, time) >= FEWEST_FIXES and _wanders(animal, time, places):
                return Following(columns, track="each position follows on from the one before")
    return Following(columns)
