"""What a fit minimises: the negative log likelihood of the returns, plus penalties."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.errors import Progress, unwatched
from tagsolver.fields import regional_values
from tagsolver.fitting.adjoint import Adjoint, Gradient, Trajectory
from tagsolver.fitting.curvature import curvature_matrices
from tagsolver.fitting.likelihood import Counts
from tagsolver.model import Model
from tagsolver.options import Likelihood
from tagsolver.parameters import Parameters
from tagsolver.run import Solver

TAG_PENALTY_UNIT = 1e-8


class Score(NamedTuple):
    likelihood: float  # its negative logarithm
    curvature: float
    density: float  # the penalties on negative cells and on the square of density
    left_out: float  # returns that have effort but do not count, because no tags that are followed are there

    @property
    def objective(self) -> float:
        return self.likelihood + self.curvature + self.density


def trajectory(solver: Solver, unit: Model) -> Trajectory:
    """Run one of the units of the solver's model."""
    solver = solver.for_unit(replace(unit, parameters=solver.model.parameters))
    densities = np.empty((len(unit.months), *unit.grid.shape))
    predicted, exposures = solver.whole(densities)
    return Trajectory(solver, densities, exposures, unit.effort.within(unit.months), predicted)


class Objective:
    """A model's objective as a function of its parameters. With `steps` the steps a month are held at that."""

    def __init__(self, model: Model, steps: int | None = None, watch: Progress = unwatched) -> None:
        self.model, self.steps, self.watch = model, steps, watch
        self.units = model.units(model.options.pooling)
        self.counts = [Counts(unit.observed()[unit.effort.within(unit.months)], model.options) for unit in self.units]
        self.unmatched = max(float(model.observed().sum() - sum(counts.counts.sum() for counts in self.counts)), 0.0)
        self.curvature = curvature_matrices(model, [unit.months for unit in self.units])

    def solver(self, parameters: Parameters) -> Solver:
        return Solver(replace(self.model, parameters=parameters), self.steps)

    def sizes(self, parameters: Parameters, records: slice) -> Floats | None:
        if self.model.options.likelihood is Likelihood.POISSON:
            return None
        return np.array([fleet.size for fleet in parameters.fleets])[self.model.effort.fleet[records]]

    def score(self, parameters: Parameters) -> Score:
        return self._score(self.solver(parameters), None, np.zeros(0))

    def with_gradient(self, parameters: Parameters) -> tuple[Score, Gradient]:
        """The gradient leaves out the curvature penalty, which is smooth in the root of D but not in D."""
        solver = self.solver(parameters)
        adjoint, by_size = Adjoint(solver), np.zeros(len(parameters.fleets))
        return self._score(solver, adjoint, by_size), adjoint.gradient(by_size)

    def _runs(self, solver: Solver) -> Iterator[tuple[Trajectory, Counts]]:
        for index, (unit, counts) in enumerate(zip(self.units, self.counts, strict=True)):
            self.watch(index / len(self.units))
            yield trajectory(solver, unit), counts

    def _score(self, solver: Solver, adjoint: Adjoint | None, by_size: Floats) -> Score:
        parameters, weight = solver.model.parameters, self.model.options.tag_penalty * TAG_PENALTY_UNIT
        likelihood, density, left_out = 0.0, 0.0, self.unmatched
        for run, counts in self._runs(solver):
            terms = counts.terms(run.predicted, self.sizes(parameters, run.records))
            weighted = np.minimum(run.frames, 0)
            if weight:
                weighted += weight * run.frames
            likelihood, left_out = likelihood + terms.value, left_out + terms.left_out
            density += float(np.einsum("ijk,ijk", weighted, run.frames))
            if adjoint is not None:
                weighted *= 2
                adjoint.add(run, terms.by_predicted, weighted)
                if terms.by_size is not None:
                    by_size += sum_by(self.model.effort.fleet[run.records], terms.by_size, len(by_size))
        fields = penalised_fields(solver.model)
        return Score(likelihood, float(np.einsum("sfa,sfab,sfb", fields, self.curvature, fields)), density, left_out)


def penalised_fields(model: Model) -> Floats:
    """The g of `curvature_matrices`, as [season, field, region]."""
    fields = np.stack([regional_values(model, season) for season in range(len(model.parameters.seasons))])
    fields[:, 2:] = np.sqrt(fields[:, 2:])
    return fields
