"""Opening and saving a study, and asking before unsaved work is given up."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from tagsolver.errors import InputError, Progress
from tagview.formats.tagest.file_names import fit_number
from tagview.gui.files.data_files import DataFiles
from tagview.gui.state.jobs import Job
from tagview.gui.state.session import Session, stamp_of
from tagview.gui.widgets.basic import Offer
from tagview.gui.widgets.messages import Button, Chooser, Messages
from tagview.results.run.results import Results
from tagview.study.data.sources import DATA_ENDINGS
from tagview.study.script_values import EXAMPLE, STUDY_SUFFIX
from tagview.study.study import Study


# Saving the study, and asking before unsaved work is given up.
class Saving:
    """`started` follows the opening of a study that has just been made."""

    def __init__(self, session: Session, chooser: Chooser, messages: Messages, started: Callable[[], object]) -> None:
        self.session, self.chooser, self.messages, self.started = session, chooser, messages, started

    def may_leave(self) -> bool:
        """Whether the open study may be given up, after asking if it has unsaved changes or an unsaved fit."""
        question = "The last fit has been neither accepted nor saved. Give it up?"
        if self.session.unsaved_fit and not self.chooser.confirm(question):
            return False
        if not self.session.history.modified:
            return True
        question = f"Save the changes to {self.session.study.name}?"
        answer = self.chooser.ask(question, Button.Save | Button.Discard | Button.Cancel)
        return self.save() if answer == Button.Save else answer == Button.Discard

    def start(self, study: Study) -> bool:
        """Open a study that has no file yet, if the open one may be left."""
        if allowed := self.may_leave():
            self.session.open(study, saved=False)
            self.started()
        return allowed

    def save(self) -> bool:
        path, stamp = self.session.origin
        if not path or path.suffix.lower() != STUDY_SUFFIX:
            return self.save_as()
        if stamp_of(path) in (stamp, ""):
            return self._save(path)
        question = (
            f"{path.name} has changed on disk since you opened or saved it, perhaps in another window. Replace those "
            "changes with yours? Choose No to save under another name."
        )
        answer = self.chooser.ask(question, Button.Yes | Button.No | Button.Cancel)
        return self._save(path) if answer == Button.Yes else answer == Button.No and self.save_as()

    def save_as(self) -> bool:
        path = self.chooser.target("Save the study", self.session.stem, f"tagview study (*{STUDY_SUFFIX})")
        return path is not None and self._save(path)

    def _save(self, path: Path) -> bool:
        from tagview.study.files.study_file import save_study

        self.session.keep_layers()
        try:
            save_study(self.session.study, path)
        except InputError as error:
            self.messages.complain(f"The study was not saved, and is still open. Try Save as. {error}")
            return False
        self.messages.banner.clear()
        self.session.mark_saved(path)
        self.chooser.remember_study(path)
        self.messages.tell(f"Saved {path}")
        return True

    def save_tagest(self) -> None:
        from tagview.study.files.tagest import Written, write_tagest_files

        study = self.session.study
        if path := self.chooser.target(
            "Write .par, .prn, .pos, .ifr and .tag", self.session.stem, "Parameter file (*.par)"
        ):

            def done(written: Written) -> None:
                text = "\n".join(
                    [f"Wrote {path.name} and its data files. Replaced files are kept as .bak.", *written.notes]
                )
                whole = partial(self.messages.inform, "\n".join([text, *written.cautions]))
                self.messages.inform(text, ("More", "Show the original programs' lesser faults too", whole))

            self.session.jobs.start("Writing", lambda _: write_tagest_files(study, path.parent, path.stem), done)


STUDIES = "Studies (*.toml *.par *.prn *.p??? *.PAR *.PRN *.P???)"  # Windows knows only * and ? as wildcards


def _opening(name: str, progress: Progress) -> Study:
    from tagview.study.files.opening import open_watched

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
        paths = list(map(Path, names))
        studies = [
            path
            for path in paths
            if path.is_dir() or path.suffix.lower() in (".toml", ".par", ".prn") or fit_number(path) is not None
        ]
        if studies:
            self.open(str(studies[0]))
            if len(paths) > 1:
                self.messages.tell(f"Opened only {studies[0].name}, of the {len(paths)} files that were dropped.")
        else:
            self.data.import_data(paths)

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
        from tagview.study.files.opening import fit_folders
        from tagview.study.files.saved_fits import fit_notes

        notes, offers = fit_notes(study), list[Offer]()
        if study.fit is None and (inside := fit_folders(opened)):
            notes.append("This is not a fit, but there are fits further in the folder.")
            offers += [
                (f"Open {name}", "Open its latest fit", partial(self.open, str(opened / name))) for name in inside[:3]
            ]
        saved = sorted(opened.glob(f"[!.]*{STUDY_SUFFIX}"))
        if saved and study.provenance.path not in saved:
            notes.append("This shows the folder's tagest files. Edits that you saved are in its study file.")
            offers.append((f"Open {saved[0].name}", "Open the study file instead", lambda: self.open(str(saved[0]))))
        if notes and not self.messages.offer.text:
            self.messages.inform("\n".join(notes), *offers)

    def pin(self, results: Results | None = None) -> None:
        playback = self.session.playback
        playback.compare_with(results or playback.results)
        self.messages.tell("The second run is pinned. It stays as it is while you edit the study.")

    def choose_second(self) -> None:
        if path := self.chooser.file("Open a second fit or study", STUDIES):
            self.session.jobs.start("Opening", lambda progress: Results(_opening(str(path), progress)), self.pin)
