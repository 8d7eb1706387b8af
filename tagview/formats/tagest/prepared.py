"""Prepared data: `.ifr` files of effort, `.tag` files of returns, and attrition tables.

An attrition table has three rows of headings: its title, the names of its groups, and then its columns' own. With
pooled cohorts, months count from the start of the run. Otherwise they are months at liberty, from 0.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.events import Effort, Returns
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import year_and_month
from tagsolver.domain.options import Pooling
from tagsolver.limits import FIRST_YEAR, LAST_YEAR, MAX_FLEETS
from tagview.formats.io.errors import Noted
from tagview.formats.io.numerals import (
    MAX_AMOUNT,
    NUMBER,
    format_degrees,
    format_east,
    format_number,
    parse_latitude,
    parse_longitude,
)
from tagview.formats.io.text import Text
from tagview.formats.records import Records
from tagview.formats.tagest.domain import read_month
from tagview.formats.tagest.flags import pooling_code
from tagview.formats.tagest.name_lists import fleet_words, name_lines, with_true_names
from tagview.formats.tagest.tokens import Tokens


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


def read_tag(path: Path) -> Noted[Records]:
    """Returns by fleet, month, cohort and cell."""
    tokens = Tokens(text := Text(path))
    try:
        records = _read_columns(tokens)
    except ValueError:  # reading record by record finds the first fault, and names it best
        records = _read_records(tokens)
    return text.noted(with_true_names(records, text))


def _read_columns(tokens: Tokens) -> Records:
    """The quick way through a sound file of plain numbers."""
    if tokens.remaining % 7:
        raise ValueError
    fleets = [name.upper() for name in tokens.fields[::7]]
    year, month, cohort, lon, lat, count = (np.array(tokens.fields[at::7], dtype=np.float64) for at in range(1, 7))
    ranges = ((year, 1800, 2400), (month, 1, 12), (cohort, 0, 1e9), (lon, 0, 720), (lat, -90, 90), (count, 0, 1e15))
    sound = all(((low <= values) & (values <= high)).all() for values, low, high in ranges)
    if not sound or (year % 1 + month % 1 + cohort % 1).any() or any(map(NUMBER.fullmatch, set(fleets))):
        raise ValueError
    lon = np.where(lon < 360, lon, (lon % 360).round(10))
    return Records.of(tokens.lines[::7], 12 * year + month - 1, lon, lat, count, cohort=cohort, fleet=fleets)


def _read_records(tokens: Tokens) -> Records:
    rows = []
    while tokens.remaining:
        fleet = tokens.word("a return").upper()
        if NUMBER.fullmatch(fleet):
            raise tokens.error(f"expected a fleet's name, not {fleet}: a return has seven values")
        line, month, cohort = tokens.line, read_month(tokens, "a return"), tokens.whole("a return's cohort")
        lon, lat = tokens.parsed(parse_longitude, "a return"), tokens.parsed(parse_latitude, "a return")
        rows.append((line, month, lon, lat, tokens.amount("the number of returns"), cohort, fleet))
    if not rows:
        return Records.of()
    *placed, cohorts, fleets = zip(*rows, strict=True)
    return Records.of(*placed, cohort=cohorts, fleet=fleets)


def format_tag(
    returns: Returns, fleets: Sequence[str], grid: Grid, heading: str = "tag returns", spare: bool = False
) -> str:
    """One record for each fleet, month, cohort and cell, by date.

    With `spare` the last is followed by one like it with no returns, since tagest ignores a file's last record.
    """
    totals: dict[tuple[int, int, int, int], float] = {}
    columns = (returns.month, returns.cohort, returns.fleet, returns.cell, returns.count)
    for month, cohort, fleet, cell, count in zip(*(column.tolist() for column in columns), strict=True):
        totals[month, cohort, fleet, cell] = totals.get((month, cohort, fleet, cell), 0.0) + count
    cells = np.unique(returns.cell)
    places = {
        cell: f"{format_east(lon, grid.east):>8} {format_degrees(lat):>7}"
        for cell, lon, lat in zip(cells.tolist(), *(values.tolist() for values in grid.corner(cells)), strict=True)
    }
    words, records = fleet_words(fleets), sorted(totals.items())
    if spare and records:
        records.append((records[-1][0], 0.0))
    lines = [f"# {heading}", *name_lines(fleets), "# fleet, year, month, cohort, longitude, latitude, returns"]
    for (number, cohort, fleet, cell), count in records:
        year, month = year_and_month(number)
        lines.append(f"    {words[fleet]} {year} {month:4} {cohort:5} {places[cell]} {format_number(count):>8}")
    return "\n".join(lines) + "\n"


def attrition_name(fit: int, pooling: Pooling, predicted: bool) -> str:
    return f"fit{fit:03x}_P{pooling_code(pooling)}_{'pta' if predicted else 'ota'}.csv"


def format_attrition(title: str, groups: Sequence[str], names: Sequence[str], returns: Floats) -> str:
    """`returns` is [month at liberty, column]. `groups` stand above "All" and the `names`."""
    headings = ([title], ["months at", "total", *groups], ["liberty", "recaptures", "All", *names])
    lines = [",".join('"' + text.replace('"', '""') + '"' for text in row) for row in headings]
    for month, row in enumerate(returns):
        lines.append(",".join(map(format_number, (month, row.sum(), row.sum(), *row))))
    return "\n".join(lines) + "\n"
