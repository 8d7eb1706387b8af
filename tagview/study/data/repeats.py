"""Counting nothing twice: tags that are listed more than once, and files that cover the same ground.

A table of effort that names no fleet may be another version of a file with one fleet. It is taken for that fleet, and
so the user is asked which to use, if in the months of both they share most of their cells or of their efforts.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, compress, product
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, grouped, repeats
from tagsolver.domain.months import iso_month
from tagview.formats.io.errors import FileError, such_rows, where
from tagview.formats.records import Records
from tagview.formats.tables.records import Imported, TagEvents
from tagview.formats.tables.repeats import are_few, pasted_rows
from tagview.formats.tables.settings import Content, ImportSettings, Overlap, Repeats
from tagview.study.data.groups import species_and_lengths
from tagview.study.data.sources import Format, Source

FEWEST_PASTED = 8  # different releases or recaptures in a block; the fish of one school are often alike
NO_NUMBER = re.compile(r"\D*|0+(\.0*)?|-9+|9{3,}")  # as `lost` or `0`, for a tag whose number was not read
ASK_REPEATS = (
    "Give --repeats once to count each once, or --repeats separate if they are different fish. In the window that is "
    '"Repeated rows", and in a study file it is `repeats`'
)

FEWEST_SHARED = 5  # rows of tags; fewer may agree by chance
ALIKE = 0.8  # of the records of two files in the months of both; two fleets seldom share so many cells
POINT = 1.0  # degrees across the cell that an exact position is taken to cover
ASK_OVERLAP = (
    "Give --overlap later to use this file there, --overlap earlier to use the other, or --overlap both if they hold "
    'different records. In the window that is "Where files overlap", and in a study file it is `overlap`'
)


class Listing(NamedTuple):
    file: int
    row: int
    release: tuple[float, ...]  # its month, day and place, with -1 for what is not told
    recapture: tuple[float, ...]


def each_tag_once(sources: Sequence[Source], files: Sequence[Imported]) -> list[Imported]:
    files = [_unpasted(source, file) for source, file in zip(sources, files, strict=True)]
    choice = _Choice(sources, files)
    for listings in _listings(sources, files):
        choice.add(listings)
    return [choice.file(at) for at in range(len(files))]


def _unpasted(source: Source, file: Imported) -> Imported:
    if file.content is Content.EFFORT or _answer(source) is Repeats.EVERY_ROW or not len(rows_of(file)):
        return file
    labels = [np.array(own) for own in (file.tags, file.cohorts) if own]
    occasion = grouped(*_row_keys(file))[1]
    if (pasted := pasted_rows(grouped(occasion, *labels)[1], occasion, FEWEST_PASTED)).any():
        fish = species_and_lengths(source, rows_of(file).line)  # only now, as it reads the table again
        pasted = pasted_rows(grouped(occasion, *labels, *fish)[1], occasion, FEWEST_PASTED)
    if not pasted.any():
        return file
    line, fact = int(rows_of(file).line[pasted.argmax()]), "from here a block of earlier rows comes again"
    if not labels and 2 * pasted.sum() > len(pasted) and _answer(source) is not Repeats.ONCE:  # more than a slip
        if _answer(source) is Repeats.UNSTATED:
            raise FileError(source.path, line, f"{fact}, several times. Such rows: {pasted.sum():,}. {ASK_REPEATS}")
        return file
    notes = such_rows(source.path, rows_of(file).line, pasted, f"{fact}, and was counted once")
    return _with_rows(file, ~pasted).with_notes(after=notes)


def _answer(source: Source) -> Repeats:
    """tagest counts every line of its own files."""
    return source.settings.repeats if source.settings and source.format is Format.TABLE else Repeats.EVERY_ROW


def _row_keys(file: Imported) -> list[np.ndarray]:
    return [*_release_keys(file), *_return_keys(file), rows_of(file).amount, rows_of(file).fleet]


def _release_keys(file: Imported) -> list[np.ndarray]:
    """When and where each row's tags were released, with -1 for what it does not tell."""
    if file.releases is None:
        return [np.full(len(file.records), -1.0)] * 4
    records = file.releases.records
    return [np.nan_to_num(own, nan=-1) for own in (records.month, file.releases.days, records.lon, records.lat)]


