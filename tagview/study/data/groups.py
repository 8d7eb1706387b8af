"""Which group each tagged fish belongs to, by its species or by any other column of its table."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from tagsolver.arrays import Floats, Ints, grouped, sum_by
from tagsolver.errors import InputError
from tagview.formats.io.numerals import is_missing, parse_number
from tagview.formats.records import Records
from tagview.formats.tables.settings import OF_TAGS, ImportSettings
from tagview.formats.tables.table import TextTable
from tagview.study.data.sources import Data, Format, Source

SPECIES, LENGTH = "species", "length"  # they also stand for whichever heading has that role
NONE = -1


@dataclass(frozen=True)
class Grouping:
    """With no heading, all the fish are taken as one. Otherwise species are kept apart as well."""

    heading: str = ""
    breaks: tuple[float, ...] = ()  # each is the least value of a class

    def __post_init__(self) -> None:
        if not all(low < high for low, high in pairwise((-math.inf, *self.breaks, math.inf))):
            raise InputError(f"the breaks of {self.heading} must rise from each to the next")

    def __str__(self) -> str:
        breaks = ",".join(f"{each:.10g}" for each in self.breaks)
        return f"{self.heading}={breaks}" if breaks else self.heading or "none"

    @property
    def classes(self) -> list[str]:
        ends = [f"{each:.10g}" for each in self.breaks]
        return [f"under {ends[0]}", *(f"{low} to {high}" for low, high in pairwise(ends)), f"{ends[-1]} and over"]


@dataclass(frozen=True, eq=False)
class Members:
    data: Data
    names: list[str]
    tagged: Ints  # which of the names each row of `data.tagged` has, or `NONE`
    returned: Ints  # and each of `data.returns`

    def _totals(self, records: Records, group: Ints) -> Floats:
        return sum_by(group[group != NONE], np.nan_to_num(records.amount)[group != NONE], len(self.names))

    @cached_property
    def tags(self) -> Floats:
        return self._totals(self.data.tagged, self.tagged)

    @cached_property
    def returns(self) -> Floats:
        return self._totals(self.data.returns, self.returned)

    def _among(self, names: list[str], group: Ints) -> Ints:
        return np.array([*(names.index(name) if name in names else NONE for name in self.names), NONE])[group]

    def of_returns(self, names: list[str]) -> Ints:
        """The place among these names of each return's group, or `NONE`."""
        return self._among(names, self.returned)

    def shares(self, names: list[str], last_cohort: int) -> Floats:
        """[cohort, name] of the tags released. Where no release tells of a group, its returns stand for it."""
        records, group = (self.data.tagged, self.tagged) if self.tags.any() else (self.data.returns, self.returned)
        known, tags = (
            (records.cohort >= 0) & (records.cohort <= last_cohort),
            np.zeros((last_cohort + 1, len(names) + 1)),
        )
        np.add.at(tags, (records.cohort[known], self._among(names, group)[known]), np.nan_to_num(records.amount[known]))
        return tags[:, :NONE] / np.maximum(tags.sum(axis=1, keepdims=True), 1e-300)


def members_of(data: Data, grouping: Grouping) -> Members:
    """It has no names if no table has the column."""
    known: dict[Grouping, Members] = data.memo.setdefault("groups", {})
    if grouping not in known:
        known[grouping] = _members(data, grouping)
    return known[grouping]


def tag_tables(data: Data) -> dict[int, tuple[TextTable, ImportSettings]]:
    """By their places among the sources. They are read again, since a study keeps only the columns that it runs on."""
    return {
        at: (source.read_table(), source.settings)
        for at, source in enumerate(data.sources)
        if source.settings and source.format is Format.TABLE and source.settings.content in OF_TAGS
    }


def release_lengths(data: Data) -> tuple[Floats, Floats]:
    """Of each row of `data.tagged`, and of the fish of each of `data.returns`. NaN stands for none."""
    from tagview.formats.tables.headings import Side, headings_for, readings
    from tagview.formats.tables.numbers import numbers

    tagged, returned = np.full(len(data.tagged), np.nan), np.full(len(data.returns), np.nan)
    for at, (table, _) in tag_tables(data).items():
        told = headings_for(readings(table), LENGTH, sides=(Side.RELEASE,))
        for lengths, records, headings in (
            (tagged, data.tagged, _lengths(table)),
            (returned, data.returns, told),
        ):
            if headings and (rows := records.source == at).any():
                values = numbers(_at_lines(table, records.line[rows]), headings[0])
                lengths[rows] = values.parsed(partial(parse_number, what=headings[0]))
    returned = np.where(data.tagged_rows < 0, returned, np.append(tagged, np.nan)[data.tagged_rows])
    return np.where(tagged > 0, tagged, np.nan), np.where(returned > 0, returned, np.nan)


