"""What a table will become if it is imported as it is set to be: on a map, as rows, and in words."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import grouped
from tagsolver.domain.grid import Edges, Grid
from tagsolver.domain.months import iso_month
from tagsolver.errors import InputError, Progress
from tagview.formats.io.output_text import listed
from tagview.formats.records import Records
from tagview.formats.tables.records import Imported
from tagview.formats.tables.settings import FLEET, Content
from tagview.formats.tables.tracks.fixes import Fixes
from tagview.geo.coast import Box
from tagview.results.charts import OBSERVED
from tagview.results.figures import MapFigure
from tagview.results.layers import Spots
from tagview.results.tables import Table
from tagview.study.building.framing import bounds
from tagview.study.building.new_study import ANY_GRID, grid_for_files, land_for_files, with_data
from tagview.study.data.notes import by_cause, counted
from tagview.study.data.prepare import Fate
from tagview.study.data.reading import assembled, compared, read_source, square_words
from tagview.study.data.repeats import each_tag_once, without_overlaps
from tagview.study.data.sources import Format, Source
from tagview.study.data.squares import hemisphere_doubts
from tagview.study.data.tracks import fix_records, tracks_of
from tagview.study.edits.fads import NEEDS_A_STUDY, fad_summary, is_of_fads
from tagview.study.fads import FadMaps, fad_notes, read_positions
from tagview.study.land import LandRule
from tagview.study.study import FIRST_MONTH, Study, new_study

SHOWN = 200  # rows
MOST_SPOTS = 20_000
LEAST_VIEW = 36.0  # degrees from south to north, so that some coast is in sight
EFFORT_COLOUR = 4


class ImportPreview(NamedTuple):
    figure: MapFigure
    area: Box  # of the figure, to have in sight
    rows: Table
    facts: str
    notes: list[str]
    elsewhere: bool = False  # whether the records are of another sea than the study that they go into


@dataclass(frozen=True)
class OtherFiles:
    """The files that are imported together with a table, as they are set to be read so far."""

    sources: Sequence[Source] = ()
    earlier: int = 0  # how many of them come before the table

    @cached_property
    def read(self) -> list[tuple[Source, Imported]]:
        """Read the sources that can be read. A faulty one is passed over, since its own preview reports the fault."""
        found = []
        for source in self.sources:
            if not is_of_fads(source) and source.format is not Format.IFR:
                with suppress(InputError):
                    found.append((source, read_source(source, ANY_GRID)))
        return found


def _spots(name: str, colour: int | str, records: Records, size: float = 4.0) -> Spots:
    records = records.take(np.isfinite(records.lon + records.lat))
    first, _ = grouped(records.lon.round(2), records.lat.round(2), records.width)
    records = records.take(first[:: len(first) // MOST_SPOTS + 1])
    return Spots(name, colour, records.lon, records.lat, records.width, records.height, size)


def tag_spots(releases: Records, returns: Records) -> tuple[Spots, ...]:
    both = (_spots("return", OBSERVED, returns, 3.0), _spots("release", "release", releases, 4.5))
    return tuple(spots for spots in both if len(spots.lon))


def _map(trial: Study, fads: Records | None = None) -> tuple[MapFigure, Box]:
    """The map reaches past the domain to every record, so that one in the wrong hemisphere is seen."""
    grid, prepared = trial.grid, trial.prepared
    lon, lat = grid.centre(cells := np.flatnonzero(np.bincount(prepared.effort.cell, minlength=grid.size)))
    fished = Records.of(cells, 0, lon, lat, width=grid.dx / 60, height=grid.dy / 60)
    middle, across, up = (
        ((grid.west + grid.east) / 2, (grid.south + grid.north) / 2),
        grid.east - grid.west,
        grid.north - grid.south,
    )
    domain = Records.of([0], 0, *middle, width=across, height=up)
    lost = [
        placed.records.take(np.isin(placed.fate, (Fate.OUTSIDE, Fate.ON_LAND))) for placed in prepared.placed.values()
    ]
    fads = fads or Records.of()
    at_sea = (cells := grid.locate(fads.lon, fads.lat)) >= 0
    at_sea &= trial.regions.take(cells) > 0
    lost.append(fads.take(~at_sea))
    fixes = fix_records(trial.data.tracks)
    lost.append(fixes.take(off := grid.locate(fixes.lon, fixes.lat) < 0))
    returns, releases = (
        placed.records.take(placed.used) for placed in (prepared.placed_returns, prepared.placed_releases)
    )
    spots = (
        _spots("cell with effort", EFFORT_COLOUR, fished, 1.5),
        *tag_spots(releases, returns),
        _spots("FAD", "ink", fads.take(at_sea)),
        _spots("fix", "ink", fixes.take(~off), 3.0),
        _spots("outside" if len(fixes) else "outside, or inland", "alert", Records.joined(lost), 6.5),
    )
    west, east, south, north = bounds(Records.joined([domain, *lost]), (grid.west + grid.east) / 2)
    up = min(max(1.12 * (north - south), LEAST_VIEW), 180)
    across = min(max(1.08 * (east - west), 2 * up), 360)
    south = min(max((south + north - up) / 2, -90), 90 - up)
    area = (west + east - across) / 2, (west + east + across) / 2, south, south + up
    across, south, north = min(1.8 * across, 360), max(south - up / 3, -90), min(south + 4 * up / 3, 90)
    world = Grid(
        (west + east - across) / 2, south, 1, 1, across * 60, (north - south) * 60
    )  # its edges are out of sight
    stage = new_study("", world, np.zeros(world.shape, dtype=np.bool_)).with_setup(edges=Edges())
    frame = replace(_spots("domain", "ink", domain), filled=False)
    return MapFigure("", stage, (*(each for each in spots if len(each.lon)), frame)), area


def _months(first: int, count: int) -> str:
    return f"{iso_month(first)} to {iso_month(first + count - 1)}" if count > 1 else iso_month(first)


def _rows(file: Imported, trial: Study) -> Table:
    def placed(records: Records, prefix: str = "") -> dict[str, list]:
        spans = zip(records.month.tolist(), records.months.tolist(), strict=True)
        months = ["" if at < 0 else _months(at, count) for at, count in spans]
        values = (months, ((records.lon + 180) % 360 - 180).tolist(), records.lat.tolist())
        return {prefix + name: each for name, each in zip(("month", "longitude", "latitude"), values, strict=True)}

    effort, first = file.content is Content.EFFORT, slice(SHOWN)
    records, told = (trial.data.effort if effort else file.records).take(first), file.releases and file.releases.records
    if told is not None and file.recovered is not None:  # a row for each fish: those recovered tell most
        told = told.take(file.recovered) if len(records) else None
        records = records if len(records) or not file.releases else file.releases.records.take(first)
    columns = {"line": records.line.tolist()}
    columns |= placed(told.take(first), "release ") if told is not None and file.content is not Content.RELEASES else {}
    columns |= placed(records)
    if records.width.any():
        columns["square"] = [square_words(records.take(slice(at, at + 1))) for at in range(len(records))]
    columns["effort" if effort else "tags"] = records.amount.tolist()
    columns |= {"fleet": records.fleet.tolist()} if any(records.fleet.tolist()) else {}
    decimals = {at: 3 for at, name in enumerate(columns) if name.endswith("itude")}
    return Table("", list(columns), list(zip(*columns.values(), strict=True)), decimals)


def _fix_rows(fixes: Fixes) -> Table:
    first = fixes.take(slice(SHOWN))
    times = np.datetime_as_string((first.day * 1440).round().astype(np.int64).astype("datetime64[m]"))
    columns = {"line": first.line, "fish": first.fish, "time (UTC)": np.char.replace(times, "T", " ")}
    columns |= {"longitude": (first.lon + 180) % 360 - 180, "latitude": first.lat}
    if np.isfinite(fixes.error_east + fixes.error_north).any():
        columns |= {"error east (nmi)": first.error_east, "error north (nmi)": first.error_north}
    rows = list(zip(*(column.tolist() for column in columns.values()), strict=True))
    return Table("", list(columns), rows, {3: 3, 4: 3, 5: 2, 6: 2})


def _facts(trial: Study, new: bool, others: bool) -> str:
    def used(kind: str, *noun: str) -> list[str]:
        fate = prepared.fates(kind)
        amounts = np.ones(len(fate)) if kind == "effort" else np.nan_to_num(prepared.placed[kind].records.amount)
        count, causes = amounts[fate <= Fate.SHIFTED].sum(), by_cause(prepared.placed[kind].records, fate)
        lost = ", ".join(f"{total:,.0f} {reason}" for _, rows, reason in causes if (total := amounts[rows].sum()))
        if not len(amounts):
            return []
        return [f"{counted(count, *noun)} (left out: {lost})" if lost else counted(count, *noun)]

    prepared, grid = trial.prepared, trial.grid
    parts = used("effort", "effort record") + used("return", "return")
    if trial.data.totals_known:
        parts = used("release", "tag released", "tags released") + parts
    if tracks := trial.data.tracks:
        parts.append(f"{len(tracks):,} fish tracked, with {sum(map(len, tracks)):,} fixes")
    fleets = [fleet.name for fleet in trial.parameters.fleets]
    subject = "With the other files, the" if others else "The"
    sentences = [f"{'; '.join(parts) or 'No records'}."]
    if fleets:
        sentences.append(f"Fleets: {listed(fleets, 8)}.")
    if new:
        sentences.append(f"{subject} domain will be {grid.columns} by {grid.rows} cells of {grid.dx:g} minutes.")
    return " ".join(sentences)


def _elsewhere(trial: Study) -> bool:
    """Whether no record is on the map, and a lost sign would not bring most of them onto it."""
    data = trial.data
    records = Records.joined([data.effort, data.releases, data.returns, fix_records(data.tracks)])
    own, *mirrored = (
        (trial.grid.locate(east * records.lon, north * records.lat) >= 0).sum() for east in (1, -1) for north in (1, -1)
    )
    return bool(not own and 2 * max(mirrored) < np.isfinite(records.lon + records.lat).sum())


def _plain(notes: Sequence[str], source: Source) -> list[str]:
    return [
        note.replace(f"{source.path}: ", "").replace(f"{source.path}, ", "").replace(str(source.path), "The table")
        for note in notes
    ]


def _of_fads(source: Source, into: Study | None, others: OtherFiles, doubts: Sequence[str]) -> ImportPreview:
    read = read_positions(source)
    notes = [*doubts, *read.notes]
    if into is None:
        if not others.read:
            notes.append(f"{NEEDS_A_STUDY}, or import them with tags or effort.")
        alone = Imported(Content.EFFORT, replace(read.records, month=read.records.month.clip(FIRST_MONTH)))
        grid = grid_for_files(others.read or [(source, alone)])
        into = new_study("", grid, LandRule().land(grid), read.months.start or FIRST_MONTH)
    empty = new_study("", into.grid, into.regions == 0)
    notes += fad_notes(maps := FadMaps((read,)), into.grid, into.regions, into.prepared.months)
    first = read.records.take(slice(SHOWN))
    months = [iso_month(month) if month >= 0 else "every" for month in first.month.tolist()]
    columns = (
        first.line.tolist(),
        months,
        ((first.lon + 180) % 360 - 180).tolist(),
        first.lat.tolist(),
        first.amount.tolist(),
    )
    rows = Table("", ["line", "month", "longitude", "latitude", "FADs"], list(zip(*columns, strict=True)), {2: 3, 3: 3})
    return ImportPreview(
        *_map(empty, read.records), rows, fad_summary(into.with_setup(fads=maps)), _plain(notes, source)
    )


def _overlap_notes(source: Source, file: Imported, into: Study | None, others: OtherFiles) -> list[str]:
    """Against the files before it, so that a question comes while the table's settings can still answer it."""
    alike = [
        own
        for own in (into.data.sources if into else ())
        if own.format is not Format.TABLE or (own.settings and own.settings.content is file.content)
    ]
    before = [(own, read_source(own, into.grid)) for own in alike if into]
    before += [pair for pair in others.read if any(pair[0] is own for own in others.sources[: others.earlier])]
    (named,), notes = compared([own for own, _ in before], [source], into.grid if into else ANY_GRID)
    last = (source, file) if named == source else (named, read_source(named, ANY_GRID))
    sources, files = zip(*before, last, strict=True)
    unnoted = [replace(own, notes=()) for own in files]
    settled = without_overlaps(sources, each_tag_once(sources, unnoted), only=len(before))
    found = [*notes, *(note for own in settled for note in own.notes)]
    found += tracks_of([(own.path, read.fixes) for own, read in zip(sources, files, strict=True) if read.fixes]).notes
    return [note for note in found if str(source.path) in note and note not in file.notes]


