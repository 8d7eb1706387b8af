import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tagsolver.fitting.transfer import TransferSurface
from tagsolver.transfer import Tagging, TransferRates, TransferSolution, normalised


@pytest.fixture
def problem():
    random = np.random.default_rng(2)
    transfer = random.uniform(0, 0.05, (2, 3, 3)) * (1 - np.eye(3))
    rates = TransferRates(np.array([0.01, 0.02]), random.uniform(0, 0.02, (2, 3)), transfer, random.normal(0, 0.3, 6))
    where = np.array([[0, 1, 1], [0, 2, 1], [0, 0, 2]])
    tagging = Tagging(10.0, random.uniform(0.2, 2, (6, 3)), *where, np.array([900.0, 500, 700]), np.zeros((6, 3, 3)))
    return replace(tagging, returns=random.poisson(TransferSolution(tagging, rates).predicted).astype(float)), rates


def test_returns_solve_the_papers_equations(problem):
    tagging, rates = problem
    tags, transfer = np.array([0, 0, 500.0]), rates.transfer[1]
    for period in range(6):
        fishing = rates.catchability[1] * tagging.effort[period] * math.exp(rates.deviations[period])

        def change(_, state, fishing=fishing):
            return np.append(
                state[:3] @ transfer - (0.02 + fishing + transfer.sum(axis=1)) * state[:3], fishing * state[:3]
            )

        tags, caught = np.split(
            solve_ivp(change, (0, 10), np.append(tags, [0, 0, 0]), rtol=1e-11, atol=1e-11).y[:, -1], 2
        )
        np.testing.assert_allclose(TransferSolution(tagging, rates).predicted[period, 1], caught, rtol=1e-8)


@pytest.mark.parametrize(("shared", "weight"), [((), None), (("M", "T"), 1.0), (("q",), 3.0)])
def test_gradient(problem, shared, weight):
    surface = TransferSurface(*problem, shared, weight)
    x = surface.start + np.random.default_rng(0).normal(0, 0.2, len(surface.start))
    differences = [
        (surface.point(x + step).value - surface.point(x - step).value) / 2e-6 for step in 1e-6 * np.eye(len(x))
    ]
    np.testing.assert_allclose(surface.point(x).gradient, differences, rtol=1e-5, atol=1e-6)


def test_effort_is_normalised_and_filled_where_tags_came_back():
    returns = np.zeros((4, 1, 2))
    returns[1, 0, 0] = 2
    assert normalised(np.array([[6.0, 0], [0, 0], [2, 0], [0, 0]]), returns).T.tolist() == [[3, 1, 1, 0], [1, 1, 1, 1]]
