"""The fixes of a table of tracks, given which column is which."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagview.formats.io.errors import FileError, Noted
from tagview.formats.io.numerals import is_missing
from tagview.formats.io.output_text import listed
from tagview.formats.tables.places import places
from tagview.formats.tables.recoveries import NO, YES
from tagview.formats.tables.row_filters import choice_notes, chosen, value_key
from tagview.formats.tables.settings import ImportSettings
from tagview.formats.tables.table import TextColumn, TextTable, plain_key
from tagview.formats.tables.tracks.accuracy import NO_FIX, classes, stated_errors
from tagview.formats.tables.tracks.clock import moments

OF_MODEL = re.compile(r"instr(ument)?(type|model)?|tag(type|model)")
POP_UP = re.compile(r"PS?AT\b|pop.?up", re.IGNORECASE)


class Fixes(NamedTuple):
    """In the order of the table's rows. The five columns after the first two are as in a `Track`."""

    line: Ints
    fish: np.ndarray
    day: Floats
    lon: Floats
    lat: Floats
    error_east: Floats
    error_north: Floats
    afloat: Bools  # whether the tag had come off its fish

    def take(self, rows: Bools | Ints | slice) -> "Fixes":
        return Fixes._make(column[rows] for column in self)


def read_fixes(table: TextTable, settings: ImportSettings) -> Noted[Fixes]:
    fish, wanted = np.full(len(table), settings.fish or name_of_file(table.path)), chosen(table, settings)
    notes = choice_notes(table, settings, wanted)
    if heading := settings.columns.get("tag"):
        fish = fish_names(column := table.column(heading))
        if (fish[~column.filled] != "").any():
            notes.append(f"{table.path}: a row with no {heading} was taken to be of the fish above it.")
    for rows, cause in (
        *_flagged(table),
        (classes(table, settings) == NO_FIX, "the Argos class is Z, which is no fix"),
        (fish == "", "no fish is named"),
    ):
        notes += table.such_rows(rows & wanted, f"{cause}, so this row was left out")
        wanted &= ~rows
    table, fish = table.take(wanted), fish[wanted]
    (day, on_days), place = moments(table, settings), places(table, settings, "")
    lon, lat = place.centres()
    (east, north), on_errors = stated_errors(table, settings, lat)
    placed = np.isfinite(lon + lat) & ((lon != 0) | (lat != 0))
    if placed.any() and np.isnan(day[placed]).all():
        raise FileError(table.path, int(table.lines[placed.argmax()]), "a fix needs its day, and not only its month")
    notes += (*on_days, *place.notes, *on_errors, *_mixed_species(table, settings))
    notes += table.such_rows(~placed, "a row with no position, or with exactly 0°, 0°, was left out")
    notes += table.such_rows(placed & np.isnan(day), "a fix with no day was left out")
    placed = placed & np.isfinite(day)
    fixes = Fixes(table.lines, fish, day, lon, lat, east, north, np.zeros_like(placed))
    afloat = _afloat(table, settings, fixes, placed)
    notes += table.such_rows(afloat, "the pop-up tag had come off its fish by this day, so this row was left out")
    return Noted(fixes._replace(afloat=afloat).take(placed), tuple(notes))


def _afloat(table: TextTable, settings: ImportSettings, fixes: Fixes, placed: Bools) -> Bools:
    """Argos hears a pop-up tag only once it has come off, or when it is tried before most of its other fixes."""
    afloat, heard = np.zeros(len(table), np.bool_), np.isin(classes(table, settings), list("3210AB"))
    for column in (table.column(heading) for heading in table.headings if OF_MODEL.fullmatch(plain_key(heading))):
        pops_up = placed & column.spread([bool(POP_UP.search(text)) for text in column.texts], np.bool_)
        for own in (pops_up & (fixes.fish == fish) for fish in np.unique(fixes.fish[pops_up & ~heard])):
            first = fixes.day[own & heard & (fixes.day > np.median(fixes.day[own & ~heard]))].min(initial=np.inf)
            afloat |= own & (fixes.day >= np.floor(first) + 1)
    return afloat


def name_of_file(path: Path) -> str:
    return re.sub(r"(\.[^\W\d]\w{1,3})+$", "", path.name) or "fish"


def fish_names(column: TextColumn) -> np.ndarray:
    """Of each row, or ''. A name is spelt as it first comes. It may stand only on the first row of its fish."""
    spelt: dict[str, str] = {}
    plain = ("" if is_missing(text) else re.sub(r"^(\d+)\.0$", r"\1", text) for text in column.texts)
    names = column.spread([spelt.setdefault(text.casefold(), text) for text in plain], np.str_)
    filled = names != ""
    if len(names) and filled[0] and filled.sum() == len(column.given) < len(names) / 3:
        return names[filled][filled.cumsum() - 1]
    return names


def _flagged(table: TextTable) -> list[tuple[Bools, str]]:
    """As Movebank has it, a fix that is marked valid by hand is no outlier."""

    def having(pattern: str, answers: tuple[str, ...]) -> dict[str, Bools]:
        columns = {h: table.column(h) for h in table.headings if re.fullmatch(pattern, plain_key(h))}
        return {h: own.spread([text.lower() in answers for text in own.texts], np.bool_) for h, own in columns.items()}

    valid = np.logical_or.reduce([np.zeros(len(table), np.bool_), *having("manuallymarkedvalid", YES).values()])
    return [
        *((rows, f"{heading} is false") for heading, rows in having("visible|keep", NO).items()),
        *((rows & ~valid, f"{h} is true") for h, rows in having(r"(\w+marked|is)?outlier(flag)?", YES).items()),
    ]


def _mixed_species(table: TextTable, settings: ImportSettings) -> list[str]:
    heading = settings.columns.get("species")
    if not heading or len(set(map(value_key, names := table.column(heading).given))) < 2:
        return []
    return [
        f"{table.path} has the tracks of several species: {listed(names)}. "
        f"To study one alone, choose it when importing, as {heading}={names[0]}."
    ]
