"""`.tag` files: returns by fleet, month, cohort and cell."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tagsolver.events import Returns
from tagsolver.grid import Grid
from tagsolver.months import year_and_month
from tagview.formats.notes import Noted
from tagview.formats.numerals import (
    NUMBER,
    format_degrees,
    format_east,
    format_number,
    parse_latitude,
    parse_longitude,
)
from tagview.formats.records import Records
from tagview.formats.tagest.domain import read_month
from tagview.formats.tagest.fleet_names import fleet_words, name_lines, with_true_names
from tagview.formats.tagest.tokens import Tokens
from tagview.formats.text import Text


def read_tag(path: Path) -> Noted[Records]:
    text = Text(path)
    return text.noted(with_true_names(_read(Tokens(text)), text))


def _read(tokens: Tokens) -> Records:
    if tokens.remaining % 7 == 0:
        try:
            return _read_columns(tokens)
        except ValueError:
            pass  # reading record by record finds the first fault, and names it best
    return _read_records(tokens)


def _read_columns(tokens: Tokens) -> Records:
    """The quick way through a sound file of plain numbers."""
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