def _return_keys(file: Imported) -> list[np.ndarray]:
    """The same for its own record, which for a fish is its recapture."""
    records = file.records
    keys = [np.nan_to_num(own, nan=-1) for own in (records.month, records.time, records.lon, records.lat)]
    if file.recovered is None:
        return keys
    spread = np.full((len(keys), len(file.recovered)), -1.0)
    spread[:, file.recovered] = keys
    return list(spread)


def _with_rows(file: Imported, kept: Bools) -> Imported:
    releases, returns = file.releases, file.returns
    if releases is not None:
        lon, lat = releases.written
        releases = TagEvents(releases.records.take(kept), releases.days[kept], (lon[kept], lat[kept]))
    if returns is not None:  # each has the number of its release in the file
        returns = returns.take(np.append(True, kept)[returns.cohort])
        returns = replace(returns, cohort=np.append(0, kept.cumsum())[returns.cohort])
    return replace(
        file,
        records=file.records.take(kept if file.recovered is None else kept[file.recovered]),
        releases=releases,
        returns=returns,
        recovered=None if file.recovered is None else file.recovered[kept],
        cohorts=file.cohorts and list(compress(file.cohorts, kept)),
        tags=file.tags and list(compress(file.tags, kept)),
    )


class _Choice:
    """Which rows repeat a release, and which a return. Rows that contradict the one that is kept are `doubted`."""

    def __init__(self, sources: Sequence[Source], files: Sequence[Imported]) -> None:
        self.sources, self.files = sources, files
        self.released, self.returned, self.doubted = (
            [np.zeros(len(rows_of(file)), dtype=np.bool_) for file in files] for _ in range(3)
        )

    def _is_back(self, listing: Listing) -> bool:
        recovered = self.files[listing.file].recovered
        return recovered is None or bool(recovered[listing.row])

    def _rank(self, listing: Listing) -> tuple[float, ...]:
        """A file that was chosen over the others, then a row with a recapture, then the first release and return."""
        settings = self.sources[listing.file].settings
        chosen = listing.file if settings and settings.overlap is Overlap.LATER else 0
        times = (time if time >= 0 else np.inf for time in (*listing.release[:2], *listing.recapture[:2]))
        return (-chosen, not self._is_back(listing), *times, listing.recapture.count(-1))

    def _mark(self, marks: list[Bools], listings: list[Listing]) -> None:
        if len(listings) < 2:
            return
        kept, *others = sorted(listings, key=self._rank)
        for other in others:
            if not (_agree(kept.release, other.release) and _agree(kept.recapture, other.recapture)):
                later = max(kept, other)
                settings = self.sources[later.file].settings
                between = settings.overlap if settings and kept.file != other.file else Overlap.UNSTATED
                self.doubted[later.file][later.row] |= between is Overlap.UNSTATED
                if between is Overlap.BOTH or _answer(self.sources[later.file]) is Repeats.SEPARATE:
                    self.doubted[later.file][later.row] = True
                    continue
                if between is Overlap.EARLIER:
                    kept, other = min(kept, other), later
            marks[other.file][other.row] = True

    def add(self, listings: list[Listing]) -> None:
        self._mark(self.released, [own for own in listings if self.files[own.file].content is Content.TAGS])
        self._mark(self.returned, [o for o in listings if self._is_back(o) and not self.released[o.file][o.row]])

    def file(self, at: int) -> Imported:
        source, file, doubted = self.sources[at], self.files[at], self.doubted[at]
        released, returned, lines = self.released[at], self.returned[at], rows_of(file).line
        if doubted.any():
            line, count = int(lines[doubted.argmax()]), int(doubted.sum())
            fact = f"a tag's number is repeated, with another release or recapture. Such rows: {count:,}"
            both = source.settings and source.settings.overlap is Overlap.BOTH
            if _answer(source) is Repeats.UNSTATED and not both and not are_few(count, len(lines)):
                raise FileError(source.path, line, f"{fact}. {ASK_REPEATS}")
            file = file.with_notes(after=[f"{where(source.path, line)}: {fact}."])
        if not (gone := released | returned).any():
            return file
        notes = such_rows(source.path, lines, gone, "this tag is listed on another row too, and was counted once")
        return _without_returns(_with_rows(file, ~released), returned[~released]).with_notes(after=notes)


