"""tagview's own study file: versioned TOML that refers to the data by relative path.

A parameter file keeps a study's looks and current in the same form, so those are here too.
"""

import json
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import tagview_resources
from tagsolver.domain.grid import Edges, Grid
from tagsolver.domain.months import Month
from tagsolver.domain.options import Bounds, Estimated, Options
from tagsolver.errors import Progress, unwatched
from tagsolver.limits import check_range
from tagsolver.parameters import Parameters
from tagview.formats.current_options import CurrentChoices
from tagview.formats.io.atomic import guarding, same_file, write_texts
from tagview.formats.io.errors import FileError, Noted, blaming
from tagview.formats.io.numerals import MAX_AMOUNT
from tagview.formats.io.reading import find
from tagview.formats.io.typed_toml import Keys, TomlFile, from_plain, to_plain
from tagview.formats.records import Release, Shift
from tagview.formats.tables.settings import ImportSettings
from tagview.formats.tagest.flags import NEW_STUDY
from tagview.formats.tagest.par_settings import FitSummary
from tagview.study.data.groups import Grouping
from tagview.study.data.reading import load_data
from tagview.study.data.sources import Format, Source
from tagview.study.edits.attachments import files_read, files_referred_to, saved_current, saved_overlay
from tagview.study.edits.releases import file_releases, with_withdrawn_found
from tagview.study.environment import Environment, FieldFormat, FieldSource, load_field
from tagview.study.fads import FadEdit, FadMaps
from tagview.study.files.migrations import migrate, migrate_movie
from tagview.study.files.model_inputs import SavedFads
from tagview.study.looks import MovieSettings
from tagview.study.script_values import path_text
from tagview.study.setup import Current, Setup
from tagview.study.study import Looks, Provenance, Study, Unchosen, check_is_study

BUNDLED = "example:"

Blame = Callable[[Keys, str], FileError]

FORMAT = 3


@dataclass(frozen=True)
class SavedLooks:
    """A file that is missing keeps its path, so that it is not lost by saving."""

    description: str = ""
    overlays: tuple[str, ...] = ()
    overlay_grids: dict[str, Grid] = field(default_factory=dict)
    movie: MovieSettings = field(default_factory=MovieSettings)

    @classmethod
    def of(cls, looks: Looks, folder: Path) -> "SavedLooks":
        return cls(
            looks.description,
            tuple(_reference(overlay.path, folder) for overlay in looks.overlays),
            {_reference(overlay.path, folder): overlay.grid for overlay in looks.overlays if overlay.grid},
            replace(looks.movie, logo=looks.movie.logo and _reference(Path(looks.movie.logo), folder)),
        )

    def read(self, folder: Path, grid: Grid, blame: Blame) -> Noted[Looks]:
        overlays = []
        for at, name in enumerate(self.overlays):
            if "\0" in name:
                raise blame(("overlays", at), "the path of the overlay holds a null character")
            overlays.append(saved_overlay(referred_to(name, folder), grid, self.overlay_grids.get(name)))
        movie, on_logo = _with_logo_found(self.movie, folder, blame)
        notes = (*(note for overlay in overlays for note in overlay.notes), *on_logo)
        return Noted(Looks(self.description, (), tuple(overlays), movie), notes)


class SavedSource(NamedTuple):
    path: str
    format: Format
    fleet: str | None = None
    settings: ImportSettings | None = None
    grid: Grid | None = None


class SavedField(NamedTuple):
    name: str
    path: str
    format: FieldFormat
    variable: str | None = None
    grid: Grid | None = None


@dataclass(frozen=True)
class SavedRelease:
    cohort: int
    month: Month
    lon: float
    lat: float
    tags: float
    timing: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        check_range("the number of tags", self.tags, 0, MAX_AMOUNT)
        check_range("the cohort's number", self.cohort, 0, 2**31)
        for share in self.timing or ():
            check_range("a share of the month", share, 0, 1)


