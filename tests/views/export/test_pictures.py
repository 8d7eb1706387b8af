"""Stills and movies from a script."""

import io
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image

import tagview
from tagsolver.domain.months import iso_month
from tagview.cli.main import main
from tagview.study.looks import MovieSettings, Paper, Scene

pytestmark = pytest.mark.usefixtures("qapp")
SMALL = (480, 270)


@pytest.fixture(scope="module")
def study():
    return tagview.open_study("example:hawaii")


def shown(still):
    return np.asarray(Image.open(io.BytesIO(still._repr_png_())))


def test_a_still_is_the_commands(study, tmp_path):
    still = tagview.still(
        study,
        layers=["density", "returns"],
        month=date(1992, 3, 15),
        area=(-165, -150, 15, 26),
        fleet="hioh",
        title="Round the islands",
        theme="light",
        colours="viridis",
        size=SMALL,
    )
    options = (
        "--layers density,returns --first 1992-03 --area 165W 150W 15 26 --fleet HIOH --theme light --size 480x270"
    )
    words = [*options.split(), "--colours", "viridis", "--title", "Round the islands"]
    assert main(["movie", "example:hawaii", "-o", str(tmp_path / "command.png"), *words]) == 0
    for path in (tmp_path / "command.png", still.save(str(tmp_path / "script.png"))):
        assert np.array_equal(shown(still), Image.open(path))
    assert still.save(tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert "Round the islands" in still.save(tmp_path / "a.svg").read_text(encoding="utf-8")
    with pytest.raises(tagview.InputError, match="must end in"):
        still.save(tmp_path / "a.mp4")


def test_a_figure_for_print_is_the_commands(study, tmp_path):
    still = tagview.still(study, dates=["1991-09", "1992-03"], width_mm=127, dpi=100, type_size=7)
    options = ["--dates", "1991-09,1992-03", "--width-mm", "127", "--dpi", "100", "--type-size", "7"]
    assert main(["movie", "example:hawaii", "-o", str(tmp_path / "command.png"), *options]) == 0
    assert np.array_equal(shown(still), Image.open(tmp_path / "command.png"))
    with Image.open(still.save(tmp_path / "a.tif")) as tiff:
        assert (tiff.width, tiff.info["dpi"]) == (500, (100, 100))


def test_size_and_month_overrule_a_saved_figure(study):
    paper = Paper(width_mm=127, dpi=100, dates=tuple(map(iso_month, study.model.months[:2])))
    saved = study.with_looks(movie=replace(study.looks.movie, paper=paper))
    assert shown(tagview.still(saved, size=SMALL)).shape[1::-1] == SMALL
    one = tagview.still(study, month="1992-03", width_mm=127, dpi=100)
    assert np.array_equal(shown(tagview.still(saved, month="1992-03")), shown(one))


def test_what_is_left_out_is_as_the_study_has_saved_it(study):
    saved = study.with_looks(movie=replace(study.looks.movie, dark=False, width=480, height=270, cohorts=(2,)))
    assert np.array_equal(
        shown(tagview.still(saved)), shown(tagview.still(study, theme="light", size=SMALL, cohorts=2))
    )
    assert not np.array_equal(shown(tagview.still(saved)), shown(tagview.still(saved, cohorts=[])))


def test_a_movie_has_its_months_at_its_speed(study, tmp_path):
    shares, options = [], {"first": "1992-01", "last": "1992-06", "fps": 3, "look": "chart", "size": SMALL}
    path = tagview.movie(study, str(tmp_path / "a.mp4"), **options, progress=shares.append)
    about, *frames = imageio_ffmpeg.read_frames(path)
    assert (about["size"], about["fps"], len(set(frames))) == (SMALL, 3, 6)
    assert 0 <= min(shares) < max(shares) <= 1


def test_a_story_is_filmed_if_there_is_one(study, tmp_path):
    month, path = study.model.months[3], tmp_path / "a.mp4"
    told = study.with_looks(movie=replace(study.looks.movie, scenes=(Scene(month, month, seconds=1.5),)))
    _, seconds = imageio_ffmpeg.count_frames_and_secs(tagview.movie(told, path, size=(160, 90)))
    assert 1.5 <= seconds < 2.5
    assert np.array_equal(*(shown(tagview.still(each, size=SMALL)) for each in (told, study)))
    with pytest.raises(tagview.InputError, match="fps cannot be used with a storyboard"):
        tagview.movie(told, path, storyboard=True, fps=2)
    with pytest.raises(tagview.InputError, match="no storyboard"):
        tagview.movie(study, path, storyboard=True)


def test_the_subtitles_open_with_the_title_on_the_card(study, tmp_path):
    month = study.model.months[0]
    movie = replace(study.looks.movie, scenes=(Scene(month, month, 0.1),), title="Tuna", title_card="\n")
    tagview.movie(study.with_looks(movie=movie), tmp_path / "a.mp4", size=(160, 90), look="chart")
    assert "00:00:00.000 --> 00:00:02.500\nTuna\n" in (tmp_path / "a-captions.vtt").read_text()


def test_a_story_has_subtitles_and_slides_beside_it(study, tmp_path, caplog):
    month = study.model.months[3]
    scenes = Scene(month, month, seconds=0.5, caption="Near"), Scene(month + 9, month + 9, seconds=1, caption="Far")
    told = study.with_looks(movie=replace(study.looks.movie, scenes=scenes, width=160, height=90))
    (tmp_path / "a-scene-2.png").write_text("mine")
    tagview.movie(told, tmp_path / "a.mp4", shape="upright", slides=True)
    cues = "00:00:00.000 --> 00:00:00.500\nNear\n\n00:00:00.500 --> 00:00:01.500\nFar\n"
    assert cues in (tmp_path / "a-captions.vtt").read_text()
    assert Image.open(tmp_path / "a-scene-1.png").size == (
        90,
        160,
    )
    assert (tmp_path / "a-scene-2.png").read_text() == "mine" and "a-scene-2.png was not written by" in caplog.text
    tagview.movie(told, tmp_path / "b.mp4", caption_file=False)
    assert [path.name for path in tmp_path.glob("b*")] == ["b.mp4"]


def test_a_capped_movie_says_what_it_gave_up(study, tmp_path, caplog):
    options = {"size": (640, 360), "first": "1991-10", "last": "1991-12"}
    cap = 0.4 * tagview.movie(study, path := tmp_path / "a.gif", **options).stat().st_size
    assert tagview.movie(study, path, max_mb=cap / 1e6, **options).stat().st_size <= cap
    assert "MB, the movie is {}x{} at 12 frames".format(*Image.open(path).size) in caplog.text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"shape": "round"}, "16:9, square, upright"),
        ({"shape": "square", "size": SMALL}, "either shape or size"),
        ({"max_mb": -1}, "largest size"),
        ({"slides": True}, "slides needs a story"),
    ],
)
def test_bad_options_for_a_movies_files(study, tmp_path, options, words):
    with pytest.raises(tagview.InputError, match=words):
        tagview.movie(study, tmp_path / "a.mp4", **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"view": "densty"}, "densty"),
        ({"view": "difference"}, "against"),
        ({"view": "difference", "against": "example:hawaii"}, "expected a Study"),
        ({"layers": ["density", "fishes"]}, "no layer 'fishes'"),
        ({"month": 12}, "month cannot be 12"),
        ({"month": "1950-01"}, "which is from 1991-07"),
        ({"area": (1, 2, 3)}, "west, east, south and north"),
        ({"area": (190, 200, 25, 15)}, "area"),
        ({"size": 800}, "a width and a height"),
        ({"size": SMALL, "width_mm": 85}, "no size"),
        ({"month": "1992-01", "dates": ["1992-02"]}, "not both"),
        ({"dates": ["1950-01"]}, "1950-01"),
        ({"width_mm": float("nan")}, "width must be"),
        ({"theme": "white"}, "one of dark, light"),
        ({"subtitle": "no"}, "True or False"),
        ({"projection": "mercator"}, "equal-area"),
        ({"cohorts": [99]}, "99"),
        ({"view": "effort", "fleet": "none"}, "no fleet NONE"),
    ],
)
def test_a_bad_option_is_refused(study, options, message):
    with pytest.raises(tagview.InputError, match=message):
        tagview.still(study, **options)


