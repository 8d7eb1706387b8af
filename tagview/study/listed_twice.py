"""Tags that are listed more than once, in one table or in several. A tag goes out once, and comes back once."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, grouped
from tagview.formats.errors import FileError, where
from tagview.formats.notes import such_rows
from tagview.formats.tables.imports import Imported
from tagview.formats.tables.pasted import pasted_rows
from tagview.formats.tables.repeats import are_few
from tagview.formats.tables.settings import Content, Overlap, Repeats
from tagview.study.sources import Format, Source
from tagview.study.tag_rows import release_keys, return_keys, row_keys, rows_of, with_rows

FEWEST_PASTED = 8  # different releases or recaptures in a block; the fish of one school are often alike
NO_NUMBER = re.compile(r"\D*|0+(\.0*)?|-9+|9{3,}")  # as `lost` or `0`, for a tag whose number was not read
ASK = (
    "Give --repeats once to count each once, or --repeats separate if they are different fish. In the window that is "
    '"Repeated rows", and in a study file it is `repeats`'
)


class Listing(NamedTuple):
    file: int
    row: int
    release: tuple[float, ...]  # its month, day and place, with -1 for what is not told
    recapture: tuple[float, ...]


def _answer(source: Source) -> Repeats:
    """tagest counts every line of its own files."""
    return source.settings.repeats if source.settings and source.format is Format.TABLE else Repeats.EVERY_ROW


def _unpasted(source: Source, file: Imported) -> Imported:
    if file.content is Content.EFFORT or _answer(source) is Repeats.EVERY_ROW or not len(rows_of(file)):
        return file
    labels = [np.array(own) for own in (file.tags, file.cohorts) if own]
    occasion = grouped(*row_keys(file))[1]
    if not (pasted := pasted_rows(grouped(occasion, *labels)[1], occasion, FEWEST_PASTED)).any():
        return file
    line, fact = int(rows_of(file).line[pasted.argmax()]), "from here a block of earlier rows comes again"
    if not labels and 2 * pasted.sum() > len(pasted) and _answer(source) is not Repeats.ONCE:  # more than a slip
        if _answer(source) is Repeats.UNSTATED:
            raise FileError(source.path, line, f"{fact}, several times. Such rows: {pasted.sum():,}. {ASK}")
        return file
    notes = such_rows(source.path, rows_of(file).line, pasted, f"{fact}, and was counted once")
    return with_rows(file, ~pasted).with_notes(after=notes)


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
        keys = (map(tuple, np.column_stack(of(file))[own].tolist()) for of in (release_keys, return_keys))
        for row, release, recapture in zip(own.tolist(), *keys, strict=True):
            if file.tags and not NO_NUMBER.fullmatch(file.tags[row]):
                found.setdefault(file.tags[row], []).append(Listing(at, row, release, recapture))
    return [listings for listings in found.values() if len(listings) > 1]


def _agree(one: tuple[float, ...], two: tuple[float, ...]) -> bool:
    return all(a == b or -1 in (a, b) for a, b in zip(one, two, strict=True))


def _without_returns(file: Imported, rows: Bools) -> Imported:
    if file.recovered is None:
        return with_rows(file, ~rows)
    return replace(file, records=file.records.take(~rows[file.recovered]), recovered=file.recovered & ~rows)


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
                raise FileError(source.path, line, f"{fact}. {ASK}")
            file = file.with_notes(after=[f"{where(source.path, line)}: {fact}."])
        if not (gone := released | returned).any():
            return file
        notes = such_rows(source.path, lines, gone, "this tag is listed on another row too, and was counted once")
        return _without_returns(with_rows(file, ~released), returned[~released]).with_notes(after=notes)


def each_tag_once(sources: Sequence[Source], files: Sequence[Imported]) -> list[Imported]:
    files = [_unpasted(source, file) for source, file in zip(sources, files, strict=True)]
    choice = _Choice(sources, files)
    for listings in _listings(sources, files):
        choice.add(listings)
    return [choice.file(at) for at in range(len(files))]
