"""Adding, changing and removing releases. A release is named by its row in `Prepared.placed_releases`."""

from dataclasses import replace
from typing import Any

from tagsolver.errors import InputError
from tagsolver.months import spoken_month
from tagsolver.parameters import check_range
from tagview.formats.records import Release
from tagview.formats.values import MAX_AMOUNT
from tagview.study.study import Study


def position_at_sea(study: Study, cell: int) -> dict[str, float]:
    if cell < 0 or not study.regions.flat[cell]:
        raise InputError("a release must be at sea, inside the domain")
    lon, lat = study.grid.centre(cell)
    return {"lon": round(float(lon) % 360, 10), "lat": round(float(lat), 10)}


def _checked(study: Study, release: Release) -> Release:
    check_range("the number of tags", release.tags, 0, MAX_AMOUNT)
    if release.month < study.start:
        raise InputError(f"a release cannot come before the run starts, in {spoken_month(study.start)}")
    return release


def with_release(study: Study, cell: int, month: int, tags: float) -> Study:
    used = (study.prepared.placed_releases.records.cohort, study.data.returns.cohort)
    cohort = 1 + max(*(int(numbers.max(initial=0)) for numbers in used), *study.withdrawn, 0)
    place = position_at_sea(study, cell)
    release = _checked(study, Release(cohort, month, place["lon"], place["lat"], tags))
    return replace(study, releases=(*study.releases, release), fit=None)


def with_changed_release(study: Study, row: int, **changes: Any) -> Study:
    """Change `month`, `lon`, `lat` or `tags`. A release from a data file is replaced by one of the study's own."""
    records, own = study.prepared.placed_releases.records, row - len(study.data.releases)
    old = Release(
        *(column[row].item() for column in (records.cohort, records.month, records.lon, records.lat, records.amount))
    )
    new = _checked(study, old._replace(**changes))
    if own < 0:
        return replace(study, releases=(*study.releases, new), withdrawn=study.withdrawn | {old.cohort}, fit=None)
    return replace(study, releases=(*study.releases[:own], new, *study.releases[own + 1 :]), fit=None)


def without_release(study: Study, row: int) -> Study:
    """Its returns leave the study with it."""
    cohort, own = int(study.prepared.placed_releases.records.cohort[row]), row - len(study.data.releases)
    releases = tuple(release for index, release in enumerate(study.releases) if index != own)
    return replace(study, releases=releases, withdrawn=study.withdrawn | {cohort}, fit=None)
