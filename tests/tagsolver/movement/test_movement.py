"""A kind of movement whose fields differ every month is run, walked and fitted by the same loops as regions."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from tagsolver.cohorts import follow_cohorts
from tagsolver.domain.options import Bounds, Effortless, Estimated, Numerics, Pooling, Scheme
from tagsolver.fitting.fitter import Fitter, Strategy
from tagsolver.fitting.objective import Objective, TagSurface, Unknowns
from tagsolver.movement.regions import Regions
from tagsolver.run import Solver, frames_with_ledger
from tagsolver.sampling import simulated_returns
from tagsolver.walk import Walk
from tests.support import OPEN, centre_and_variance, ocean
from tests.tagsolver.waves import Waves


@pytest.mark.parametrize("follow", [6, 20], ids=["kept", "built monthly"])
@pytest.mark.parametrize(("walked", "nmi"), [(False, 1e-3), (True, 5)], ids=["equation", "walk"])
def test_tags_drift_with_each_months_own_fields(follow, walked, nmi):
    model = ocean(81, 81, follow=follow).model.with_movement(Waves(d=1000, waves_across=0))
    assert bool(model.repeating_periods) == (follow == 6)
    frames = Walk(model, 40_000, 1).frames() if walked else Solver(model).frames()
    centres = np.array([centre_and_variance(frame.density, 60)[0] for frame in frames])
    phases = 0.7 * np.array(model.months[:-1])
    drifts = 60 * np.column_stack([0.8 * np.sin(phases), -0.5 * np.cos(phases)])
    np.testing.assert_allclose(centres[1:] - centres[0], drifts.cumsum(axis=0), atol=nmi)


@pytest.mark.parametrize("scheme", Scheme)
def test_ledger_cohorts_and_single_steps_agree_with_the_run(hawaii, scheme):
    study = hawaii.with_setup(edges=OPEN).with_options(numerics=Numerics.CORRECTED, scheme=scheme)
    solver, shares = Solver(study.model.with_movement(Waves())), []
    run, total = solver.run(), np.zeros(len(solver.model.effort))
    released, *places = list(frames_with_ledger(solver))[-1].ledger
    assert sum(places) == pytest.approx(released, rel=1e-11)
    np.testing.assert_allclose(list(solver.substeps(15, run.densities[15]))[-1], run.densities[16], atol=1e-10)
    follow_cohorts(solver, shares.append)
    for share in shares:
        total[share.records] += share.returns.sum(axis=0)
    assert total.sum() == pytest.approx(run.predicted.sum(), rel=0.01 if scheme is Scheme.QUICKEST else 1e-11)


@pytest.mark.parametrize("numerics", Numerics)
@pytest.mark.parametrize("follow", [1, 8], ids=["kept", "built monthly"])
@pytest.mark.parametrize(
    "options", [{}, {"scheme": Scheme.CENTRED, "pooling": Pooling.MONTHLY, "effortless": Effortless.FROM_RETURNS}]
)
def test_gradient_is_exact(hawaii, numerics, follow, options):
    model = hawaii.with_setup(follow=follow).with_options(numerics=numerics, **options).model.with_movement(Waves())
    assert bool(model.repeating_periods) == (follow == 1)
    unknowns = Unknowns(model, Estimated(), Bounds())
    surface, x = TagSurface(Objective(model, 8), unknowns), unknowns.start
    steps = 1e-5 * np.diag(unknowns.strides)
    changes = [(surface.point(x + step).objective - surface.point(x - step).objective) / 2 for step in steps]
    np.testing.assert_allclose(steps @ surface.point(x).gradient, changes, rtol=2e-5, atol=1e-10)


def test_a_fit_finds_the_truth(hawaii):
    truth = hawaii.with_setup(follow=8).with_options(numerics=Numerics.CORRECTED).model.with_movement(Waves())
    truth = replace(truth, releases=replace(truth.releases, tags=100 * truth.releases.tags))
    returns = simulated_returns(Solver(truth), Pooling.POOLED, np.random.default_rng(1))
    start = replace(truth, returns=returns).with_movement(Waves(0.1, 0.1, 2000))
    fitted = Fitter(start, Estimated(), Bounds(), Strategy(starts=1)).run()
    assert fitted.converged
    estimates = fitted.estimates[-3:]
    assert [estimate.value for estimate in estimates] == fitted.model.movement.values.tolist()
    for estimate, true in zip(estimates, Waves().values, strict=True):
        assert abs(estimate.value - true) < 3 * estimate.standard_error < 0.2 * abs(true)


def fields_a_month(work):
    """How fast the peak of memory grows with the run's length, in fields of the grid."""

    def peak(months):
        model = ocean(64, 64, follow=months).model.with_movement(Waves())
        tracemalloc.start()
        work(model)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size / (8 * model.grid.size)

    peak(20)  # loads the kernels
    return (peak(120) - peak(20)) / 100


@pytest.mark.parametrize("frames", [lambda model: Solver(model).frames(), lambda model: Walk(model, 10, 1).frames()])
def test_memory_does_not_grow_with_the_runs_length(frames):
    assert fields_a_month(lambda model: [frame.month for frame in frames(model)]) < 0.05


def test_a_gradient_keeps_no_more_of_each_month_than_with_regions():
    def gradient(model):
        Objective(model).with_gradient(model)

    with_regions = fields_a_month(lambda model: gradient(model.with_movement(Regions(model.parameters.seasons))))
    assert fields_a_month(gradient) < with_regions + 0.05
