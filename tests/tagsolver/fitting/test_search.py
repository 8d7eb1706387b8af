from dataclasses import replace

import numpy as np
import pytest

from tagsolver.domain.options import Bounds, Estimated, Numerics
from tagsolver.fitting.fitter import Fitter, Strategy
from tagsolver.fitting.objective import Objective
from tagsolver.fitting.search import Cause, Point, Search, conclude
from tagsolver.run import Solver
from tagview.analyses.fit.advice import search_warnings, starts_agree, starts_lines
from tests.tagsolver.random_basins import random_basin


def fitter_of(model):
    return Fitter(model, Estimated(), Bounds(), Strategy(threads=1))


@pytest.mark.parametrize("seed", [*range(12), 24, 38, 42])  # the last three have a D of 0, and a drift near 0
def test_a_random_basin_ends_at_a_minimum_which_is_the_least_of_its_starts(seed):
    fitter = fitter_of(random_basin(seed))
    fitted, surface = fitter.run(), fitter.surface
    assert fitted.converged and min(fitted.starts) == fitted.score.objective
    assert Solver(fitted.model).steps <= fitted.steps
    best, axes = fitter.best, np.diag(surface.strides)
    for step in (*axes, *-axes):
        assert surface.point(np.clip(best.x + 1e-3 * step, surface.lower, surface.upper)).value > best.value - 1e-3


def test_every_start_is_scored_with_the_steps_that_it_needs():
    model = random_basin(0)
    fitter = fitter_of(replace(model, options=replace(model.options, steps=1)))
    first, fitted = fitter.surface.objective.steps, fitter.run()
    assert fitted.steps > first
    for value, end in zip(fitted.starts, fitter.ends, strict=True):
        there = fitter.unknowns.model(end.point.x)
        assert end.surface.objective.steps >= Solver(there).steps
        assert value == pytest.approx(Objective(model, 50).score(there).objective, abs=0.3)


@pytest.mark.parametrize("numerics", Numerics)
def test_no_search_gains_by_losing_returns(numerics):
    """Without the charge for them, a search of this basin under tagmove numerics loses over a hundred."""
    model = random_basin(34)
    fitted = fitter_of(replace(model, options=replace(model.options, numerics=numerics))).run()
    assert fitted.converged and fitted.dropped == 0 and not search_warnings(fitted)


class Crease:
    """|a + 2b| + (a - 2)² + (b - 1)² / 2 with the first term times 3, whose minimum is on the crease."""

    lower, upper, strides = np.full(2, -9.0), np.full(2, 9.0), np.ones(2)

    def __init__(self, false_slope=0.0):
        self.false_slope = false_slope

    def point(self, x):
        a, b = x
        slope = 3 * np.sign(a + 2 * b) * np.array([1, 2]) + [2 * (a - 2), b - 1 + self.false_slope]
        return Point(x, 3 * abs(a + 2 * b) + (a - 2) ** 2 + (b - 1) ** 2 / 2, slope)

    def fit_for(self, x):
        return self


def test_a_minimum_on_a_slanting_kink_is_found():
    search = Search(Crease(), np.array([3.0, 3.0]))
    assert conclude(search, ["a", "b"]) is None
    assert search.best.x == pytest.approx([14 / 9, -7 / 9], abs=0.01)


def test_a_slope_that_leads_nowhere_is_not_called_a_minimum():
    trouble = conclude(Search(Crease(false_slope=30.0), np.array([14 / 9, -7 / 9])), ["a", "b"])
    assert trouble.cause is Cause.ROUGH and trouble.names[0] == "b"


def test_the_words_on_starts():
    fitted = fitter_of(random_basin(18)).run()
    assert starts_agree(fitted) and "The starts agree" in starts_lines(fitted)[0] and not search_warnings(fitted)
    apart = replace(fitted, starts=[500.0, 512.5], start_mortalities=[fitted.estimates[0].value, 0.4])
    for words in ("disagree by up to 12.5", "only 1 of 2", "to 0.4, which goes outside", "more starts, or smooth"):
        assert words in starts_lines(apart)[0]
    assert starts_agree(apart) is False and starts_agree(replace(fitted, starts=[1.0])) is None
