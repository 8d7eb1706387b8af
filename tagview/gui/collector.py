"""Collecting garbage on the main thread only. Qt's objects must not be destroyed on a worker's."""

import gc

from PySide6.QtCore import QObject, QTimer

INTERVAL = 400  # milliseconds
ROUNDS = 12  # of each generation before the next older is collected


class Collector(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._was_running = gc.isenabled()
        gc.disable()
        self._timer = QTimer(self, interval=INTERVAL)
        self._timer.timeout.connect(self._collect)
        self._timer.start()

    def _collect(self) -> None:
        new, young_rounds, older_rounds = gc.get_count()
        most, _, _ = gc.get_threshold()
        if new > most:
            gc.collect(2 if older_rounds > ROUNDS else 1 if young_rounds > ROUNDS else 0)

    def stop(self) -> None:
        self._timer.stop()
        if self._was_running:
            gc.enable()
