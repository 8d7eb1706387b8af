"""The sheets of a spreadsheet's workbook.

Cells far outside a table are cut out first, since the library would fill all the empty ones between.
"""

import io
import itertools
import re
import threading
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from datetime import date
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from tagsolver.errors import Cancelled, Progress
from tagview.formats.io import reading
from tagview.formats.io.dates import date_text
from tagview.formats.io.errors import FileError
from tagview.formats.io.numerals import format_number
from tagview.formats.io.text import without_lookalikes
from tagview.formats.tables.table import BATCH, Exact, RawSheet, as_cells

ROW = re.compile(rb"""<(?:\w+:)?row\b[^>]*?\sr=["'](\d{1,9})["']""")
CELL = re.compile(rb"""<((?:\w+:)?c)\b[^>]*?\sr=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>(.*?)</\1>""", re.DOTALL)
WIDE = re.compile(rb""" r=["'][A-Z]{3}\d|r=["'][D-Z][A-Z]\d""")  # a cell beyond the first hundred columns or so
VALUE = re.compile(rb"<(\w+:)?(v|is)\b")
RELATIONS = "_rels/.rels"  # a part of the workbook, though its name is that of a hidden file
ROW_GAP, COLUMN_GAP = 10_000, 100  # empty ones, beyond which cells are no part of the table
MOST_IN_A_ROW = 2  # cells; a row with more may be a record

ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
OLD_EXCEL_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"  # its date mode set to 1, and the record that follows
LOADING = 0.7  # the share of the time that the library takes, during which it tells nothing
BYTES_A_SECOND = 8e6  # of a packed workbook, about; it sets the pace of the progress bar


class Workbook:
    def __init__(self, path: Path, raw: bytes, progress: Progress) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        self.path, self.raw = path, raw
        with _reading(path):
            reading.check_zip(path, raw)
            tidy, self._notes = _on_a_thread(lambda: _without_strays(path, raw), lambda _: progress(0.0))
            self._book = _on_a_thread(lambda: CalamineWorkbook.from_filelike(io.BytesIO(tidy)), lambda _: progress(0.0))
            self.names = [page.name for page in self._book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]

    def _from_1904(self) -> bool:
        if self.raw.startswith(OLD_EXCEL_MARK):
            return OLD_EXCEL_1904 in self.raw
        names = [name for name in reading.members(self.path, self.raw) if name.endswith("workbook.xml")]
        settings = reading.member(self.path, self.raw, names[0]) if names else b""
        return re.search(rb"""date1904\s*=\s*["'](1|true)""", settings) is not None

    def sheet(self, name: str, progress: Progress) -> RawSheet:
        def tick(seconds: float) -> None:
            progress(LOADING * -np.expm1(-seconds * BYTES_A_SECOND / len(self.raw)))

        def batches() -> Iterator[list[list[Any]]]:
            rows, done = page.iter_rows(), 0
            while batch := list(itertools.islice(rows, BATCH)):
                done += len(batch)
                progress(LOADING + (1 - LOADING) * done / (page.end[0] + 1))
                yield batch

        with _reading(self.path):
            page = _on_a_thread(lambda: self._book.get_sheet_by_name(name, load_merged_cells=False), tick)
            cells = as_cells(batches(), _cell_text) if page.height else []
        rows = len(cells[0].codes) if cells else 0
        last = page.end[0] + 1 if cells else 0
        return RawSheet(
            self.path, np.arange(last - rows, last) + 1, cells, from_1904=self._from_1904(), notes=tuple(self._notes)
        )


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (FileError, Cancelled, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        cause = f"this is not a workbook that can be read: it may be damaged, or have a password ({error})"
        if "limit" in str(error):
            cause = "a sheet has a value far outside its table. Delete the columns and rows beyond the table"
        raise FileError(path, None, cause) from None


def _on_a_thread(work: Callable[[], Any], tick: Callable[[float], None]) -> Any:
    """Work that cannot be interrupted runs on a thread of its own. If `tick` raises, that is left to end by itself."""
    result: Future[Any] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as error:  # raised again by `result`
            result.set_exception(error)

    thread, began = threading.Thread(target=run, name="tagview-workbook", daemon=True), time.monotonic()
    thread.start()
    while not wait([result], 0.05).done:
        tick(time.monotonic() - began)
    thread.join()
    return result.result()


def _without_strays(path: Path, raw: bytes) -> tuple[bytes, list[str]]:
    """An `.xlsx` workbook without its stray cells, and a note for each sheet that had some."""
    names = reading.members(path, raw) if raw.startswith(reading.ZIP_MARK) else []
    mended, notes = {}, []
    for name in (name for name in names if re.search(r"worksheets/[^/]+\.xml$", name)):
        if strays := _strays(page := reading.member(path, raw, name)):
            starts, ends = [0, *(cell.end() for cell in strays)], [*(cell.start() for cell in strays), len(page)]
            mended[name] = b"".join(page[start:end] for start, end in zip(starts, ends, strict=True))
            notes.append(
                f"{path}: the cell {(strays[0][2] + strays[0][3]).decode()} of {PurePosixPath(name).stem} lies far "
                f"outside the table, and was not read. Such cells: {len(strays):,}"
            )
    if not mended:
        return raw, notes
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, mended.get(name) or reading.member(path, raw, name))
        with zipfile.ZipFile(io.BytesIO(raw)) as original:
            if RELATIONS in original.namelist():
                archive.writestr(RELATIONS, reading.member(path, raw, RELATIONS))
    return packed.getvalue(), notes


def _strays(page: bytes) -> list[re.Match[bytes]]:
    rows = list(map(int, ROW.findall(page)))
    if not rows or (_before_gap(rows, ROW_GAP) == max(rows) and not WIDE.search(page)):
        return []
    if not (cells := [cell for cell in CELL.finditer(page) if VALUE.search(cell[4])]):
        return []
    rows, columns = [int(cell[3]) for cell in cells], [_column(cell[2]) for cell in cells]
    last_row, last_column = _before_gap(rows, ROW_GAP), _before_gap(columns, COLUMN_GAP)
    far = [at for at in range(len(cells)) if rows[at] > last_row or columns[at] > last_column]
    _, row, counts = np.unique([rows[at] for at in far], return_inverse=True, return_counts=True)
    few = 2 * len(far) < len(cells)
    return [cells[at] for at, count in zip(far, counts[row].tolist(), strict=True) if few and count <= MOST_IN_A_ROW]


def _before_gap(numbers: list[int], gap: int) -> int:
    ordered = np.unique(numbers)
    return int(ordered[np.append(np.diff(ordered) > gap, True).argmax()])


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _cell_text(value: Any) -> str:
    if isinstance(value, date):
        return date_text(value)
    return Exact(format_number(value)) if isinstance(value, float) else without_lookalikes(str(value)).strip()


def is_workbook(path: Path, raw: bytes) -> bool:
    if raw.startswith(reading.ZIP_MARK):
        return any(name in ("[Content_Types].xml", "content.xml") for name in reading.members(path, raw))
    return raw.startswith(OLD_EXCEL_MARK)
