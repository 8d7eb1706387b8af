"""Making a study from files, and giving it data."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tagsolver.arrays import Bools
from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.parameters import Fleet
from tagview.formats.records import Records
from tagview.formats.tables.records import Imported
from tagview.formats.tables.settings import Content
from tagview.study.building import framing
from tagview.study.data.notes import counted
from tagview.study.data.prepare import shift_cells
from tagview.study.data.reading import assembled, read_sources
from tagview.study.data.sources import Data, Format, Source
from tagview.study.data.tracks import lake_fixes, tracks_of
from tagview.study.edits.fads import NEEDS_A_STUDY, is_of_fads, with_fad_tables
from tagview.study.edits.journeys import Rough, rough_movement, with_rough_start
from tagview.study.edits.mask import SEA, painted
from tagview.study.edits.releases import renumbered
from tagview.study.edits.shifts import with_proposed_shifts, without_shifts
from tagview.study.land import LandRule, mask_for
from tagview.study.study import Study, new_study, q_of

ANY_GRID = Grid(0, 0, 1, 1)  # for reading files that do not need one


def study_from(
    name: str,
    sources: Sequence[Source],
    grid: Grid | None = None,
    size: float | None = None,
    progress: Progress = unwatched,
) -> Study:
    """A new study of these files. Its dates come from them, and so does its domain unless `grid` is given."""
    if fads := list(filter(is_of_fads, sources)):
        if not (others := [source for source in sources if not is_of_fads(source)]):
            raise InputError(f"{fads[0].path}: {NEEDS_A_STUDY} (--into STUDY)")
        return with_fad_tables(study_from(name, others, grid, size, progress), fads)
    _check_once(sources)
    if grid is None and (filed := [source.path.name for source in sources if source.format is Format.IFR]):
        raise InputError(f"{filed[0]} does not record its domain: open its .par or .prn, or give the domain")
    files = read_sources(sources, grid or ANY_GRID, progress)
    grid = grid or grid_for_files(list(zip(sources, files, strict=True)), size)
    study = new_study(name, grid, land_for_files(files, grid)).with_provenance(
        origin="imported files, and starting parameters"
    )
    return with_data(study, assembled(sources, files, grid))


def _check_once(sources: Sequence[Source]) -> None:
    """One table may be added twice only for different things, or different rows."""
    keys = [
        (s.path, s.settings and s.format is Format.TABLE and (s.settings.content, s.settings.sheet, s.settings.where))
        for s in sources
    ]
    for index, (path, how) in enumerate(keys):
        for other, earlier in keys[:index]:
            if path == other and (
                not how or not earlier or (how[:2] == earlier[:2] and not _apart(how[2], earlier[2]))
            ):
                raise InputError(f"{path.name} is already in the study, and would count twice")


def _apart(one: dict[str, tuple[str, ...]], other: dict[str, tuple[str, ...]]) -> bool:
    """Whether two choices of rows ask for different values in some column."""
    return any(
        {value.casefold() for value in values}.isdisjoint(value.casefold() for value in other.get(heading, values))
        for heading, values in one.items()
    )


def with_sources(study: Study, sources: Sequence[Source], progress: Progress = unwatched) -> Study:
    """Read these files in place of the study's. Tables of FADs are added to any that it has."""
    if fads := list(filter(is_of_fads, sources)):
        others = tuple(source for source in sources if not is_of_fads(source))
        return with_fad_tables(study if others == study.data.sources else with_sources(study, others, progress), fads)
    _check_once(sources)
    files = read_sources(sources, study.grid, progress)
    pairs = zip(sources, files, strict=True)
    added = [file for source, file in pairs if source.format is Format.TABLE and source not in study.data.sources]
    wetter = _with_water_of(added, study)
    opened = int(((study.regions == 0) & (wetter.regions > 0)).sum())
    note = f"{counted(opened, 'land cell')} became sea, for the new records lie in the water there."
    study = with_data(wetter, assembled(sources, files, study.grid))
    return study.with_later_notes(note) if opened else study


def _with_water_of(added: Sequence[Imported], study: Study) -> Study:
    """Open the water that new records lie in, unless the land was set by hand, fitted on, or came from tagest."""
    grid, land = study.grid, study.regions == 0
    if not added or study.fit or any(source.format is not Format.TABLE for source in study.data.sources):
        return study
    plain = LandRule().land(grid)
    if (land & ~plain).any() or not (cells := land & ~land_for_files(added, grid)).any():
        return study
    needless = np.flatnonzero(np.append(cells, False)[shift_cells(grid, study.setup.shifts)[0]])
    return painted(without_shifts(study, set(needless.tolist())), cells, SEA)


