"""Movement round FADs: against a cell-by-cell reading of the manual, against differences, and against tagest's fit."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import tagview
from tagsolver.domain.domain import Covariate
from tagsolver.domain.grid import Edges, Grid
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.domain.options import Bounds, Estimated, Numerics, Pooling
from tagsolver.errors import InputError
from tagsolver.fitting.fitter import Fitter, Strategy
from tagsolver.fitting.objective import Objective, TagSurface, Unknowns
from tagsolver.movement.fads import FadRegion, Fads, Holding, logistic
from tagsolver.movement.regions import Motion, Season
from tagsolver.parameters import Parameters
from tagsolver.run import Solver
from tagview.study.edits.parameters import with_fad_response, with_separate_diffusion
from tests.support import DATA, OPEN, expected, ocean

ALL_FREE = {"fit_chi": True, "fit_log_gamma": True, "fit_d_min": True, "fit_log_b": True, "fit_g0": True}


@pytest.fixture(scope="module")
def study():
    return tagview.open_study(DATA / "fads" / "logistic")


def archipelago(seed, holding, numerics, shape=(6, 7)):
    """Much land, and FADs that come and go."""
    random, model = np.random.default_rng(seed), ocean(follow=19, numerics=numerics).model
    regions = (random.integers(1, 3, shape) * (random.random(shape) < 0.7)).astype(np.int16)
    counts = random.integers(1, 9, (26, *shape)) * (random.random((26, *shape)) < 0.12)  # more months than the run's
    motions = [tuple(Motion(*random.normal(size=2), random.uniform(500, 3000)) for _ in "12") for _ in "123"]
    curves = (FadRegion(-1.0, 80.0, 0.3, 0.7), FadRegion(-0.2, 300.0, -0.8, 1.5))
    parameters = Parameters(tuple(map(Season, (11, 4, 6), motions)), fads=Fads(curves, chi=-1.7, holding=holding))
    return replace(
        model,
        grid=Grid(150, 0, shape[1], shape[0], 30, 20),
        regions=regions,
        edges=Edges(*(random.random(4) < 0.5).tolist()),
        parameters=parameters,
        fads=Covariate(counts.astype(float), model.months.start),
    )


def slope(density, sea, at, closed, size):
    """Along one line of cells, or None where both sides are blocked."""
    last = len(sea) - 1
    behind = at > 0 and (sea[at - 1] or (at == last and not closed[1]))
    ahead = at < last and (sea[at + 1] or (at == 0 and not closed[0]))
    if behind and ahead:
        return (density[at + 1] - density[at - 1]) / (2 * size)
    if behind or ahead:
        return (density[at + 1] - density[at] if ahead else density[at] - density[at - 1]) / size
    return None


def plain_fields(model, months):
    """u, v and D in these months, the first of which has the run's first G."""
    fads, sea, grid, old = model.parameters.fads, model.sea, model.grid, not model.options.corrected
    counts = model.fads.values[: len(model.months)] * sea
    density = np.array([counts[index : index + 6].mean(axis=0) for index in range(len(counts))])
    slopes, cells = np.zeros((len(counts), 2, *grid.shape)), np.argwhere(sea).tolist()
    for index, (row, column) in product(range(len(counts)), cells):
        gx = slope(density[index, row], sea[row], column, model.edges[:2], grid.dx)
        gy = slope(density[index, :, column], sea[:, column], row, model.edges[2:], grid.dy)
        slopes[index, :, row, column] = 0 if old and gy is None else gx or 0, gy or 0
    steepest, now = (slopes if old else np.abs(slopes)).max(), np.zeros((3, *grid.shape))
    for index, month in enumerate(months):
        for row, column in cells:
            region, here, (gx, gy) = (
                model.regions[row, column],
                density[index, row, column],
                slopes[index, :, row, column],
            )
            motion = model.parameters.seasons[model.parameters.season_of(month)].motions[region - 1]
            pull = fads.chi / steepest if steepest and (not old or (here and gx and gy)) else 0
            own, d = fads.regions[region - 1], motion.d
            if fads.holding is Holding.EXPONENTIAL:
                d *= math.exp(-math.exp(own.log_gamma) * here)
            elif fads.holding is Holding.LOGISTIC and here:
                points = np.array([here, 0, density[:, model.regions == region].max()])
                s, s_none, s_peak = 1 / (1 + np.exp(math.exp(own.log_b) * (points - own.g0)))
                d = own.d_min + (d - own.d_min) * (s - s_peak) / (s_none - s_peak)
            elif old:
                d = now[2, row, column]
            u, v = motion.u + pull * gx, motion.v + pull * gy
            now[:, row, column] = u * DAYS_PER_MONTH / grid.dx, v * DAYS_PER_MONTH / grid.dy, d
        yield now.copy()


@pytest.mark.parametrize("numerics", Numerics)
@pytest.mark.parametrize("holding", Holding)
def test_fields_are_as_the_manual_says(holding, numerics):
    for seed, shape in enumerate([(6, 7)] * 4 + [(1, 9), (9, 1), (2, 2)]):
        model = archipelago(seed, holding, numerics, shape)
        for month, wanted in zip(model.months, plain_fields(model, model.months), strict=True):
            np.testing.assert_allclose(model.fields(model.period(month))[:3], wanted, rtol=1e-11, atol=1e-11)


