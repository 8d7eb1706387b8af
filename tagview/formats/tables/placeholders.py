"""Amounts such as 99999, which a database writes where it does not know one."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tagsolver.arrays import Bools, Floats, grouped
from tagview.formats.notes import Noted, Notes, such_rows
from tagview.formats.numerals import format_number
from tagview.formats.records import Records

NINES = [10**digits - 1 + tail for digits in range(3, 13) for tail in (0, 0.9, 0.99, 0.999)]
CODES = np.array([*NINES, 8888, 88888, 888888, 9998, 99998, 999998, 32767, 65535, 2**31 - 1, 2**32 - 1], dtype=float)
FAR = 10  # times the largest ordinary amount, beyond which a code is plainly one
FEWEST = 5  # ordinary amounts, to tell what is ordinary
TOO_OFTEN = 3  # rows with a code, if they also outnumber all the others within NEAR of it
NEAR = 0.02


def _judged(amount: Floats, coded: Bools) -> tuple[Bools, Bools]:
    """Of amounts that are comparable: which are plainly codes, and which may be."""
    ordinary = amount[~coded & (amount > 0)]
    largest = ordinary.max(initial=0)
    plain, likely = coded & (amount > FAR * largest) & (len(ordinary) >= FEWEST), coded & (amount > largest)
    for code in np.unique(amount[coded]).tolist():
        if (own := amount == code).sum() >= max(TOO_OFTEN, (np.abs(ordinary / code - 1) < NEAR).sum() + 1):
            likely |= own
    return plain, likely & ~plain


def _note(path: Path, records: Records, rows: Bools, what: str, verdict: str) -> Notes:
    code = format_number(records.amount[rows.argmax()]) if rows.any() else ""
    return such_rows(path, records.line, rows, f"{what} {code} {verdict}")


def placeholder_notes(path: Path, effort: Records) -> Notes:
    """For a raw file of tagest's, whose every amount is used as tagest would use it."""
    plain, likely = _judged(effort.amount, np.isin(effort.amount, CODES))
    return _note(path, effort, plain | likely, "the effort", "was taken as real. If it is not known, delete the line")


def without_placeholders(path: Path, records: Records, what: str, units: np.ndarray | None = None) -> Noted[Records]:
    """A code that dwarfs the other amounts of its fleet and unit is not known. One that may be real gets a note."""
    if not (coded := np.isin(records.amount, CODES)).any():
        return Noted(records)
    _, group = grouped(records.fleet, *([] if units is None else [units]))
    plain, likely = np.zeros((2, len(records)), dtype=np.bool_)
    for rows in (group == own for own in np.unique(group[coded])):
        plain[rows], likely[rows] = _judged(records.amount[rows], coded[rows])
    plain |= likely & np.isin(records.amount, records.amount[plain])  # the table has shown what it means by it
    likely &= ~plain
    notes = _note(path, records, plain, what, "is far above the others, and was taken to mean that it is not known")
    notes += _note(path, records, likely, what, "was taken as real. If it is not known, leave it blank")
    return Noted(replace(records, amount=np.where(plain, np.nan, records.amount)), notes)
