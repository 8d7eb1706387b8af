"""Reading a study's files of effort, releases and returns, and putting their records together."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

from tagsolver.errors import Progress, part_of, unwatched
from tagsolver.grid import Grid
from tagview.formats.garbage import uncollected
from tagview.formats.records import Records
from tagview.formats.tables.frames import text_table
from tagview.formats.tables.guesses import default_fleet
from tagview.formats.tables.imports import Imported, import_table
from tagview.formats.tables.oversights import oversights
from tagview.formats.tables.placeholders import placeholder_notes
from tagview.formats.tables.places import Places
from tagview.formats.tables.reading import read_table
from tagview.formats.tables.repeats import SetsInDoubt
from tagview.formats.tables.settings import FLEET, Anchor, Content, ImportSettings, Overlap, Repeats
from tagview.formats.tagest import raw
from tagview.formats.tagest.ifr import read_ifr
from tagview.formats.tagest.tag import read_tag
from tagview.study.cohorts import Cohorts
from tagview.study.data import Data
from tagview.study.listed_twice import each_tag_once
from tagview.study.overlapping import raw_answered, seem_one_fleet, without_overlaps
from tagview.study.sharing_notes import sharing_notes
from tagview.study.sources import Format, Source
from tagview.study.squares import with_squares_checked
from tagview.study.tag_rows import rows_of
from tagview.study.units import split_by_unit


def _as_squares(records: Records, source: Source) -> Records:
    """A raw or prepared file's records, over the squares or the former cells that their positions stand for."""
    if source.grid:
        anchor, size = Anchor.SOUTH_WEST, (source.grid.dx, source.grid.dy)
        lon, lat = source.grid.corner(cell := source.grid.locate(records.lon, records.lat))
        records = replace(records, lon=np.where(cell < 0, records.lon, lon), lat=np.where(cell < 0, records.lat, lat))
    elif source.settings:
        anchor, size = source.settings.anchor, (source.settings.square,) * 2
    else:
        return records
    width, height = (np.full(len(records), minutes / 60) for minutes in size)
    lon, lat = Places((records.lon + 180) % 360 - 180, records.lat, width, height, anchor).centres()
    return replace(records, lon=lon, lat=lat, width=width, height=height)


def read_source(source: Source, grid: Grid, notes: list[str], progress: Progress = unwatched) -> Imported:
    """One file's records, before cohorts are numbered. Only an `.ifr` needs the grid."""
    path = source.path
    if source.format is Format.TABLE:
        settings, table = source.settings or ImportSettings(), source.table
        if table is None:
            table = read_table(path, settings.sheet, progress) if source.text is None else text_table(path, source.text)
        settings = with_squares_checked(table, settings, notes)
        said = len(notes)
        try:
            imported = import_table(table, settings, notes)
        except SetsInDoubt as doubt:
            if source.table is not None:
                raise
            notes[said:] = [f"{doubt}. They were counted once."]  # a study that was saved with no answer still opens
            imported = import_table(table, replace(settings, repeats=Repeats.ONCE), notes)
        notes += oversights(table, settings)
        return imported
    if source.format is Format.RAW_TAGS:
        released, returned = (_as_squares(records, source) for records in raw.read_tags(path, notes))
        return Imported(Content.RELEASES, released, returns=returned)
    if source.format is Format.TAG:
        return Imported(Content.RETURNS, _as_squares(read_tag(path, notes), source))
    filed = source.format is Format.IFR
    effort = read_ifr(path, source.grid or grid, notes) if filed else raw.read_effort(path, source.fleet, notes)
    notes += [] if filed else placeholder_notes(path, effort)
    return Imported(Content.EFFORT, _as_squares(effort, source))


def _of_effort(source: Source) -> bool:
    if source.format is Format.TABLE:
        return bool(source.settings and source.settings.content is Content.EFFORT)
    return source.format in (Format.RAW_EFFORT, Format.IFR)


def _sole_fleet(source: Source) -> str:
    """Of a table of effort that has no column for its fleet."""
    settings = source.settings if source.format is Format.TABLE and _of_effort(source) else None
    return settings.fleet if settings and not settings.has(*FLEET) else ""


