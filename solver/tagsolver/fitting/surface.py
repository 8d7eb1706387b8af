"""The objective over the vector of unknowns, in the form that the search needs."""

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.fitting.conditional import Conditional
from tagsolver.fitting.conditional_sensitivity import sensitivity
from tagsolver.fitting.mixing import FollowedUnit
from tagsolver.fitting.objective import Objective
from tagsolver.fitting.rates import Rates
from tagsolver.fitting.search import Point
from tagsolver.fitting.sensitivity import Evidence, Sensitivity, score_spread
from tagsolver.fitting.stiffness import RIDGE
from tagsolver.fitting.uncertainty import PROBES, square_root
from tagsolver.fitting.unknowns import Unknowns
from tagsolver.likelihood.kinds import COUNTS
from tagsolver.limits import MAX_STEPS
from tagsolver.model import Model
from tagsolver.run import Solver
from tagsolver.threads import in_threads
from tagsolver.unknown import UnknownKind

NUDGE = 1e-6  # of a stride, for differences
WORTH_LEAVING = 1e-5  # what crossing the taper must promise to take off the objective
FAINTEST = 1e-9  # predicted returns below this carry no information
SPARE_STEPS = 1.1  # times those that are needed, when they are raised


class TagSurface:
    def __init__(self, objective: Objective, unknowns: Unknowns) -> None:
        self.objective, self.unknowns = objective, unknowns
        self.lower, self.upper, self.strides = unknowns.lower, unknowns.upper, unknowns.strides
        self._least_steps = objective.steps or 1
        self._penalty = objective.penalty.derivatives(unknowns.sets())

    def point(self, x: Floats) -> Point:
        model = self.unknowns.model(x)
        score, by = self.objective.with_gradient(model)
        gradient = self.unknowns.gradient(x, by) + self._penalty.gradient(model.movement.values)
        if self.objective.conditional:  # no return drops out of it
            return Point(x, score.objective, gradient, 0.0, 0.0)
        # A likelihood leaves out a return whose prediction is small enough, which would reward a search for making it
        # so. The search is therefore charged what the return cost just before it dropped out.
        charge = -math.log(self.objective.counts[0].smallest) * score.left_out
        return Point(x, score.objective + charge, gradient, score.left_out, charge)

    def fit_for(self, x: Floats) -> "TagSurface":
        """Itself, or one with more steps a month if `x` needs them, or with fewer again if it needs under half."""
        steps = self.objective.steps
        if steps is None or not self.objective.model.options.corrected:
            return self
        needed = Solver(self.unknowns.model(x)).steps
        ample = min(max(math.ceil(needed * SPARE_STEPS), self._least_steps), MAX_STEPS)
        if needed <= steps < 2 * ample:
            return self
        finer = copy(self)
        finer.objective = copy(self.objective)
        finer.objective.steps = ample
        return finer

    def penalty_hessian(self, x: Floats) -> Floats:
        return self._penalty.hessian(self.unknowns.model(x).movement.values)

    def out_of_taper(self, x: Floats, free: Bools, within: float) -> Floats:
        """Move drifts out of the taper, downhill, if they are `within` this share of its width from zero.

        The taper makes the objective flat where a drift is zero, so a search cannot leave there by itself.
        """
        width = np.array([item.flat for item in self.unknowns.items])
        stuck = free & (np.abs(x) < within * width)
        if not stuck.any():
            return x
        model = self.unknowns.model(x)
        _, untapered = self.objective.with_gradient(replace(model, options=replace(model.options, taper=0)))
        slope = self.unknowns.gradient(x, untapered)
        stuck &= np.abs(slope * width) > WORTH_LEAVING
        return np.where(stuck, np.clip(-np.sign(slope) * width, self.lower, self.upper), x) if stuck.any() else x

    def curvature(self, x: Floats, free: Bools, threads: int = 1) -> Floats:
        """A positive stand-in for the Hessian: the information in the pooled run, plus the penalty's."""
        sized = self.unknowns.of_kinds(UnknownKind.SIZE)
        information = self.information(x, free & ~sized, [self.objective.model], threads)
        return information + self.penalty_hessian(x) + self.size_curvature()

    def size_curvature(self) -> Floats:
        """A stand-in for the information about the negative binomial's sizes, which no predicted count depends on."""
        return np.diag(10.0 * self.unknowns.of_kinds(UnknownKind.SIZE))

    def information(self, x: Floats, free: Bools, units: list[Model], threads: int = 1) -> Floats:
        """Fisher's expected information about the `free` unknowns in these units' returns."""
        information = np.zeros((len(x), len(x)))
        for part in self.sensitivities(x, free, units, threads):
            information[np.ix_(free, free)] += part.information
        return information

    def evidence(self, x: Floats, threads: int = 1) -> Evidence:
        objective = self.objective
        (counts,) = self.sensitivities(x, np.ones(len(x), dtype=np.bool_), [objective.model], threads)
        information, free = counts.information + self.size_curvature(), (x > self.lower) & (x < self.upper)
        covariance, block = np.zeros_like(information), np.ix_(free, free)
        covariance[block] = np.linalg.inv((information + self.penalty_hessian(x))[block] + RIDGE * np.eye(free.sum()))
        real, weights = counts, covariance
        if objective.stand_ins is not objective.conditional:  # they have no residuals
            (real,) = self.sensitivities_along(x, probes := square_root(covariance, PROBES).T, threads)
            assert counts.early and real.early
            counts, weights = counts._replace(early=counts.early._replace(score=real.early.score)), np.eye(len(probes))
        found, expected = score_spread([real], objective.model.grid), real.slopes @ real.slopes.T
        inflation = (weights * found).sum() / max((weights * expected).sum(), RIDGE)
        return Evidence(counts, information, covariance, max(1.0, inflation))

    def sensitivities(self, x: Floats, free: Bools, units: list[Model], threads: int = 1) -> Iterator[Sensitivity]:
        """Of each unit, to the `free` unknowns."""
        nudges = NUDGE * self.strides * np.where(x + NUDGE * self.strides > self.upper, -1, 1)
        for unit in units:
            yield self._sensitivity(x, np.eye(len(x))[free], nudges[free], unit, threads, self.objective.stand_ins)

    def sensitivities_along(self, x: Floats, directions: Floats, threads: int = 1) -> Iterator[Sensitivity]:
        """Of each of the objective's units, to a step along each row of `directions`."""
        nudges = NUDGE / np.maximum(np.abs(directions / self.strides).max(axis=1), NUDGE)
        for unit in self.objective.units:
            yield self._sensitivity(x, directions, nudges, unit, threads, self.objective.conditional)

    def _sensitivity(
        self, x: Floats, directions: Floats, nudges: Floats, unit: Model, threads: int, plumes: Conditional | None
    ) -> Sensitivity:
        objective, unknowns = self.objective, self.unknowns
        sizes = Rates.of(unknowns.model(x).parameters).size

        if objective.conditional and plumes:

            def nudged(index: int) -> Solver:
                return objective.solver(unknowns.model(x + nudges[index] * directions[index]))

            return sensitivity(
                objective.conditional, plumes, objective.solver(unknowns.model(x)), nudged, nudges, threads
            )

        tags = FollowedUnit(unit)
        counts = COUNTS[unit.options.likelihood](tags.compared)

        def returns(x: Floats) -> Floats:
            return counts.expected(tags.follow(Solver(unknowns.model(x), objective.steps))[0].predicted)

        predicted = returns(x)
        counted = np.flatnonzero(predicted > FAINTEST)
        spread = np.sqrt(counts.variance(predicted, sizes)[counted])
        slopes, residuals = np.empty((len(nudges), len(counted))), -predicted
        residuals[counts.rows] += counts.counts

        def difference(index: int) -> None:
            objective.watch(0.0)
            moved = x + nudges[index] * directions[index]
            np.divide((returns(moved) - predicted)[counted], spread * nudges[index], out=slopes[index])

        in_threads(difference, range(len(nudges)), threads)
        return Sensitivity(
            counts.effort.take(counted), slopes, residuals[counted] / spread, predicted[counted], spread, counted
        )
