"""The objective over the vector of unknowns, in the form that the search needs."""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.fitting.mixing import Mixing
from tagsolver.fitting.objective import Objective
from tagsolver.fitting.rates import Rates
from tagsolver.fitting.unknowns import Unknowns
from tagsolver.likelihood.kinds import COUNTS
from tagsolver.model import Model
from tagsolver.run import Solver
from tagsolver.trajectory import trajectory
from tagsolver.unknown import Kind

NUDGE = 1e-6  # of a stride, for differences
WORTH_LEAVING = 1e-5  # what crossing the taper must promise to take off the objective
FAINTEST = 1e-9  # predicted returns below this carry no information


class TagSurface:
    def __init__(self, objective: Objective, unknowns: Unknowns) -> None:
        self.objective, self.unknowns = objective, unknowns
        self.lower, self.upper, self.strides = unknowns.lower, unknowns.upper, unknowns.strides
        self._penalty = objective.penalty.derivatives(unknowns.sets())

    def evaluate(self, x: Floats) -> tuple[float, Floats]:
        model = self.unknowns.model(x)
        score, gradient = self.objective.with_gradient(model)
        return score.objective, self.unknowns.gradient(x, gradient) + self._penalty.gradient(model.movement.values)

    def penalty_hessian(self, x: Floats) -> Floats:
        return self._penalty.hessian(self.unknowns.model(x).movement.values)

    def off_the_flat(self, x: Floats, free: Bools, within: float) -> Floats:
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

    def curvature(self, x: Floats, free: Bools) -> Floats:
        """A positive stand-in for the Hessian: the information in the pooled run, plus the penalty's."""
        sized = self.unknowns.of_kinds(Kind.SIZE)
        information = self.information(x, free & ~sized, [self.objective.model])
        return information + self.penalty_hessian(x) + np.diag(10.0 * sized)

    def information(self, x: Floats, free: Bools, units: list[Model]) -> Floats:
        """Fisher's expected information about the `free` unknowns in these units' returns."""
        objective, unknowns, rows = self.objective, self.unknowns, np.flatnonzero(free)
        sizes = Rates.of(unknowns.model(x).parameters).size
        nudges = NUDGE * self.strides * np.where(x + NUDGE * self.strides > self.upper, -1, 1)
        information = np.zeros((len(x), len(x)))

        def returns(x: Floats, unit: Model | Mixing) -> Floats:
            solver = Solver(unknowns.model(x), objective.steps)
            return unit.predicted(solver) if isinstance(unit, Mixing) else trajectory(solver.for_unit(unit)).predicted

        for unit in units:
            followed = Mixing(unit) if unit.options.mixing_months else unit
            predicted = returns(x, followed)
            counted = np.flatnonzero(predicted > FAINTEST)
            spread = np.sqrt(COUNTS[unit.options.likelihood](unit).variance(predicted, sizes)[counted])
            slopes = np.empty((len(rows), len(counted)))
            for slope, row in zip(slopes, rows, strict=True):
                objective.watch(0.0)
                moved = x.copy()
                moved[row] += nudges[row]
                change = returns(moved, followed) - predicted
                np.divide(change[counted], spread * nudges[row], out=slope)
            information[np.ix_(rows, rows)] += slopes @ slopes.T
        return information
