from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagsolver.domain.grid import Grid
from tagsolver.domain.months import iso_month
from tagsolver.errors import InputError
from tagview.formats.io.dates import DateOrder, parse_dates
from tagview.formats.io.numerals import format_latitude, format_longitude, parse_latitude, parse_longitude
from tagview.formats.io.output_text import format_csv


def months(*fields, order=DateOrder.UNSTATED):
    return [iso_month(month) for month in parse_dates(fields, range(1, len(fields) + 1), Path("a.csv"), order)]


@pytest.mark.parametrize("text", ["170W", "-170", "190", "190.00E", "170°w", "W170"])
def test_longitudes(text):
    assert parse_longitude(text) == 190


@pytest.mark.parametrize("text", ["-170W", "170N", "800", "east", "nan", ""])
def test_impossible_longitudes(text):
    with pytest.raises(InputError):
        parse_longitude(text)


@pytest.mark.parametrize(
    "text",
    [
        "1977/10",
        "77/10",
        "1977-10-31",
        "31/10/1977",
        "10/31/77",
        "Oct 1977",
        "31-Oct-77",
        "19771031",
        "1977-10-31T06:00:00Z",
    ],
)
def test_dates(text):
    assert months(text) == ["1977-10"]


def test_an_ambiguous_date_is_never_guessed():
    with pytest.raises(InputError, match=r"a.csv, line 2: .*ambiguous"):
        months("01/01/2005", "01/02/2005")
    assert months("01/02/2005", "13/02/2005") == ["2005-02", "2005-02"]
    assert months("01/02/2005", order=DateOrder.MONTH_FIRST) == ["2005-01"]
    with pytest.raises(InputError, match="has the day first"):
        months("13/02/2005", "02/13/2005")


@given(st.sampled_from([5, 7.5, 20, 60, 300]), st.integers(-180, 359), st.integers(0, 199))
def test_a_written_corner_reads_back_as_its_own_cell(size, west, cell):
    grid = Grid(west, -20, 20, 10, size, size)
    lon, lat = map(float, grid.corner(cell))
    assert grid.locate(parse_longitude(format_longitude(lon)), parse_latitude(format_latitude(lat))) == cell


def test_text_stays_text_in_a_spreadsheet():
    assert format_csv([["=1+1", "@x", "a,b", -2.5, float("nan")]]) == "'=1+1,'@x,\"a,b\",-2.5,\n"
