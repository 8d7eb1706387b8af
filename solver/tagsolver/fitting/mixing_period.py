"""Finding the mixing period: the shortest after which the next months' returns agree with the model.

Each month of liberty gets a factor on its predicted returns, and a score test asks whether that is 1. A conditional
fit predicts no numbers, so there the factor is on how far the returns have spread.
"""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.fitting.mixing import FollowedUnit
from tagsolver.fitting.recaptures import Use, counts_by_use
from tagsolver.fitting.sensitivity import AgeFactors, Evidence
from tagsolver.likelihood.kinds import COUNTS
from tagsolver.model import Model
from tagsolver.options import Pooling
from tagsolver.run import Solver

LONGEST, LONGEST_CONDITIONAL = 6, 2  # months; later returns alone would hardly tell D from the fishing
LEAST_KEPT = 0.2  # of the returns, that a period must leave
SIGNIFICANT, MATERIAL = 2.5, 0.15  # a factor must differ from 1 by so many standard errors, and by so much


def with_period(model: Model, months: int) -> Model:
    return replace(model, options=replace(model.options, mixing_months=months))


def _by_age(model: Model, steps: int, ages: range) -> Floats:
    """[age, effort record]: the returns that are predicted from tags released so many calendar months before."""
    solver, predicted = Solver(model, steps), np.zeros((len(ages), len(model.effort)))
    for unit in replace(model, follow=ages[-1]).units(Pooling.MONTHLY):
        run = solver.for_unit(unit).run()
        for own, age in zip(predicted, ages, strict=True):
            own[run.records] += run.predicted * (model.effort.month[run.records] == unit.months.start + age)
    return predicted[:, model.effort.within(model.months)]


def _early(fitted: Model, steps: int, evidence: Evidence) -> AgeFactors:
    period, counts = fitted.options.mixing_months, COUNTS[fitted.options.likelihood](FollowedUnit(fitted).compared)
    young = [counts.expected(each) for each in _by_age(fitted, steps, range(period, period + 2))]
    slopes = np.array(young)[:, evidence.counts.rows] / evidence.counts.spread
    return AgeFactors(slopes @ evidence.counts.residuals, slopes @ slopes.T, slopes @ evidence.counts.slopes.T)


def _disagrees(early: AgeFactors, count: int, evidence: Evidence) -> bool:
    """Whether the last of so many factors is not 1, where any before it and the fit's own unknowns are free too."""
    information = (early.information - early.shared @ evidence.covariance @ early.shared.T)[:count, :count]
    inverse = np.linalg.inv(information + 1e-9 * np.eye(count))
    excess = abs(float(inverse[-1] @ early.score[:count]))
    return excess > MATERIAL and excess**2 > SIGNIFICANT**2 * evidence.inflation * inverse[-1, -1]


def _kept(model: Model) -> float:
    if model.options.conditional:
        return float(counts_by_use(model)[Use.USED])
    return float(FollowedUnit(model).compared.observed_in_fit().sum())


def period_wanted(fitted: Model, steps: int, evidence: Evidence) -> int:
    """The fit's own period if it will do, or else a longer one to try.

    Two months are judged, since a release late in its month says little in the first.
    """
    period, early = fitted.options.mixing_months, evidence.counts.early or _early(fitted, steps, evidence)
    wanted = period + next((months for months in (2, 1) if _disagrees(early, months, evidence)), 0)
    wanted = min(wanted, LONGEST_CONDITIONAL if fitted.options.conditional else LONGEST)
    longer, enough = range(wanted, period, -1), LEAST_KEPT * _kept(with_period(fitted, 0))
    return next((months for months in longer if _kept(with_period(fitted, months)) >= enough), period)
