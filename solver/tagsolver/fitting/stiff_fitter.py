"""Fitting a movement whose stiffness is chosen from the data."""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.options import Bounds, Estimated
from tagsolver.fitting.fitter import EVALUATIONS, Fitter, StepWatch, Strategy
from tagsolver.fitting.recaptures import assumes_even_fishing
from tagsolver.fitting.search import NUDGE, ApproximateHessian, Cause, NonConvergence, Search
from tagsolver.fitting.stiffness import RIDGE, WEIGHT_RATIO, choose_stiffness
from tagsolver.model import Model
from tagsolver.movement import Quadratic
from tagsolver.scenarios import can_coarsen, coarsened
from tagsolver.threads import in_threads

ROUNDS = 5  # of choosing, at most
LOOSER = 4.0  # a weight that falls by this factor lets the fit change so much that its information is found again
LEAST_SHARE = 0.05  # of the curvature along a direction that must come from the data, for it to be found exactly
SETTLED = 1.01 * WEIGHT_RATIO  # a factor on the weights that is not worth another round
TOLERANCE, ROUGH_TOLERANCE = 0.005, 0.05
LARGE_TOLERANCE, LARGE_ROUGH_TOLERANCE, LARGE_EVALUATIONS = 0.2, 2.0, 200
SLOW = 2_000_000  # cells times the months of all plumes
# Counts that vary this many times too much show that fishing is not even. Rougher movement would mimic the fishery.
MISFIT = 3.0


def fitter_for(
    model: Model, estimated: Estimated, bounds: Bounds, strategy: Strategy, watch: StepWatch = lambda step: None
) -> Fitter:
    kind = StiffFitter if model.movement.shrunk else Fitter
    return kind(model, estimated, bounds, strategy, watch)


