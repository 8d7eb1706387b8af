"""A group of columns that together give a date or a position, and the sample of rows in which groups are sought."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from tagsolver.arrays import Bools, Floats, first_rows
from tagview.formats.numerals import NUMBER
from tagview.formats.tables.headings import Side, other_words, side_of
from tagview.formats.tables.recoveries import has_figures
from tagview.formats.tables.table import TextTable

ROWS = 1500  # that are looked at, spread over the table
RARE = 40  # distinct values of each column that are looked at too, so that few recaptures are not missed
Option = TypeVar("Option")


@dataclass(frozen=True, eq=False)
class Group:
    columns: dict[str, str]  # the heading of each of its roles
    headings: tuple[str, ...]  # those, and any minutes and hemispheres
    filled: Bools
    values: Floats  # for each row, a time in months or else a longitude and a latitude; NaN if it cannot be read
    named: bool  # whether its headings say what it is
    told: Side | None = None  # the event for which the user gave it

    @property
    def side(self) -> Side:
        sides = {side_of(heading) for role, heading in self.columns.items() if role != "day"} - {Side.PLAIN}
        return Side.RELEASE if self.told is Side.RELEASE else sides.pop() if len(sides) == 1 else Side.PLAIN

    @property
    def words(self) -> set[str]:
        return set.intersection(*(other_words(heading) for role, heading in self.columns.items() if role != "day"))

    def __str__(self) -> str:
        return " with ".join(self.columns.values())


def sampled(table: TextTable) -> TextTable:
    if len(table) <= ROWS:
        return table
    firsts = (np.sort(first_rows(codes, len(texts)))[:RARE] for texts, codes in table.cells)
    rows = np.unique(np.concatenate([np.linspace(0, len(table) - 1, ROWS).astype(np.int64), *firsts]))
    return table.take(rows[rows < len(table)])


def figures(table: TextTable, heading: str) -> list[str]:
    """A column's distinct texts that have digits, and are not fillers."""
    column = table.column(heading)
    return [column.texts[code] for code in np.unique(column.codes[has_figures(column)]).tolist()]


def plain_numbers(texts: Iterable[str]) -> Floats:
    """NaN for what is not a number."""
    pointed = (text.replace(",", ".") for text in texts)
    values = np.array([float(text) if NUMBER.fullmatch(text) else np.nan for text in pointed])
    return np.where(np.isfinite(values), values, np.nan)


def mostly(test: Callable[[str], object], texts: Sequence[str], share: float = 0.9) -> bool:
    return len(texts) > 0 and sum(bool(test(text)) for text in texts) >= share * len(texts)


def decimals(texts: Iterable[str]) -> int:
    """The most that any of them has."""
    return max((len(found[1]) for text in texts if (found := re.search(r"[.,](\d*[1-9])", text))), default=0)


def overlap(one: Bools, other: Bools) -> float:
    """The share of the rows that have either which have both."""
    return float((one & other).sum() / (one | other).sum()) if (one | other).any() else 1.0


def are_labels(table: TextTable, heading: str, gaps: bool = True) -> bool:
    """Whether a column could number tags, which have a row or two each. Without `gaps`, they must be consecutive."""
    column = table.column(heading)
    rows = np.bincount(column.codes[column.filled])
    if column.filled.sum() <= 0.9 * len(table) or (rows > 2).sum() > 0.08 * np.count_nonzero(rows):
        return False
    texts = column.given
    if np.isnan(values := np.sort(plain_numbers(texts[:ROWS]))).any():
        return gaps and mostly(re.compile(r"(?=.*\d)[\w#/ -]{2,}").fullmatch, texts[:ROWS])
    values = np.sort(plain_numbers(texts)) if len(texts) > ROWS else values
    long = gaps and values[0] >= 10_000 and len(set(map(len, texts))) == 1
    return len(texts) >= 8 and not (values % 1).any() and bool(long or (np.diff(values) == 1).mean() >= 0.9)


def runs_on(table: TextTable, heading: str) -> bool:
    """Whether a column counts up from row to row, perhaps starting again, as the numbers of rows and sets do."""
    column = table.column(heading)
    values = column.spread(plain_numbers(column.texts), np.float64)
    steps = np.diff(values)
    again = (steps <= 0) & (values[1:] == values.min(initial=np.inf))
    return len(steps) >= 7 and (steps == 1).mean() >= 0.5 and ((steps == 1) | again).mean() >= 0.95


def narrowed(options: Sequence[Option], *scores: Callable[[Option], float | np.bool_]) -> list[Option]:
    """Those that are best by the first score, and of those by the next."""
    left = list(options)
    for score in scores:
        best = max(map(score, left), default=0)
        left = [option for option in left if score(option) == best]
    return left
