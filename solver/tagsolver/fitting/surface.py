"""The objective over the vector of unknowns, in the form that the search needs."""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.fitting.likelihood import variance
from tagsolver.fitting.objective import Objective, penalised_fields, trajectory
from tagsolver.fitting.unknowns import Kind, Unknowns
from tagsolver.model import Model
from tagsolver.months import DAYS_PER_MONTH

NUDGE = 1e-6  # of a stride, for differences
WORTH_LEAVING = 1e-5  # what crossing the taper must promise to take off the objective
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

    def off_the_flat(self, x: Floats, free: Bools, within: float) -> Floats:
        """Move drifts out of the taper, downhill, if they are `within` this share of its width from zero.

        The taper makes the objective flat where a drift is zero, so a search cannot leave there by itself.
        """
        model, kinds = self.objective.model, [item.kind for item in self.unknowns.items]
        sizes = {Kind.U: model.grid.dx, Kind.V: model.grid.dy}
        width = np.array([sizes.get(kind, 0.0) for kind in kinds]) * model.options.taper / (100 * DAYS_PER_MONTH)
        stuck = free & (np.abs(x) < within * width)
        if not stuck.any():
            return x
        untapered = Objective(replace(model, options=replace(model.options, taper=0)), self.objective.steps)
        slope = self.unknowns.gradient(x, untapered.with_gradient(self.unknowns.parameters(x))[1])
        stuck &= np.abs(slope * width) > WORTH_LEAVING
        return np.where(stuck, np.clip(-np.sign(slope) * width, self.lower, self.upper), x) if stuck.any() else x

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
