"""Making a new study, and giving it data."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools
from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagsolver.months import month_number
from tagsolver.parameters import Fleet, check_range
from tagview.formats.dates import looks_like_date
from tagview.formats.records import fleet_name
from tagview.formats.table import SPREADSHEETS
from tagview.formats.text import Text
from tagview.formats.values import NUMBER
from tagview.geo.coast import coastline_land
from tagview.geo.relief import relief_land
from tagview.study.data import Data, Format, Source, load_data
from tagview.study.release_edits import renumbered
from tagview.study.shifts import with_proposed_shifts
from tagview.study.study import Study, starting_parameters

FIRST_MONTH = month_number(2000, 1)
TABLES = (".csv", ".tsv", *SPREADSHEETS)


class LandRule(NamedTuple):
    """How to tell land from sea."""

    coastline: bool = False  # or else the relief
    threshold: float = 0.0  # metres
    share: float = 0.25

    def land(self, grid: Grid) -> Bools:
        check_range("the share of land", self.share, 0, 1)
        return coastline_land(grid, self.share) if self.coastline else relief_land(grid, self.threshold, self.share)


def new_study(name: str, grid: Grid, land: Bools, start: int = FIRST_MONTH) -> Study:
    return Study(name, grid, (~land).astype(np.int16), start, starting_parameters(1), origin="a new domain")


def source_of(path: Path) -> Source:
    """What a file is, by its ending or else its first lines. A table still needs its `settings`."""
    suffix, path = path.suffix.lower(), path.resolve()
    if suffix in (".ifr", ".tag"):
        return Source(path, Format(suffix[1:]))
    if suffix in TABLES:
        return Source(path, Format.TABLE)
    rows = [fields for _, fields in Text(path, []).rows[:50]]
    efforts = sum(len(f) >= 5 and looks_like_date(f[0]) and bool(NUMBER.fullmatch(f[3])) for f in rows)
    if 2 * efforts > len(rows):
        return Source(path, Format.RAW_EFFORT, fleet_name(path.name[:4]))
    return Source(path, Format.RAW_TAGS)


def with_sources(study: Study, sources: Sequence[Source]) -> Study:
    """Read these files in place of the study's. New fleets get starting parameters, and events on land get shifts."""
    keys = [(source.path, source.settings and (source.settings.content, source.settings.sheet)) for source in sources]
    for index, key in enumerate(keys):
        if key in keys[:index]:
            raise InputError(f"{key[0].name} is already in the study, and would count twice")
    notes: list[str] = []
    data, old = load_data(sources, study.grid, notes), study.data
    gone = set(old.effort_fleets) - set(data.effort_fleets)
    fleets = [fleet for fleet in study.parameters.fleets if fleet.name not in gone]
    named = data.effort_fleets or sorted(set(data.returns.fleet.tolist()) - {""})
    if data.effort_fleets and not old.effort_fleets:  # fleets that were there only for their returns
        fleets = [fleet for fleet in fleets if fleet.name in named or fleet != Fleet(fleet.name)]
    fleets += [Fleet(name) for name in named if name not in {fleet.name for fleet in fleets}]
    had_releases = len(old.releases) > 0 or bool(study.releases)
    study = _renumbered(replace(study, data=data, reading_notes=tuple(notes)), old)
    inside = (study.grid.locate(data.releases.lon, data.releases.lat) >= 0) & (data.releases.month >= 0)
    months = data.releases.month[inside] if inside.any() or had_releases else data.effort.month[data.effort.month >= 0]
    if len(months) and len(data.releases) >= len(old.releases):
        study = replace(study, start=min(int(months.min()), study.start) if had_releases else int(months.min()))
    return with_proposed_shifts(study.with_parameters(fleets=tuple(fleets)), keep_listed=True)


def _renumbered(study: Study, old: Data) -> Study:
    """Keep the study's own cohort numbers meaning what they did, now that the files may number theirs differently."""

    def identities(data: Data) -> dict[tuple[Path, int], int]:
        releases = data.releases
        paths = [data.sources[source].path for source in releases.source.tolist()]
        return dict(zip(zip(paths, releases.line.tolist(), strict=True), releases.cohort.tolist(), strict=True))

    before, after = identities(old), identities(study.data)
    if before == after:
        return study
    return renumbered(study, {cohort: after.get(identity) for identity, cohort in before.items()})
