"""Reading a study's files, putting their records together, numbering the releases and tying the returns to them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats, Ints, grouped, sum_by
from tagsolver.domain.grid import ROUNDING, Grid
from tagsolver.errors import Progress, part_of, unwatched
from tagview.formats.io.errors import FileError, Noted, Notes, such_rows
from tagview.formats.records import Records
from tagview.formats.tables.fleets import UNKNOWN, Names
from tagview.formats.tables.guesses import default_fleet
from tagview.formats.tables.numbers import placeholder_notes
from tagview.formats.tables.places import Places
from tagview.formats.tables.records import Imported, TagEvents, import_table, oversights
from tagview.formats.tables.repeats import SetsInDoubt
from tagview.formats.tables.settings import FLEET, Anchor, Content, ImportSettings, Overlap, Repeats
from tagview.formats.tagest import raw
from tagview.formats.tagest.prepared import read_ifr, read_tag
from tagview.study.data.repeats import each_tag_once, raw_answered, rows_of, seem_one_fleet, without_overlaps
from tagview.study.data.sources import NO_RELEASE, Data, Families, Format, Source
from tagview.study.data.squares import lattice_of, with_squares_checked
from tagview.study.data.tracks import tracks_of

Site = tuple[int, float, float]  # month, longitude and latitude

PERIODS = {3: "a quarter", 6: "half a year", 12: "a year"}


def load_data(sources: Sequence[Source], grid: Grid, progress: Progress = unwatched) -> Data:
    return assembled(sources, read_sources(sources, grid, progress), grid)


def read_sources(sources: Sequence[Source], grid: Grid, progress: Progress = unwatched) -> list[Imported]:
    files = [read_source(source, grid, part_of(progress, at, len(sources))) for at, source in enumerate(sources)]
    for at, source in enumerate(sources):
        if not len(rows_of(files[at])) and files[at].fixes is None:
            files[at] = files[at].with_notes(after=[f"{source.path} has no records."])
    return without_overlaps(sources, each_tag_once(sources, files))


def read_source(source: Source, grid: Grid, progress: Progress = unwatched) -> Imported:
    """One file's records, before cohorts are numbered. Only an `.ifr` needs the grid."""
    path = source.path
    if source.format is Format.TABLE:
        settings, table = source.settings or ImportSettings(), source.read_table(progress)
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
        notes += _sharing_notes(source, file, grid)
        if file.content is Content.EFFORT:
            effort.append(own(file.records, index))
            units.append(np.full(len(file.records), "") if file.units is None else file.units)
        elif file.content not in (Content.RETURNS, Content.TRACKS):
            released, returned = cohorts.add_file(file, source.path, index)
            releases.append(own(released, index))
            returns.append(own(returned, index))
    listed = cohorts.count
    for index, (source, file) in enumerate(zip(sources, files, strict=True)):
        if file.content is Content.RETURNS:
            implied, linked, on_links = cohorts.link(file, source.path, invent=not listed)
            notes += on_links
            cohorts.trace(file)
            releases.append(own(implied, index))
            returns.append(own(linked, index))
    fished, families, on_units = _split_by_unit(Records.joined(effort), np.concatenate(units))
    kept = tuple(source if source.table is None else replace(source, table=None) for source in sources)
    released, returned = Records.joined(releases), Records.joined(returns)
    tagged = Records.joined(cohorts.tagged), np.array(cohorts.tagged_rows, dtype=np.int64)
    tracks, on_tracks = tracks_of(
        [(own.path, file.fixes) for own, file in zip(sources, files, strict=True) if file.fixes]
    )
    notes += on_units + on_tracks
    return Data(kept, fished, released, returned, cohorts.count == listed, families, tuple(notes), *tagged, tracks)


