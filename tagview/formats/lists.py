"""The short files that name a study's other files, its fleets and its dates."""

from pathlib import Path
from typing import NamedTuple

from tagview.formats.dates import NO_DATE, parse_dates
from tagview.formats.domain import read_month
from tagview.formats.text import Text
from tagview.formats.tokens import Tokens


class Name(NamedTuple):
    text: str
    line: int


def read_names(path: Path, notes: list[str]) -> list[Name]:
    """The names in `file_nam.dat`, `file_nam.tmp` or a fleet list."""
    text = Text(path, notes, titles=False)
    rows = text.rows
    while len(rows) > 1 and len(rows[0][1]) > 1 and len(rows[-1][1]) == 1:
        text.note(rows[0][0], f"took {' '.join(rows[0][1])[:40]!r} as a title, and skipped it")
        rows = rows[1:]
    return [Name(field, line) for line, fields in rows for field in fields]


def read_dates(path: Path, notes: list[str]) -> tuple[int, int]:
    """The first and last month of the effort to use."""
    tokens = Tokens(Text(path, notes))
    if tokens.remaining == 2:
        first, last = parse_dates([tokens.word(""), tokens.word("")], tokens.lines.tolist(), path)
    else:
        first, last = read_month(tokens, "the first date"), read_month(tokens, "the last date")
    tokens.finish("the last date")
    if NO_DATE in (first, last) or last < first:
        raise tokens.error("expected the first year and month, and then a last year and month that is no earlier")
    return first, last
