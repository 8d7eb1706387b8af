"""Effort that a table gives again on the row of each species caught."""

import re
from dataclasses import replace

import numpy as np

from tagsolver.arrays import Bools, Ints, grouped, repeats, sum_by
from tagview.formats.records import Records
from tagview.formats.tables.choosing import mixed_species
from tagview.formats.tables.fleets import Names
from tagview.formats.tables.settings import ImportSettings
from tagview.formats.tables.table import Table, plain_key

# Headings of the columns that tell one piece of fishing from another at the same place and time.
APART = re.compile(
    r"(vessel|boat|mmsi|trip|logbook|strat[au]|school)\w*|(set|haul|operation)(id|no|num\w*|type\w*)?|date"
)


# And of those that, like the species, tell apart the rows of one piece of fishing.
CAUGHT = re.compile(r"fate\w*|disposition|retained|discarded|(size|weight|length)(class|cat\w*)")


def _turns(*columns: np.ndarray) -> Ints:
    """0 for the first of the rows that are equal in these columns, 1 for the second, and so on."""
    _, group = grouped(*columns)
    turns = np.empty(len(group), dtype=np.int64)
    turns[np.argsort(group, kind="stable")] = repeats(np.bincount(group))[1]
    return turns


def once_each(
    table: Table, settings: ImportSettings, records: Records, units: Names, days: Ints, notes: list[str]
) -> tuple[Records, Bools]:
    """The effort without its repeats, and which rows are kept. A kept row gets the catch of its repeats.

    Rows of different species are repeats if all else about them is the same, the amount too. Equal rows of one
    species are different fishing, and add up, unless they have the same `event`.
    """
    everything = records, np.ones(len(records), dtype=np.bool_)
    if not settings.has("species", "event"):
        return everything

    def codes(pattern: re.Pattern[str], role: str) -> list[Ints]:
        own = [h for h in table.headings if pattern.fullmatch(plain_key(h)) or h == settings.columns.get(role)]
        return [table.column(heading).codes for heading in own]

    same = (records.month, records.months, days, records.lon, records.lat, records.width, records.fleet, units)
    _, stratum = grouped(*same, *codes(APART, "event"))
    named = table.column(settings.columns["event"]).filled if settings.has("event") else False
    caught = codes(CAUGHT, "species")
    first, group = grouped(stratum, records.amount, np.where(named, 0, _turns(stratum, records.amount, *caught)))
    could_repeat = len(records) - len(grouped(stratum, np.where(named, 0, _turns(stratum, *caught)))[0])
    if 2 * (len(records) - len(first)) <= could_repeat:  # the species' rows mostly differ, so each has its own effort
        notes += mixed_species(table, settings)
        return everything
    kept = np.zeros(len(records), dtype=np.bool_)
    kept[first] = True
    notes.append(
        f"{table.path}: the same effort stands on a row for each species or catch, and was counted once. That leaves "
        f"{np.nansum(records.amount[kept]):,.0f} of the {np.nansum(records.amount):,.0f} that the rows add up to."
    )
    return replace(records, catch=sum_by(group, records.catch, len(first))[group]).take(kept), kept
