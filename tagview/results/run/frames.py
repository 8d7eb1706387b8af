"""Runs that can be read while they are being computed, keeping their frames without filling memory, and where their
tags went.
"""

import os
import tempfile
import threading
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.errors import InputError, Progress
from tagsolver.frames import Ledger
from tagsolver.model import Model
from tagview.formats.io.atomic import check_room

if TYPE_CHECKING:
    from tagsolver.run import Solver


# Keeping a run's frames without filling memory.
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


AT_ONCE = 3_000_000  # cell-steps, a few milliseconds: so short a run is quicker whole than month by month


class Stream:
    """Frames and returns. The first `ready` months may be read from any thread."""

    def __init__(self, model: Model) -> None:
        self.model, self.ready = model, 0
        self.density = FrameStore(len(model.months), model.grid.shape)
        self.returns = np.zeros(len(model.effort))
        self._records = model.effort.by_month(model.months)
        self._arrival, self._wanted = threading.Event(), -1

    def _add(self, index: int, density: Floats, returns: Floats) -> None:
        self.density[index], self.returns[self._records[index]] = density, returns
        self.ready = max(self.ready, index + 1)
        if index == self._wanted:
            self._arrival.set()

    def wait(self, index: int, seconds: float) -> bool:
        """Whether a month is ready, or becomes so within this time. Only one thread may wait."""
        self._arrival.clear()
        self._wanted = index
        return self.ready > index or self._arrival.wait(seconds)


class EquationStream(Stream):
    solver: "Solver"  # once a month is ready

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._stepping = threading.Lock()
        self._stepped: tuple[int, int, Iterator[Floats], Floats] | None = None

    def compute(self, progress: Progress) -> Floats:
        """Returns the lowest and highest density of each month."""
        from tagsolver.run import Solver

        self.density.check_room()
        self.solver, extremes = Solver(self.model), np.zeros((len(self.model.months), 2))
        with np.errstate(all="ignore"):  # tagmove's open edges can grow without limit, which `extremes` then shows
            work = len(extremes) * self.solver.steps * self.solver.transport.layout.size
            if (frames := self.density.memory) is not None and work <= AT_ONCE:
                run = self.solver.run()
                frames[:], self.returns[:] = run.densities, run.predicted
                self.ready = len(frames)
                extremes = np.column_stack([frames.min(axis=(1, 2)), frames.max(axis=(1, 2))])
                self._arrival.set()
                return extremes
            for index, frame in enumerate(self.solver.frames(progress=progress)):
                self._add(index, frame.density, frame.returns)
                extremes[index] = frame.density.min(), frame.density.max()
        return extremes

    def after_steps(self, index: int, steps: int, progress: Progress) -> Floats:
        """The density part of the way through a month. Going on from the last call takes only the new steps."""
        with self._stepping:
            last, self._stepped = self._stepped, None
            if last is None or last[0] != index or last[1] > steps:
                last = (index, 0, self.solver.substeps(index, self.density[index]), self.density[index])
            _, taken, stepper, density = last
            for step in range(taken, steps):
                progress(step / steps)
                density = next(stepper)
            self._stepped = (index, steps, stepper, density)
            return density


class WalkStream(Stream):
    def __init__(self, model: Model, fish: int, seed: int) -> None:
        super().__init__(model)
        self.fish, self.seed = fish, seed
        self.tracks: dict[int, np.ndarray] = {}  # as `WalkFrame.tracks`, by month
        self.release_of_track: Ints = np.zeros(0, dtype=np.int64)
        self.tags_per_fish = 1.0

    def compute(self, progress: Progress) -> None:
        from tagsolver.walk import Walk

        self.density.check_room()
        walk = Walk(self.model, self.fish, self.seed)
        self.release_of_track = walk.release[walk.tracked]
        if len(walk.weight):
            self.tags_per_fish = float((walk.weight**2).sum() / walk.weight.sum())
        for index, frame in enumerate(walk.frames(progress)):
            self.tracks[index] = frame.tracks
            self._add(index, frame.density, frame.returns)


# Where the tags of a run went.
class Ledgers(NamedTuple):
    """Each is [month, field of `Ledger`]."""

    opening: Floats  # as the month's frame has it: with the month's releases, and before its steps
    closing: Floats

    def at(self, index: int, part: float = 0.0) -> Ledger:
        """Within a month, tags are taken to be lost at a steady rate."""
        first, last = self.opening[index], self.closing[index]
        if not part:
            return Ledger(*first.tolist())
        kept = Ledger(*last).at_liberty / max(Ledger(*first).at_liberty, 1e-300)
        share = (1 - kept**part) / (1 - kept) if 0 < kept < 1 else part
        return Ledger(*(first + share * (last - first)).tolist())


def keep_ledgers(model: Model, progress: Progress) -> Ledgers:
    from tagsolver.run import Solver, frames_with_ledger

    with np.errstate(all="ignore"):  # tagmove's open edges can grow without limit
        closing = np.array([frame.ledger for frame in frames_with_ledger(Solver(model), progress)])
        released, lost = np.diff(Ledger(*closing.T).released, prepend=0), model.options.tagging_loss
        added = np.outer(released, Ledger(released=1, at_liberty=1 - lost, died=lost))
        return Ledgers(np.vstack([Ledger(), closing[:-1]]) + added, closing)


@dataclass(frozen=True, eq=False)
class Accounts:
    deaths: FrameStore  # natural and by fishing, in each month
    all_deaths: FrameStore  # up to the end of each month
    returns: Floats  # for each effort record, integrated through the month whatever the numerics


def keep_accounts(model: Model, progress: Progress) -> Accounts:
    from tagsolver.run import Solver

    solver, count, shape = Solver(model), len(model.months), model.grid.shape
    accounts = Accounts(FrameStore(count, shape), FrameStore(count, shape), np.zeros(len(model.effort)))
    fishing, total = solver.fishing, np.zeros(shape)
    for index, frame in enumerate(solver.frames(exposure=True, progress=progress)):
        assert frame.exposure is not None
        deaths = fishing.total(frame.removals).reshape(shape) * frame.exposure
        total += deaths
        accounts.deaths[index], accounts.all_deaths[index] = deaths, total
        records = fishing.records[index]
        accounts.returns[records] = fishing.as_reported(records, fishing.returns_from_exposure(index, frame.exposure))
    return accounts
