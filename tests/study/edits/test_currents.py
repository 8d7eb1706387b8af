"""Currents as they are published: under other names, in two files, with no unit, or for a few days."""

import shutil

import numpy as np
import pytest
import xarray

import tagview
from tagview.cli.main import main
from tagview.study.files.tagest import write_tagest_files
from tests.formats.gridded.test_dym import write_dym
from tests.support import DATA

CASES = DATA / "cases" / "currents-refused"
RIGHT = (4.665, -2.333)  # nmi a day


def assert_right(study):
    values = study.setup.current.values
    assert values.shape[:2] == (1, 2)
    np.testing.assert_allclose(values[0, :, 10, 10], RIGHT, atol=1e-3)


def rewritten(path, change, source="eight_days.nc"):
    change(xarray.load_dataset(CASES / source)).to_netcdf(path)
    return path


def unlabelled(variable):
    return xarray.DataArray(variable.values, variable.coords, variable.dims)


def anonymous(data):
    """In cm/s, with nothing to say what it is."""
    return xarray.Dataset({new: unlabelled(data[old]) * 100 for new, old in zip("pq", data, strict=False)})


@pytest.mark.parametrize(
    "names",
    ["eight_days", "other_names", "unit_in_long_name", "u_only", "v_only", "u_only v_only", "v_only u_only"],
)
def test_what_the_files_tell_needs_no_option(hawaii, names):
    assert_right(tagview.edit(hawaii, current=[CASES / f"{name}.nc" for name in names.split()]))


def test_what_was_assumed_is_noted(hawaii):
    assert "covers only 2020-05 to 2020-06" in tagview.edit(hawaii, current=CASES / "eight_days.nc").notes[0]
    assert "v_only.nc beside it" in tagview.edit(hawaii, current=str(CASES / "u_only.nc")).notes[0]
    study = tagview.edit(hawaii, current=CASES / "other_names.nc", current_unit="cm/s")
    assert "in m/s, but was read in cm/s" in study.notes[0]
    assert tagview.edit(study, current=False).setup.current is None


@pytest.mark.parametrize("name", ["ekman_current_velocity", "wind", "ocean_heat_transport", "velocity"])
def test_other_vectors_are_not_taken_for_the_current(hawaii, tmp_path, name):
    names = {"water_u": f"eastward_{name}", "water_v": f"northward_{name}"}
    with pytest.raises(tagview.InputError, match=f"a.nc: no variable holds.* eastward_{name}.*--current-variables"):
        tagview.edit(hawaii, current=rewritten(tmp_path / "a.nc", lambda data: data.rename(names)))


def test_half_a_year_gives_its_mean_only_when_asked(hawaii, tmp_path):
    def longer(data):
        data["water_u"].values *= np.linspace(0, 2, 8, dtype=np.float32)[:, None, None]
        return data.assign_coords(time=xarray.date_range("2020-01-01", periods=8, freq="MS"))

    path = rewritten(tmp_path / "a.nc", longer)
    with pytest.raises(tagview.InputError, match=r"a\.nc: water_u lacks September.*--current-mean"):
        tagview.edit(hawaii, current=path)
    assert_right(tagview.edit(hawaii, current=path, current_mean=True))


def test_the_files_and_choices_are_saved_and_follow_a_new_grid(hawaii, tmp_path):
    (folder := tmp_path / "first").mkdir()
    files = [rewritten(folder / f"{at}.nc", anonymous, f"{part}_only.nc") for at, part in enumerate("uv")]
    study = tagview.edit(hawaii, current=files, current_variables=["p", "p"], current_unit="cm/s", current_mean=True)
    tagview.save_study(study, folder / "a.toml")
    write_tagest_files(study, folder, "old")
    moved = folder.rename(tmp_path / "moved")
    for name in ("a.toml", "old.par"):
        assert_right(again := tagview.open_study(moved / name))
        assert [path.resolve() for path in again.setup.current.paths] == [moved / "0.nc", moved / "1.nc"]
        assert again.setup.current.choices == study.setup.current.choices
    assert_right(tagview.regrid(tagview.open_study(moved / "a.toml"), cell_size=30))
    (moved / "1.nc").unlink()
    with pytest.raises(tagview.InputError, match=r"refers to 1\.nc"):
        tagview.open_study(moved / "a.toml")