class StiffFitter(Fitter):
    """The stiffness is chosen once, so that every start minimises the same objective."""

    _curvature: Floats | None = None  # as the last rough fit left it
    _rounds = ROUNDS

    @property
    def _penalty(self) -> Quadratic:
        assert isinstance(self.surface.objective.penalty, Quadratic)
        return self.surface.objective.penalty

    @property
    def _large(self) -> bool:
        """Whether it has too many plumes for an exact Hessian, or for a second start unless more are asked for."""
        return self.surface.objective.stand_ins is not self.surface.objective.conditional

    def _choose_period_and_evenness(self) -> None:
        """A slow conditional fit does that on larger cells, chooses its stiffness there, and then goes on."""
        conditional, fine = self.surface.objective.conditional, self.model
        if not (conditional and conditional.recaptures.plume_months * fine.grid.size > SLOW and can_coarsen(fine)):
            super()._choose_period_and_evenness()
            return
        self._change_model(coarsened(fine), self.best.x)
        try:
            super()._choose_period_and_evenness()
            self._adopt(self._choose_stiffness())
        finally:  # a fit that is stopped gives its best so far, on its own cells
            options = replace(fine.options, mixing_months=self.model.options.mixing_months)
            self._change_model(replace(fine, parameters=self.model.parameters, options=options), self.best.x)
        self.stage, self._rounds = "Searching on the study's own cells", 1
        self._choose_evenness()
        self._evidence = self.surface.evidence(self.best.x, self.threads)
        hessian = self._evidence.information + self.surface.penalty_hessian(self.best.x)
        self._curvature = hessian * np.outer(self.unknowns.strides, self.unknowns.strides)

    def _try_starts(self) -> None:
        search = self._choose_stiffness()
        if not self.unknowns.moving.any() or (self._large and self.strategy.starts <= Strategy.starts):
            self._keep([search])
            return
        first, strides, curvature = search.best.x, self.unknowns.strides, search.curvature

        def start(number: int) -> Search:
            scatter = np.random.default_rng([self.strategy.seed, number]).normal(size=len(first)) * strides
            x = np.where(self.unknowns.moving, self.plain + scatter, self.plain)
            other = Search(self.surface, np.clip(x, self.unknowns.lower, self.unknowns.upper), self._record)
            other.descend(self.everything, TOLERANCE, EVALUATIONS, curvature)
            return other

        self.stage = "Searching from other starts"
        self._keep([search, *in_threads(start, range(1, self.strategy.starts), self.threads)])

    def _trial(self) -> Search:
        search = Search(self.surface, self.best.x, self._record, self.threads, steady=self._large)
        if self._curvature is None:
            if self.surface.objective.counts:
                search.descend(~self.unknowns.moving, 0.5, EVALUATIONS)
            self.plain = search.best.x
        search.descend(
            self.everything, LARGE_ROUGH_TOLERANCE if self._large else ROUGH_TOLERANCE, EVALUATIONS, self._curvature
        )
        self._adopt(search)
        self._curvature = search.curvature
        return search

    def _start_after_trial(self, start: Floats) -> Floats:
        return self.best.x

    def _choose_stiffness(self) -> Search:
        self.stage = "Searching"
        search = self._trial()
        first = informed_at = self._penalty.weights  # the second, when the evidence was found
        for _ in range(self._rounds):
            self.stage = "Choosing the smoothness"
            self._adopt(search)
            x, penalty, sets = search.best.x, self._penalty, self.unknowns.sets()
            if self._evidence is None or ((informed_at > LOOSER * penalty.weights).any() and not self._large):
                self._evidence, informed_at = self.surface.evidence(x, self.threads), penalty.weights
            learnt = search.curvature
            information, inflation = self._evidence.information, self._evidence.inflation
            matrices = [sets @ matrix @ sets.T for matrix in penalty.matrices]
            weights = np.maximum(choose_stiffness(matrices, penalty.weights, x, information, inflation), penalty.least)
            if inflation > MISFIT and assumes_even_fishing(self.model):
                weights = np.maximum(weights, penalty.weights)
            if (conditional := self.surface.objective.conditional) and conditional.patterns:
                weights = np.maximum(weights, first)  # or a rough drift and a steep fishery would cancel each other
            change = np.abs(np.log(weights / penalty.weights)).max()
            if change > 1e-9:
                self._change_model(self.model.with_movement(self.model.movement.with_stiffness(weights.tolist())), x)
            self._choose_evenness()
            search = Search(self.surface, x, self._record, self.threads, steady=self._large)
            curvature: Floats | None = (information + self.surface.penalty_hessian(x)) * search.square
            if self._large and change < np.log(LOOSER):  # what the last search learnt is better than the stand-ins
                curvature = learnt
            search.descend(self.everything, LARGE_ROUGH_TOLERANCE if self._large else TOLERANCE, EVALUATIONS, curvature)
            if change < np.log(SETTLED):
                break
        return search

    def _finish(self, curvature: Floats | None, tested: bool) -> tuple[Search, NonConvergence | None]:
        if not self._large:
            return super()._finish(curvature, tested)
        self.stage = "Converging"
        search = Search(self.surface, self.best.x, self._record, self.threads)
        settled = search.descend(self.everything, LARGE_TOLERANCE, LARGE_EVALUATIONS, curvature)
        assert self._evidence
        search.hessian = self._evidence.information + self.surface.penalty_hessian(search.best.x)
        return search, None if settled else NonConvergence(Cause.FALLING, ("the movement",), LARGE_TOLERANCE)

    def _approximate_hessian(self, x: Floats) -> ApproximateHessian | None:
        """Where the penalty gives nearly all the curvature, Fisher's information will do for the likelihood's."""
        moving, margin = self.unknowns.moving, NUDGE * self.unknowns.strides
        if ((x < self.unknowns.lower + margin) | (x > self.unknowns.upper - margin))[moving].any():
            return None
        assert self._evidence
        information = self._evidence.information
        hessian, block = information + self.surface.penalty_hessian(x), np.ix_(moving, moving)
        root = np.linalg.cholesky(hessian[block] + RIDGE * np.eye(moving.sum()))
        inverse = np.linalg.inv(root)
        shares, vectors = np.linalg.eigh(inverse @ information[block] @ inverse.T)
        vectors, rates = vectors[:, shares > LEAST_SHARE].T, np.eye(len(x))[~moving]
        directions, duals = (np.vstack([rates, vectors @ each @ np.eye(len(x))[moving]]) for each in (inverse, root.T))
        return ApproximateHessian(hessian, directions, duals)
