"""The objective over the vector of unknowns, in the form that the search needs."""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.fitting.likelihood import variance
from tagsolver.fitting.objective import Objective, penalised_fields, trajectory
from tagsolver.fitting.unknowns import Kind, Unknowns
from tagsolver.model import Model

NUDGE = 1e-6  # of a stride, for differences
FAINTEST = 1e-9  # predicted returns below this carry no information


class TagSurface:
    def __init__(self, objective: Objective, unknowns: Unknowns) -> None:
        self.objective, self.unknowns = objective, unknowns
        self.lower, self.upper, self.strides = unknowns.lower, unknowns.upper, unknowns.strides
        sets = unknowns.in_fields()
        self._penalty_slopes = 2 * np.einsum("nsfa,sfab->nsfb", sets, objective.curvature).reshape(len(sets), -1)
        self.penalty_hessian = self._penalty_slopes @ sets.reshape(len(sets), -1).T

    def evaluate(self, x: Floats) -> tuple[float, Floats]:
        parameters = self.unknowns.parameters(x)
        score, gradient = self.objective.with_gradient(parameters)
        fields = penalised_fields(replace(self.objective.model, parameters=parameters))
        return score.objective, self.unknowns.gradient(x, gradient) + self._penalty_slopes @ fields.ravel()

    def curvature(self, x: Floats, free: Bools) -> Floats:
        """A positive stand-in for the Hessian: the information in the pooled run, plus the penalty's."""
        sized = np.array([item.kind is Kind.SIZE for item in self.unknowns.items])
        return self.information(x, free & ~sized, [self.objective.model]) + self.penalty_hessian + np.diag(10.0 * sized)

    def information(self, x: Floats, free: Bools, units: list[Model]) -> Floats:
        """Fisher's expected information about the `free` unknowns in these units' returns."""
        objective, unknowns, rows = self.objective, self.unknowns, np.flatnonzero(free)
        parameters = unknowns.parameters(x)
        nudges = NUDGE * self.strides * np.where(x + NUDGE * self.strides > self.upper, -1, 1)
        information = np.zeros((len(x), len(x)))
        for unit in units:
            run = trajectory(objective.solver(parameters), unit)
            counted = np.flatnonzero(run.predicted > FAINTEST)
            spread = np.sqrt(variance(run.predicted, objective.sizes(parameters, run.records), unit.options)[counted])
            slopes = np.empty((len(rows), len(counted)))
            for slope, row in zip(slopes, rows, strict=True):
                objective.watch(0.0)
                moved = x.copy()
                moved[row] += nudges[row]
                change = trajectory(objective.solver(unknowns.parameters(moved)), unit).predicted - run.predicted
                np.divide(change[counted], spread * nudges[row], out=slope)
            information[np.ix_(rows, rows)] += slopes @ slopes.T
        return information
