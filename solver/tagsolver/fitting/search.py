"""Minimising within bounds: a damped quasi-Newton search, the test of convergence, and a finish among kinks.

The search starts from Fisher's information. SciPy's bounded optimisers cannot be given a starting curvature, and
without one they need several times as many gradients on these surfaces.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Protocol

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.fitting.information import Directions
from tagsolver.threads import in_threads

# A search has converged when, by the exact Hessian, no step within the bounds would gain more than this.
TOLERANCE = 1e-4
NUDGE = 1e-6  # of a stride, for differences of the gradient
LEAST_DAMPING = 1e-4
SHORT_STEP = 0.1  # strides; it seldom calls for another surface, so that is not asked
HESSIANS = 8  # tests of convergence, before a search gives up

ASIDE = 1e-3  # strides from the kinks, to where the Hessian is taken
BUNDLE_HESSIANS, BUNDLE_EVALUATIONS = 6, 100  # among kinks: Hessians, and evaluations with each
PLANES = 40  # tangent planes that are kept
SUM_PENALTY = 1e3  # that makes the planes' weights add up to 1
REMOTE = 0.01  # a plane is lowered by at least this times its distance squared, in strides

EVALUATIONS = 300  # after each test of convergence
PROBE = 1e-4  # strides, to look for a jump in the objective
NAMED_SHARE = 0.8  # of the promised fall, which the unknowns that are named account for


@dataclass(frozen=True, eq=False)
class Point:
    x: Floats
    value: float  # with the charge
    gradient: Floats
    left_out: float = 0.0  # returns that are not in the objective here
    charge: float = 0.0  # for them

    @property
    def objective(self) -> float:
        return self.value - self.charge

    @property
    def sound(self) -> bool:
        return bool(np.isfinite(self.value) and np.isfinite(self.gradient).all())


class Surface(Protocol):
    lower: Floats
    upper: Floats
    strides: Floats  # a large but sensible step in each unknown

    def point(self, x: Floats) -> Point:
        """The objective and its gradient."""

    def fit_for(self, x: Floats) -> "Surface":
        """Itself, or another if it is too coarse, or needlessly fine, at `x`."""

    def curvature(self, x: Floats, free: Bools, threads: int = 1) -> Floats:
        """A positive semi-definite approximation of the Hessian, at least among the `free` unknowns."""


class ApproximateHessian(NamedTuple):
    """A Hessian that is as good as exact, except along a few directions. Only those then need differences."""

    hessian: Floats
    directions: Directions


Watch = Callable[[Point], None]
"""Told the best point so far after each evaluation. It may raise to stop the search."""


class Search:
    """One descent. Curvatures here are per stride, so that damping treats all unknowns alike.

    Its `surface` is replaced by a finer or coarser one when a long step needs that, unless it is `steady`.
    """

    def __init__(
        self,
        surface: Surface,
        start: Floats | Point,
        watch: Watch = lambda point: None,
        threads: int = 1,
        *,
        steady: bool = False,
    ) -> None:
        """A `start` that is a sound point of this surface is not evaluated again."""
        x = start.x if isinstance(start, Point) else start
        self.surface, self.watch, self.threads = surface if steady else surface.fit_for(x), watch, threads
        self.steady = steady
        self.approximate_hessian: Callable[[Floats], ApproximateHessian | None] = lambda x: None
        self.square = np.outer(surface.strides, surface.strides)
        if isinstance(start, Point) and start.sound and self.surface is surface:
            self.best = start
        else:
            self.best = self.surface.point(x)
            watch(self.best)
        self.curvature: Floats | None = None  # as the last descent left it
        self.hessian: Floats | None = None  # at `best`, once convergence has been tested there

    def descend(self, free: Bools, tolerance: float, evaluations: int, curvature: Floats | None = None) -> bool:
        """Step until the quadratic model promises less than `tolerance`, and say whether it came to that."""
        surface, strides = self.surface, self.surface.strides
        damping = 1.0 if curvature is None else 0.01
        if curvature is None:
            curvature = surface.curvature(self.best.x, free, self.threads) * self.square
        for _ in range(evaluations):
            here, self.curvature = self.best, curvature
            step, promised = self._step(curvature, damping, free)
            if promised < tolerance and self._step(curvature, LEAST_DAMPING, free)[1] < tolerance:
                return True
            if promised < tolerance * 1e-4:
                break
            x = np.clip(here.x + step * strides, surface.lower, surface.upper)
            trial = surface.point(x)
            moves = trial.value < here.value and np.abs(step).max() > SHORT_STEP
            if moves and not self.steady and (finer := surface.fit_for(x)) is not surface:
                self.surface = surface = finer
                here, trial = surface.point(here.x), surface.point(x)
                self.best, self.hessian = here, None
            gain = (here.value - trial.value) / promised if trial.sound else -np.inf
            if gain > -3:
                curvature = _updated(curvature, step, (trial.gradient - here.gradient) * strides)
            if gain > 0:
                self.best, self.hessian = trial, None
            if gain < 0.2:
                damping = max(damping * (2 if gain > 0 else 4), promised / float(step @ step) / (4 if gain > -3 else 1))
            elif gain > 0.6:
                damping = max(damping / 3, LEAST_DAMPING)
            self.watch(self.best)
        return False

    def _step(self, curvature: Floats, damping: float, free: Bools) -> tuple[Floats, float]:
        """A step in strides, of at most one in any unknown, and the fall that it promises."""
        surface, here = self.surface, self.best
        low, high = (
            np.clip((bound - here.x) / surface.strides, -1, 1) * free for bound in (surface.lower, surface.upper)
        )
        gradient = here.gradient * surface.strides
        damped = curvature + np.diag(damping + 1e-12 * curvature.diagonal())
        step = _bounded_step(damped, gradient, low, high)
        return step, float(-step @ (gradient + 0.5 * curvature @ step))

    def converge(self, free: Bools, evaluations: int) -> bool:
        """Descend until the exact Hessian confirms a minimum, and say whether it did."""
        for _ in range(HESSIANS):
            curvature = self.exact_curvature(free)
            if self._step(curvature, LEAST_DAMPING, free)[1] < TOLERANCE:
                return True
            before = self.best
            self.descend(free, TOLERANCE / 30, evaluations, curvature)
            if self.best is before:
                break
        return False

    def exact_curvature(self, free: Bools) -> Floats:
        """The Hessian per stride, with any negative curvature made positive."""
        if self.hessian is None:
            self.hessian = self.hessian_at(self.best, free)
        return made_positive(self.hessian * self.square, free & ~self.on_bounds())

    def on_bounds(self) -> Bools:
        surface, x = self.surface, self.best.x
        return np.minimum(x - surface.lower, surface.upper - x) <= NUDGE * surface.strides

    def hessian_at(self, here: Point, free: Bools) -> Floats:
        """By differences of the exact gradient."""
        surface, moves = self.surface, free & (self.surface.lower < self.surface.upper)
        approximate = self.approximate_hessian(here.x) if moves.all() else None
        directions, duals = approximate.directions if approximate else (np.eye(len(free))[moves],) * 2

        def product(direction: Floats) -> Floats:
            nudge = NUDGE / np.abs(direction / surface.strides).max()
            nudge = -nudge if (here.x + nudge * direction > surface.upper).any() else nudge
            change = surface.point(here.x + nudge * direction).gradient - here.gradient
            self.watch(self.best)
            return change * free / nudge

        products = np.array(in_threads(product, list(directions), self.threads))
        if approximate:
            error = duals.T @ (products - directions @ approximate.hessian)
            hessian = approximate.hessian + 2 * error - error @ directions.T @ duals
        else:
            hessian = np.zeros_like(self.square)
            hessian[moves] = products
        return np.nan_to_num((hessian + hessian.T) / 2)


def _bounded_step(curvature: Floats, gradient: Floats, low: Floats, high: Floats) -> Floats:
    """The step from `low` to `high` that minimises a convex quadratic, by an active-set method."""
    step = np.zeros(len(gradient))
    held = ((low >= 0) & (gradient > 0)) | ((high <= 0) & (gradient < 0)) | (low >= high)
    for _ in range(4 * len(gradient) + 4):
        free = np.flatnonzero(~held)
        move = np.linalg.solve(curvature.take(free, 0).take(free, 1), -(gradient + curvature @ step)[free])
        limit = np.where(move < 0, low[free], high[free])
        room = np.divide(limit - step[free], move, out=np.full(len(free), np.inf), where=np.abs(move) > 1e-300)
        if room.min(initial=np.inf) < 1:
            first = room.argmin()
            step[free] += max(room[first], 0) * move
            step[free[first]], held[free[first]] = limit[first], True
            continue
        step[free] += move
        slope = gradient + curvature @ step
        pull = np.where(held & (low < high), np.where(step <= low, -slope, slope), 0)
        if pull.max(initial=0) <= 1e-9:
            break
        held[pull.argmax()] = False
    return step


def _updated(curvature: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update, with Powell's damping to keep it positive."""
    image = curvature @ step
    expected, found = step @ image, step @ change
    if expected <= 1e-300:
        return curvature
    if found < 0.2 * expected:
        share = 0.8 * expected / (expected - found)
        change, found = share * change + (1 - share) * image, 0.2 * expected
    return curvature + np.outer(change, change / found) - np.outer(image, image / expected)


