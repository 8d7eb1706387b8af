import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import ks_2samp

import tagview
from tagsolver.dissimilarity import _Walker, distance, fishing_by_month
from tagsolver.parameters import Fleet
from tagsolver.run import Solver
from tagview.cli.main import main
from tagview.formats.records import Records
from tagview.study.data.sources import Data
from tests.analyses.test_flows import eez
from tests.small_basin import SOURCES, with_drawn_returns
from tests.support import OPEN, START, ocean

COLUMNS, ROWS, MONTHS = 12, 4, 24


def fished(d=3000.0, u=0.0, months=MONTHS, at=(1, 1), **options):
    """The fishing falls away to the east."""
    study = ocean(COLUMNS, ROWS, u=u, d=d, mortality=0.1, follow=MONTHS, at=at, q_per_mean_effort=False, **options)
    month, cell = np.divmod(np.arange(months * COLUMNS * ROWS), COLUMNS * ROWS)
    effort = Records.of(cell, START + month, *study.grid.centre(cell), COLUMNS - cell % COLUMNS, fleet="BOAT")
    return study.with_setup(data=Data(SOURCES, effort)).with_parameters(fleets=(Fleet("BOAT", 0.01),))


def only(study, **options):
    (release,) = tagview.mixing(study, **options).summary["releases"]
    return release


def test_k_is_near_0_where_tags_start_spread_like_the_untagged_fish(tmp_path):
    zones = np.ones((ROWS, COLUMNS))
    zones[1, 1] = 2
    alike = only(fished(), zones=eez(tmp_path, zones))
    assert max(alike["K"]) < 0.06 and alike["quarters"] == 0
    assert only(fished())["K"][0] > 0.5


def test_k_falls_sooner_as_d_rises():
    found = [only(fished(d)) for d in (1500, 15_000, 60_000)]
    assert (np.diff([each["K"] for each in found], axis=0) < 0).all()
    assert found[0]["quarters"] > found[1]["quarters"] > found[2]["quarters"]
    assert only(fished(15_000), cutoff=0.9)["quarters"] == 0


@pytest.mark.parametrize("absorbing", [False, True])
def test_the_mean_chance_of_capture_is_the_share_that_the_solver_catches(absorbing):
    study = fished(u=0.5, at=(3, 1), steps=20)
    study = study.with_setup(edges=OPEN) if absorbing else study
    model = study.model
    start = np.bincount(model.releases.cell, minlength=model.grid.size) * 1.0
    chances = _Walker(model, fishing_by_month(model)).chances(start, 20_000, START, 0)
    caught = sum(frame.returns.sum() for frame in list(Solver(model).frames())[:12])
    assert chances[0].mean() == pytest.approx(caught / 1000, rel=0.02)


def test_the_distance_is_kolmogorov_and_smirnovs():
    random = np.random.default_rng(0)
    one, other = random.poisson(2, 300) / 16, random.poisson(3, 500) / 16
    assert distance(one, other) == pytest.approx(ks_2samp(one, other).statistic)


def test_a_year_with_no_fishing_does_not_count_as_mixed():
    report = tagview.mixing(fished(months=3))
    (release,) = report.summary["releases"]
    assert np.isnan(release["K"][1:]).all() and release["quarters"] == 4 and "K is blank" in str(report)
    with pytest.raises(tagview.InputError, match="nothing fishes"):
        tagview.mixing(ocean())


def test_with_no_effort_the_estimated_fishing_gives_about_the_same_k():
    study = fished(8000)
    returns = with_drawn_returns(study, 0).data.returns
    blind = study.with_setup(data=Data(SOURCES, returns=replace(returns, cohort=np.ones(len(returns), dtype=int))))
    blind = blind.with_options(conditional=True, estimate_fishing=True).with_starting("q BOAT")
    np.testing.assert_allclose(only(blind)["K"], only(study)["K"], atol=0.06)
    assert "no fish dies" in str(tagview.mixing(blind.with_starting("M")))


@pytest.mark.parametrize("name", ["regions", "M", "q BOAT"])
def test_starting_values_are_refused(name):
    with pytest.raises(tagview.InputError, match="starting value"):
        tagview.mixing(fished().with_starting(name))


def test_the_command_writes_its_tables_and_map(tmp_path, capsys):
    assert main(["mixing", "example:hawaii", "-o", str(tmp_path), "--map", str(tmp_path / "a.png"), "--json"]) == 0
    releases = json.loads(capsys.readouterr().out)["releases"]
    assert len({each["name"] for each in releases}) == len(tagview.open_study("example:hawaii").model.releases)
    assert {path.name for path in tmp_path.iterdir()} >= {"a.png", "mixing-by-release.csv", "dissimilarity.csv"}
    assert main(["mixing", "example:hawaii", "--cutoff", "2"]) == 2
    assert "--cutoff" in capsys.readouterr().err
