"""Files that cover the same ground, as two downloads do whose years overlap. One of them is used there."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from tagsolver.arrays import Bools, Floats, grouped, repeats
from tagsolver.months import iso_month
from tagview.formats.errors import FileError, where
from tagview.formats.records import Records
from tagview.formats.tables.imports import Imported
from tagview.formats.tables.settings import Content, ImportSettings, Overlap
from tagview.study.sources import Format, Source
from tagview.study.tag_rows import row_keys, rows_of, with_rows

FEWEST = 5  # rows of tags; fewer may agree by chance
ALIKE = 0.8  # of the records of two files in the months of both; two fleets seldom share so many cells
POINT = 1.0  # degrees across the cell that an exact position is taken to cover
ASK = (
    "Give --overlap later to use this file there, --overlap earlier to use the other, or --overlap both if they hold "
    'different records. In the window that is "Where files overlap", and in a study file it is `overlap`'
)


def _in_both(one: Sequence[np.ndarray], two: Sequence[np.ndarray]) -> tuple[Bools, Bools]:
    group = grouped(*map(np.concatenate, zip(one, two, strict=True)))[1]
    before, after = np.split(group, [len(one[0])])
    return np.isin(before, after), np.isin(after, before)


def _by_month(file: Imported, rows: Bools) -> tuple[Imported, np.ndarray]:
    """With these rows cut into their months, and the row that each came from."""
    records = file.records
    count = np.where(rows, records.months, 1)
    row, later = repeats(count)
    parts = records.take(row)
    parts = replace(parts, month=parts.month + later, months=parts.months // count[row])
    parts = replace(parts, amount=parts.amount / count[row], catch=parts.catch / count[row])
    return replace(file, records=parts, units=None if file.units is None else file.units[row]), row


def _sizes(records: Records) -> Floats:
    sizes = np.column_stack([records.width, records.height])
    return np.where(records.complete[:, None], np.where(sizes > 0, sizes, POINT), np.nan)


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


def _shared_effort(one: Imported, two: Imported) -> tuple[Bools, Bools]:
    (early, early_row), (late, late_row) = (_by_month(file, file.records.complete) for file in (one, two))
    before, after = _covered(early, late)
    return np.isin(np.arange(len(one.records)), early_row[before]), np.isin(
        np.arange(len(two.records)), late_row[after]
    )


def _effort_without(file: Imported, shared: Bools, other: Imported) -> Imported:
    """A record of several months keeps those that the other file lacks."""
    file, row = _by_month(file, shared)
    kept = ~(_covered(file, _by_month(other, other.records.complete)[0])[0] & shared[row])
    return replace(file, records=file.records.take(kept), units=None if file.units is None else file.units[kept])


def _shared_tags(one: Imported, two: Imported) -> tuple[Bools, Bools]:
    """Equal rows, if they are most of those of their months. Tags that have numbers are told by those."""
    early, late = rows_of(one), rows_of(two)
    before, after = _in_both(row_keys(one), row_keys(two))
    before, after = before & early.complete, after & late.complete
    beside = np.isin(late.month, late.month[after]) & np.isin(late.fleet, late.fleet[after]) & late.complete
    copy = (before == early.complete).all() and (after == late.complete).all() and len(early) == len(late)
    told = copy or (after.sum() >= FEWEST and 2 * after.sum() > beside.sum())
    told = told and not (any(one.tags or []) and any(two.tags or []))
    return before & told, after & told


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
    return min(shared) > 1 and (same_cells or 2 * int(equal.sum()) > max(min(beside), FEWEST))


def _odd_one_out(shared: tuple[Bools, Bools]) -> Overlap:
    """A single row gives way to the other file."""
    early, late = (rows.sum() == 1 and len(rows) >= FEWEST for rows in shared)
    return Overlap.EARLIER if late else Overlap.LATER if early else Overlap.UNSTATED


def _shared(one: Imported, two: Imported) -> tuple[Bools, Bools] | None:
    shared = _shared_effort(one, two) if one.content is Content.EFFORT else _shared_tags(one, two)
    counts = all((rows_of(file).amount[rows] > 0).any() for file, rows in zip((one, two), shared, strict=True))
    return shared if counts else None


def with_answer(source: Source, answer: Overlap) -> Source:
    """A raw file that keeps this answer."""
    if answer is Overlap.UNSTATED:
        return source
    return replace(source, settings=replace(source.settings or ImportSettings(), overlap=answer))


def raw_answered(earlier: Source, later: Source, one: Imported, two: Imported) -> Source:
    """A raw file that is being imported needs an answer, since without one it would be added up as tagest does."""
    if _stated(later) or not _may_overlap(one, two) or not (shared := _shared(one, two)):
        return later
    if (answer := _odd_one_out(shared)) is Overlap.UNSTATED:
        ask = ASK.partition(" In the window")[0] + " In the window, import only one of them"
        raise FileError(later.path, *_fact(earlier, two, shared[1], f". {ask}"))
    return with_answer(later, answer)


def _fact(earlier: Source, file: Imported, rows: Bools, more: str = "") -> tuple[int, str]:
    late = rows_of(file).take(rows)
    span = f"from {iso_month(int(late.month.min()))} to {iso_month(int((late.month + late.months).max()) - 1)}"
    what = "covers fleets, cells and months" if file.content is Content.EFFORT else "repeats rows"
    return int(late.line[0]), f"this file {what} of {earlier.path}, {span}. Such rows: {len(late):,}{more}"


def _stated(source: Source) -> Overlap | None:
    return source.settings.overlap if source.settings and source.settings.overlap is not Overlap.UNSTATED else None


def _answer(earlier: Source, later: Source) -> Overlap:
    """That of the later file, or else of a table. tagest adds up its own files."""
    if answer := _stated(later):
        return answer
    tables = [source for source in (later, earlier) if source.format is Format.TABLE and source.settings]
    return tables[0].settings.overlap if tables and tables[0].settings else Overlap.BOTH


def _settled(sources: tuple[Source, Source], one: Imported, two: Imported) -> list[Imported]:
    effort, files = one.content is Content.EFFORT, [one, two]
    if not (shared := _shared(one, two)):
        return files
    (line, fact), answer = _fact(sources[0], two, shared[1]), _answer(*sources)
    if answer is Overlap.UNSTATED and (answer := _odd_one_out(shared)) is Overlap.UNSTATED:
        raise FileError(sources[1].path, line, f"{fact}. {ASK}")
    place = where(sources[1].path, line)
    if answer is Overlap.BOTH:
        note = f"{place}: {fact}. Both files were added up, so any record that is in both will count twice."
        return [one, two.with_notes(after=[note])]
    loser = int(answer is Overlap.EARLIER)
    file, rows = files[loser], shared[loser]
    files[loser] = _effort_without(file, rows, files[1 - loser]) if effort else with_rows(file, ~rows)
    note = f"{place}: {fact}. Only {sources[1 - loser].path.name} was used there."
    return [files[0], files[1].with_notes(after=[note])]


def _may_overlap(one: Imported, two: Imported) -> bool:
    early, late = rows_of(one), rows_of(two)
    if one.content is not two.content or not (early.complete.any() and late.complete.any()):
        return False
    starts, ends = zip(*((r.month[r.complete].min(), (r.month + r.months).max()) for r in (early, late)), strict=True)
    return bool(max(starts) < min(ends)) and not set(np.unique(early.fleet)).isdisjoint(np.unique(late.fleet))


def without_overlaps(sources: Sequence[Source], files: Sequence[Imported], only: int | None = None) -> list[Imported]:
    """The files, each without what another is used for. With `only`, just that one is held against earlier ones."""
    files = list(files)
    for early, late in combinations(range(len(files)), 2):
        if only in (None, late) and _may_overlap(files[early], files[late]):
            files[early], files[late] = _settled((sources[early], sources[late]), files[early], files[late])
    return files
