"""Files that give the same records, as two downloads do whose years overlap."""

from collections.abc import Sequence

import numpy as np

from tagsolver.arrays import grouped
from tagsolver.months import iso_month
from tagview.formats.records import Records
from tagview.formats.tables.imports import Imported
from tagview.study.sources import Source

FEWEST = 5  # records; fewer may agree by chance


def _alike(one: Records, two: Records) -> bool:
    same = (
        np.array_equal(getattr(one, n), getattr(two, n), n != "fleet")
        for n in ("month", "lon", "lat", "amount", "fleet")
    )
    return len(one) == len(two) > 0 and all(same)


def _shared(earlier: Records, later: Records) -> Records:
    """The later records that repeat earlier ones, if they are most of those of their months and fleets."""
    if not len(earlier) or not len(later):
        return Records.of()
    start, end = max(earlier.month.min(), later.month.min(), 0), min(earlier.month.max(), later.month.max())
    earlier, later = (own.take((own.month >= start) & (own.month <= end)) for own in (earlier, later))
    both = Records.joined([earlier, later])
    first, group = grouped(both.month, both.lon, both.lat, both.amount, both.fleet)
    before, after = (np.bincount(own, minlength=len(first)) for own in np.split(group, [len(earlier)]))
    twin = (before == after)[group[len(earlier) :]] & (later.amount > 0)
    if twin.sum() < FEWEST:
        return Records.of()
    _, fishery = grouped(later.month, later.fleet)
    beside = np.isin(fishery, fishery[twin]) & (later.amount > 0)
    return later.take(twin & (2 * twin.sum() > beside.sum()))


def overlap_notes(sources: Sequence[Source], files: Sequence[Imported]) -> list[str]:
    notes = []
    fleets = [set(np.unique(file.records.fleet).tolist()) for file in files] if len(files) > 1 else []
    for at, (source, file) in enumerate(zip(sources, files, strict=True)):
        for index in (i for i in range(at) if files[i].content is file.content and fleets[i] & fleets[at]):
            other, path = files[index].records, sources[index].path
            if _alike(other, file.records):
                notes.append(f"{source.path} has the same records as {path}, so they count twice.")
                break
            if len(months := _shared(other, file.records).month):
                notes.append(
                    f"{source.path} repeats {len(months):,} records of {path}, from {iso_month(int(months.min()))} to "
                    f"{iso_month(int(months.max()))}, so they count twice. Leave those months out of one of the files."
                )
    return notes
