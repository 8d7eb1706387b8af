"""How unlike the untagged fish of its zone a release is in its chance of capture. See docs/assessments.md.

A chance of capture adds up for twelve months, so that it meets every season's fishing. A release sets out at the start
of its month, and no fish is removed on the way. The seeds are fixed, and their noise keeps K from falling much below
0.02.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from tagsolver.arrays import Floats, Ints, grouped, sum_by
from tagsolver.domain.domain import X, Y
from tagsolver.domain.options import Scheme
from tagsolver.errors import Progress, unwatched
from tagsolver.fitting.conditional import estimated_fishing
from tagsolver.fitting.recaptures import fished_cells, without_effort
from tagsolver.kernels.walk import jump_month
from tagsolver.model import Model
from tagsolver.numerics.fishing import Fishing
from tagsolver.numerics.flux import FLUXES
from tagsolver.numerics.mesh import entries_of
from tagsolver.numerics.stepping import Stepper
from tagsolver.run import Solver
from tagsolver.scenarios import continued, movement_alone
from tagsolver.threads import in_threads

STARTS = 4  # K is found after 0 to 3 quarters at liberty
WINDOW = 4  # quarters over which a chance of capture adds up, so that it meets every season's fishing
SETTLING = 24  # months for which untagged fish have moved since they were spread evenly
WALKED = 3 * (STARTS + WINDOW - 1)  # months
TAGGED, UNTAGGED = 1000, 4000  # fish that are walked, which leaves K within about 0.03
LIGHT = 1e-3  # the greatest F a month where only its pattern is known

FishingByMonth = Callable[[int], Floats]
"""From a month to F in each cell of the map."""


def fishing_by_month(model: Model, progress: Progress = unwatched) -> FishingByMonth:
    """A conditional fit has no q, so there each fleet's fishing is in proportion to its returns, and is light."""
    effort, size, steady = model.effort, model.grid.size, np.zeros(model.grid.size)
    if model.options.conditional:
        fleets, months = len(model.parameters.fleets), len(model.months)
        every = model.returns.joined(model.unplaced)
        returns = sum_by(every.fleet, every.count, fleets)
        totals = sum_by(effort.fleet, effort.amount, fleets)
        rates = effort.amount * (returns * months / np.where(totals > 0, totals, 1))[effort.fleet]
        if unknown := returns[without_effort(model)].sum():
            if model.options.fishing_is_estimated:
                steady += sum(returns[fleet] * shares for fleet, shares in estimated_fishing(model, progress).items())
            elif model.options.fished_area:
                steady[fished_cells(model)] = unknown / len(fished_cells(model))
        scale = LIGHT / max(rates.max(initial=0), steady.max(), 1e-300)
        rates, steady = rates * scale, steady * scale
    else:
        rates = Fishing(model).rate

    def during(month: int) -> Floats:
        rows = effort.within(range(month, month + 1))
        return steady + sum_by(effort.cell[rows], rates[rows], size)

    return during


def dissimilarities(model: Model, zones: Ints, fishing: FishingByMonth, progress: Progress = unwatched) -> Floats:
    """K as [release, quarters at liberty]. It is NaN where neither tagged nor untagged fish meet any fishing.

    `zones` is [row, column]. Each release is compared with the fish of the sea cells that have its number.
    """
    releases, walker = model.releases, _Walker(model, fishing)
    mesh, zone = walker.mesh, zones.take(releases.cell)
    first, group = grouped(releases.month, zone)
    found, done = np.zeros((len(releases), STARTS)), list[int]()

    def compare(number: int) -> None:
        month, rows = int(releases.month[first[number]]), np.flatnonzero(group == number)
        inside = mesh.placed(model.sea & (zones == zone[rows[0]])).ravel()
        settled = walker.settled(month) * inside
        untagged = walker.chances(settled if settled.any() else inside, UNTAGGED, month, seed=0)
        for row in rows.tolist():
            progress(len(done) / len(releases))
            entries = entries_of(model, mesh, 1, slice(row, row + 1))
            tagged = walker.chances(sum_by(entries.spot, entries.share, len(inside)), TAGGED, month, seed=1)
            found[row] = list(map(distance, tagged, untagged))
            done.append(row)

    in_threads(compare, range(len(first)))
    return found


