"""The yardstick, and the study that is timed."""

import functools
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import tagview
from tagsolver.domain.options import Numerics
from tests.support import SHARED, SSAP

REAL = SHARED.is_dir()
STUDY = str(SSAP / "two" / "grid16.p001") if REAL else "example:skipjack"
SCRATCH = tempfile.TemporaryDirectory(prefix="tagview-bench-")
FOLDER = Path(SCRATCH.name)


@functools.cache
def study():
    return tagview.open_study(STUDY).with_options(numerics=Numerics.TAGMOVE, steps=6)


def best(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def _half_step(field, out, factors):
    """Explicit across the lines and implicit along them, one value at a time, with the factors ready made."""
    for line in range(1, field.shape[0] - 1):
        x = 0.0
        for at in range(1, field.shape[1] - 1):
            before, centre, after, lower, pivot = (
                factors[line, at, 0],
                factors[line, at, 1],
                factors[line, at, 2],
                factors[line, at, 3],
                factors[line, at, 4],
            )
            x = (
                centre * field[line, at] - before * field[line - 1, at] - after * field[line + 1, at] - lower * x
            ) * pivot
            out[line, at] = x
        for at in range(field.shape[1] - 3, 0, -1):
            x = out[line, at] - factors[line, at, 5] * x
            out[line, at] = x


@functools.cache
def _yardstick_timer():
    source = SHARED.parent / "yardstick" / "yardstick.c"
    if source.exists() and shutil.which("cc"):
        subprocess.run(["cc", "-O3", source, "-o", FOLDER / "yardstick"], check=True)
        return lambda: float(subprocess.check_output([FOLDER / "yardstick"]))
    import numba

    half_step, factors = numba.njit(_half_step), np.tile([-1.4, 9.2, -1.4, -1.4, 1 / 14.67, -1.4 / 14.67], (82, 82, 1))

    def steps():
        field, midway = np.ones((37, 82)), np.zeros((37, 82))
        for _ in range(354):
            half_step(field, midway, factors)
            half_step(midway.T, field.T, factors)

    return lambda: best(steps, 25)


def yardstick():
    """Seconds for 354 plain, scalar ADI steps on 80 by 35 cells: the best of 25."""
    return _yardstick_timer()()


def in_yardsticks(work, repeats=1):
    """The best of some repeats, over the mean of a yardstick before and one after."""
    before, seconds = yardstick(), best(work, repeats)
    return seconds / ((before + yardstick()) / 2)
