"""The short files that name a study's other files, its fleets and its dates."""

import re
from pathlib import Path
from typing import NamedTuple

from tagview.formats.dates import NO_DATE, parse_dates
from tagview.formats.folders import not_a_device
from tagview.formats.notes import Noted
from tagview.formats.tagest.domain import read_month
from tagview.formats.tagest.tokens import Tokens
from tagview.formats.text import Text, without_lookalikes

LONGEST_ROOT = 7  # rtagmove can crash on a longer one


class Name(NamedTuple):
    text: str
    line: int


def root_for(name: str) -> str:
    """A study's name as the stem of its files."""
    root = re.sub(r"[^\w-]+", "_", name).strip("_")[:60]
    return not_a_device(root.encode()[:220].decode(errors="ignore")) or "study"


def short_root(root: str) -> str:
    """A stem that the originals can take."""
    return not_a_device(re.sub(r"[^A-Za-z0-9_-]+", "", root)[:LONGEST_ROOT].strip("_-")) or "study"


def can_be_listed(name: str) -> bool:
    """Whether `read_names` would give this name back whole."""
    return bool(re.fullmatch(r'[^\s#",;]+', name)) and name.isprintable() and without_lookalikes(name) == name


def read_names(path: Path) -> Noted[list[Name]]:
    """The names in `file_nam.dat`, `file_nam.tmp` or a fleet list."""
    text = Text(path, titles=False)
    rows = text.rows
    while len(rows) > 1 and len(rows[0][1]) > 1 and len(rows[-1][1]) == 1:
        text.note(rows[0][0], f"took {' '.join(rows[0][1])[:40]!r} as a title, and skipped it")
        rows = rows[1:]
    return text.noted([Name(field, line) for line, fields in rows for field in fields])


def read_dates(path: Path) -> Noted[tuple[int, int]]:
    """The first and last month of the effort to use."""
    tokens = Tokens(Text(path))
    if tokens.remaining == 2:
        first, last = parse_dates([tokens.word(""), tokens.word("")], tokens.lines.tolist(), path)
    else:
        first, last = read_month(tokens, "the first date"), read_month(tokens, "the last date")
    tokens.finish("the last date")
    if NO_DATE in (first, last) or last < first:
        raise tokens.error("expected the first year and month, and then a last year and month that is no earlier")
    return tokens.text.noted((first, last))
