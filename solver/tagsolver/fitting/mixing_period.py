"""Finding the mixing period: the shortest after which the next months' returns agree with the model.

Each month of liberty gets a factor on its predicted returns, and a score test asks whether that is 1.
"""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.fitting.mixing import Followed
from tagsolver.fitting.sensitivity import Evidence
from tagsolver.likelihood.kinds import COUNTS
from tagsolver.model import Model
from tagsolver.options import Pooling
from tagsolver.run import Solver
from tagsolver.trajectory import trajectory

LONGEST = 6  # months
LEAST_KEPT = 0.2  # of the returns, that a period must leave
SIGNIFICANT, MATERIAL = 2.5, 0.15  # a factor must differ from 1 by so many standard errors, and by so much


def with_period(model: Model, months: int) -> Model:
    return replace(model, options=replace(model.options, mixing_months=months))


def _by_age(model: Model, steps: int, ages: range) -> Floats:
    """[age, effort record]: the returns that are predicted from tags released so many calendar months before."""
    solver, predicted = Solver(model, steps), np.zeros((len(ages), len(model.effort)))
    for unit in replace(model, follow=ages[-1]).units(Pooling.MONTHLY):
        run = trajectory(solver.for_unit(unit))
        for own, age in zip(predicted, ages, strict=True):
            own[run.records] += run.predicted * (model.effort.month[run.records] == unit.months.start + age)
    return predicted[:, model.effort.within(model.months)]


def _disagrees(factors: Floats, evidence: Evidence) -> bool:
    """Whether the last of these factors is not 1, where the others and the fit's own unknowns are free too."""
    shared = factors @ evidence.counts.slopes.T
    information = factors @ factors.T - shared @ evidence.covariance @ shared.T
    inverse = np.linalg.inv(information + 1e-9 * np.eye(len(factors)))
    excess = abs(float(inverse[-1] @ factors @ evidence.counts.residuals))
    return excess > MATERIAL and excess**2 > SIGNIFICANT**2 * evidence.inflation * inverse[-1, -1]


def period_wanted(fitted: Model, steps: int, evidence: Evidence) -> int:
    """The fit's own period if it will do, or else a longer one to try.

    Two months are judged, since a release late in its month says little in the first.
    """
    period, counts = fitted.options.mixing_months, COUNTS[fitted.options.likelihood](Followed(fitted).compared)
    young = [counts.expected(each) for each in _by_age(fitted, steps, range(period, period + 2))]
    factors = np.array(young)[:, evidence.counts.rows] / evidence.counts.spread
    wanted = period + (2 if _disagrees(factors, evidence) else _disagrees(factors[:1], evidence))
    enough = LEAST_KEPT * fitted.observed_in_fit().sum()
    for months in range(min(wanted, LONGEST), period, -1):
        if Followed(with_period(fitted, months)).compared.observed_in_fit().sum() >= enough:
            return months
    return period