def compared(kept: Sequence[Source], added: Sequence[Source], grid: Grid, notes: list[str]) -> list[Source]:
    """The files to be added, with what must be settled as they are imported for nothing to count twice.

    A table whose fleet has only the file's name takes that of a file that it seems to be a version of.
    """
    sources = [*kept, *added]
    read = cache(lambda at: read_source(sources[at], grid, []))
    guessed = {default_fleet(own.path) for own in added if _sole_fleet(own) == default_fleet(own.path)}
    guessed -= set(map(_sole_fleet, kept))
    for early, late in combinations(range(len(sources)), 2):
        one, two = sources[early], sources[late]
        if late < len(kept) or one.path == two.path:
            continue
        efforts = _of_effort(one) and _of_effort(two)
        if (efforts and two.format is Format.RAW_EFFORT) or one.format is two.format is Format.RAW_TAGS:
            sources[late] = raw_answered(one, two, read(early), read(late))
        at, other = (late, early) if _sole_fleet(two) in guessed else (early, late)
        name, apart = _sole_fleet(sources[at]), two.settings and two.settings.overlap is Overlap.BOTH
        if not efforts or apart or name not in guessed or name == _sole_fleet(sources[other]):
            continue
        names = np.unique(read(other).records.fleet).tolist()
        if len(names) == 1 and name not in names and seem_one_fleet(read(early), read(late)):
            notes.append(
                f"{sources[at].path}: no column gives the fleet, and the records are much like those of "
                f"{sources[other].path.name}, so the fleet was taken to be {names[0]} too."
            )
            for index, own in enumerate(sources):
                if own.settings and _sole_fleet(own) == name:
                    sources[index] = replace(own, settings=replace(own.settings, fleet=names[0]))
            read.cache_clear()
    return sources[len(kept) :]


def counted_once(sources: Sequence[Source], files: Sequence[Imported], notes: list[str]) -> list[Imported]:
    for source, file in zip(sources, files, strict=True):
        if not len(rows_of(file)):
            notes.append(f"{source.path} has no records.")
    return without_overlaps(sources, each_tag_once(sources, files, notes), notes)


@uncollected()
def read_sources(
    sources: Sequence[Source], grid: Grid, notes: list[str], progress: Progress = unwatched
) -> list[Imported]:
    files = [read_source(source, grid, notes, part_of(progress, at, len(sources))) for at, source in enumerate(sources)]
    return counted_once(sources, files, notes)


def assembled(sources: Sequence[Source], files: Sequence[Imported], grid: Grid, notes: list[str]) -> Data:
    """Put the files' records together. Cohorts are numbered through the release files in order."""
    effort: list[Records] = []
    releases: list[Records] = []
    returns: list[Records] = []
    units, cohorts = [np.zeros(0, dtype=np.str_)], Cohorts(grid)

    def own(records: Records, index: int) -> Records:
        return replace(records, source=np.full(len(records), index))

    for index, (source, file) in enumerate(zip(sources, files, strict=True)):
        notes += sharing_notes(source, file, grid)
        if file.content is Content.EFFORT:
            effort.append(own(file.records, index))
            units.append(np.full(len(file.records), "") if file.units is None else file.units)
        elif file.content is not Content.RETURNS:
            released, returned = cohorts.add_file(file, source.path)
            releases.append(own(released, index))
            returns.append(own(returned, index))
    listed = cohorts.count
    for index, (source, file) in enumerate(zip(sources, files, strict=True)):
        if file.content is Content.RETURNS:
            implied, linked = cohorts.link(file, source.path, notes, invent=not listed)
            releases.append(own(implied, index))
            returns.append(own(linked, index))
    fished, families = split_by_unit(Records.joined(effort), np.concatenate(units), notes)
    kept = tuple(source if source.table is None else replace(source, table=None) for source in sources)
    return Data(kept, fished, Records.joined(releases), Records.joined(returns), cohorts.count == listed, families)


def load_data(sources: Sequence[Source], grid: Grid, notes: list[str], progress: Progress = unwatched) -> Data:
    return assembled(sources, read_sources(sources, grid, notes, progress), grid, notes)
