"""Which of a variable's records make up each month."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagsolver.limits import FIRST_YEAR, MAX_MONTHS
from tagview.formats.gridded.calendars import calendar_of, in_months, time_units
from tagview.formats.gridded.field import Timing
from tagview.formats.gridded.file import GriddedFile, attribute
from tagview.formats.gridded.packing import coordinate_values

SLIVER = 0.05  # of a record or a month, whichever is the shorter: an overlap that small is rounding
EVEN = 1.15  # records whose lengths are within this ratio count equally

Shares = dict[int, float]
"""The weight of each record in a mean."""


@dataclass(frozen=True)
class Times:
    timing: Timing
    months: dict[int, Shares]  # by the study's month in a series, and from 0 for January in a climatology

    def by_calendar_month(self) -> "Times":
        if self.timing is Timing.CONSTANT:
            return self
        months: dict[int, Shares] = defaultdict(lambda: defaultdict(float))
        for month, shares in self.months.items():
            for record, share in shares.items():
                months[month % 12][record] += share
        return Times(Timing.CLIMATOLOGY, dict(months))


CONSTANT = Times(Timing.CONSTANT, {0: {0: 1.0}})


def find_times(file: GriddedFile, dimension: str, size: int) -> Times | None:
    """None if the dimension is not one of time."""
    dated = [name for name, each in file.variables.items() if each.dims == (dimension,) and time_units(each)]
    if not dated:
        return _numbered_months(file, dimension, size)
    name = min(dated, key=lambda name: (name != dimension, name not in file.marked_as("time")))
    axis = file.variables[name]
    if np.isnan(values := coordinate_values(axis)).any():
        raise InputError(f"some values of {name} are missing")
    stamps = in_months(values, time_units(axis), calendar_of(axis))
    repeats = bool({"climatology", "modulo", "cycle_length"} & set(axis.attrs)) or stamps.max() < 12 * FIRST_YEAR
    spans = _spans(file, name)
    if spans is None:
        if size % 12 == 0 and stamps[0] % 12 == 1 and (np.diff(stamps) == 1).all():
            file.note(
                f"{name} runs from 1 February to 1 January and has no bounds. Each record was taken as the month "
                "that starts on its date: if it is the month that ends then, add time bounds"
            )
        months = _at(stamps)
    else:
        start, end = spans.T
        # Some programs write a climatology's bounds as ordinary ones, each from the first year to the last.
        if "climatology" in axis.attrs or (np.ptp(start) < 12 and (end - start > 12).all()):
            repeats, end = True, end - 12 * np.maximum(np.ceil((end - start - SLIVER) / 12) - 1, 0)
        # Bounds of whole years do not tell which part of the year a climatology's record is for.
        whole_years = repeats and np.ptp(start) < 12 - SLIVER and (end - start > 12 - SLIVER).all()
        months = _at(stamps) if whole_years else _over(file, name, start, end)
    times = Times(Timing.SERIES, months)
    return times.by_calendar_month() if repeats else times


def _numbered_months(file: GriddedFile, dimension: str, size: int) -> Times | None:
    if not re.fullmatch("mon.*|time|t", dimension.lower()):
        return None
    axis = file.variables.get(dimension)
    values = np.arange(size, dtype=np.float64) if axis is None else coordinate_values(axis)
    units = "" if axis is None else attribute(axis, "units").lower()
    if re.match("sec|min|hour|day|week|year", units) or not 0 <= values.min() <= 1:
        return None
    if sorted(values - values.min()) != list(range(12)):
        return None
    if not (dimension.lower().startswith("mon") or units.startswith("mon")):
        file.note(f"{dimension} has no dates, and its twelve values were taken as January to December")
    return Times(Timing.CLIMATOLOGY, _at(values - values.min()))


def _spans(file: GriddedFile, name: str) -> Floats | None:
    """[record, start or end] in months, if the file has bounds that can be used."""
    axis = file.variables[name]
    declared = [attribute(axis, key) for key in ("climatology", "bounds", "edges") if attribute(axis, key)]
    for other in (*declared, f"{name}_bnds", f"{name}_bounds"):
        if other in file.variables and (pairs := _pairs(file.variables[other], axis)) is not None:
            units = time_units(file.variables[other]) or time_units(axis)
            return np.sort(in_months(pairs, units, calendar_of(axis)), axis=1)
    if declared:
        file.note(f"the bounds of {name}, {declared[0]}, are missing or unusable, so its dates alone were used")
    return None


def _pairs(bounds: Any, axis: Any) -> Floats | None:
    values = coordinate_values(bounds)
    if values.shape == (axis.size + 1,):
        values = np.column_stack([values[:-1], values[1:]])
    elif bounds.dims[1:] == axis.dims:
        values = values.T
    usable = values.shape == (axis.size, 2) and np.isfinite(values).all() and np.ptp(values, axis=0).any()
    return values if usable else None


def _at(moments: Floats) -> dict[int, Shares]:
    months: dict[int, Shares] = defaultdict(dict)
    for record, moment in enumerate(moments):
        months[math.floor(moment)][record] = 1.0
    return dict(months)


def _over(file: GriddedFile, name: str, start: Floats, end: Floats) -> dict[int, Shares]:
    """Share each record among the months that it covers."""
    lengths = end - start
    starts, order = np.unique(start, return_index=True)
    running = np.mean(lengths[order[:-1]] > 1.5 * np.diff(starts)) > 0.5 if len(starts) > 1 else False
    if running or lengths.min() == 0:  # means that overlap stand for their middles
        return _at((start + end) / 2)
    if lengths.max() > MAX_MONTHS:
        raise InputError(f"the bounds of {name} give a record more than {MAX_MONTHS:,} months")
    if lengths.max() > 1.5:
        file.note(f"a record spans up to {lengths.max():.0f} months, and each of them was given its value")
    weights = lengths if lengths.max() > EVEN * lengths.min() else np.ones(len(lengths))
    months: dict[int, Shares] = defaultdict(dict)
    for record, (first, last) in enumerate(zip(start.tolist(), end.tolist(), strict=True)):
        overlaps = {
            month: min(last, month + 1) - max(first, month) for month in range(math.floor(first), math.ceil(last))
        }
        overlaps = {month: part for month, part in overlaps.items() if part > SLIVER * min(last - first, 1)}
        for month, part in overlaps.items():
            months[month][record] = weights[record] * part / sum(overlaps.values())
    return dict(months)
