"""Starting the window."""

import gc
import signal
import sys
import tempfile
import traceback
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEventLoop, QSettings, Qt, QTimer
from PySide6.QtWidgets import QApplication

from tagsolver.errors import InputError
from tagview.formats.io.atomic import replacing
from tagview.formats.io.errors import FileError
from tagview.gui.window import MainWindow
from tagview.study.script_values import EXAMPLE, EXAMPLES

FIRST_EXAMPLE = EXAMPLE + EXAMPLES[0]
SWITCH_INTERVAL = 0.0005  # seconds: how long a worker that is compiling may keep the window waiting for the GIL


def tune_interpreter() -> None:
    sys.setswitchinterval(SWITCH_INTERVAL)


def _window(app: QApplication, settings: QSettings) -> MainWindow:
    app.setApplicationName("tagview")
    app.setDesktopFileName("tagview")
    tune_interpreter()
    return MainWindow(settings)


def launch(app: QApplication, study: str | None) -> int:
    window = _window(app, QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "tagview", "tagview"))

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if sys.stderr:
            traceback.print_exception(kind, error, trace)
        unexpected = f"Something went wrong inside tagview ({kind.__name__}: {error}). Your study is unharmed."
        window.messages.complain(str(error) if isinstance(error, InputError) else unexpected)

    def begin() -> None:
        window.files.open(study or FIRST_EXAMPLE)
        window.recovery.offer()

    sys.excepthook = report
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    window.player.show_placeholder("Opening…")
    window.show()
    window.playback.run_ended.connect(_settle, Qt.ConnectionType.SingleShotConnection)
    window.appeared.connect(begin)
    return app.exec()


def _settle() -> None:
    """The libraries are loaded by now. They hold no garbage, and looking through them would make playback stutter."""
    gc.freeze()


def screenshot(app: QApplication, name: str | None, path: Path) -> tuple[str, ...]:
    """Save a picture of the window, at the month with most tags at liberty. Returns the study's notes."""
    from tagview.study.files.opening import open_study

    study = open_study(name or FIRST_EXAMPLE)
    with tempfile.TemporaryDirectory() as folder, replacing(path) as draft:
        window = _window(app, QSettings(str(Path(folder, "settings.ini")), QSettings.Format.IniFormat))
        try:
            window.resize(1366, 768)
            window.show()
            window.session.open(study)
            window.playback.play(False)
            _wait(app, window)
            results = window.playback.results
            results.run.get()
            fullest = max(range(len(results.model.months)), key=lambda index: results.density(index).sum())
            window.playback.go(sum(window.playback.span) / 2 if window.playback.subject.days else fullest)
            _wait(app, window)
            if not window.grab().save(str(draft)):
                raise FileError(path, None, "the picture could not be written: its name should end in .png")
        finally:
            window.close()
    return study.notes


def _wait(app: QApplication, window: MainWindow) -> None:
    app.processEvents()
    while window.session.jobs.running:
        app.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    app.processEvents()
