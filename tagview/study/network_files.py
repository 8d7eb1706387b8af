"""The files of the inputs that a `#v25n` parameter file asks for: finding them, and copying them to go with one."""

from pathlib import Path

from tagsolver.movement.network import Network
from tagview.formats.errors import FileError, blaming
from tagview.formats.folders import above, find
from tagview.formats.tagest.network_inputs import FIELDS, INDEX_GRID, INDEX_TABLE
from tagview.formats.tagest.par_network import can_hold
from tagview.study.environment import FieldFormat
from tagview.study.field_edits import with_field
from tagview.study.field_sources import TAGEST_ENDINGS
from tagview.study.study import Study

TABLE_NAME = "soi.txt"


def _ending(field: str) -> str:
    return ".soi" if field == INDEX_GRID else f".{field}"


def _file_name(field: str, root: str) -> str:
    return TABLE_NAME if field == INDEX_TABLE else root + _ending(field)


def _folders(name: str, folder: Path) -> tuple[Path, Path]:
    """Where the input of a parameter file in `folder` is looked for. The last is where tagest has it."""
    return folder, above(above(above(folder.resolve()))) / "data" if name == TABLE_NAME else above(folder)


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
            stem, own = source.path.stem, source.path.parent
            files = {root + end: find(stem + end, own) or own / (stem + end) for end in (".wsw", ".wne")}
        contents = {name: _bytes(path) for name, path in files.items()}
        found = {name: find(name, *_folders(name, folder)) for name in files}
        if any(path is None or _bytes(path) != contents[name] for name, path in found.items()):
            copies |= {find(name, folder) or folder / name: content for name, content in contents.items()}
    return copies


def displaces_inputs(study: Study, folder: Path, root: str) -> bool:
    """Whether the `input_copies` would replace or hide files that other parameter files there may use."""
    return any(find(path.name, *_folders(path.name, folder)) for path in input_copies(study, folder, root))


def _bytes(path: Path) -> bytes:
    with blaming(path):
        return path.read_bytes()
