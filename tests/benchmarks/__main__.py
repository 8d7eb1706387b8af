"""Every figure of docs/performance.md, each as a ratio taken in this run.

python -m tests.benchmarks [NAME ...]
"""

import compileall
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tagview.views.system_libraries import has_display
from tests.benchmarks import groups, held_out, others, processes, solver, today, truth, window
from tests.benchmarks.timing import REAL, yardstick
from tests.support import ROOT

if __name__ == "__main__":
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    for package in ("tagview", "solver"):  # as any install does
        compileall.compile_dir(ROOT / package, quiet=1)
    measures = {
        name: getattr(module, name)
        for module in (solver, window, processes, others, held_out, today, truth, groups)
        for name in module.MEASURES
    }
    if unknown := set(sys.argv[1:]) - set(measures):
        sys.exit(f"There is no measure {min(unknown)}; there are {', '.join(measures)}")
    print("On the SSAP fit." if REAL else "On the skipjack example, since the SSAP data are not here.")
    print(f"A yardstick is {1000 * yardstick():.2f} ms.")
    only_when_named = held_out.MEASURES + today.MEASURES + truth.MEASURES + groups.MEASURES
    for name in sys.argv[1:] or [name for name in measures if name not in only_when_named]:
        for label, value, unit, limit in measures[name]():
            verdict = "" if limit is None else f"  (limit {limit:g}: {'met' if value <= limit else 'MISSED'})"
            print(f"{name:10} {label:58} {value:10,.{0 if value >= 100 else 2}f} {unit}{verdict}", flush=True)
