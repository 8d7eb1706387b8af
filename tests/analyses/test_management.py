"""Interaction, yield, half-lives and transfer."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagsolver.domain.options import Numerics
from tagsolver.movement.regions import Motion
from tagview.cli.main import main
from tagview.formats.transfer_file import format_transfer, read_transfer
from tagview.results.layers import FieldLayer
from tagview.study.edits.parameters import with_fleet
from tests.support import DATA, ocean, with_motions


def test_removing_a_fleet_is_switching_it_off_and_helps_the_others(hawaii):
    summary = tagview.interact(hawaii).summary
    alone = tagview.simulate(with_fleet(hawaii, 0, fishing=False)).predicted_returns
    assert summary["returns"]["no TTLL"]["HIRT"] == pytest.approx(alone["HIRT"].sum())
    assert summary["change_percent"]["no TTLL"]["TTLL"] == -100
    assert summary["change_percent"]["no TTLL"]["HIRT"] > 0


def test_scaling_effort_is_scaling_q_and_closing_everything_is_removal(hawaii):
    _, scaled = tagview.interact(hawaii, scale={"hirt": 3}).summary["returns"].values()
    tripled = tagview.simulate(with_fleet(hawaii, 1, catchability=3 * hawaii.parameters.fleets[1].catchability))
    assert scaled["HIRT"] == pytest.approx(tripled.predicted_returns["HIRT"].sum())
    report = tagview.interact(hawaii, close=(170, -140, 0, 40), closed_to=["TTLL"])
    assert "effort is lost, and not moved" in str(report) and "with none are left out" in str(report)
    _, closed = report.summary["returns"].values()
    assert closed == tagview.interact(hawaii).summary["returns"]["no TTLL"]
    with pytest.raises(tagview.InputError, match="no fleet NONE; it has TTLL"):
        tagview.interact(hawaii, scale={"NONE": 0})


@pytest.mark.parametrize("numerics", Numerics)
def test_the_population_settles_and_yields_trade_off(hawaii, numerics):
    report = tagview.population(hawaii.with_options(numerics=numerics), group=["TTLL"], nursery=(-170, -160, 15, 25))
    assert report.results.density(119).sum() == pytest.approx(100 / -math.expm1(-0.1), rel=1e-3)
    own, others = (
        np.array(report.summary[key][name]) for key, name in (("yield", "TTLL"), ("relative_yield", "all others"))
    )
    assert own[0] == 0 and (np.diff(own) > 0).all() and own[10] < 2 * own[5]
    assert others[0] == 1 and (np.diff(others) < 0).all()
    assert np.diff(others)[0] == pytest.approx(np.diff(others)[1], rel=0.2)  # no kink from the start of fishing


def test_half_life_with_only_mortality():
    assert tagview.halflife(ocean(6, 5, mortality=0.2, steps=20)).summary["half_life_months"] == {
        "Region 1": pytest.approx(math.log(2) / 0.2, rel=1e-4)
    }
    assert tagview.halflife(ocean(3, 3)).summary["half_life_months"] == {"Region 1": math.inf}


def test_half_life_of_a_strip_that_fish_diffuse_out_of(tmp_path):
    study = ocean(240, 1, size=10, steps=60, mortality=0.01)
    strip = np.where(np.abs(np.arange(240) - 119.5) < 15, 1, 2)[None]
    study = with_motions(study, strip, Motion(0, 0, 5000), Motion(0, 0, 5000))
    months = tagview.halflife(study).summary["half_life_months"]["Region 1"]
    ratio = 300 / math.sqrt(4 * 5000 * months)
    assert (math.erf(ratio) + math.expm1(-(ratio**2)) / (ratio * math.sqrt(math.pi))) * math.exp(
        -0.01 * months
    ) == pytest.approx(0.5, abs=1e-3)
    (tmp_path / "a.eez").write_text(" ".join(map(str, np.where(strip == 1, 9, 0).ravel())))
    assert tagview.halflife(study, zones=tmp_path / "a.eez").summary["half_life_months"] == {"Zone 9": months}


@pytest.mark.parametrize("refinement", [1, 2])
def test_a_full_sea_that_only_diffuses_halves_everywhere_by_mortality(refinement):
    regions = np.array([[1, 1, 2, 2, 0]] * 3)
    study = with_motions(ocean(5, 3, mortality=0.2, steps=20), regions, Motion(0, 0, 5000), Motion(0, 0, 5000))
    report = tagview.halflife(study.with_options(refinement=refinement), whole_sea=True)
    months = math.log(2) / 0.2
    assert list(report.summary["half_life_months"].values()) == pytest.approx([months] * 2, rel=1e-4)
    np.testing.assert_allclose(report.figures[0].find(FieldLayer).values, np.where(regions, months, np.nan), rtol=1e-4)
    assert max(tagview.halflife(study).summary["half_life_months"].values()) < 0.8 * months


def test_in_a_full_sea_a_cell_halves_when_the_drift_has_brought_the_empty_water_to_it():
    study = with_motions(ocean(60, 1, size=10, steps=60), np.ones((1, 60), dtype=np.int16), Motion(2, 0, 100))
    report = tagview.halflife(study, whole_sea=True)
    (by_cell,) = report.figures[0].find(FieldLayer).values
    assert by_cell[30] == pytest.approx(305 / 60, rel=0.05)
    assert by_cell[-1] == report.summary["half_life_months"]["Region 1"] == math.inf


def test_the_command_gives_the_skipjack_half_lives_of_a_full_sea(capsys):
    assert main(["halflife", "example:skipjack", "--whole-sea", "--json"]) == 0
    months = json.loads(capsys.readouterr().out)["half_life_months"].values()
    assert (round(min(months), 1), round(max(months), 1)) == (3.9, 13.0)


def test_fishing_shortens_half_lives(hawaii):
    fished, unfished = (
        tagview.halflife(hawaii, fishing=fishing).summary["half_life_months"] for fishing in (True, False)
    )
    assert all(fished[name] < unfished[name] for name in fished)


def test_cross_seamount_gives_the_half_lives_of_the_printed_rates_and_a_fit_recovers_them():
    truth = tagview.transfer("example:cross-seamount").summary["half_life_days"]
    # The paper prints 97.6 and 18.3, from rates that it rounds to five decimals.
    assert [round(truth[name]["Cross"], 1) for name in ("bigeye", "yellowfin")] == [97.7, 18.3]
    fitted = tagview.transfer("example:cross-seamount", fit=True).summary
    assert fitted["converged"]
    for name, sites in truth.items():
        for site, days in sites.items():
            assert abs(fitted["half_life_days"][name][site] - days) < 3 * fitted["half_life_standard_error"][name][site]


def test_likelihood_ratio_tests_count_parameters_as_the_paper_does():
    (tests,) = [
        table for table in tagview.transfer("example:cross-seamount", compare=True).tables if "ratio" in table.title
    ]
    assert [row[1] for row in tests.rows] == [16, 17, 21, 22, 32, 118, 119, 123, 124, 134, 134]
    assert all(row[5] > 0 for row in tests.rows[1:])


def test_a_transfer_file_round_trips_and_names_its_faults(tmp_path):
    content, path = read_transfer(DATA / "format-1" / "transfer.toml"), tmp_path / "a.toml"
    path.write_text(format_transfer(content), encoding="utf-8")
    assert read_transfer(path) == content
    path.write_text(
        format_transfer(replace(content, releases=(replace(content.releases[0], site="Reef"),))), encoding="utf-8"
    )
    with pytest.raises(tagview.InputError, match=r"a.toml, line \d+: .*'Reef' is not one of Bank, Coast"):
        tagview.transfer(path)


@pytest.mark.parametrize(
    ("call", "name"), [("simulate", "steps"), ("fit", "starts"), ("design", "replicates"), ("population", "hold")]
)
@pytest.mark.parametrize("value", [2.5, "2.5", float("nan")])
def test_a_count_must_be_whole(hawaii, call, name, value):
    with pytest.raises(tagview.InputError, match=f"{name} must be a whole number"):
        getattr(tagview, call)(hawaii, **{name: value})
