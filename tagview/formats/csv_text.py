"""The CSV files that we write."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from tagview.formats.values import format_number

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def format_csv(rows: Iterable[Sequence[Any]]) -> str:
    """Numbers in full, and text that a spreadsheet will not take for a formula."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return "'" + value if value.startswith(FORMULA_STARTS) else value
        return "" if value is None or value != value else format_number(value)

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([cell(value) for value in row] for row in rows)
    return text.getvalue()