def with_data(study: Study, data: Data) -> Study:
    """Put these data in place of the study's. Events on land get shifts."""
    old = study.data
    study = _dated(_renumbered(study.with_setup(data=data).with_provenance(reading_notes=data.notes), old), old)
    study = _over_tracks(study)
    return with_proposed_shifts(with_rough_start(_with_fleets(study, old)), keep_listed=True)


def _dated(study: Study, old: Data) -> Study:
    """The run starts no later than the first release. In a study that had none, it lasts until the last return."""
    data, grid = study.data, study.grid
    had_releases = len(old.releases) > 0 or bool(study.setup.releases)
    released, returned = (framing.months_of(records, grid, weighted=True) for records in (data.releases, data.returns))
    if released and returned and not (had_releases and len(old.returns)) and not study.setup.releases:
        study = study.with_setup(follow=max(study.setup.follow, returned[-1] - released[-1]))
    months = released if released or had_releases else framing.months_of(data.effort, grid) or returned
    if not months or len(data.releases) < len(old.releases):
        return study
    return study.with_setup(start=min(months.start, study.setup.start) if had_releases else months.start)


def _over_tracks(study: Study) -> Study:
    """The run starts no later than the first fix, and with it if nothing else has a date."""
    data = study.data
    starts = [track.months.start for track in data.tracks]
    if not starts or len(data.releases) or len(data.effort) or len(data.returns) or study.setup.releases:
        starts.append(study.setup.start)
    return study.with_setup(start=min(starts))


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


def _with_fleets(study: Study, old: Data) -> Study:
    """New fleets get starting parameters, or those of the fleet that they were split from."""
    data, known = study.data, {fleet.name: fleet for fleet in study.parameters.fleets}
    gone = set(old.effort_fleets) - set(data.effort_fleets)
    fleets = [fleet for fleet in study.parameters.fleets if fleet.name not in gone]
    named = data.effort_fleets or sorted(set(data.returns.fleet.tolist()) - {""})
    if data.effort_fleets and not old.effort_fleets:  # fleets that were there only for their returns
        fleets = [fleet for fleet in fleets if fleet.name in named or fleet != Fleet(fleet.name)]
    parents = {name: known[parent] for parent, family in data.families.items() if parent in known for name in family}
    kept = {fleet.name for fleet in fleets}
    new = {name: parents.get(name) for name in named if name not in kept}
    fleets += [replace(parent or Fleet(name), name=name) for name, parent in new.items()]
    starting = [q_of(name) for name, parent in new.items() if parent is None or q_of(parent.name) in study.starting]
    return study.with_parameters(fleets=tuple(fleets)).with_starting(*starting)


def land_for_files(files: Sequence[Imported], grid: Grid) -> Bools:
    tracks = tracks_of([(Path(), file.fixes) for file in files if file.fixes]).value
    kinds = [*zip(_kinds(files), (False, True, True), strict=True), (lake_fixes(tracks), False)]
    return mask_for(grid, kinds, tracks, shores=bool(tracks) and not any(map(len, _kinds(files)))).land


def _kinds(files: Sequence[Imported]) -> tuple[Records, Records, Records]:
    """The effort, releases and returns that a map must suit."""
    effort = Records.joined([file.records for file in files if file.content is Content.EFFORT])
    releases = [file.releases.records for file in files if file.releases]
    fishing = set(np.unique(effort.fleet).tolist())
    returns = [_returns_of(file, fishing) for file in files if file.content in (Content.RETURNS, Content.TAGS)]
    for file in files:
        if file.returns is not None:
            releases.append(file.records)
            returns.append(file.returns)
    return effort, Records.joined(releases), Records.joined(returns)


def _returns_of(file: Imported, fishing: set[str]) -> Records:
    """Without those that will be dropped wherever they lie, unless that is all of them."""
    returns, told = file.records, file.releases and file.releases.records
    kept = np.isin(returns.fleet, list(fishing)) if fishing else returns.fleet != ""
    if told is not None:
        told = told if file.recovered is None else told.take(file.recovered)
        kept &= (returns.month >= told.month) & (told.complete | (file.recovered is None))
    return returns.take(kept) if kept.any() else returns


def grid_for_files(read: Sequence[tuple[Source, Imported]], size: float | None = None) -> Grid:
    def movement(grid: Grid) -> Rough | None:
        tags = [(source, file) for source, file in read if file.content is not Content.EFFORT]
        return rough_movement(assembled([source for source, _ in tags], [file for _, file in tags], grid))

    tracks = tracks_of([(source.path, file.fixes) for source, file in read if file.fixes])
    kinds = _kinds([file for _, file in read])
    if not tracks.value and not any(map(len, kinds)) and any(file.fixes for _, file in read):
        notes = [*(note for _, file in read for note in file.notes), *tracks.notes]
        raise InputError(" ".join([f"{read[0][0].path}: no fish has two fixes, so there is no track.", *notes[:4]]))
    return framing.grid_for(*kinds, size, movement, tracks.value)
