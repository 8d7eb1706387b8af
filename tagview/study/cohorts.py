"""Numbering the releases in a study's files, and tying the returns in tables to them."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats, Ints, grouped, sum_by
from tagsolver.grid import ROUNDING, Grid
from tagview.formats.errors import FileError
from tagview.formats.notes import Notes, such_rows
from tagview.formats.records import Records
from tagview.formats.tables.imports import Imported, TagEvents
from tagview.formats.tables.settings import Content
from tagview.study.data import NO_RELEASE

Site = tuple[int, float, float]  # month, longitude and latitude


def _sites(month: Ints, lon: Floats, lat: Floats) -> list[Site]:
    return list(zip(month.tolist(), lon.round(6).tolist(), lat.round(6).tolist(), strict=True))


def _both_sites(events: TagEvents, rows: Ints | slice = slice(None)) -> tuple[list[Site], list[Site]]:
    """As written and as placed. One table may be read as corners and another as centres, so either may match."""
    records, (lon, lat) = events.records.take(rows), events.written
    return _sites(records.month, lon[rows], lat[rows]), _sites(records.month, records.lon, records.lat)


def _timed(fish: Records, first: Ints, group: Ints) -> Records:
    """The first row of each group, going out evenly over a span with the mean and variance of the group's times."""
    weights = np.nan_to_num(fish.amount) + 1e-9
    total = sum_by(group, weights, len(first))
    time = sum_by(group, weights * fish.time, len(first)) / total
    variance = sum_by(group, weights * ((fish.time - time[group]) ** 2 + fish.lasting**2 / 12), len(first)) / total
    lasting = np.minimum(np.sqrt(12 * variance), 2 * np.minimum(time, 1 - time))
    return replace(fish.take(first), time=time.round(10), lasting=lasting.round(10))


class Cohorts:
    def __init__(self, grid: Grid) -> None:
        self.grid, self.count = grid, 0
        self._labels: dict[str, int] = {}
        self._tags: dict[str, int] = {}
        self._days: dict[int, int] = {}
        self._written: dict[Site, list[int]] = defaultdict(list)
        self._placed: dict[Site, list[int]] = defaultdict(list)

    def _numbered(self, releases: Records) -> Records:
        """Give these releases the next numbers."""
        self.count += len(releases)
        return replace(releases, cohort=np.arange(self.count - len(releases), self.count) + 1)

    def _remember(self, events: TagEvents, rows: Ints | slice, numbers: Ints) -> None:
        for known, sites in zip((self._written, self._placed), _both_sites(events, rows), strict=True):
            for number, site in zip(numbers.tolist(), sites, strict=True):
                known[site].append(number)

    def add_file(self, file: Imported, path: Path) -> tuple[Records, Records]:
        """The numbered releases of a file that has them, and any returns that it has with them."""
        if file.content is Content.TAGS:
            return self._add_fish(file)
        before, records = self.count, self._numbered(file.records)
        events = file.releases or TagEvents(records, np.zeros(len(records), np.int64), (records.lon, records.lat))
        self._remember(events, slice(None), records.cohort)
        numbers = records.cohort.tolist()
        self._days.update(zip(numbers, events.days.tolist(), strict=True))
        for label, number, line in zip(file.cohorts or [], numbers, records.line.tolist(), strict=False):
            if label and self._labels.setdefault(label, number) != number:
                raise FileError(path, line, f"the cohort {label!r} is released twice")
        returns = Records.of() if file.returns is None else file.returns
        return records, replace(returns, cohort=returns.cohort + before)

    def _add_fish(self, file: Imported) -> tuple[Records, Records]:
        """The fish of one month and cell are a cohort, at their mean place and time. Incomplete rows are one too."""
        assert file.releases and file.recovered is not None
        fish, grid = file.releases.records, self.grid
        whole, lon = fish.complete, grid.unwrap(fish.lon)
        column, row = (lon - grid.west) * 60 / grid.dx, (fish.lat - grid.south) * 60 / grid.dy
        first, group = grouped(
            *(np.where(whole, np.floor(key + ROUNDING), -np.inf) for key in (fish.month, row, column))
        )
        count, tags = np.bincount(group), sum_by(group, np.nan_to_num(fish.amount), len(first))
        lon, lat = (
            np.where(whole[first], sum_by(group, degrees, len(first)) / count, np.nan).round(10)
            for degrees in (lon, fish.lat)
        )
        releases = replace(_timed(fish, first, group), lon=(lon % 360).round(10), lat=lat, amount=tags)
        releases = self._numbered(releases)
        cohort, distinct = releases.cohort[group], grouped(fish.month, fish.lon, fish.lat)[0]
        self._remember(file.releases, distinct, cohort[distinct])
        self._tags.update((tag, number) for tag, number in zip(file.tags or [], cohort.tolist(), strict=False) if tag)
        return releases, replace(file.records, cohort=cohort[file.recovered])

    def link(self, file: Imported, path: Path, invent: bool) -> tuple[Records, Records, Notes]:
        """If `invent`, the releases that only a file's returns tell of; and those returns, with cohorts; and notes."""
        returns, told = file.records, file.releases
        for labels, known in ((file.cohorts, self._labels), (file.tags, self._tags)):
            if labels is not None and known and (known is self._labels or not told or any(map(known.get, labels))):
                numbers = [known.get(label, NO_RELEASE) if label else 0 for label in labels]
                return Records.of(), replace(returns, cohort=np.array(numbers, dtype=np.int64)), ()
        if told is None:
            return Records.of(), returns, ()
        (written, placed), first_rows = _both_sites(told), dict[Site, int]()
        for row, site in enumerate(placed if invent else []):
            if site not in self._placed and site[0] >= 0 and np.isfinite(site[1:]).all():
                first_rows.setdefault(site, row)
        rows, order = np.array(list(first_rows.values()), dtype=np.int64), {s: at for at, s in enumerate(first_rows)}
        group = np.array([order.get(site, len(rows)) for site in placed], dtype=np.int64)
        own = group < len(rows)
        implied = self._numbered(_timed(told.records.take(own), own.cumsum()[rows] - 1, group[own]))
        self._remember(told, rows, implied.cohort)
        choices = list(map(self._choices, placed, written, told.days.tolist()))
        unsure = np.array([len(numbers) > 1 for numbers in choices], dtype=np.bool_)
        note = "several releases fit this return's release date and place, so it went to the first"
        notes = tuple(
            f"{each} A cohort column would settle them."
            for each in such_rows(path, returns.line, unsure, note, "returns")
        )
        cohort = np.array([numbers[0] for numbers in choices], dtype=np.int64)
        totals = sum_by(cohort.clip(0), np.nan_to_num(returns.amount), self.count + 1)
        return replace(implied, amount=totals[implied.cohort]), replace(returns, cohort=cohort), notes

    def _choices(self, placed: Site, written: Site, day: int) -> list[int]:
        numbers = self._written.get(written) or self._placed.get(placed) or [NO_RELEASE]
        return [number for number in numbers if day and self._days.get(number) == day] or numbers
