"""The sea beyond the map, releases on their day and at their place, and misplaced returns."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tagsolver.cohorts import follow_cohorts
from tagsolver.domain.events import Effort, Returns
from tagsolver.domain.grid import ALL_OPEN, Beyond, Edges, Grid
from tagsolver.domain.options import Effortless, Likelihood, Numerics, Pooling, Scheme
from tagsolver.fitting.mixing import FollowedUnit
from tagsolver.fitting.objective import Objective
from tagsolver.flows import Tracer, zone_shares
from tagsolver.parameters import Fleet
from tagsolver.run import Solver, frames_with_ledger
from tagsolver.walk import Walk
from tagview.study.land import sea_beyond
from tests.support import START, centre_and_variance, ocean
from tests.tagsolver.fitting.test_gradient import check_model
from tests.tagsolver.random_models import random_model


def open_ocean(columns=11, rows=11, **given):
    model = ocean(columns, rows, scheme=Scheme.EXPONENTIAL, **given).model
    return replace(model, edges=ALL_OPEN, beyond=Beyond.all_sea(model.grid, ALL_OPEN))


def exact(model, **columns):
    columns = {name: np.broadcast_to(value, len(model.releases)) for name, value in columns.items()}
    options = replace(model.options, exact_releases=True)
    return replace(model, releases=replace(model.releases, **columns), options=options)


def with_everything(seed, **options):
    """A random model with a random coast beyond it, exact releases, and returns of which some have no place."""
    model, random = random_model(seed, misplacing=True, **options), np.random.default_rng(seed)
    beyond, effort = Beyond.all_sea(model.grid, model.edges), model.effort
    time, (east, north) = random.random(3), random.uniform(-0.5, 0.5, (2, 3))
    model = exact(model, time=time, lasting=np.minimum(time, 1 - time) * [0, 1, 2], east=east, north=north)
    rows = np.flatnonzero(random.random(len(effort)) < 0.5)
    cohorts = np.where(effort.month[rows] < model.releases.month[2], 1, 3)
    returns = Returns(effort.month[rows], effort.cell[rows], effort.fleet[rows], cohorts, np.ones(len(rows)), rows)
    lost, nowhere = random.random(len(rows)) < 0.2, np.full(len(rows), -1)
    return replace(
        model,
        beyond=replace(beyond, sea=random.random(beyond.sea.shape) < 0.8),
        parameters=replace(model.parameters, misplaced=0.2),
        returns=replace(returns, record=np.where(lost, -1, rows)),
        unplaced=replace(returns, cell=nowhere, record=nowhere).take(slice(None, None, 3)),
    )


@pytest.mark.parametrize(("u", "d"), [(0.0, 20_000.0), (2.0, 9000.0), (0.5, 3000.0)])
def test_the_map_holds_what_it_would_of_an_endless_ocean(u, d):
    model = open_ocean(u=u, v=-u / 2, d=d, follow=24)
    found = Solver(model).run().densities.sum(axis=(1, 2))
    months = np.arange(1, 25)
    along = [stats.norm(30 * speed * months, np.sqrt(2 * d * months)) for speed in (u, -u / 2)]
    wanted = 1000 * np.prod([each.cdf(330) - each.cdf(-330) for each in along], axis=0)
    np.testing.assert_allclose(found[1:], wanted, atol=10)


def test_empty_sea_on_the_map_changes_nothing():
    small, large = (
        Solver(open_ocean(size, size, u=1.2, v=-0.6, d=12_000.0, mortality=0.1, follow=24)).run().densities
        for size in (11, 61)
    )
    middle = large[:, 25:36, 25:36]
    assert np.abs(small - middle).sum() < 0.01 * middle.sum()


def test_a_real_coast_beyond_the_map_turns_fish_back():
    chile = Grid(283, -35, 4, 4)  # 77°W to 73°W, with the coast near 72°W
    beyond = sea_beyond(chile, ALL_OPEN)
    west = int((beyond.across < 0).sum())
    row = beyond.sea[int((beyond.up < 0).sum()) + 1]
    assert row[:west].all() and not row[west + 4 : west + 7].all()


@pytest.mark.parametrize(
    "grid", [Grid(0, -10, 360, 4), Grid(0, 70, 9, 15), Grid(10, -90, 359, 3), Grid(5, 5, 3, 3, 1, 1)]
)
def test_the_sea_beyond_neither_laps_the_world_nor_passes_a_pole(grid):
    beyond = Beyond.all_sea(grid, Edges(False, False, False, False))
    assert np.ptp(beyond.across) * grid.dx / 60 <= 360 + 1e-6
    assert grid.south + beyond.up[0] * grid.dy / 60 >= -90 and grid.south + beyond.up[-1] * grid.dy / 60 <= 90
    assert min(np.diff(beyond.across).min(), np.diff(beyond.up).min()) >= 1 - 1e-9


@pytest.mark.parametrize(("time", "lasting"), [(0.0, 0.0), (0.37, 0.0), (0.9, 0.0), (1.0, 0.0), (0.5, 1.0)])
def test_a_release_keeps_its_mean_place_and_age(time, lasting):
    model = open_ocean(41, 41, u=1.0, d=4000.0, mortality=0.02, follow=3)
    first, *_, last = Solver(exact(model, time=time, lasting=lasting, east=0.4, north=-0.25)).run().densities
    start = 60 * (20.5 + np.array([0.4, -0.25]))
    assert first.sum() == pytest.approx(1000)
    np.testing.assert_allclose(centre_and_variance(first, 60)[0], start)
    np.testing.assert_allclose(centre_and_variance(last, 60)[0], start + np.array([30 * (3 - time), 0]), atol=0.3)
    assert last.sum() == pytest.approx(1000 * np.exp(-0.02 * (3 - time)), rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("options", [{}, {"spherical": True}, {"refinement": 2}], ids=str)
@pytest.mark.parametrize("scheme", [Scheme.UPWIND, Scheme.EXPONENTIAL, Scheme.QUICKEST])
def test_every_way_of_running_agrees_and_accounts_for_every_tag(scheme, options, seed):
    solver = Solver(with_everything(seed, scheme=scheme, **options))
    whole, frames = solver.run(), list(frames_with_ledger(solver))
    np.testing.assert_allclose(whole.densities, [frame.density for frame in frames], atol=1e-9)
    np.testing.assert_allclose(whole.predicted, np.concatenate([frame.returns for frame in frames]), atol=1e-9)
    for frame in frames:
        assert sum(frame.ledger[1:]) == pytest.approx(frame.ledger.released, rel=1e-10) and frame.ledger.left > -1e-9
        assert frame.density.min() >= 0 and not frame.density[~solver.model.sea].any()
    *_, stepped = solver.substeps(0, frames[0].density)
    np.testing.assert_allclose(stepped, frames[1].density, atol=1e-9)
    if scheme is not Scheme.QUICKEST:  # its limiter is not linear
        total = np.zeros(len(solver.model.effort))
        follow_cohorts(solver, lambda share: np.add.at(total, share.records, share.returns.sum(axis=0)))
        np.testing.assert_allclose(total, whole.predicted, atol=1e-9)


def test_the_walk_leaves_and_comes_back_as_the_equation_does():
    model = exact(open_ocean(13, 13, u=1.0, d=15_000.0, mortality=0.05, follow=8), time=0.7, lasting=0.0, east=0.3)
    walked = np.array([frame.density.sum() for frame in Walk(model, 60_000, 0).frames()])
    np.testing.assert_allclose(walked, Solver(model).run().densities.sum(axis=(1, 2)), atol=12)
    assert np.nanmax([frame.tracks for frame in Walk(model, 500, 0).frames()]) <= 13


def test_flows_and_what_if_let_fish_leave_and_spare_them_out_there():
    model = open_ocean(5, 5, d=20_000.0, mortality=0.3)
    (shares,) = zone_shares(model, np.ones((5, 5), dtype=np.int64), range(START, START + 1), 3)
    assert 0.5 < shares.left[0] == pytest.approx(1 - shares.matrix[0, 0])
    transport = Solver(model).transport
    moved = Tracer(transport).forward(transport.mesh.placed(model.sea / 25), START, transport.steps)
    assert moved.sum() == pytest.approx(1) and transport.mesh.coarse(moved).sum() < 0.5


@pytest.mark.parametrize("scheme", [Scheme.UPWIND, Scheme.EXPONENTIAL])
@pytest.mark.parametrize(
    "options",
    [
        {"spherical": True},
        {"likelihood": Likelihood.NEGATIVE_BINOMIAL, "mixing_months": 1},
        {"likelihood": Likelihood.NEGATIVE_BINOMIAL, "size_grows": True, "pooling": Pooling.SEPARATE},
        {"mixing_months": 2, "effortless": Effortless.FROM_RETURNS, "tag_penalty": 5000},
        {"numerics": Numerics.TAGMOVE},
        {"conditional": True},
    ],
    ids="-".join,
)
def test_the_gradient_is_exact(scheme, options):
    check_model(with_everything(3, scheme=scheme, **options))


def test_the_gradient_is_exact_where_returns_name_no_release():
    model = with_everything(3, scheme=Scheme.EXPONENTIAL, mixing_months=1)
    check_model(replace(model, returns=replace(model.returns, cohort=0 * model.returns.cohort)))


def fished_ocean(share):
    model = open_ocean(3, 1, d=2000.0, mortality=0.1, follow=3, misplacing=True)
    month, cell = np.repeat(model.months, 3), np.tile(np.arange(3), 4)
    return replace(
        model,
        effort=Effort(month, cell, 0 * cell, 1.0 + cell),
        mean_effort=np.ones(1),
        parameters=replace(model.parameters, fleets=(Fleet("A", 0.02, 0.5),), misplaced=share),
    )


def test_misplaced_returns_follow_the_effort_and_keep_the_total():
    true, reported = (Solver(fished_ocean(share)).run().predicted.reshape(4, 3) for share in (0.0, 0.3))
    np.testing.assert_allclose(reported, 0.7 * true + 0.3 * true.sum(axis=1, keepdims=True) * [1, 2, 3] / 6)


def test_returns_with_no_place_are_scored_as_a_total_and_then_by_cell():
    model, nowhere = fished_ocean(0.0), np.array([-1])
    rows, counts = np.array([3, 4]), np.array([2.0, 5.0])
    model = replace(
        model,
        returns=Returns(model.effort.month[rows], model.effort.cell[rows], 0 * rows, 1 + 0 * rows, counts, rows),
        unplaced=Returns(np.array([START + 1]), nowhere, 0 * nowhere, -nowhere, np.array([9.0]), nowhere),
    )

    def gap(mortality):
        tried = replace(model, parameters=replace(model.parameters, mortality=mortality))
        predicted = Solver(tried).run().predicted.reshape(4, 3)
        totals = stats.poisson.logpmf([0, 16, 0, 0], predicted.sum(axis=1)).sum()
        cells = stats.multinomial.logpmf([2, 5, 0], 7, predicted[1] / predicted[1].sum())
        return Objective(model).score(tried).likelihood + totals + cells

    assert gap(0.05) == pytest.approx(gap(0.4), abs=1e-9)


def test_tags_caught_while_mixing_are_raised_by_the_reporting_rate():
    model, row = fished_ocean(0.0), np.array([1])
    model = replace(model, parameters=replace(model.parameters, mortality=0.0))
    model = replace(model, options=replace(model.options, mixing_months=1))
    early = replace(model, returns=Returns(np.array([START]), row, 0 * row, row, np.array([100.0]), row))
    with_early, without = (FollowedUnit(each).follow(Solver(each))[0].predicted for each in (early, model))
    assert not without[:3].any()
    np.testing.assert_allclose(with_early, without * (1 - 100 / 0.5 / 1000))
