"""Giving the study data, overlays, a mask or a current."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tagview.formats.atomic import write_texts
from tagview.formats.folders import fit_number
from tagview.formats.tagest.masks import format_mask_csv, read_mask_csv
from tagview.study.attachments import load_current, load_overlay
from tagview.study.mask_edits import with_regions
from tagview.study.sources import DATA_ENDINGS
from tagview.study.study import Study

if TYPE_CHECKING:
    from tagview.gui.window import MainWindow

OVERLAYS = (".eez", ".cst", ".gmt", ".shp", ".geojson", ".json")


def _is_overlay(path: Path) -> bool:
    return path.suffix.lower() in OVERLAYS or path.name.lower() == "eez.dat"


class DataFiles:
    def __init__(self, main: "MainWindow") -> None:
        self.main, self.session = main, main.session

    def drop(self, names: Sequence[str]) -> None:
        """Do with dropped files whatever their names suggest."""
        paths = list(map(Path, names))
        studies = [
            path
            for path in paths
            if path.is_dir() or path.suffix.lower() in (".toml", ".par", ".prn") or fit_number(path) is not None
        ]
        currents = [path for path in paths if path.suffix.lower() == ".nc"]
        if studies:
            self.main.files.open(str(studies[0]))
            if len(paths) > 1:
                self.main.tell(f"Opened only {studies[0].name}, of the {len(paths)} files that were dropped.")
        elif self.session.empty and (currents or any(map(_is_overlay, paths))):
            self.main.complain("A current or an overlay needs a study. Drop the data first, or open a study.")
        else:
            for path in currents:
                self.add_current(path)
            self.import_data([path for path in paths if path not in currents])

    def import_data(self, paths: Sequence[Path] | None = None) -> None:
        """The files start a new study, unless one of the user's own is open."""
        session = self.session
        self.add_data(paths, new=session.empty or (session.path is None and not session.history.modified))

    def add_data(self, paths: Sequence[Path] | None = None, new: bool = False) -> None:
        from tagview.gui.files.importer import Importer

        kinds = f"Data ({' '.join(f'*{ending} *{ending.upper()}' for ending in DATA_ENDINGS)})"
        chosen = self.main.chooser.files("Import effort, releases or returns", kinds) if paths is None else paths
        overlays = [path for path in chosen if _is_overlay(path) and not self.session.empty]
        self.add_overlay(overlays)
        if data := [path for path in chosen if path not in overlays]:
            Importer(self.main, data, new and not overlays)

    def add_overlay(self, paths: Sequence[Path] | None = None) -> None:
        kinds = f"Overlays ({' '.join('*' + ending for ending in (*OVERLAYS, '.dat', '.txt'))})"
        chosen = self.main.chooser.files("Add zones or outlines", kinds) if paths is None else paths

        def edit(study: Study) -> Study:
            notes: list[str] = []
            overlays = (*study.looks.overlays, *(load_overlay(path.resolve(), study.grid, notes) for path in chosen))
            return study.with_looks(overlays=overlays).with_notes(notes)

        if chosen:
            self.session.edit_in_background("Add an overlay", edit)

    def add_current(self, path: Path | None = None) -> None:
        if chosen := path or self.main.chooser.file("Add a background current", "NetCDF (*.nc *.nc4 *.cdf)"):

            def edit(study: Study) -> Study:
                notes: list[str] = []
                return study.with_setup(current=load_current(chosen.resolve(), study.grid, notes)).with_notes(notes)

            self.session.edit_in_background("Add a current", edit)

    def remove_current(self) -> None:
        self.session.edit("Remove the current", lambda study: study.with_setup(current=None))

    def import_mask(self) -> None:
        if path := self.main.chooser.file("Import a land mask", "Masks (*.csv *.xlsx)"):

            def edit(study: Study) -> Study:
                notes: list[str] = []
                return with_regions(study, read_mask_csv(path, study.grid, notes)).with_notes(notes)

            self.session.edit_in_background("Import a mask", edit)

    def export_mask(self) -> None:
        study = self.session.study
        if path := self.main.chooser.target("Export the land mask", self.main.files.stem + "-mask", "CSV (*.csv)"):
            self.main.exports.write(lambda _: write_texts({path: format_mask_csv(study.grid, study.regions)}), path)
