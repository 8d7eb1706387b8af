"""The simulator of made-up fish, against theory. Tolerances are about four standard errors."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.single_fish import KINDS, Fleet, Programme, draw, meets_land, on_land, swim, wrapped

MONTH = 365.25 / 12


def after(programme, days, lon, lat):
    rng = np.random.default_rng(0)
    for day in range(days):
        lon, lat = swim(programme, day, lon, lat, rng.standard_normal((2, len(lon))))
    return lon, lat


@pytest.mark.parametrize(("lon", "lat"), [(-120.0, -10.0), (179.9, 38.0), (-30.0, 55.0)])
def test_fish_spread_and_drift_by_the_same_miles_anywhere(lon, lat):
    ends = after(KINDS["plain"], 30, np.full(20000, lon), np.full(20000, lat))
    miles = 60 * np.array([wrapped(ends[0] - lon) * np.cos(np.radians(ends[1])), ends[1] - lat])
    assert miles.var(axis=1) == pytest.approx(2 * 4000 * 30 / MONTH, rel=0.04)
    assert miles.mean(axis=1) == pytest.approx([0.8 * 30, -0.4 * 30], abs=3)


def test_an_even_spread_stays_even_where_diffusion_varies():
    programme = replace(KINDS["varying-D"], drift=(0, 0), D=12000)
    lon, _ = after(programme, 60, np.linspace(-138, -102, 60000), np.full(60000, -5.0))
    assert np.histogram(lon, np.linspace(-126, -114, 5))[0] == pytest.approx(5000, rel=0.05)


def test_returns_follow_survival_and_catch():
    programme = Programme("still", M=0.2, D=0, drift=(0, 0), fleets=(Fleet(F=0.1),), releases=1, tags=20000, months=24)
    drawn = draw(programme, 0)
    date, lat, lon = drawn.tags.loc[0, ["release_date", "release_lat", "release_lon"]]
    effort = drawn.effort[(drawn.effort.lat == lat // 1 + 0.5) & (drawn.effort.lon == lon // 1 + 0.5)]
    by_month = effort.set_index(["year", "month"]).days / np.cos(np.radians(lat // 1 + 0.5)) * 0.1 / 15
    days = pd.date_range(date, "2016-12-31")
    F = by_month.reindex(list(zip(days.year, days.month, strict=True)), fill_value=0).to_numpy()
    alive = 20000 * np.exp(-np.cumsum([0, (0.2 + F[0]) / 2, *(0.2 + F[1:])]) / MONTH)
    expected = (-np.diff(alive) * F / (0.2 + F)).sum()
    assert drawn.returns == pytest.approx(expected, abs=4 * expected**0.5)
    counts = drawn.census.groupby("date").size()
    assert counts.iloc[:60].to_numpy() == pytest.approx(alive[days.get_indexer(counts.index[:60])], abs=300)
    assert (F[days.get_indexer(pd.to_datetime(drawn.tags.recapture_date.dropna()))] > 0).all()


def test_every_continent_is_land():
    lon, lat = np.array([(33, -19), (47, -19), (2, 47), (100, 40), (-178, 67), (134, -25), (-100, 40), (-60, -10)]).T
    assert on_land(lon, lat).all()
    assert not on_land(41, -19)


def test_no_fish_is_on_land_or_jumps_it():
    census = draw(replace(KINDS["coast"], tags=200, months=18), 0).census
    assert on_land(census.lon + 0.1, census.lat).any()
    assert not on_land(census.lon, census.lat).any()
    assert meets_land(*np.array([[42.0], [-20.0], [52.0], [-20.0]])).all()  # over Madagascar


def test_the_same_fish_come_without_their_effort(tmp_path):
    programme = replace(KINDS["plain"], tags=50, months=13)
    tags, _ = draw(programme, 0).write(tmp_path / "both")
    (alone,) = draw(programme.without_effort(), 0).write(tmp_path / "alone")
    assert alone.read_text() == tags.read_text()
