"""Opening and saving the study, and opening a second to compare it with."""

from pathlib import Path
from typing import TYPE_CHECKING

from tagsolver.errors import InputError, Progress
from tagview.gui.files.chooser import Button
from tagview.gui.files.drafts import stamp_of
from tagview.gui.jobs import Job
from tagview.results.catalogue import VIEWS
from tagview.results.run import Results
from tagview.study.opening import EXAMPLE, STUDY_SUFFIX, open_watched
from tagview.study.sources import DATA_ENDINGS
from tagview.study.study import Study

if TYPE_CHECKING:
    from tagview.gui.window import MainWindow

STUDIES = "Studies (*.toml *.par *.prn *.p??? *.PAR *.PRN *.P???)"  # Windows knows only * and ? as wildcards
RECENT = 10
INVITATION = "Drop tag or effort files here, or open a study from the File menu."


def _opening(name: str, progress: Progress) -> Study:
    study = open_watched(name, progress)
    progress(1.0)
    return study


class StudyFiles:
    def __init__(self, main: "MainWindow") -> None:
        self.main, self.session = main, main.session
        self._job: Job | None = None

    @property
    def recent(self) -> list[str]:
        names = self.main.settings.value("recent") or []
        return [names] if isinstance(names, str) else list(names)  # a list of one is read back as its item

    def _remember(self, path: Path) -> None:
        name = str(self.main.chooser.remember(path).resolve())
        self.main.settings.setValue("recent", [name, *(other for other in self.recent if other != name)][:RECENT])

    def may_leave(self) -> bool:
        """Whether the open study may be given up, after asking if it has unsaved changes or an unsaved fit."""
        for work in filter(None, [panel.at_stake() for panel in self.main.panels.values()]):
            if self.main.chooser.ask(f"{work} Give it up?", Button.Yes | Button.No) != Button.Yes:
                return False
        if not self.session.history.modified:
            return True
        question = f"Save the changes to {self.session.study.name}?"
        answer = self.main.chooser.ask(question, Button.Save | Button.Discard | Button.Cancel)
        return self.save() if answer == Button.Save else answer == Button.Discard

    def may_close(self) -> bool:
        busy = [
            job.label
            for job in self.session.jobs.running
            if job.cancellable and not job.cancelled and job is not self._job
        ]
        if (
            busy
            and self.main.chooser.ask(f"{busy[0]} is not finished. Quit anyway?", Button.Yes | Button.No) != Button.Yes
        ):
            return False
        return self.may_leave()

    def new(self) -> None:
        from tagview.gui.dialogs.domain import NewStudyDialog

        NewStudyDialog(self.main).open()

    def change_domain(self) -> None:
        from tagview.gui.dialogs.domain import RegridDialog

        RegridDialog(self.main).open()

    def choose(self) -> None:
        if path := self.main.chooser.file("Open a study", STUDIES):
            self.open(str(path))

    def choose_folder(self) -> None:
        if path := self.main.chooser.folder("Open a domain or fit folder"):
            self.open(str(path))

    def open(self, name: str) -> None:
        """The open study stays until the new one has been read. A data file starts a new study."""
        if Path(name).suffix.lower() in DATA_ENDINGS and Path(name).is_file():
            self.main.show_placeholder(INVITATION)
            self.main.data_files.add_data([Path(name)], new=True)
            return

        def done(study: Study) -> None:
            if self._job is job and self.may_leave():
                self.session.open(study)
                if not name.startswith(EXAMPLE):
                    self._remember(Path(name))
                    self._mention_saved(Path(name))

        def ended() -> None:
            self.main.show_placeholder(INVITATION)

        if self._job:
            self._job.cancel()
        job = self._job = self.session.jobs.start(
            "Opening", lambda progress: _opening(name, progress), done, ended=ended
        )

    def _mention_saved(self, opened: Path) -> None:
        """A folder opens as its tagest files, which lack the edits that were saved in a study file beside them."""
        offer, saved = self.main.offer, sorted(opened.glob(f"*{STUDY_SUFFIX}"))

        def switch() -> None:
            offer.clear()
            self.open(str(saved[0]))

        if saved and self.session.path not in saved and not offer.text:
            offers = (
                (f"Open {saved[0].name}", "Open the study file instead", switch),
                ("Close", "Close this message", offer.clear),
            )
            offer.say("This shows the folder's tagest files. Edits that you saved are in its study file.", *offers)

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
        answer = self.main.chooser.ask(question, Button.Yes | Button.No | Button.Cancel)
        return self._save(path) if answer == Button.Yes else answer == Button.No and self.save_as()

    def save_as(self) -> bool:
        path = self.main.chooser.target("Save the study", self.stem, f"tagview study (*{STUDY_SUFFIX})")
        return path is not None and self._save(path)

    @property
    def stem(self) -> str:
        from tagview.study.tagest_files import root_name

        return self.session.path.stem if self.session.path else root_name(self.session.study)

    def _save(self, path: Path) -> bool:
        from tagview.study.study_file import save_study

        try:
            save_study(self.session.study, path)
        except InputError as error:
            self.main.complain(f"The study was not saved, and is still open. Try Save as. {error}")
            return False
        self.main.banner.clear()
        self.session.mark_saved(path)
        self._remember(path)
        self.main.tell(f"Saved {path}")
        return True

    def save_tagest(self) -> None:
        from tagview.study.tagest_files import originals_folder, write_tagest_files

        study = self.session.study
        if path := self.main.chooser.target(
            "Write .par, .prn, .pos, .ifr and .tag", self.stem, "Parameter file (*.par)"
        ):
            notes: list[str] = []

            def done(_: object) -> None:
                lines = [
                    f"Wrote {path} and its .prn, .pos, .ifr and .tag. Any file that changed is kept as .bak. "
                    f"Run the originals in {originals_folder(path.parent, path.stem)}.",
                    *notes,
                ]
                self.main.offer.say("\n".join(lines), ("Close", "Close this message", self.main.offer.clear))

            self.session.jobs.start("Writing", lambda _: write_tagest_files(study, path.parent, path.stem, notes), done)

    def pin(self, results: Results | None = None) -> None:
        playback = self.main.playback
        playback.pin(results or playback.results)
        playback.set_look(views=("difference", "density", "pinned"))
        self.main.tell("The second run is pinned. Edit the study, and the difference follows.")

    def unpin(self) -> None:
        playback = self.main.playback
        playback.set_look(
            views=tuple(name for name in playback.look.views if VIEWS[name].group != "Two runs") or ("density",)
        )
        playback.pin(None)

    def choose_second(self) -> None:
        if path := self.main.chooser.file("Open a second fit or study", STUDIES):
            self.session.jobs.start("Opening", lambda progress: Results(_opening(str(path), progress)), self.pin)
