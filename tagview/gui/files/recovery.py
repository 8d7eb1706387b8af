"""Keeping unsaved edits and fits on disk, so that they outlive a killed process."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from tagsolver.errors import InputError, Progress
from tagview.formats.io.atomic import make_folder, write_texts
from tagview.gui.state.session import Origin, Session
from tagview.gui.widgets.messages import Messages
from tagview.study.study import Study

# A study that is kept on disk while it is not saved, under a lock that shows its window to be alive.
FIT = "-fit"  # ends the name of a draft that holds a fit


class Draft:
    def __init__(self, path: Path) -> None:
        self.path, self.lock = path, QLockFile(str(path.with_suffix(".lock")))
        self.lock.setStaleLockTime(0)  # it is stale only when its process has gone

    @classmethod
    def new(cls, folder: Path, ending: str = "") -> "Draft":
        return cls(folder / f"{os.urandom(6).hex()}{ending}.toml")

    @property
    def orphaned(self) -> bool:
        if free := self.lock.tryLock(0):
            self.lock.unlock()
        return free

    @property
    def origin(self) -> Origin:
        with suppress(OSError, ValueError):
            name, _, stamp = self.path.with_suffix(".origin").read_text(encoding="utf-8").partition("\n")
            return Origin(Path(name), stamp) if name else Origin()
        return Origin()

    def write(self, study: Study, origin: Origin) -> None:
        from tagview.study.files.study_file import format_study

        make_folder(self.path.parent)
        if not self.lock.isLocked():
            self.lock.tryLock(0)
        told = f"{origin.path.resolve()}\n{origin.stamp}" if origin.path else ""
        texts = {self.path.with_suffix(".origin"): told, self.path: format_study(study, self.path.parent)}
        for path, text in texts.items():
            write_texts({path: text}, backup=False, own=[path])

    def remove(self) -> None:
        for path in (self.path, self.path.with_suffix(".origin")):
            with suppress(OSError):
                path.unlink()


DELAY = 300  # milliseconds after an edit


class Recovery(QObject):
    """Each window keeps its drafts in the folder: one of its edits, and one of a fit that is not yet accepted."""

    def __init__(self, session: Session, folder: Path, messages: Messages, may_leave: Callable[[], bool]) -> None:
        super().__init__(session)
        self.session, self.folder, self.messages, self.may_leave = session, folder, messages, may_leave
        self.edits, self.fit = Draft.new(self.folder), Draft.new(self.folder, FIT)
        self._writing, self._complained = False, False
        self._replaces: Draft | None = None  # the draft that was recovered, until this window has its own
        self._timer = QTimer(self, singleShot=True, interval=DELAY)
        self._timer.timeout.connect(self._keep)
        self.session.changed.connect(self._soon)
        self.session.fit_changed.connect(self._soon)

    def _soon(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _keep(self) -> None:
        if self._writing:
            self._timer.start()
            return
        session, origin = self.session, self.session.origin
        studies = {self.edits: session.study if session.history.modified else None, self.fit: session.unsaved_fit}
        replaced, self._replaces, self._writing = self._replaces, None, True

        def work(progress: Progress) -> None:
            for draft, study in studies.items():
                draft.write(study, origin) if study else draft.remove()
            if replaced:
                replaced.remove()

        self.session.jobs.start(
            "Keeping a draft", work, failed=self._failed, ended=lambda: setattr(self, "_writing", False), on_demand=True
        )

    def _failed(self, cause: str) -> None:
        if not self._complained:
            self._complained = True
            self.messages.complain(f"Edits cannot be kept against a crash, so save often. {cause}")

    def orphans(self) -> list[Draft]:
        """The drafts of windows that did not close, newest first."""
        own = [draft.path for draft in (self.edits, self.fit, self._replaces) if draft]
        with suppress(OSError):
            paths = sorted(self.folder.glob("[!.]*.toml"), key=lambda path: -path.stat().st_mtime)
            return [draft for draft in map(Draft, paths) if draft.path not in own and draft.orphaned]
        return []

    def offer(self) -> None:
        from tagview.formats.io.typed_toml import TomlFile

        notice = self.messages.offer
        for draft in self.orphans()[:1]:
            name, what = "a study", "an unsaved fit of" if draft.path.stem.endswith(FIT) else "unsaved edits to"
            with suppress(InputError):
                name = str(TomlFile(draft.path).content.get("name", name))
            notice.say(
                f"tagview ended with {what} {name}.",
                ("Recover", "Open the study with that work in it", partial(self._recover, draft)),
                ("Discard", "Delete that work", partial(self._discard, draft)),
                ("Later", "Ask again next time", notice.clear),
            )
            return
        notice.clear()

    def _discard(self, draft: Draft) -> None:
        draft.remove()
        self.offer()

    def _recover(self, draft: Draft) -> None:
        from tagview.study.files.opening import open_study

        def done(study: Study) -> None:
            if self.may_leave():
                origin = draft.origin
                self.session.open(
                    study.with_provenance(path=origin.path, origin="the work that was recovered"), saved=False
                )
                self.session.origin, self._replaces = origin, draft
                self.offer()

        self.session.jobs.start("Recovering", lambda _: open_study(draft.path), done)

    def close(self) -> None:
        self._timer.stop()
        for draft in (self.edits, self.fit):
            draft.remove()
            draft.lock.unlock()