def _split_by_unit(effort: Records, units: Names) -> tuple[Records, Families, Notes]:
    """Effort in each unit is a fleet of its own. A file that names no unit has its fleet's, if that has only one."""
    if not len(units) or (units == units[0]).all():
        return effort, {}, ()
    first, group = grouped(effort.fleet, units)
    pairs = list(zip(effort.fleet[first].tolist(), units[first].tolist(), strict=True))
    telling = np.bincount(group, effort.amount > 0) > 0  # no effort is the same in any unit
    counts, names, families = np.bincount(group), [fleet for fleet, _ in pairs], Families()
    notes = []
    for fleet in dict.fromkeys(names):
        own = sorted((at for at, pair in enumerate(pairs) if pair[0] == fleet), key=lambda at: -counts[at])
        if sum(bool(telling[at] and pairs[at][1]) for at in own) > 1:
            named = {at: f"{fleet}_{pairs[at][1] or UNKNOWN}" for at in own if telling[at]}
            families[fleet] = tuple(dict.fromkeys(named.values()))
            for at in own:
                names[at] = named.get(at, families[fleet][0])
        elif len(stated := [pairs[at][1] for at in own if telling[at]]) > 1:
            notes.append(f"Some effort of {fleet} names no unit, and was added to the rest as {max(stated).lower()}.")
    if not families:
        return effort, {}, tuple(notes)
    notes.append(
        "Effort in different units cannot be added up, so each unit is a fleet of its own: "
        f"{', '.join(name for family in families.values() for name in family)}. A return goes to the one that fished "
        "in its cell and month, or if several did, to the one with most records."
    )
    return replace(effort, fleet=np.array(names)[group]), families, tuple(notes)


def _sharing_notes(source: Source, file: Imported, grid: Grid) -> list[str]:
    records, notes = file.records, []
    large = records.take((records.width * 60 > grid.dx + 1e-9) | (records.height * 60 > grid.dy + 1e-9))
    if file.content is Content.EFFORT:
        if len(large):
            notes.append(
                f"effort in squares of {square_words(large)} was shared among each square's sea cells, by overlap."
            )
        notes += _period_notes(records) + ([] if source.prepared else _coarser_than_read(records, grid))
    elif len(large):
        notes.append(f"tags are known only to squares of {square_words(large)}, and were put at their centres.")
    if file.content is Content.TAGS and (unplaced := int(np.isnan(records.lon + records.lat).sum())):
        notes.append(f"{unplaced:,} of the {len(records):,} fish that were recovered have no position.")
    return [f"{source.path}: {note}" for note in notes]


def _period_notes(records: Records) -> list[str]:
    lengths = [PERIODS.get(months, f"{months} months") for months in np.unique(records.months).tolist() if months > 1]
    words = " or ".join(lengths) if len(lengths) < 4 else "several months"
    return [f"effort for {words} was shared evenly among its months."] if lengths else []


def _coarser_than_read(effort: Records, grid: Grid) -> list[str]:
    """Effort that lies on a coarse lattice, but is not shared over it, leaves most cells unfished."""
    coarse = {}
    for fleet in dict.fromkeys(effort.fleet.tolist()):
        own = np.flatnonzero(effort.fleet == fleet)[:20_000]
        found, size = lattice_of(effort.lon[own], effort.lat[own]), np.nanmax(effort.width[own], initial=0)
        if found and found.sure and found.size > 1.01 * max(size, min(grid.dx, grid.dy) / 60):
            coarse[fleet] = found.size
    if not coarse:
        return []
    return [
        f"the effort of {', '.join(list(coarse)[:6])} lies {max(coarse.values()):g}° apart, but is not read "
        "as squares of that size, so the cells between get none. If it stands for squares, import it again and say so."
    ]


