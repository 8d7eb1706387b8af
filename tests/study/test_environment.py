"""Environmental fields: their files, the built-in ones, and their life in a study. All the files are made up."""

import pickle
import struct
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
import xarray

from tagsolver.domain.grid import Grid
from tagsolver.domain.months import month_number
from tagsolver.errors import InputError
from tagsolver.parameters import Parameters
from tagview import edit, open_study, regrid, save_study
from tagview.analyses.design import Scenario
from tagview.cli.main import main
from tagview.formats.tagest import network
from tagview.results.catalogue import VIEWS
from tagview.results.layers import FieldLayer
from tagview.results.maps.environment import Isolines, round_range
from tagview.results.run.results import Results
from tagview.results.subject import Subject
from tagview.study.edits.attachments import with_field
from tagview.study.environment import Environment
from tagview.study.looks import FieldScale, MovieSettings

SMALL = Grid(150, 0, 3, 2)


def plane(lon, lat, index=0):
    """Interpolation gives it exactly."""
    return 0.1 * lon - 0.5 * lat[:, None] + index - 10


def axes(study):
    grid = study.grid
    return np.arange(grid.west - 4, grid.east + 5, 2.0), np.arange(grid.north + 4, grid.south - 5, -2.0)


def write_netcdf(path, study, months=None, names=("sst",), units="degC", change=lambda values: values):
    lon, lat = axes(study)
    months = study.prepared.months if months is None else months
    values = change(np.array([plane(lon, lat, month - study.setup.start) for month in months]))
    time = (
        "time",
        30.0 * (np.array(months) - 12 * 1900) + 15,
        {"units": "days since 1900-01-01", "calendar": "360_day"},
    )
    variables = {name: (("time", "lat", "lon"), values + at, {"units": units}) for at, name in enumerate(names)}
    xarray.Dataset(variables, {"time": time, "lat": lat, "lon": lon}).to_netcdf(path)
    return path


def expected(study, index):
    return plane(study.grid.longitudes, study.grid.latitudes, index)


def during(study, name, index):
    return study.setup.environmental(name).covariate.during(study.setup.start + index)


def needing(*names):
    return patch.object(Parameters, "covariates", property(lambda _: names))


def test_a_grid_is_north_first_and_scaled_round_its_zeros(tmp_path):
    (path := tmp_path / "a.zdt").write_text("# made up\n10 0 20\n30 50 0\n")
    assert network.read_grid(path, SMALL).value.values.tolist() == [[[0, 1, 0], [-1, 0, -0.5]]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 2 3\n4 5", "truncated"),
        ("1 2 3\n4 x 6", "line 2"),
        ("1 2 3\n4 5 6 7", "should end"),
        ("1 2\n3 4\n5 6", "3 rows"),
    ],
)
def test_a_bad_grid_names_its_cause(tmp_path, text, cause):
    (path := tmp_path / "a.zdt").write_text(text)
    with pytest.raises(InputError, match=f"a.zdt.*{cause}"):
        network.read_grid(path, SMALL)


def test_a_series_goes_by_columns_and_is_zero_before_its_start(tmp_path):
    (path := tmp_path / "a.sst").write_bytes(raw := struct.pack("<2i12d", 1991, 3, *range(1, 13)))
    series, first = network.read_series(path, SMALL), month_number(1991, 3)
    assert series.during(first + 1).tolist() == [[7, 9, 11], [8, 10, 12]]
    assert not any(series.during(first - back).any() for back in range(1, 40))
    path.write_bytes(raw[:-3])
    with pytest.raises(InputError, match=r"a\.sst.*truncated"):
        network.read_series(path, SMALL)


def test_the_southern_oscillation_index(tmp_path):
    rows = [f"{year} " + " ".join(str(year - 1950 + month / 12) for month in range(12)) for year in range(1951, 2007)]
    (path := tmp_path / "soi.txt").write_text("made up\n" * 5 + "\n".join(rows))
    index = network.read_soi_table(path, SMALL, month_number(1991, 3)).value
    assert [index.during(month_number(*date))[1, 2] for date in ((1991, 1), (2006, 12))] == [-1, 1]
    np.savetxt(path := tmp_path / "a.soi", np.arange(1, 1189).reshape(99, 12).T[::-1])
    index = network.read_soi_grid(path, SMALL).value
    np.testing.assert_allclose(index.values[:, 0, 0], np.linspace(-1, 1, 1188), atol=1e-12)


