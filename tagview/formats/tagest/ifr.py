"""`.ifr` files: effort, indexed by fleet and month."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.events import Effort
from tagsolver.grid import Grid
from tagsolver.limits import FIRST_YEAR, LAST_YEAR, MAX_FLEETS
from tagview.formats.notes import Noted
from tagview.formats.numerals import MAX_AMOUNT, NUMBER, format_number
from tagview.formats.records import Records
from tagview.formats.tagest.fleet_names import fleet_words, name_lines, with_true_names
from tagview.formats.tagest.tokens import Tokens
from tagview.formats.text import Text


def read_ifr(path: Path, grid: Grid) -> Noted[Records]:
    tokens = Tokens(Text(path))
    fleet_count = tokens.whole("the number of fleets", 0, MAX_FLEETS)
    first_year = tokens.whole("the first year", 0, LAST_YEAR)
    last_year = tokens.whole("the last year", first_year, LAST_YEAR)
    century = 1900 if last_year < 200 else 0
    if first_year + century < FIRST_YEAR:
        raise tokens.error(f"the first year must be {FIRST_YEAR} or later, not {first_year}")
    count = tokens.whole("the number of records")
    names = [tokens.word("the fleet names").upper() for _ in range(fleet_count)]
    if any(NUMBER.fullmatch(name) for name in names) or len(set(names)) < fleet_count:
        raise tokens.error(f"expected {fleet_count} different fleet names, not {' '.join(names[:12])}")
    months = 12 * (last_year - first_year + 1)
    firsts, _ = tokens.wholes(fleet_count * months, "the table of first records")
    counts, count_lines = tokens.wholes(fleet_count * months, "the table of record counts")
    beyond = (counts > 0) & ((firsts < 1) | (firsts - 1 + counts > count))
    if beyond.any() or counts.sum() > count:
        raise tokens.text.error(int(count_lines[beyond.argmax()]), f"the index points past the {count:,} records")
    indexed = int((firsts - 1 + counts)[counts > 0].max(initial=0))
    values, lines = tokens.numbers(4 * max(indexed, min(count, tokens.remaining // 4)), "the effort records")
    tokens.finish(f"its {count:,} records")

    slot = np.arange(len(counts)).repeat(counts)
    rows = (firsts - 1 - (counts.cumsum() - counts))[slot] + np.arange(len(slot))
    (column, row, effort, catch), lines = values.reshape(-1, 4)[rows].T, lines[::4][rows]
    outside = (column < 1) | (column > grid.columns) | (row < 1) | (row > grid.rows) | (column % 1 + row % 1 > 0)
    if outside.any():
        at = outside.argmax()
        cause = f"cell {column[at]:g}, {row[at]:g} is not on the grid of {grid.columns} by {grid.rows}"
        raise tokens.text.error(int(lines[at]), f"{cause}: the file may belong to another domain")
    impossible = (effort < 0) | (effort > MAX_AMOUNT)
    if impossible.any():
        at = impossible.argmax()
        raise tokens.text.error(int(lines[at]), f"effort cannot be negative or vast, but is {effort[at]:g}")
    if len(slot) < count - 1:
        tokens.text.note(None, f"{count - len(slot):,} records are not in the index, and were left out")
    lon, lat = grid.corner(((row - 1) * grid.columns + column - 1).astype(np.int64))
    fleet, month = np.divmod(slot, months)
    fleets = np.array(names, dtype=np.str_)[fleet]
    records = Records.of(lines, month + 12 * (first_year + century), lon, lat, effort, catch, fleet=fleets)
    return tokens.text.noted(with_true_names(records, tokens.text))


def format_ifr(effort: Effort, catch: Floats, fleets: Sequence[str], grid: Grid, years: range) -> str:
    words = [word.lower() for word in fleet_words(fleets)]
    names = sorted(words)
    place = np.array([names.index(word) for word in words], dtype=np.int64)
    row, column = np.divmod(effort.cell, grid.columns)
    slot = place[effort.fleet] * 12 * len(years) + effort.month - 12 * years.start
    order = np.lexsort((row, column, slot))
    counts = np.bincount(slot, minlength=12 * len(years) * len(names))
    firsts = np.where(counts > 0, counts.cumsum() - counts + 1, 0)
    lines = [f"{len(names)}  {years[0]}  {years[-1]}  {len(effort) + 1}", *names]
    for table in (firsts, counts):
        lines += [" " + " ".join(map(str, year)) for year in table.reshape(-1, 12).tolist()]
    columns = [(values[order]).tolist() for values in (column + 1, row + 1, effort.amount, catch)]
    texts = {value: format_number(value) for value in {*columns[2], *columns[3]}}
    lines += [f"{i} {j} {texts[amount]} {texts[caught]}" for i, j, amount, caught in zip(*columns, strict=True)]
    return "\n".join([*lines, "0 0 0 0", *name_lines(fleets)]) + "\n"
