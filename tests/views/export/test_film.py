"""Movies and stills, decoded again."""

import threading
from dataclasses import replace
from xml.etree import ElementTree

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image, ImageSequence

from tagsolver.errors import Cancelled, InputError
from tagview import simulate
from tagview.results.catalogue import VIEWS
from tagview.results.layers import FieldLayer
from tagview.results.run.results import Results
from tagview.results.subject import Subject
from tagview.study.looks import FieldScale, MovieSettings
from tests.support import START, ocean
from tests.views.aiming import aim

pytestmark = pytest.mark.usefixtures("qapp")
STUDY = ocean(30, 16, u=4.0, v=2.0, d=300, at=(5, 3), follow=4, steps=4, south=-65)
SUBJECT = Subject(
    Results(STUDY),
    MovieSettings(
        look="chart", width=640, height=360, fps=5, blend=False, scales=(FieldScale("density", low=1.0, high=1000.0),)
    ),
)


def looking(subject=SUBJECT, **look):
    return replace(subject, look=replace(subject.look, **look))


def decoded(path):
    if path.suffix == ".mp4":
        reader = imageio_ffmpeg.read_frames(str(path))
        width, height = next(reader)["size"]
        return [np.frombuffer(frame, np.uint8).reshape(height, width, 3) for frame in reader]
    images = (
        [Image.open(each) for each in sorted(path.iterdir())]
        if path.is_dir()
        else ImageSequence.Iterator(Image.open(path))
    )
    return [np.array(image.convert("RGB")) for image in images]


@pytest.fixture
def camera():
    from tagview.views.export.printing import FrameRenderer

    camera = FrameRenderer(640, 360)
    yield camera
    camera.close()


@pytest.mark.parametrize("name", ["a.mp4", "a.gif", "frames"])
def test_the_plume_is_where_the_solver_put_it(tmp_path, camera, name):
    from tagview.views.export.movies import film
    from tagview.views.paint.theme import levels, palette, shares

    film(SUBJECT, tmp_path / name)
    frames, density = decoded(tmp_path / name), simulate(STUDY).density
    assert [frame.shape for frame in frames] == [(360, 640, 3)] * 5
    aim(camera, SUBJECT)
    pane, grid = camera.board.maps[0], STUDY.grid
    x, y = (
        (pane.projection.x(grid.longitudes) * camera.scale).astype(int),
        (pane.projection.y(grid.latitudes) * camera.scale).astype(int),
    )
    assert x[0] < x[-1] and y[0] > y[-1]  # east is right, and north is up
    for frame, tags in zip(frames[1:], density[1:], strict=True):
        wrong = np.abs(
            frame[y[:, None], x]
            - palette("inferno", True, False)[levels(shares(tags, pane.figure.find(FieldLayer).scale))].astype(int)
        ).max(axis=2)
        assert np.mean(wrong > 30) < 0.01 and wrong.flat[tags.argmax()] < 30
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("area", [None, (3.3, 11.8, 1.2, 6.1), (-9, 14, -5, 9)])
def test_shading_keeps_each_cells_own_colour_at_any_zoom(camera, area):
    from tagview.views.export.printing import pixels
    from tagview.views.paint.theme import levels, palette, shares

    grid = STUDY.grid
    area = area and tuple(np.add(area, (grid.west, grid.west, grid.south, grid.south)))
    aim(camera, replace(looking(blend=True, area=area), index=2))
    pane = camera.board.maps[0]
    x, y, rect = pane.projection.x(grid.longitudes), pane.projection.y(grid.latitudes), pane.projection.rect
    across, up = (x > rect.left() + 2) & (x < rect.right() - 2), (y > rect.top() + 2) & (y < rect.bottom() - 2)
    seen = pixels(camera.image())[(y[up, None] * camera.scale).astype(int), (x[across] * camera.scale).astype(int)]
    level = levels(shares(simulate(STUDY).density[2], pane.figure.find(FieldLayer).scale))[up][:, across]
    wrong = np.abs(seen[..., 2::-1] - palette("inferno", True, False)[level].astype(int)).max(axis=2)
    assert np.ptp(level) > 100 and np.median(wrong[level > 0]) <= 3 and np.mean(wrong > 30) < 0.05


