"""The rows of each animal, in a table that gives one date and position a row."""

import re
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped
from tagview.formats.errors import FileError
from tagview.formats.notes import Notes
from tagview.formats.numerals import is_missing
from tagview.formats.tables.headings import Side, side_of
from tagview.formats.tables.table import TextColumn, TextTable


class Histories(NamedTuple):
    """Rows of the table."""

    releases: Ints
    recaptures: Ints  # of each release, or -1
    notes: Notes


def animals(column: TextColumn) -> Ints:
    """A number for each row's tag. A row with none is an animal of its own."""
    known: dict[str, int] = {}
    labels = (re.sub(r"\.0+$", "", text.casefold()) for text in column.texts)
    numbers = column.spread(
        [-1 if is_missing(label) else known.setdefault(label, len(known)) for label in labels], np.int64
    )
    return np.where(numbers < 0, len(known) + (numbers < 0).cumsum() - 1, numbers)


def _firsts(animal: Ints, rows: Ints) -> Ints:
    return rows[np.unique(animal[rows], return_index=True)[1]]


def later_rows(animal: Ints, time: Floats) -> tuple[Bools, Bools]:
    """The rows that are dated after their animal's first, and the first rows of those animals."""
    start = np.full(len(animal), np.inf)
    np.fmin.at(start, animal, time)
    later = time > start[animal]
    return later, np.isin(animal, animal[later]) & (time == start[animal])


def worded_recaptures(column: TextColumn) -> Bools | None:
    """If a column says `release` and `recapture`, or the like: the rows of the recaptures."""
    sides = [side_of(text) for text in column.texts] if len(column.texts) <= 8 else []
    if {Side.RELEASE, Side.RECAPTURE} <= set(sides) and all(len(text) > 2 for text in column.given):
        return column.spread([side is Side.RECAPTURE for side in sides], np.bool_)
    return None


def marked_recaptures(column: TextColumn, animal: Ints, time: Floats) -> Bools | None:
    """The rows that a column marks as recaptures, by its words or by the codes that the later rows of tags have."""
    if (worded := worded_recaptures(column)) is not None:
        return worded
    later, first = later_rows(animal, time)
    codes = animals(column.mapped(lambda text: f"={text}"))
    back, out = (np.bincount(codes[rows], minlength=len(column.texts)) for rows in (later, first))
    if not later.any() or np.minimum(back, out).sum() > 0.05 * later.sum():
        return None
    return (back > out)[codes]


def histories(table: TextTable, tag: str, event: str, time: Floats, places: tuple[Floats, Floats]) -> Histories:
    """A tag's first row is its release and its next is its recapture, unless an `event` column says otherwise."""
    animal = animals(table.column(tag))
    _, site = grouped(time, *places)
    order = np.lexsort((-np.bincount(site)[site], time))  # on one day, the release is where other fish are too
    odd = np.zeros(len(table), dtype=np.bool_)
    if event and worded_recaptures(column := table.column(event)) is not None:
        odd = column.filled & column.spread([side_of(text) is Side.PLAIN for text in column.texts], np.bool_)
    order = order[~odd[order]]
    if not event:
        releases = _firsts(animal, order)
        back = site != site[releases][animal]
    elif (marked := marked_recaptures(table.column(event), animal, time)) is not None:
        back, releases = marked, _firsts(animal, order[~marked[order]])
    else:
        raise FileError(table.path, None, f"the column {event} does not tell releases from recaptures")
    releases.sort()
    recapture = np.full(len(table), -1)
    firsts = _firsts(animal, order[back[order]])
    recapture[animal[firsts]] = firsts
    found = releases, recapture[animal[releases]]
    left, known = ~np.isin(np.arange(len(table)), np.concatenate(found)) & ~odd, np.isin(animal, animal[releases])
    causes = (
        (odd, "the event is neither a release nor a recapture, so this row was left out"),
        (left & ~back, "a tag that is released again counts once, so this row was left out"),
        (left & back & known, "only the first recapture of a tag counts, so this row was left out"),
        (left & ~known, "this recapture's tag has no release in the table, so it was left out"),
        (~table.column(tag).filled & ~back & (not event), "a row with no tag number was taken for a release"),
    )
    return Histories(*found, tuple(note for rows, cause in causes for note in table.such_rows(rows, cause)))
