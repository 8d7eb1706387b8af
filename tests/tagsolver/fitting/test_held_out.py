"""Held-out records, the folds, their score, and quantile residuals."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tagsolver.domain.events import Returns
from tagsolver.domain.options import Bounds, Estimated, Likelihood, Numerics, Pooling
from tagsolver.fitting.cross_validation import (
    FOLDS,
    blocks_and_folds,
    error_of_difference,
    score_fold,
    squares_of,
    with_neutral_start,
)
from tagsolver.fitting.fitter import Strategy
from tagsolver.fitting.objective import Objective, TagSurface, Unknowns
from tagsolver.fitting.residuals import (
    Compared,
    best_size,
    compared,
    negative_log_chances,
    quantile_residuals,
    residuals_of,
)
from tagsolver.fitting.stiff_fitter import fitter_for
from tagsolver.movement.regions import Motion, Season
from tagview.analyses.fit.cross_validation import plain_model
from tests.support import ocean
from tests.tagsolver.fitting.test_conditional import basin, chances, with_returns

ONE = Strategy(starts=1, threads=1)


def held(model, fold=0):
    return replace(model, held_out=blocks_and_folds(model, 0)[1] == fold)


def with_other_secrets(model, after=0):
    """Seven times the returns wherever they are held out, but for those in the months of mixing."""
    returns, releases = model.returns, model.releases
    mixing = np.isin(returns.month, releases.month[:, None] + np.arange(after))
    hidden = (returns.record >= 0) & model.held_out[returns.record] & ~mixing
    assert hidden.any()
    return replace(model, returns=replace(returns, count=returns.count * np.where(hidden, 7, 1)))


def surface_of(model):
    return TagSurface(Objective(model), Unknowns(model, Estimated(), Bounds()))


@pytest.mark.parametrize("mixing", [0, 1])
@pytest.mark.parametrize("pooling", Pooling)
@pytest.mark.parametrize("likelihood", Likelihood)
def test_held_out_counts_reach_neither_the_likelihood_nor_the_information(strait, likelihood, pooling, mixing):
    study = strait.with_options(numerics=Numerics.CORRECTED)
    whole = study.with_options(likelihood=likelihood, pooling=pooling, mixing_months=mixing).model
    model = held(whole)
    one, other = surface_of(model), surface_of(with_other_secrets(model, mixing))
    x = one.unknowns.start
    np.testing.assert_equal(vars(one.point(x)), vars(other.point(x)))
    np.testing.assert_equal(
        vars(surface_of(whole).point(x)), vars(surface_of(replace(whole, held_out=model.held_out & False)).point(x))
    )
    rest, free = surface_of(replace(whole, held_out=~model.held_out)), np.arange(len(x)) < 2
    parts = [each.information(x, free, each.objective.units) for each in (one, rest, surface_of(whole))]
    np.testing.assert_allclose(parts[0] + parts[1], parts[2], rtol=1e-9)  # so held-out records still fish
    values = [each.objective.score(whole).likelihood for each in (one, rest, surface_of(whole))]
    assert values[0] + values[1] == pytest.approx(values[2], rel=1e-12)
    step = 1e-6 * (np.arange(len(x)) == 0)
    slope = (one.point(x + step).objective - one.point(x - step).objective) / 2e-6
    assert one.point(x).gradient[0] == pytest.approx(slope, rel=1e-5)


def test_a_fold_chooses_its_smoothness_without_the_held_out_counts(strait):
    model = held(plain_model(strait, "smooth").model)
    one, other = (
        fitter_for(with_neutral_start(each, Estimated(), Bounds()), Estimated(), Bounds(), ONE).minimum()[0].parameters
        for each in (model, with_other_secrets(model))
    )
    assert one == other and one.movement.stiffness != model.parameters.movement.stiffness


def test_a_fold_owes_nothing_to_an_earlier_fit(strait):
    fitted = fitter_for(strait.model, strait.estimated, strait.bounds, ONE).minimum()[0]
    one, other = (score_fold(each, strait.estimated, strait.bounds, ONE, 1) for each in (strait.model, fitted))
    assert fitted.parameters != strait.parameters
    np.testing.assert_equal(one, other)


def test_folds_are_whole_squares_dealt_anew_each_month(hawaii):
    model = hawaii.model
    (blocks, folds), squares = blocks_and_folds(model, 0), squares_of(model)
    lon, lat = model.grid.centre(model.effort.cell)
    keys = np.column_stack([model.effort.month, lon // squares.side, lat // squares.side])[blocks >= 0]
    dealt = np.unique(np.column_stack([keys, folds[blocks >= 0]]), axis=0)
    assert len(dealt) == len(np.unique(keys, axis=0)) == len(np.unique(blocks[blocks >= 0]))
    assert stats.chisquare(np.bincount(dealt[:, 3].astype(int), minlength=FOLDS)).pvalue > 0.001
    assert len(np.unique(dealt[:, 1:], axis=0)) > 2 * len(np.unique(dealt[:, 1:3], axis=0))
    assert (blocks_and_folds(model, 0)[1] == folds).all() and (blocks_and_folds(model, 1)[1] != folds).any()
    assert [squares_of(ocean(*cells).model).side for cells in ((41, 31), (12, 10), (3, 3))] == [5, 2, 1]


def test_the_score_is_the_negative_binomial_and_a_surprise_costs():
    random = np.random.default_rng(0)
    mean = random.lognormal(0, 1.5, 20_000)
    counts = random.negative_binomial(0.3, 0.3 / (0.3 + mean)).astype(float)
    np.testing.assert_allclose(
        negative_log_chances(counts, mean, 0.3), -stats.nbinom.logpmf(counts, 0.3, 0.3 / (0.3 + mean))
    )
    assert best_size(Compared(np.arange(len(mean)), counts, mean)) == pytest.approx(0.3, rel=0.06)
    costs = negative_log_chances(np.ones(4), np.array([-1.0, 0.0, 1e-6, 0.1]), 0.3)
    assert costs[0] == costs[1] > costs[2] > costs[3] and costs[0] == pytest.approx(16.1, abs=0.1)


def test_the_error_of_a_difference_is_paired():
    random = np.random.default_rng(0)
    shared = random.exponential(100, 2500)
    assert error_of_difference(shared + random.normal(size=2500), shared) == pytest.approx(50, rel=0.06)


@pytest.mark.parametrize("size", [None, 0.3, 5.0])
def test_residuals_are_standard_normal_only_under_the_true_model(size):
    random = np.random.default_rng(0)
    mean, draws = random.lognormal(0, 2, 20_000), random.random(20_000)
    counts = random.poisson(mean * (random.gamma(size, 1 / size, len(mean)) if size else 1)).astype(float)

    def chance(mean, size):
        return stats.kstest(quantile_residuals(counts, mean, size and np.full(len(mean), size), draws), "norm").pvalue

    assert chance(mean, size) > 0.001
    assert chance(1.5 * mean, size) < 1e-6 and chance(mean, None if size else 0.3) < 1e-6


def test_an_impossible_count_has_a_large_finite_residual():
    found = quantile_residuals(np.array([3.0, 0.0]), np.array([0.0, 1e4]), None, np.full(2, 0.5))
    assert found == pytest.approx([7.94, -7.94], abs=0.01)


@pytest.mark.parametrize("likelihood", Likelihood)
def test_a_models_residuals_show_overdispersion(hawaii, likelihood):
    fleets = tuple(replace(fleet, size=0.3) for fleet in hawaii.parameters.fleets)
    model = hawaii.with_parameters(fleets=fleets).with_options(likelihood=likelihood, pooling=Pooling.POOLED).model
    model = replace(model, releases=replace(model.releases, tags=1000 * model.releases.tags))
    truth, random = compared(model), np.random.default_rng(0)
    counts = random.poisson(truth.predicted.clip(0) * random.gamma(0.3, 1 / 0.3, len(truth.record))).astype(float)
    at = model.effort.take(truth.record)
    model = replace(model, returns=Returns(at.month, at.cell, at.fleet, at.fleet * 0, counts, truth.record))
    residuals = residuals_of(model, compared(model), seed=1)
    assert (stats.kstest(residuals, "norm").pvalue > 0.001) == (likelihood is Likelihood.NEGATIVE_BINOMIAL)
    assert (residuals == residuals_of(model, compared(model), seed=1)).all()


def test_a_conditional_score_is_near_the_truths_and_a_wrong_model_does_worse():
    model = with_returns(basin(), each=20)
    truth = dict(chances(model))
    columns = (model.returns.cohort, model.returns.fleet, model.returns.month, model.returns.cell, model.returns.count)
    least = -sum(count * np.log(truth[tuple(key)][cell]) for *key, cell, count in zip(*columns, strict=True))
    folds = [score_fold(model, Estimated(), Bounds(), ONE, fold) for fold in range(FOLDS)]
    assert sum(fold.returns for fold in folds) == model.returns.count.sum()
    assert sum(fold.by_block.sum() for fold in folds) == pytest.approx(least, abs=8)  # three parameters cost about 2
    still = replace(model, parameters=replace(model.parameters, seasons=(Season(1, (Motion(0, 0, 4000),)),)))
    wrong = [score_fold(still, Estimated(velocity=False), Bounds(), ONE, fold) for fold in range(FOLDS)]
    assert sum(fold.by_block.sum() for fold in wrong) > least + 20