def distance(one: Floats, other: Floats) -> float:
    """The Kolmogorov-Smirnov distance between two samples of chances, or NaN if all are 0."""
    if not (one.any() or other.any()):
        return np.nan
    samples = [np.sort(each.astype(np.float32)) for each in (one, other)]  # so that rounding parts no equal chances
    below = [each.searchsorted(np.concatenate(samples), "right") / len(each) for each in samples]
    return float(np.abs(below[0] - below[1]).max().round(10))


class _Walker:
    """Walks fish between the cells of a model's mesh, at the rates that its solver has. Threads can share it."""

    def __init__(self, model: Model, fishing: FishingByMonth) -> None:
        months = range(int(model.releases.month[0]) - SETTLING, int(model.releases.month[-1]) + WALKED)
        scheme = model.options.scheme
        if not FLUXES[scheme].non_negative or FLUXES[scheme].explicit_drift:  # their rates are not a walk's
            scheme = Scheme.EXPONENTIAL
        moving = movement_alone(continued(model, months))
        self._solver = Solver(replace(moving, options=replace(moving.options, scheme=scheme)))
        self.mesh, self._fishing = self._solver.transport.mesh, fishing
        self._natural = self.mesh.fine(replace(model, options=model.options.untagged).natural_mortality()).ravel()
        self._jumps, self._cells, self.settled = map(lru_cache(2 * WALKED), (self._rates, self._of_month, self._settle))

    def _rates(self, period: int) -> Floats:
        """[spot, way]: the running sum of the rates that `jump_month` takes."""
        stage, rates = self._solver.transport.stage(period), np.zeros((5, *self.mesh.shape))
        for index, own in ((X, rates.swapaxes(1, 2)), (Y, rates)):
            axis, way = stage.axes[index], 0 if index == X else 2
            lower, diagonal, upper = axis.operator(*stage.fields.along(index))
            own[way, :-1], own[way + 1, 1:] = -lower[1:], -upper[:-1]
            for end, closed in zip((0, -1), axis.closed, strict=True):
                if not closed:
                    own[4, end] += diagonal[end] - own[way, end] - own[way + 1, end]
        return rates.clip(0).cumsum(axis=0).reshape(5, -1).T

    def _of_month(self, month: int) -> Floats:
        model = self._solver.model
        fishing = self.mesh.placed(self._fishing(month).reshape(model.grid.shape)).ravel()
        return np.ascontiguousarray(np.column_stack([self._jumps(model.period(month)), fishing, self._natural]))

    def _settle(self, month: int) -> Floats:
        """By spot, the fish that were spread evenly over all the sea `SETTLING` months before."""
        transport, stepper = self._solver.transport, Stepper(self._solver.transport)
        up, across = (transport.axes[index].area for index in (Y, X))
        fish = (self.mesh.sea * (1.0 if up is None else up[:, None]) * (1.0 if across is None else across))[None]
        removals = self._solver.fishing.removals(0, np.zeros(transport.model.grid.shape))
        for earlier in range(month - SETTLING, month):
            stepper.advance(transport.stage(earlier), fish, removals, in_place=True)
        return fish.ravel().clip(0)

    def chances(self, spread: Floats, count: int, month: int, seed: int) -> Floats:
        """[start, fish]: the chance of capture of each of `count` fish that set out in proportion to `spread`."""
        running = spread.cumsum()
        spots = running.searchsorted((np.arange(count) + 0.5) / count * running[-1])
        streams = np.random.default_rng([seed, month]).integers(2**64, size=count, dtype=np.uint64)
        survival, caught = np.ones((WALKED // 3, count)), np.zeros((WALKED // 3, count))
        for age in range(WALKED):
            cells, quarter = self._cells(month + age), age // 3
            jump_month(spots, streams, cells, self.mesh.shape[1], survival[quarter], caught[quarter])
        chances = np.zeros((STARTS, count))
        for later in reversed(range(WINDOW)):
            chances = caught[later : later + STARTS] + survival[later : later + STARTS] * chances
        return chances
