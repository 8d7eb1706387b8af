"""The times and the gaps of SEAPODYM's files."""

import struct

import numpy as np
import pytest

from tagsolver.domain.grid import Grid
from tagview.formats.gridded.dym import read_dym
from tagview.formats.gridded.times import Timing
from tagview.formats.io.errors import FileError
from tests.support import DATA

GRID = Grid(150, -5, 10, 10)


def write_dym(path, years, values, grid=GRID):
    """`values` has one number for each time, or one for all."""
    head = struct.pack("<4siffiiiff", b"DYM2", 0, 0, 1, grid.columns, grid.rows, len(years), years[0], years[-1])
    fields = np.broadcast_to(np.reshape(values, (-1, 1)), (len(years), grid.size))
    parts = (*np.meshgrid(grid.longitudes, grid.latitudes[::-1]), years, np.ones(grid.size), fields)
    path.write_bytes(head + b"".join(np.asarray(part, "<f4").tobytes() for part in parts))
    return path


def case(name):
    return read_dym(DATA / "cases" / name / "field.dym", GRID)


def test_the_months_of_1970_are_a_climatology():
    field = case("dym-climatology-1970")
    assert field.timing is Timing.CLIMATOLOGY
    np.testing.assert_allclose(field.values[:, 0, 0], np.arange(1, 13))


def test_a_series_may_start_in_1970(tmp_path):
    field = read_dym(write_dym(tmp_path / "a.dym", 1970 + (np.arange(24) + 0.5) / 12, 1), GRID)
    assert field.timing is Timing.SERIES and len(field.months) == 24


def test_a_daily_year_has_twelve_months():
    field = case("dym-daily-dates")
    assert field.months == tuple(range(12 * 2001, 12 * 2002))
    np.testing.assert_allclose(field.values[:, 0, 0], np.arange(1, 13))


@pytest.mark.parametrize(
    ("first", "end", "step", "new_year"),
    [
        ("2004-01-01", "2005-01-01", 1, 1),
        ("2003-11-20", "2005-03-10", 1, 1),
        ("2001-12-31", "2002-03-10", 1, 1),
        ("2003-01-03", "2004-12-01", 7, 1),
        ("2001-01-01", "2003-01-01", 1, 0),
        ("1970-01-01", "1971-01-01", 1, 1),
    ],
)
def test_every_day_falls_in_its_own_month(tmp_path, first, end, step, new_year):
    dates = np.arange(first, end, step, dtype="datetime64[D]")
    years, months = dates.astype("datetime64[Y]"), dates.astype("datetime64[M]").astype(int)
    times = 1970 + years.astype(int) + ((dates - years).astype(int) + new_year) / 365
    field = read_dym(write_dym(tmp_path / "a.dym", times, months), GRID)
    np.testing.assert_allclose(field.values[:, 0, 0], np.unique(months))
    assert (field.timing is Timing.CLIMATOLOGY) == first.startswith("1970")


def test_a_model_may_have_no_leap_days(tmp_path):
    months = np.repeat(np.arange(24), [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31] * 2)
    field = read_dym(write_dym(tmp_path / "a.dym", 2004 + np.arange(1, 731) / 365, months), GRID)
    np.testing.assert_allclose(field.values[:, 0, 0], np.arange(24))


@pytest.mark.parametrize("days", [[1, 2, 3, 3, 4], [3, 2, 1]])
def test_days_out_of_order_are_refused(tmp_path, days):
    with pytest.raises(FileError, match=r"a\.dym: its times must be"):
        read_dym(write_dym(tmp_path / "a.dym", 2001 + np.array(days) / 365, 1), GRID)


def test_minus_99_is_a_gap():
    (values,) = case("dym-fill-99").values
    assert np.isnan(values[5:]).all()
    np.testing.assert_allclose(values[:5], 20)


def test_other_low_values_are_gaps_with_a_note(tmp_path):
    field = read_dym(write_dym(tmp_path / "a.dym", [2001.01, 2001.02], [-8, -12]), GRID)
    np.testing.assert_allclose(field.values, -8)
    assert "values of -9 or less" in field.notes[0]


def test_a_field_that_is_low_throughout_is_kept_but_its_fill_value_is_not(tmp_path):
    field = read_dym(write_dym(tmp_path / "a.dym", [2001.01, 2001.02], [-4000, -99]), GRID)
    np.testing.assert_allclose(field.values, -4000)
    assert not field.notes
