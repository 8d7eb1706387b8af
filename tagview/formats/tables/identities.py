"""Whether a table with one date and position a row follows animals: from release to recapture, or along a track."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, grouped
from tagsolver.errors import InputError
from tagview.formats.dates import DateOrder
from tagview.formats.tables.date_groups import date_group
from tagview.formats.tables.groups import are_labels, narrowed
from tagview.formats.tables.headings import MEASURED, headings_for, spaced
from tagview.formats.tables.histories import animals, later_rows, marked_recaptures, worded_recaptures
from tagview.formats.tables.pairing import Event
from tagview.formats.tables.position_groups import position_group
from tagview.formats.tables.survey import Survey
from tagview.formats.tables.table import TextTable

MOST_EVENTS = 3  # dates for the usual tag; with more it is a track
LEAST_LIBERTY = 0.25  # months, for the usual fish; the two rows of a trip are closer
FEWEST_FIXES = 8  # to tell a track by its steps alone


class Following(NamedTuple):
    columns: dict[str, str]  # the tag and the event, as far as they are found
    recaptured: float = 0.0  # the share of the rows that are of a tag that came at an earlier date
    track: str = ""  # in words, if it is one


def _event_column(table: TextTable, others: list[str], animal: Ints, time: Floats) -> str:
    """One with words for the events, or with two codes that part the tags' first rows from their later ones."""
    later, _ = later_rows(animal, time)

    def parts(heading: str) -> bool:
        column = table.column(heading)
        if (worded := worded_recaptures(column) is not None) or len(column.texts) == 2:
            marked = marked_recaptures(column, animal, time)
            return marked is not None and (later & marked).sum() >= max(1 if worded else 5, 0.7 * marked.sum())
        return False

    found = narrowed(
        list(filter(parts, others)),
        lambda heading: worded_recaptures(table.column(heading)) is not None,
        lambda heading: table.column(heading).filled.all(),
    )
    return next(iter(found), "")


def _fixes(animal: Ints, time: Floats) -> float:
    """The number of dates that the animal of a middling row has."""
    dates = np.bincount(animal[grouped(animal, time)[0]])
    return float(np.median(dates[animal]))


def _at_liberty(animal: Ints, time: Floats) -> bool:
    rows = np.lexsort((time, animal))
    months = np.diff(time[rows])[np.diff(animal[rows]) == 0]
    return (months > 0).sum() >= 3 and bool(np.median(months[months > 0]) >= LEAST_LIBERTY)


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


def following(table: TextTable, found: Survey, event: Event, tag: str, order: DateOrder) -> Following:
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
            if (
                named
                or (heading in labels and _at_liberty(animal, time))
                or (kind and np.bincount(animal).max() <= MOST_EVENTS)
            ):
                options.append({"tag": heading} | ({"event": kind} if kind else {}))
        elif named:
            return Following({}, track=f"each {heading} has many rows")
    options = narrowed(
        options, lambda columns: "event" in columns, lambda columns: len(table.column(columns["tag"]).texts)
    )
    worded = [heading for heading in found.others if worded_recaptures(table.column(heading)) is not None]
    kinds = {"event": worded[0]} if worded else {}
    if options:
        later, _ = later_rows(animals(table.column(options[0]["tag"])), time)
        return Following(kinds | options[0], float(later.mean()))
    columns = kinds | ({"tag": (named or labels)[0]} if named or labels else {})
    with suppress(InputError):
        places = position_group(table, event.position.columns).values
        for heading in [] if named else [*spare, ""]:
            animal = animals(table.column(heading)) if heading else np.zeros(len(table), dtype=np.int64)
            if _fixes(animal, time) >= FEWEST_FIXES and _wanders(animal, time, places):
                return Following(columns, track="each position follows on from the one before")
    return Following(columns)
