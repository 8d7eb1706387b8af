"""The study that is open, with its undo history."""

from typing import NamedTuple

from tagview.study.study import Study


class HistoryEntry(NamedTuple):
    study: Study
    label: str  # of the edit that made it


class History:
    """Studies are immutable and share their data, so each step keeps a whole one at little cost."""

    def __init__(self, study: Study, saved: bool = True) -> None:
        self._entries, self._at = [HistoryEntry(study, "")], 0
        self._saved = study if saved else None
        self._gesture: object = None

    @property
    def study(self) -> Study:
        return self._entries[self._at].study

    @property
    def modified(self) -> bool:
        return self.study is not self._saved

    @property
    def undo_label(self) -> str:
        """'' if there is nothing to undo."""
        return self._entries[self._at].label

    @property
    def redo_label(self) -> str:
        return self._entries[self._at + 1].label if self._at + 1 < len(self._entries) else ""

    @property
    def so_far(self) -> list[Study]:
        """The studies that undoing leads back through, and the present one."""
        return [entry.study for entry in self._entries[: self._at + 1]]

    def push(self, study: Study, label: str, gesture: object = None) -> None:
        """Edits in a row with the same `gesture`, such as the moves of one drag, make one step."""
        if gesture is None or gesture != self._gesture:
            self._at += 1
        self._entries[self._at :] = [HistoryEntry(study, label)]
        self._gesture = gesture

    def amend(self, study: Study) -> None:
        """Replace the present study with one that follows from it. That leaves nothing to undo or to save."""
        if not self.modified:
            self._saved = study
        self._entries[self._at] = HistoryEntry(study, self.undo_label)

    def undo(self) -> None:
        self._at, self._gesture = max(self._at - 1, 0), None

    def redo(self) -> None:
        self._at, self._gesture = min(self._at + 1, len(self._entries) - 1), None

    def mark_saved(self) -> None:
        self._saved, self._gesture = self.study, None
