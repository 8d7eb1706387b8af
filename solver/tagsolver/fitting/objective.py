"""What a fit minimises: the negative log likelihood of the returns, plus penalties."""

from functools import partial
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import Progress, unwatched
from tagsolver.fitting.adjoint import Adjoint, Gradient
from tagsolver.fitting.conditional import Conditional, movement_alone
from tagsolver.fitting.mixing import Mixing, check_mixing
from tagsolver.fitting.rates import Rates
from tagsolver.fitting.recaptures import Use, counts_by_use
from tagsolver.likelihood import Counts, Terms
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
    mixing: float = 0.0  # those that do not count because they came in the mixing period
    no_cohort: float = 0.0  # and because, with such a period, they name no cohort

    @property
    def objective(self) -> float:
        return self.likelihood + self.curvature + self.density


def _terms(unit: Model, counts: Counts, sizes: Floats, predicted: Floats) -> Terms:
    """A held-out record is shown to the likelihood as one where nothing is predicted and nothing came back."""
    terms = counts.terms(unit.seen(predicted), sizes)
    return terms._replace(by_predicted=unit.seen(terms.by_predicted))


class Objective:
    """It scores this model with any parameters. With `steps` the steps a month are held at that."""

    def __init__(self, model: Model, steps: int | None = None, watch: Progress = unwatched) -> None:
        self.model, self.steps, self.watch = model, steps, watch
        self.conditional = Conditional(model, watch) if model.options.conditional else None
        self.units = [model] if self.conditional else model.units(model.options.pooling)
        check_mixing(model.options)
        self.mixings = list(map(Mixing, self.units)) if model.options.mixing_months else []
        self.set_aside = sum((m.early for m in self.mixings), 0.0), sum((m.nameless for m in self.mixings), 0.0)
        self.counts = list(map(COUNTS[model.options.likelihood], [m.compared for m in self.mixings] or self.units))
        in_units = sum(counts.counts.sum() for counts in self.counts) + sum(self.set_aside)
        self.unmatched = max(float(model.observed_in_fit().sum() - in_units), 0.0)
        if self.conditional:
            by_use = counts_by_use(model).tolist()
            self.unmatched, self.set_aside = by_use[Use.NO_TAGS], (by_use[Use.MIXING], by_use[Use.NO_COHORT])
        self.penalty = model.movement.penalty(model, [unit.months for unit in self.units])

    def solver(self, model: Model) -> Solver:
        return Solver(movement_alone(model) if self.conditional else model, self.steps)

    def score(self, model: Model) -> Score:
        return self._score(self.solver(model), None)

    def with_gradient(self, model: Model) -> tuple[Score, Gradient]:
        """The gradient leaves out the movement's penalty, which need only be smooth on the unknowns' scales."""
        solver = self.solver(model)
        adjoint = Adjoint(solver)
        return self._score(solver, adjoint), adjoint.gradient()

    def _score(self, solver: Solver, adjoint: Adjoint | None) -> Score:
        if self.conditional:
            likelihood, strays = self.conditional.score(solver, adjoint)
            penalty = self.penalty.value(solver.model.movement.values)
            return Score(likelihood, penalty, 0.0, self.unmatched + strays, *self.set_aside)
        sizes = Rates.of(solver.model.parameters).size
        likelihood, density, left_out = 0.0, 0.0, self.unmatched
        for index, (unit, counts) in enumerate(zip(self.units, self.counts, strict=True)):
            self.watch(index / len(self.units))
            if self.mixings:
                terms_of = partial(_terms, unit, counts, sizes)
                terms, penalty = self.mixings[index].score(solver, terms_of, self._density_penalty, adjoint)
            else:
                run = trajectory(solver.for_unit(unit))
                terms, (penalty, weighted) = (
                    _terms(unit, counts, sizes, run.predicted),
                    self._density_penalty(run.densities),
                )
                if adjoint is not None:
                    weighted *= 2
                    adjoint.add(run, terms, weighted)
            likelihood, density, left_out = likelihood + terms.value, density + penalty, left_out + terms.left_out
        return Score(likelihood, self.penalty.value(solver.model.movement.values), density, left_out, *self.set_aside)

    def _density_penalty(self, densities: Floats) -> tuple[float, Floats]:
        """Its value, and half its gradient."""
        weighted = np.minimum(densities, 0)
        if weight := self.model.options.tag_penalty * TAG_PENALTY_UNIT:
            weighted += weight * densities
        return float(np.einsum("ijk,ijk", weighted, densities)), weighted
