"""A study that is kept on disk while it is not saved, under a lock that shows its window to be alive."""

import os
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile

from tagview.formats.atomic import make_folder, write_texts
from tagview.gui.origin import Origin
from tagview.study.study import Study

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
        from tagview.study.study_file import format_study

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
