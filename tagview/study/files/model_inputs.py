"""The files of FAD maps and of a network's inputs: finding them, and keeping them with a study."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tagsolver.domain.grid import Grid
from tagsolver.domain.months import Month
from tagsolver.errors import InputError
from tagsolver.movement.network import Network
from tagview.formats.io.atomic import make_folder, noting
from tagview.formats.io.errors import FileError, Noted, blaming
from tagview.formats.io.reading import above, find
from tagview.formats.io.typed_toml import Keys
from tagview.formats.tables.settings import ImportSettings
from tagview.formats.tagest.fads import FOLDER, format_map, map_files, map_name, maps_folder
from tagview.formats.tagest.network import FIELDS, INDEX_GRID, INDEX_TABLE, can_hold
from tagview.study.data.sources import Format, Source
from tagview.study.edits.attachments import with_field
from tagview.study.environment import TAGEST_ENDINGS, FieldFormat, monsoon_files
from tagview.study.fads import FadMaps, FadSource, read_folder, read_positions
from tagview.study.study import Study

TABLE_NAME = "soi.txt"


@dataclass(frozen=True)
class SavedFads:
    """A table with its `settings`, or a folder of maps with their `grid` and their first and last `months`."""

    path: str
    settings: ImportSettings | None = None
    grid: Grid | None = None
    months: tuple[Month, Month] | None = None

    def __post_init__(self) -> None:
        if self.settings is None and not (self.grid and self.months and self.months[0] <= self.months[1]):
            raise InputError("a table needs its settings, and a folder of maps its grid and its first and last months")

    @classmethod
    def of(cls, source: FadSource, path: str) -> "SavedFads":
        return cls(path, source.settings, source.grid, (source.months[0], source.months[-1]) if source.grid else None)

    def read(self, folder: Path, locate: Callable[[str, Keys], Path], at: int) -> FadSource:
        if self.settings is None and self.grid and self.months:
            return read_folder(folder / self.path, self.grid, range(self.months[0], self.months[1] + 1))
        return read_positions(Source(locate(self.path, ("fad_maps", at)), Format.TABLE, settings=self.settings))


def with_maps_beside(study: Study, par: Path) -> Study:
    """If its parameters need FADs. The maps are in the folder above the parameter file's, or else in its own."""
    if study.parameters.fads is None:
        return study
    source = read_folder(_folder_for(par), study.grid, study.real.prepared.months)
    return study.with_setup(fads=FadMaps((source,))).with_later_notes(*source.notes)


def _folder_for(par: Path) -> Path:
    folders = _own_folder(par), maps_folder(above(par.parent)), maps_folder(par.parent)
    return next((folder for folder in folders if folder.is_dir()), folders[1])


def _own_folder(par: Path) -> Path:
    """For maps that differ from those which the other files round it share."""
    return par.with_name(f"{par.stem}-{par.suffix[1:]}-{FOLDER}")


def maps_can_hold(study: Study) -> bool:
    """They have whole numbers, and no record of the closed FADs, which still set the scales of a run."""
    maps = study.setup.fads
    return study.parameters.fads is None or (maps.unclosed == maps and not _has_fractions(study))


def _has_fractions(study: Study) -> bool:
    return bool((study.setup.fads.counts(study.grid, study.regions, study.prepared.months).values % 1).any())


def maps_for(study: Study, par: Path) -> Noted[dict[Path, str]]:
    """What must be written for this parameter file to open with the study's FADs. Shared maps are never replaced."""
    if study.parameters.fads is None or _holds(found := _folder_for(par), study):
        return Noted({})
    folder = _own_folder(par) if found.is_dir() else maps_folder(par.parent)
    note = f"{found} has other FADs, and was left alone. Those of {par.name} are in {folder}."
    notes = (note,) if found.is_dir() and found != folder else ()
    return Noted(_map_texts(study, folder), notes)


def _holds(folder: Path, study: Study) -> bool:
    """Whether its maps give the study's FADs."""
    where = study.grid, study.regions, study.real.prepared.months
    with suppress(InputError), noting():  # to look at these maps does not make them the study's
        theirs = FadMaps((read_folder(folder, study.grid, where[2]),))
        return np.array_equal(theirs.counts(*where).values, np.rint(study.setup.fads.counts(*where).values))
    return False


