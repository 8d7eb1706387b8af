"""Users' text as every kind of output can hold it, and the CSV files that we write."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from tagview.formats.io.numerals import format_number

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
BYTE_ORDER_MARK = "\ufeff"

BREAKS = re.compile("[\v\f\x1c-\x1f\x85]")
UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x9f\ufffe\uffff]")
UNDECODED = re.compile("[\ud800-\udfff]")  # how Python keeps the stray bytes of a file's name or an argument


def format_csv(rows: Iterable[Sequence[Any]]) -> str:
    """Numbers in full, and text that a spreadsheet will not take for a formula."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return "'" + value if value.startswith(FORMULA_STARTS) else value
        return "" if value is None or value != value else format_number(value)

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([cell(value) for value in row] for row in rows)
    return text.getvalue()


def marked(text: str) -> str:
    """With the byte-order mark that tells Excel that a file is UTF-8, unless it is all ASCII and so needs none."""
    return text if text.isascii() else BYTE_ORDER_MARK + text


def format_csv_file(rows: Iterable[Sequence[Any]]) -> str:
    """`format_csv` for a file, which Excel may open.

    A first heading in quotes gets no mark. A reader that does not expect one would miss the quotes, split the heading,
    and so put every value under the wrong name.
    """
    text = format_csv(rows)
    return text if text.startswith('"') else marked(text)


def printable(text: str) -> str:
    """Without the characters that XML, HTML or UTF-8 forbid. Those that part words become spaces."""
    if text.isprintable():
        return text
    return UNDECODED.sub("\ufffd", UNPRINTABLE.sub("", BREAKS.sub(" ", text)))


def listed(names: Sequence[str], most: int = 4, between: str = ", ", before_rest: str = " ") -> str:
    """The first names, and how many more there are."""
    first = between.join(names[:most])
    return f"{first}{before_rest}and {len(names) - most:,} more" if len(names) > most else first
