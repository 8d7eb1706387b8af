"""Saving the study, and asking before unsaved work is given up."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from tagsolver.errors import InputError
from tagview.gui.chooser import Button, Chooser
from tagview.gui.messages import Messages
from tagview.gui.origin import stamp_of
from tagview.gui.session import Session
from tagview.study.names import STUDY_SUFFIX
from tagview.study.study import Study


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
        from tagview.study.study_file import save_study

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
        from tagview.study.tagest_files import Written, write_tagest_files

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
