"""The files of effort, releases and returns that a study refers to, and the records read from them."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tagsolver.arrays import Bools, sum_by
from tagsolver.grid import Grid
from tagview.formats import raw
from tagview.formats.errors import FileError
from tagview.formats.ifr import read_ifr
from tagview.formats.imports import Content, Imported, ImportSettings, import_table
from tagview.formats.records import Records
from tagview.formats.table import read_table
from tagview.formats.tag import read_tag
from tagview.formats.values import is_missing

NO_RELEASE = -1  # the cohort of a return whose release is named, but is not known


class Format(StrEnum):
    IFR = "ifr"
    TAG = "tag"
    RAW_EFFORT = "raw-effort"
    RAW_TAGS = "raw-tags"
    TABLE = "table"


@dataclass(frozen=True)
class Source:
    path: Path
    format: Format
    fleet: str = ""  # of a raw effort file
    settings: ImportSettings | None = None  # of a table

    @property
    def prepared(self) -> bool:
        return self.format in (Format.IFR, Format.TAG)


@dataclass(frozen=True, eq=False)
class Data:
    sources: tuple[Source, ...] = ()
    effort: Records = field(default_factory=Records.of)
    releases: Records = field(default_factory=Records.of)
    returns: Records = field(default_factory=Records.of)
    totals_known: bool = True  # false where releases were counted from their returns
    memo: dict[str, Any] = field(default_factory=dict, repr=False)  # the last placing of these records on a grid

    @cached_property
    def effort_fleets(self) -> list[str]:
        return [name for name in dict.fromkeys(self.effort.fleet.tolist()) if name]

    def from_prepared(self, records: Records) -> Bools:
        """Which records come from `.ifr` and `.tag` files."""
        return np.array([source.prepared for source in self.sources], dtype=np.bool_)[records.source]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes a list for each line and no cycles, so looking for cycles would only double its time."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


@_collector_paused()
def load_data(sources: Sequence[Source], grid: Grid, notes: list[str]) -> Data:
    """Read every source. Cohorts are numbered through the release files in order."""
    effort: list[Records] = []
    releases: list[Records] = []
    returns: list[Records] = []
    tables: list[Imported] = []
    labels: dict[str, int] = {}
    for index, source in enumerate(sources):

        def own(records: Records, index: int = index) -> Records:
            return replace(records, source=np.full(len(records), index))

        cohorts = sum(map(len, releases))
        if source.format is Format.IFR:
            effort.append(own(read_ifr(source.path, grid, notes)))
        elif source.format is Format.TAG:
            returns.append(own(read_tag(source.path, notes)))
        elif source.format is Format.RAW_EFFORT:
            effort.append(own(raw.read_effort(source.path, source.fleet, notes)))
        elif source.format is Format.RAW_TAGS:
            released, returned = raw.read_tags(source.path, notes)
            releases.append(own(replace(released, cohort=released.cohort + cohorts)))
            returns.append(own(replace(returned, cohort=returned.cohort + cohorts)))
        else:
            settings = source.settings or ImportSettings()
            table = import_table(read_table(source.path, notes, settings.sheet), settings)
            if settings.content is Content.EFFORT:
                effort.append(own(table.records))
            elif settings.content is Content.RELEASES:
                releases.append(own(_numbered(table, source.path, cohorts + 1, labels)))
            else:
                tables.append(replace(table, records=own(table.records)))
    read = {int(r.source[0]) for r in (*effort, *releases, *returns, *(table.records for table in tables)) if len(r)}
    notes += [f"{source.path} has no records." for index, source in enumerate(sources) if index not in read]
    listed = sum(map(len, releases))
    for table in tables:
        linked, implied = _linked(table, Records.joined(releases), labels, invent=not listed)
        returns.append(linked)
        releases.append(implied)
    totals_known = sum(map(len, releases)) == listed
    if not totals_known:
        notes.append(
            "No file gives the numbers released, so each release counts only its returned tags. "
            "The study can be viewed, but not fitted."
        )
    return Data(tuple(sources), Records.joined(effort), Records.joined(releases), Records.joined(returns), totals_known)


def _numbered(table: Imported, path: Path, first: int, labels: dict[str, int]) -> Records:
    records = replace(table.records, cohort=np.arange(len(table.records)) + first)
    for label, cohort, line in zip(table.cohorts or [], records.cohort.tolist(), records.line.tolist(), strict=False):
        if not is_missing(label) and labels.setdefault(label.casefold(), cohort) != cohort:
            raise FileError(path, line, f"the cohort {label!r} is released twice")
    return records


def _keys(records: Records) -> list[tuple[int, float, float]]:
    return list(zip(records.month.tolist(), records.lon.round(6).tolist(), records.lat.round(6).tolist(), strict=True))


def _linked(table: Imported, known: Records, labels: dict[str, int], invent: bool) -> tuple[Records, Records]:
    """A table's returns with their cohorts, and the releases that only they tell of."""
    returns = table.records
    if table.cohorts is not None and labels:
        cohorts = [0 if is_missing(label) else labels.get(label.casefold(), NO_RELEASE) for label in table.cohorts]
        return replace(returns, cohort=np.array(cohorts, dtype=np.int64)), Records.of()
    if table.releases is None:
        return returns, Records.of()
    numbers = dict(zip(_keys(known), known.cohort.tolist(), strict=True))
    keys, first_rows = _keys(table.releases), []
    for row, key in enumerate(keys if invent else []):
        if key not in numbers and key[0] >= 0 and np.isfinite(key[1:]).all():
            first_rows.append(row)
            numbers[key] = len(known) + len(first_rows)
    cohort = np.array([numbers.get(key, NO_RELEASE) for key in keys], dtype=np.int64)
    totals = sum_by(cohort.clip(0), np.nan_to_num(returns.amount), len(known) + len(first_rows) + 1)
    rows = np.array(first_rows, dtype=np.int64)
    implied = replace(table.releases.take(rows), cohort=cohort[rows], amount=totals[cohort[rows]])
    return replace(returns, cohort=cohort), replace(implied, source=returns.source[rows])
