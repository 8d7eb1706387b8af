"""Movement by neural network. `test_originals.py` holds it to the answers of the mended tagest."""

from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagsolver.domain.domain import Fields
from tagsolver.domain.grid import Edges
from tagsolver.domain.options import Estimated, Numerics, Pooling, Sharing
from tagsolver.fitting.fitter import Fitter, Strategy
from tagsolver.fitting.objective import Objective, TagSurface, Unknowns
from tagsolver.movement.network import Decay, Diffusion
from tagsolver.run import Solver
from tagsolver.sampling import simulated_returns
from tagview.study.edits.movement import with_movement
from tests.support import DATA
from tests.tagsolver.waves import Waves


def opened(case, numerics=Numerics.TAGMOVE, **changes):
    study = tagview.open_study(DATA / "neural" / case).with_options(numerics=numerics)
    return study.with_parameters(other_movement=replace(study.parameters.movement, **changes))


def penalty(model):
    return Objective(model).penalty.value(model.movement.values)


def check_gradient(study, estimated):
    """Along a few directions in which every unknown moves."""
    unknowns = Unknowns(study.model, estimated, study.bounds)
    surface, x = TagSurface(Objective(study.model, 8), unknowns), unknowns.start
    steps = 1e-6 * np.random.default_rng(0).normal(size=(3, len(x))) * unknowns.strides * unknowns.moving
    changes = [(surface.point(x + step).objective - surface.point(x - step).objective) / 2 for step in steps]
    np.testing.assert_allclose(steps @ surface.point(x).gradient, changes, rtol=1e-5)
    return [item.name for item in unknowns.items]


@pytest.mark.parametrize("numerics", Numerics)
@pytest.mark.parametrize("case", ["position", "fields", "two", "unscaled"])
def test_gradient_is_exact(case, numerics):
    study = opened(case, numerics, decay=Decay.HIDDEN, decay_weight=10**8, penalise_descents=True, descent_weight=10**8)
    network = study.parameters.movement
    free = tuple(replace(scaling, fit_slope=True, fit_offset=True) for scaling in network.scalings)
    study = study.with_parameters(other_movement=replace(network, scalings=free)).with_setup(follow=4)
    if case == "fields":
        study = study.with_setup(edges=Edges(False, False, False, False)).with_options(pooling=Pooling.MONTHLY)
    assert {"slope of u", "offset of D"} <= set(check_gradient(study, study.estimated))


@pytest.mark.parametrize("numerics", Numerics)
def test_gradient_of_a_new_network_and_of_a_uniform_d(strait, numerics):
    check_gradient(with_movement(strait, "network").value.with_options(numerics=numerics), strait.estimated)
    study = opened("position", numerics, diffusion=Diffusion.UNIFORM)
    assert "D" in check_gradient(study, Estimated(diffusion=Sharing.ONE))
    assert (study.model.fields(study.setup.start).d_x[study.model.sea] == 1200).all()


def test_corrected_drift_is_in_nautical_miles_a_day():
    old, new = (opened("position", numerics).with_options(taper=0).model for numerics in Numerics)
    before, after = old.fields(old.months[0]), new.fields(old.months[0])
    np.testing.assert_allclose(after.u * new.grid.dx / 30, before.u)
    np.testing.assert_allclose(after.v * new.grid.dy / 30, before.v)


def test_only_tagmove_numerics_penalise_an_even_field_at_the_border():
    net = opened("position").parameters.movement.nets[0]
    even = replace(net, layers=(replace(net.layers[0], weights=((0.0,) * 4,) * 4), net.layers[1]))
    weights = {"penalise_velocity": True, "penalise_diffusion": True, "curvature_x": 10**6}
    old, new = (opened("position", numerics, nets=(even,)).with_options(**weights).model for numerics in Numerics)
    assert penalty(old) > 1e-3 and penalty(new) == pytest.approx(0, abs=1e-12)


def test_penalties_on_the_weights():
    first, second = opened("two").parameters.movement.nets
    base = penalty(opened("two").model)

    def added(**changes):
        return penalty(opened("two", decay_weight=10**9, descent_weight=10**9, **changes).model) - base

    def squares(*layers):
        return sum(np.square(layer.weights).sum() for layer in layers)

    assert added(decay=Decay.FIRST) == pytest.approx(squares(first.layers[0], second.layers[0]))
    assert added(decay=Decay.HIDDEN) == pytest.approx(squares(*first.layers[:2], second.layers[0]))
    held = replace(first, fit_weights=False)
    assert added(decay=Decay.HIDDEN, nets=(held, second)) == pytest.approx(squares(second.layers[0]))
    descents = [1.226 + 0.256, 1.979 - 0.698, 0.698 + 0.647]
    assert added(penalise_descents=True) == pytest.approx(np.square(descents).sum())


def test_months_with_the_same_inputs_share_a_period(strait):
    assert len(set(with_movement(strait, "network").value.model.periods)) == 12
    assert len(set(opened("fields").model.periods)) == 40  # it has a series
    assert len(set(opened("position").model.periods)) == 7 + 7 + 7 + 6  # the cosines in each year of the run


def test_a_fit_recovers_a_known_field_where_there_are_fish(strait):
    """The truth is a formula, and not a network. The strait's effort is sparse, so it takes many returns."""

    class Known(Waves):
        def fields(self, domain, month):
            y, x = np.meshgrid(*(np.linspace(-1, 1, count) for count in domain.grid.shape), indexing="ij")
            u, v = -0.9 * y + 0.6 * np.sin(2 * np.pi * month / 12), 0.9 * np.sin(2 * x)
            d = 900 * np.exp(0.6 * x)
            return Fields(*(domain.sea * each for each in (u, v, d, d)))

    study = with_movement(strait.with_setup(follow=12), "network").value
    model = replace(study.model, releases=replace(study.model.releases, tags=1000 * study.model.releases.tags))
    truth = model.with_movement(Known())
    returns = simulated_returns(Solver(truth), Pooling.POOLED, np.random.default_rng(0))
    fitted = Fitter(replace(model, returns=returns), Estimated(), study.bounds, Strategy(starts=1)).run()
    fish = np.array([frame.density for frame in Solver(truth).frames()]).ravel()
    true, found = (np.array([each.fields(month) for month in model.months]) for each in (truth, fitted.model))

    def size(fields):
        return np.sqrt(np.average(fields.ravel() ** 2, weights=fish))

    drift = np.hypot(*(size(found[:, k] - true[:, k]) for k in (0, 1))) / np.hypot(size(true[:, 0]), size(true[:, 1]))
    spread = size(found[:, 2] - true[:, 2]) / size(true[:, 2])
    print(f"{returns.count.sum():.0f} returns: errors of {drift:.1%} in drift and {spread:.1%} in D")
    assert fitted.converged and drift < 0.3 and spread < 0.25
    mortality = fitted.estimates[0]
    assert abs(mortality.value - truth.parameters.mortality) < 3 * mortality.standard_error
