"""Storyboards and smooth motion: what is shown at each second, and the movies that come of it."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from tagsolver.errors import InputError
from tagview import open_study, save_study, simulate
from tagview.cli.main import main
from tagview.results.catalogue import FigureInterpolator
from tagview.results.layers import FieldLayer, ReleaseMarks
from tagview.results.run.results import Results
from tagview.results.run.tasks import waited_for
from tagview.results.story import StorySchedule
from tagview.results.subject import Subject
from tagview.study.looks import PlaceLabel, Scene
from tests.support import DATA, START
from tests.views.export.test_film import STUDY, decoded, looking

pytestmark = pytest.mark.usefixtures("qapp")
WEST, SOUTH = STUDY.grid.west, STUDY.grid.south
SCENES = (
    Scene(START, START + 2, fps=2, caption="Out", pause=0.5),
    Scene(START + 3, START + 4, fps=4, area=(WEST + 2, WEST + 14, SOUTH + 1, SOUTH + 8), layers=("drift",), pause=1),
)


def test_a_scene_plays_its_months_at_its_speed_and_then_pauses():
    play = StorySchedule(looking(scenes=SCENES))
    assert [play.shot(seconds).take.position for seconds in (0, 0.25, 1, 1.4)] == pytest.approx(
        [0, 0.5, 2, 2], abs=1e-6
    )
    first, second = play.spans
    assert (first.end, second.played - second.arrived, play.seconds - second.played) == pytest.approx((1.5, 0.25, 1))
    assert play.stops == [first.played, second.played]


@pytest.mark.parametrize("card", ["", "Hello"])
@pytest.mark.parametrize("seconds", [0.3, 2, 40])
def test_a_scene_lasts_its_seconds_with_its_move_and_its_pause(seconds, card):
    scenes = (
        Scene(START, START, seconds),
        Scene(START + 1, START + 2, seconds),
        Scene(START + 3, START + 4, seconds, area=SCENES[1].area, pause=seconds / 4),
        Scene(None, None, seconds, projection="globe"),
    )
    play = StorySchedule(looking(scenes=scenes, title_card=card))
    assert play.lengths == pytest.approx([seconds] * 4)
    assert play.seconds == pytest.approx(4 * seconds + (2.5 if card else 0))
    assert play.spans[2].end - play.spans[2].played == pytest.approx(seconds / 4)
    assert [play.shot(span.end - 1e-9).take.position for span in play.spans] == pytest.approx([0, 2, 4, 4], abs=1e-6)


def test_a_story_of_format_2_plays_for_as_long_as_it_did():
    study = open_study(DATA / "format-2" / "models" / "story.toml")
    spans = StorySchedule(Subject(Results(study), study.looks.movie)).spans
    assert np.ravel(spans) == pytest.approx([0, 2.5, 2.8333, 3.3333, 3.3333, 5.5333, 5.7833, 6.7833], abs=1e-4)


def test_the_camera_and_the_clock_never_jump():
    play, grid = StorySchedule(looking(scenes=SCENES, title_card="Hello")), STUDY.grid
    shots = [play.shot(seconds) for seconds in np.arange(0, play.seconds, 0.01)]
    areas = np.array([shot.take.area or (grid.west, grid.east, grid.south, grid.north) for shot in shots])
    assert np.abs(np.diff(areas, axis=0)).max() < 0.3 and tuple(areas[-1]) == SCENES[1].area
    assert all(0 <= later.take.position - shot.take.position < 0.05 for shot, later in pairwise(shots))
    assert shots[0].title == 1 and any(0.3 < shot.faded < 0.7 for shot in shots)


@pytest.mark.parametrize("wrong", [{"cohorts": (9,)}, {"fleet": "NONE"}, {"first": START + 50, "last": START + 51}])
def test_a_scene_that_no_longer_fits_is_named(wrong):
    with pytest.raises(InputError, match="in scene 2"):
        StorySchedule(looking(scenes=(SCENES[0], replace(SCENES[1], **wrong))))


def test_gliding_is_exact_at_whole_months_and_a_release_swells_in():
    study = open_study("example:skipjack")
    subject = Subject(Results(study), replace(study.looks.movie, smooth=True))
    interpolator, run, releases = FigureInterpolator(subject), simulate(study), study.model.releases
    cell = releases.cell[releases.month == study.model.months[2]][0]
    maps = [waited_for(lambda at=at: interpolator.figures(at))[0] for at in np.linspace(1, 2, 31)]
    assert np.array_equal(maps[-1].find(FieldLayer).values, run.density[2])
    shade = np.log10([each.find(FieldLayer).values.flat[cell] + 0.3 for each in maps])
    assert shade[-1] - shade[0] > 3 and np.abs(np.diff(shade)).max() < 0.7
    rings = [each.find(ReleaseMarks).rings[-1] for each in maps[-6:-1]]
    assert 0 < rings[0] < rings[2] < rings[4] < 1


@pytest.mark.parametrize("speed", [0.5, 1, 13, 22])
def test_smooth_motion_has_24_different_frames_a_second_at_any_speed(tmp_path, speed):
    from tagview.views.export.movies import film

    subject = looking(width=320, height=180, smooth=True, fps=speed, first=START + 1, last=START + 1, blend=True)
    filmed = film(subject, tmp_path / "frames")
    frames = {path.read_bytes() for path in (tmp_path / "frames").iterdir()}
    assert filmed.rate >= 24 and filmed.frames / filmed.rate == pytest.approx(1 / speed)
    assert len(frames) == filmed.frames


def test_a_saved_storyboard_is_filmed_from_the_command_line(tmp_path, capsys):
    labelled = (replace(SCENES[0], labels=(PlaceLabel("Here", WEST + 3, SOUTH + 3, (WEST + 5, SOUTH + 4)),)), SCENES[1])
    look = replace(STUDY.looks.movie, look="chart", scenes=labelled, width=320, height=180)
    save_study(STUDY.with_looks(movie=look), path := tmp_path / "a.toml")
    assert open_study(path).looks.movie == look
    command = ["movie", str(path), "-o", str(tmp_path / "a.mp4"), "--json"]
    for plain in (["--no-storyboard"], ["--fps", "3"], ["--view", "density"]):
        assert main([*command, *plain]) == 0 and json.loads(capsys.readouterr().out)["frames"] == 5
    assert main(command) == 0
    frames = np.array(decoded(tmp_path / "a.mp4"), dtype=float)
    assert len(frames) == np.ceil(30 * StorySchedule(looking(scenes=SCENES)).seconds)
    change = np.abs(np.diff(frames, axis=0)).mean(axis=(1, 2, 3))
    assert change[-20:].mean() < change[50:75].mean() / 10  # it holds still in a pause, and moves between
    assert main([*command, "--storyboard", "--fps", "3"]) == 2 and "--fps" in capsys.readouterr().err


def test_a_presenter_waits_before_a_caption_goes():
    scenes = tuple(Scene(START, START + 1, caption=caption) for caption in ("One", "", "Two", "Two", "Three"))
    play = StorySchedule(looking(scenes=scenes))
    assert play.stops == [play.spans[at].played for at in (0, 3, 4)]
    assert [play.shot(stop).take.scene for stop in play.stops] == [0, 3, 4]