def made_positive(hessian: Floats, inside: Bools) -> Floats:
    """Unknowns that are not `inside` keep only their own curvature."""
    positive = np.diag(np.abs(hessian.diagonal()))
    rows = np.ix_(inside, inside)
    size = np.sqrt(positive.diagonal()[inside] + LEAST_DAMPING)
    values, vectors = np.linalg.eigh(hessian[rows] / np.outer(size, size))
    vectors *= size[:, None]
    positive[rows] = (vectors * np.abs(values)) @ vectors.T
    return positive


class Cause(StrEnum):
    EDGE = "edge"  # the objective jumps, where a return comes into it or drops out
    FALLING = "falling"  # it was still going down when the search gave up
    ROUGH = "rough"  # its slopes promise a fall that no step finds


class NonConvergence(NamedTuple):
    cause: Cause
    names: tuple[str, ...]  # of the unknowns concerned, the chief first
    fall: float  # that is still promised


def conclude(search: Search, names: list[str]) -> NonConvergence | None:
    """Take the search to a minimum, or say what is in the way."""
    everything = np.ones(len(names), dtype=np.bool_)
    if search.converge(everything, EVALUATIONS):
        return None
    edges = _at_edges(search)
    before, left = search.best.value, _settle(search, ~edges)
    if (edges := edges | _at_edges(search)).any():
        last_first = np.flatnonzero(edges)[::-1]  # the movement's unknowns are last, and are what takes tags there
        return NonConvergence(Cause.EDGE, tuple(names[index] for index in last_first), left.fall)
    if left.fall < TOLERANCE:
        return None
    sizes = np.abs(left.falls)
    order = np.argsort(-sizes)
    chief = order[: np.searchsorted(sizes[order].cumsum(), NAMED_SHARE * sizes.sum()) + 1]
    cause = Cause.FALLING if before - search.best.value > left.fall else Cause.ROUGH
    return NonConvergence(cause, tuple(names[index] for index in chief), left.fall)


