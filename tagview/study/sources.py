"""A file of records that a study refers to, and how it is to be read."""

from contextlib import suppress
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import chain, islice
from pathlib import Path

from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagview.formats import archives
from tagview.formats.dates import looks_like_date
from tagview.formats.numerals import NUMBER
from tagview.formats.records import fleet_name
from tagview.formats.tables import workbooks
from tagview.formats.tables.settings import ImportSettings
from tagview.formats.tables.table import TextTable
from tagview.formats.text import Text, decoded

TABLES = (".csv", ".tsv", ".zip", *workbooks.ENDINGS)
DATA_ENDINGS = (*TABLES, ".txt", ".gz", ".dat", ".ifr", ".tag")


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


def _has_headings(path: Path) -> bool:
    """Of a table. A raw file of tagest's may have such a line too, but is named `.dat`."""
    from tagview.formats.tables.delimited import read_delimited
    from tagview.formats.tables.guesses import has_records
    from tagview.formats.tables.reading import as_table, without_comments

    raw = archives.gunzipped(path, archives.read_bytes(path))
    if raw.startswith(archives.ZIP_MARK):
        return True
    start = decoded(path, raw).value[:50_000].rsplit("\n", len(raw) > 50_000)[0]
    with suppress(InputError):
        table = as_table(without_comments(read_delimited(path, start, lambda _: None)))
        raw_layout = table.delimiter in " \t" and len(table.headings) in (4, 5, 7) and ".dat" in path.name.lower()
        return has_records(table, by_values=table.delimiter != " ") and not raw_layout
    return False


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
