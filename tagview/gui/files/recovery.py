"""Keeping unsaved edits on disk, so that they outlive a killed process."""

import os
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QLockFile, QObject, QTimer

from tagsolver.errors import InputError, Progress
from tagview.formats.atomic import make_folder, write_texts
from tagview.study.opening import open_study
from tagview.study.study import Study

if TYPE_CHECKING:
    from tagview.gui.window import MainWindow

DELAY = 300  # milliseconds after an edit


def _lock(draft: Path) -> QLockFile:
    lock = QLockFile(str(draft.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # it is stale only when its process has gone
    return lock


def _remove(draft: Path) -> None:
    for path in (draft, draft.with_suffix(".origin")):
        with suppress(OSError):
            path.unlink()


class Recovery(QObject):
    """Each window keeps one draft beside the settings, under a lock that shows it to be alive."""

    def __init__(self, main: "MainWindow") -> None:
        super().__init__(main)
        self.main, self.session = main, main.session
        self.folder = Path(main.settings.fileName()).parent / "recovery"
        self.draft = self.folder / f"{os.urandom(6).hex()}.toml"
        self._own_lock, self._writing, self._complained = _lock(self.draft), False, False
        self._replaces: Path | None = None  # the draft that was recovered, until this window has its own
        self._timer = QTimer(self, singleShot=True, interval=DELAY)
        self._timer.timeout.connect(self._keep)
        self.session.changed.connect(self._soon)

    def _soon(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _keep(self) -> None:
        if self._writing:
            self._timer.start()
            return
        if not self.session.history.modified:
            _remove(self.draft)
            return
        study, origin, self._writing = self.session.study, self.session.path, True
        replaced, self._replaces = self._replaces, None

        def work(progress: Progress) -> None:
            from tagview.study.study_file import format_study

            make_folder(self.folder)
            if not self._own_lock.isLocked():
                self._own_lock.tryLock(0)
            texts = {
                self.draft.with_suffix(".origin"): str(origin.resolve()) if origin else "",
                self.draft: format_study(study, self.folder),
            }
            write_texts(texts, backup=False)
            if replaced:
                _remove(replaced)

        self.session.jobs.start(
            "Keeping a draft", work, failed=self._failed, ended=lambda: setattr(self, "_writing", False), on_demand=True
        )

    def _failed(self, cause: str) -> None:
        if not self._complained:
            self._complained = True
            self.main.complain(f"Edits cannot be kept against a crash, so save often. {cause}")

    def orphans(self) -> list[Path]:
        """The drafts of windows that did not close, newest first."""
        found = []
        with suppress(OSError):
            for draft in sorted(self.folder.glob("[!.]*.toml"), key=lambda path: -path.stat().st_mtime):
                if draft not in (self.draft, self._replaces) and (lock := _lock(draft)).tryLock(0):
                    lock.unlock()
                    found.append(draft)
        return found

    def offer(self) -> None:
        from tagview.formats.plain import TomlFile

        notice = self.main.offer
        for draft in self.orphans()[:1]:
            name = "a study"
            with suppress(InputError):
                name = str(TomlFile(draft).content.get("name", name))
            notice.say(
                f"tagview ended with unsaved edits to {name}.",
                ("Recover", "Open the study as it was", partial(self._recover, draft)),
                ("Discard", "Delete those edits", partial(self._discard, draft)),
                ("Later", "Ask again next time", notice.clear),
            )
            return
        notice.clear()

    def _discard(self, draft: Path) -> None:
        _remove(draft)
        self.offer()

    def _origin(self, draft: Path) -> Path | None:
        with suppress(OSError, ValueError):
            if name := draft.with_suffix(".origin").read_text(encoding="utf-8"):
                return Path(name)
        return None

    def _recover(self, draft: Path) -> None:
        def done(study: Study) -> None:
            if self.main.files.may_leave():
                self.session.open(
                    replace(study, path=self._origin(draft), origin="the edits that were recovered"), saved=False
                )
                self._replaces = draft
                self.offer()

        self.session.jobs.start("Recovering", lambda _: open_study(draft), done)

    def close(self) -> None:
        self._timer.stop()
        _remove(self.draft)
        self._own_lock.unlock()
