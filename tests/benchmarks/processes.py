"""Whole processes: starting, compiling, filming, and a very large run."""

import json
import os
import subprocess
import sys

from tagview.study.files.tagest import write_tagest_files
from tests.benchmarks.solver import enlarged
from tests.benchmarks.timing import FOLDER, REAL, STUDY, best, in_yardsticks, study
from tests.single_tracks import TAGGINGS, draw_tracks
from tests.support import ROOT, SHARED, SSAP

MEASURES = ("launch", "command", "fitting", "importing", "movie", "story", "large")
TAGVIEW = [sys.executable, "-m", "tagview"]
IOTC_SKIPJACK = [SHARED / "public" / "iotc_tags.csv.gz", "--where", "rel_species=SKJ"]
# Each prints when its window is first painted.
WATCHER = """
import os
from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication
class Watcher(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            os._exit(0)
        return False
run = QApplication.exec
def watched(*_):
    watcher = Watcher()
    QApplication.instance().installEventFilter(watcher)
    run()
QApplication.exec = watched
"""
BARE = WATCHER + (
    "import pyqtgraph as pg\napp = QApplication([])\nwindow = pg.PlotWidget()\nwindow.resize(1340, "
    "720)\nwindow.show()\napp.exec()"
)
OURS = WATCHER + "from tagview.cli.main import main\nmain([])"
MEASURER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
SCRUBBER = """
import pathlib, sys, time
from tagview import open_study
from tagview.gui.app import tune_interpreter
from tests.gui.user import User
tune_interpreter()
user = User(pathlib.Path(sys.argv[1]).parent)
user.session.open(open_study(sys.argv[1]))
longest, last = 0, user.playback.subject.last
def turn(act=lambda: None):
    global longest
    began = time.perf_counter()
    act()
    app.processEvents()
    longest = max(longest, time.perf_counter() - began)
    time.sleep(0.002)
while user.session.jobs.running:
    turn()
for index in [*range(last + 1), *range(last, -1, -1)]:
    turn(lambda: user.playback.go(index))
print(longest)
user.window.shut_down()
"""


def quietly(command, **environment):
    environment = {**os.environ, "XDG_CONFIG_HOME": str(FOLDER), **environment}
    return lambda: subprocess.run(command, env=environment, check=True, capture_output=True, cwd=ROOT)


def ratio(ours, theirs, repeats=9):
    """Of the best times, taken in turns."""
    times = [(best(ours, 1), best(theirs, 1)) for _ in range(repeats)]
    return min(pair[0] for pair in times) / min(pair[1] for pair in times)


def launch():
    windows = (quietly([sys.executable, "-c", script]) for script in (OURS, BARE))
    yield "to a visible window, against a bare pyqtgraph window", ratio(*windows), "times", 1.5


def command():
    run = [*TAGVIEW, "run", STUDY]
    yield (
        "tagview run, against python -c 'import numba'",
        ratio(quietly(run), quietly([sys.executable, "-c", "import numba"])),
        "times",
        2.5,
    )
    yield (
        "the first ever run, compiling included",
        in_yardsticks(quietly(run, NUMBA_CACHE_DIR=str(FOLDER / "cache"))),
        "yardsticks",
        1500,
    )


def default_fit(name, *tables):
    """The command that fits what is imported from these."""
    path = FOLDER / name / f"{name}.toml"
    path.parent.mkdir(exist_ok=True)
    quietly([*TAGVIEW, "import", *tables, "-o", path])()
    return quietly([*TAGVIEW, "fit", path])


def fitting():
    tutorial = default_fit("tutorial", *sorted((ROOT / "docs" / "tutorial-data").iterdir()))
    yield "the default fit of the tutorial's tables", in_yardsticks(tutorial, 2), "yardsticks", 1000
    tracks = default_fit("tracks", draw_tracks(TAGGINGS["tracks"], 0).write(FOLDER / "tracks"))
    yield "the default fit of twenty tracks of 200 days", in_yardsticks(tracks, 2), "yardsticks", 4000
    if not REAL:
        return
    skipjack = default_fit("iotc", *IOTC_SKIPJACK)
    yield "the default fit of the IOTC's skipjack", in_yardsticks(skipjack), "yardsticks", 8000
    plain = [*TAGVIEW, "fit", SSAP / "two" / "grid16.par", "-o", FOLDER / "fits"]
    smooth = [*plain, "--movement", "smooth", "--likelihood", "negative-binomial"]
    for name, words, limit in (
        ("the fit of SSAP", plain, 900),
        ("the same, smooth and negative binomial", smooth, 6000),
    ):
        yield name, in_yardsticks(quietly(words), 2), "yardsticks", limit  # the first may have to compile


def importing():
    if REAL:
        words = ["import", *IOTC_SKIPJACK, "-o", FOLDER / "i.toml"]
        yield (
            "tagview import of the IOTC's 219,120 fish",
            in_yardsticks(quietly([*TAGVIEW, *words]), 3),
            "yardsticks",
            600,
        )


def movie():
    seconds = best(quietly([*TAGVIEW, "movie", STUDY, "-o", FOLDER / "a.mp4", "--look", "chart", "--fps", "10"]), 3)
    yield (
        "tagview movie --look chart at 1080p, against its length at 10 a second",
        seconds / (len(study().model.months) / 10),
        "times",
        0.5,
    )
    busy = ["--look", "chart", "--smooth", "--layers", "density,returns,flow", "--json"]
    command = quietly([*TAGVIEW, "movie", STUDY, "-o", FOLDER / "a.mp4", *busy])
    filmed = json.loads(command().stdout)
    name = f"The same at {filmed['fps']:g} frames a second, with returns and flow lines"
    yield name, best(command, 2) / (filmed["frames"] / filmed["fps"]), "times", 2


def story():
    """In the cinema look, where the camera comes down from the globe and then moves from scene to scene."""
    command = quietly([*TAGVIEW, "movie", "example:skipjack", "-o", FOLDER / "story.mp4", "--json"])
    frames = json.loads(command().stdout)["frames"]  # the first may have to compile
    yield (
        "a 1080p frame of the example's story, as a whole process",
        in_yardsticks(command, 2) / frames,
        "yardsticks",
        4,
    )


def peak_and_output(command):
    """MB, on Linux. A child inherits its parent's peak, so a small process stands between this one and it."""
    *output, peak = quietly([sys.executable, "-c", MEASURER, *command])().stdout.decode().splitlines()
    return int(peak) / 1024, "".join(output)


def large():
    big, path = enlarged(12, 12), FOLDER / "large" / "large.par"
    write_tagest_files(big.with_setup(follow=big.setup.follow + 240 - len(big.model.months)), path.parent, path.stem)
    size = f"{big.grid.columns} by {big.grid.rows} cells over 240 months"
    peak, longest = peak_and_output(
        [
            sys.executable,
            "-c",
            "from tagview.views.qt import application\napp = application(windows=True)" + SCRUBBER,
            path,
        ]
    )
    yield f"{size}: played and scrubbed", peak, "MB", 1024
    yield "the longest that the window then does not respond", 1000 * float(longest), "ms", None
    yield f"{size}: to NetCDF", peak_and_output([*TAGVIEW, "run", path, "-o", FOLDER / "large.nc"])[0], "MB", 1024
    (FOLDER / "large.nc").unlink()
    if REAL:
        yield (
            "tagview fit",
            peak_and_output([*TAGVIEW, "fit", SSAP / "two" / "grid16.par", "-o", FOLDER / "fit"])[0],
            "MB",
            1024,
        )
