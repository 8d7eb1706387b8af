"""What a fit minimises: the negative log likelihood of the returns, plus penalties."""

from typing import NamedTuple

import numpy as np

from tagsolver.errors import Progress, unwatched
from tagsolver.fitting.adjoint import Adjoint, Gradient
from tagsolver.fitting.rates import Rates
from tagsolver.likelihood.kinds import COUNTS
from tagsolver.model import Model
from tagsolver.run import Solver
from tagsolver.trajectory import trajectory

TAG_PENALTY_UNIT = 1e-8


class Score(NamedTuple):
    likelihood: float  # its negative logarithm
    curvature: float  # the movement's own penalty
    density: float  # the penalties on negative cells and on the square of density
    left_out: float  # returns that have effort but do not count, because no tags that are followed are there

    @property
    def objective(self) -> float:
        return self.likelihood + self.curvature + self.density


class Objective:
    """It scores this model with any parameters. With `steps` the steps a month are held at that."""

    def __init__(self, model: Model, steps: int | None = None, watch: Progress = unwatched) -> None:
        self.model, self.steps, self.watch = model, steps, watch
        self.units = model.units(model.options.pooling)
        self.counts = list(map(COUNTS[model.options.likelihood], self.units))
        self.unmatched = max(float(model.observed().sum() - sum(counts.counts.sum() for counts in self.counts)), 0.0)
        self.penalty = model.movement.penalty(model, [unit.months for unit in self.units])

    def score(self, model: Model) -> Score:
        return self._score(Solver(model, self.steps), None)

    def with_gradient(self, model: Model) -> tuple[Score, Gradient]:
        """The gradient leaves out the movement's penalty, which need only be smooth on the unknowns' scales."""
        solver = Solver(model, self.steps)
        adjoint = Adjoint(solver)
        return self._score(solver, adjoint), adjoint.gradient()

    def _score(self, solver: Solver, adjoint: Adjoint | None) -> Score:
        sizes, weight = Rates.of(solver.model.parameters).size, self.model.options.tag_penalty * TAG_PENALTY_UNIT
        likelihood, density, left_out = 0.0, 0.0, self.unmatched
        for index, (unit, counts) in enumerate(zip(self.units, self.counts, strict=True)):
            self.watch(index / len(self.units))
            run = trajectory(solver.for_unit(unit))
            terms = counts.terms(run.predicted, sizes)
            weighted = np.minimum(run.densities, 0)
            if weight:
                weighted += weight * run.densities
            likelihood, left_out = likelihood + terms.value, left_out + terms.left_out
            density += float(np.einsum("ijk,ijk", weighted, run.densities))
            if adjoint is not None:
                weighted *= 2
                adjoint.add(run, terms, weighted)
        return Score(likelihood, self.penalty.value(solver.model.movement.values), density, left_out)
