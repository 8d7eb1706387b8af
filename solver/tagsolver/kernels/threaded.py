"""`adi.advance` for one large field, on several threads. Its results do not depend on how many there are.

Each thread takes whichever share of a pass is next, and starts the next pass once all are done. None waits for a thread
that has no share in hand, so a busy machine costs little.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.frames import Removals
from tagsolver.kernels.adi import SHARE_CELLS, SWEEPS, take_pass
from tagsolver.kernels.jit import kernel, part
from tagsolver.kernels.lanes import count_up, flush_denormals, restore_denormals
from tagsolver.kernels.planes import Share
from tagsolver.kernels.sweeps import Stepping

PATIENCE = 50_000  # looks at a counter, which is longer than a share takes unless its thread has lost its core
NAP = 1e-4  # seconds


class ShareCounts(NamedTuple):
    """The shares that have been taken and done, in each pass."""

    taken: Ints
    done: Ints
    shares: int


@part
def reaches(counters: Ints, index: int, goal: int) -> bool:
    """Wait a little for a counter to reach its goal."""
    looks = 0
    while looks < PATIENCE and count_up(counters, index, 0) < goal:
        looks += 1
    return looks < PATIENCE


@kernel
def take_shares(
    source: Floats,
    target: Floats,
    exposure: Floats,
    operators: Floats,
    fished: Removals,
    stepping: Stepping,
    counts: ShareCounts,
) -> bool:
    """Work until the field is finished, or a wait grows long. Returns whether it is finished."""
    taken, done, shares = counts
    ready, denormals = True, flush_denormals()
    for job in range(len(done)):
        if not ready:
            break
        for _ in range(shares):
            number = count_up(taken, job, 1)
            if number >= shares:
                break
            take_pass(source, target, exposure, 0, operators, fished, stepping, job, Share(number, shares))
            count_up(done, job, 1)
        ready = reaches(done, job, shares)
    restore_denormals(denormals)
    return ready


class ThreadedSteps:
    """Threads for the length of a run, since starting them costs a tenth of a month's steps. They end with it."""

    def __init__(self, threads: int) -> None:
        self.threads, self._helpers = threads, ThreadPoolExecutor(threads - 1, "tagsolver")

    def advance(
        self, source: Floats, target: Floats, exposure: Floats, operators: Floats, fished: Removals, stepping: Stepping
    ) -> None:
        taken, done = np.zeros((2, SWEEPS * stepping.steps + 1), dtype=np.int64)
        counts = ShareCounts(
            taken, done, shares=(stepping.work.shape[1] // (SHARE_CELLS * self.threads) + 1) * self.threads
        )

        def work() -> None:
            while not take_shares(source, target, exposure, operators, fished, stepping, counts):
                time.sleep(NAP)

        for _ in range(self.threads - 1):
            self._helpers.submit(work)  # one that comes late finds every share taken, and touches nothing
        work()
