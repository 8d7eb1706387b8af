"""What every dialog has."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QDialog, QWidget

from tagsolver.errors import Progress
from tagview.gui.jobs import Job
from tagview.gui.widgets.basic import Notice, column, fill, order_tabs, row

if TYPE_CHECKING:
    from tagview.gui.window import MainWindow


class Dialog(QDialog):
    """It has at most one job, which ends with it."""

    def __init__(self, main: "MainWindow", title: str, width: int, height: int) -> None:
        super().__init__(main)
        self.main, self.jobs, self.error = main, main.session.jobs, Notice(error=True)
        self.job: Job | None = None
        self._ended = False
        self.setWindowTitle(title)
        room = main.screen().availableGeometry()
        self.resize(min(width, room.width() - 20), min(height, room.height() - 50))
        self.finished.connect(self._end)

    def lay_out(self, content: QWidget, *buttons: QWidget | None) -> None:
        fill(self, column(content, self.error, row(*buttons), margin=12, grow=content))
        order_tabs(self)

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
