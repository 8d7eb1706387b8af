"""The rows of a file of tags, whether each is a fish, a release or a return."""

from dataclasses import replace
from itertools import compress

import numpy as np

from tagsolver.arrays import Bools
from tagview.formats.records import Records
from tagview.formats.tables.imports import Imported, TagEvents
from tagview.formats.tables.settings import Content


def rows_of(file: Imported) -> Records:
    """A record for each row. That of a fish is its release."""
    return file.releases.records if file.content is Content.TAGS and file.releases else file.records


def release_keys(file: Imported) -> list[np.ndarray]:
    """When and where each row's tags were released, with -1 for what it does not tell."""
    if file.releases is None:
        return [np.full(len(file.records), -1.0)] * 4
    records = file.releases.records
    return [np.nan_to_num(own, nan=-1) for own in (records.month, file.releases.days, records.lon, records.lat)]


def return_keys(file: Imported) -> list[np.ndarray]:
    """The same for its own record, which for a fish is its recapture."""
    records = file.records
    keys = [np.nan_to_num(own, nan=-1) for own in (records.month, records.time, records.lon, records.lat)]
    if file.recovered is None:
        return keys
    spread = np.full((len(keys), len(file.recovered)), -1.0)
    spread[:, file.recovered] = keys
    return list(spread)


def row_keys(file: Imported) -> list[np.ndarray]:
    return [*release_keys(file), *return_keys(file), rows_of(file).amount, rows_of(file).fleet]


def with_rows(file: Imported, kept: Bools) -> Imported:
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