@pytest.mark.parametrize("numerics", Numerics)
@pytest.mark.parametrize("pooling", [Pooling.MONTHLY, Pooling.SEPARATE])
def test_only_tagests_monthly_units_get_the_wrong_months(study, numerics, pooling):
    model = study.with_options(numerics=numerics, pooling=pooling, velocity_window=0, taper=0).model
    unit = model.units(pooling)[-1]
    transport = Solver(model).for_unit(unit).transport
    wrong = numerics is Numerics.TAGMOVE and pooling is Pooling.MONTHLY
    months = unit.months[:8]
    wanted = plain_fields(model, months) if wrong else (model.fields(month)[:3] for month in months)
    for month, fields in zip(months, wanted, strict=True):
        np.testing.assert_allclose(transport.stage(month).fields[:3], fields, rtol=1e-11, atol=1e-11)


@pytest.mark.parametrize("holding", Holding)
def test_with_no_fads_corrected_movement_is_the_regions(study, holding):
    model = replace(
        with_fad_response(study, holding=holding).with_options(numerics=Numerics.CORRECTED).model, fads=None
    )
    plain = replace(model, parameters=replace(model.parameters, fads=None))
    assert model.periods == plain.periods
    for month in model.months[:12]:
        np.testing.assert_array_equal(model.fields(month), plain.fields(month))


def test_a_closure_changes_nothing_far_from_it(study):
    model = study.with_options(numerics=Numerics.CORRECTED).model
    month, counts = model.months[3], model.fads.values.copy()
    counts[:, :, 8:] = 0
    closed = replace(model, fads=Covariate(counts, model.fads.first), fads_unclosed=model.fads)
    rescaled = replace(closed, fads_unclosed=None)
    west = [np.array(each.fields(month))[:, :, :6] for each in (model, closed, rescaled)]
    np.testing.assert_array_equal(west[0], west[1])
    assert not np.allclose(west[0], west[2])


@pytest.mark.parametrize("log_b", [-100.0, -30.0, 5.0, 100.0])
@pytest.mark.parametrize("g0", [-50.0, 3.3, 500.0])
def test_the_logistic_curve_falls_from_one_to_zero_however_steep(log_b, g0):
    curve = logistic(np.linspace(0, 10, 21), np.array(10.0), np.array(log_b), np.array(g0))
    assert np.isfinite(curve).all() and (np.diff(curve.share) <= 1e-12).all()
    assert (curve.share[0], curve.share[-1]) == (1, 0)


@pytest.mark.parametrize("numerics", Numerics)
@pytest.mark.parametrize(
    ("holding", "options"),
    [
        (Holding.NONE, {}),
        (Holding.EXPONENTIAL, {"pooling": Pooling.MONTHLY, "mixing_months": 1, "velocity_window": 5}),
        (Holding.LOGISTIC, {"pooling": Pooling.MONTHLY, "diffusion_window": 3, "curvature_x": 10**5}),
    ],
)
def test_gradient_is_exact(study, numerics, holding, options):
    study = with_fad_response(with_separate_diffusion(study, True), holding=holding, **ALL_FREE)
    model = study.with_setup(follow=5, edges=OPEN).with_options(numerics=numerics, **options).model
    unknowns, random = Unknowns(model, Estimated(), Bounds()), np.random.default_rng(0)
    surface = TagSurface(Objective(model, 8), unknowns)
    x = np.clip(unknowns.start, unknowns.lower + 1e-3, unknowns.upper - 1e-3)
    gradient = surface.point(x).gradient
    for kind in dict.fromkeys(item.kind for item in unknowns.items):
        step = 1e-6 * unknowns.strides * random.normal(size=len(x)) * unknowns.of_kinds(kind)
        change = (surface.point(x + step).objective - surface.point(x - step).objective) / 2
        assert gradient @ step == pytest.approx(change, rel=2e-5, abs=1e-11), kind


def test_a_logistic_curve_is_freed_by_its_flag_and_its_region(study):
    def names(model):
        return [item.name for item in Unknowns(model, Estimated(), Bounds()).items if item.season is None][3:]

    fixed = FadRegion(fit_d_min=False, fit_log_b=False, fit_g0=False)
    regions = (fixed, replace(fixed, fit_g0=True, fit_log_b=True), fixed, replace(fixed, fit_d_min=True))
    model = with_fad_response(study, regions=regions, fit_d_min=True, fit_g0=True, fit_log_gamma=True).model
    assert names(model) == ["G0 region 2", "Dmin region 4"]
    bare = Covariate(model.fads.values * (model.regions != 4), model.fads.first)
    with pytest.raises(InputError, match="region 4 has no FADs, so its Dmin"):
        names(replace(model, fads=bare))


def test_the_fit_ends_where_tagests_does():
    study, answers = tagview.open_study(DATA / "fads" / "fit"), expected(DATA / "fads" / "fit")
    fitted = Fitter(study.model, study.estimated, study.bounds, Strategy(starts=1)).run()
    assert fitted.converged and fitted.score.objective <= answers["fitted_objective"] + 1e-5
    estimates = {estimate.unknown.name: estimate for estimate in fitted.estimates}
    for name in ("M", "chi"):
        found = estimates[name].value, estimates[name].standard_error
        assert found == pytest.approx((answers[name], answers[f"{name}_standard_error"]), rel=2e-3)
