"""Every file that a study reads."""

from pathlib import Path

from tagview.formats.folders import find
from tagview.formats.tagest.fad_maps import map_name
from tagview.study.environment import FieldFormat
from tagview.study.study import Study

SHAPEFILE = (".shx", ".dbf", ".prj", ".cpg")
MONSOONS = (".wsw", ".wne")


def _with_companions(path: Path, endings: tuple[str, ...]) -> list[Path]:
    return [path, *filter(None, (find(path.stem + ending, path.parent) for ending in endings))]


def overlay_files(path: Path) -> list[Path]:
    return _with_companions(path, SHAPEFILE if path.suffix.lower() == ".shp" else ())


def files_referred_to(study: Study) -> set[Path]:
    """Its data, FADs, current, fields, overlays and logo."""
    setup, looks = study.setup, study.looks
    files = {source.path for source in study.data.sources if source.text is None}
    for fads in setup.fads.sources:
        if fads.grid:
            files.update(fads.path / map_name(month) for month in fads.months)
        elif fads.text is None:
            files.add(fads.path)
    for source in filter(None, (field.source for field in setup.environment.fields)):
        files.update(_with_companions(source.path, MONSOONS if source.format is FieldFormat.MONSOONS else ()))
    files.update(file for overlay in looks.overlays for file in overlay_files(overlay.path))
    if setup.current:
        files.update(setup.current.paths)
    if looks.movie.logo:
        files.add(Path(looks.movie.logo))
    return files


def files_read(*studies: Study) -> set[Path]:
    """Those that they refer to now, and all that were read to open them."""
    return {file for study in studies for file in (*files_referred_to(study), *study.provenance.files)}