@dataclass(frozen=True)
class SavedStudy:
    """The keys of the study file. Users' files depend on every name here and in the types below it."""

    format: int
    name: str
    start: Month
    months_after_last_release: int
    grid: Grid
    regions: tuple[str, ...]  # rows, north first
    parameters: Parameters
    description: str = ""
    simulated: bool = False
    region_names: tuple[str, ...] = ()
    closed_edges: Edges = field(default_factory=Edges)
    options: Options = field(default_factory=Options)
    estimated: Estimated = field(default_factory=Estimated)
    unchosen: tuple[Unchosen, ...] = ()
    starting_values: dict[str, float] = field(default_factory=dict)  # as `Study.starting`
    bounds: Bounds = field(default_factory=Bounds)
    data: tuple[SavedSource, ...] = ()
    fad_maps: tuple[SavedFads, ...] = ()
    fad_edits: tuple[FadEdit, ...] = ()
    effort_months: tuple[Month, Month] | None = None
    scale_releases: bool = False
    grouping: Grouping | None = None
    group: str = ""
    releases: tuple[SavedRelease, ...] = ()
    release_totals_known: bool = True
    hypothetical_cohorts: tuple[int, ...] = ()
    withdrawn_cohorts: tuple[int, ...] = ()
    withdrawn_releases: tuple[SavedRelease, ...] = ()  # as the data files had them, to find them if those change
    shifts: tuple[Shift, ...] = ()
    applied_shifts: tuple[Shift, ...] = ()
    current: str | None = None
    current_second: str | None = None  # where the two components have a file each
    current_choices: CurrentChoices | None = None
    overlays: tuple[str, ...] = ()
    environment: tuple[SavedField, ...] = ()
    field_offsets: dict[str, float] = field(default_factory=dict)
    overlay_grids: dict[str, Grid] = field(default_factory=dict)  # of those that were made for another domain
    movie: MovieSettings = field(default_factory=MovieSettings)
    fit: FitSummary | None = None
    control_flags: str = ""  # tagest's 100, kept for writing a `.par`; the options above overrule them


def save_study(study: Study, path: str | os.PathLike[str]) -> None:
    """Save a study as a `.toml` file, which refers to its data files where they are.

    A table that came from a DataFrame is written beside it as CSV. A file that is replaced is kept as `NAME.bak`.
    """
    check_is_study(study)
    path = Path(path_text("the study file", path))
    if path.suffix.lower() != ".toml":
        raise FileError(path, None, "the name of a study file must end in .toml")
    is_study_file = path.resolve().suffix.lower() == ".toml" and not same_file(path, files_referred_to(study))
    with guarding(files_read(study)):
        write_texts(study_texts(study, path), own=[path] if is_study_file else [])


def study_texts(study: Study, path: Path) -> dict[Path, str]:
    """The study file, after any tables that have no file yet."""
    read = files_read(study)

    def beside(name: str) -> Path:
        table = path.with_name(f"{path.stem}-{name}")
        while same_file(table, read):
            table = table.with_stem(f"{table.stem}-new")
        return table

    sources = tuple(
        source if source.text is None else replace(source, path=beside(source.path.name))
        for source in study.data.sources
    )
    maps = tuple(
        each if each.text is None else replace(each, path=beside(f"fads-{at}.csv"))
        for at, each in enumerate(study.setup.fads.sources, 1)
    )
    tables = {source.path: source.text for source in sources if source.text is not None}
    tables |= {each.path: each.text for each in maps if each.text is not None}
    data, fads = replace(study.data, sources=sources), replace(study.setup.fads, sources=maps)
    study = replace(study.with_setup(data=data, fads=fads), fit=study.fit)
    return {**tables, path: format_study(study, path.parent)}


