"""The open study: its edits, and the run that follows them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from tagsolver.domain.grid import Grid
from tagview.formats.io.atomic import guard
from tagview.gui.state.jobs import Jobs
from tagview.gui.state.playback import Playback
from tagview.results.run.results import Results
from tagview.study.edits.attachments import files_read
from tagview.study.edits.history import History
from tagview.study.edits.story import ASKED
from tagview.study.looks import CHART, COLOURING, MovieSettings
from tagview.study.study import Study, new_study


# Which file a study came from, and whether that has changed since.
class Origin(NamedTuple):
    """The file that a study came from, or was last saved as, and the `stamp_of` that it had then."""

    path: Path | None = None
    stamp: str = ""


def stamp_of(path: Path | None) -> str:
    """It changes when the file's content does. A file that is not there has ''."""
    import hashlib

    with suppress(OSError):
        return hashlib.sha256(path.read_bytes()).hexdigest() if path and path.suffix.lower() == ".toml" else ""
    return ""


Edit = Callable[[Study], Study]
OF_THE_WINDOW = (*COLOURING, *ASKED, "labels", "fish", "seed")
"""What the map takes from a study's movie settings. All the others are for exports alone."""


class Session(QObject):
    changed = Signal()  # the study, or whether it is saved
    opened = Signal()
    fit_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        grid = Grid(120, -25, 8, 5, 600, 600)
        self.history = History(new_study("No study", grid, np.zeros(grid.shape, dtype=np.bool_)))
        self.empty = True  # until a study is opened
        self.origin = Origin()
        self.unsaved_fit: Study | None = None  # a finished fit that is neither accepted nor saved
        self.jobs = Jobs(self)
        self.playback = Playback(self, self.jobs, Results(self.study))
        self.stop_guarding = guard(lambda: files_read(self.study) | self.playback.subject.files_read)

    @property
    def study(self) -> Study:
        return self.history.study

    @property
    def path(self) -> Path | None:
        return self.origin.path

    @property
    def stem(self) -> str:
        """What the study's files are called after."""
        from tagview.study.files.tagest import root_name

        return self.path.stem if self.path else root_name(self.study)

    @property
    def dark(self) -> bool:
        return self.playback.look.dark

    def hold_fit(self, fitted: Study | None) -> None:
        if fitted is not self.unsaved_fit:
            self.unsaved_fit = fitted
            self.fit_changed.emit()

    def open(self, study: Study, saved: bool = True) -> None:
        path = study.provenance.path
        self.history, self.origin, self.empty = History(study, saved), Origin(path, stamp_of(path)), False
        playback, kept = self.playback, {name: getattr(study.looks.movie, name) for name in OF_THE_WINDOW}
        look = MovieSettings(views=playback.views_of_one_run, dark=self.dark, **kept)
        look = replace(look, look="") if look.look == CHART else look
        playback.subject = replace(playback.subject, look=look, pinned=None)
        playback.show(Results(study), restart=True)
        self.opened.emit()
        self.changed.emit()

    def edit(self, label: str, edit: Edit, gesture: object = None) -> None:
        """Make one undoable change. It raises `InputError`, and changes nothing, if the result is impossible."""
        old = self.study
        new = edit(old)
        if new is old:
            return
        if new.fit is old.fit and new.fit and new.setup.real != old.setup.real:
            new = replace(new, fit=None)
        results = self._results_of(new)
        self.history.push(new, label, gesture)
        self._show(results)

    def amend(self, study: Study) -> None:
        """Replace the study with no step to undo, for a change that the user did not make."""
        self.history.amend(study)
        self._show(self._results_of(study))

    def keep_layers(self) -> None:
        """Put the layers and colours on show into the study. Choosing them is not an edit until it is saved."""
        saved = self.study.looks.movie
        movie = replace(saved, **{name: getattr(self.playback.look, name) for name in COLOURING})
        movie = replace(movie, look=CHART) if saved.look == CHART else movie  # which was chosen for its movies
        if movie != saved:
            self.edit("Keep the layers", lambda study: study.with_looks(movie=movie))

    def edit_in_background(
        self,
        label: str,
        edit: Edit,
        failed: Callable[[str], None] | None = None,
        then: Callable[[], None] = lambda: None,
    ) -> None:
        """Make an edit that reads files on a worker.

        If the study changes meanwhile, it is made again on the new one.
        """
        history, base = self.history, self.study

        def work(progress: Callable[[float], None]) -> Study:
            study = edit(base)
            _ = study.model
            progress(1.0)
            return study

        def done(study: Study) -> None:
            if self.study is base:
                self.edit(label, lambda _: study)
                then()
            elif self.history is history:
                self.edit_in_background(label, edit, failed, then)

        self.jobs.start(label, work, done, failed)

    def undo(self) -> None:
        self.history.undo()
        self._show(self._results_of(self.study))

    def redo(self) -> None:
        self.history.redo()
        self._show(self._results_of(self.study))

    def preview(self, study: Study | None) -> None:
        """Show the run of a study that is not, or not yet, the open one. None goes back."""
        self.playback.show(self._results_of(study or self.study))

    def mark_saved(self, path: Path) -> None:
        self.origin = Origin(path, stamp_of(path))
        self.history.mark_saved()
        self.changed.emit()

    def _results_of(self, study: Study) -> Results:
        shown = self.playback.results
        return shown.of_study(study) if study.setup == shown.study.setup else Results(study)

    def _show(self, results: Results) -> None:
        self.playback.show(results)
        self.changed.emit()