def _agree(one: tuple[float, ...], two: tuple[float, ...]) -> bool:
    return all(a == b or -1 in (a, b) for a, b in zip(one, two, strict=True))


def _without_returns(file: Imported, rows: Bools) -> Imported:
    if file.recovered is None:
        return _with_rows(file, ~rows)
    return replace(file, records=file.records.take(~rows[file.recovered]), recovered=file.recovered & ~rows)


def _listings(sources: Sequence[Source], files: Sequence[Imported]) -> list[list[Listing]]:
    """Of each tag that has several. A row that stands for several tags is not a tag's own."""
    numbered = [at for at, file in enumerate(files) if file.tags and _answer(sources[at]) is not Repeats.EVERY_ROW]
    if not numbered:
        return []
    _, group = grouped(np.concatenate([np.array(files[at].tags) for at in numbered]))
    again = np.split(np.bincount(group)[group] > 1, np.cumsum([len(rows_of(files[at])) for at in numbered]))
    found: dict[str, list[Listing]] = {}
    for at, rows in zip(numbered, again, strict=False):
        file = files[at]
        own = np.flatnonzero(rows & ~(rows_of(file).amount > 1))
        keys = (map(tuple, np.column_stack(of(file))[own].tolist()) for of in (_release_keys, _return_keys))
        for row, release, recapture in zip(own.tolist(), *keys, strict=True):
            if file.tags and not NO_NUMBER.fullmatch(file.tags[row]):
                found.setdefault(file.tags[row], []).append(Listing(at, row, release, recapture))
    return [listings for listings in found.values() if len(listings) > 1]


def without_overlaps(sources: Sequence[Source], files: Sequence[Imported], only: int | None = None) -> list[Imported]:
    """The files, each without what another is used for. With `only`, just that one is held against earlier ones."""
    files = list(files)
    for early, late in combinations(range(len(files)), 2):
        if only in (None, late) and _may_overlap(files[early], files[late]):
            files[early], files[late] = _settled((sources[early], sources[late]), files[early], files[late])
    return files


def _may_overlap(one: Imported, two: Imported) -> bool:
    early, late = rows_of(one), rows_of(two)
    if one.content is not two.content or not (early.complete.any() and late.complete.any()):
        return False
    starts, ends = zip(*((r.month[r.complete].min(), (r.month + r.months).max()) for r in (early, late)), strict=True)
    return bool(max(starts) < min(ends)) and not set(np.unique(early.fleet)).isdisjoint(np.unique(late.fleet))


def _settled(sources: tuple[Source, Source], one: Imported, two: Imported) -> list[Imported]:
    effort, files = one.content is Content.EFFORT, [one, two]
    if not (shared := _shared(one, two)):
        return files
    (line, fact), answer = _fact(sources[0], two, shared[1]), _overlap_answer(*sources)
    if answer is Overlap.UNSTATED and (answer := _answer_for_one_row(shared)) is Overlap.UNSTATED:
        raise FileError(sources[1].path, line, f"{fact}. {ASK_OVERLAP}")
    place = where(sources[1].path, line)
    if answer is Overlap.BOTH:
        note = f"{place}: {fact}. Both files were added up, so any record that is in both will count twice."
        return [one, two.with_notes(after=[note])]
    loser = int(answer is Overlap.EARLIER)
    file, rows = files[loser], shared[loser]
    files[loser] = _effort_without(file, rows, files[1 - loser]) if effort else _with_rows(file, ~rows)
    note = f"{place}: {fact}. Only {sources[1 - loser].path.name} was used there."
    return [files[0], files[1].with_notes(after=[note])]


