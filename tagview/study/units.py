"""Keeping effort in different units apart, as fleets of their own."""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import grouped
from tagview.formats.notes import Notes
from tagview.formats.records import Records
from tagview.formats.tables.fleets import UNKNOWN, Names

Families = dict[str, tuple[str, ...]]
"""For a fleet that was split, the fleets that it became. The one with most records is first."""


def split_by_unit(effort: Records, units: Names) -> tuple[Records, Families, Notes]:
    """A file that names no unit is taken to have its fleet's, if the fleet has only one."""
    if not len(units) or (units == units[0]).all():
        return effort, {}, ()
    first, group = grouped(effort.fleet, units)
    pairs = list(zip(effort.fleet[first].tolist(), units[first].tolist(), strict=True))
    telling = np.bincount(group, effort.amount > 0) > 0  # no effort is the same in any unit
    counts, names, families = np.bincount(group), [fleet for fleet, _ in pairs], Families()
    notes = []
    for fleet in dict.fromkeys(names):
        own = sorted((at for at, pair in enumerate(pairs) if pair[0] == fleet), key=lambda at: -counts[at])
        if sum(bool(telling[at] and pairs[at][1]) for at in own) > 1:
            named = {at: f"{fleet}_{pairs[at][1] or UNKNOWN}" for at in own if telling[at]}
            families[fleet] = tuple(dict.fromkeys(named.values()))
            for at in own:
                names[at] = named.get(at, families[fleet][0])
        elif len(stated := [pairs[at][1] for at in own if telling[at]]) > 1:
            notes.append(f"Some effort of {fleet} names no unit, and was added to the rest as {max(stated).lower()}.")
    if not families:
        return effort, {}, tuple(notes)
    notes.append(
        "Effort in different units cannot be added up, so each unit is a fleet of its own: "
        f"{', '.join(name for family in families.values() for name in family)}. A return goes to the one that fished "
        "in its cell and month, or if several did, to the one with most records."
    )
    return replace(effort, fleet=np.array(names)[group]), families, tuple(notes)
