"""The files of effort, releases and returns that a study refers to, and the records read from them."""

from contextlib import suppress
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from tagsolver.arrays import Bools, Ints
from tagsolver.domain.grid import Grid
from tagsolver.domain.tracks import Track, months_of
from tagsolver.errors import InputError, Progress, unwatched
from tagview.formats.io import reading
from tagview.formats.io.dates import looks_like_date
from tagview.formats.io.errors import Notes
from tagview.formats.io.numerals import NUMBER
from tagview.formats.io.text import Text, decoded
from tagview.formats.records import Records, fleet_name
from tagview.formats.tables import workbooks
from tagview.formats.tables.settings import ImportSettings
from tagview.formats.tables.table import TextTable

TABLES = (".csv", ".tsv", ".zip", *workbooks.ENDINGS)
DATA_ENDINGS = (*TABLES, ".txt", ".gz", ".dat", ".ifr", ".tag")

Families = dict[str, tuple[str, ...]]
"""For a fleet that was split, the fleets that it became. The one with most records is first."""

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
    settings: ImportSettings | None = None  # of a table; of a raw file, only anchor, square and overlap count
    grid: Grid | None = None  # that a prepared file was made for, where that is no longer the study's
    text: str | None = field(default=None, repr=False)  # of a table that is not on disk until the study is saved
    table: TextTable | None = field(default=None, repr=False, compare=False)  # if it has just been read

    def read_table(self, progress: Progress = unwatched) -> TextTable:
        from tagview.formats.tables.files import read_table, text_table

        if self.table is not None:
            return self.table
        if self.text is not None:
            return text_table(self.path, self.text)
        return read_table(self.path, self.settings.sheet if self.settings else "", progress)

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
    families: Families = field(default_factory=dict)
    notes: Notes = ()  # on how the files were read
    # Each row that tells of a release, with its cohort; and which of those each return came from, or -1.
    tagged: Records = field(default_factory=Records.of)
    tagged_rows: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    tracks: tuple[Track, ...] = ()  # of electronic tags, with longitudes from 0 to 360
    memo: dict[str, Any] = field(default_factory=dict, repr=False)  # the last placing of these records on a grid

    @cached_property
    def effort_fleets(self) -> list[str]:
        return [name for name in dict.fromkeys(self.effort.fleet.tolist()) if name]

    def tracks_from(self, month: int) -> tuple[Track, ...]:
        """Without any fixes before it."""
        if all(track.months.start >= month for track in self.tracks):
            return self.tracks
        later = (track.take(months_of(track.day) >= month) for track in self.tracks)
        return tuple(track for track in later if len(track) > 1)

    def from_prepared(self, records: Records) -> Bools:
        """Which records come from `.ifr` and `.tag` files."""
        return np.array([source.prepared for source in self.sources], dtype=np.bool_)[records.source]


def source_of(path: Path) -> Source:
    """What a file is, by its ending or else its first lines. A table still needs its `settings`."""
    suffix, path = Path(path.name.lower().removesuffix(".gz")).suffix, path.resolve()
    if suffix in (".ifr", ".tag"):
        return Source(path, Format(suffix[1:]))
    if suffix in TABLES or _has_headings(path):
        return Source(path, Format.TABLE)
    rows = [fields for _, fields in islice(chain.from_iterable(Text(path).batches()), 50)]
    efforts = sum(len(f) >= 5 and looks_like_date(f[0]) and bool(NUMBER.fullmatch(f[3])) for f in rows)
    if 2 * efforts > len(rows):
        return Source(path, Format.RAW_EFFORT, fleet_name(path.name[:4]))
    return Source(path, Format.RAW_TAGS)


def _has_headings(path: Path) -> bool:
    """Of a table. A raw file of tagest's may have such a line too, but is named `.dat`."""
    from tagview.formats.tables.files import text_table
    from tagview.formats.tables.guesses import has_records

    raw = reading.gunzipped(path, reading.read_bytes(path))
    if raw.startswith(reading.ZIP_MARK):
        return True
    start = decoded(path, raw).value[:50_000].rsplit("\n", len(raw) > 50_000)[0]
    with suppress(InputError):
        table = text_table(path, start)
        raw_layout = table.delimiter in " \t" and len(table.headings) in (4, 5, 7) and ".dat" in path.name.lower()
        return has_records(table, by_values=table.delimiter != " ") and not raw_layout
    return False
