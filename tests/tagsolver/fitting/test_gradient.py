"""The adjoint against finite differences, for every option."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tagsolver.domain.events import Effort, Returns
from tagsolver.domain.grid import Edges
from tagsolver.domain.options import (
    Bounds,
    CatchEquation,
    Effortless,
    Estimated,
    Likelihood,
    Numerics,
    Pooling,
    Scheme,
    Sharing,
)
from tagsolver.fitting.objective import Objective, TagSurface, Unknowns
from tagsolver.likelihood import NegativeBinomial, Poisson
from tagsolver.unknown import UnknownKind
from tagview.study.edits.parameters import with_fleet, with_separate_diffusion
from tagview.study.setup import Current
from tests.support import START, ocean

BINOMIAL = Likelihood.NEGATIVE_BINOMIAL
OPTIONS = [
    {},
    {"scheme": Scheme.CENTRED},
    {"scheme": Scheme.EXPONENTIAL},
    {"scheme": Scheme.EXPONENTIAL, "steps": 1, "spherical": True, "effortless": Effortless.MEAN_EFFORT},
    {"catch_equation": CatchEquation.BARANOV, "discount_fishing": True},
    {"effortless": Effortless.FROM_RETURNS, "catch_equation": CatchEquation.BARANOV, "discount_fishing": True},
    {"effortless": Effortless.FROM_RETURNS},
    {"effortless": Effortless.MEAN_EFFORT},
    {"pooling": Pooling.MONTHLY},
    {"pooling": Pooling.SEPARATE, "effortless": Effortless.MEAN_EFFORT},
    {"likelihood": BINOMIAL},
    {"likelihood": BINOMIAL, "size_grows": True},
    {"velocity_window": 5, "diffusion_window": 3, "taper": 40},
    {"velocity_window": 0, "spherical": True, "tag_penalty": 5000, "curvature_x": 10**5, "curvature_diffusion": 10**5},
]
CHANGES = {
    "open edges": lambda study: study.with_setup(edges=Edges(False, True, False, False)),
    "special M": lambda study: study.with_parameters(special_region=4, special_mortality=0.2),
    "north-south D": lambda study: with_separate_diffusion(study, True),
    "current": lambda study: study.with_setup(
        current=Current(None, np.random.default_rng(1).normal(size=(12, 2, *study.grid.shape)))
    ),
    "fleet options": lambda study: with_fleet(with_fleet(study, 0, fishing=False), 1, only_with_returns=True),
    "shared values": lambda study: replace(study, estimated=Estimated(diffusion=Sharing.ONE, catchability=Sharing.ONE)),
    "negative cells": lambda study: study.with_options(steps=1),
}


def check(study):
    check_model(study.model, study.estimated, study.bounds)


def check_model(model, estimated=None, bounds=None):
    random = np.random.default_rng(0)
    unknowns = Unknowns(model, replace(estimated or Estimated(), reporting=True), bounds or Bounds())
    surface = TagSurface(Objective(model, model.options.steps), unknowns)
    x = unknowns.start + 0.1 * unknowns.strides * random.normal(size=len(unknowns))
    x = np.clip(x, unknowns.lower + 1e-3, unknowns.upper - 1e-3)
    gradient = surface.point(x).gradient
    for kind in dict.fromkeys(item.kind for item in unknowns.items):
        step = 1e-5 * unknowns.strides * random.normal(size=len(x)) * [item.kind is kind for item in unknowns.items]
        change = (surface.point(x + step).objective - surface.point(x - step).objective) / 2
        assert gradient @ step == pytest.approx(change, rel=2e-5, abs=1e-10), UnknownKind(kind)


@pytest.mark.parametrize("numerics", Numerics)
@pytest.mark.parametrize("options", OPTIONS, ids=lambda options: "-".join(options) or "plain")
def test_gradient_with_each_option(hawaii, numerics, options):
    check(hawaii.with_setup(follow=4).with_options(numerics=numerics, **options))


@pytest.mark.parametrize("numerics", Numerics)
@pytest.mark.parametrize("change", CHANGES)
def test_gradient_with_each_kind_of_study(hawaii, numerics, change):
    check(CHANGES[change](hawaii.with_setup(follow=4).with_options(numerics=numerics)))


@pytest.mark.parametrize("special_region", [0, 4])
def test_gradient_through_the_search_for_effortless_rates(strait, special_region):
    """Its effortless returns lie in cells with both more and fewer tags than came back."""
    study = with_fleet(with_fleet(strait, 0, reporting=0.9), 1, reporting=0.6)
    study = replace(study, estimated=Estimated()).with_parameters(special_region=special_region)
    check(study.with_options(effortless=Effortless.FROM_RETURNS, catch_equation=CatchEquation.BARANOV))


def test_likelihoods_are_the_textbook_ones():
    observed, predicted, sizes = np.array([0.0, 3, 150, 0]), np.array([0.4, 2.0, 170, 9]), np.array([1.5, 7])
    month, cell, fleet = np.full(4, START), np.arange(4), np.array([0, 0, 1, 1])
    returns = Returns(month, cell, fleet, cohort=0 * cell, count=observed, record=np.arange(4))
    model = replace(ocean().model, effort=Effort(month, cell, fleet, np.ones(4)), returns=returns)
    poisson = -stats.poisson.logpmf(observed, predicted).sum()
    assert Poisson(model).terms(predicted, sizes).value == pytest.approx(poisson)
    binomial = -stats.nbinom.logpmf(observed, sizes[fleet], sizes[fleet] / (sizes[fleet] + predicted)).sum()
    assert NegativeBinomial(model).terms(predicted, sizes).value == pytest.approx(binomial)


@pytest.mark.parametrize("change", CHANGES)
def test_gradient_of_long_exponential_steps(hawaii, change):
    study = hawaii.with_setup(follow=4).with_options(scheme=Scheme.EXPONENTIAL, numerics=Numerics.CORRECTED, steps=1)
    check(CHANGES[change](study))
