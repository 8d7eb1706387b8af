"""Finding a study's FAD maps, and keeping them in its files."""

from pathlib import Path

from tagview.formats.folders import above
from tagview.formats.tagest.fad_maps import maps_folder
from tagview.study.fad_maps import FadMaps, read_folder
from tagview.study.study import Study


def with_maps_beside(study: Study, par: Path, notes: list[str]) -> Study:
    """If its parameters need FADs. The maps are in the folder above the parameter file's, or else in its own."""
    if study.parameters.fads is None:
        return study
    folders = maps_folder(above(par.parent)), maps_folder(par.parent)
    folder = next((folder for folder in folders if folder.is_dir()), folders[0])
    source = read_folder(folder, study.grid, study.setup.real.prepared().months, notes)
    return study.with_setup(fads=FadMaps((source,)))