def species_and_lengths(source: Source, lines: Ints) -> list[np.ndarray]:
    """What a table of tags says of the fish on these lines, as text. It has an array for each such column."""
    if not (source.settings and source.format is Format.TABLE):
        return []
    table = _at_lines(source.read_table(), lines)
    headings = filter(None, (_heading(table, source.settings, role) for role in (SPECIES, LENGTH)))
    return [np.array(_labels(table, heading, Grouping(heading)), dtype=np.str_) for heading in headings]


def _at_lines(table: TextTable, lines: Ints) -> TextTable:
    order = np.argsort(table.lines)
    return table.take(order[np.searchsorted(table.lines, lines, sorter=order)])


def has_species(data: Data) -> bool:
    """Whether a table of tags may hold several. This reads no file."""
    return any(
        settings.content in OF_TAGS and settings.has(SPECIES)
        for source in data.sources
        if (settings := source.settings)
    )


def _members(data: Data, grouping: Grouping) -> Members:
    tables = tag_tables(data)
    own, species = (_by_column(data, tables, each) for each in (grouping, Grouping(SPECIES)))
    same = np.array_equal(own.tagged, species.tagged) and np.array_equal(own.returned, species.returned)
    if len(species.names) < 2 or same or not own.names:
        return own
    names = [f"{kind} {name}" for kind in species.names for name in own.names]
    tagged, returned = (
        np.where((kind == NONE) | (group == NONE), NONE, kind * len(own.names) + group)
        for kind, group in ((species.tagged, own.tagged), (species.returned, own.returned))
    )
    return Members(data, names, tagged, returned)


def _by_column(data: Data, tables: dict[int, tuple[TextTable, ImportSettings]], grouping: Grouping) -> Members:
    """A return has the group of its fish's release. Failing that, it has its own row's or its cohort's."""
    from tagview.formats.tables.row_filters import value_key

    both = Records.joined([data.tagged, data.returns])
    both_used = np.append(np.ones(len(data.tagged), dtype=np.bool_), data.tagged_rows < 0)
    labels = np.full(len(both), "", dtype=object)
    for at, (table, settings) in tables.items():
        rows = np.flatnonzero((both.source == at) & both_used)
        table = _at_lines(table, both.line[rows])
        if len(rows) and (heading := _heading(table, settings, grouping.heading)):
            labels[rows] = _labels(table, heading, grouping)
    texts, which = np.unique(labels.astype(np.str_), return_inverse=True)
    spelt = {value_key(text): text for text in texts.tolist()[::-1] if text}
    if grouping.breaks:
        keys = [value_key(name) for name in grouping.classes if name in texts]
    else:
        keys = sorted(spelt, key=lambda key: (isinstance(key, str), key))
    places = {key: at for at, key in enumerate(keys)}
    group = np.array([places.get(value_key(text), NONE) for text in texts.tolist()], dtype=np.int64)[which]
    tagged, own = np.split(group, [len(data.tagged)])
    first, second = own, _of_cohorts(data, tagged)
    if grouping.breaks:  # a table of returns may well give the length at recapture
        first, second = second, first
    returned = np.where(first == NONE, second, first)
    returned = np.where(data.tagged_rows < 0, returned, np.append(tagged, NONE)[data.tagged_rows])
    return Members(data, [spelt[key] for key in keys], tagged, returned)


def _of_cohorts(data: Data, tagged: Ints) -> Ints:
    """For each return, the group of its cohort, if that has only one."""
    first, _ = grouped(data.tagged.cohort, tagged)
    cohorts, cohort = data.tagged.cohort[first], data.returns.cohort.clip(0)
    groups = np.full(max(cohorts.max(initial=0), cohort.max(initial=0)) + 1, NONE)
    groups[cohorts] = np.where(np.bincount(cohorts)[cohorts] == 1, tagged[first], NONE)
    return groups[cohort]


def _lengths(table: TextTable) -> list[str]:
    from tagview.formats.tables.headings import Side, headings_for, readings

    return headings_for(readings(table), LENGTH, sides=(Side.RELEASE, Side.PLAIN))


def _heading(table: TextTable, settings: ImportSettings, wanted: str) -> str | None:
    if wanted.lower() == SPECIES and settings.has(SPECIES):
        return settings.columns[SPECIES]
    if wanted.lower() == LENGTH and (lengths := _lengths(table)):
        return lengths[0]
    return wanted if wanted and table.find(wanted) is not None else None


def _labels(table: TextTable, heading: str, grouping: Grouping) -> np.ndarray:
    """Of each row, or '' if it has none. A length that is not above 0 is a code for none."""
    from tagview.formats.tables.numbers import numbers

    if not grouping.breaks:
        column = table.column(heading)
        return column.spread(["" if is_missing(text) else text.strip() for text in column.texts], object)
    values = numbers(table, heading).parsed(lambda text: parse_number(text, heading))
    least = 0 if table.index(heading) in map(table.index, _lengths(table)) else -math.inf
    classes = np.array(grouping.classes, dtype=object)[np.searchsorted(grouping.breaks, values, "right")]
    return np.where(values > least, classes, "")
