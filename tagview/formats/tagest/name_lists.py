"""The short files that name a study's other files, its dates and its fleets, and fleets' names as one word.

In tagest's files a fleet's name is one word in any letter case. A name that would not read back is written as a plain
word, and a `# tagview:` line in that file gives the true one.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagview.formats.io.dates import NO_DATE, parse_dates
from tagview.formats.io.errors import Noted
from tagview.formats.io.numerals import NUMBER
from tagview.formats.io.text import Text, without_lookalikes
from tagview.formats.records import Records
from tagview.formats.tagest.domain import read_month
from tagview.formats.tagest.tokens import Tokens, extra_lines, read_extras

KEY = "fleet_names"
CODE_LENGTH = 4  # two letters for the flag and two for the gear


class Name(NamedTuple):
    text: str
    line: int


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


def fleet_words(names: Sequence[str]) -> list[str]:
    """The upper-case word that stands for each name in a file."""

    def word(name: str, number: str) -> str:
        return (name.upper() if _is_word(name.upper()) else _plain(name)) + number

    return _distinct(names, _is_word, word)


def _is_word(name: str) -> bool:
    return can_be_listed(name) and not NUMBER.fullmatch(name) and name.lower().upper() == name


def _plain(name: str) -> str:
    """Upper-case ASCII letters, digits and underscores, with a letter first."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().upper()
    word = "_".join(re.findall(r"[A-Z0-9]+", letters))
    return word if word[:1].isalpha() else "F" + word


def _distinct(names: Sequence[str], sound: Callable[[str], bool], made: Callable[[str, str], str]) -> list[str]:
    """Keep the sound names, and make a word from each other, with a number if it needs one to differ."""
    words = {name: name for name in names if sound(name)}
    taken = set(words)
    for name in sorted(set(names) - taken):
        word, number = made(name, ""), 1
        while word in taken:
            number += 1
            word = made(name, str(number))
        taken.add(word)
        words[name] = word
    return [words[name] for name in names]


def fleet_codes(names: Sequence[str]) -> list[str]:
    """Each name as four letters or digits, which is how the originals name a fleet."""

    def code(name: str, number: str = "") -> str:
        return _plain(name).replace("_", "").ljust(CODE_LENGTH, "X")[: CODE_LENGTH - len(number)] + number

    return _distinct(names, lambda name: code(name) == name, code)


def name_lines(names: Sequence[str]) -> list[str]:
    """The comment line from which `true_names` undoes `fleet_words`, if one is needed."""
    changed = {word: name for word, name in zip(fleet_words(names), names, strict=True) if word != name}
    return extra_lines({KEY: changed} if changed else {})


def true_names(text: Text) -> dict[str, str]:
    """The names of those of a file's fleets that are written as another word."""
    line, names = read_extras(text).get(KEY, (0, {}))
    if not isinstance(names, dict) or not all(isinstance(name, str) for name in names.values()):
        raise text.error(line, f'tagview\'s setting {KEY!r} must be like {{"LONG_LINE": "Long line"}}, not {names!r}')
    return names


def with_true_names(records: Records, text: Text) -> Records:
    if not (names := true_names(text)):
        return records
    fleets = [names.get(word, word) for word in records.fleet.tolist()]
    return replace(records, fleet=np.array(fleets, dtype=np.str_))