def format_study(study: Study, folder: Path) -> str:
    import tomli_w

    width, looks = len(str(int(study.regions.max()))), SavedLooks.of(study.looks, folder)
    in_files = set(np.union1d(study.data.releases.cohort, study.data.returns.cohort).tolist())
    saved = SavedStudy(
        format=FORMAT,
        name=study.name,
        start=study.setup.start,
        months_after_last_release=study.setup.follow,
        grid=study.grid,
        regions=tuple(" ".join([f"{region:{width}}" for region in row]) for row in study.regions[::-1].tolist()),
        parameters=study.parameters,
        description=looks.description,
        simulated=study.provenance.simulated,
        region_names=study.looks.region_names,
        closed_edges=study.setup.edges,
        options=study.options,
        estimated=study.estimated,
        unchosen=tuple(sorted(study.unchosen)),
        starting_values=dict(study.starting),
        bounds=study.bounds,
        data=tuple(
            SavedSource(_reference(s.path, folder), s.format, s.fleet or None, s.settings, s.grid)
            for s in study.data.sources
        ),
        fad_maps=tuple(SavedFads.of(each, _reference(each.path, folder)) for each in study.setup.fads.sources),
        fad_edits=study.setup.fads.edits,
        effort_months=study.setup.effort_months,
        scale_releases=study.setup.scale_releases,
        grouping=study.setup.grouping,
        group=study.setup.group,
        releases=tuple(SavedRelease(*release[:5], release.timing) for release in study.setup.releases),
        release_totals_known=study.provenance.own_totals_known,
        hypothetical_cohorts=tuple(sorted(study.setup.hypothetical)),
        withdrawn_cohorts=tuple(sorted(study.setup.withdrawn & in_files)),
        withdrawn_releases=tuple(
            SavedRelease(*each[:5]) for each in file_releases(study) if each.cohort in study.setup.withdrawn
        ),
        shifts=study.setup.shifts,
        applied_shifts=study.provenance.applied_shifts,
        **current_keys(study.setup.current, folder),
        overlays=looks.overlays,
        field_offsets=dict(study.setup.environment.offsets),
        environment=tuple(
            SavedField(each.name, _reference(s.path, folder), s.format, s.variable or None, s.grid)
            for each in study.setup.environment.fields
            if (s := each.source)
        ),
        overlay_grids=looks.overlay_grids,
        movie=looks.movie,
        fit=study.fit if study.fit and all(map(math.isfinite, study.fit[:3])) else None,
        control_flags=" ".join(map(str, study.provenance.flags)),
    )
    plain = {
        key: value for key, value in to_plain(SavedStudy, saved).items() if value not in ([], "", {}) or key == "name"
    }
    if not study.groups:
        del plain["parameters"]["groups"]
    return "# A tagview study. Paths are relative to this file.\n" + tomli_w.dumps(plain)


def _reference(path: Path, folder: Path) -> str:
    """How a file in `folder` refers to `path`, so that the two can be moved together."""
    path, examples = path.resolve(), tagview_resources.EXAMPLES.resolve()
    if path.parent == examples != folder.resolve():
        return BUNDLED + path.name
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def read_study(path: Path, progress: Progress = unwatched) -> Study:
    file = TomlFile(path)
    saved = file.read(SavedStudy, FORMAT, migrate)

    def locate(name: str, keys: Keys) -> Path:
        folder = tagview_resources.EXAMPLES if name.startswith(BUNDLED) else path.parent.resolve()
        found = find(name.removeprefix(BUNDLED), folder) if name and "\0" not in name else None
        if found is None:
            raise file.error(keys, f"the study refers to {name}, which is not there: put it back, or correct this path")
        return found.resolve()

    grid = saved.grid
    sources = [
        Source(locate(source.path, ("data", at)), source.format, source.fleet or "", source.settings, source.grid)
        for at, source in enumerate(saved.data)
    ]
    try:
        flags = tuple(map(int, saved.control_flags.split())) or NEW_STUDY
    except ValueError:
        raise file.error(("control_flags",), "the control flags must be whole numbers") from None
    data, regions = load_data(sources, grid, progress), _regions(file, saved)
    halves = [locate(name, (key,)) for key in ("current", "current_second") if (name := getattr(saved, key))]
    current = saved_current(halves, saved.current_choices, grid) if halves else None
    environment = Environment()
    for at, each in enumerate(saved.environment):
        origin = FieldSource(locate(each.path, ("environment", at)), each.format, each.variable or "", each.grid)
        environment = environment.with_field(load_field(each.name, origin, grid, saved.start))
    for name, offset in saved.field_offsets.items():
        environment = environment.with_offset(name, offset)
    maps = tuple(each.read(path.parent.resolve(), locate, at) for at, each in enumerate(saved.fad_maps))
    shown = SavedLooks(saved.description, saved.overlays, saved.overlay_grids, saved.movie)
    looks, on_looks = shown.read(path.parent, grid, file.error)
    looks = replace(looks, region_names=saved.region_names)
    notes = [note for read in (data, current, *maps) if read is not None for note in read.notes]
    with blaming(path):
        setup = Setup(
            grid=grid,
            regions=regions,
            start=saved.start,
            parameters=saved.parameters,
            follow=saved.months_after_last_release,
            edges=saved.closed_edges,
            options=saved.options,
            current=current,
            data=data,
            fads=FadMaps(maps, saved.fad_edits),
            releases=tuple(Release(**vars(release)) for release in saved.releases),
            withdrawn=frozenset(saved.withdrawn_cohorts),
            hypothetical=frozenset(saved.hypothetical_cohorts) & {release.cohort for release in saved.releases},
            shifts=saved.shifts,
            effort_months=saved.effort_months,
            scale_releases=saved.scale_releases,
            environment=environment,
            grouping=saved.grouping,
            group=saved.group or saved.parameters.reference_group,
        )
        provenance = Provenance(
            path=path,
            origin=f"the study file {path.name}",
            reading_notes=(*notes, *on_looks),
            simulated=saved.simulated,
            own_totals_known=saved.release_totals_known,
            applied_shifts=saved.applied_shifts,
            flags=flags,
        )
    study = Study(
        saved.name, setup, looks, provenance, saved.estimated, saved.bounds, unchosen=frozenset(saved.unchosen)
    )
    study = with_withdrawn_found(study, [Release(**vars(release)) for release in saved.withdrawn_releases])
    return replace(study, fit=saved.fit, starting=saved.starting_values)


