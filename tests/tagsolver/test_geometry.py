"""Passing over land, and keeping a grid's geometry, change no number."""

from dataclasses import replace

import numpy as np
import pytest

from tagsolver.domain.grid import Edges
from tagsolver.domain.options import Numerics, Scheme
from tagsolver.fitting.objective import Objective
from tagsolver.flows import Tracer
from tagsolver.numerics.operators import Geometry, geometry_of
from tagsolver.run import Solver
from tests.tagsolver.random_models import with_continents


def numbers(model):
    solver = Solver(model)
    score, gradient = Objective(model).with_gradient(model)
    back = Tracer(solver.transport).back(model.sea * np.arange(35.0), model.months[0], 2)
    return solver.run().densities, score.objective, gradient.movement, *gradient.rates, back


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("scheme", [Scheme.UPWIND, Scheme.EXPONENTIAL])
@pytest.mark.parametrize("numerics", list(Numerics))
def test_passing_over_tiles_of_land_changes_nothing_at_sea(monkeypatch, numerics, scheme, seed):
    model = with_continents(seed, numerics=numerics, scheme=scheme)
    geometry = geometry_of(model)
    assert (~geometry.wet).sum() == 4
    *passed, back = numbers(model)
    monkeypatch.setattr(geometry, "wet", np.ones_like(geometry.wet))
    *whole, whole_back = numbers(model)
    for own, expected in zip(passed, whole, strict=True):
        np.testing.assert_array_equal(own, expected)
    np.testing.assert_array_equal(back[model.sea], whole_back[model.sea])


def test_a_geometry_is_kept_only_while_the_domain_stays_the_same(monkeypatch):
    model = with_continents(0, numerics=Numerics.CORRECTED, spherical=True)
    assert geometry_of(model) is geometry_of(replace(model, parameters=replace(model.parameters, mortality=0.2)))
    others = [
        replace(model, regions=np.maximum(model.regions, 1)),
        replace(model, edges=Edges(*(not closed for closed in model.edges))),
        replace(model, grid=replace(model.grid, south=50)),
        replace(model, options=replace(model.options, spherical=False)),
    ]
    after = [Solver(each).run().densities for other in others for each in (model, other)][1::2]
    monkeypatch.setattr("tagsolver.numerics.transport.geometry_of", Geometry)
    for other, densities in zip(others, after, strict=True):
        np.testing.assert_array_equal(densities, Solver(other).run().densities)
