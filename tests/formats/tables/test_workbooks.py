"""Spreadsheets."""

import threading
from datetime import date

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tagsolver.domain.months import iso_month
from tagsolver.errors import Cancelled
from tagview import InputError, import_data
from tagview.formats.tables.files import read_table
from tests.support import CASES

HEADINGS = ["date", "lat", "lon", "hooks"]


def saved(path, *sheets, epoch=None, edit=lambda page: None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        page = book.create_sheet(f"S{number}")
        for row in rows:
            page.append(row)
        edit(page)
    book.save(path)
    return path


def test_the_longest_sheet_with_records_is_read_unless_another_is_named(tmp_path):
    row = ["2021-01", 1.2, 61.3, 5]
    codes = [["code", "meaning"]] + [["a", "b"]] * 9
    path = saved(tmp_path / "a.xlsx", [], codes, [HEADINGS, row], [HEADINGS, row, ["2021-02", *row[1:]]])
    study = import_data(path)
    assert len(study.data.effort) == 2 and "records in S3 too" in study.notes[0]
    assert len(import_data(path, sheet="s3").data.effort) == 1
    with pytest.raises(InputError, match="no sheet 'x'; there are S1, S2, S3, S4"):
        import_data(path, sheet="x")


@pytest.mark.parametrize(("epoch", "serial"), [(None, 44211), (CALENDAR_MAC_1904, 44211 - 1462)])
def test_dates_follow_the_workbooks_own_count(tmp_path, epoch, serial):
    rows = [[day, 1.2, 61.3, 5] for day in (date(2021, 1, 15), serial, serial + 0.25, str(serial))]
    effort = import_data(saved(tmp_path / "a.xlsx", [HEADINGS, *rows], epoch=epoch)).data.effort
    assert list(map(iso_month, effort.month)) == ["2021-01"] * 4


def test_text_cells_read_as_in_csv_and_lines_are_the_sheets_own(tmp_path):
    rows = [
        [],
        [],
        [None, *HEADINGS],
        [None, " 2021-01\u00a0", "\u22121.2", "61.3\u00a0E", "2\u202f500"],
        [None, "2021-02", 1, 61, "NA"],
    ]
    effort = import_data(saved(tmp_path / "a.xlsx", rows)).data.effort
    assert (effort.line.tolist(), effort.lat[0], effort.lon[0], effort.amount[0]) == ([4, 5], -1.2, 61.3, 2500)


def test_a_formatted_cell_far_off_adds_no_columns(tmp_path):
    def edit(page):
        page["XFD2"].font = Font(bold=True)

    assert read_table(saved(tmp_path / "a.xlsx", [HEADINGS, ["2021-01", 1, 61, 5]], edit=edit)).headings == tuple(
        HEADINGS
    )


@pytest.mark.parametrize(
    "damage", [lambda raw: raw[:900], lambda raw: raw[:2000] + bytes(900) + raw[2900:], lambda raw: b"date,lat"]
)
def test_a_damaged_workbook_gets_a_message(tmp_path, damage):
    path = saved(tmp_path / "a.xlsx", [HEADINGS] + [["2021-01", 1, 61, hooks] for hooks in range(300)])
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=r"a\.xlsx: .*damaged"):
        import_data(path)


@pytest.mark.parametrize("ending", [".xlsx", ".csv"])
def test_reading_tells_its_progress_and_can_be_cancelled(tmp_path, ending):
    path, rows, told = tmp_path / f"a{ending}", [HEADINGS] + [["2021-01", 1, 61, 5]] * 2000, []
    saved(path, rows) if ending == ".xlsx" else path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    threads = set(threading.enumerate())
    assert len(read_table(path, progress=told.append)) == 2000 and told == sorted(told) and 0.9 < told[-1] <= 1

    def cancel(done):
        if done > 0.75:
            raise Cancelled

    with pytest.raises(Cancelled):
        read_table(path, progress=cancel)
    assert set(threading.enumerate()) <= threads


def test_a_cell_far_outside_the_table_is_passed_over_with_a_note(tmp_path):
    study = import_data(CASES / "stray-cell" / "far2.xlsx")
    assert study.data.effort.line.tolist() == [2, 3] and any("cell Z1048576" in note for note in study.notes)

    def edit(page):
        page["XFD2"] = "x"
        for column, value in zip("ABCD", ["2021-02", 1, 61, 7], strict=True):
            page[f"{column}20000"] = value

    table = read_table(saved(tmp_path / "a.xlsx", [HEADINGS, ["2021-01", 1, 61, 5]], edit=edit))
    assert table.headings == tuple(HEADINGS) and table.lines.tolist() == [2, 20_000] and "XFD2" in table.notes[0]
