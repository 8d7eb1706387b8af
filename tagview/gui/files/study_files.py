"""Opening a study, a second to compare it with, or whatever is dropped."""

from collections.abc import Callable, Sequence
from pathlib import Path

from tagsolver.errors import Progress
from tagview.formats.folders import fit_number
from tagview.gui.chooser import Chooser
from tagview.gui.files.data_files import DataFiles, is_overlay
from tagview.gui.files.saving import Saving
from tagview.gui.jobs import Job
from tagview.gui.messages import Messages
from tagview.gui.session import Session
from tagview.results.run import Results
from tagview.study.names import EXAMPLE, STUDY_SUFFIX
from tagview.study.sources import DATA_ENDINGS
from tagview.study.study import Study

STUDIES = "Studies (*.toml *.par *.prn *.p??? *.PAR *.PRN *.P???)"  # Windows knows only * and ? as wildcards


def _opening(name: str, progress: Progress) -> Study:
    from tagview.study.opening import open_watched

    study = open_watched(name, progress)
    progress(1.0)
    return study


class StudyFiles:
    """`ended` follows each attempt to open one, whatever came of it."""

    def __init__(
        self,
        session: Session,
        chooser: Chooser,
        messages: Messages,
        saving: Saving,
        data: DataFiles,
        ended: Callable[[], None],
    ) -> None:
        self.session, self.chooser, self.messages = session, chooser, messages
        self.saving, self.data, self.ended = saving, data, ended
        self._job: Job | None = None
        session.opened.connect(messages.withdraw)

    def may_close(self) -> bool:
        running = self.session.jobs.running
        busy = [job.label for job in running if job.cancellable and not job.cancelled and job is not self._job]
        if busy and not self.chooser.confirm(f"{busy[0]} is not finished. Quit anyway?"):
            return False
        return self.saving.may_leave()

    def drop(self, names: Sequence[str]) -> None:
        """Do with dropped files whatever their names suggest."""
        from tagview.study.field_sources import FIELD_ENDINGS

        paths = list(map(Path, names))
        studies = [
            path
            for path in paths
            if path.is_dir() or path.suffix.lower() in (".toml", ".par", ".prn") or fit_number(path) is not None
        ]
        gridded = [path for path in paths if path.suffix.lower() in FIELD_ENDINGS and path.suffix.lower() != ".fad"]
        if studies:
            self.open(str(studies[0]))
            if len(paths) > 1:
                self.messages.tell(f"Opened only {studies[0].name}, of the {len(paths)} files that were dropped.")
        elif self.session.empty and (gridded or any(map(is_overlay, paths))):
            self.messages.complain(
                "A current, a field or an overlay needs a study. Drop the data first, or open a study."
            )
        else:
            if gridded:
                self.data.add_gridded(gridded)
            self.data.import_data([path for path in paths if path not in gridded])

    def choose(self) -> None:
        if path := self.chooser.file("Open a study", STUDIES):
            self.open(str(path))

    def choose_folder(self) -> None:
        if path := self.chooser.folder("Open a domain or fit folder"):
            self.open(str(path))

    def open(self, name: str) -> None:
        """The open study stays until the new one has been read. A data file starts a new study."""
        if Path(name).suffix.lower() in DATA_ENDINGS and Path(name).is_file():
            self.ended()
            self.data.add_data([Path(name)], new=True)
            return

        def done(study: Study) -> None:
            if self._job is job and self.saving.may_leave():
                self.session.open(study)
                if not name.startswith(EXAMPLE):
                    path = study.provenance.path  # a folder's study may be in a folder further in
                    opened = path.parent if path and Path(name).is_dir() else Path(name)
                    self.chooser.remember_study(opened)
                    self._mention(opened, study)

        if self._job:
            self._job.cancel()
        job = self._job = self.session.jobs.start(
            "Opening", lambda progress: _opening(name, progress), done, ended=self.ended
        )

    def _mention(self, opened: Path, study: Study) -> None:
        """What may make this the wrong thing to have opened. The Study panel has it too, but at its foot.

        A folder opens as its tagest files, which lack the edits that were saved in a study file beside them.
        """
        from tagview.study.fit_state import fit_notes

        notes, offers = fit_notes(study), []
        saved = sorted(opened.glob(f"[!.]*{STUDY_SUFFIX}"))
        if saved and study.provenance.path not in saved:
            notes.append("This shows the folder's tagest files. Edits that you saved are in its study file.")
            offers.append((f"Open {saved[0].name}", "Open the study file instead", lambda: self.open(str(saved[0]))))
        if notes and not self.messages.offer.text:
            self.messages.inform("\n".join(notes), *offers)

    def pin(self, results: Results | None = None) -> None:
        playback = self.session.playback
        playback.pin(results or playback.results)
        playback.set_look(views=("difference", "density", "pinned"))
        self.messages.tell("The second run is pinned. Edit the study, and the difference follows.")

    def choose_second(self) -> None:
        if path := self.chooser.file("Open a second fit or study", STUDIES):
            self.session.jobs.start("Opening", lambda progress: Results(_opening(str(path), progress)), self.pin)