def test_another_thread_is_refused(study):
    with ThreadPoolExecutor(1) as pool, pytest.raises(tagview.InputError, match="main thread"):
        pool.submit(tagview.still, study).result()


SCRIPT = """
import sys, tagview
still, study = tagview.still, tagview.open_study("example:hawaii")
tagview.edit(study, parameters=tagview.parameters(study))
assert not {"PySide6", "pandas", "xarray"} & set(sys.modules)
first = still(study, size=(320, 180))
tagview.movie(study, "a.gif", look="chart", last="1991-09", size=(320, 180))
assert first._repr_png_() == still(study, size=(320, 180))._repr_png_()
from PySide6.QtWidgets import QApplication
assert not QApplication.allWidgets()
"""


def test_a_script_needs_no_display_and_leaves_no_widgets(tmp_path):
    env = {name: value for name, value in os.environ.items() if not name.endswith(("DISPLAY", "QPA_PLATFORM"))}
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert Image.open(tmp_path / "a.gif").n_frames == 3


@pytest.mark.parametrize(
    ("saved", "options", "size"),
    [
        (1080, {}, (800, 450)),
        (1080, {"shape": "upright"}, (450, 800)),
        (1080, {"size": (1080, 1080)}, (1080, 1080)),
        (360, {}, (640, 360)),
    ],
)
def test_a_gif_is_small_unless_its_size_was_chosen(hawaii, tmp_path, saved, options, size):
    study = hawaii.with_looks(movie=MovieSettings(width=saved * 16 // 9, height=saved))
    with Image.open(tagview.movie(study, tmp_path / "a.gif", look="chart", last="1991-07", **options)) as gif:
        assert gif.size == size
