"""CSV files and workbooks."""

from datetime import date

import openpyxl
import pytest

from tagview.formats.io.errors import FileError
from tagview.formats.tables.files import read_table
from tagview.formats.tables.records import import_table
from tagview.formats.tables.settings import Anchor, Content
from tests.support import guessed


@pytest.mark.filterwarnings("error::DeprecationWarning")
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
    table = read_table(tmp_path / "log.xlsx")
    settings = guessed(table)
    assert (settings.content, settings.anchor) == (Content.EFFORT, Anchor.SOUTH_WEST) and "title" in table.notes[0]
    records = import_table(table, settings).records
    assert [
        column[0] for column in (records.line, records.month, records.lon, records.lat, records.amount, records.fleet)
    ] == [4, 12 * 2005 + 2, 181.5, -0.5, 2.5, "JPPL"]


@pytest.mark.parametrize("dates", ["release_date,recapture_date", "Released date,Recaptured date", "RelDate,RecDate"])
def test_release_and_recapture_columns_are_told_apart(tmp_path, dates):
    (path := tmp_path / "a.csv").write_text(
        f"{dates},rel_lat,rel_lon,recap_lat,recap_lon\n8/7/1995,1/23/1996,1,2,3,4\n"
    )
    columns = guessed(read_table(path)).columns
    roles = ("release_date", "date", "release_lat", "release_lon", "lat", "lon")
    assert [columns[role] for role in roles] == [*dates.split(","), "rel_lat", "rel_lon", "recap_lat", "recap_lon"]


def test_a_row_that_starts_with_a_hash_is_data_and_a_guessed_code_page_is_noted(tmp_path):
    (path := tmp_path / "a.csv").write_bytes("# A comment\ntag,port\n#104,Nouméa\n".encode("cp1252"))
    table = read_table(path)
    assert table.rows() == [(3, ["#104", "Nouméa"])]
    assert "line 3" in table.notes[0] and "Windows-1252" in table.notes[0]


def read(folder, content):
    """Text as a CSV file, or rows as a workbook, with the settings that are guessed."""
    if isinstance(content, str):
        (path := folder / "a.csv").write_text(content.replace("|", "\n"))
    else:
        book = openpyxl.Workbook()
        for row in content:
            book.active.append(row)
        book.save(path := folder / "a.xlsx")
    table = read_table(path)
    return import_table(table, guessed(table)).records


@pytest.mark.parametrize(
    ("content", "effort"),
    [
        ('date,lat,lon,effort,set numbers|2005-01,1.5,9,2.125,"1,2"|2005-01,1,9,4,3', [2.125, 4]),
        ('date,lat,lon,hooks,remark|2005-01,1.5,9,"2,500","1,2"', [2500]),
        ("date;lat;lon;hooks|2005-01;1,125;9;2.500|2005-01;1;9;1.234.567", [2500, 1234567]),
        ("date;lat;lon;hooks|2005-01;1;9;2,500|2005-01;1;9;1 234,5", [2.5, 1234.5]),
        ([["date", "lat", "lon", "effort"], ["2005-01", "1,5", 9, 2.125], ["2005-01", 1, 9, "1,5"]], [2.125, 1.5]),
        ("Source: SPC,Extracted in May,Not final|date,lat,lon,effort|2005-01,1,9,3", [3]),
        ("date,lat,lon,hooks_between_floats,hooks|2005-01,1,9,25,2500", [2500]),
        ('date,lat,lon,effort,remark|2005-01,1,9,3,"rough, wet,|cold, and late"|2005-01,1,9,4,', [3, 4]),
    ],
)
def test_effort_is_what_was_meant(tmp_path, content, effort):
    assert read(tmp_path, content).amount.tolist() == effort


@pytest.mark.parametrize(
    "content",
    [
        "date,Lat (S),Lon (W),effort|2005-01,17.75,149.5,1",
        "date,lat,NS,lon,EW,effort|2005-01,17.75,S,149.5,w,1",
        "date,lat_deg,lat_min,ns,lon_deg,lon_min,ew,effort|2005-01,17,45,S,149,30,W,1",
        "date,lat deg,min,lon deg,minutes,effort|2005-01,-17,45,149W,30,1",
        "date,Lat (N/S),Lon (W negative),effort|2005-01,-17.75,-149.5,1",
        "yy,mm,lat,lon,effort|05,1,-17.75,210.5,1",
        "time,date,lat,lon,effort|06:10,2005-01-03,-17.75,210.5,1",
    ],
)
def test_a_place_and_date_in_parts(tmp_path, content):
    records = read(tmp_path, content)
    assert (records.month[0], records.lon[0], records.lat[0]) == (12 * 2005, 210.5, -17.75)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('date,lat,lon,effort,boat|2005-01,1,9,1,"Lady B|2005-02,1,9,1,C|2005-03,1,9,1,D', "a quote opens"),
        ('date,lat,lon,effort,boat|2005-01,1,9,1,"Lady B|2005-02,1,9,1,"C|2005-03,1,9,1,D', "a quote opens"),
        ("date;lat;lon;hooks|2005-01;10;170;1.250|2005-02;11;171;900", "thousands"),
        ([["date", "lat", "lon", "effort"], ["2005-01", 1.5, 9, "1,250"]], "thousands"),
        ("date,lat,lon,effort|01/05,1,9,1", "ambiguous"),
        ("date,lat,lon,effort|5-Jan,1,9,1", "a day or a year"),
        ("date,lat,lon,effort|2005-01,1,-9W,1", "minus sign and a letter"),
    ],
)
def test_what_is_in_doubt_is_refused(tmp_path, content, cause):
    with pytest.raises(FileError, match=f"line 2: .*{cause}"):
        read(tmp_path, content)


def test_values_in_a_comment_are_pointed_out(tmp_path):
    (path := tmp_path / "a.csv").write_text("tag,lat,lon\n# 104,1,2\n105,1,2\n")
    assert len(table := read_table(path)) == 1 and "line 2: skipped a row of values" in table.notes[0]
