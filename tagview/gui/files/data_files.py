"""Giving the study data, overlays, a mask, a current or an environmental field."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tagview.formats.tagest.maps import read_mask_csv
from tagview.gui.state.session import Session
from tagview.gui.widgets.messages import Chooser
from tagview.study.data.sources import DATA_ENDINGS
from tagview.study.edits.mask import with_regions
from tagview.study.study import Study

OVERLAYS = (".eez", ".cst", ".gmt", ".shp", ".geojson", ".json", ".gpkg", ".kml", ".kmz")


def is_overlay(path: Path) -> bool:
    return path.suffix.lower() in OVERLAYS or path.name.lower() == "eez.dat"


def is_gridded(path: Path) -> bool:
    from tagview.study.environment import FIELD_ENDINGS

    return path.suffix.lower() in FIELD_ENDINGS and path.suffix.lower() != ".fad"


class DataFiles:
    """`start` opens a new study, and says whether the user let it."""

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        chooser: Chooser,
        start: Callable[[Study], bool],
        complain: Callable[[str], None],
    ) -> None:
        self.parent, self.session, self.chooser, self.start = parent, session, chooser, start
        self.complain = complain

    def import_data(self, paths: Sequence[Path] | None = None) -> None:
        """The files start a new study, unless one of the user's own is open in the same sea."""
        session = self.session
        self.add_data(paths, new=session.empty or (session.path is None and not session.history.modified) or None)

    def add_data(self, paths: Sequence[Path] | None = None, new: bool | None = False) -> None:
        """Any overlays and gridded files among them go to whichever study gets the data."""
        from tagview.gui.files.importer import Importer

        kinds = f"Data ({' '.join(f'*{ending} *{ending.upper()}' for ending in DATA_ENDINGS)})"
        chosen = self.chooser.files("Import effort, releases or returns", kinds) if paths is None else paths
        overlays, gridded = list(filter(is_overlay, chosen)), list(filter(is_gridded, chosen))

        def attach() -> None:
            if gridded:
                self.add_gridded(gridded)
            self.add_overlay(overlays)

        if data := [path for path in chosen if path not in overlays + gridded]:
            self.chooser.remember(data[0])
            Importer(self.parent, self.session, self.start, data, new, attach)
        elif not self.session.empty:
            attach()
        elif chosen:
            self.complain("A current, a field or an overlay needs a study. Drop the data first, or open a study.")

    def add_overlay(self, paths: Sequence[Path] | None = None) -> None:
        from tagview.study.edits.attachments import load_overlay

        kinds = f"Overlays ({' '.join('*' + ending for ending in (*OVERLAYS, '.dat', '.txt'))})"
        chosen = self.chooser.files("Add zones or outlines", kinds) if paths is None else paths

        def edit(study: Study) -> Study:
            added = [load_overlay(path.resolve(), study.grid) for path in chosen]
            notes = [note for overlay in added for note in overlay.notes]
            return study.with_looks(overlays=(*study.looks.overlays, *added)).with_notes(notes)

        if chosen:
            self.session.edit_in_background("Add an overlay", edit)

    def add_current(self) -> None:
        from tagview.gui.dialogs.gridded import KINDS

        if chosen := self.chooser.files("Add a background current, from one file or two", KINDS):
            self._ask_about_current(chosen)

    def _ask_about_current(self, paths: Sequence[Path], refusal: str = "") -> None:
        from tagview.gui.dialogs.gridded import CurrentDialog

        CurrentDialog(self.parent, self.session, self.chooser, paths, refusal).show()

    def add_field(self, path: Path | None = None) -> None:
        from tagview.gui.dialogs.gridded import FieldDialog
        from tagview.study.environment import FIELD_ENDINGS, variables_of

        kinds = f"Fields ({' '.join('*' + ending for ending in FIELD_ENDINGS)})"
        if chosen := path or self.chooser.file("Add an environmental field", kinds):
            self.session.jobs.start(
                "Reading the file",
                lambda _: variables_of(chosen),
                lambda variables: FieldDialog(self.parent, self.session, chosen, variables).show(),
            )

    def add_gridded(self, paths: Sequence[Path]) -> None:
        """Add gridded files to the study, as its current if they hold one and otherwise as fields.

        It asks only if it must.
        """
        from tagview.formats.current_options import CurrentChoices
        from tagview.formats.gridded.currents import currents_among
        from tagview.study.edits.attachments import with_current
        from tagview.study.environment import NETCDF_ENDINGS

        def add(currents: list[Path]) -> None:
            if currents:
                self.session.edit_in_background(
                    "Add a current",
                    lambda study: with_current(study, currents, CurrentChoices()),
                    lambda refusal: self._ask_about_current(currents, refusal),
                )
            for path in paths:
                if path not in currents:
                    self.add_field(path)

        possible = [path for path in paths if path.suffix.lower() in (*NETCDF_ENDINGS, ".dym")]
        self.session.jobs.start("Reading the file", lambda _: currents_among(possible), add)

    def remove_current(self) -> None:
        self.session.edit("Remove the current", lambda study: study.with_setup(current=None))

    def import_mask(self) -> None:
        if path := self.chooser.file("Import a land mask", "Masks (*.csv *.xlsx)"):

            def edit(study: Study) -> Study:
                regions, notes = read_mask_csv(path, study.grid)
                return with_regions(study, regions).with_notes(notes)

            self.session.edit_in_background("Import a mask", edit)
