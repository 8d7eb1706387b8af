"""Masks, overlays and currents."""

import json
import struct

import numpy as np
import pytest
import shapefile
import xarray

from tagsolver.grid import Grid
from tagview.formats.currents import read_current
from tagview.formats.errors import FileError
from tagview.formats.masks import format_mask_csv, read_mask_csv
from tagview.formats.outlines import read_outlines
from tests.support import SHARED, needs_shared

GRID = Grid(178, -2, 4, 3)
LINE = [[179.0, -1.0], [181.0, 0.5], [180.0, 0.0]]


def test_a_mask_round_trips_and_keeps_to_its_corner(tmp_path):
    regions = np.arange(12).reshape(3, 4)
    (path := tmp_path / "mask.csv").write_text(format_mask_csv(GRID, regions))
    np.testing.assert_array_equal(read_mask_csv(path, GRID, []), regions)
    for other in (Grid(170, -2, 4, 3), Grid(178, -2, 4, 3, 30, 30)):
        with pytest.raises(FileError, match="corner"):
            read_mask_csv(path, other, [])


def test_every_kind_of_outline_gives_the_same_line(tmp_path):
    (tmp_path / "eez.dat").write_text("1\n# Atoll\n179 -1\n-179 0.5\n180 0\n")
    (tmp_path / "a.gmt").write_text("> coast\n179 -1\n181 0.5\n180 0\n")
    (tmp_path / "a.cst").write_bytes(struct.pack("<h7i", 3, 3, 60, 60, 180, 150, 120, 120))
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "LineString", "coordinates": LINE}))
    with shapefile.Writer(tmp_path / "a") as writer:
        writer.field("name")
        writer.line([LINE])
        writer.record("Atoll")
    for name in ("eez.dat", "a.gmt", "a.cst", "a.geojson", "a.shp"):
        (outline,) = read_outlines(tmp_path / name, GRID, [])
        assert outline.points.tolist() == LINE
        assert outline.name == "Atoll" * (name in ("eez.dat", "a.shp"))


def currents(path, units="m s-1"):
    lon, lat, time = (
        np.arange(-179.75, 180, 0.5),
        np.arange(3.75, -4, -0.5),
        xarray.date_range("2001-01-01", periods=24, freq="MS"),
    )
    east = np.broadcast_to(time.month.values[:, None, None] / 100, (24, len(lat), len(lon)))
    north = np.broadcast_to(lat[:, None] / 10, east.shape)
    axes = ("time", "latitude", "longitude")
    variables = {"uo": (axes, east, {"units": units}), "vo": (axes, north, {"units": units})}
    xarray.Dataset(variables, dict(zip(axes, (time, lat, lon), strict=True))).to_netcdf(path)
    return path


def test_a_current_is_averaged_onto_the_grid_across_180(tmp_path):
    values = read_current(currents(tmp_path / "a.nc"), GRID, notes := []) * 1852 / 86_400
    assert values.shape == (12, 2, 3, 4) and not notes
    np.testing.assert_allclose(values[2, 0], 0.03)
    np.testing.assert_allclose(values[2, 1], np.broadcast_to(GRID.latitudes[:, None] / 10, (3, 4)))


def test_a_current_needs_known_units(tmp_path):
    with pytest.raises(FileError, match=r"a.nc: the units of uo"):
        read_current(currents(tmp_path / "a.nc", ""), GRID, [])


@needs_shared
@pytest.mark.parametrize("name", ["public/maldives.cst", "public/grid16.gmt", "ssap/eez.dat"])
def test_real_outlines(name):
    assert sum(len(outline.points) for outline in read_outlines(SHARED / name, GRID, [])) > 1000


def steady(path, axis, values, attributes, lat=(-3.0, 0.0, 3.0), units="m/s"):
    """Its speed is a hundredth of its place along `axis`, counted from 1."""
    speed = np.broadcast_to(np.arange(1, len(values) + 1)[:, None, None] / 100, (len(values), len(lat), 3))
    variable = ((axis, "lat", "lon"), speed, {"units": units})
    axes = {axis: (axis, values, attributes), "lat": list(lat), "lon": [177.0, 180.0, 183.0]}
    xarray.Dataset({"u": variable, "v": variable}, axes).to_netcdf(path)
    return read_current(path, GRID, [])[:, 0] * 1852 / 864


@pytest.mark.parametrize(
    ("axis", "values", "attributes", "january"),
    [
        ("month", np.roll(np.arange(1, 13), 6), {}, 7),
        ("time", np.arange(12) + 0.5, {"units": "months since 1960-03-01"}, 11),
        ("time", np.arange(12) * 730.485 + 366, {"units": "hour since 0000-01-01 00:00:00"}, 1),
        ("time", np.arange(12) * 30 + 45, {"units": "days since 1990-01-01", "calendar": "360_day"}, 12),
    ],
)
def test_a_currents_months_come_from_its_axis(tmp_path, axis, values, attributes, january):
    speeds = steady(tmp_path / "a.nc", axis, values, attributes, units="meter second-1")
    np.testing.assert_allclose(speeds[:, 0, 0], np.roll(np.arange(1, 13), 1 - january))


def test_twelve_of_something_else_are_not_months(tmp_path):
    np.testing.assert_allclose(steady(tmp_path / "a.nc", "st_ocean", np.arange(12.0), {"positive": "down"}), 1)
    with pytest.raises(FileError, match="not understood: year"):
        steady(tmp_path / "b.nc", "year", np.arange(2000, 2012), {})


def test_an_unevenly_spaced_current_leaves_no_gaps(tmp_path):
    np.testing.assert_allclose(steady(tmp_path / "a.nc", "depth", [5], {}, (*np.arange(-4, -2, 0.1), 2)), 1)


def test_points_headed_latitude_first_are_read_so(tmp_path):
    (path := tmp_path / "a.txt").write_text("lat,lon\n-1,79\n0.5,81\n")
    assert read_outlines(path, GRID, [])[0].points.tolist() == [[79, -1], [81, 0.5]]
