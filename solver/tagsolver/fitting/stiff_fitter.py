"""Fitting a movement whose stiffness is chosen from the data."""

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.fitting.fitter import EVALUATIONS, Fitter, Strategy, Watch
from tagsolver.fitting.recaptures import assumes_even_fishing
from tagsolver.fitting.search import Point, Search
from tagsolver.fitting.sensitivity import score_spread
from tagsolver.fitting.stiffness import RIDGE, RUNG, choose_stiffness
from tagsolver.fitting.unknowns import Unknowns
from tagsolver.model import Model
from tagsolver.movement.quadratic import Quadratic, Stiff
from tagsolver.options import Bounds, Estimated
from tagsolver.threads import in_threads

ROUNDS = 4  # of choosing, at most
SETTLED = 1.01 * RUNG  # a factor on the weights that is not worth another round
TOLERANCE = 0.005
# Counts that vary this many times too much show that fishing is not even. Rougher movement would mimic the fishery.
MISFIT = 3.0


class StiffFitter(Fitter):
    """The stiffness is chosen once, so that every start minimises the same objective."""

    def _try_starts(self) -> Floats | None:
        search = self._choose_stiffness()
        if not self.unknowns.moving.any():
            return self._choose([search])
        first, strides, curvature = search.best.x, self.unknowns.strides, search.curvature

        def start(number: int) -> Search:
            scatter = np.random.default_rng([self.strategy.seed, number]).normal(size=len(first)) * strides
            x = np.where(self.unknowns.moving, self.plain + scatter, self.plain)
            other = Search(self.surface, np.clip(x, self.unknowns.lower, self.unknowns.upper), self._record)
            other.descend(self.everything, TOLERANCE, EVALUATIONS, curvature)
            return other

        self.stage = "Searching from other starts"
        ends = [search, *in_threads(start, range(1, self.strategy.starts), self.threads)]
        return self._choose(ends)

    def _choose_stiffness(self) -> Search:
        self.stage = "Searching"
        search = Search(self.surface, self.best.x, self._record, self.threads)
        search.descend(~self.unknowns.moving, 0.5, EVALUATIONS)
        self.plain = search.best.x
        search.descend(self.everything, TOLERANCE, EVALUATIONS)
        for _ in range(ROUNDS):
            self.stage = "Choosing the smoothness"
            self._adopt(search)
            x, penalty, sets = search.best.x, self.surface.objective.penalty, self.unknowns.sets()
            assert isinstance(penalty, Quadratic)
            information, inflation = self._evidence(x)
            matrices = [sets @ matrix @ sets.T for matrix in penalty.matrices]
            weights = np.maximum(choose_stiffness(matrices, penalty.weights, x, information, inflation), penalty.least)
            if inflation > MISFIT and assumes_even_fishing(self.model):
                weights = np.maximum(weights, penalty.weights)
            change = np.abs(np.log(weights / penalty.weights)).max()
            if change > 1e-9:
                self._stiffen(x, weights)
                search = Search(self.surface, x, self._record)
            search.descend(
                self.everything, TOLERANCE, EVALUATIONS, (information + self.surface.penalty_hessian(x)) * search.square
            )
            if change < np.log(SETTLED):
                break
        return search

    def _evidence(self, x: Floats) -> tuple[Floats, float]:
        """The information in the counts, and how many times more their gradient varies than that says."""
        surface = self.surface
        parts = list(surface.sensitivities(x, self.everything, [self.model], self.threads))
        information = parts[0].information + surface.size_curvature()
        inverse = np.linalg.inv(information + surface.penalty_hessian(x) + RIDGE * np.eye(len(x)))
        found, expected = ((inverse * each).sum() for each in (score_spread(parts, self.model.grid), information))
        return information, max(1.0, float(found / expected))

    def _stiffen(self, x: Floats, weights: Floats) -> None:
        movement = self.model.movement
        assert isinstance(movement, Stiff)
        with self.lock:
            self.model = self.model.with_movement(movement.with_stiffness(weights.tolist()))
            self.unknowns = Unknowns(self.model, self.estimated, self.bounds)
            self.best = Point(x, np.inf, np.zeros(len(x)))
        self.surface = self._surface(self.surface.objective.steps or 0)


def fitter_for(
    model: Model, estimated: Estimated, bounds: Bounds, strategy: Strategy, watch: Watch = lambda step: None
) -> Fitter:
    kind = StiffFitter if isinstance(model.movement, Stiff) and model.movement.adjustable else Fitter
    return kind(model, estimated, bounds, strategy, watch)
