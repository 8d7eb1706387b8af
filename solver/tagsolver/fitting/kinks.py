"""Finishing a search where the objective has kinks, as upwind fluxes have at zero drift, by a bundle method.

No gradient vanishes on a kink, and a Hessian across one is false. So the objective is modelled as the highest of its
tangent planes at nearby points, plus the curvature on one side. Where it is smooth, this is the usual test.
"""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.fitting.search import LEAST_DAMPING, TOLERANCE, Point, Search, bounded_step

ASIDE = 1e-3  # strides from the kinks, to where the Hessian is taken
ROUNDS, EVALUATIONS = 6, 100  # Hessians, and evaluations with each
PLANES = 40
FIRMNESS = 1e3  # with which the planes' weights are made to add up to 1
REMOTE = 0.01  # a plane is lowered by at least this times its distance squared, in strides


class BundleStep(NamedTuple):
    step: Floats  # in strides
    falls: Floats  # what it should take off the objective, by unknown
    fall: float  # in all


def bundle_step(search: Search, points: list[Point], curvature: Floats, damping: float, free: Bools) -> BundleStep:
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
    gram = normals @ moves + FIRMNESS * np.outer(planes, planes)
    gram += np.diag(1e-13 * gram.diagonal())
    weights = bounded_step(gram, costs - FIRMNESS * planes, np.zeros(len(costs)), np.full(len(costs), np.inf))
    weights /= max(weights[planes].sum(), 1e-300)
    step, falls = np.zeros(len(free)), np.zeros(len(free))
    step[free] = -moves @ weights
    falls[free] = -0.5 * step[free] * (weights @ normals)
    return BundleStep(step, falls, float(falls.sum() + costs @ weights))


def settle(search: Search, free: Bools) -> BundleStep:
    """Descend until less than `TOLERANCE` is promised, if that can be done. Returns what is still promised."""
    points: list[Point] = []
    for number in range(ROUNDS + 1):
        before, curvature = search.best, _curvature_aside(search, number)
        left = bundle_step(search, points, curvature, LEAST_DAMPING, free)
        if left.fall < TOLERANCE or number == ROUNDS:
            break
        hessian, points = search.hessian, _descend(search, points, curvature, free)
        if before.value - search.best.value < TOLERANCE:
            search.hessian = hessian
            return bundle_step(search, points, curvature, LEAST_DAMPING, free)
    return left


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
    for _ in range(EVALUATIONS):
        here, (step, _, fall) = search.best, bundle_step(search, points, curvature, damping, free)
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
