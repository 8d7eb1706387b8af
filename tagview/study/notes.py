"""Plain words for what was left out of a study, and for options that differ from the originals."""

import numpy as np

from tagsolver.arrays import Bools
from tagsolver.months import iso_month, month_number
from tagsolver.options import Options
from tagview.formats.errors import where
from tagview.study.data import Data
from tagview.study.prepare import OWN, Fate, Placed, Prepared

NOUNS = {"effort": "effort record", "release": "release", "return": "return record"}
SUSPECT_BEFORE = month_number(1940, 1)  # a dropped record from before then was probably meant for a century later


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{count:,.0f} {noun if round(count) == 1 else plural or noun + 's'}"


def place_of(data: Data, placed: Placed, row: int) -> str:
    """The file and line of a record."""
    source = int(placed.records.source[row])
    if source == OWN:
        return f"cohort {placed.records.cohort[row]}"
    return where(data.sources[source].path, int(placed.records.line[row]))


def data_notes(data: Data, prepared: Prepared) -> list[str]:
    notes = []

    def left_out(kind: str, rows: Bools, reason: str) -> None:
        if rows.any():
            first = place_of(data, prepared.placed[kind], int(rows.argmax()))
            notes.append(f"Left out {counted(rows.sum(), NOUNS[kind])}: {reason}. The first is {first}.")

    for kind, placed in prepared.placed.items():
        for fate in map(Fate, np.flatnonzero(np.bincount(placed.fate)).tolist()):
            if fate not in (Fate.USED, Fate.SHIFTED, Fate.REMOVED):
                left_out(kind, placed.fate == fate, fate.reason)
        if (old := (placed.records.month >= 0) & (placed.records.month < SUSPECT_BEFORE) & ~placed.used).any():
            notes.append(
                f"The {NOUNS[kind]} at {place_of(data, placed, int(old.argmax()))} is dated "
                f"{iso_month(int(placed.records.month[old.argmax()]))}. A year of two digits is read as 19xx, "
                "as in the originals: write later years in full."
            )
    returns = prepared.placed_returns
    late = returns.used & (returns.records.month >= prepared.months.stop)
    left_out("return", late, f"after the last month of the run, {iso_month(prepared.months[-1])}")
    with_effort = np.bincount(prepared.effort.fleet, minlength=len(prepared.plan.fleets)) > 0
    idle = [name for name, active in zip(prepared.plan.fleets, with_effort, strict=True) if not active]
    if not len(prepared.effort):
        notes.append("There is no effort, so the study runs with no fishing.")
    elif idle:
        notes.append(f"There is no effort for {', '.join(idle)}.")
    if not len(prepared.releases):
        notes.append("There are no releases, so there are no tags to follow.")
    return notes


def option_notes(options: Options) -> list[str]:
    notes = []
    if not options.corrected and (options.velocity_window > 3 or options.diffusion_window > 1):
        notes.append(
            "The originals' moving averages of this width are faulty. A plain centred mean over sea is used, "
            "so results differ from tagmove's."
        )
    if options.spherical and not options.corrected:
        notes.append("Spherical cells have no effect under tagmove numerics, as in the originals.")
    return notes
