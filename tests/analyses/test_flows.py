import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import tagview
from tagsolver.domain.grid import Edges
from tagsolver.domain.options import Numerics, Scheme
from tagsolver.movement.regions import Motion, Season
from tagview.cli.main import main
from tagview.study.setup import Current
from tests.support import OPEN, START, ocean, with_motions


def eez(folder, numbers):
    np.savetxt(folder / "a.eez", np.asarray(numbers)[::-1], "%d")
    return folder / "a.eez"


def whole(shares):
    return np.column_stack([shares["matrix"], shares["in_no_zone"], shares["left"]])


def series(cuts, spread, absorbing):
    """[from, to] for strips of a line from 0 to 1, where `spread` is D t over its length squared."""
    k = np.arange(1, 400)[:, None] * np.pi
    parts = np.diff(np.cos(k * cuts) if absorbing else np.sin(k * cuts)) / k
    widths = np.diff(cuts)
    return 2 * (parts * np.exp(-(k**2) * spread)).T @ parts / widths[:, None] + (0 if absorbing else widths)


@pytest.mark.parametrize(
    ("numerics", "scheme", "absorbing"),
    [*((numerics, scheme, False) for numerics in Numerics for scheme in Scheme), ("corrected", "upwind", True)],
)
def test_diffusion_in_a_box_follows_the_series_to_second_order(tmp_path, numerics, scheme, absorbing):
    across = series(np.array([0, 0.25, 0.75, 1]), 3000 * 4 / 480**2, absorbing)
    up = series(np.array([0, 0.5, 1]), 3000 * 4 / 240**2, absorbing)
    errors = []
    for k in (4, 8):
        options = {"numerics": Numerics(numerics), "scheme": Scheme(scheme), "steps": 2 * k}
        study = ocean(4 * k, 2 * k, size=120 / k, mortality=0.3, **options).with_setup(
            edges=OPEN if absorbing else Edges()
        )
        zones = eez(tmp_path, np.kron([[1, 2, 2, 3], [4, 5, 5, 6]], np.ones((k, k))))
        found = tagview.flows(study, 4, zones=zones).summary
        errors.append(np.abs(found["matrix"] - np.kron(up, across)).max())
        np.testing.assert_allclose(found["left"], 1 - np.kron(up, across).sum(axis=1), atol=0.02 * absorbing + 1e-6)
    assert errors[1] < 2e-3 and errors[0] / errors[1] == pytest.approx(4, rel=0.1)


def seasonal(**options):
    """With land, two seasons, a monthly current and an open edge."""
    study, random = ocean(9, 7, at=(3, 2), follow=30, south=40, **options), np.random.default_rng(0)
    regions = np.where(np.arange(9) < 4, 1, 2) * (np.arange(63).reshape(7, 9) % 11 != 5)
    seasons = (
        Season(3, (Motion(1, 0.5, 2000), Motion(-1, 0, 900))),
        Season(8, (Motion(-2, 0, 500), Motion(0, 1, 4000))),
    )
    study = with_motions(study, regions, Motion(), Motion()).with_parameters(seasons=seasons)
    return study.with_setup(
        current=Current(Path("current.nc"), random.normal(size=(12, 2, 7, 9))), edges=Edges(east=False)
    )


@pytest.mark.parametrize(
    "options",
    [
        *({"numerics": numerics, "scheme": scheme} for numerics in Numerics for scheme in Scheme),
        {"spherical": True},
        {"refinement": 2},
    ],
)
def test_a_zone_of_one_cell_is_a_release_and_rows_add_up(tmp_path, options):
    study, numbers = seasonal(steps=24, **options), np.tile([2, 2, 2, 2, 0, 0, 3, 3, 3], (7, 1))
    numbers[2, 3] = 1
    density = tagview.simulate(study).density[14] / 1000
    found = tagview.flows(study.with_parameters(mortality=0.2), 14, zones=eez(tmp_path, numbers)).summary
    due = [*(density[numbers == number].sum() for number in (1, 2, 3, 0)), 1 - density.sum()]
    np.testing.assert_allclose(whole(found)[0], due, atol=1e-12)
    closed = tagview.flows(study.with_setup(edges=Edges()), 2, zones=tmp_path / "a.eez").summary
    for shares in closed["by_starting_month"].values():
        np.testing.assert_allclose(whole(shares).sum(axis=1), 1, atol=1e-12)
        assert shares["left"] == [0, 0, 0]


def test_the_year_repeats_outside_the_run_and_no_release_is_needed():
    study = seasonal().with_setup(releases=(), follow=0)
    usual, later = (tagview.flows(study, 3, first=first) for first in (None, "2031-07"))
    assert usual.summary["first"] == "2000-01" and "January 2000, the run's first month" in str(usual)
    assert usual.summary["matrix"] == usual.summary["by_starting_month"]["January"]["matrix"] != later.summary["matrix"]
    assert later.summary["matrix"] == usual.summary["by_starting_quarter"]["Q3"]["matrix"]
    release = seasonal().setup.releases[0]._replace(month=START + 6)
    regions = np.where(np.arange(63).reshape(7, 9) == 21, 1, 2)
    study = seasonal().with_setup(releases=(release,), regions=regions)
    stayed = tagview.simulate(study).density[9, 2, 3] / 1000
    assert tagview.flows(study, 3, first="1990-07").summary["matrix"][0][0] == pytest.approx(stayed, rel=1e-12)


@pytest.mark.parametrize("refinement", [1, 2])
def test_on_a_sphere_even_means_by_area(tmp_path, refinement):
    study = ocean(2, 6, size=600, d=1e5, south=10, spherical=True, refinement=refinement)
    matrix = np.array(tagview.flows(study, 5, zones=eez(tmp_path, [[1, 1]] * 2 + [[2, 2]] * 4)).summary["matrix"])
    areas = np.diff(np.sin(np.radians([10, 30, 70])))
    assert matrix[0, 1] > 0.1
    np.testing.assert_allclose(areas @ matrix, areas, rtol=1e-12)  # diffusion leaves an even spread as it is


def test_fishing_plays_no_part(hawaii):
    fleets = tuple(replace(fleet, catchability=0.4) for fleet in hawaii.parameters.fleets)
    assert tagview.flows(hawaii.with_parameters(fleets=fleets), 2).summary == tagview.flows(hawaii, 2).summary


def test_negative_shares_get_a_note():
    study = ocean(4, 1, u=8, d=10, numerics=Numerics.TAGMOVE, steps=1)
    study = with_motions(study, np.array([[1, 2, 2, 2]]), *[Motion(8, 0, 10)] * 2)
    assert "A share is as low as" in str(tagview.flows(study, 1))


def test_the_command(qapp, tmp_path, capsys):
    words = ["flows", "example:hawaii", "--months", "2", "--first", "1992-03"]
    assert main([*words, "--json", "-o", str(tmp_path), "--map", str(tmp_path / "a.png")]) == 0
    found = json.loads(capsys.readouterr().out)
    assert np.shape(found["matrix"]) == (len(found["zones"]),) * 2 and (tmp_path / "a.png").exists()
    lines = (tmp_path / "shares-by-starting-quarter.csv").read_text(encoding="utf-8").splitlines()
    assert len(lines) == 1 + 4 * len(found["zones"])
    for wrong, cause in (("--months=0", "from 1 to"), ("--first=1992-13", "month"), ("--zones=none.shp", "none.shp")):
        assert main([*words, wrong]) == 2 and cause in capsys.readouterr().err
