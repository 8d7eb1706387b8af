"""Following single fish, against a Kalman filter written here, the bridge of a random walk, and differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from tagsolver.domain.grid import Grid
from tagsolver.domain.options import Bounds, Estimated, Scheme
from tagsolver.domain.tracks import Track
from tagsolver.errors import InputError
from tagsolver.fitting.objective import Objective, TagSurface, Unknowns
from tagsolver.fitting.tracks import Tracks, ready_to_fit
from tagsolver.movement.regions import Motion, Season
from tagsolver.parameters import Offset, Tracking
from tagsolver.tracks.clouds import between_ends, whereabouts
from tagsolver.tracks.fixes import daily
from tagsolver.tracks.open_sea import first_estimates
from tagview.study.study import new_study
from tests.any_movement import KINDS

DAY = 10_960.5  # noon on 4 January 2000
GRID = Grid(170, -10, 20, 20)


def track(lon, lat, days=None, error=np.nan, fish="A"):
    days = np.arange(len(lon)) if days is None else np.array(days)
    errors = np.full(len(lon), error, dtype=float)
    return Track(fish, DAY + days, np.array(lon, float), np.array(lat, float), errors, errors)


def walked(seed, days=40, d=6000.0, drift=(4.0, -2.0), error=0.5, start=(179.0, 0.0), fish="A"):
    random = np.random.default_rng(seed)
    steps = (np.array(drift) + random.normal(0, np.sqrt(2 * d / 30), (days, 2))) / 60
    places = start + np.vstack([(0, 0), steps.cumsum(axis=0) + random.normal(0, error, (days, 2))])
    return track((places[:, 0] + 180) % 360 - 180, places[:, 1], fish=fish)


def sea(*tracks, u=4.0, v=-2.0, d=6000.0, land=None, tracking=None, grid=GRID):
    model = new_study("sea", grid, np.zeros(grid.shape, bool) if land is None else land).model
    parameters = replace(model.parameters, seasons=(Season(1, (Motion(u, v, d),)),), tracking=tracking)
    return replace(model, months=range(24_000, 24_012), tracks=tracks, parameters=parameters)


KNOWN = Tracking(0.5, 0.5, offsets=(Offset("A"),))


def test_in_open_sea_it_is_the_gaussian_model_across_180():
    own = walked(0)
    days, seen = np.arange(1.0, 41), np.array([own.lon[1:] % 360 - 179, own.lat[1:]]) * 60
    walk = 2 * 6000 / 30 * np.minimum.outer(days, days)
    whole, drifted = walk + 30**2 * np.eye(40), np.outer((4.0, -2.0), days)
    exact = -sum(multivariate_normal(cov=whole).logpdf(seen - drifted))
    means = drifted + (walk @ np.linalg.solve(whole, (seen - drifted).T)).T
    errors = np.sqrt((walk - walk @ np.linalg.solve(whole, walk)).diagonal())

    for grid, within in ((GRID.refined(6), 0.2), (GRID, 2.0)):  # of about 410; the lattice is finer on finer cells
        model = sea(own, tracking=KNOWN, grid=grid)
        assert Tracks(model).score(model, False)[0] == pytest.approx(exact, abs=within)
    found = whereabouts(model, own)
    assert (np.array([found.lon - 179, found.lat])[:, 1:] * 60) == pytest.approx(means, abs=5)
    assert found.error_east[4:] == pytest.approx(errors[3:], rel=0.12)
    assert found.path_lat == pytest.approx(found.lat, abs=0.1)
    assert [cloud.chances.sum() for cloud in found.clouds] == pytest.approx([1] * 41)


def test_a_conventional_tag_takes_the_bridge_whatever_the_drift():
    found = between_ends(sea(u=-3.0, v=3.0), track([176, 182], [-2, 1], [0, 120], error=0))
    share = np.linspace(0, 1, 121)
    assert found.lon == pytest.approx(176 + 6 * share, abs=0.15)
    assert found.lat == pytest.approx(-2 + 3 * share, abs=0.15)
    assert found.error_north[10:-10] == pytest.approx(np.sqrt(400 * 120 * share * (1 - share))[10:-10], rel=0.05)


def test_a_conventional_tag_spreads_as_the_run_does_where_the_scheme_stands_in_for_d():
    model = sea(u=3.0, v=3.0, d=1e-6)
    model = replace(model, options=replace(model.options, scheme=Scheme.UPWIND, refinement=1))
    found = between_ends(model, track([174, 182], [-4, 0], [0, 120], error=17))
    assert (found.lon[-1], found.lat[-1]) == pytest.approx((182, 0), abs=0.2)
    false = 90 * 60 / 2  # nmi² a month
    assert found.error_north[60] == pytest.approx(np.sqrt(2 * false + 17**2 / 2), rel=0.1)


def on_land(found, land):
    total = 0.0
    for cloud in found.clouds:
        rows, columns = np.indices(cloud.chances.shape) + 0.5
        cells = GRID.locate(cloud.west + columns * cloud.dx, cloud.south + rows * cloud.dy)
        total += cloud.chances[(cells >= 0) & land.take(cells)].sum()
    return total


@pytest.mark.parametrize("gap", [6, 13])
def test_a_fish_goes_through_the_gap_in_a_wall(gap):
    land = np.zeros(GRID.shape, bool)
    land[:, 10] = np.arange(20) != gap
    ends = track([177, 184], [0, 0], [0, 90], error=0)
    west, east = (walked(seed, 15, drift=(0, 0), start=(lon, 0)) for seed, lon in enumerate((177, 184)))
    own = track([*west.lon, *east.lon], [*west.lat, *east.lat], [*range(16), *range(45, 61)])
    for found in (between_ends(sea(land=land), ends), whereabouts(sea(own, land=land), own)):
        assert on_land(found, land) == 0
        assert found.path_lon[-1] > 181
        crossing = np.abs(found.path_lon - 180.5).argmin()
        assert found.path_lat[crossing] == pytest.approx(gap - 9.5, abs=0.8)
        assert not land.take(GRID.locate(found.path_lon, found.path_lat)).any()


def test_no_way_round_is_said():
    land = np.ones(GRID.shape, bool)
    land[8:12, 2:8] = land[8:12, 12:18] = False
    with pytest.raises(InputError, match="no way from this release"):
        between_ends(sea(land=land), track([175, 185], [0, 0], [0, 60], error=0))


def test_a_wild_fix_moves_nothing():
    own = walked(2)
    wild = replace(own, lat=own.lat + 9 * (np.arange(41) == 20))
    plain, found = (whereabouts(sea(each), each) for each in (own.take(np.arange(41) != 20), wild))
    assert np.flatnonzero(found.wild).tolist() == [20]
    assert found.lat == pytest.approx(plain.lat, abs=0.02)


@pytest.mark.parametrize("wobble", [0, 0.1])
def test_a_fish_that_outruns_the_others_is_still_followed(wobble):
    slow = [walked(seed, d=500, drift=(0, 0), error=0.02, fish=str(seed)) for seed in range(3)]
    days, north = np.arange(30), np.random.default_rng(0).normal(0, wobble, 30)
    fast = track(171 + 0.6 * days, north, error=1.0)
    found = whereabouts(sea(*slow, fast, u=0, v=0, d=500), fast)
    assert not found.wild.any() and found.lon == pytest.approx(fast.lon, abs=0.15)


def test_exact_fixes_on_the_masks_land_hold_the_fish_at_its_coast():
    land = np.zeros(GRID.shape, bool)
    land[:, 10:] = True
    own = track(180.3 + 0 * np.arange(30), np.random.default_rng(0).normal(0.1, 0.2, 30).cumsum(), error=1.0)
    found = whereabouts(sea(own, land=land), own)
    assert not found.wild.any() and on_land(found, land) == 0
    assert found.lon == pytest.approx(179.85, abs=0.15) and found.lat == pytest.approx(own.lat, abs=0.35)


def test_an_exact_fix_is_not_rounded_to_its_cell():
    own = walked(3, error=0.002)
    own = replace(own, error_east=np.full(41, 0.12), error_north=np.full(41, 0.12))
    found = whereabouts(sea(own), own)
    for lon, lat in ((found.lon, found.lat), (found.path_lon, found.path_lat)):
        assert lon == pytest.approx(own.lon % 360) and lat == pytest.approx(own.lat)
    assert found.error_north == pytest.approx(0.12, rel=0.5)


def test_a_day_keeps_its_most_exact_fix_and_a_release_its_place():
    own = track([1, 2, 3, 4, 5, 6], [0] * 6, [-0.3, 0, 0.7, 0.8, 1.1, 2])
    errors = np.array([np.nan, 1, 50, 0.2, 2, np.nan])
    assert daily(replace(own, error_east=errors, error_north=errors)).lon.tolist() == [1, 5, 6]


def test_an_equinox_and_offsets_are_believed_only_where_the_fixes_show_them():
    plain = tuple(walked(seed, 150, fish=str(seed)) for seed in range(4))
    found = first_estimates(plain)
    assert (found.tracking.equinox, found.tracking.offset_spread) == (1, 0)
    assert found.d == pytest.approx(6000, rel=0.25) and found.tracking.north == pytest.approx(0.5, rel=0.1)

    def from_light(own, offset):
        wider = 0.5 * np.sqrt(1 / (np.cos(2 * np.pi * (own.day + 10) / 365.25) ** 2 + 0.04) - 1 / 1.04)
        later = np.arange(len(own)) > 0
        return replace(
            own, lon=own.lon + offset * later, lat=own.lat + np.random.default_rng(0).normal(0, wider) * later
        )

    found = first_estimates(tuple(map(from_light, plain, (3, -2, 2, -3)))).tracking
    assert found.equinox == pytest.approx(26**0.5, rel=0.3) and abs(found.delay) < 5
    assert [own.east for own in found.offsets] == pytest.approx([3, -2, 2, -3], abs=1)


@pytest.mark.parametrize("kind", ["regions", *KINDS])
def test_the_gradient_is_exact_with_returns_and_any_movement(hawaii, kind):
    study = hawaii.with_options(spherical=True) if kind == "regions" else KINDS[kind](hawaii)
    model, start = study.model, study.grid.place(int(study.model.releases.cell[0]))
    days = (np.datetime64("1970-01") + model.months[2] - 12 * 1970).astype("M8[D]").astype(float) + 0.5
    light = replace(walked(3, 45, 1500, (0, 0), 0.3, start), day=days + np.arange(46))
    exact = replace(walked(4, 12, 1500, (0, 0), 0.1, start, "B"), day=days + 3.1 * np.arange(13))
    model = ready_to_fit(
        replace(model, tracks=(light, replace(exact, error_east=np.full(13, 6.0), error_north=np.full(13, 4.0))))
    )
    tracking = Tracking(0.3, 0.2, 2.0, 9.0, 1.2, 0.8, True, 1.0, (Offset("A", 0.1, -0.1, 0.2, 0.2), Offset("B")))
    model = replace(model, parameters=replace(model.parameters, tracking=tracking))
    unknowns = Unknowns(model, Estimated(), Bounds())
    surface = TagSurface(Objective(model, 12), unknowns)
    x, random = np.clip(unknowns.start, unknowns.lower + 0.01, unknowns.upper - 0.01), np.random.default_rng(0)
    without = TagSurface(Objective(replace(model, tracks=()), 12), unknowns)
    of_tracks = ~unknowns.moving & (np.abs(surface.point(x).gradient - without.point(x).gradient) > 0)
    assert of_tracks.sum() == 8
    for among in (unknowns.moving, of_tracks):
        step = 1e-6 * random.normal(size=len(x)) * unknowns.strides * among
        rise = [own.point(x + step).value - own.point(x - step).value for own in (surface, without)]
        slope = (surface.point(x).gradient - without.point(x).gradient) @ step
        assert (rise[0] - rise[1]) / 2 == pytest.approx(slope, rel=1e-4)
