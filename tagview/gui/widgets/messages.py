"""Asking and telling the user: the standard dialogs, and the messages that belong to no panel."""

import re
from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Qt, Signal
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox, QWidget

from tagview.gui.widgets.basic import Notice, Offer

Button = QMessageBox.StandardButton
RECENT = 10
BRIEF = QFileDialog.Option.HideNameFilterDetails


class Chooser:
    """File dialogs start in the folder that was used last."""

    def __init__(self, parent: QWidget, settings: QSettings) -> None:
        self.owner, self.settings = parent, settings

    @property
    def _parent(self) -> QWidget:
        return QApplication.activeModalWidget() or QApplication.activeWindow() or self.owner

    @property
    def _folder(self) -> Path:
        return Path(str(self.settings.value("folder", "")))

    def remember(self, path: Path) -> Path:
        self.settings.setValue("folder", str((path if path.is_dir() else path.parent).resolve()))
        return path

    def recent(self) -> list[str]:
        names = self.settings.value("recent") or []
        return [names] if isinstance(names, str) else list(names)  # a list of one is read back as its item

    def remember_study(self, path: Path) -> None:
        name = str(self.remember(path).resolve())
        self.settings.setValue("recent", [name, *(other for other in self.recent() if other != name)][:RECENT])

    def files(self, title: str, kinds: str) -> list[Path]:
        names, _ = QFileDialog.getOpenFileNames(
            self._parent, title, str(self._folder), f"{kinds};;All files (*)", options=BRIEF
        )
        return [self.remember(Path(name)) for name in names]

    def file(self, title: str, kinds: str) -> Path | None:
        name, _ = QFileDialog.getOpenFileName(
            self._parent, title, str(self._folder), f"{kinds};;All files (*)", options=BRIEF
        )
        return self.remember(Path(name)) if name else None

    def folder(self, title: str) -> Path | None:
        name = QFileDialog.getExistingDirectory(self._parent, title, str(self._folder))
        return self.remember(Path(name)) if name else None

    def target(self, title: str, stem: str, kinds: str) -> Path | None:
        """A file to write. It gets the ending of the chosen kind unless it has one of theirs."""
        endings = re.findall(r"\*(\.\w+)", kinds)
        name, kind = QFileDialog.getSaveFileName(self._parent, title, str(self._folder / (stem + endings[0])), kinds)
        if name and Path(name).suffix.lower() not in endings:
            name += next(iter(re.findall(r"\*(\.\w+)", kind)), endings[0])
            if not self.may_replace([Path(name)]):
                return None
        return self.remember(Path(name)) if name else None

    def may_replace(self, paths: Iterable[Path]) -> bool:
        names = [path.name for path in paths if path.exists()]
        return not names or self.confirm(f"Replace {', '.join(names)}?")

    def confirm(self, question: str) -> bool:
        return self.ask(question, Button.Yes | Button.No) == Button.Yes

    def ask(self, question: str, buttons: Button) -> Button:
        box = QMessageBox(QMessageBox.Icon.Question, "tagview", question, buttons, self._parent)
        box.setTextFormat(Qt.TextFormat.PlainText)
        if buttons & Button.No:  # Yes always gives something up
            box.setDefaultButton(Button.No)
        answer = Button(box.exec())
        box.deleteLater()
        return answer


# Telling the user what belongs to no panel or dialog.
class Messages(QObject):
    """Its two notices float over the map, and the status bar shows what is `told`."""

    told = Signal(str, int)  # and for how many milliseconds

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.banner, self.offer = Notice(error=True, beside=True), Notice(beside=True)
        self._informed = ""

    def tell(self, text: str, seconds: int = 8) -> None:
        self.told.emit(text, 1000 * seconds)

    def inform(self, text: str, *offers: Offer) -> None:
        """It stays until it is closed, or withdrawn."""
        self.offer.say(text, *offers, ("Close", "Close this message", self.offer.clear))
        self._informed = self.offer.text

    def withdraw(self) -> None:
        """What was said of one study is not true of the next. An offer to recover work stays."""
        if self.offer.text == self._informed:
            self.offer.clear()

    def complain(self, text: str) -> None:
        self.banner.say(text, ("Close", "Close this message", self.banner.clear))
