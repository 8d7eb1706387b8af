"""GIFs, caps on a file's size, and the subtitles and slides beside a movie, from made-up frames."""

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image, ImageSequence
from scipy.ndimage import gaussian_filter, uniform_filter

from tagsolver.errors import Cancelled, InputError
from tagview.formats.io.atomic import guarding
from tagview.formats.movie_extras import Cue, write_beside
from tagview.formats.pictures import MovieFormat, write_movie

WIDTH, HEIGHT = 400, 240
CUES = [Cue(0, 2.5, "Where do they go?"), Cue(2.5, 3725.004, "North")]


def as_frames(pictures):
    return [np.dstack([picture[..., ::-1], picture[..., 0]]).astype(np.uint8) for picture in pictures]


def written(path, pictures, rate=25, **options):
    drawn = MovieFormat(len(pictures), pictures[0].shape[1::-1], rate)
    return write_movie(path, as_frames(pictures), drawn, **options)


def gif_frames(path):
    with Image.open(path) as gif:
        return np.array([frame.convert("RGB") for frame in ImageSequence.Iterator(gif)], dtype=float)


def dark_sea():
    """A dark gradient, over a strip of bright colours that compete with it for the palette."""
    x, y = np.meshgrid(np.linspace(0, 1, WIDTH), np.linspace(0, 1, HEIGHT))
    picture = np.dstack([4 + 60 * x * y, 10 + 40 * x, 25 + 60 * y])
    picture[-30:] = np.random.default_rng(0).integers(256, size=(30, WIDTH, 3))
    return picture.round()


@pytest.fixture(scope="module")
def panning():
    texture = gaussian_filter(np.random.default_rng(1).normal(size=(HEIGHT, WIDTH, 3)), (2, 2, 0))
    picture = 4 * ((128 + 300 * texture).clip(0, 252) / 4).round()  # a palette takes long to make from every colour
    return [np.roll(picture, 3 * step, axis=1) for step in range(30)]


def test_a_gif_of_few_colours_is_exact_though_its_table_of_strings_fills(tmp_path):
    rng = np.random.default_rng(0)
    colours = 51 * np.array(list(np.ndindex(6, 6, 6)))
    pictures = [colours[rng.integers(216, size=(97, 131))] for _ in range(3)]
    written(tmp_path / "a.gif", pictures)
    assert np.array_equal(gif_frames(tmp_path / "a.gif"), pictures)


def test_a_dark_gradient_has_no_bands(tmp_path):
    written(tmp_path / "a.gif", [dark_sea()])
    seen_from_afar = uniform_filter(gif_frames(tmp_path / "a.gif")[0] - dark_sea(), (4, 4, 0))[:-34]
    assert np.sqrt(np.mean(seen_from_afar**2)) < 1


def test_nothing_crawls_round_a_moving_mark_and_it_leaves_no_ghost(tmp_path):
    pictures = [dark_sea() for _ in range(40)]
    for step, picture in enumerate(pictures[:10]):
        picture[100:110, 20 * step : 20 * step + 20] += 6 if step % 2 else 150
    written(tmp_path / "a.gif", pictures)
    frames = gif_frames(tmp_path / "a.gif")
    changed = np.ptp(frames, axis=0).any(axis=2)
    assert changed[100:110, :20].all() and not np.delete(changed, np.s_[100:110], axis=0).any()
    assert abs((frames[-1] - pictures[-1])[100:110, :200].mean()) < 1


@pytest.mark.parametrize(("name", "count", "shares"), [("a.gif", 12, (0.8, 0.3)), ("a.mp4", 30, (0.5, 0.15))])
def test_a_cap_is_met_and_the_movie_keeps_its_length(tmp_path, panning, name, count, shares):
    path, panning, seconds = tmp_path / name, panning[:count], count / 25
    whole = written(path, panning), path.read_bytes()
    assert (written(path, panning, max_mb=100), path.read_bytes()) == whole
    for share in shares:
        cap = share * len(whole[1])
        frames, size, rate = written(path, panning, max_mb=cap / 1e6, comment="Simulated")
        assert 0.5 * cap < path.stat().st_size <= cap and b"Simulated" in path.read_bytes()
        reader = imageio_ffmpeg.read_frames(str(path))
        facts = next(reader)
        reader.close()
        assert facts["size"] == size and facts["duration"] == pytest.approx(seconds, abs=0.03)
        assert frames / rate == seconds
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("name", ["a.gif", "a.mp4"])
def test_a_cap_that_cannot_be_met_says_why_and_leaves_the_old_movie(tmp_path, panning, name):
    (path := tmp_path / name).write_bytes(b"old")
    with pytest.raises(InputError, match=r"cannot fit in 0\.001 MB, since even at 300x180"):
        written(path, panning[:6], max_mb=0.001)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"


@pytest.mark.parametrize("name", ["a.gif", "a.mp4"])
def test_encoding_again_can_be_cancelled(tmp_path, panning, name):
    def cancel(_):
        raise Cancelled

    with pytest.raises(Cancelled):
        written(tmp_path / name, panning, max_mb=0.02, progress=cancel)
    assert not list(tmp_path.iterdir())


def test_subtitles_keep_the_users_text_as_text(tmp_path):
    cues = [*CUES, Cue(3726, 3727, " "), Cue(3727, 3728, "<b>Nouméa</b> & A --> B\x01\n\n\nNOTE two")]
    (path,), _ = write_beside(tmp_path / "talk.mp4", cues, [], "")
    assert path.read_text(encoding="utf-8").split("\n\n")[:-1] == [
        "WEBVTT",
        "00:00:00.000 --> 00:00:02.500\nWhere do they go?",
        "00:00:02.500 --> 01:02:05.004\nNorth",
        "01:02:07.000 --> 01:02:08.000\n&lt;b&gt;Nouméa&lt;/b&gt; &amp; A --&gt; B\nNOTE two",
    ]


def test_only_untouched_files_of_ours_are_replaced_or_removed(tmp_path):
    movie, slides = tmp_path / "talk [1].mp4", as_frames([dark_sea()] * 5)
    (*stills, captions), left = write_beside(movie, CUES, slides, "Simulated")
    assert not left and np.array_equal(Image.open(stills[0]), dark_sea())
    Image.open(stills[0]).verify()
    captions.write_bytes(captions.read_bytes().replace(b"North", b"Nord"))
    for path in (stills[1], stills[4]):
        Image.open(path).rotate(90).save(path)
    theirs = {path: path.read_bytes() for path in (stills[1], stills[2], captions, stills[4])}
    with guarding([stills[2]]):
        again = write_beside(movie, CUES[:1], as_frames([255 - dark_sea()] * 3), "")
    assert again == (stills[:1], list(theirs)[:3]) and np.array_equal(Image.open(stills[0]), 255 - dark_sea())
    assert {path: path.read_bytes() for path in tmp_path.iterdir() if path != stills[0]} == theirs


def test_a_movie_with_no_captions_removes_those_of_the_last(tmp_path):
    write_beside(tmp_path / "a.mp4", CUES, [], "")
    assert write_beside(tmp_path / "a.gif", None, [], "") == ([], []) and list(tmp_path.iterdir())
    assert write_beside(tmp_path / "a.mp4", [], [], "") == ([], []) and not list(tmp_path.iterdir())
