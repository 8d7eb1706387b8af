"""Tables, overlays and currents."""

import json
import struct
from datetime import date

import numpy as np
import openpyxl
import pytest
import shapefile
import xarray

from tagsolver.grid import Grid
from tagview.formats.currents import read_current
from tagview.formats.errors import FileError
from tagview.formats.imports import Anchor, Content, guess_settings, import_table
from tagview.formats.masks import format_mask_csv, read_mask_csv
from tagview.formats.outlines import read_outlines
from tagview.formats.table import read_table
from tests.support import SHARED, needs_shared

GRID = Grid(178, -2, 4, 3)
LINE = [[179.0, -1.0], [181.0, 0.5], [180.0, 0.0]]


def test_a_workbook_with_a_title_and_corner_positions(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Logbook"],
        [],
        ["Date", "Latitude", "Longitude", "Fleet", "Days fished"],
        [date(2005, 3, 9), -1, -179, "jp pl", 2.5],
    ):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    table = read_table(tmp_path / "log.xlsx", notes := [])
    settings = guess_settings(table, Content.EFFORT)
    assert settings.anchor is Anchor.CORNER and "title" in notes[0]
    settings.columns["amount"] = "Days fished"
    records = import_table(table, settings).records
    assert [
        column[0] for column in (records.line, records.month, records.lon, records.lat, records.amount, records.fleet)
    ] == [4, 12 * 2005 + 2, 181.5, -0.5, 2.5, "JPPL"]


@pytest.mark.parametrize("dates", ["release_date,recapture_date", "Released date,Recaptured date", "RelDate,RecDate"])
def test_release_and_recapture_columns_are_told_apart(tmp_path, dates):
    (path := tmp_path / "a.csv").write_text(
        f"{dates},rel_lat,rel_lon,recap_lat,recap_lon\n8/7/1995,1/23/1996,1,2,3,4\n"
    )
    columns = guess_settings(read_table(path, [])).columns
    roles = ("release_date", "date", "release_lat", "release_lon", "lat", "lon")
    assert [columns[role] for role in roles] == [*dates.split(","), "rel_lat", "rel_lon", "recap_lat", "recap_lon"]


def test_a_mask_round_trips_and_keeps_to_its_corner(tmp_path):
    regions = np.arange(12).reshape(3, 4)
    (path := tmp_path / "mask.csv").write_text(format_mask_csv(GRID, regions))
    np.testing.assert_array_equal(read_mask_csv(path, GRID, []), regions)
    with pytest.raises(FileError, match="corner"):
        read_mask_csv(path, Grid(170, -2, 4, 3), [])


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


def test_a_row_that_starts_with_a_hash_is_data_and_a_guessed_code_page_is_noted(tmp_path):
    (path := tmp_path / "a.csv").write_bytes("# A comment\ntag,port\n#104,Nouméa\n".encode("cp1252"))
    assert read_table(path, notes := []).rows == [(3, ["#104", "Nouméa"])]
    assert "line 3" in notes[0] and "Windows-1252" in notes[0]
