"""Full disks, and pictures and movies that are too large."""

import subprocess
import sys
from dataclasses import replace

import pytest

import tagview
from tagview import InputError
from tagview.cli.main import main
from tagview.results.run.results import Results
from tagview.results.subject import Subject
from tagview.study.looks import MovieSettings, Scene
from tagview.views.export.movies import film

pytestmark = pytest.mark.usefixtures("qapp")
ON_A_SMALL_DISK = """
import resource, sys
from tagview.cli.main import main
resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))
for name in sys.argv[1:]:
    command = ["run"] if name.endswith(".nc") else ["movie", "--size", "640x360"]
    assert main([*command, "example:hawaii", "-o", name]) == 2
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of files")
def test_a_full_disk_says_so_and_keeps_the_old_file(tmp_path):
    assert main(["movie", "example:hawaii", "-o", str(tmp_path / "a.png")]) == main(["run", "example:hawaii"]) == 0
    paths = [tmp_path / f"a.{ending}" for ending in ("png", "tif", "pdf", "svg", "mp4", "gif", "nc")]
    for path in paths:
        path.write_text("old")
    done = subprocess.run([sys.executable, "-B", "-c", ON_A_SMALL_DISK, *paths], capture_output=True, text=True)
    assert done.returncode == 0 and all(f"{path}: the disk is full" in done.stderr for path in paths), done.stderr
    assert {path: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(paths, "old")


@pytest.mark.parametrize("paper", [{"width_mm": 700}, {"height_mm": 700}, {"width_mm": 600, "height_mm": 600}])
def test_a_figure_past_the_limit_is_refused_before_the_run(hawaii, monkeypatch, paper):
    monkeypatch.setattr("tagview.views.export.pages.on_page", None)
    with pytest.raises(InputError, match="16,384 a side"):
        tagview.still(hawaii, dpi=600, **paper)


@pytest.mark.parametrize(("size", "fps"), [((4112, 2304), 6), ((7680, 4320), 1), ((3840, 2160), 31)])
def test_an_mp4_past_level_5_1_is_refused(hawaii, tmp_path, size, fps):
    with pytest.raises(InputError, match=r"level 5\.1"):
        tagview.movie(hawaii, tmp_path / "a.mp4", size=size, fps=fps)
    assert not list(tmp_path.iterdir())


def test_the_largest_mp4s_have_fewer_frames_and_keep_their_speed(hawaii, tmp_path):
    month, path = hawaii.model.months[0], tmp_path / "a.mp4"
    smooth = MovieSettings(width=3840, height=2160, fps=8, smooth=True, first=month, last=month)
    story = replace(smooth, width=4096, height=2304, scenes=(Scene(month, month, fps=12),))
    for look, rate in ((smooth, 24), (story, 25)):
        assert film(Subject(Results(hawaii), look), path).rate == rate
        assert path.read_bytes().partition(b"avcC")[2][3] == 51
