"""First estimates from the tracks alone, as if they were straight random walks in a sea with no land.

That is a Kalman filter's model, whose steps from fix to fix have a tridiagonal covariance. It says which kinds of error
the fixes have, where a fit starts, and how fine and how wide a lattice each track needs.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.domain.tracks import NOON, Track
from tagsolver.parameters import Offset, Tracking
from tagsolver.tracks.errors import DELAY, DIFFUSION, EAST, EQUINOX, LOGS, NORTH, PRIOR_MEAN, PRIOR_SD, STATED
from tagsolver.tracks.fixes import Fixes, daily, strays

DRIFT = 5.0  # nmi a day: the standard deviation of a fish's own
SHOWN = 4.0  # the gain in log likelihood for which an equinox or offsets are believed
# The unknowns are logarithms, but for the delay, which is in months. The first five are the errors'.
D, OFFSET = DIFFUSION, DIFFUSION + 1
UNITS = np.where(LOGS, 1, DAYS_PER_MONTH)[:D]
PRIOR = np.array([*PRIOR_MEAN[:D], math.log(8000), 0]), np.array([*PRIOR_SD[:D] / UNITS, 3, 2])
BOUNDS = [(-6, 2.5), (-6, 2.5), (0, 4), (-4, 4), (-3, 4), (0, 14), (-4, 2)]
NO_OFFSET = -20.0
MOST_FIXES = 8000  # that the search sees, from fish spread evenly through the list
SHORTEST_DAY = 0.05  # from a fix late on one day to one early on the next


class FirstEstimates(NamedTuple):
    tracking: Tracking
    d: float  # nmi² a month
    u: float  # nmi a day, as the mean of the fish's own
    v: float


def _tracking(x: Floats) -> Tracking:
    east, north, stated, equinox = np.exp(x[[EAST, NORTH, STATED, EQUINOX]]).tolist()
    return Tracking(east, north, equinox, float(x[DELAY]) * DAYS_PER_MONTH, stated)


class _Walks:
    """Each fish has its own drift and offset, which are integrated out."""

    def __init__(self, fixes: Fixes) -> None:
        self.fixes, self.later = fixes, np.flatnonzero(~fixes.first)
        later, self.fish = self.later, fixes.fish[self.later]
        self.firsts = np.flatnonzero(np.diff(self.fish, prepend=-1))
        nmi, self.gaps = (fixes.nmi[:, later] + fixes.nmi[:, later - 1]) / 2, np.diff(fixes.day)[later - 1]
        offset = np.diff(fixes.from_light.astype(np.float64))[later - 1]
        steps = np.diff(fixes.places)[:, later - 1]
        self.columns = np.stack([np.broadcast_to(self.gaps, nmi.shape), offset * nmi, steps * nmi], axis=-1)

    def solve(self, x: Floats) -> tuple[float, Floats, Floats]:
        """The negative log posterior, and the means and standard errors of [axis, fish, drift or offset]."""
        from scipy.linalg import lapack

        errors = self.fixes.variances(_tracking(x)) * self.fixes.nmi**2
        diagonal = 2 * math.exp(x[D]) / DAYS_PER_MONTH * self.gaps + errors[:, self.later] + errors[:, self.later - 1]
        beside = -errors[:, self.later] * (np.diff(self.fish, append=-1) == 0)
        pivots, _, solved, _ = lapack.dptsv(diagonal.ravel(), beside.ravel()[:-1], self.columns.reshape(-1, 3))
        products = self.columns[..., None] * solved.reshape(2, -1, 1, 3)
        sums, scales = np.add.reduceat(products, self.firsts, axis=1), np.array([DRIFT, math.exp(x[OFFSET])])
        precision, pull = sums[..., :2, :2] * np.outer(scales, scales) + np.eye(2), sums[..., :2, 2] * scales
        covariance = np.linalg.inv(precision)
        means = (covariance @ pull[..., None])[..., 0]
        misfit = sums[..., 2, 2].sum() - (means * pull).sum() + np.log(np.linalg.det(precision)).sum()
        prior = (((x - PRIOR[0]) / PRIOR[1])[: OFFSET + (x[OFFSET] > NO_OFFSET)] ** 2).sum()
        spreads = np.sqrt(covariance.diagonal(axis1=-2, axis2=-1))
        return float(np.log(pivots).sum() + misfit + prior) / 2, means * scales, spreads * scales

    def best(self, x: Floats, free: Sequence[int]) -> tuple[float, Floats]:
        from scipy.optimize import minimize

        def whole(values: Floats) -> Floats:
            return np.array([dict(zip(free, values, strict=True)).get(at, own) for at, own in enumerate(x)])

        bounds, options = [BOUNDS[at] for at in free], {"ftol": 0.002 / len(self.later), "eps": 1e-6}
        found = minimize(lambda at: self.solve(whole(at))[0] / len(self.later), x[free], bounds=bounds, options=options)
        return found.fun * len(self.later), whole(found.x)


@lru_cache(maxsize=8)
def first_estimates(tracks: tuple[Track, ...]) -> FirstEstimates:
    """Latitude is given an equinox, and the tags offsets, only if the fixes show them."""
    kept = [own.take(~strays(own)) for own in map(daily, tracks)]
    if not (kept := [own for own in kept if len(own) > 1]):
        return FirstEstimates(Tracking(), math.exp(PRIOR[0][D]), 0.0, 0.0)
    every = _Walks(Fixes(kept))
    walks = _Walks(Fixes(kept[:: math.ceil(len(every.later) / MOST_FIXES)]))
    light, x = walks.fixes.from_light.any(), PRIOR[0].copy()
    free = [D, *([STATED] if walks.fixes.stated.any() else []), *([EAST, NORTH, OFFSET] if light else [])]
    x[OFFSET] = 0 if light else NO_OFFSET
    value, x = walks.best(x, free)
    if light:
        starts = [x + np.array([0, -0.4, 1.5, delay, 0, 0, 0]) for delay in (-2, -1, 0, 1, 2, 3)]
        with_equinox = walks.best(min(starts, key=lambda start: walks.solve(start)[0]), [*free, EQUINOX, DELAY])
        if with_equinox[0] < value - SHOWN:
            (value, x), free = with_equinox, [*free, EQUINOX, DELAY]
        without = walks.best(np.append(x[:OFFSET], NO_OFFSET), [at for at in free if at != OFFSET])
        x = without[1] if without[0] < value + SHOWN else x
    _, means, errors = every.solve(x)
    spread = math.exp(x[OFFSET]) if x[OFFSET] > NO_OFFSET else 0.0
    found = {
        own.fish: Offset(own.fish, *means[::-1, at, 1].tolist(), *errors[::-1, at, 1].tolist())
        for at, own in enumerate(kept)
        if spread and every.fixes.from_light[every.fixes.rows[at]].any()
    }
    offsets = [found.get(own.fish, Offset(own.fish)) for own in tracks]
    v, u = np.average(means[..., 0], axis=1, weights=errors[..., 0] ** -2).tolist()
    return FirstEstimates(replace(_tracking(x), offset_spread=spread, offsets=tuple(offsets)), math.exp(x[D]), u, v)


class Course:
    """Where a fish probably was on each day, as [north or east, day] in degrees. `track` has one fix a day."""

    def __init__(self, track: Track, tracking: Tracking, d: float) -> None:
        self.fixes = fixes = Fixes([track])
        self.on_days = (np.floor(track.day) - math.floor(track.day[0])).astype(np.int64)  # the day of each fix
        self.day = np.floor(track.day[0]) + np.arange(self.on_days[-1] + 1) + NOON
        self.day[self.on_days] = track.day
        self.lengths = np.maximum(np.diff(self.day, prepend=self.day[0]), SHORTEST_DAY)
        self.trusted = trusted = ~strays(track)

        places, from_light = np.zeros((2, 2, len(self.day)))
        places[:, self.on_days], from_light[:, self.on_days] = fixes.corrected(tracking), fixes.from_light
        errors, offset = np.full_like(places, np.inf), tracking.offset_of(track.fish)
        errors[:, self.on_days[trusted]] = fixes.variances(tracking)[:, trusted] + 1e-8
        nmi = np.array([np.interp(self.day, track.day[trusted], own[trusted]) for own in fixes.nmi])
        a_day = 2 * d / DAYS_PER_MONTH / nmi**2
        steps = (a_day * self.lengths)[:, 1:]
        self.middle, variance = np.array(list(map(_smoothed, places, errors, steps))).swapaxes(0, 1)
        moved = np.array([mean for mean, _ in map(_smoothed, from_light, errors, steps)])
        self.by_offset = (moved * np.array([[offset.north_error], [offset.east_error]])) ** 2  # the variance it adds
        # A fish that swims straight has next to no D, and is followed as if it had that of half its speed.
        speeds = np.diff(self.middle) * nmi[:, 1:] / np.sqrt(self.lengths[1:])
        self.d = max(d, float((speeds**2).sum(axis=0).mean()) / 8 * DAYS_PER_MONTH)
        self.spread = np.sqrt(variance + self.d / d * a_day / 2 + self.by_offset)  # with half a day's move


def likely_places(tracks: tuple[Track, ...]) -> list[Floats]:
    """[latitude or longitude, day] for each fish, with the errors of the fixes smoothed away."""
    tracking, d, *_ = first_estimates(tracks)
    return [
        Course(own, tracking, d).middle if len(own) > 1 else np.array([own.lat, own.lon]) for own in map(daily, tracks)
    ]


def _smoothed(places: Floats, variances: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of a random walk each day, along one axis. `steps` are the variances of its moves."""
    from scipy.linalg import lapack

    beside = -1 / steps
    diagonal = 1 / variances - np.append(beside, 0) - np.append(0, beside)
    pivots, _, mean, _ = lapack.dptsv(diagonal, beside, places / variances)
    return mean, 1 / (pivots + lapack.dpttrf(diagonal[::-1], beside[::-1])[0][::-1] - diagonal)
