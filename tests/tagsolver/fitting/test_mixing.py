"""The mixing period: tagest's answers, the gradient, and what it is for."""

from dataclasses import replace

import numpy as np
import pytest

from tagsolver.domain.events import Effort, Releases, Returns
from tagsolver.domain.options import (
    Bounds,
    CatchEquation,
    Effortless,
    Estimated,
    Likelihood,
    Numerics,
    Pooling,
    Sharing,
)
from tagsolver.errors import InputError
from tagsolver.fitting.fitter import Fitter, Strategy
from tagsolver.fitting.mixing import FollowedUnit, corrected_remainder
from tagsolver.fitting.objective import Objective
from tagsolver.parameters import Fleet
from tagsolver.run import Solver
from tagsolver.sampling import expected_early_returns
from tagview.analyses.design import design
from tagview.analyses.fit.advice import basis_of
from tagview.analyses.fit.comparison import counts_fitted
from tagview.analyses.fit.fitting import evaluate
from tagview.study.files.opening import open_study
from tests.support import DATA, START, expected, ocean
from tests.tagsolver.fitting.test_gradient import check

MIXING = DATA / "mixing"
RATES = Estimated(velocity=False, diffusion=Sharing.FIXED)
WAYS = [(Numerics.TAGMOVE, Pooling.MONTHLY), (Numerics.CORRECTED, Pooling.POOLED)]


@pytest.fixture(scope="module")
def three():
    return open_study(MIXING / "three" / "mixing.par")


def corrected(study, pooling=Pooling.POOLED, **options):
    return study.with_options(numerics=Numerics.CORRECTED, pooling=pooling, **options)


@pytest.mark.parametrize("case", ["one", "open", "three"])
def test_the_objective_is_tagests(case):
    score = evaluate(open_study(MIXING / case / "mixing.par"))
    assert score.objective == pytest.approx(expected(MIXING / case)["objective"], abs=1e-6)


@pytest.mark.parametrize("pooling", [Pooling.POOLED, Pooling.SEPARATE])
def test_tagmove_numerics_fit_only_by_month_but_run_anyhow(three, pooling):
    study = three.with_options(pooling=pooling)
    with pytest.raises(InputError, match="flag 13 = 2"):
        evaluate(study)
    with_it, without = (Solver(s.model).run().densities for s in (study, study.with_options(mixing_months=0)))
    np.testing.assert_array_equal(with_it, without)


@pytest.mark.parametrize(("numerics", "pooling"), [*WAYS, (Numerics.CORRECTED, Pooling.SEPARATE)])
@pytest.mark.parametrize(
    "options",
    [
        {"tag_penalty": 5000},
        {"effortless": Effortless.FROM_RETURNS, "catch_equation": CatchEquation.BARANOV, "discount_fishing": True},
        {"likelihood": Likelihood.NEGATIVE_BINOMIAL, "effortless": Effortless.MEAN_EFFORT},
    ],
    ids="-".join,
)
def test_gradient(three, numerics, pooling, options):
    study = replace(three, estimated=Estimated()).with_parameters(special_region=4, special_mortality=0.2)
    check(study.with_options(numerics=numerics, pooling=pooling, **options))


def test_the_corrected_removal_leaves_alone_what_it_should():
    tags, taken = np.array([0.0, 0, 7, 500, 1e-30, 0.5]), np.array([0.0, 2, 0, 3, 1, 4])
    left = corrected_remainder(tags, taken).tags
    assert left[:3].tolist() == [0, 0, 7]
    assert left[3] == pytest.approx(497, abs=0.01)
    assert (left[4:] > 0).all()
    assert (left[4:] < tags[4:] / 500).all()


def test_pooled_tags_predict_the_sum_of_their_cohorts(three):
    model = corrected(three).model
    solver, total = Solver(model), np.zeros(len(model.effort))
    for unit in replace(model, follow=len(model.months)).units(Pooling.MONTHLY):
        total[model.effort.within(unit.months)] += FollowedUnit(unit).follow(solver)[0].predicted
    np.testing.assert_allclose(FollowedUnit(model).follow(solver)[0].predicted, total, rtol=1e-10, atol=1e-15)


