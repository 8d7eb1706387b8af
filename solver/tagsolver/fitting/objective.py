"""What a fit minimises: the negative log likelihood of the returns, plus penalties."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import Progress, unwatched
from tagsolver.fitting.adjoint import Adjoint, Gradient
from tagsolver.fitting.conditional import Conditional, solver_of
from tagsolver.fitting.mixing import FollowedUnit, check_mixing
from tagsolver.fitting.rates import Rates, misplaced_penalty
from tagsolver.fitting.recaptures import Use, counts_by_use
from tagsolver.likelihood.kinds import COUNTS
from tagsolver.model import UNCOUNTED, Model
from tagsolver.run import Solver
from tagsolver.trajectory import Trajectory

TAG_PENALTY_UNIT = 1e-8


class Score(NamedTuple):
    likelihood: float  # its negative logarithm
    curvature: float  # the penalties on the movement, the misplaced share and estimated fishing
    density: float  # the penalties on negative cells and on the square of density
    left_out: float  # returns that have effort but do not count, because no tags that are followed are there
    mixing: float = 0.0  # those that do not count because they came in the mixing period
    no_cohort: float = 0.0  # and because, with such a period, they name no cohort

    @property
    def objective(self) -> float:
        return self.likelihood + self.curvature + self.density


def _countable(model: Model) -> float:
    return float(model.fitted_returns.count[model.fitted_returns.record != UNCOUNTED].sum())


class Objective:
    """It scores this model with any parameters. With `steps` the steps a month are held at that."""

    def __init__(self, model: Model, steps: int | None = None, watch: Progress = unwatched, threads: int = 1) -> None:
        self.model, self.steps, self.watch, self.threads = model, steps, watch, threads
        self.conditional = Conditional(model, watch) if model.options.conditional else None
        self.units = [model] if self.conditional else model.units(model.options.pooling)
        check_mixing(model.options)
        self.followed = [] if self.conditional else list(map(FollowedUnit, self.units))
        self.set_aside = sum((f.early for f in self.followed), 0.0), sum((f.nameless for f in self.followed), 0.0)
        self.counts = [COUNTS[model.options.likelihood](each.compared) for each in self.followed]
        in_units = sum(_countable(each.compared) for each in self.followed) + sum(self.set_aside)
        self.unmatched = max(_countable(model) - in_units, 0.0)
        if self.conditional:
            by_use = counts_by_use(model).tolist()
            self.unmatched, self.set_aside = by_use[Use.NO_TAGS], (by_use[Use.MIXING], by_use[Use.NO_COHORT])
        without_effort = self.conditional and self.conditional.patterns
        penalty = model.movement.penalty_without_effort if without_effort else model.movement.penalty
        self.penalty = penalty(model, [unit.months for unit in self.units])

    @cached_property
    def stand_ins(self) -> Conditional | None:
        """Of a conditional fit: what Fisher's information is found from, which is its own plumes if they are few."""
        if self.conditional and (few := Conditional(self.model, self.watch, stand_ins=True)).recaptures.thinned:
            return few
        return self.conditional

    def solver(self, model: Model) -> Solver:
        return (solver_of if self.conditional else Solver)(model, self.steps)

    def score(self, model: Model) -> Score:
        return self._score(self.solver(model), None)

    def with_gradient(self, model: Model) -> tuple[Score, Gradient]:
        """The gradient leaves out the movement's penalty, which need only be smooth on the unknowns' scales."""
        solver = self.solver(model)
        adjoint = Adjoint(solver)
        return self._score(solver, adjoint), adjoint.gradient()

    def _score(self, solver: Solver, adjoint: Adjoint | None) -> Score:
        prior, by_misplaced = misplaced_penalty(solver.model)
        penalties = self.penalty.value(solver.model.movement.values) + prior
        if adjoint is not None:
            adjoint.by_misplaced += by_misplaced
        if self.conditional:
            likelihood, of_fishing, strays = self.conditional.score(solver, adjoint, self.threads)
            return Score(likelihood, penalties + of_fishing, 0.0, self.unmatched + strays, *self.set_aside)
        sizes = Rates.of(solver.model.parameters).size
        likelihood, density, left_out = 0.0, 0.0, self.unmatched
        for index, (unit, counts) in enumerate(zip(self.followed, self.counts, strict=True)):
            self.watch(index / len(self.units))
            run, carry_back = unit.follow(solver)
            terms, (penalty, weighted) = counts.score(run.predicted, sizes), self._density_penalty(run)
            if adjoint is not None:
                weighted *= 2
                carry_back(adjoint, terms, weighted)
            likelihood, density, left_out = likelihood + terms.value, density + penalty, left_out + terms.left_out
        return Score(likelihood, penalties, density, left_out, *self.set_aside)

    def _density_penalty(self, run: Trajectory) -> tuple[float, Floats]:
        """Its value, and half its gradient with respect to the run's states."""
        states, transport, weight = run.states, run.transport, self.model.options.tag_penalty * TAG_PENALTY_UNIT
        if transport.flux.weighted and not weight:  # no density is negative
            return 0.0, np.zeros_like(states)
        if transport.mesh.factor > 1:  # such a model is only scored
            states = transport.mesh.coarse(states)
        weighted = np.minimum(states, 0)
        if weight:
            weighted += weight * states
            weighted[~run.legs.opens] = 0
        return float(np.einsum("ijk,ijk", weighted, states)), weighted
