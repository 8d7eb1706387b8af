"""The random walk, and how it compares with the equation."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.domain.options import Scheme
from tagsolver.fitting.information import Z_95
from tagsolver.numerics.accuracy import false_diffusions
from tagview.results.charts import OBSERVED, PREDICTED, monthly, months_of
from tagview.results.figures import Chart, Mark, Series
from tagview.results.layers import FieldLayer, Paths
from tagview.results.maps.tags import density_field, difference_field
from tagview.results.run.frames import Stream
from tagview.results.subject import Subject

TRAIL_DAYS = 7
WHOLE_TRACKS, TRACK_STRIDE = 60, 2


def fish(subject: Subject, whole: bool = False) -> Paths:
    """A sample of the fish, with their last days or their whole paths."""
    walk, results, grid = subject.walk(), subject.results, subject.whole.model.grid
    day = math.floor(subject.part * DAYS_PER_MONTH + 1e-6)
    some = slice(None, None, max(1, len(walk.release_of_track) // WHOLE_TRACKS) if whole else 1)
    earlier = range(0 if whole else max(subject.index - 1, 0), subject.index)
    days = np.concatenate([*(walk.tracks[i][:-1, some] for i in earlier), walk.tracks[subject.index][: day + 1, some]])
    days = days[::-TRACK_STRIDE][::-1] if whole else days[-TRAIL_DAYS - 1 :]
    shown = ~np.isnan(days[..., 0]).all(axis=0) if whole else ~np.isnan(days[-1, :, 0])
    points = days[:, shown] * np.array([grid.dx, grid.dy]) / 60 + np.array([grid.west, grid.south])
    return Paths("fish", points, results.model.releases.cohort[walk.release_of_track[some][shown]])


def density(subject: Subject) -> FieldLayer:
    return density_field(subject, subject.walk().density[subject.index])


def difference(subject: Subject) -> FieldLayer:
    return difference_field(subject, subject.walk().density[subject.index] - subject.results.density(subject.index))


@dataclass(frozen=True, eq=False)
class Moments:
    """The total and the moments of the tags in each month.

    The last three fields are [month, east or north], in nmi from the south-west corner.
    """

    total: Floats
    centre: Floats
    variance: Floats
    fourth: Floats


_MOMENTS: WeakKeyDictionary[Stream, Moments] = WeakKeyDictionary()


def moments(stream: Stream) -> Moments:
    """The moments of the tags in every month. The run must be complete."""
    if stream not in _MOMENTS:
        grid, count = stream.model.grid, len(stream.model.months)
        totals, found = np.zeros(count), np.full((3, count, 2), np.nan)
        for index in range(count):
            frame = stream.density[index]
            totals[index] = frame.sum()
            for axis, size in enumerate((grid.dx, grid.dy)) if totals[index] > 0 else ():
                share = frame.sum(axis=axis) / totals[index]
                place = (np.arange(len(share)) + 0.5) * size
                apart = place - share @ place
                found[:, index, axis] = share @ place, max(share @ apart**2, 0), share @ apart**4
        _MOMENTS[stream] = Moments(totals, *found)
    return _MOMENTS[stream]


def _compared(subject: Subject, title: str, label: str, parts: dict[str, tuple[Floats, Floats, Floats]]) -> Chart:
    """`parts` holds the equation's values, the walk's, and the standard error that sampling gives the walk's."""
    months, series = months_of(subject), []
    for number, (name, (equation, walk, error)) in enumerate(parts.items()):
        line, dots = (PREDICTED, OBSERVED) if len(parts) == 1 else (3 * number, 3 * number)
        band = "Sampling noise, 95%" if len(parts) == 1 else f"Noise{name}"
        series += [
            Series(band, months, equation, Mark.BAND, line, equation - Z_95 * error, equation + Z_95 * error),
            Series(f"Equation{name}", months, equation, Mark.LINE, line),
            Series(f"Walk{name}", months, walk, Mark.POINTS, dots),
        ]
    return Chart(subject.titled(title), "", label, series, dates=True, cursor=subject.month)


def _both(subject: Subject) -> tuple[Moments, Moments, Floats]:
    """The equation's moments, the walk's, and the number of fish that the equation expects, or NaN if under one."""
    walk, equation = subject.walk(subject.last), moments(subject.results.reach(subject.last))
    count = equation.total / walk.tags_per_fish
    return equation, moments(walk), np.where(count >= 1, count, np.nan)


AXES = (", east", ", north")


def centre(subject: Subject) -> Chart:
    equation, walk, count = _both(subject)
    origin = next((row for row in equation.centre if np.isfinite(row).all()), np.zeros(2))
    values = (equation.centre - origin, walk.centre - origin, np.sqrt(equation.variance / count[:, None]))
    parts = {name: (values[0][:, axis], values[1][:, axis], values[2][:, axis]) for axis, name in enumerate(AXES)}
    return _compared(subject, "Centre of the tags", "nmi from the first centre", parts)


def spread(subject: Subject) -> Chart:
    equation, walk, count = _both(subject)
    deviation, walked = np.sqrt(equation.variance), np.sqrt(walk.variance)
    error = np.sqrt((equation.fourth - equation.variance**2).clip(0) / count[:, None]) / np.maximum(2 * deviation, 1e-6)
    parts = {name: (deviation[:, axis], walked[:, axis], error[:, axis]) for axis, name in enumerate(AXES)}
    return _compared(subject, "Spread of the tags", "standard deviation (nmi)", parts)


def survivors(subject: Subject) -> Chart:
    equation, walk, _ = _both(subject)
    model = subject.results.model
    released = sum_by(model.releases.month - model.months.start, model.releases.tags, len(model.months)).cumsum()
    lost = (1 - equation.total / np.maximum(released, 1e-300)).clip(0)
    error = np.sqrt((equation.total * lost).clip(0) * subject.walk().tags_per_fish)
    return _compared(subject, "Tags at liberty", "tags", {"": (equation.total, walk.total, error)})


def returns(subject: Subject) -> Chart:
    """Fish are caught all through the month, so the equation's returns here are integrated through it too."""
    walk, expected = subject.walk(subject.last), monthly(subject, subject.results.accounts.get().returns)
    parts = {"": (expected, monthly(subject, walk.returns), np.sqrt(expected.clip(0) * walk.tags_per_fish))}
    return replace(
        _compared(subject, "", "returns", parts),
        title=subject.titled("Returns, caught all through each month", by_fleet=True),
    )


def lesson(subject: Subject) -> str:
    """How much of the equation's spread is the scheme's own, where the tags have been so far."""
    results, model = subject.results, subject.results.model
    scheme = model.options.scheme
    if scheme in (Scheme.CENTRED, Scheme.QUICKEST):
        return f"The {scheme} scheme adds little spread of its own, so the two should differ mostly by noise."
    stream, grid = results.reach(subject.index), model.grid
    fields_of = lru_cache(len(model.repeating_periods))(model.fields)
    share = tags = 0.0
    for index in range(0, subject.index + 1, 1 + subject.index * grid.size // 2_000_000):
        fields = fields_of(model.periods[index])
        false = np.add(*false_diffusions(model, fields))
        whole = false + fields.d_x + fields.d_y
        density = np.maximum(stream.density[index], 0) * (whole > 0)
        share += float((density * false / np.where(whole > 0, whole, 1)).sum())  # a mean D would be of its few peaks
        tags += float(density.sum())
    if not tags > 0:
        return "Nothing has spread yet."
    return (
        f"Where the tags have been so far, {share / tags:.0%} of their diffusion is on average the {scheme} "
        "scheme's own. The walk has none of that."
    )
