"""The equation against exact solutions."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tagsolver.domain.options import Numerics, Scheme
from tagsolver.movement.regions import Motion
from tagsolver.numerics.accuracy import Resolution, resolution_of
from tagsolver.numerics.stepping import Stepper
from tagsolver.run import Solver
from tagview import simulate
from tagview.results.run.accuracy import accuracy_table
from tagview.study.setup import Current
from tests.support import OPEN, centre_and_variance, ocean, with_motions


@pytest.mark.parametrize("numerics", Numerics)
def test_closed_edges_conserve_tags(hawaii, numerics):
    fleets = tuple(replace(fleet, fishing=False) for fleet in hawaii.parameters.fleets)
    run = simulate(hawaii.with_parameters(mortality=0.0, fleets=fleets), numerics=numerics)
    np.testing.assert_allclose(run.tags_at_liberty[9:], 6000, rtol=1e-12)


def test_decay_is_exponential():
    run = simulate(ocean(mortality=0.2, steps=40))
    np.testing.assert_allclose(run.tags_at_liberty, 1000 * np.exp(-0.2 * np.arange(7)), rtol=1e-5)


def growth(study):
    """The monthly change of the centre and of the variance."""
    density = simulate(study).density
    return (centre_and_variance(density[-1], study.grid.dx) - centre_and_variance(density[1], study.grid.dx)) / (
        len(density) - 2
    )


@pytest.mark.parametrize("scheme", Scheme)
def test_a_release_drifts_and_spreads_as_a_gaussian(scheme):
    drift, spread = growth(ocean(81, 61, u=2.0, v=-1.0, d=4000, scheme=scheme))
    false_upwind = np.array([30 * 2.0 * 60 / 2, 30 * 1.0 * 60 / 2])
    false = false_upwind * (scheme is Scheme.UPWIND)
    if scheme is Scheme.EXPONENTIAL:
        false = false_upwind / np.tanh(false_upwind / 4000) - 4000
    exact = scheme is not Scheme.QUICKEST
    np.testing.assert_allclose(drift, [60, -30], rtol=1e-6 if exact else 0.01)
    np.testing.assert_allclose(spread, 2 * (4000 + false), rtol=1e-6 if exact else 0.02)


def test_quickest_has_a_quarter_of_upwinds_false_spread_at_peclet_10():
    false = {}
    for scheme in (Scheme.UPWIND, Scheme.QUICKEST):
        study = ocean(81, 21, u=5.0, d=900, at=(10, 10), follow=12, scheme=scheme)
        assert Resolution.of(study.parameters.seasons[0].motions[0], study.grid, scheme).peclet == 10
        false[scheme] = centre_and_variance(simulate(study).density[-1], 60)[1, 0] - 2 * 900 * 12
    assert abs(false[Scheme.QUICKEST]) < false[Scheme.UPWIND] / 4


def gaussian_error(scheme, cells, steps, drift=4.0):
    """After one month from a smooth start, as a share of the tags."""
    size, u, v, d = 2400 / cells, drift, drift / 2, 3000.0
    model = ocean(cells, cells, size, u, v, d, scheme=scheme).model
    x = (np.arange(cells) + 0.5) * size - 1150

    def exact(t):
        variance = 150**2 + 2 * d * t
        return (
            np.exp(-((x - 30 * u * t) ** 2 + (x[:, None] - 30 * v * t) ** 2) / (2 * variance))
            * size**2
            / (2 * math.pi * variance)
        )

    solver = Solver(model, steps)
    stage, removals = solver.transport.stage(model.months[0]), solver.fishing.removals(0, exact(0))
    tags = Stepper(solver.transport).advance(stage, exact(0)[None], removals).tags[0]
    return tags, np.abs(tags - exact(1)).sum()


@pytest.mark.parametrize(
    ("scheme", "order", "drift"),
    [(Scheme.UPWIND, 1, 4), (Scheme.CENTRED, 2, 4), (Scheme.EXPONENTIAL, 2, 4), (Scheme.QUICKEST, 2, 1)],
)
def test_order_of_convergence_in_space(scheme, order, drift):
    """At higher Péclet numbers quickest's third-order error in drift masks its second-order error in diffusion."""
    coarse, fine = (gaussian_error(scheme, side, side // 2, drift)[1] for side in (80, 160))
    assert math.log2(coarse / fine) == pytest.approx(order, abs=0.2)


def test_quickest_is_far_closer_than_centred():
    assert gaussian_error(Scheme.QUICKEST, 80, 40)[1] < gaussian_error(Scheme.CENTRED, 80, 40)[1] / 10


@pytest.mark.parametrize("scheme", [Scheme.CENTRED, Scheme.EXPONENTIAL])
def test_steps_are_second_order_in_time(scheme):
    few, more, many = (gaussian_error(scheme, 60, steps)[0] for steps in (4, 8, 256))
    assert math.log2(np.abs(few - many).sum() / np.abs(more - many).sum()) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("scheme", [Scheme.UPWIND, Scheme.EXPONENTIAL])
def test_an_absorbing_edge_gives_the_slowest_mode_its_rate(scheme):
    study = ocean(30, 3, d=40_000, follow=30, scheme=scheme).with_setup(edges=OPEN._replace(south=True, north=True))
    totals = simulate(study).tags_at_liberty
    assert math.log(totals[-2] / totals[-1]) == pytest.approx(40_000 * (math.pi / 1800) ** 2, rel=0.005)


def test_on_a_sphere_tags_settle_in_proportion_to_area():
    study = ocean(5, 12, size=240, south=20, d=400_000, follow=80, spherical=True)
    last = simulate(study).density[-1]
    assert last.sum() == pytest.approx(1000, rel=1e-11)
    area = np.cos(np.radians(study.grid.latitudes))
    np.testing.assert_allclose(last.sum(axis=1) / 1000, area / area.sum(), rtol=1e-6)


def test_on_a_sphere_drift_covers_more_degrees_near_the_pole():
    drift, _ = growth(ocean(61, 1, south=59.5, u=1.0, d=10, spherical=True))
    assert drift[0] == pytest.approx(60, rel=1e-6)


@pytest.mark.parametrize("factor", [2, 3, 4])
def test_refining_divides_the_false_diffusion(factor):
    _, spread = growth(ocean(61, 25, u=3.0, d=4000, refinement=factor))
    assert spread[0] == pytest.approx(2 * (4000 + 30 * 3.0 * 60 / 2 / factor), rel=1e-3)


def test_north_south_d_acts_on_its_own_axis():
    study = ocean(61, 61)
    np.testing.assert_allclose(
        growth(with_motions(study, study.regions, Motion(0, 0, 1000, 5000)))[1], [2000, 10_000], rtol=1e-6
    )


def test_a_current_adds_to_the_drift():
    study = ocean(61, 61, u=1.0)
    current = Current(Path("current.nc"), np.broadcast_to(np.array([0.5, -1.0])[:, None, None], (1, 2, 61, 61)))
    np.testing.assert_allclose(growth(study.with_setup(current=current))[0], [45, -30], rtol=1e-6)


def test_the_leak_carries_one_cell_up_its_column_only_under_tagmove():
    study = ocean(9, 15, v=2.0).with_options(velocity_window=3)
    regions = study.regions.copy()
    regions[0, 4] = 0
    for numerics, leaks in ((Numerics.TAGMOVE, True), (Numerics.CORRECTED, False)):
        before, after = (
            Solver(study.with_setup(regions=r).with_options(numerics=numerics).model) for r in (study.regions, regions)
        )
        fields = [solver.transport.stage(study.setup.start).fields.v for solver in (before, after)]
        assert (fields[0][10, 4] != fields[1][10, 4]) == leaks


def test_accuracy_figures():
    resolution = Resolution.of(Motion(3.0, -4.0, 1500), ocean().grid, Scheme.UPWIND)
    assert resolution.false_diffusion == (2700, 3600)
    assert (resolution.peclet, resolution.corrected_diffusion) == (4.8, 7800)
    assert resolution.ichthyokinematic_ratio(200) == 20


@pytest.mark.parametrize("refinement", [1, 2])
@pytest.mark.parametrize("scheme", Scheme)
@pytest.mark.parametrize(("u", "d", "d_north"), [(2.0, 4000, None), (3.0, 1500, 600), (5.0, 900, None)])
def test_the_accuracy_table_gives_the_false_diffusion_that_a_plume_shows(scheme, refinement, u, d, d_north):
    study = ocean(101, 61, at=(30, 35), follow=12, scheme=scheme, refinement=refinement)
    study = with_motions(study, study.regions, Motion(u, -1.0, d, d_north))
    shown = growth(study)[1] / 2 - (d, d_north or d)
    *false, corrected = accuracy_table(study).rows[0][4:7]
    upwind = 30 * u * 60 / 2 / refinement
    exact = scheme is not Scheme.QUICKEST and refinement == 1  # adding fine cells up blurs a narrow plume
    np.testing.assert_allclose(false, shown, atol=(0.001 if exact else 0.03) * upwind)
    assert corrected == pytest.approx(d + sum(false))


@pytest.mark.parametrize(("u", "d", "false"), [(0.0, 0, 0), (0.0, 900, 0), (1.0, 0, 900), (1.0, 1800, 147.558)])
def test_the_exponential_schemes_false_diffusion_at_its_limits(u, d, false):
    resolution = Resolution.of(Motion(u, 0.0, d), ocean().grid, Scheme.EXPONENTIAL)
    assert resolution.false_diffusion == pytest.approx((false, 0), abs=1e-3)


def test_resolution_counts_the_current_and_the_sphere():
    study = ocean(4, 1, u=1.0, v=0.0, d=900, south=59.5).with_options(spherical=True)
    current = np.zeros((1, 2, 1, 4))
    current[0, 0, 0] = [0, 2, -4, 0]
    resolution = resolution_of(replace(study.model, current=current), 0, 1)
    assert resolution.peclet == pytest.approx(30 * 3 * 30 / 900)
    assert resolution.false_diffusion == pytest.approx((30 * 2 * 30 / 2, 0))