def _shared(one: Imported, two: Imported) -> tuple[Bools, Bools] | None:
    shared = _shared_effort(one, two) if one.content is Content.EFFORT else _shared_tags(one, two)
    counts = all((rows_of(file).amount[rows] > 0).any() for file, rows in zip((one, two), shared, strict=True))
    return shared if counts else None


def _shared_effort(one: Imported, two: Imported) -> tuple[Bools, Bools]:
    (early, early_row), (late, late_row) = (_by_month(file, file.records.complete) for file in (one, two))
    before, after = _covered(early, late)
    return np.isin(np.arange(len(one.records)), early_row[before]), np.isin(
        np.arange(len(two.records)), late_row[after]
    )


def _by_month(file: Imported, rows: Bools) -> tuple[Imported, np.ndarray]:
    """With these rows cut into their months, and the row that each came from."""
    records = file.records
    count = np.where(rows, records.months, 1)
    row, later = repeats(count)
    parts = records.take(row)
    parts = replace(parts, month=parts.month + later, months=parts.months // count[row])
    parts = replace(parts, amount=parts.amount / count[row], catch=parts.catch / count[row])
    return replace(file, records=parts, units=None if file.units is None else file.units[row]), row


def _covered(one: Imported, two: Imported) -> tuple[Bools, Bools]:
    """The monthly effort of each that shares its fleet, unit, month and cell with the other's."""
    files, sizes = (one, two), [_sizes(one.records), _sizes(two.records)]
    found = [np.zeros(len(file.records), dtype=np.bool_) for file in files]
    units = [file.units for file in files if file.units is not None and (file.units != "").all()]
    for pair in product(*(np.unique(own[np.isfinite(own[:, 0])], axis=0) for own in sizes)):
        (width, height), keys = np.maximum(*pair), []
        rows = [(own == size).all(axis=1) for own, size in zip(sizes, pair, strict=True)]
        for at, own in enumerate(rows):
            records = files[at].records.take(own)
            cell = np.floor(records.lon / width + 1e-9), np.floor(records.lat / height + 1e-9)
            keys.append([records.month, records.fleet, *cell, *([units[at][own]] if len(units) == 2 else [])])
        for marks, own, shared in zip(found, rows, _in_both(*keys), strict=True):
            marks[own] |= shared
    return found[0], found[1]


def _sizes(records: Records) -> Floats:
    sizes = np.column_stack([records.width, records.height])
    return np.where(records.complete[:, None], np.where(sizes > 0, sizes, POINT), np.nan)


def _in_both(one: Sequence[np.ndarray], two: Sequence[np.ndarray]) -> tuple[Bools, Bools]:
    group = grouped(*map(np.concatenate, zip(one, two, strict=True)))[1]
    before, after = np.split(group, [len(one[0])])
    return np.isin(before, after), np.isin(after, before)


def _shared_tags(one: Imported, two: Imported) -> tuple[Bools, Bools]:
    """Equal rows, if they are most of those of their months. Tags that have numbers are told by those."""
    early, late = rows_of(one), rows_of(two)
    before, after = _in_both(_row_keys(one), _row_keys(two))
    before, after = before & early.complete, after & late.complete
    beside = np.isin(late.month, late.month[after]) & np.isin(late.fleet, late.fleet[after]) & late.complete
    copy = (before == early.complete).all() and (after == late.complete).all() and len(early) == len(late)
    told = copy or (after.sum() >= FEWEST_SHARED and 2 * after.sum() > beside.sum())
    told = told and not (any(one.tags or []) and any(two.tags or []))
    return before & told, after & told


def _fact(earlier: Source, file: Imported, rows: Bools, more: str = "") -> tuple[int, str]:
    late = rows_of(file).take(rows)
    span = f"from {iso_month(int(late.month.min()))} to {iso_month(int((late.month + late.months).max()) - 1)}"
    what = "covers fleets, cells and months" if file.content is Content.EFFORT else "repeats rows"
    return int(late.line[0]), f"this file {what} of {earlier.path}, {span}. Such rows: {len(late):,}{more}"


def _overlap_answer(earlier: Source, later: Source) -> Overlap:
    """That of the later file, or else of a table. tagest adds up its own files."""
    if answer := _stated(later):
        return answer
    tables = [source for source in (later, earlier) if source.format is Format.TABLE and source.settings]
    return tables[0].settings.overlap if tables and tables[0].settings else Overlap.BOTH


def _stated(source: Source) -> Overlap | None:
    return source.settings.overlap if source.settings and source.settings.overlap is not Overlap.UNSTATED else None


def _answer_for_one_row(shared: tuple[Bools, Bools]) -> Overlap:
    """A single row gives way to the other file."""
    early, late = (rows.sum() == 1 and len(rows) >= FEWEST_SHARED for rows in shared)
    return Overlap.EARLIER if late else Overlap.LATER if early else Overlap.UNSTATED


def _effort_without(file: Imported, shared: Bools, other: Imported) -> Imported:
    """A record of several months keeps those that the other file lacks."""
    file, row = _by_month(file, shared)
    kept = ~(_covered(file, _by_month(other, other.records.complete)[0])[0] & shared[row])
    return replace(file, records=file.records.take(kept), units=None if file.units is None else file.units[kept])


def rows_of(file: Imported) -> Records:
    """A record for each row. That of a fish is its release."""
    return file.releases.records if file.content is Content.TAGS and file.releases else file.records


def seem_one_fleet(one: Imported, two: Imported) -> bool:
    """Whether, whatever their fleets are called, they have much the same cells or efforts in the months of both."""
    files = [_by_month(file, file.records.complete)[0] for file in (one, two)]
    one, two = (replace(file, records=replace(file.records, fleet=np.full(len(file.records), ""))) for file in files)
    early, late = one.records, two.records
    covered, both = _covered(one, two), _in_both([early.month], [late.month])
    shared = [int(rows.sum()) for rows in covered]
    beside = [int((rows & own.complete).sum()) for rows, own in zip(both, (early, late), strict=True)]
    equal = _in_both(*([own.month, own.lon, own.lat, own.amount] for own in (early, late)))[1] & covered[1]
    same_cells = all(part >= ALIKE * whole for part, whole in zip(shared, beside, strict=True))
    return min(shared) > 1 and (same_cells or 2 * int(equal.sum()) > max(min(beside), FEWEST_SHARED))


def with_answer(source: Source, answer: Overlap) -> Source:
    """A raw file that keeps this answer."""
    if answer is Overlap.UNSTATED:
        return source
    return replace(source, settings=replace(source.settings or ImportSettings(), overlap=answer))


def raw_answered(earlier: Source, later: Source, one: Imported, two: Imported) -> Source:
    """A raw file that is being imported needs an answer, since without one it would be added up as tagest does."""
    if _stated(later) or not _may_overlap(one, two) or not (shared := _shared(one, two)):
        return later
    if (answer := _answer_for_one_row(shared)) is Overlap.UNSTATED:
        ask = ASK_OVERLAP.partition(" In the window")[0] + " In the window, import only one of them"
        raise FileError(later.path, *_fact(earlier, two, shared[1], f". {ask}"))
    return with_answer(later, answer)
