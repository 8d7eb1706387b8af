"""Compiling at set-up, and saying so where it comes later. Each needs a process that has loaded no kernel yet."""

import os
import subprocess
import sys

from tagsolver.compiling import NOTE
from tests.support import ROOT

LEFT_OUT = """
import importlib, runpy, sys
from tagsolver.kernels.jit import KernelCache
from tagview.precompile import JOBS

for job in JOBS:
    job()
for path in runpy.run_path(sys.argv[1])["kernel_files"]():
    module = importlib.import_module(".".join(path.with_suffix("").parts).removeprefix("solver."))
    for name, each in vars(module).items():
        if isinstance(getattr(each, "_cache", None), KernelCache):
            print(module.__name__, name, len(each.signatures))
"""


def test_the_set_up_compiles_every_kernel():
    command = [sys.executable, "-c", LEFT_OUT, ROOT / "packaging" / "start.py"]
    lines = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    assert {"tagsolver.kernels.tracks smooth 1", "tagview.formats.gif _compress 1"} <= set(lines)
    assert [line for line in lines if not line.endswith(" 1")] == []


def test_a_command_says_once_that_it_is_compiling_and_not_when_that_is_done(tmp_path):
    command = [sys.executable, "-m", "tagview", "walk", "example:hawaii", "--fish", "10", "--json"]
    own = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [subprocess.run(command, capture_output=True, text=True, check=True, env=own) for _ in range(2)]
    assert [run.stderr.count(NOTE) for run in runs] == [1, 0] and NOTE not in runs[0].stdout
