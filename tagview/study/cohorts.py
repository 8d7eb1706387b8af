"""Numbering the releases in a study's files, and tying the returns in tables to them."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from tagsolver.arrays import sum_by
from tagview.formats.errors import FileError, where
from tagview.formats.imports import Imported
from tagview.formats.records import Records
from tagview.formats.values import is_missing

NO_RELEASE = -1  # the cohort of a return whose release is named, but is not known
Site = tuple[int, float, float]  # month, longitude and latitude


def sites_of(records: Records, offset: float = 0.0) -> list[Site]:
    lon, lat = ((degrees - offset).round(6).tolist() for degrees in (records.lon, records.lat))
    return list(zip(records.month.tolist(), lon, lat, strict=True))


class Cohorts:
    def __init__(self) -> None:
        self.count = 0
        self._labels: dict[str, int] = {}
        self._days: dict[int, int] = {}
        # One table may be read as corners and another as centres, so sites are known both as written and as placed.
        self._written: dict[Site, list[int]] = defaultdict(list)
        self._placed: dict[Site, list[int]] = defaultdict(list)

    def add(self, releases: Records, offset: float = 0.0) -> Records:
        """Give these releases the next numbers."""
        numbers = range(self.count + 1, self.count + 1 + len(releases))
        for known, sites in ((self._written, sites_of(releases, offset)), (self._placed, sites_of(releases))):
            for number, site in zip(numbers, sites, strict=True):
                known[site].append(number)
        self.count += len(releases)
        return replace(releases, cohort=np.array(numbers, dtype=np.int64))

    def add_table(self, table: Imported, path: Path) -> Records:
        records = self.add(table.records, table.offset)
        numbers = records.cohort.tolist()
        self._days.update(zip(numbers, table.days, strict=True))
        for label, number, line in zip(table.cohorts or [], numbers, records.line.tolist(), strict=False):
            if not is_missing(label) and self._labels.setdefault(label.casefold(), number) != number:
                raise FileError(path, line, f"the cohort {label!r} is released twice")
        return records

    def link(self, table: Imported, path: Path, notes: list[str], invent: bool) -> tuple[Records, Records]:
        """A table's returns with their cohorts, and if `invent`, the releases that only they tell of."""
        returns, told = table.records, table.releases
        if table.cohorts is not None and self._labels:
            numbers = [
                0 if is_missing(text) else self._labels.get(text.casefold(), NO_RELEASE) for text in table.cohorts
            ]
            return replace(returns, cohort=np.array(numbers, dtype=np.int64)), Records.of()
        if told is None:
            return returns, Records.of()
        placed, first_rows = sites_of(told), dict[Site, int]()
        for row, site in enumerate(placed if invent else []):
            if site not in self._placed and site[0] >= 0 and np.isfinite(site[1:]).all():
                first_rows.setdefault(site, row)
        rows = np.array(list(first_rows.values()), dtype=np.int64)
        implied = self.add(told.take(rows), table.offset)
        choices = list(map(self._choices, placed, sites_of(told, table.offset), table.days))
        if unsure := [row for row, numbers in enumerate(choices) if len(numbers) > 1]:
            notes.append(
                f"{where(path, int(returns.line[unsure[0]]))}: several releases fit this return's release date and "
                f"place, so it went to the first. Such returns: {len(unsure):,}. A cohort column would settle them."
            )
        cohort = np.array([numbers[0] for numbers in choices], dtype=np.int64)
        totals = sum_by(cohort.clip(0), np.nan_to_num(returns.amount), self.count + 1)
        implied = replace(implied, amount=totals[implied.cohort], source=returns.source[rows])
        return replace(returns, cohort=cohort), implied

    def _choices(self, placed: Site, written: Site, day: int) -> list[int]:
        numbers = self._written.get(written) or self._placed.get(placed) or [NO_RELEASE]
        return [number for number in numbers if day and self._days.get(number) == day] or numbers