def _regions(file: TomlFile, saved: SavedStudy) -> np.ndarray:
    grid, count = saved.grid, saved.parameters.region_count
    if len(saved.regions) != grid.rows:
        raise file.error(("regions",), f"the map has {len(saved.regions)} rows, but the grid has {grid.rows}")
    numbers = {str(region): region for region in range(count + 1)}
    regions = np.zeros(grid.shape, dtype=np.int16)
    for at, row in enumerate(saved.regions):
        cells = row.split()
        if len(cells) != grid.columns:
            raise file.error(
                ("regions", at), f"the row has {len(cells)} cells, but the grid has {grid.columns} columns"
            )
        if unknown := set(cells) - set(numbers):
            raise file.error(
                ("regions", at), f"region {min(unknown)} is on the map, but only 1 to {count} have parameters"
            )
        regions[-1 - at] = [numbers[cell] for cell in cells]
    return regions


def read_movie_settings(path: Path) -> MovieSettings:
    file = TomlFile(path)
    return _with_logo_found(file.read(SavedStudy, FORMAT, migrate).movie, path.parent, file.error).value


def _with_logo_found(movie: MovieSettings, folder: Path, blame: Blame) -> Noted[MovieSettings]:
    if not movie.logo:
        return Noted(movie)
    if "\0" in movie.logo:
        raise blame(("movie", "logo"), "the path of the logo holds a null character")
    logo = referred_to(movie.logo, folder)
    cause = f"the logo {movie.logo} is not there: put it back, choose another, or do without"
    return Noted(replace(movie, logo=str(logo)), () if logo.is_file() else (str(blame(("movie", "logo"), cause)),))


def referred_to(name: str, folder: Path) -> Path:
    """The file that a `_reference` leads to, or else where it should be."""
    folder = tagview_resources.EXAMPLES if name.startswith(BUNDLED) else folder.resolve()
    name = name.removeprefix(BUNDLED)
    found = find(name, folder)
    return found.resolve() if found else Path(os.path.normpath(folder / name))


def current_keys(current: Current | None, folder: Path) -> dict[str, Any]:
    """How a study file or a parameter file in `folder` keeps the current."""
    if current is None:
        return {}
    return {
        "current": _reference(current.path, folder),
        "current_second": current.second and _reference(current.second, folder),
        "current_choices": None if current.choices == CurrentChoices() else current.choices,
    }


def looks_as_json(looks: Looks, folder: Path) -> str:
    """Only what is not as usual, so it is empty for a study with no looks of its own."""
    plain, usual = (to_plain(SavedLooks, each) for each in (SavedLooks.of(looks, folder), SavedLooks()))
    plain["movie"] = {key: value for key, value in plain["movie"].items() if value != usual["movie"].get(key)}
    own = {key: value for key, value in plain.items() if value}
    return json.dumps(own, separators=(",", ":")) if own else ""


def looks_from_json(text: str, path: Path, grid: Grid) -> Noted[Looks]:
    """Of the parameter file at `path`."""
    try:
        migrate_movie(content := json.loads(text))
        saved: SavedLooks = from_plain(SavedLooks, content)
    except (ValueError, RecursionError) as error:
        note = f"{path}: its `looks_` comments are damaged, so it has no story, labels or overlays ({error})"
        return Noted(Looks(), (note,))
    return saved.read(path.parent, grid, lambda _, cause: FileError(path, None, cause))
