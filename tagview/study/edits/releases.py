"""Adding, changing and removing releases. A release is named by its row in `Prepared.placed_releases`."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tagsolver.domain.months import spoken_month
from tagsolver.errors import InputError
from tagsolver.limits import check_range
from tagview.formats.io.numerals import MAX_AMOUNT
from tagview.formats.records import Release
from tagview.study.study import Study


def position_at_sea(study: Study, cell: int) -> dict[str, float]:
    if cell < 0 or not study.regions.flat[cell]:
        raise InputError("a release must be at sea, inside the domain")
    lon, lat = study.grid.centre(cell)
    return {"lon": round(float(lon) % 360, 10), "lat": round(float(lat), 10)}


def with_release(study: Study, cell: int, month: int, tags: float) -> Study:
    """The new release is hypothetical."""
    used = (study.prepared.placed_releases.records.cohort, study.data.returns.cohort)
    cohort = 1 + max(*(int(numbers.max(initial=0)) for numbers in used), *study.setup.withdrawn, 0)
    place = position_at_sea(study, cell)
    release = _checked(study, Release(cohort, month, place["lon"], place["lat"], tags))
    return study.with_setup(releases=(*study.setup.releases, release), hypothetical=study.setup.hypothetical | {cohort})


def _checked(study: Study, release: Release) -> Release:
    check_range("the number of tags", release.tags, 0, MAX_AMOUNT)
    if release.month < study.setup.start:
        raise InputError(f"a release cannot come before the run starts, in {spoken_month(study.setup.start)}")
    return release


def with_reality(study: Study, cohort: int, real: bool) -> Study:
    """Say whether one of the study's own releases really took place."""
    return study.with_setup(
        hypothetical=study.setup.hypothetical - {cohort} if real else study.setup.hypothetical | {cohort}
    )


def with_changed_release(study: Study, row: int, **changes: Any) -> Study:
    """Change `month`, `lon`, `lat` or `tags`. A release from a data file is replaced by one of the study's own."""
    records, own = study.prepared.placed_releases.records, row - len(study.data.releases)
    old = Release(
        *(column[row].item() for column in (records.cohort, records.month, records.lon, records.lat, records.amount))
    )
    timing = (records.time[row].item(), records.lasting[row].item()) if np.isfinite(records.time[row]) else None
    new = _checked(study, old._replace(timing=timing, **changes))
    if own < 0:
        return study.with_setup(releases=(*study.setup.releases, new), withdrawn=study.setup.withdrawn | {old.cohort})
    fit = study.fit if old.cohort in study.setup.hypothetical else None
    return replace(
        study.with_setup(releases=(*study.setup.releases[:own], new, *study.setup.releases[own + 1 :])), fit=fit
    )


def without_release(study: Study, row: int) -> Study:
    """Its returns leave the study with it."""
    cohort, own = int(study.prepared.placed_releases.records.cohort[row]), row - len(study.data.releases)
    releases = tuple(release for index, release in enumerate(study.setup.releases) if index != own)
    if cohort in study.setup.hypothetical:
        return study.with_setup(releases=releases, hypothetical=study.setup.hypothetical - {cohort})
    return study.with_setup(releases=releases, withdrawn=study.setup.withdrawn | {cohort})


def renumbered(study: Study, in_files: Mapping[int, int | None]) -> Study:
    """Follow the cohorts of the data files to their new numbers, and move the study's own out of their way."""
    own = {release.cohort for release in study.setup.releases} | study.setup.withdrawn
    taken = set(study.data.releases.cohort.tolist())
    spare = itertools.count(max(own | taken, default=0) + 1)
    numbers = {cohort: in_files.get(cohort) or (next(spare) if cohort in taken else cohort) for cohort in sorted(own)}
    releases = tuple(release._replace(cohort=numbers[release.cohort]) for release in study.setup.releases)
    withdrawn, hypothetical = (
        frozenset(map(numbers.__getitem__, each)) for each in (study.setup.withdrawn, study.setup.hypothetical)
    )
    return study.with_setup(releases=releases, withdrawn=withdrawn, hypothetical=hypothetical)


def file_releases(study: Study) -> list[Release]:
    """The releases in its data files that have a date, a place and a number of tags."""
    records = study.data.releases.take(study.data.releases.complete)
    columns = (records.cohort, records.month, records.lon, records.lat, records.amount)
    return list(map(Release, *(column.tolist() for column in columns)))


def with_withdrawn_found(study: Study, withdrawn: Sequence[Release]) -> Study:
    """Find these releases again in data files that may have gained or lost rows since."""
    numbers: dict[int, int | None] = {cohort: cohort for cohort in study.setup.withdrawn}
    now, notes = file_releases(study), []
    for old in withdrawn:
        alike = [new for new in now if (new.month, new.lon, new.lat) == (old.month, old.lon, old.lat)]
        found = min(alike, key=lambda new: (new.tags != old.tags, abs(new.cohort - old.cohort)), default=None)
        numbers[old.cohort] = found and found.cohort
        if found:
            now.remove(found)
        else:
            notes.append(
                f"The release of {spoken_month(old.month)} at {old.lon:g}, {old.lat:g}, which this study removes or "
                "moves, is no longer in its data files. Check the releases."
            )
    return renumbered(study.with_later_notes(*notes), numbers)