def test_two_dym_files_in_a_small_unit_keep_their_westward_and_southward_values(hawaii, tmp_path):
    years = 1970 + (np.arange(12) + 0.5) / 12
    east = write_dym(tmp_path / "sea_U_L1.dym", years, -20 - np.arange(12), hawaii.grid)
    north = write_dym(tmp_path / "sea_V_L1.dym", years, -10, hawaii.grid)
    with pytest.raises(tagview.InputError, match=r"sea_U_L1\.dym: .*--current-unit"):
        tagview.edit(hawaii, current=[east, north])
    for files in ([east, north], [north, east], north):
        values = tagview.edit(hawaii, current=files, current_unit="cm/s").setup.current.values * 1852 / 864
        np.testing.assert_allclose(values[:, :, 5, 5], np.column_stack([-20 - np.arange(12), [-10] * 12]))


def test_files_that_do_not_go_together_are_refused(hawaii, tmp_path):
    east, whole = shutil.copy(CASES / "u_only.nc", tmp_path), CASES / "eight_days.nc"
    week = rewritten(tmp_path / "week.nc", lambda data: data[["water_v"]])
    bare = rewritten(tmp_path / "bare.nc", lambda data: data.assign(water_v=unlabelled(data.water_v)), "v_only.nc")
    dym = write_dym(tmp_path / "a.dym", [2001.5], 0.1)
    for files, cause in [
        ([east], "u_only.nc: no variable holds the northward current.*second file"),
        ([east, east], "given twice"),
        ([east, week], "one time, and week.nc has 2020-05 to 2020-06"),
        ([east, bare], "bare.nc: the units of water_v are not given"),
        ([whole, CASES / "other_names.nc"], "each hold a whole current"),
        ([east, dym], "both be NetCDF files, or both DYM"),
        ([dym], "a.dym: a DYM file holds one component"),
        ([east, week, bare], "not 3 files"),
        (7, "must be the path of a file"),
    ]:
        with pytest.raises(tagview.InputError, match=cause):
            tagview.edit(hawaii, current=files)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"current_variables": ["water_u", "w"]}, "there is no variable w: it has water_u, water_v"),
        ({"current_variables": ["water_u", "water_u"]}, "cannot be both"),
        ({"current_variables": "uv"}, "two variables"),
        ({"current_unit": "furlongs"}, "must be one of m/s"),
        ({"current": None, "current_mean": True}, "need the files"),
    ],
)
def test_bad_choices_are_refused(hawaii, options, cause):
    with pytest.raises(tagview.InputError, match=cause):
        tagview.edit(hawaii, **{"current": CASES / "eight_days.nc", **options})


def test_the_command_adds_the_current_to_the_drift(tmp_path):
    def drift(*options):
        assert main(["run", *map(str, options), "example:hawaii", "-o", str(tmp_path / "run.nc")]) == 0
        run = xarray.load_dataset(tmp_path / "run.nc")
        return np.array([run[part][0, 10, 10] for part in "uv"])

    still, path = drift(), rewritten(tmp_path / "a.nc", anonymous)
    named = drift("--current", path, "--current-variables", "p", "q", "--current-unit", "cm/s", "--current-mean")
    paired = drift("--current", CASES / "u_only.nc", "--current", CASES / "v_only.nc")
    np.testing.assert_allclose([named - still, paired - still], [RIGHT] * 2, atol=1e-3)
    assert main(["run", "example:hawaii", "--current-mean"]) != 0
