"""Cells far outside a workbook's table, for whose sake the library would fill all the empty ones between."""

import io
import re
import zipfile
from pathlib import Path, PurePosixPath

import numpy as np

from tagview.formats import archives

ROW = re.compile(rb"""<(?:\w+:)?row\b[^>]*?\sr=["'](\d{1,9})["']""")
CELL = re.compile(rb"""<((?:\w+:)?c)\b[^>]*?\sr=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>(.*?)</\1>""", re.DOTALL)
WIDE = re.compile(rb""" r=["'][A-Z]{3}\d|r=["'][D-Z][A-Z]\d""")  # a cell beyond the first hundred columns or so
VALUE = re.compile(rb"<(\w+:)?(v|is)\b")
RELATIONS = "_rels/.rels"  # a part of the workbook, though its name is that of a hidden file
ROW_GAP, COLUMN_GAP = 10_000, 100  # empty ones, beyond which cells are no part of the table
MOST_IN_A_ROW = 2  # cells; a row with more may be a record


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _before_gap(numbers: list[int], gap: int) -> int:
    ordered = np.unique(numbers)
    return int(ordered[np.append(np.diff(ordered) > gap, True).argmax()])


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


def without_strays(path: Path, raw: bytes) -> tuple[bytes, list[str]]:
    """An `.xlsx` workbook without its stray cells, and a note for each sheet that had some."""
    names = archives.members(path, raw) if raw.startswith(archives.ZIP_MARK) else []
    mended, notes = {}, []
    for name in (name for name in names if re.search(r"worksheets/[^/]+\.xml$", name)):
        if strays := _strays(page := archives.member(path, raw, name)):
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
            archive.writestr(name, mended.get(name) or archives.member(path, raw, name))
        with zipfile.ZipFile(io.BytesIO(raw)) as original:
            if RELATIONS in original.namelist():
                archive.writestr(RELATIONS, archives.member(path, raw, RELATIONS))
    return packed.getvalue(), notes