def _at_edges(search: Search) -> Bools:
    """The unknowns in which the least change alters which returns count."""
    surface, here = search.surface, search.best

    def jumps(index: int) -> bool:
        nudge = PROBE * surface.strides * (np.arange(len(here.x)) == index)
        sides = [surface.point(np.clip(here.x + side, surface.lower, surface.upper)) for side in (nudge, -nudge)]
        search.watch(here)
        return any(side.left_out != here.left_out for side in sides)

    return np.array(in_threads(jumps, range(len(here.x)), search.threads))


class _BundleStep(NamedTuple):
    step: Floats  # in strides
    falls: Floats  # what it should take off the objective, by unknown
    fall: float  # in all


def _settle(search: Search, free: Bools) -> _BundleStep:
    """Descend until less than `TOLERANCE` is promised, if that can be done. Returns what is still promised.

    This is a bundle method, for kinks such as upwind fluxes have at zero drift. No gradient vanishes on a kink, and a
    Hessian across one is false. So the objective is modelled as the highest of its tangent planes at nearby points,
    plus the curvature on one side. Where it is smooth, this is the usual test.
    """
    points: list[Point] = []
    for number in range(BUNDLE_HESSIANS + 1):
        before, curvature = search.best, _curvature_aside(search, number)
        left = _bundle_step(search, points, curvature, LEAST_DAMPING, free)
        if left.fall < TOLERANCE or number == BUNDLE_HESSIANS:
            break
        hessian, points = search.hessian, _descend(search, points, curvature, free)
        if before.value - search.best.value < TOLERANCE:
            search.hessian = hessian
            return _bundle_step(search, points, curvature, LEAST_DAMPING, free)
    return left


