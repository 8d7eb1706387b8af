"""A pandas DataFrame as CSV text, so that it is read, and saved, as any other table is."""

import csv
import io
from datetime import date
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from tagsolver.errors import unwatched
from tagview.formats.csv_text import FORMULA_STARTS
from tagview.formats.numerals import format_number, is_missing
from tagview.formats.tables.delimited import is_value, read_delimited
from tagview.formats.tables.reading import as_table, without_comments
from tagview.formats.tables.table import TextTable
from tagview.formats.text import without_lookalikes


def _text(value: Any) -> str:
    if isinstance(value, date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    if isinstance(value, np.floating):
        value = float(str(value))  # so that a float32 keeps its own digits
    if isinstance(value, Real):
        return format_number(float(value)) if isinstance(value, float) else str(int(float(value)))
    text = without_lookalikes(str(value)).strip()
    return "'" + text if text.startswith(FORMULA_STARTS) and not (is_value(text) or is_missing(text)) else text


def frame_text(frame: Any) -> str:
    """An index that has a name, or holds dates, is a column like the others."""
    if frame.index.name is None and frame.index.dtype.kind == "M":
        frame = frame.rename_axis("date")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(level=named) if named else frame
    columns = []
    for _, series in frame.items():
        codes, values = series.factorize()
        distinct = values.to_numpy() if series.dtype == np.float32 else values
        columns.append(np.array([*map(_text, distinct), ""], dtype=object)[codes])
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_text, frame.columns))
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue()


def text_table(path: Path, text: str) -> TextTable:
    return as_table(without_comments(read_delimited(path, text, unwatched)))
