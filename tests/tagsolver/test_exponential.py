"""Exponential fluxes, and the weighted steps that they take."""

from dataclasses import replace

import numpy as np
import pytest

from tagsolver.domain.options import Scheme
from tagsolver.flows import Tracer
from tagsolver.numerics.flux import FLUXES, Faces
from tagsolver.run import Solver, frames_with_ledger
from tagview import simulate
from tagview.study.setup import Current
from tests.support import ocean
from tests.tagsolver.random_models import random_model

SCHEME = Scheme.EXPONENTIAL


def test_the_flux_is_that_of_scharfetter_and_gummel():
    drift, mixing = np.array([-40.0, -1.0, 1e-5, 0.3, 7.0]), np.array([0.5, 2.0, 1.0, 1e-3, 0.2])
    ahead, back = FLUXES[SCHEME].crossing(Faces(drift, drift, mixing))
    np.testing.assert_allclose(ahead, -drift / np.expm1(-drift / mixing), rtol=1e-12)
    np.testing.assert_allclose(back, drift / np.expm1(drift / mixing), rtol=1e-12)
    drift = np.array([-2.0, 0.0, 3.0])
    assert np.array(FLUXES[SCHEME].crossing(Faces(drift, drift, np.zeros(3)))).tolist() == [[0, 0, 3], [2, 0, 0]]


@pytest.mark.parametrize("steps", [1, 6])
def test_tags_settle_exactly_in_proportion_to_the_exponential_of_the_potential(steps):
    d, study = 30_000.0, ocean(13, 9, d=30_000.0, follow=150, scheme=SCHEME, at=(1, 1))
    regions = study.regions.copy()
    regions[3:6, 4:6] = 0
    y, x = np.indices(regions.shape) * 60.0
    potential = d * (0.004 * y - ((x - 400) / 250) ** 2)
    slopes = np.array([-2 * d * (x - 400) / 250**2, 0.004 * d + 0 * y]) / 30
    model = study.with_setup(regions=regions, current=Current(None, slopes[None])).model
    expected = np.exp(potential / d) * (regions > 0)
    np.testing.assert_allclose(Solver(model, steps).run().densities[-1], 1000 * expected / expected.sum(), rtol=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_one_step_a_month_keeps_density_non_negative_and_every_tag_accounted_for(seed):
    model = random_model(seed, scheme=SCHEME, spherical=seed % 3 == 0)
    assert Solver(model, 1).run().densities.min() > -1e-12
    closed = replace(model, edges=model.edges._make([True] * 4))
    *_, last = frames_with_ledger(Solver(closed, 1))
    ledger = last.ledger
    assert ledger.at_liberty + ledger.caught + ledger.died == pytest.approx(ledger.released, rel=1e-12)


def test_going_back_is_the_transpose_of_going_forward():
    model, random = random_model(3, scheme=SCHEME), np.random.default_rng(0)
    tracer, (fish, chances) = Tracer(Solver(model, 2).transport), random.random((2, *model.grid.shape)) * model.sea
    there, back = tracer.forward(fish, model.months[0], 2), tracer.back(chances, model.months[0], 2)
    assert (there * chances).sum() == pytest.approx((fish * back).sum(), rel=1e-12)


def test_a_wide_plume_takes_few_steps_and_stays_close_to_what_many_give():
    study = ocean(81, 61, u=6.0, d=150_000, mortality=0.1, follow=3, scheme=SCHEME)
    assert Solver(study.model).steps * 6 <= Solver(study.with_options(scheme=Scheme.UPWIND).model).steps + 1
    few, many = (simulate(study, steps=steps).density[1:] for steps in (1, 200))
    error = np.abs(few - many).sum(axis=(1, 2)) / many.sum(axis=(1, 2))
    assert error[0] < 0.04 and error[2] < 0.015
