"""The walk against theory. Each bound is several times the sampling error of its seeded run."""

import math

import numpy as np
import pytest

from tagsolver.domain.options import Numerics, Scheme
from tagsolver.movement.regions import Motion
from tagsolver.run import Solver
from tagsolver.walk import Walk, share_out
from tagview.formats.records import Release
from tests.support import OPEN, START, centre_and_variance, ocean, with_motions


def walked(study, fish=40_000, seed=1, **how):
    return np.array([frame.density for frame in Walk(study.model, fish, seed).frames(**how)])


def test_drift_and_variance():
    density = walked(ocean(81, 61, u=2.0, v=-1.0, d=4000))
    centre, variance = centre_and_variance(density[6], 60) - centre_and_variance(density[1], 60)
    np.testing.assert_allclose(centre, [300, -150], atol=4)
    np.testing.assert_allclose(variance, 2 * 4000 * 5, rtol=0.03)


def test_survival():
    totals = walked(ocean(mortality=0.25)).sum(axis=(1, 2))
    np.testing.assert_allclose(totals, 1000 * np.exp(-0.25 * np.arange(7)), atol=9)


@pytest.mark.parametrize("spherical", [False, True])
def test_a_uniform_spread_stays_uniform_across_a_jump_in_d(spherical):
    study = ocean(8, 8, size=120, south=50, spherical=spherical)
    regions = np.where((np.arange(8) < 4) & (np.arange(8)[:, None] < 5), 1, 2)
    area = np.cos(np.radians(study.grid.latitudes)) if spherical else np.ones(8)
    releases = tuple(Release(cell + 1, START, *study.grid.place(cell), 100 * area[cell // 8]) for cell in range(64))
    density = walked(
        with_motions(study, regions, Motion(0, 0, 1000), Motion(0, 0, 16_000)).with_setup(releases=releases, follow=12),
        100_000,
    )
    assert density[-1][regions == 1].sum() == pytest.approx(density[0][regions == 1].sum(), rel=0.02)
    np.testing.assert_allclose(density[-1], density[0], rtol=0.13)


@pytest.mark.parametrize("diagonal", [False, True])
def test_no_fish_passes_a_wall_one_cell_wide(diagonal):
    study, (row, column) = ocean(12, 12, size=20, at=(2, 8)), np.mgrid[:12, :12]
    beyond = column - (row if diagonal else 6)
    density = walked(with_motions(study, (beyond != 0) * 1, Motion(40, -40, 200_000)), 5000)
    assert not density[:, beyond >= 0].any()
    assert density[-1].sum() == pytest.approx(1000)


def test_fish_leave_by_an_open_edge_at_the_equations_rate():
    totals = walked(ocean(20, 3, d=20_000, follow=12).with_setup(edges=OPEN._replace(south=True, north=True))).sum(
        axis=(1, 2)
    )
    assert totals[-1] == pytest.approx(4000 / math.pi * math.exp(-20_000 * (math.pi / 1200) ** 2 * 12), rel=0.04)


def test_agrees_with_the_equation_on_a_refined_grid(hawaii):
    study = hawaii.with_setup(follow=2).with_options(numerics=Numerics.CORRECTED)
    fish = list(Walk(study.model, 200_000, 1).frames())
    finer = list(Solver(study.with_options(scheme=Scheme.QUICKEST, refinement=4).model).frames())
    upwind = list(Solver(study.model).frames())

    def apart(frames):
        return np.abs(frames[3].density - fish[3].density).sum() / fish[3].density.sum()

    assert apart(finer) < 0.03 < apart(upwind)
    assert sum(f.returns.sum() for f in fish) == pytest.approx(sum(f.returns.sum() for f in finer), rel=0.05)


def test_the_seed_alone_decides_the_fish(hawaii):
    study = hawaii.with_setup(follow=1)
    np.testing.assert_array_equal(walked(study, threads=1), walked(study, threads=3))
    assert not np.array_equal(walked(study, 2000, seed=1), walked(study, 2000, seed=2))


def test_density_is_scaled_to_the_tags_with_any_number_of_fish(hawaii):
    assert walked(hawaii, 5)[0].sum() == pytest.approx(1500)
    assert share_out(np.array([1.0, 0.0, 5000.0, 5000.0]), 101).tolist() == [1, 0, 50, 50]