def test_tagests_files_keep_to_their_cells(strait, tmp_path):
    for ending, sign in ((".wsw", 1), (".wne", -1)):
        np.savetxt(tmp_path / f"a{ending}", sign * np.arange(strait.grid.size).reshape(strait.grid.shape))
    study = with_field(strait, "curl", tmp_path / "a.wne")
    values = study.setup.environmental("curl").covariate.values
    assert values[:, 0, -1].tolist() == [-1] * 4 + [1] * 5 + [-1] * 3
    save_study(regrid(study, cell_size=strait.grid.dx / 2), tmp_path / "fine.toml")
    fine = open_study(tmp_path / "fine.toml").setup.environmental("curl").covariate.values
    assert fine.shape[2] == 2 * values.shape[2]
    assert np.array_equal(fine[:, 0, ::2], values[:, 0])


def test_the_built_in_fields_are_those_of_the_real_sea():
    grid, sea = Grid(140, -40, 80, 80), np.ones((80, 80), np.bool_)
    sea[40, 10] = False
    surface, deep, depth, distance = (
        Environment().field(name, grid, sea).covariate.values for name in Environment().names
    )
    assert 28.5 < surface[:, 40, 20].mean() < 30  # the warm pool
    assert surface[7, 75, 40] - surface[1, 75, 40] > 5 < surface[1, 2, 60] - surface[7, 2, 60]  # each has its summer
    assert deep[7, 75, 40] < surface[7, 75, 40] - 4
    assert 5000 < depth[0, 75, 10] < 6500 and depth[0, 15, 2] == 0  # the north-west Pacific, and Australia
    np.testing.assert_allclose(distance[0, :, 10], 60 * np.abs(np.arange(80) - 40))


def test_distance_follows_the_mask(strait):
    mask, cell = strait.mask.copy(), during(strait, "distance", 0).argmax()
    mask.flat[cell] = 0
    assert during(edit(strait, mask=mask), "distance", 0).flat[cell] == 0


def test_a_series_in_kelvin_lives_with_its_study(strait, tmp_path):
    path = write_netcdf(tmp_path / "a.nc", strait, units="K", change=lambda values: values + 273.15)
    study = edit(strait, covariates={"temperature": path})
    assert study.setup.environmental("temperature").unit == "°C"
    assert any("kelvin" in note for note in study.notes) and not any("WARNING" in note for note in study.notes)
    save_study(study, tmp_path / "a.toml")
    for each in (open_study(tmp_path / "a.toml"), regrid(study, cell_size=45), pickle.loads(pickle.dumps(study))):
        np.testing.assert_allclose(during(each, "temperature", 5), expected(each, 5), atol=1e-9)
    longer = study.with_setup(follow=study.setup.follow + 7)
    assert any("WARNING" in note and "lacks 7 of" in note for note in longer.notes)
    assert edit(study, covariates={"temperature": None}).setup == strait.setup
    path.unlink()
    with pytest.raises(InputError, match=r"a\.nc, which is not there"):
        open_study(tmp_path / "a.toml")


def test_the_model_has_the_fields_that_its_movement_names(strait, tmp_path):
    path = write_netcdf(tmp_path / "a.nc", strait, names=("a", "b"))
    with pytest.raises(InputError, match=r"choose one of a, b, as in a\.nc:a"):
        edit(strait, covariates={"food": path})
    first, second = (edit(strait, covariates={"food": f"{path}:{variable}"}) for variable in "ab")
    with needing("food", "depth"):
        assert list(first.model.covariates) == ["food", "depth"]
        assert len({Scenario("", s.model, s.estimated, s.bounds, 1).fingerprint for s in (first, second)}) == 2
        with pytest.raises(InputError, match="no environmental field called 'food'"):
            _ = strait.model
        with pytest.raises(InputError, match="depends on food"):
            edit(first, covariates={"food": None})


def test_gaps_are_filled_with_a_note_or_refused(strait, tmp_path):
    def lacking(columns):
        def change(values):
            values[..., :columns] = np.nan
            return values

        return edit(strait, covariates={"sst": write_netcdf(tmp_path / f"{columns}.nc", strait, change=change)})

    coast = lacking(4)
    np.testing.assert_allclose(during(coast, "sst", 0)[:, 0], during(coast, "sst", 0)[:, 2])
    assert [note[:9] for note in coast.notes if "gaps" in note] == ["The field"]
    assert [note[:7] for note in lacking(7).notes if "gaps" in note] == ["WARNING"]
    with pytest.raises(InputError, match="no values in or near"):
        lacking(8)


