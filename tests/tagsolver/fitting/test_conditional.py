"""The likelihood that is conditional on recapture, against plain sums, differences and known truths."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tagsolver.domain.events import Effort, Releases, Returns
from tagsolver.domain.grid import Edges
from tagsolver.domain.options import Bounds, Estimated, Scheme
from tagsolver.errors import InputError
from tagsolver.fitting import conditional as conditional_sensitivity
from tagsolver.fitting import recaptures
from tagsolver.fitting.conditional import chances_of_returns, estimated_fishing
from tagsolver.fitting.fitter import Strategy, check_fittable
from tagsolver.fitting.objective import Objective, TagSurface, Unknowns
from tagsolver.fitting.recaptures import Recaptures, fished_cells
from tagsolver.fitting.stiff_fitter import fitter_for
from tagsolver.movement.regions import Motion, Season
from tagsolver.parameters import Fleet
from tagsolver.run import Solver
from tagsolver.unknown import UnknownKind
from tagview.study.edits.movement import with_movement
from tests.any_movement import KINDS
from tests.support import START, ocean
from tests.tagsolver.fitting.test_gradient import check_model

TRUTH = [1.0, -0.5, 4000.0]


def basin(follow=5, **options):
    study = ocean(14, 12, u=1.0, v=-0.5, d=4000.0, follow=follow, **{"scheme": Scheme.EXPONENTIAL} | options)
    return study.with_parameters(fleets=(Fleet("A", 0.01), Fleet("B", 0.01))).with_options(conditional=True)


def chances(model):
    """For each cohort, fleet and month, by an ordinary run of that cohort alone."""
    unfished = replace(model, effort=model.effort.take(slice(0)), returns=model.returns.take(slice(0)))
    unfished = replace(unfished, parameters=replace(model.parameters, mortality=0.0))
    for cohort, first in zip(model.releases.cohort, model.releases.month, strict=True):
        alone = replace(unfished, releases=model.releases.take(model.releases.cohort == cohort))
        for frame in Solver(alone, 4).frames(exposure=True):
            for fleet in range(2 * (frame.month >= first)):
                own = model.effort.take((model.effort.fleet == fleet) & (model.effort.month == frame.month))
                effort = np.zeros(model.grid.size)
                effort[own.cell if len(own) else fished_cells(model)] = own.amount if len(own) else 1
                weights = effort * frame.exposure.ravel().clip(0)
                yield (cohort, fleet, frame.month), weights / weights.sum()


def with_returns(study, fleets_with_effort=(0,), each=30):
    """Two of the three cohorts start in one cell. Effort rises steeply to the west."""
    model, random = study.model, np.random.default_rng(0)
    size, sea = model.grid.size, np.flatnonzero(model.sea)
    rows = np.array([(m, c, f) for m in model.months for f in fleets_with_effort for c in sea], int).reshape(-1, 3)
    effort = Effort(*rows.T.copy(), random.gamma(1, size=len(rows)) * np.exp(-0.4 * (rows[:, 1] % 14)))
    releases = Releases(START + np.arange(3), np.array([90, 75, 90]), np.arange(1, 4), np.array([500.0, 80.0, 9.0]))
    model = replace(model, effort=effort, releases=releases)
    records, found = {key: row for row, key in enumerate(map(tuple, rows.tolist()))}, []
    for (cohort, fleet, month), chance in chances(model):
        counts = random.multinomial(each, chance)
        found += [
            (month, cell, fleet, cohort, counts[cell], records.get((month, cell, fleet), -1))
            for cell in np.arange(size)[counts > 0]
        ]
    month, cell, fleet, cohort, count, record = np.array(sorted(found)).T.copy()
    return replace(model, returns=Returns(month, cell, fleet, cohort, count.astype(float), record))


def surface_of(model):
    return TagSurface(Objective(model, 4), Unknowns(model, Estimated(), Bounds()))


def two_seasons(study):
    return study.with_parameters(seasons=(Season(1, (Motion(1, 0, 3000),)), Season(3, (Motion(-1, 1, 5000),))))


STUDIES = {
    "regions": basin,
    "upwind": lambda: basin(scheme=Scheme.UPWIND),
    "seasons": lambda: two_seasons(basin(spherical=True)),
    "open edges": lambda: basin().with_setup(edges=Edges(False, True, False, False)),
    "fished area": lambda: basin(fished_area=(153.0, 160.0, -3.0, 2.0)),
    "uniform": lambda: with_movement(basin(), "uniform").value,
    "smooth": lambda: with_movement(basin(), "smooth").value,
    "habitat": lambda: with_movement(basin(), "habitat", fields=["temperature"]).value,
    "network": lambda: KINDS["network"](basin(follow=13)),
}


@pytest.mark.parametrize("name", STUDIES)
def test_the_likelihood_is_multinomial_and_its_gradient_is_exact(name):
    model = with_returns(STUDIES[name]())
    returns, expected = model.returns, 0.0
    for (cohort, fleet, month), chance in chances(model):
        own = returns.take((returns.cohort == cohort) & (returns.fleet == fleet) & (returns.month == month))
        counts = np.bincount(own.cell, own.count, len(chance))
        expected -= stats.poisson.logpmf(counts, 30 * chance).sum() - stats.poisson.logpmf(30, 30)
    surface = surface_of(model)
    assert surface.objective.score(model).likelihood == pytest.approx(expected, rel=1e-9)
    random = np.random.default_rng(1)
    x = surface.unknowns.start + 0.02 * random.normal(size=len(surface.strides)) * surface.strides
    for step in 1e-5 * random.normal(size=(3, len(x))) * surface.strides:
        near, far = (surface.point(x + k * step).objective - surface.point(x - k * step).objective for k in (1, 2))
        difference = (8 * near - far) / 12
        assert surface.point(x).gradient @ step == pytest.approx(difference, rel=1e-5)


def test_the_rates_and_the_numbers_released_cancel():
    model = with_returns(basin())
    other = replace(
        model,
        releases=replace(model.releases, tags=np.ones(3)),
        parameters=replace(model.parameters, mortality=0.4, fleets=(Fleet("A", 0.3, 0.2), Fleet("B", 0.1))),
        options=replace(model.options, shedding=0.1, tagging_loss=0.5),
    )
    assert Objective(other).score(other) == Objective(model).score(model)
    assert [item.name.split()[0] for item in surface_of(model).unknowns.items] == ["u", "v", "D"]


def test_cohorts_share_a_plume_only_if_they_meet_the_same_movement():
    assert len(Recaptures(with_returns(basin())).plumes) == 2
    assert len(Recaptures(with_returns(two_seasons(basin()))).plumes) == 3


def test_the_information_is_the_multinomials_and_thinning_keeps_it(monkeypatch):
    model = with_returns(basin())
    surface = surface_of(model)
    x, free = surface.unknowns.start, np.ones(3, dtype=bool)

    def table(x):
        return np.concatenate([chance for _, chance in chances(surface.unknowns.model(x))])

    slopes = np.array([(table(x + step) - table(x - step)) / 2e-4 for step in 1e-4 * np.eye(3)])
    expected = 30 * slopes / table(x) @ slopes.T
    scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    (whole,) = surface.sensitivities(x, free, surface.objective.units)
    assert np.abs((whole.information - expected) / scale).max() < 1e-4
    gradient = surface.point(x).gradient
    assert -whole.slopes @ whole.residuals == pytest.approx(gradient, rel=1e-3, abs=1e-3)
    monkeypatch.setattr(conditional_sensitivity, "MOST_RECORDS", 3000)
    (thinned,) = surface.sensitivities(x, free, surface.objective.units)
    assert len(thinned.residuals) < len(whole.residuals) / 2
    assert np.abs((thinned.information - expected) / scale).max() < 0.05


@pytest.mark.parametrize(("effort", "area"), [((0, 1), None), ((), None), ((), (152.0, 157.0, -4.0, 4.0))])
def test_known_drift_and_diffusion_are_recovered(effort, area):
    model = with_returns(basin(fished_area=area), effort, each=100)
    start = replace(model, parameters=replace(model.parameters, seasons=(Season(1, (Motion(0, 0, 10_000),)),)))
    fitted = fitter_for(start, Estimated(), Bounds(), Strategy(1)).run()
    assert fitted.converged
    for estimate, truth in zip(fitted.estimates, TRUTH, strict=True):
        assert abs(estimate.value - truth) < 3.5 * estimate.standard_error < 0.5 * abs(truth)


def test_a_return_that_no_tag_could_reach_is_counted_and_reported():
    model = with_returns(basin(), ())
    regions = model.regions.copy()
    regions[:, 12] = 0
    kept = model.returns.take(model.returns.cell % 14 < 12)
    kept.cell[0] = 13
    model = replace(model, regions=regions, returns=kept)
    score, gradient = Objective(model).with_gradient(model)
    assert score.left_out == kept.count[0] and np.isfinite([score.objective, *gradient.movement]).all()


def test_a_fished_area_may_cross_the_date_line_and_one_with_no_returns_is_refused():
    model = with_returns(basin(), ())
    across = replace(model, options=replace(model.options, fished_area=(162.0, -170.0, 0.0, 1.0)))
    assert fished_cells(across).tolist() == [6 * 14 + 12, 6 * 14 + 13]
    with pytest.raises(InputError, match="outside the fished area"):
        check_fittable(replace(model, options=replace(model.options, fished_area=(10.0, 20.0, 0.0, 1.0))))


def with_unknown_fishing(**options):
    """The returns come from fishing that rises steeply to the west, of which the model is not told."""
    model = with_returns(basin(estimate_fishing=True, misplacing=True, **options), (0, 1))
    returns = replace(model.returns, record=np.full(len(model.returns), -1))
    parameters = replace(model.parameters, misplaced=0.05)
    return replace(model, effort=model.effort.take(slice(0)), returns=returns, parameters=parameters)


def test_the_gradient_is_exact_with_the_fishing_estimated():
    check_model(with_unknown_fishing())


def test_the_information_allows_for_the_estimated_fishing():
    """It is near the curvature of the objective, in which the fishing is always at its best."""
    surface = surface_of(with_unknown_fishing())
    x, drift = surface.unknowns.start, surface.unknowns.of_kinds(UnknownKind.U)
    (information,) = surface.information(x, drift, surface.objective.units)[drift, drift]
    (curvature,) = (surface.point(x + 0.01 * drift).gradient - surface.point(x - 0.01 * drift).gradient)[drift] / 0.02
    even = with_returns(basin(), ())
    known = surface_of(even).information(x[1:], drift[1:], [even])[0, 0]
    assert information == pytest.approx(curvature, rel=0.2) and information < known / 10


def test_estimated_fishing_shows_the_slope_that_made_the_returns():
    model = with_unknown_fishing()
    for shares in estimated_fishing(model).values():
        fished = np.flatnonzero(shares)
        assert shares.sum() == pytest.approx(1)
        assert np.polyfit(fished % 14, np.log(shares[fished]), 1)[0] == pytest.approx(-0.4, abs=0.12)


def test_the_chances_of_every_return_add_up_and_cover_it():
    model = with_unknown_fishing(mixing_months=1)
    found = list(chances_of_returns(model))
    assert sorted(np.concatenate([each.returns for each in found])) == list(range(len(model.returns)))
    assert [each.chances.sum() for each in found] == pytest.approx([1] * len(found))


def test_stand_ins_keep_the_returns_and_most_of_the_information(monkeypatch):
    model = with_returns(two_seasons(basin(follow=12)), ())
    surface, free = surface_of(model), np.ones(6, dtype=bool)
    whole = surface.information(surface.unknowns.start, free, [model])
    monkeypatch.setattr(recaptures, "MOST_PLUME_MONTHS", 20)
    few = surface_of(model)
    stand_ins = few.objective.stand_ins.recaptures
    assert stand_ins.plume_months < 30 < Recaptures(model).plume_months
    assert sum(each.counts.sum() for each in stand_ins.fisheries) == model.returns.count.sum()
    ratio = few.information(surface.unknowns.start, free, [model]).trace() / whole.trace()
    assert 0.4 < ratio < 2.5


def test_threads_change_no_digit_of_the_gradient():
    model = with_returns(two_seasons(basin()))
    one, other = (Objective(model, 4, threads=threads).with_gradient(model)[1].movement for threads in (1, 3))
    np.testing.assert_array_equal(one, other)