class Cohorts:
    def __init__(self, grid: Grid) -> None:
        self.grid, self.count = grid, 0
        self.tagged: list[Records] = []  # this and the next are as in `Data`
        self.tagged_rows: list[int] = []
        self._tag_rows: dict[str, int] = {}
        self._labels: dict[str, int] = {}
        self._tags: dict[str, int] = {}
        self._days: dict[int, int] = {}
        self._written: dict[Site, list[int]] = defaultdict(list)
        self._placed: dict[Site, list[int]] = defaultdict(list)

    def _numbered(self, releases: Records) -> Records:
        """Give these releases the next numbers."""
        self.count += len(releases)
        return replace(releases, cohort=np.arange(self.count - len(releases), self.count) + 1)

    def _remember(self, events: TagEvents, rows: Ints | slice, numbers: Ints) -> None:
        for known, sites in zip((self._written, self._placed), _both_sites(events, rows), strict=True):
            for number, site in zip(numbers.tolist(), sites, strict=True):
                known[site].append(number)

    def add_file(self, file: Imported, path: Path, source: int) -> tuple[Records, Records]:
        """The numbered releases of a file that has them, and any returns that it has with them."""
        if file.content is Content.TAGS:
            return self._add_fish(file, source)
        before, records = self.count, self._numbered(file.records)
        events = file.releases or TagEvents(records, np.zeros(len(records), np.int64), (records.lon, records.lat))
        self._remember(events, slice(None), records.cohort)
        numbers = records.cohort.tolist()
        self._days.update(zip(numbers, events.days.tolist(), strict=True))
        for label, number, line in zip(file.cohorts or [], numbers, records.line.tolist(), strict=False):
            if label and self._labels.setdefault(label, number) != number:
                raise FileError(path, line, f"the cohort {label!r} is released twice")
        returns = Records.of() if file.returns is None else file.returns
        self.tagged.append(replace(records, source=np.full(len(records), source)))
        self.tagged_rows += [-1] * len(returns)
        return records, replace(returns, cohort=returns.cohort + before)

    def _add_fish(self, file: Imported, source: int) -> tuple[Records, Records]:
        """The fish of one month and cell are a cohort, at their mean place and time. Incomplete rows are one too."""
        assert file.releases and file.recovered is not None
        fish, grid = file.releases.records, self.grid
        whole, lon = fish.complete, grid.unwrap(fish.lon)
        column, row = (lon - grid.west) * 60 / grid.dx, (fish.lat - grid.south) * 60 / grid.dy
        first, group = grouped(
            *(np.where(whole, np.floor(key + ROUNDING), -np.inf) for key in (fish.month, row, column))
        )
        count, tags = np.bincount(group), sum_by(group, np.nan_to_num(fish.amount), len(first))
        lon, lat = (
            np.where(whole[first], sum_by(group, degrees, len(first)) / count, np.nan).round(10)
            for degrees in (lon, fish.lat)
        )
        releases = replace(_timed(fish, first, group), lon=(lon % 360).round(10), lat=lat, amount=tags)
        releases = self._numbered(releases)
        cohort, distinct = releases.cohort[group], grouped(fish.month, fish.lon, fish.lat)[0]
        self._remember(file.releases, distinct, cohort[distinct])
        self._tags.update((tag, number) for tag, number in zip(file.tags or [], cohort.tolist(), strict=False) if tag)
        rows = sum(map(len, self.tagged)) + np.arange(len(fish))
        self.tagged.append(replace(fish, cohort=cohort, source=np.full(len(fish), source)))
        self.tagged_rows += rows[file.recovered].tolist()
        self._tag_rows.update((tag, row) for tag, row in zip(file.tags or [], rows.tolist(), strict=False) if tag)
        return releases, replace(file.records, cohort=cohort[file.recovered])

    def trace(self, file: Imported) -> None:
        """Find the row of the release of each of a file's returns, by its tag."""
        self.tagged_rows += [self._tag_rows.get(tag, -1) for tag in file.tags or [""] * len(file.records)]

    def link(self, file: Imported, path: Path, invent: bool) -> tuple[Records, Records, Notes]:
        """If `invent`, the releases that only a file's returns tell of; and those returns, with cohorts; and notes."""
        returns, told = file.records, file.releases
        for labels, known in ((file.cohorts, self._labels), (file.tags, self._tags)):
            if labels is not None and known and (known is self._labels or not told or any(map(known.get, labels))):
                numbers = [known.get(label, NO_RELEASE) if label else 0 for label in labels]
                return Records.of(), replace(returns, cohort=np.array(numbers, dtype=np.int64)), ()
        if told is None:
            return Records.of(), returns, ()
        (written, placed), first_rows = _both_sites(told), dict[Site, int]()
        for row, site in enumerate(placed if invent else []):
            if site not in self._placed and site[0] >= 0 and np.isfinite(site[1:]).all():
                first_rows.setdefault(site, row)
        rows, order = np.array(list(first_rows.values()), dtype=np.int64), {s: at for at, s in enumerate(first_rows)}
        group = np.array([order.get(site, len(rows)) for site in placed], dtype=np.int64)
        own = group < len(rows)
        implied = self._numbered(_timed(told.records.take(own), own.cumsum()[rows] - 1, group[own]))
        self._remember(told, rows, implied.cohort)
        choices = list(map(self._choices, placed, written, told.days.tolist()))
        unsure = np.array([len(numbers) > 1 for numbers in choices], dtype=np.bool_)
        note = "several releases fit this return's release date and place, so it went to the first"
        notes = tuple(
            f"{each} A cohort column would settle them."
            for each in such_rows(path, returns.line, unsure, note, "returns")
        )
        cohort = np.array([numbers[0] for numbers in choices], dtype=np.int64)
        totals = sum_by(cohort.clip(0), np.nan_to_num(returns.amount), self.count + 1)
        return replace(implied, amount=totals[implied.cohort]), replace(returns, cohort=cohort), notes

    def _choices(self, placed: Site, written: Site, day: int) -> list[int]:
        numbers = self._written.get(written) or self._placed.get(placed) or [NO_RELEASE]
        return [number for number in numbers if day and self._days.get(number) == day] or numbers


