"""Smooth and uniform movement, and choosing the smoothness."""

import json
from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagsolver.domain.options import Likelihood, Pooling
from tagsolver.fitting.fitter import Strategy
from tagsolver.fitting.objective import Objective, TagSurface, Unknowns
from tagsolver.fitting.stiff_fitter import fitter_for
from tagsolver.fitting.stiffness import CAUTION, WEIGHT_RATIO, choose_stiffness
from tagsolver.movement.smooth import spline_basis
from tagsolver.run import Solver
from tagsolver.sampling import simulated_returns
from tagview.cli.main import main
from tagview.study.edits.movement import with_movement
from tests.any_movement import with_smooth
from tests.support import DATA, ocean
from tests.tagsolver.fitting.test_gradient import CHANGES, check


def test_splines_add_up_to_one_and_reproduce_a_straight_line():
    places = np.linspace(2, 9, 40)
    basis = spline_basis(places, 2, 9, 6)
    np.testing.assert_allclose(basis.sum(axis=1), 1)
    np.testing.assert_allclose(basis @ (2 + 7 / 4 * (np.arange(6) - 0.5)), places)


@pytest.mark.parametrize("change", ["open edges", "current"])
@pytest.mark.parametrize("likelihood", Likelihood)
def test_the_gradient_is_exact(hawaii, change, likelihood):
    check(CHANGES[change](with_smooth(hawaii.with_setup(follow=3)).with_options(likelihood=likelihood, spherical=True)))


def test_the_penalty_spares_a_uniform_field_and_is_weak_across_land():
    open_sea = ocean(48, 24)
    regions = open_sea.regions.copy()
    regions[:, 18:30] = 0
    costs = []
    for study in (open_sea, open_sea.with_setup(regions=regions).with_setup(releases=())):
        model = with_movement(study, "smooth").value.model
        penalty, step = model.movement.penalty(model, []), model.movement.table.copy()
        assert penalty.value(step.ravel() + 3) == pytest.approx(0, abs=1e-9)
        step[:, 0, :, step.shape[-1] // 2 :] = 1
        costs.append(penalty.value(step.ravel()))
    assert costs[1] < 0.8 * costs[0]


def test_the_chosen_stiffness_is_that_of_the_field_which_made_the_data():
    """A normal prior and normal noise, for which the marginal likelihood is known."""
    random, count = np.random.default_rng(0), 400
    seen = random.normal(0, 0.5, count) + random.normal(0, 0.1, count)
    weight = choose_stiffness([np.eye(count)], np.array([1.0]), seen * 100 / 101, 100 * np.eye(count), 1.0, 0 * seen)[0]
    assert 4 / WEIGHT_RATIO <= weight / CAUTION <= 4 * WEIGHT_RATIO


def test_the_stiffness_is_the_same_from_a_point_beside_the_minimum():
    seen, information = np.random.default_rng(0).normal(0, 0.5, 400), 100 * np.eye(400)
    at, beside = (
        choose_stiffness([np.eye(400)], np.ones(1), x, information, 1.0, 101 * x - 100 * seen)
        for x in (seen * 100 / 101, seen / 2)
    )
    assert at == beside


def test_a_solver_with_other_movement_runs_as_a_new_one_does_and_leaves_the_old_alone(hawaii):
    model = with_smooth(hawaii).model
    solver, values = Solver(model, 4), model.movement.values.copy()
    before = solver.run().predicted
    values[: len(values) // 8] += 0.5
    movement = model.movement.with_values(values)
    after = solver.with_movement(movement).run().predicted
    assert np.array_equal(after, Solver(model.with_movement(movement), 4).run().predicted)
    assert np.array_equal(before, solver.run().predicted) and not np.array_equal(before, after)


def test_information_that_is_found_again_along_few_directions_is_near_the_whole(strait):
    study = with_movement(strait.with_parameters(seasons=strait.parameters.seasons[:1]), "smooth").value
    unknowns = Unknowns(study.model, study.estimated, study.bounds)
    surface = TagSurface(Objective(study.model, 4), unknowns)
    earlier = surface.evidence(surface.point(unknowns.start))
    point = surface.point(unknowns.start + 0.2 * unknowns.strides)
    quick, whole = surface.evidence(point, earlier=earlier), surface.evidence(point)
    assert len(quick.covariance) < len(whole.covariance)
    errors = [
        np.sqrt(np.linalg.inv(each.information + surface.penalty_hessian(point.x)).diagonal())
        for each in (quick, whole, earlier)
    ]
    assert errors[0] == pytest.approx(errors[1], rel=0.03) and errors[2] != pytest.approx(errors[1], rel=0.03)


@pytest.mark.parametrize(("tags", "drift_error"), [(20, 0.7), (400, 0.3)])
def test_starts_agree_and_a_known_field_is_recovered_where_there_are_fish(strait, tags, drift_error):
    """With about 800 returns the drift is known only roughly, and with 16,000 well."""
    start = with_movement(strait.with_parameters(seasons=strait.parameters.seasons[:1]), "smooth").value
    splines = start.model.movement
    y, x = (np.linspace(-1, 1, count) for count in splines.table.shape[2:])
    table = splines.table + np.array([1.5 * y[:, None] + 0 * x, 0.3 - x + 0 * y[:, None], 0.5 * x + 0 * y[:, None] - 1])
    truth = start.model.with_movement(splines.with_values(table.ravel()))
    truth = replace(truth, releases=replace(truth.releases, tags=truth.releases.tags * tags))
    returns = simulated_returns(Solver(truth), Pooling.POOLED, np.random.default_rng(0))
    model = replace(start.model, releases=truth.releases, returns=returns)
    fitted = fitter_for(model, start.estimated, start.bounds, Strategy(3)).run()
    assert fitted.converged and np.ptp(fitted.starts) < 0.1
    fish = Solver(truth).run().densities.sum(axis=0)
    found, known = (each.fields(model.months[0]) for each in (fitted.model, truth))
    error = np.hypot(found.u - known.u, found.v - known.v)
    assert (fish * error).sum() < drift_error * (fish * np.hypot(known.u, known.v)).sum()
    assert (fish * np.abs(found.d_x - known.d_x)).sum() < 0.2 * (fish * known.d_x).sum()
    mortality = fitted.estimates[0]
    assert abs(mortality.value - truth.parameters.mortality) < 3 * mortality.standard_error


@pytest.mark.parametrize("kind", ["uniform", "smooth"])
def test_the_command_says_what_it_changed_and_saves_a_study_that_repeats_its_objective(tmp_path, capsys, kind):
    options = ["--movement", kind, "--likelihood", "negative-binomial", "--starts", "1", "--json"]
    assert main(["fit", str(DATA / "strait" / "fit"), "-o", str(tmp_path), *options]) == 0
    out, err = capsys.readouterr()
    summary = json.loads(out)
    assert "exponential fluxes" in err and summary["converged"] and summary["study"].endswith(".toml")
    assert main(["fit", summary["study"], "--evaluate", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(summary["objective"], abs=1e-8)
    assert tagview.open_study(summary["study"]).scheme == "exponential"
