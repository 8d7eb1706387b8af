"""The walk's fish that swim in a movie: a few thousand at a time, which each stand for as many tags."""

import math
from dataclasses import dataclass
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.errors import Progress
from tagsolver.model import Model
from tagview.results.run.frames import Stream
from tagview.results.run.results import Results
from tagview.results.run.tasks import Task

STRIDE = 3  # days between the samples of a path
SAMPLES = int(DAYS_PER_MONTH) // STRIDE  # in a month
GATHERED = SAMPLES // 2  # the samples over which fish spread from the middle of their first cell
AT_ONCE, IN_ALL, FISH_MONTHS = 2400, 20_000, 300_000  # the most fish


@dataclass(frozen=True, eq=False)
class Swimmers:
    places: np.ndarray  # [sample, column or row], one fish after another; -1 where a fish is beyond the map
    spans: Ints  # [fish, first sample of the run or count or offset in `places`]
    tags_per_fish: float
    at_liberty: Floats  # the equation's tags on the map, in each month


def _round_up(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return power * min(step for step in (1, 2, 3, 4, 5, 6, 8, 10) if step * power >= value * (1 - 1e-9))


def _gather(places: np.ndarray, offsets: Ints, counts: Ints) -> None:
    """A release starts all over its cell, which would show as a square."""
    off_centre = places[offsets] % 1 - 0.5
    for age in range(GATHERED):
        rows = offsets[counts > age] + age
        moved = places[rows] - off_centre[counts > age] * (1 - age / GATHERED)
        places[rows] = np.where(places[rows] < 0, -1, moved.clip(0))


def _walked(model: Model, at_liberty: Floats, seed: int, least: float, progress: Progress) -> Swimmers:
    from tagsolver.walk import Walk

    tags = float(model.surviving.sum())
    if not tags > 0:
        return Swimmers(np.zeros((0, 2), dtype=np.float32), np.zeros((0, 3), dtype=np.int64), 1.0, at_liberty)
    plausible = np.nan_to_num(at_liberty).clip(0, tags)
    each = _round_up(max(plausible.max() / AT_ONCE, tags / IN_ALL, plausible.sum() / FISH_MONTHS, least))
    walk = Walk(model, math.ceil(tags / each) + len(model.releases), seed)
    # Every release has a fish, however small it is. Those that are kept stand for equal numbers of tags.
    walk.tracked = np.flatnonzero(np.diff(np.floor(walk.weight.cumsum() / each + 0.5), prepend=0))
    found = []
    for index, frame in enumerate(walk.frames(progress)):
        days = frame.tracks[:-1:STRIDE]
        sample, fish = np.nonzero(~np.isnan(days[..., 0]))
        found.append((fish.astype(np.int32), sample.astype(np.int32) + index * SAMPLES, days[sample, fish]))
    fish, sample, seen = (np.concatenate(column) for column in zip(*found, strict=True))
    first, last = np.full((2, len(walk.tracked)), -1)
    first[fish[::-1]], last[fish] = sample[::-1], sample
    counts = np.where(first >= 0, last - first + 1, 0)
    offsets, places = counts.cumsum() - counts, np.full((counts.sum(), 2), -1, dtype=np.float32)
    places[offsets[fish] + sample - first[fish]] = seen
    if not model.options.releases_are_exact:
        _gather(places, offsets[counts > 0], counts[counts > 0])
    return Swimmers(places, np.column_stack([first, counts, offsets])[counts > 0], each, at_liberty)


_TASKS: WeakKeyDictionary[Stream, tuple[int, Task[Swimmers]]] = WeakKeyDictionary()


def swimmers_of(results: Results, seed: int) -> Swimmers:
    """It may raise `Pending`. Where the numbers released are real ones, there are never more fish than tags."""
    months = len(results.model.months)
    stream = results.reach(months - 1)
    if _TASKS.get(stream, (None,))[0] != seed:
        at_liberty = np.array([stream.density[index].sum() for index in range(months)])
        least = 1.0 if results.study.totals_known else 0.0
        _TASKS[stream] = seed, Task("Walking", partial(_walked, results.model, at_liberty, seed, least))
    return _TASKS[stream][1].get()
