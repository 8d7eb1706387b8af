"""Fits of made-up tracks, alone and with returns, the published answer for a real one, and `tagview track`."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tagview
from tagsolver.tracks.clouds import whereabouts
from tagview.cli.main import main
from tests.single_fish import Programme, draw
from tests.single_tracks import Tagging, d_if_exact, draw_tracks, share_held
from tests.support import SHARED, needs_shared

ACROSS_180 = Tagging("few", Programme("180", D=10000, corner=(177, 31), size=6), fish=5, days=100, error=0.5)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """The folder of a default fit by the command, and the tracks that it was given."""
    folder, drawn = tmp_path_factory.mktemp("tracks"), draw_tracks(ACROSS_180, 0)
    assert main(["import", str(drawn.write(folder)), "-o", str(folder / "few.toml")]) == 0
    assert main(["fit", str(folder / "few.toml")]) == 0
    return folder, drawn


def test_the_default_fit_finds_D_where_exact_fixes_would_not(fitted):
    folder, drawn = fitted
    found = pd.read_csv(folder / "few-p001.csv", index_col="parameter")
    assert found.loc["mean D", "95% low"] < 10000 < found.loc["mean D", "95% high"] < 15000
    assert found.loc["error of latitude", "estimate"] == pytest.approx(0.5, rel=0.15)
    assert "M" not in found.index and d_if_exact(drawn.fixes) > 30000
    report = (folder / "few-p001.html").read_text()
    assert "follows 5 fish through 505 fixes" in report and "returns" not in report.split("<img")[0]
    model = tagview.open_study(folder / "few-p001.toml").model
    assert model.parameters.tracking.north == pytest.approx(found.loc["error of latitude", "estimate"])
    assert 0.9 < np.mean([share_held(whereabouts(model, own), drawn.truth) for own in model.tracks]) < 0.99


def test_track_writes_the_days_and_clouds_that_agree(fitted, tmp_path, capsys):
    folder, drawn = fitted
    for name in ("days.csv", "clouds.nc"):
        assert main(["track", str(folder / "few-p001.toml"), "-o", str(tmp_path / name), "--json"]) == 0
        assert json.loads(capsys.readouterr().out.splitlines()[-1])["days"] == 505
    days = pd.read_csv(tmp_path / "days.csv", parse_dates=["date"])
    assert days[["fish", "date"]].to_numpy().tolist() == drawn.truth[["fish", "date"]].to_numpy().tolist()
    assert days["lon"].abs().max() <= 180
    assert 0.8 < np.std((days["lat"] - drawn.truth["lat"]) * 60 / days["error_north_nmi"]) < 1.2
    with xr.open_dataset(tmp_path / "clouds.nc") as file:
        own = days[days["fish"] == "F03"]
        chances = file["probability"].sel(fish="F03", time=own["date"].dt.floor("D").to_numpy())
        assert chances.sum(["lat", "lon"]).to_numpy() == pytest.approx(1)
        for name in ("lat", "lon"):
            mean = (chances * file[name]).sum(["lat", "lon"]).to_numpy()
            assert (mean[1:] + 180) % 360 - 180 == pytest.approx(own[name].to_numpy()[1:], abs=0.03)
            release = drawn.fixes[name][own.index[0]]
            assert own[name].iloc[0] == pytest.approx(release, abs=1e-4)
            assert abs((mean[0] - release + 180) % 360 - 180) < float(file[name][1] - file[name][0])


def test_track_refuses_what_it_cannot_do(fitted, hawaii, tmp_path):
    study = tagview.open_study(fitted[0] / "few.toml")
    assert tagview.track(study, fish="F01").to_dataframes()["positions"]["fish"].unique().tolist() == ["F01"]
    for given, path, fish, cause in (
        (study, None, "F9", "no fish 'F9'; it has F00, F01"),
        (study, tmp_path / "a.txt", None, "must end in .csv"),
        (study, fitted[0] / "made-up-tracks.csv", "F01", "made-up-tracks.csv"),
        (hawaii, None, None, "has no tracks"),
    ):
        with pytest.raises(tagview.InputError, match=cause):
            tagview.track(given, path, fish=fish)


def test_a_fold_leaves_out_whole_fish(fitted):
    from tagsolver.fitting.cross_validation import score_fold
    from tagsolver.fitting.fitter import Strategy
    from tagview.study.edits.movement import with_movement

    study = with_movement(tagview.open_study(fitted[0] / "few.toml"), "uniform").value
    scores = [score_fold(study.model, study.estimated, study.bounds, Strategy(1), fold).by_block for fold in (0, 1)]
    assert (np.array(scores) != 0).sum(axis=1).tolist() == [1, 1] and not (scores[0] * scores[1]).any()
    assert np.sum(scores) / 200 == pytest.approx(np.log(2 * np.pi * np.e * 43**2), abs=0.4)  # 43 nmi from fix to fix
    with pytest.raises(tagview.InputError, match="has only one"):
        score_fold(replace(study.model, tracks=study.model.tracks[:1]), study.estimated, study.bounds, Strategy(1), 0)


@pytest.mark.parametrize("times", [1, 3])
def test_tracks_and_returns_share_a_D_only_if_they_agree(tmp_path, times):
    programme = Programme("both", size=12, months=24, releases=3)
    tagging = Tagging("both", replace(programme, D=times * programme.D), fish=4, days=100, error=0.4)
    tables = [*draw(programme, 0).write(tmp_path), draw_tracks(tagging, 0).write(tmp_path)]
    result = tagview.fit(tagview.import_data(tables), movement="uniform", mixing=0, starts=1)
    against = result.tracks["against_returns"]
    assert result.converged and against["agree"] == (times == 1) != against["apart"]
    assert against["low"] < times < against["high"] < 2 * times
    assert result.mean_movement["D"]["estimate"] == pytest.approx(programme.D, rel=0.2)
    assert result.tracks["D"] == pytest.approx(times * programme.D, abs=2.5 * result.tracks["D_standard_error"])
    assert pytest.approx(programme.M, abs=2.5 * result.M_standard_error) == result.M


@needs_shared
def test_bigeye_241_has_kftracks_answer():
    result = tagview.fit(tagview.import_data(SHARED / "public" / "bigeye_241_track.csv"))
    (offset,) = result.study.parameters.tracking.offsets
    assert result.converged and result.tracks["D"] == pytest.approx(10_012, rel=1 / 3)
    assert result.mean_movement["u"]["estimate"] == pytest.approx(5.31, abs=1)
    assert (offset.east, offset.north) == pytest.approx((2.98, 2.59), abs=0.6)
    assert result.estimates["error of longitude"] == pytest.approx(0.43, abs=0.05)
