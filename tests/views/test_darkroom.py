import subprocess
import sys

SCRIPT = """
import multiprocessing, sys
import tagview
from tagview.results.figures import MapFigure
from tagview.views import darkroom

darkroom.cores = lambda: 2
study = tagview.open_study("example:hawaii")
figures = [MapFigure("Land", study)]
with darkroom.Darkroom() as room:
    room.warm(study)
    there = room.pngs_of(figures)
    assert "pyqtgraph" not in sys.modules
    (helper,) = multiprocessing.active_children()
    helper.kill()
    assert room.pngs_of(figures) == there and there[0].startswith(b"\\x89PNG")
    assert "pyqtgraph" in sys.modules
"""


def test_a_second_process_draws_the_same_picture_and_its_loss_does_no_harm():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
