"""A run's movement, carried over to months that are not the run's.

Fields may depend on the months of the run, as a network's year and the scale of the pull of FADs do. So a model that
is given other months must borrow them from the run, and not make its own.
"""

from dataclasses import replace

import numpy as np

from tagsolver.fields import Fields
from tagsolver.model import Course, Model


def _within(month: int, months: range) -> int:
    """The month itself, or the same calendar month of the first or the last of at least twelve."""
    if month < months.start:
        return months.start + (month - months.start) % 12
    return month if month in months else months[-1] - (months[-1] - month) % 12


class _RunFields:
    """A model's fields. One that is shorter than a year is run on, for the calendar months that it lacks."""

    def __init__(self, model: Model) -> None:
        self.own = model
        self.months = range(model.months.start, max(model.months.stop, model.months.start + 12))
        self.whole = replace(model, months=self.months)

    def period(self, month: int) -> int:
        month = _within(month, self.months)
        return self.own.period(month) if month in self.own.months else month

    def fields(self, month: int) -> Fields:
        period = self.period(month)
        return (self.own if period in self.own.months else self.whole).fields(period)

    def periods_of(self, month: int) -> tuple[int, ...]:
        """Of this calendar month in each year."""
        return tuple(map(self.period, self.months[(month - self.months.start) % 12 :: 12]))

    def mean_fields(self, month: int) -> Fields:
        periods, counts = np.unique(self.periods_of(month), return_counts=True)
        shares = zip(periods.tolist(), counts / counts.sum(), strict=True)
        return Fields(*np.asarray(sum(np.array(self.fields(period)) * share for period, share in shares)))


def repeats_yearly(model: Model) -> bool:
    return model.seasonal or list(model.periods[12:]) == list(model.periods[:-12])


def continued(model: Model, months: range) -> Model:
    """Over these months, with the run's movement. Before the run its first year repeats, and after it its last."""
    if model.seasonal:
        return replace(model, months=months)
    run = _RunFields(model)
    return replace(model, months=months, course=Course(run.period, run.fields))


def in_average_years(model: Model, months: range) -> Model:
    """Over these months, each with the mean u, v and D of its calendar month in the run."""
    if model.seasonal:
        return replace(model, months=months)
    run = _RunFields(model)
    return replace(model, months=months, course=Course(run.periods_of, run.mean_fields))
