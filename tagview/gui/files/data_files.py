"""Giving the study data, overlays, a mask or a current."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from tagsolver.errors import Progress
from tagview.formats.atomic import write_texts
from tagview.formats.folders import fit_number
from tagview.formats.masks import format_mask_csv, read_mask_csv
from tagview.formats.table import Table, read_table
from tagview.study.attachments import load_current, load_overlay
from tagview.study.building import source_of, with_sources
from tagview.study.data import Format, Source
from tagview.study.mask_edits import with_regions
from tagview.study.study import Study

if TYPE_CHECKING:
    from tagview.gui.window import MainWindow

OVERLAYS = (".eez", ".cst", ".gmt", ".shp", ".geojson", ".json")


def _noted(study: Study, notes: list[str]) -> Study:
    return replace(study, reading_notes=(*study.reading_notes, *notes))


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
        if studies or self.session.empty:
            self.main.files.open(str((studies or paths)[0]))
            if len(paths) > 1:
                self.main.tell(
                    f"Opened only {(studies or paths)[0].name}, of the {len(paths)} files that were dropped."
                )
            return
        currents = [path for path in paths if path.suffix.lower() == ".nc"]
        for path in currents:
            self.add_current(path)
        self.add_data([path for path in paths if path not in currents])

    def add_data(self, paths: Sequence[Path] | None = None) -> None:
        kinds = "Data (*.dat *.DAT *.csv *.tsv *.txt *.xlsx *.ifr *.tag)"
        chosen = self.main.chooser.files("Add effort, releases or returns", kinds) if paths is None else paths
        overlays = [path for path in chosen if path.suffix.lower() in OVERLAYS or path.name.lower() == "eez.dat"]
        self.add_overlay(overlays)
        chosen = [path for path in chosen if path not in overlays]

        def look(progress: Progress) -> list[tuple[Source, Table | None]]:
            return [
                (source, read_table(source.path, []) if source.format is Format.TABLE else None)
                for source in map(source_of, chosen)
            ]

        if chosen:
            self.session.jobs.start("Reading", look, lambda found: self._confirm(found, []))

    def _confirm(self, waiting: list[tuple[Source, Table | None]], ready: list[Source]) -> None:
        """Ask about each table in turn. The files are then added together, as one step."""
        from tagview.gui.dialogs.import_table import ImportDialog

        while waiting and waiting[0][1] is None:
            ready.append(waiting.pop(0)[0])
        if waiting:
            source, table = waiting.pop(0)
            assert table is not None
            dialog = ImportDialog(self.main, table)
            dialog.accepted.connect(lambda: ready.append(replace(source, settings=dialog.settings)))
            dialog.finished.connect(lambda: self._confirm(waiting, ready))
            dialog.open()
        elif ready:
            self.session.edit_in_background(
                "Add data", lambda study: with_sources(study, [*study.data.sources, *ready]), then=self._show_data
            )

    def _show_data(self) -> None:
        """With effort but no tags, density would be an empty map."""
        model, playback = self.session.study.model, self.main.playback
        if playback.look.views in (("density",), ("effort",)):
            playback.set_look(views=("effort" if len(model.effort) and not len(model.releases) else "density",))

    def add_overlay(self, paths: Sequence[Path] | None = None) -> None:
        kinds = f"Overlays ({' '.join('*' + ending for ending in (*OVERLAYS, '.dat', '.txt'))})"
        chosen = self.main.chooser.files("Add zones or outlines", kinds) if paths is None else paths

        def edit(study: Study) -> Study:
            notes: list[str] = []
            overlays = (*study.overlays, *(load_overlay(path.resolve(), study.grid, notes) for path in chosen))
            return _noted(replace(study, overlays=overlays), notes)

        if chosen:
            self.session.edit_in_background("Add an overlay", edit)

    def add_current(self, path: Path | None = None) -> None:
        if chosen := path or self.main.chooser.file("Add a background current", "NetCDF (*.nc *.nc4 *.cdf)"):

            def edit(study: Study) -> Study:
                notes: list[str] = []
                return _noted(replace(study, current=load_current(chosen.resolve(), study.grid, notes)), notes)

            self.session.edit_in_background("Add a current", edit)

    def remove_current(self) -> None:
        self.session.edit("Remove the current", lambda study: replace(study, current=None))

    def import_mask(self) -> None:
        if path := self.main.chooser.file("Import a land mask", "Masks (*.csv *.xlsx)"):

            def edit(study: Study) -> Study:
                notes: list[str] = []
                return _noted(with_regions(study, read_mask_csv(path, study.grid, notes)), notes)

            self.session.edit_in_background("Import a mask", edit)

    def export_mask(self) -> None:
        study = self.session.study
        if path := self.main.chooser.target("Export the land mask", self.main.files.stem + "-mask", "CSV (*.csv)"):
            self.main.exports.write(lambda _: write_texts({path: format_mask_csv(study.grid, study.regions)}), path)
