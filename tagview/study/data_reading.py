"""Reading a study's files of effort, releases and returns, and putting their records together."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

from tagsolver.errors import Progress, part_of, unwatched
from tagsolver.grid import Grid
from tagview.formats.notes import Noted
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


def read_source(source: Source, grid: Grid, progress: Progress = unwatched) -> Imported:
    """One file's records, before cohorts are numbered. Only an `.ifr` needs the grid."""
    path = source.path
    if source.format is Format.TABLE:
        settings, table = source.settings or ImportSettings(), source.table
        if table is None:
            table = read_table(path, settings.sheet, progress) if source.text is None else text_table(path, source.text)
        settings, notes = with_squares_checked(table, settings)
        try:
            imported = import_table(table, settings)
        except SetsInDoubt as doubt:
            if source.table is not None:
                raise
            notes += (f"{doubt}. They were counted once.",)  # a study that was saved with no answer still opens
            imported = import_table(table, replace(settings, repeats=Repeats.ONCE))
        return imported.with_notes(notes, oversights(table, settings))
    if source.format is Format.RAW_TAGS:
        (out, back), notes = raw.read_tags(path)
        return Imported(Content.RELEASES, _as_squares(out, source), returns=_as_squares(back, source), notes=notes)
    if source.format is Format.TAG:
        returns, notes = read_tag(path)
        return Imported(Content.RETURNS, _as_squares(returns, source), notes=notes)
    filed = source.format is Format.IFR
    effort, notes = read_ifr(path, source.grid or grid) if filed else raw.read_effort(path, source.fleet)
    notes += () if filed else placeholder_notes(path, effort)
    return Imported(Content.EFFORT, _as_squares(effort, source), notes=notes)


def _of_effort(source: Source) -> bool:
    if source.format is Format.TABLE:
        return bool(source.settings and source.settings.content is Content.EFFORT)
    return source.format in (Format.RAW_EFFORT, Format.IFR)


def _sole_fleet(source: Source) -> str:
    """Of a table of effort that has no column for its fleet."""
    settings = source.settings if source.format is Format.TABLE and _of_effort(source) else None
    return settings.fleet if settings and not settings.has(*FLEET) else ""


def compared(kept: Sequence[Source], added: Sequence[Source], grid: Grid) -> Noted[list[Source]]:
    """The files to be added, with what must be settled as they are imported for nothing to count twice.

    A table whose fleet has only the file's name takes that of a file that it seems to be a version of.
    """
    sources, notes = [*kept, *added], []
    read = cache(lambda at: read_source(sources[at], grid))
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
    return Noted(sources[len(kept) :], tuple(notes))


def read_sources(sources: Sequence[Source], grid: Grid, progress: Progress = unwatched) -> list[Imported]:
    files = [read_source(source, grid, part_of(progress, at, len(sources))) for at, source in enumerate(sources)]
    for at, source in enumerate(sources):
        if not len(rows_of(files[at])):
            files[at] = files[at].with_notes(after=[f"{source.path} has no records."])
    return without_overlaps(sources, each_tag_once(sources, files))


def assembled(sources: Sequence[Source], files: Sequence[Imported], grid: Grid) -> Data:
    """Put the files' records together. Cohorts are numbered through the release files in order."""
    effort: list[Records] = []
    releases: list[Records] = []
    returns: list[Records] = []
    units, cohorts = [np.zeros(0, dtype=np.str_)], Cohorts(grid)
    notes = [note for file in files for note in file.notes]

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
            implied, linked, on_links = cohorts.link(file, source.path, invent=not listed)
            notes += on_links
            releases.append(own(implied, index))
            returns.append(own(linked, index))
    fished, families, on_units = split_by_unit(Records.joined(effort), np.concatenate(units))
    kept = tuple(source if source.table is None else replace(source, table=None) for source in sources)
    released, returned = Records.joined(releases), Records.joined(returns)
    return Data(kept, fished, released, returned, cohorts.count == listed, families, (*notes, *on_units))


def load_data(sources: Sequence[Source], grid: Grid, progress: Progress = unwatched) -> Data:
    return assembled(sources, read_sources(sources, grid, progress), grid)
