"""A designed experiment's returns vary as the study's own do."""

from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagsolver.arrays import sum_by
from tagsolver.domain.options import Likelihood
from tagsolver.errors import InputError
from tagsolver.parameters import Fleet
from tagsolver.run import Solver
from tagsolver.sampling import experiment_returns
from tagview.analyses.design import FROM_THE_TRUTH, Scatter, scatter_of, scenarios_of
from tagview.analyses.fit.fitting import run_fit
from tests.basin_replicates import truth_of
from tests.small_basin import with_drawn_returns


def fitted(size, **options):
    return run_fit(with_drawn_returns(truth_of("uniform"), 0, size).with_options(**options), FROM_THE_TRUTH)[0]


def expected_sd(study, **given):
    return tagview.design(study, 0, **given).summary["parameters"]["M"]["expected_sd"]


@pytest.mark.parametrize("mixing", [0, 1])
@pytest.mark.parametrize("grows", [False, True])
def test_each_fleets_pooled_counts_have_the_variance_of_its_size(grows, mixing):
    model = truth_of("uniform").with_options(mixing_months=mixing).model
    model = replace(
        model,
        parameters=replace(model.parameters, fleets=(Fleet("A", 0.1), Fleet("B", 0.1))),
        effort=replace(model.effort, fleet=model.effort.cell % 2),
        mean_effort=model.mean_effort.repeat(2),
    )
    solver, random, sizes = Solver(model), np.random.default_rng(0), np.array([0.5, 4.0])
    mean, fleet = solver.run().predicted, model.effort.fleet
    draws = [experiment_returns(solver, random, tuple(sizes), grows) for _ in range(200)]
    counts = np.array([sum_by(each.record, each.count, len(mean)) for each in draws])
    wanted = mean + (mean if grows else mean**2) / sizes[fleet]
    ratios = counts.var(axis=0, ddof=1) / np.maximum(wanted, 1e-300)
    assert [ratios[(fleet == own) & (mean > 0.5)].mean() for own in (0, 1)] == pytest.approx([1, 1], abs=0.06)
    assert counts.sum() / 200 == pytest.approx(mean.sum(), rel=0.03)


@pytest.mark.parametrize("grows", [False, True])
def test_a_negative_binomial_fit_gives_its_own_sizes(grows):
    study = fitted(0.3, likelihood=Likelihood.NEGATIVE_BINOMIAL, size_grows=grows)
    size = study.parameters.fleets[0].size
    assert scatter_of(study, None)[0] == Scatter((size,), grows)
    assert f"BOAT {size:.3g}." in str(tagview.design(study, 0))


def test_a_poisson_fit_gives_the_sizes_that_suit_its_returns():
    study = fitted(0.3)
    (size,) = scatter_of(study, None)[0].sizes
    assert size == pytest.approx(0.3, rel=0.4)
    assert expected_sd(study) == pytest.approx(expected_sd(study, size=size))
    assert expected_sd(study) > 1.3 * expected_sd(study, size=1e6)
    assert scatter_of(study, 2)[0] == Scatter((2.0,))


@pytest.mark.parametrize("likelihood", Likelihood)
def test_an_edit_keeps_the_scatter_of_the_fit(likelihood):
    study = fitted(0.3, likelihood=likelihood)
    edited = tagview.edit(study, parameters={"reporting": 0.2})
    assert edited.fit is None
    assert scatter_of(edited, None)[0].sizes == pytest.approx(scatter_of(study, None)[0].sizes, rel=0.01)


@pytest.mark.parametrize("likelihood", Likelihood)
def test_returns_are_poisson_only_if_the_studys_own_are(likelihood):
    planned = truth_of("uniform").with_options(likelihood=likelihood)
    assert scatter_of(planned, None)[0] == Scatter((0.3,))
    assert scatter_of(with_drawn_returns(planned, 0, 0.1), None)[0].sizes == pytest.approx((0.1,), rel=0.4)
    scatter, sentence = scatter_of(with_drawn_returns(planned, 0), None)
    assert scatter == Scatter() and "Poisson" in sentence and "no overdispersion" in sentence


@pytest.mark.parametrize("likelihood", Likelihood)
def test_the_expected_error_is_the_spread_of_overdispersed_replicates(likelihood):
    study = truth_of("uniform").with_options(likelihood=likelihood)
    summary = tagview.design(study, 60, size=0.2, workers=1).summary
    m = summary["parameters"]["M"]
    assert m["sd"] == pytest.approx(m["expected_sd"], rel=0.25)  # 60 replicates give an sd to 9%
    assert m["expected_sd"] > 1.4 * expected_sd(study, size=1e6)
    assert summary["M_widened_coverage"] == m["coverage"] > 0.8


def test_a_conditional_study_is_refused():
    with pytest.raises(InputError, match="conditional"):
        tagview.design(truth_of("uniform").with_options(conditional=True), 0)


def test_exact_releases_at_a_site_are_at_its_position_and_not_just_in_its_cell():
    study = truth_of("uniform").with_options(exact_releases=True)
    grid = study.model.grid
    lon, lat = grid.place(study.model.releases.cell[0])
    site = lon + 0.3 * grid.dx / 60 - 360, lat - 0.2 * grid.dy / 60
    model = scenarios_of(study, 0, (), (), [site], Scatter())[1].model
    density = next(Solver(model).frames()).density
    assert np.average(grid.longitudes, weights=density.sum(axis=0)) == pytest.approx(site[0] + 360)
    assert np.average(grid.latitudes, weights=density.sum(axis=1)) == pytest.approx(site[1])