def _map_texts(study: Study, folder: Path) -> dict[Path, str]:
    months, there = study.prepared.months, map_files(folder)
    counts = study.setup.fads.counts(study.grid, study.regions, months)
    make_folder(folder)
    return {
        there.get(month, folder / map_name(month)): format_map(counts.during(month), study.grid) for month in months
    }


def maps_for_originals(study: Study, fit: Path) -> Noted[dict[Path, str]]:
    """For the originals, when they are run in the folder `fit`."""
    maps = study.setup.fads
    if study.parameters.fads is None:
        return Noted({}, ("The FADs were not written, since the study's fish do not answer to them.",) if maps else ())
    texts, notes = _map_texts(study, folder := maps_folder(fit.parent)), []
    with blaming(folder):
        changed = sum(path.is_file() and path.read_bytes() != text.encode() for path, text in texts.items())
    if changed:
        notes.append(f"In {folder}, {changed:,} of the maps had other FADs. Each is kept as .bak.")
    if _has_fractions(study):
        notes.append("FAD maps hold whole numbers, so the counts were rounded.")
    if maps.unclosed != maps:
        notes.append(
            "The written FAD maps lack the closed FADs, so a run from them takes its steepest slope and Gmax from "
            "those that are left. Its numbers can differ from this study's. A study file keeps the closures."
        )
    return Noted(texts, tuple(notes))


def with_inputs_beside(study: Study, par: Path) -> Study:
    """With the fields that the network of this parameter file needs."""
    for (switch, _), field in FIELDS.items():
        if field in study.parameters.covariates:
            name = _file_name(field, par.stem)
            own, usual = _folders(name, par.parent)
            if (path := find(name, own, usual)) is None:
                cause = f"switch {switch} of the network needs {name}, which is neither in {usual} nor beside this file"
                raise FileError(par, None, cause)
            study = with_field(study, field, path)
    return study


def _file_name(field: str, root: str) -> str:
    return TABLE_NAME if field == INDEX_TABLE else root + _ending(field)


def _ending(field: str) -> str:
    return ".soi" if field == INDEX_GRID else f".{field}"


def _folders(name: str, folder: Path) -> tuple[Path, Path]:
    """Where the input of a parameter file in `folder` is looked for. The last is where tagest has it."""
    return folder, above(above(above(folder.resolve()))) / "data" if name == TABLE_NAME else above(folder)


def par_holds_network(study: Study) -> bool:
    """Whether a parameter file can describe the network, and its fields are in the files that tagest reads."""
    if not (isinstance(network := study.parameters.movement, Network) and can_hold(network)):
        return False
    for name in study.parameters.covariates:
        source = study.setup.environmental(name).source
        wanted = FieldFormat.SOI_TABLE if name == INDEX_TABLE else TAGEST_ENDINGS[_ending(name)]
        if source is None or source.format is not wanted or source.grid:
            return False
    return True


def input_copies(study: Study, folder: Path, root: str) -> dict[Path, bytes]:
    """The files to write so that ROOT.par in `folder` finds the inputs of a network that it can hold."""
    copies: dict[Path, bytes] = {}
    for field in study.parameters.covariates:
        source = study.setup.environmental(field).source
        if source is None:
            continue
        files = {_file_name(field, root): source.path}
        if source.format is FieldFormat.MONSOONS:
            files = {root + ending: path for ending, path in monsoon_files(source.path).items()}
        contents = {name: _bytes(path) for name, path in files.items()}
        found = {name: find(name, *_folders(name, folder)) for name in files}
        if any(path is None or _bytes(path) != contents[name] for name, path in found.items()):
            copies |= {find(name, folder) or folder / name: content for name, content in contents.items()}
    return copies


def _bytes(path: Path) -> bytes:
    with blaming(path):
        return path.read_bytes()


def displaces_inputs(study: Study, folder: Path, root: str) -> bool:
    """Whether the `input_copies` would replace or hide files that other parameter files there may use."""
    return any(find(path.name, *_folders(path.name, folder)) for path in input_copies(study, folder, root))
