"""The solver against a plain version of itself, and against what must always hold."""

import platform
import re
from dataclasses import replace

import numba
import numpy as np
import pytest

from tagsolver.cohorts import follow_cohorts
from tagsolver.domain.options import Numerics, Scheme
from tagsolver.errors import InputError
from tagsolver.kernels import adi, jit
from tagsolver.run import Solver, frames_with_ledger
from tests.support import ocean
from tests.tagsolver import plain_solver
from tests.tagsolver.random_models import random_model


def collected(solver):
    frames = list(solver.frames())
    return np.array([frame.density for frame in frames]), np.concatenate([frame.returns for frame in frames])


@pytest.mark.parametrize("numerics", Numerics)
@pytest.mark.parametrize("seed", range(20))
def test_matches_the_plain_solver(seed, numerics):
    model = random_model(seed, numerics=numerics)
    solver = Solver(model, 5)
    whole = solver.run()
    density, returns = plain_solver.solve(model, 5)
    for found in (collected(solver), (whole.densities, whole.predicted)):
        np.testing.assert_allclose(found[0], density, rtol=0, atol=1e-11 * np.abs(density).max())
        np.testing.assert_allclose(found[1], returns, rtol=0, atol=1e-11 * np.abs(returns).max())


@pytest.mark.parametrize("options", [{}, {"spherical": True}, {"refinement": 2}, {"discount_fishing": True}], ids=str)
@pytest.mark.parametrize("scheme", Scheme)
@pytest.mark.parametrize("seed", range(5))
def test_corrected_ledger_closes_in_every_month(seed, scheme, options):
    for frame in frames_with_ledger(Solver(random_model(seed, scheme=scheme, **options))):
        released, *places = frame.ledger
        assert sum(places) == pytest.approx(released, rel=1e-11)
        assert scheme is Scheme.CENTRED or (frame.density.min() >= 0 and min(places) > -1e-9)


@pytest.mark.parametrize("numerics", Numerics)
@pytest.mark.parametrize("options", [{}, {"refinement": 2}], ids=str)
def test_single_steps_lead_to_the_next_frame(numerics, options):
    solver = Solver(random_model(3, numerics=numerics, **options))
    density, _ = collected(solver)
    steps = list(solver.substeps(2, density[2]))
    assert len(steps) == solver.steps
    np.testing.assert_allclose(steps[-1], density[3], atol=1e-10)


@pytest.mark.parametrize("numerics", Numerics)
@pytest.mark.parametrize("seed", range(4))
def test_cohorts_add_up_to_the_pooled_run(seed, numerics):
    solver = Solver(random_model(seed, numerics=numerics))
    shares, total = [], np.zeros(len(solver.model.effort))
    follow_cohorts(solver, shares.append)
    for share in shares:
        total[share.records] += share.returns.sum(axis=0)
    np.testing.assert_allclose(total, collected(solver)[1], atol=1e-10)


def test_too_few_steps_go_negative_only_under_tagmove():
    study = ocean(d=100_000, steps=2, follow=2)
    assert collected(Solver(study.with_options(numerics=Numerics.TAGMOVE).model))[0].min() < -10
    assert Solver(study.model).steps > 2


def test_a_run_that_needs_endless_steps_is_refused():
    with pytest.raises(InputError, match="steps a month"):
        Solver(ocean(size=1, d=1e9).model)


def test_another_grid_compiles_nothing():
    for seed in range(6):
        collected(Solver(replace(random_model(seed), regions=np.asfortranarray(random_model(seed).regions))))
    assert len(adi.advance.signatures) == 1


@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="it reads x86 assembly")
def test_the_kernel_is_made_of_vector_instructions():
    factorise = numba.njit(**jit.OPTIONS)(adi.factorise_y.py_func)  # cached code cannot be inspected
    planes = np.ones((9, 64))
    factorise(planes, 8.0, 8)
    assert re.search(r"v?divpd", factorise.inspect_asm(factorise.signatures[0]))