def preview(source: Source, into: Study | None, others: OtherFiles, progress: Progress) -> ImportPreview:
    """The file alone, on the grid of the study that it goes `into`, or on the one that it and the `others` make."""
    assert source.table is not None and source.settings is not None
    notes = hemisphere_doubts(source.table, source.settings)
    if is_of_fads(source):
        return _of_fads(source, into, others, notes)
    file = read_source(source, ANY_GRID)
    progress(0.5)
    (file,) = each_tag_once([source], [file])
    file = file.with_notes(after=_overlap_notes(source, file, into, others))
    files = [*(own for _, own in others.read), file]
    grid = into.grid if into else grid_for_files([*others.read, (source, file)])
    empty = new_study("", grid, into.regions == 0 if into else land_for_files(files, grid))
    trial = with_data(empty.with_setup(shifts=into.setup.shifts if into else ()), assembled([source], [file], grid))
    notes = list(dict.fromkeys((*notes, *trial.data.notes)))
    progress(0.8)
    fishing = {*into.data.effort_fleets, *into.data.families} if into else set()
    fishing.update(*(np.unique(own.records.fleet).tolist() for own in files if own.content is Content.EFFORT))
    named = file.content is not Content.EFFORT and (source.settings.has(*FLEET) or len(fishing) > 1)
    if idle := [fleet.name for fleet in trial.parameters.fleets if named and fishing and fleet.name not in fishing]:
        notes.append(f"The returns of {listed(idle)} will be left out until the study has effort for them.")
    facts = _facts(trial, into is None, bool(others.read))
    rows = _fix_rows(file.fixes) if file.fixes else _rows(file, trial)
    return ImportPreview(*_map(trial), rows, facts, _plain(notes, source), bool(into) and _elsewhere(trial))
