"""Fitting a movement whose stiffness is chosen from the data."""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.options import Bounds, Estimated
from tagsolver.fitting.fitter import EVALUATIONS, Fitter, StepWatch, Strategy
from tagsolver.fitting.information import Directions, Evidence
from tagsolver.fitting.recaptures import assumes_even_fishing
from tagsolver.fitting.search import ApproximateHessian, Cause, NonConvergence, Search, made_positive
from tagsolver.fitting.stiffness import WEIGHT_RATIO, choose_stiffness
from tagsolver.model import Model
from tagsolver.movement import Quadratic
from tagsolver.scenarios import can_coarsen, coarsened
from tagsolver.threads import in_threads

ROUNDS = 5  # of choosing, at most
LOOSER = 4.0  # a weight that falls by this factor lets the fit change so much that its information is found again
LEAST_SHARE = 0.05  # of the curvature along a direction that must come from the data, for it to be found exactly
SETTLED = 1.01 * WEIGHT_RATIO  # a factor on the weights that is not worth another round
TOLERANCE, ROUGH_TOLERANCE = 0.005, 0.5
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
    _period: int | None = None  # of mixing, in that fit
    _evidence_x: Floats | None = None  # where the evidence was last found on these cells, with its residuals
    _evidence_weights: Floats  # of the penalty, then
    _inflation: float | None = None  # as it was found on larger cells
    _rounds = ROUNDS

    @property
    def _penalty(self) -> Quadratic:
        assert isinstance(self.surface.objective.penalty, Quadratic)
        return self.surface.objective.penalty

    @property
    def _large(self) -> bool:
        """Whether it has too many plumes for an exact Hessian, or for a second start unless more are asked for."""
        return self.surface.objective.thinned

    def _choose_period_and_evenness(self) -> None:
        """A slow conditional fit does that on larger cells, chooses its stiffness there, and then goes on."""
        conditional, fine = self.surface.objective.conditional, self.model
        if not (conditional and conditional.recaptures.plume_months * fine.grid.size > SLOW and can_coarsen(fine)):
            super()._choose_period_and_evenness()
            return
        steps = self.surface.objective.steps or 0
        self._change_model(coarsened(fine), self.best.x, (steps + 1) // 2)
        try:
            super()._choose_period_and_evenness()
            self._adopt(self._choose_stiffness())
        finally:  # a fit that is stopped gives its best so far, on its own cells
            options = replace(fine.options, mixing_months=self.model.options.mixing_months)
            self._change_model(replace(fine, parameters=self.model.parameters, options=options), self.best.x, steps)
        assert self._evidence
        self.stage, self._rounds, self._inflation = "Searching on the study's own cells", 1, self._evidence.inflation
        self._evidence_x = None
        self._choose_evenness()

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

    def _search(self) -> Search:
        return Search(self.surface, self.best, self._record, self.threads, steady=self._large)

    def _trial(self) -> Search:
        search = self._search()
        if self._curvature is None:
            if self.surface.objective.counts:
                search.descend(~self.unknowns.moving, 0.5, EVALUATIONS)
            self.plain = search.best.x
        elif self._large and self._period != self.model.options.mixing_months:
            self._start_from(self._find_evidence(inflation=1.0))  # which costs less than the gradients that it saves
        self._period = self.model.options.mixing_months
        return self._go_on(search, ROUGH_TOLERANCE)

    def _go_on(self, search: Search, tolerance: float) -> Search:
        tolerance = LARGE_ROUGH_TOLERANCE if self._large else tolerance
        search.descend(self.everything, tolerance, EVALUATIONS, self._curvature)
        self._adopt(search)
        self._curvature = search.curvature
        return search

    def _leave_trials(self, start: Floats) -> None:
        """The search goes on from where they ended."""

    def _find_evidence(self, inflation: float | None = None) -> Evidence:
        evidence = super()._find_evidence(inflation)
        self._evidence_x, self._evidence_weights = None if inflation else self.best.x, self._penalty.weights
        if not self._large:  # or else what the last search learnt is better than the stand-ins
            self._start_from(evidence)
        return evidence

    def _start_from(self, evidence: Evidence) -> None:
        hessian = evidence.information + self.surface.penalty_hessian(self.best.x)
        self._curvature = hessian * np.outer(self.unknowns.strides, self.unknowns.strides)

    def _choose_stiffness(self) -> Search:
        self.stage = "Searching"
        search, first = self._trial(), self._penalty.weights
        self.stage = "Choosing the smoothness"
        if self._evidence_x is not self.best.x:
            self._find_evidence(self._inflation)
        for _ in range(self._rounds):
            before, sets = self._penalty.weights, self.unknowns.sets()
            if (self._evidence_weights > LOOSER * before).any() and not self._large:
                self._evidence = None  # the directions that count may have changed too
                self._find_evidence()
            matrices = [sets @ matrix @ sets.T for matrix in self._penalty.matrices]
            weights = self._wanted_weights(matrices, self.best.gradient * ~search.on_bounds(), first)
            if (weights != before).any():
                self._change_weights(self.model.with_movement(self.model.movement.with_stiffness(weights.tolist())))
                added = np.tensordot(weights - before, matrices, 1) * search.square
                self._curvature = added + self._curvature
                if (weights < before).any():
                    self._curvature = made_positive(self._curvature, self.everything)
            self._choose_evenness()
            search = self._go_on(self._search(), TOLERANCE)
            if np.abs(np.log(weights / before)).max() < np.log(SETTLED):
                break
        return search

    def _wanted_weights(self, matrices: list[Floats], gradient: Floats, first: Floats) -> Floats:
        assert self._evidence
        penalty, (information, inflation, *_) = self._penalty, self._evidence
        weights = choose_stiffness(matrices, penalty.weights, self.best.x, information, inflation, gradient)
        weights = np.maximum(weights, penalty.least)
        if inflation > MISFIT and assumes_even_fishing(self.model):
            weights = np.maximum(weights, penalty.weights)
        if (conditional := self.surface.objective.conditional) and conditional.patterns:
            weights = np.maximum(weights, first)  # or a rough drift and a steep fishery would cancel each other
        return weights

    def _finish(self, curvature: Floats | None, tested: bool) -> tuple[Search, NonConvergence | None]:
        if not self._large:
            return super()._finish(curvature, tested)
        self.stage = "Converging"
        surface = self.surface.fit_for(self.best.x)
        while True:  # the steps a month are held through each search, as every change of them costs two gradients
            search = Search(surface, self.best.x, self._record, self.threads, steady=True)
            settled = search.descend(self.everything, LARGE_TOLERANCE, LARGE_EVALUATIONS, curvature)
            self._adopt(search)
            if (surface := self.surface.fit_for(self.best.x)) is self.surface:
                break
            curvature = search.curvature
        assert self._evidence
        search.hessian = self._evidence.information + self.surface.penalty_hessian(search.best.x)
        return search, None if settled else NonConvergence(Cause.FALLING, ("the movement",), LARGE_TOLERANCE)

    def _approximate_hessian(self, x: Floats) -> ApproximateHessian | None:
        """Where the penalty gives nearly all the curvature, Fisher's information will do for the likelihood's."""
        moving, penalty = self.unknowns.moving, self.surface.penalty_hessian(x)
        if not self.surface.mixable(x)[moving].all():
            return None
        assert self._evidence
        information = self._evidence.information
        return ApproximateHessian(information + penalty, Directions.informed(information, penalty, moving, LEAST_SHARE))
