"""The same 354 steps in general PDE libraries, on the same grid but with constant coefficients and no land."""

from importlib.util import find_spec

import numpy as np

from tests.benchmarks.timing import in_yardsticks

MEASURES = ("fipy", "pde")
COLUMNS, ROWS, STEPS, DT = 80, 35, 354, 1 / 6
D, U, V, M = 1.0, 0.5, 0.2, 0.1  # in cells and months


def release():
    tags = np.zeros((COLUMNS, ROWS))
    tags[COLUMNS // 2, ROWS // 2] = 1000
    return tags


def fipy():
    if not find_spec("fipy"):
        print('FiPy is not installed: pip install ".[bench]"')
        return
    import fipy as fp

    tags = fp.CellVariable(fp.Grid2D(nx=COLUMNS, ny=ROWS), value=release().T.ravel())
    equation = fp.TransientTerm() == fp.DiffusionTerm(D) - fp.UpwindConvectionTerm((U, V)) - fp.ImplicitSourceTerm(M)
    yield (
        "FiPy, implicit steps",
        in_yardsticks(lambda: [equation.solve(tags, dt=DT) for _ in range(STEPS)]),
        "yardsticks",
        None,
    )


def pde():
    if not find_spec("pde"):
        print('py-pde is not installed: pip install ".[bench]"')
        return
    import pde as py_pde

    tags = py_pde.ScalarField(py_pde.UnitGrid([COLUMNS, ROWS]), release())
    equation = py_pde.PDE({"n": f"{D} * laplace(n) - {U} * d_dx(n) - {V} * d_dy(n) - {M} * n"})
    stepper = py_pde.solvers.EulerSolver(equation, adaptive=False).make_stepper(tags, DT)
    yield (
        "py-pde, explicit steps, once compiled",
        in_yardsticks(lambda: stepper(tags.copy(), 0, STEPS * DT), 30),
        "yardsticks",
        None,
    )
