"""However a run is cut up, between strips, threads or calls, it gives the same numbers."""

import numpy as np
import pytest

from tagsolver.domain.domain import X, Y
from tagsolver.domain.options import Numerics, Scheme
from tagsolver.frames import Removals
from tagsolver.kernels import adi, threaded
from tagsolver.numerics.mesh import Layout
from tagsolver.numerics.transport import Transport
from tagsolver.run import Solver
from tests.tagsolver.random_models import random_model, with_continents


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("scheme", [Scheme.UPWIND, Scheme.EXPONENTIAL])
@pytest.mark.parametrize("numerics", list(Numerics))
def test_a_whole_run_equals_its_months(numerics, scheme, seed):
    solver = Solver((with_continents if seed % 4 == 0 else random_model)(seed, numerics=numerics, scheme=scheme))
    whole, frames = solver.run(), list(solver.frames())
    np.testing.assert_array_equal(whole.densities, [frame.density for frame in frames])
    np.testing.assert_array_equal(whole.predicted, np.concatenate([frame.returns for frame in frames]))


@pytest.mark.parametrize("threads", [2, 5])
def test_threads_change_no_digit_of_a_run(monkeypatch, threads):
    solvers = [solver for seed in range(20) if (solver := Solver(random_model(seed))).transport.kernel is adi]
    alone = [solver.run() for solver in solvers]
    assert alone
    monkeypatch.setattr(Transport, "threads", threads)
    for solver, run in zip(solvers, alone, strict=True):
        shared = solver.run()
        np.testing.assert_array_equal(shared.densities, run.densities)
        np.testing.assert_array_equal(shared.predicted, run.predicted)


def test_threads_change_no_digit_of_a_large_field():
    layout, random = Layout(203, 397), np.random.default_rng(0)
    operators, tags = layout.planes(adi.OPERATOR_PLANES), random.random((1, 203, 397))
    for axis, first in ((X, adi.X_OPERATOR), (Y, adi.Y_OPERATOR)):
        rates = random.random((3, layout.cells[axis], layout.cells[1 - axis])) - [[[1]], [[-2]], [[1]]]
        rates[0, 0] = rates[2, -1] = 0
        layout.pack(axis, rates, operators[first:][:3])
    adi.factorise_y(operators, 8.0, layout.length[Y])
    wet = np.ones(layout.size // 64, dtype=bool)
    stepping = adi.Stepping(layout.planes(adi.WORK_PLANES), layout.places(X).reshape(-1, 1), wet, wet, 8.0, 4)
    fished = Removals(random.integers(tags.size, size=500), random.random(500))
    alone, shared = np.zeros((2, 2, *tags.shape))
    threaded.ThreadedSteps(3).advance(tags, *shared, operators, fished, stepping)
    adi.advance(tags, *alone, operators, fished, stepping)
    assert alone.min() > 0
    np.testing.assert_array_equal(shared, alone)
