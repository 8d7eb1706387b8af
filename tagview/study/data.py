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

from tagsolver.arrays import Bools
from tagsolver.grid import Grid
from tagview.formats import raw
from tagview.formats.ifr import read_ifr
from tagview.formats.imports import Content, Imported, ImportSettings, import_table
from tagview.formats.records import Records
from tagview.formats.table import read_table
from tagview.formats.tag import read_tag
from tagview.study.cohorts import Cohorts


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
    tables: list[tuple[Imported, Path]] = []
    cohorts = Cohorts()
    for index, source in enumerate(sources):

        def own(records: Records, index: int = index) -> Records:
            return replace(records, source=np.full(len(records), index))

        if source.format is Format.IFR:
            effort.append(own(read_ifr(source.path, grid, notes)))
        elif source.format is Format.TAG:
            returns.append(own(read_tag(source.path, notes)))
        elif source.format is Format.RAW_EFFORT:
            effort.append(own(raw.read_effort(source.path, source.fleet, notes)))
        elif source.format is Format.RAW_TAGS:
            released, returned = raw.read_tags(source.path, notes)
            returns.append(own(replace(returned, cohort=returned.cohort + cohorts.count)))
            releases.append(own(cohorts.add(released)))
        else:
            settings = source.settings or ImportSettings()
            table = import_table(read_table(source.path, notes, settings.sheet), settings)
            if settings.content is Content.EFFORT:
                effort.append(own(table.records))
            elif settings.content is Content.RELEASES:
                releases.append(own(cohorts.add_table(table, source.path)))
            else:
                tables.append((replace(table, records=own(table.records)), source.path))
    read = {int(r.source[0]) for r in (*effort, *releases, *returns, *(table.records for table, _ in tables)) if len(r)}
    notes += [f"{source.path} has no records." for index, source in enumerate(sources) if index not in read]
    listed = cohorts.count
    for table, path in tables:
        linked, implied = cohorts.link(table, path, notes, invent=not listed)
        returns.append(linked)
        releases.append(implied)
    totals_known = cohorts.count == listed
    return Data(tuple(sources), Records.joined(effort), Records.joined(releases), Records.joined(returns), totals_known)