def _both_sites(events: TagEvents, rows: Ints | slice = slice(None)) -> tuple[list[Site], list[Site]]:
    """As written and as placed. One table may be read as corners and another as centres, so either may match."""
    records, (lon, lat) = events.records.take(rows), events.written
    return _sites(records.month, lon[rows], lat[rows]), _sites(records.month, records.lon, records.lat)


def _sites(month: Ints, lon: Floats, lat: Floats) -> list[Site]:
    return list(zip(month.tolist(), lon.round(6).tolist(), lat.round(6).tolist(), strict=True))


def _timed(fish: Records, first: Ints, group: Ints) -> Records:
    """The first row of each group, going out evenly over a span with the mean and variance of the group's times."""
    weights = np.nan_to_num(fish.amount) + 1e-9
    total = sum_by(group, weights, len(first))
    time = sum_by(group, weights * fish.time, len(first)) / total
    variance = sum_by(group, weights * ((fish.time - time[group]) ** 2 + fish.lasting**2 / 12), len(first)) / total
    lasting = np.minimum(np.sqrt(12 * variance), 2 * np.minimum(time, 1 - time))
    return replace(fish.take(first), time=time.round(10), lasting=lasting.round(10))


def square_words(records: Records) -> str:
    """As `5°`, or `1° and 10° by 5°`."""
    first, _ = grouped(records.width, records.height)
    sizes = zip(records.width[first].tolist(), records.height[first].tolist(), strict=True)
    return " and ".join(
        f"{width:.4g}°" if height == width else f"{width:.4g}° by {height:.4g}°" for width, height in sizes if width > 0
    )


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


def _sole_fleet(source: Source) -> str:
    """Of a table of effort that has no column for its fleet."""
    settings = source.settings if source.format is Format.TABLE and _of_effort(source) else None
    return settings.fleet if settings and not settings.has(*FLEET) else ""


def _of_effort(source: Source) -> bool:
    if source.format is Format.TABLE:
        return bool(source.settings and source.settings.content is Content.EFFORT)
    return source.format in (Format.RAW_EFFORT, Format.IFR)