@pytest.mark.parametrize(("refinement", "reporting"), [(1, 1.0), (2, 1.0), (1, 0.4)])
def test_a_period_with_the_returns_that_were_predicted_changes_little(three, refinement, reporting):
    """Taking the returns out does what fishing would have done."""
    model = corrected(three, refinement=refinement).model
    fleets = tuple(replace(fleet, reporting=reporting) for fleet in model.parameters.fleets)
    model = replace(model, parameters=replace(model.parameters, fleets=fleets))
    solver = Solver(model)
    late = model.effort.month >= model.releases.month.max() + 3
    fished = solver.run().predicted[late].sum()
    taken, untaken = (
        FollowedUnit(replace(model, returns=returns)).follow(solver)[0].predicted[late].sum()
        for returns in (expected_early_returns(solver), model.returns.take(slice(0)))
    )
    assert abs(taken - fished) < 0.1 * (untaken - fished)


def test_returns_of_no_known_cohort(three):
    model = corrected(three).model
    matched = model.returns.record >= 0

    def score(nameless):
        blind = replace(model, returns=replace(model.returns, cohort=np.where(nameless, 0, model.returns.cohort)))
        return Objective(blind).score(blind)

    few = np.arange(len(matched)) % 10 == 0
    assert score(few).no_cohort == model.returns.count[few & matched].sum() > 0
    mixing = np.isin(model.returns.month, model.releases.month[:, None] + np.arange(3))
    assert score(True).no_cohort == 0
    assert score(True).mixing == model.returns.count[mixing & matched].sum() > score(False).mixing


@pytest.mark.parametrize("pooling", Pooling)
def test_every_return_is_accounted_for(three, pooling):
    study = corrected(three, pooling)
    basis, returns, releases = basis_of(study, evaluate(study)), study.model.returns, study.model.releases
    liberty = returns.month - releases.month[np.searchsorted(releases.cohort, returns.cohort)]
    assert basis.left_out["mixing"] == returns.count[(liberty < 3) & (returns.record >= 0)].sum()
    assert basis.used == returns.count[(liberty >= 3) & (returns.record >= 0)].sum()
    assert len({counts_fitted(study.with_options(mixing_months=months)) for months in (0, 2, 3)}) == 3


def test_a_period_that_leaves_nothing_is_refused(three):
    with pytest.raises(InputError, match="shorten the mixing period"):
        evaluate(three.with_options(mixing_months=100))


def test_design_expects_and_finds_a_wider_error(three):
    study = corrected(replace(three, estimated=RATES))
    none, some = (design(study.with_options(mixing_months=n), n // 3, workers=1).summary for n in (0, 3))
    assert some["failed"] == 0
    assert some["parameters"]["M"]["expected_sd"] > 1.1 * none["parameters"]["M"]["expected_sd"]
    assert abs(some["parameters"]["M"]["bias"]) < 4 * some["parameters"]["M"]["expected_sd"]


@pytest.mark.parametrize(
    ("numerics", "pooling", "reporting"), [*((*way, 1.0) for way in WAYS), (Numerics.CORRECTED, Pooling.SEPARATE, 0.4)]
)
def test_it_removes_the_bias_of_extra_early_returns(numerics, pooling, reporting):
    """Each release is fished four times as hard in its first two months. The returns are the expected ones."""
    model = ocean(5, 5, mortality=0.1, follow=18, numerics=numerics, pooling=pooling).model
    month, cell = (each.ravel() for each in np.meshgrid(model.months, np.arange(25), indexing="ij"))
    model = replace(
        model,
        parameters=replace(model.parameters, fleets=(Fleet("A", 0.02, reporting),)),
        releases=Releases(
            np.array([START, START + 4]), np.array([12, 6]), np.array([1, 2]), np.full(2, 2e4 / reporting)
        ),
        effort=Effort(month, cell, 0 * cell, np.ones(len(cell))),
        mean_effort=np.ones(1),
    )
    drawn = []
    for row, first in enumerate(model.releases.month):
        hard = replace(model.effort, amount=np.where(month < first + 2, 4.0, 1.0))
        truth = replace(model, effort=hard, releases=model.releases.take([row]))
        predicted = Solver(truth).run().predicted
        drawn.append(Returns(month, cell, 0 * cell, np.full(len(cell), row + 1), predicted, np.arange(len(cell))))
    returns = Returns(*map(np.concatenate, zip(*(vars(each).values() for each in drawn), strict=True)))
    model = replace(model, returns=returns.take(np.argsort(returns.record)))
    biased, mended = (
        Fitter(replace(model, options=replace(model.options, mixing_months=n)), RATES, Bounds(), Strategy(1)).run()
        for n in (0, 2)
    )
    assert mended.converged
    assert biased.estimates[0].value > 0.15
    assert mended.estimates[0].standard_error < 0.005
    assert mended.estimates[0].value == pytest.approx(0.1, abs=0.001)
    if numerics is Numerics.CORRECTED:
        assert mended.estimates[1].value == pytest.approx(0.02, rel=0.01)
