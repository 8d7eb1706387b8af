"""What every dialog has."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QAbstractSpinBox, QDialog, QLineEdit, QPushButton, QWidget

from tagsolver.errors import Progress
from tagview.gui.state.jobs import Job, Jobs
from tagview.gui.widgets.basic import Notice, column, fill, order_tabs, row


class Dialog(QDialog):
    """It has at most one job, which ends with it."""

    def __init__(self, parent: QWidget, jobs: Jobs, title: str, width: int, height: int) -> None:
        super().__init__(parent)
        self.jobs, self.error = jobs, Notice(error=True)
        self.job: Job | None = None
        self.primary: QPushButton | None = None  # what Enter presses
        self._ended = False
        self.setWindowTitle(title)
        room = parent.screen().availableGeometry()
        self.resize(min(width, room.width() - 20), min(height, room.height() - 50))
        self.finished.connect(self._end)

    def lay_out(self, content: QWidget, *buttons: QWidget | None) -> None:
        fill(self, column(content, self.error, row(*buttons), margin=12, grow=content))
        order_tabs(self)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """In a text field Enter only enters the text. Elsewhere it presses the button in focus, or the primary one."""
        focus = self.focusWidget()
        entering = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if not entering or isinstance(focus, QAbstractSpinBox | QLineEdit):
            super().keyPressEvent(event)
        elif pressed := focus if isinstance(focus, QPushButton) else self.primary:
            pressed.click()

    def start(
        self, label: str, work: Callable[[Progress], Any], done: Callable[[Any], None], on_demand: bool = False
    ) -> None:
        """Run a job in place of any earlier one, whose outcome is then ignored."""
        self.cancel()
        if self._ended:
            return

        def current(handle: Callable[..., None]) -> Callable[..., None]:
            return lambda *outcome: handle(*outcome) if self.job is job else None

        def succeeded(result: Any) -> None:
            self.error.clear()
            done(result)

        job = self.job = self.jobs.start(
            label, work, current(succeeded), current(self.failed), current(self.cancel), on_demand
        )

    def failed(self, message: str) -> None:
        self.error.say(message)

    def cancel(self) -> None:
        if self.job:
            self.job.cancel()
            self.job = None

    def _end(self) -> None:
        self._ended = True
        self.cancel()
        self.deleteLater()
