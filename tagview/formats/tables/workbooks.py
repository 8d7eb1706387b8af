"""The sheets of a spreadsheet's workbook."""

import io
import itertools
import re
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from tagsolver.errors import Cancelled, Progress
from tagview.formats import archives
from tagview.formats.errors import FileError
from tagview.formats.numerals import format_number
from tagview.formats.tables.delimited import BATCH
from tagview.formats.tables.strays import without_strays
from tagview.formats.tables.table import Exact, RawSheet, as_cells
from tagview.formats.text import without_lookalikes

ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
OLD_EXCEL_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"  # its date mode set to 1, and the record that follows
LOADING = 0.7  # the share of the time that the library takes, during which it tells nothing
BYTES_A_SECOND = 8e6  # of a packed workbook, about; it sets the pace of the progress bar


def is_workbook(path: Path, raw: bytes) -> bool:
    if raw.startswith(archives.ZIP_MARK):
        return any(name in ("[Content_Types].xml", "content.xml") for name in archives.members(path, raw))
    return raw.startswith(OLD_EXCEL_MARK)


def _text(value: Any) -> str:
    if isinstance(value, date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    return Exact(format_number(value)) if isinstance(value, float) else without_lookalikes(str(value)).strip()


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


def _awaited(work: Callable[[], Any], tick: Callable[[float], None]) -> Any:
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


class Workbook:
    def __init__(self, path: Path, raw: bytes, progress: Progress) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        self.path, self.raw = path, raw
        with _reading(path):
            archives.check_zip(path, raw)
            tidy, self._notes = _awaited(lambda: without_strays(path, raw), lambda _: progress(0.0))
            self._book = _awaited(lambda: CalamineWorkbook.from_filelike(io.BytesIO(tidy)), lambda _: progress(0.0))
            self.names = [page.name for page in self._book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]

    def _from_1904(self) -> bool:
        if self.raw.startswith(OLD_EXCEL_MARK):
            return OLD_EXCEL_1904 in self.raw
        names = [name for name in archives.members(self.path, self.raw) if name.endswith("workbook.xml")]
        settings = archives.member(self.path, self.raw, names[0]) if names else b""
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
            page = _awaited(lambda: self._book.get_sheet_by_name(name), tick)
            cells = as_cells(batches(), _text) if page.height else []
        rows = len(cells[0].codes) if cells else 0
        last = page.end[0] + 1 if cells else 0
        return RawSheet(
            self.path, np.arange(last - rows, last) + 1, cells, from_1904=self._from_1904(), notes=tuple(self._notes)
        )
