"""Work on other threads, with progress, cancelling, and results and garbage collection on the main thread."""

import gc
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from tagsolver.errors import Cancelled, InputError, Progress

TICK = 30  # milliseconds
ON_DEMAND = 3  # threads for what the views ask for; more would only crowd the cores and the memory


class Job:
    def __init__(self, label: str, cancellable: bool) -> None:
        self.label, self.cancellable = label, cancellable
        self.done, self.cancelled, self.began = 0.0, False, time.monotonic()

    def cancel(self) -> None:
        self.cancelled = True

    def progress(self, done: float) -> None:
        if self.cancelled:
            raise Cancelled
        self.done = done


class Jobs(QObject):
    ticked = Signal()  # while any job runs, and when one ends
    failed = Signal(str)  # of a job that has no handler of its own
    _posted = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.running: list[Job] = []
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._view_pool = ThreadPoolExecutor(ON_DEMAND, "tagview-view")
        self._job_pool = ThreadPoolExecutor(16, "tagview-job")
        self._closed = False
        self._timer = QTimer(self, interval=TICK)
        self._timer.timeout.connect(self.ticked)
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        label: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None] = lambda result: None,
        failed: Callable[[str], None] | None = None,
        ended: Callable[[], None] = lambda: None,
        on_demand: bool = False,
    ) -> Job:
        """`done` gets the result, or `failed` the message of an `InputError`. `ended` follows even a cancel."""
        job = Job(label, cancellable=not on_demand)
        if self._closed:
            return job

        def run() -> Any:
            job.progress(0.0)
            return work(job.progress)

        def finish(future: Future[Any]) -> None:
            self.running.remove(job)
            if self._closed:
                return
            if not self.running:
                self._timer.stop()
            error = future.exception()
            try:
                if error is None:
                    done(future.result())
                elif isinstance(error, InputError | MemoryError):
                    (failed or self.failed.emit)(str(error) or "there is not enough memory for this")
                elif not isinstance(error, Cancelled):
                    raise error
            finally:
                ended()
                self.ticked.emit()

        self.running.append(job)
        self._timer.start()
        future = (self._view_pool if on_demand else self._job_pool).submit(run)
        future.add_done_callback(lambda future: self._post(lambda: finish(future)))
        return job

    def on_main(self, call: Callable[[], Any]) -> Any:
        """Make a call on the main thread from a worker's job, and wait for its result."""
        result: Future[Any] = Future()

        def run() -> None:
            try:
                result.set_result(call())
            except BaseException as error:  # raised again on the job's own thread
                result.set_exception(error)

        self._post(run)
        return result.result()

    def _post(self, call: Callable[[], None]) -> None:
        self._calls.put(call)
        self._posted.emit()

    def _deliver(self) -> None:
        """One call for each signal, so that the window's own events get their turn in between."""
        if not self._calls.empty():
            self._calls.get()()

    def close(self) -> None:
        """Cancel everything, and wait until every thread has ended."""
        assert threading.current_thread() is threading.main_thread()
        self._closed = True
        self._timer.stop()
        for job in self.running:
            job.cancel()
        while self.running:
            self._calls.get()()
        for pool in (self._view_pool, self._job_pool):
            pool.shutdown()


# Collecting garbage on the main thread only. Qt's objects must not be destroyed on a worker's.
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