def test_months_that_are_lacking(strait, tmp_path):
    start = strait.setup.start
    months = [month for month in strait.prepared.months if month != start + 2]
    study = edit(strait, covariates={"sst": write_netcdf(tmp_path / "a.nc", strait, months)})
    np.testing.assert_allclose(during(study, "sst", 2), expected(study, 14))
    assert any("WARNING" in note and "lacks 1 of" in note for note in study.notes)
    with pytest.raises(InputError, match=r"b\.nc: the series is from"):
        edit(strait, covariates={"sst": write_netcdf(tmp_path / "b.nc", strait, range(start - 30, start))})


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_dym_file(strait, tmp_path, order):
    (lon, lat), months = axes(strait), np.array(strait.prepared.months)
    values = np.array([plane(lon, lat, index) for index in range(len(months))], dtype="<f4")
    mask, years = np.ones(values.shape[1:], "<i4"), ((months + 0.5) / 12).astype("<f4")
    mask[5, 5], values[:, 5, 5], values[:, 7, 7] = 0, 1e4, -999
    head = struct.pack("<4siffiiiff", b"DYM2", 0, 0, 1, len(lon), len(lat), len(years), years[0], years[-1])
    places = b"".join(each.astype("<f4").tobytes(order) for each in np.meshgrid(lon, lat))
    (path := tmp_path / "a.dym").write_bytes(raw := head + places + years.tobytes() + mask.tobytes() + values.tobytes())
    error = np.abs(during(edit(strait, covariates={"food": path}), "food", 3) - expected(strait, 3))
    assert np.median(error) < 1e-5 and error.max() < 1  # which is the change between two of its points
    path.write_bytes(raw[:-40])
    with pytest.raises(InputError, match=r"a\.dym.*truncated"):
        edit(strait, covariates={"food": path})


def test_a_negative_field_as_a_map_and_as_contours(strait, tmp_path):
    study = edit(
        strait, covariates={"sst": write_netcdf(tmp_path / "a.nc", strait, change=lambda values: values - 500)}
    )
    subject = Subject(Results(study), MovieSettings(layers=("contours",)), 4)
    figure, cell = VIEWS["environment"].make(subject), int(np.flatnonzero(study.regions)[0])
    field, lines = figure.find(FieldLayer), figure.find(Isolines).lines
    assert field.scale.low < field.scale.high < 0 and field.passes == (False, False)
    assert figure.readings(cell) == [f"{expected(study, 4).flat[cell] - 500:.5g} sst (°C)"]
    assert lines
    for value, points in lines:
        np.testing.assert_allclose(plane(*points.T, 4).diagonal() - 500, value)
    narrow = replace(subject, look=subject.look.with_scale(FieldScale("environment", low=-2, high=-1)))
    assert VIEWS["environment"].make(narrow).find(FieldLayer).passes == (True, False)


def test_each_scene_shows_its_own_field_and_only_the_movies_keeps_its_range():
    look = MovieSettings(covariate="depth").with_scale(FieldScale("environment", high=4000))
    look = replace(look, scenes=(look.as_scene(None, None), look.showing("distance").as_scene(None, None)))
    shown = [(each.covariate, each.scale("environment").high) for each in map(look.in_scene, look.scenes)]
    assert shown == [("depth", 4000), ("distance", None)]


def test_a_round_range_holds_the_values():
    random = np.random.default_rng(0)
    for low, high in np.sort(random.normal(size=(300, 2)) * 10 ** random.uniform(-6, 6, (300, 1))):
        start, end = round_range(low, high)
        assert start <= low < high <= end and end - start < 2 * (high - low)


def test_the_command(qapp, strait, tmp_path, capsys):
    path, study = write_netcdf(tmp_path / "a.nc", strait), str(strait.provenance.path)
    still = ["movie", study, "--layers", "environment,contours", "--size", "400x300", "-o", str(tmp_path / "a.svg")]
    assert not main([*still, "--covariate", "depth", "--covariate", f"warmth={path}"])
    assert "warmth (°C)" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert main([*still, "--covariate", "warmth"])
    assert "no environmental field called 'warmth'" in capsys.readouterr().err
