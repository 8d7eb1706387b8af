"""The files of effort, releases and returns that a study refers to, and their records, with a fleet for each unit."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from tagsolver.arrays import Bools, grouped
from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError
from tagview.formats.io import reading
from tagview.formats.io.dates import looks_like_date
from tagview.formats.io.errors import Notes
from tagview.formats.io.numerals import NUMBER
from tagview.formats.io.text import Text, decoded
from tagview.formats.records import Records, fleet_name
from tagview.formats.tables import workbooks
from tagview.formats.tables.files import text_table
from tagview.formats.tables.fleets import UNKNOWN, Names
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
    memo: dict[str, Any] = field(default_factory=dict, repr=False)  # the last placing of these records on a grid

    @cached_property
    def effort_fleets(self) -> list[str]:
        return [name for name in dict.fromkeys(self.effort.fleet.tolist()) if name]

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


def split_by_unit(effort: Records, units: Names) -> tuple[Records, Families, Notes]:
    """A file that names no unit is taken to have its fleet's, if the fleet has only one."""
    if not len(units) or (units == units[0]).all():
        return effort, {}, ()
    first, group = grouped(effort.fleet, units)
    pairs = list(zip(effort.fleet[first].tolist(), units[first].tolist(), strict=True))
    telling = np.bincount(group, effort.amount > 0) > 0  # no effort is the same in any unit
    counts, names, families = np.bincount(group), [fleet for fleet, _ in pairs], Families()
    notes = []
    for fleet in dict.fromkeys(names):
        own = sorted((at for at, pair in enumerate(pairs) if pair[0] == fleet), key=lambda at: -counts[at])
        if sum(bool(telling[at] and pairs[at][1]) for at in own) > 1:
            named = {at: f"{fleet}_{pairs[at][1] or UNKNOWN}" for at in own if telling[at]}
            families[fleet] = tuple(dict.fromkeys(named.values()))
            for at in own:
                names[at] = named.get(at, families[fleet][0])
        elif len(stated := [pairs[at][1] for at in own if telling[at]]) > 1:
            notes.append(f"Some effort of {fleet} names no unit, and was added to the rest as {max(stated).lower()}.")
    if not families:
        return effort, {}, tuple(notes)
    notes.append(
        "Effort in different units cannot be added up, so each unit is a fleet of its own: "
        f"{', '.join(name for family in families.values() for name in family)}. A return goes to the one that fished "
        "in its cell and month, or if several did, to the one with most records."
    )
    return replace(effort, fleet=np.array(names)[group]), families, tuple(notes)
