"""Reading and changing a study from a script, and its results in xarray and pandas."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tagview
from tagview.cli.main import main
from tagview.results.tables import Table
from tagview.study.edits.mask import painted
from tagview.study.edits.parameters import with_separate_diffusion
from tests.support import DATA, assert_same_model


def changed(before, after):
    old = tagview.parameters(before)
    return {name: value for name, value in tagview.parameters(after).items() if old.get(name) != value}


def test_each_name_sets_its_own_parameter_and_no_other(hawaii):
    study = with_separate_diffusion(hawaii, True).with_parameters(special_region=2)
    for name in tagview.parameters(study):
        assert changed(study, tagview.edit(study, parameters={name: 0.123})) == {name: 0.123}
    new = tagview.edit(study, parameters={"v season 1 region 3": np.float32(2), "M": 0}).parameters
    assert (new.seasons[0].motions[2].v, new.mortality) == (2, 0)


def test_a_fuller_name_overrules_a_shorter_one_in_any_order(hawaii):
    values = {"D season 1 region 2": 3.0, "d Region 2": 2.0, "D": 1.0}
    study = tagview.edit(hawaii, parameters=pd.Series(values))
    for number, season in enumerate(study.parameters.seasons):
        assert [motion.d for motion in season.motions[:3]] == [1, 2 if number else 3, 1]


def test_tags_die_at_the_rate_that_a_script_sets(hawaii):
    study = tagview.edit(hawaii, parameters={"M": 0.2, "q": 0}, numerics="corrected", steps=40)
    left = tagview.simulate(study).tags_at_liberty
    assert left[-1] / left[-2] == pytest.approx(np.exp(-0.2), rel=1e-4)


def test_a_fits_estimates_are_parameters(strait):
    result = tagview.fit(strait, starts=1)
    assert result.estimates.items() <= tagview.parameters(result.study).items()
    assert changed(result.study, tagview.edit(strait, parameters=result.estimates)) == {}
    table = result.to_dataframe()
    assert table["estimate"].to_dict() == result.estimates
    np.testing.assert_array_equal(table["standard error"], list(result.standard_errors.values()))
    assert tagview.edit(result.study, parameters=tagview.parameters(result.study)).fit
    assert not tagview.edit(result.study, parameters={"M": 0.3}).fit


def test_a_mask_edit_is_the_windows_and_is_saved(hawaii, tmp_path):
    mask, cell = hawaii.mask.copy(), int(hawaii.prepared.releases.cell[0])
    mask.flat[cell] = 0
    study = tagview.edit(hawaii, mask=mask.astype(float))
    assert_same_model(study, painted(hawaii, mask != hawaii.mask, 0))
    assert study.model.releases.tags.sum() == hawaii.model.releases.tags.sum()
    assert "Events in 1 cell were shifted to the sea" in study.notes[0]
    mask[0, :3] = 7
    assert study.mask[0, 0] == 1
    study = tagview.edit(study, mask=mask, parameters={"u region 7": 4}, scheme="quickest", numerics="corrected")
    assert "Region 7" in study.notes[0]
    tagview.save_study(study, tmp_path / "a.toml")
    again = tagview.open_study(tmp_path / "a.toml")
    assert_same_model(again, study)
    assert (again.numerics, again.scheme, again.steps) == ("corrected", "quickest", hawaii.steps)
    assert tagview.parameters(again)["u season 1 region 7"] == 4


def test_the_mask_lines_up_with_a_run_and_cannot_be_written_to(hawaii):
    run = tagview.simulate(hawaii)
    assert np.array_equal(hawaii.longitudes, run.longitudes) and np.array_equal(hawaii.latitudes, run.latitudes)
    assert np.array_equal(hawaii.mask, run.to_xarray()["region"])
    with pytest.raises(ValueError, match="read-only"):
        hawaii.mask[0, 0] = 0


def test_the_note_on_sea_that_is_cut_off_lasts_as_long_as_that_does(hawaii):
    mask = hawaii.mask.copy()
    mask[1, :2] = mask[0, 1] = 0
    walled = tagview.edit(hawaii, mask=mask)
    mask[-1, -1] = 0
    further = tagview.edit(walled, mask=mask)
    opened = tagview.edit(further, mask=hawaii.mask)
    assert ["Cut off" in " ".join(study.notes) for study in (walled, further, opened)] == [True, True, False]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"parameters": {"D season 1 region 9": 1}}, "no parameter 'D season 1 region 9'. Did you mean"),
        ({"parameters": {"D region 2": -1}}, "'D region 2' cannot be set.*negative"),
        ({"parameters": {"reporting": 1.5}}, "above 1"),
        ({"parameters": {"M": float("nan")}}, "not a number"),
        ({"parameters": {"M": "0.1"}}, "must be a number"),
        ({"parameters": {"M": 0.1, "m": 0.2}}, "twice"),
        ({"parameters": [0.1]}, "dictionary"),
        ({"mask": np.ones((30, 25))}, r"shape \(25, 30\)"),
        ({"mask": [[1], [1, 2]]}, "same length"),
        ({"mask": np.ones((25, 30), bool)}, "0 for land"),
        ({"mask": np.ma.masked_equal(np.eye(25, 30), 0)}, "must hold a number"),
        ({"mask": np.zeros((25, 30))}, "no sea"),
        *(({"mask": np.full((25, 30), bad)}, r"mask\[0, 0\] is") for bad in (-1, 1.5, np.nan, 65537)),
        ({"numerics": "exact"}, "tagmove, corrected"),
    ],
)
def test_a_bad_edit_is_refused(hawaii, given, message):
    with pytest.raises(tagview.InputError, match=message):
        tagview.edit(hawaii, **given)


@pytest.mark.parametrize(
    ("path", "numerics"), [("example:hawaii", "corrected"), (str(DATA / "strait" / "fit"), "tagmove")]
)
def test_a_runs_dataset_is_its_netcdf_file(tmp_path, monkeypatch, path, numerics):
    monkeypatch.chdir(tmp_path)
    run = tagview.simulate(tagview.open_study(path), numerics=numerics)
    dataset = run.to_xarray()
    assert not list(tmp_path.iterdir())
    assert main(["run", path, "--numerics", numerics, "-o", "run.nc"]) == 0
    dataset.to_netcdf("again.nc")
    for name in ("run.nc", "again.nc"):
        with xr.open_dataset(name) as written:
            xr.testing.assert_identical(dataset, written)
    assert np.array_equal(dataset["density"], run.density)
    for fleet, returns in run.predicted_returns.items():
        np.testing.assert_allclose(dataset["predicted_returns"].sel(fleet=fleet).sum(["lat", "lon"]), returns)


def test_a_reports_dataframes_are_its_csv_files(hawaii, tmp_path):
    report = tagview.flows(hawaii, 3)
    frames, paths = report.to_dataframes(), report.save(tmp_path)
    assert list(frames) == [path.stem for path in paths]
    for path in paths:
        pd.testing.assert_frame_equal(frames[path.stem], pd.read_csv(path), check_dtype=False)


def test_blanks_leave_a_column_numeric():
    frame = Table("", ("name", "n", "n"), [("a", "", None), ("", 2, 1.5)]).dataframe()
    assert frame["name"].tolist() == ["a", ""]
    np.testing.assert_array_equal(frame["n"].to_numpy(), [[np.nan, np.nan], [2, 1.5]])