def _bundle_step(search: Search, points: list[Point], curvature: Floats, damping: float, free: Bools) -> _BundleStep:
    """The best step by the planes at `points`. It solves the dual, which has a weight for each plane and near bound."""
    surface, here, strides = search.surface, search.best, search.surface.strides
    gradients = np.array([point.gradient * strides for point in (here, *points)])
    offsets = np.array([(point.x - here.x) / strides for point in (here, *points)])
    gaps = np.array([here.value - point.value for point in (here, *points)]) + (gradients * offsets).sum(axis=1)
    gaps = np.maximum(np.abs(gaps), REMOTE * (offsets**2).sum(axis=1))
    room = np.concatenate([here.x - surface.lower, surface.upper - here.x]) / np.tile(strides, 2)
    near = (room < 1) & np.tile(free, 2)
    normals = np.vstack([gradients, np.vstack([-np.eye(len(free)), np.eye(len(free))])[near]])[:, free]
    costs, planes = np.concatenate([gaps, room[near]]), np.arange(len(normals)) < len(gaps)
    damped = curvature + np.diag(damping + 1e-12 * curvature.diagonal())
    moves = np.linalg.solve(damped[np.ix_(free, free)], normals.T)
    gram = normals @ moves + SUM_PENALTY * np.outer(planes, planes)
    gram += np.diag(1e-13 * gram.diagonal())
    weights = _bounded_step(gram, costs - SUM_PENALTY * planes, np.zeros(len(costs)), np.full(len(costs), np.inf))
    weights /= max(weights[planes].sum(), 1e-300)
    step, falls = np.zeros(len(free)), np.zeros(len(free))
    step[free] = -moves @ weights
    falls[free] = -0.5 * step[free] * (weights @ normals)
    return _BundleStep(step, falls, float(falls.sum() + costs @ weights))


def _curvature_aside(search: Search, seed: int) -> Floats:
    """It becomes the search's own, so that the errors are not those of a kink."""
    surface, x = search.surface, search.best.x
    shift = ASIDE * surface.strides * np.random.default_rng(seed).uniform(-1, 1, len(x)) * ~search.on_bounds()
    everything = np.ones(len(x), dtype=np.bool_)
    search.hessian = search.hessian_at(surface.point(np.clip(x + shift, surface.lower, surface.upper)), everything)
    return search.exact_curvature(everything)


def _descend(search: Search, points: list[Point], curvature: Floats, free: Bools) -> list[Point]:
    """Returns the points whose planes are known."""
    surface, damping = search.surface, 0.01
    for _ in range(BUNDLE_EVALUATIONS):
        here, (step, _, fall) = search.best, _bundle_step(search, points, curvature, damping, free)
        if fall < TOLERANCE / 10:
            if damping <= LEAST_DAMPING:
                break
            damping = max(damping / 10, LEAST_DAMPING)
            continue
        step /= max(np.abs(step).max(), 1)
        trial = surface.point(np.clip(here.x + step * surface.strides, surface.lower, surface.upper))
        gain = (here.value - trial.value) / fall if trial.sound else -np.inf
        if gain > 0:
            search.best = trial
        if trial.sound:
            points = [*points[1 - PLANES :], here if gain > 0 else trial]
        if gain > 0.5:
            damping = max(damping / 3, LEAST_DAMPING)
        elif gain <= 0 and not _cuts(here, trial, fall):
            damping = min(max(4 * damping, fall / max(float(step @ step), 1e-12)), 1e12)
        search.watch(search.best)
    return points


def _cuts(here: Point, trial: Point, fall: float) -> bool:
    """Whether a failed trial's plane passes near enough below `here` to turn the next step."""
    return trial.sound and abs(here.value - trial.value + float(trial.gradient @ (trial.x - here.x))) < 3 * fall
