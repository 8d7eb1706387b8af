import os
import tempfile
from dataclasses import replace

import netCDF4
import numpy as np
import pytest
import xarray

from tagsolver.movement.regions import Motion
from tagsolver.run import Solver
from tagview.formats.gridded.file import open_gridded
from tagview.formats.gridded.run_file import netcdf_writer
from tests.support import ocean, with_motions


def written(path, model, **attributes):
    with netcdf_writer(path, model, attributes) as write:
        for index, frame in enumerate(Solver(model).frames()):
            write(index, frame.density, frame.returns)
    return path


def test_the_movement_is_in_nautical_miles_and_zero_on_land(tmp_path):
    study = ocean(size=30.0)
    regions = np.ones(study.grid.shape)
    regions[0] = 0
    model = with_motions(study, regions, Motion(2.0, -0.5, 700.0, d_north=300.0)).model
    with xarray.open_dataset(written(tmp_path / "a.nc", model)) as file:
        for name, value in {"u": 2.0, "v": -0.5, "D": 700.0, "D_north": 300.0}.items():
            assert file[name].dims == ("time", "lat", "lon")
            np.testing.assert_allclose(file[name], np.broadcast_to(value * regions, file.density.shape))


def test_the_movement_follows_the_seasons(tmp_path, hawaii):
    model = hawaii.with_options(velocity_window=0, diffusion_window=0, taper=0).model
    seasons, sea = model.parameters.seasons, model.sea
    with xarray.open_dataset(written(tmp_path / "a.nc", model)) as file:
        for index, month in enumerate(model.months):
            by_region = np.array([motion.u for motion in seasons[model.parameters.season_of(month)].motions])
            np.testing.assert_allclose(file.u.values[index][sea], by_region[model.regions[sea] - 1])
        assert len(seasons) > 1 and "D_north" not in file


def test_empty_fleets_take_no_room_and_read_as_plain_zeros(tmp_path, hawaii):
    model = hawaii.model
    fleets = model.parameters.fleets
    idle = tuple(replace(fleets[0], name=f"X{number}") for number in range(200))
    parameters = replace(model.parameters, fleets=fleets + idle)
    crowded = replace(model, parameters=parameters, mean_effort=np.append(model.mean_effort, np.zeros(200)))
    few, many = written(tmp_path / "a.nc", model), written(tmp_path / "b.nc", crowded)
    assert many.stat().st_size < few.stat().st_size + 30_000
    with netCDF4.Dataset(many) as file:
        returns = file["predicted_returns"][:]
        assert not np.ma.is_masked(returns) and not returns[:, len(fleets) :].any() and returns.any()
        assert "_FillValue" not in file["predicted_returns"].ncattrs()


def test_attributes_hold_any_title(tmp_path):
    with netCDF4.Dataset(written(tmp_path / "a.nc", ocean().model, title="Thon\0\x07 é\udce9")) as file:
        assert file.title == "Thon é\ufffd"


@pytest.mark.parametrize("refused", [(), ("symlink",), ("symlink", "link")])
def test_a_folder_with_accents_where_the_library_takes_only_ascii(tmp_path, monkeypatch, refused):
    def only_ascii(real):
        def opened(path, *args, **options):
            if not str(path).isascii():
                raise PermissionError(13, "Permission denied")
            return real(path, *args, **options)

        return opened

    def refuse(*_):
        raise OSError("a privilege is lacking")

    folder, public = tmp_path / "Nouméa", tmp_path / "Public"
    folder.mkdir()
    public.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("PUBLIC", str(public))
    for name in refused:
        monkeypatch.setattr(os, name, refuse)
    with monkeypatch.context() as writing:
        writing.setattr(netCDF4, "Dataset", only_ascii(netCDF4.Dataset))
        path = written(folder / "été.nc", ocean().model)
    monkeypatch.setattr(xarray, "open_dataset", only_ascii(xarray.open_dataset))
    with open_gridded(path) as file:
        assert file.variables["density"][0].values.sum() == 1000
    assert list(folder.iterdir()) == [path] and not list(public.iterdir())
