"""Work that is done on demand: by a worker in the window, and on the spot in a script."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from tagsolver.errors import InputError, Progress, unwatched

Value = TypeVar("Value")


class Task(Generic[Value]):
    def __init__(self, label: str, work: Callable[[Progress], Value]) -> None:
        self.label, self._work = label, work
        self._value: list[Value] = []
        self._refusal = ""
        self._lock = threading.Lock()

    @property
    def done(self) -> bool:
        return bool(self._value or self._refusal)

    def run(self, progress: Progress = unwatched) -> Value:
        """Do the work, unless it is done. A cancelled task can be run again."""
        while not self._lock.acquire(timeout=0.02):
            progress(0.0)
        try:
            if not self.done:
                self._value.append(self._work(progress))
        except InputError as error:
            self._refusal = str(error)
        finally:
            self._lock.release()
        return self.get()

    def get(self) -> Value:
        if self._refusal:
            raise InputError(self._refusal)
        if not self._value:
            raise Pending(self)
        return self._value[0]


class Pending(Exception):
    """What was asked for needs this task to get further."""

    def __init__(self, task: Task[Any]) -> None:
        super().__init__(task.label)
        self.task = task


def waited_for(make: Callable[[], Value], progress: Progress = unwatched) -> Value:
    """Call `make`, running on this thread whatever tasks it needs."""
    while True:
        try:
            return make()
        except Pending as pending:
            task = pending.task
        task.run(progress)