def test_mp4_is_for_any_player_and_smooth_motion_has_frames_between_the_months(tmp_path):
    from tagview.views.export.movies import film

    film(looking(width=321, height=181, smooth=True, first=START + 1, last=START + 2), path := tmp_path / "a.mp4")
    facts = next(imageio_ffmpeg.read_frames(str(path)))
    assert (facts["codec"], facts["pix_fmt"][:7], facts["size"], facts["fps"]) == ("h264", "yuv420p", (320, 180), 30)
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")
    assert len({frame.tobytes() for frame in decoded(path)}) == 12


@pytest.mark.parametrize("name", ["a.mp4", "a.gif", "frames"])
def test_a_movie_without_its_subtitle_keeps_the_numerics_in_its_metadata(tmp_path, name):
    from tagview.views.export.movies import film

    film(looking(width=320, height=180, subtitle=False), path := tmp_path / name)
    assert b"corrected numerics" in (path / "frame-00001.png" if path.is_dir() else path).read_bytes()
    assert name != "a.gif" or len(list(ImageSequence.Iterator(Image.open(path)))) == 5


@pytest.mark.parametrize("name", ["a.mp4", "a.gif", "frames"])
def test_cancelling_leaves_the_old_movie_and_nothing_else(tmp_path, name):
    from tagview.views.export.movies import film

    def cancel(done):
        if done > 0.5:
            raise Cancelled

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    film(looking(last=START), tmp_path / name)
    before, threads = contents(), threading.active_count()
    with pytest.raises(Cancelled):
        film(SUBJECT, tmp_path / name, cancel)
    assert contents() == before and threading.active_count() == threads


def test_bad_requests(tmp_path):
    from tagview.views.export.movies import film

    for subject, name, words in (
        (SUBJECT, "a.avi", "mp4"),
        (looking(first=START + 50), "a.mp4", "no month"),
        (looking(views=("pinned",)), "a.mp4", "second run"),
    ):
        with pytest.raises(InputError, match=words):
            film(subject, tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_stills(tmp_path, camera, name, start):
    aim(camera, looking(title="<b>Tuna & co</b>"))
    camera.save_still(tmp_path / name)
    content = (tmp_path / name).read_bytes()
    assert content.startswith(start)
    assert name != "a.svg" or b"&lt;b&gt;Tuna &amp; co" in content


def test_an_svg_needs_nothing_special_of_its_viewer(tmp_path, camera):
    aim(camera, looking())
    camera.save_still(tmp_path / "a.svg")
    groups = list(ElementTree.parse(tmp_path / "a.svg").iter())
    assert any("clip-path" in group.attrib for group in groups)
    assert {text.get("font-family").split(", ")[-1] for text in groups if text.tag.endswith("text")} == {"sans-serif"}
    hairlines = [g for g in groups if any(line.get("vector-effect") == "non-scaling-stroke" for line in g)]
    assert {group.get("transform").split(",")[0] for group in hairlines} == {"matrix(1"}


@pytest.mark.parametrize("dark", [True, False])
def test_every_view_draws_something_of_its_own(hawaii, results_for, camera, dark):
    from tagview.views.export.printing import pixels

    subject = Subject(
        Results(hawaii),
        MovieSettings(dark=dark, cell=(200.5, 21.5), fish=2000),
        9,
        0.5,
        Results(hawaii.with_options(steps=9)),
    )
    pictures = set()
    for name in VIEWS:
        aim(camera, looking(replace(subject, whole=results_for([name], subject.whole)), views=(name,)))
        pictures.add(pixels(camera.image())[60:].tobytes())
    assert len(pictures) >= len(VIEWS) - 2  # this month has no effortless returns
