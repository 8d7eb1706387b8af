"""Keeping a run's frames without filling memory."""

import os
import tempfile
import threading
import weakref
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagview.formats.disk import check_room

MAX_BYTES = 64 << 20


class FrameStore:
    """Frames by index: in memory if they are small, and otherwise in a temporary file that has no name."""

    def __init__(self, count: int, shape: tuple[int, int]) -> None:
        self.shape, self._count, self._bytes = shape, count, 8 * shape[0] * shape[1]
        self.memory = np.empty((count, *shape)) if count * self._bytes <= MAX_BYTES else None
        if self.memory is None:
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            self._lock = threading.Lock()
            weakref.finalize(self, self._file.close)

    def check_room(self) -> None:
        """Refuse frames that the temporary folder cannot hold. Those that it already holds need no more room."""
        if self.memory is None:
            held = os.fstat(self._file.fileno()).st_size
            check_room("the run's frames", self._count * self._bytes - held, Path(tempfile.gettempdir()))

    def __setitem__(self, index: int, frame: Floats) -> None:
        if self.memory is not None:
            self.memory[index] = frame
            return
        rest = np.ascontiguousarray(frame).data.cast("B")
        try:
            with self._lock:
                self._file.seek(index * self._bytes)
                while len(rest):
                    rest = rest[self._file.write(rest) :]
        except OSError as error:
            raise InputError(f"the run does not fit in {tempfile.gettempdir()}: {error.strerror}") from None

    def __getitem__(self, index: int) -> Floats:
        if self.memory is not None:
            return self.memory[index]
        frame = np.empty(self.shape)
        with self._lock:
            self._file.seek(index * self._bytes)
            self._file.readinto(frame.data.cast("B"))
        return frame

    def history(self, cell: int, count: int) -> Floats:
        """One cell's values in the first `count` frames."""
        if self.memory is not None:
            return self.memory.reshape(len(self.memory), -1)[:count, cell].copy()
        values = np.empty(count)
        with self._lock:
            for index in range(count):
                self._file.seek(index * self._bytes + 8 * cell)
                self._file.readinto(values[index : index + 1].data.cast("B"))
        return values
