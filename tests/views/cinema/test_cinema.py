"""The cinema look: its Earth, its fish, its names and its words."""

from contextlib import closing
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from PIL import Image

import tagview
from tagsolver.domain.months import iso_month
from tagsolver.errors import InputError
from tagview.results.catalogue import VIEWS
from tagview.results.run.results import Results
from tagview.results.run.swimmers import swimmers_of
from tagview.results.run.tasks import waited_for
from tagview.results.story import StorySchedule
from tagview.results.subject import Subject
from tagview.study.looks import MARKS, MovieSettings, PlaceLabel, Scene
from tagview.views.cinema import kernels, names
from tagview.views.cinema.camera import Clock, from_cells
from tagview.views.cinema.fields import open_water
from tagview.views.cinema.fish import school_at
from tagview.views.export.cinema import CinemaStory, lone_scene, month_frame
from tagview.views.export.printing import pixels
from tests.support import START, ocean

pytestmark = pytest.mark.usefixtures("qapp")
OPEN_SEA = ocean(41, 31, u=3.0, d=6000, mortality=0.15, follow=12, at=(14, 20))
WALLED = np.ones((31, 41), dtype=np.int16)
WALLED[12:28, 17:19] = 0
RESULTS = Results(OPEN_SEA.with_setup(regions=WALLED))


def filmed(results, position, size=(480, 270), **look):
    """The scene, and its frame as [row, column, red or green or blue]."""
    with closing(lone_scene(Subject(results, MovieSettings(**look)), *size)) as scene:
        image = waited_for(lambda: month_frame(scene, range(len(results.model.months)), position))
        return scene, pixels(image)[..., 2::-1].astype(int)


@pytest.mark.parametrize("size", [(480, 270), (300, 300), (270, 480)])
@pytest.mark.parametrize("projection", ["plain", "equal-area", "globe"])
def test_the_earth_is_the_right_way_round_across_180(projection, size):
    area = (115, 200, -48, 12)
    scene, frame = filmed(RESULTS, 0, size, views=("marks",), projection=projection, area=area)
    p = scene.projection(area)

    def colour(lon, lat):
        at = p.point(lon, lat).toPoint()
        return frame[at.y(), at.x()]

    (desert, forest), seas = (colour(128, -21), colour(139.5, -6.6)), (colour(186, -30), colour(135, 8))
    assert desert[0] > desert[1] > desert[2] and forest[1] > max(forest[0], forest[2])
    assert all(sea[2] > sea[1] > sea[0] for sea in seas)
    assert p.point(135, 8).y() < p.point(135, -20).y() and p.point(135, -20).x() < p.point(186, -20).x()


@pytest.mark.parametrize("middle", [(-100, -45), (-60, -30), (0, 90), (180, -90)])
def test_land_on_the_far_side_of_the_globe_does_not_show_through(middle):
    lon, lat = middle
    area = (lon - 90, lon + 90, lat - 90, lat + 90)
    scene, frame = filmed(RESULTS, 0, views=("marks",), projection="globe", area=area)
    x, y = scene.projection(area).place(*np.transpose([(-95, -40), (-30, -35), (0, 86), (-120, -60), (0, 72)]))
    seen = (y > 0) & (y < 210)
    colours = frame[y[seen].astype(int), x[seen].astype(int)]
    assert len(colours) and (colours[:, 2] > 1.5 * colours[:, 0]).all()


def test_a_coast_is_sharp_in_a_close_view():
    area = (177, 179, -18.4, -17.2)
    scene, frame = filmed(RESULTS, 0, views=("marks",), area=area)
    row = frame[round(scene.projection(area).y(-17.65)), :240]
    greenness = row[:, 1] - row[:, 2]
    assert np.diff(greenness).max() > 0.35 * np.ptp(greenness) > 10


@pytest.mark.parametrize("pace", [0.3, 3, 20])
def test_fish_keep_off_the_models_land_and_their_number_follows_the_tags(pace):
    tracks, water = waited_for(lambda: swimmers_of(RESULTS, 1)), open_water(WALLED)
    for month in range(12):
        school = school_at(tracks, water, float(month), pace)
        column, row = school.places[school.opacity > 0].astype(int).T
        assert WALLED[row, column].all()
        tags = RESULTS.density(month).sum()
        assert school.opacity[:, 0].sum() * tracks.tags_per_fish == pytest.approx(tags, rel=0.1, abs=3 * tags**0.5)


def test_the_fish_and_the_glow_are_where_the_density_is():
    tracks, grid = waited_for(lambda: swimmers_of(RESULTS, 1)), RESULTS.model.grid
    density, school = RESULTS.density(2), school_at(tracks, open_water(WALLED), 2.0, 6)
    column, row = school.places[school.opacity[:, 0] > 0.5, 0].astype(int).T
    assert np.mean(density[row, column] > 1e-3 * density.max()) > 0.99
    (scene, frame), (_, bare) = filmed(RESULTS, 2), filmed(RESULTS, 2, views=("marks",))
    peak = np.unravel_index(density.argmax(), density.shape)[::-1]
    x, y = from_cells(scene.projection(None), grid, np.array([np.add(peak, 0.5), (18, 22), (35, 25)]))
    glow, on_land, far_off = (frame - bare)[y.astype(int), x.astype(int)].sum(axis=1)
    assert glow > 150 and on_land < 25 and far_off == 0


def test_the_glow_dies_away_past_the_edge_of_the_domain():
    results = Results(ocean(41, 31, d=6000, follow=3, at=(20, 0)))
    grid = results.model.grid
    look = {"area": (grid.west, grid.east, grid.south - 15, grid.south + 10), "fish": 1}
    (scene, frame), (_, bare) = filmed(results, 1, **look), filmed(results, 1, views=("marks",), **look)
    x, y = from_cells(scene.projection(look["area"]), grid, np.array([(22.5, row) for row in (0, -1.5, -4.5)]))
    at_edge, near, beyond = (frame - bare)[y.astype(int), x.astype(int)].sum(axis=1)  # beside the ring of the release
    assert at_edge > near > 10 and beyond == 0


def test_a_name_that_the_frame_would_cut_is_not_shown():
    scene, bare = filmed(RESULTS, 0, views=("marks",))
    lon, lat = scene.projection(None).positions(488.0, 120.0)
    _, frame = filmed(RESULTS, 0, views=("marks",), labels=(PlaceLabel("A long name", float(lon), float(lat)),))
    assert np.array_equal(frame[110:130, 465:], bare[110:130, 465:])


@pytest.mark.parametrize("pace", [0.1, 1, 6, 20])
def test_fish_neither_jump_nor_blink_from_frame_to_frame(pace):
    tracks, water = waited_for(lambda: swimmers_of(RESULTS, 1)), open_water(np.ones_like(WALLED))
    places, opacity = np.full((12, len(tracks.spans), 2), np.nan), np.zeros((12, len(tracks.spans)))
    for frame in range(12):
        school = school_at(tracks, water, 2 + (frame - 2) * pace / 30, pace)
        places[frame, school.fish], opacity[frame, school.fish] = school.places[:, 0], school.opacity[:, 0]
    places[opacity < 0.5] = np.nan
    speed, change = (np.nanmean(np.abs(np.diff(places, order, axis=0))) for order in (1, 2))
    assert 0 < change < 0.65 * speed  # the raw walk's would be 1.4 times
    assert np.mean(np.abs(np.diff(opacity, axis=0)) > 0.7) < 0.002


def test_names_keep_clear_of_each_other_and_the_words_as_the_camera_moves(monkeypatch):
    scenes = (
        Scene(projection="globe", seconds=1, caption="From space"),
        Scene(area=(140, 200, -25, 12), seconds=2, caption="A caption that is long enough to cross the whole frame"),
        Scene(area=(172, 190, -22, -10), seconds=2, caption="Fiji"),
    )
    labels = PlaceLabel("One", 180, 0), PlaceLabel("Another", 181, 0.3)
    story = CinemaStory(StorySchedule(Subject(RESULTS, MovieSettings(scenes=scenes, labels=labels))), 320, 180)
    giving_way, counts = names.giving_way, []

    def watched(boxes, wanted, taken, em):
        opacities = giving_way(boxes, wanted, taken, em)
        shown = [box for box, opacity in zip(boxes, opacities, strict=True) if opacity]
        assert not any(one.intersects(other) for one, other in combinations(shown, 2))
        assert not any(box.intersects(words) for box in shown for words in taken)
        assert any(story.surround.caption_box.intersects(words) for words in taken)
        counts.append(len(shown))
        return opacities

    monkeypatch.setattr(names, "giving_way", watched)
    frames = [pixels(waited_for(lambda at=at: story.image(at))).astype(int) for at in np.arange(0, 5, 1 / 15)]
    assert len(counts) == len(frames) and np.median(counts) >= 4
    assert max(np.abs(one - other).mean() for one, other in pairwise(frames)) < 12
    assert "Fiji" in [name.place.name for name in story.scenes[2].names(scenes[2].area, None)]


def words_of(study, position=3.0, **look):
    scene, _ = filmed(results := Results(study), position, (160, 90), **look)
    return scene.words(Clock(position, 6, 0, range(len(results.model.months)), 6, position / 6))


def test_a_frame_says_what_is_simulated_or_hypothetical():
    plain = words_of(OPEN_SEA)
    assert (
        plain.warnings == () and plain.tally == f"{tagview.simulate(OPEN_SEA).density[3].sum():.0f} tagged fish at sea"
    )
    assert words_of(tagview.open_study("example:hawaii"), subtitle=False).warnings == ("Simulated data",)
    assert words_of(OPEN_SEA.with_setup(hypothetical=frozenset({1}))).warnings == ("With hypothetical releases",)


def test_with_no_numbers_released_it_counts_the_returns(tmp_path):
    rows = [f"{n},2001-01-10,-160,10,2001-0{2 + n % 6}-15,{-160 + n % 5},{8 + n % 4}" for n in range(30)]
    heading = "tag,release_date,release_lon,release_lat,recapture_date,recapture_lon,recapture_lat"
    (tmp_path / "made-up.csv").write_text("\n".join([heading, *rows]))
    words = words_of(tagview.import_data([tmp_path / "made-up.csv"]))
    assert (words.tally, words.warnings) == ("10 tags returned", ("Not fitted to the returns",))


def test_every_view_and_layer_gives_a_frame_of_its_own(hawaii, results_for):
    subject = Subject(Results(hawaii), pinned=Results(hawaii.with_options(steps=9)))
    looks = [{"views": (name,)} for name in VIEWS] + [{"views": ("density", "calendar", "effort")}]
    looks += [{"views": ("marks",), "layers": (name,)} for name in MARKS if name not in ("relief", "releases", "fads")]
    pictures = set()
    for look in looks:
        whole = results_for((*look["views"], *look.get("layers", ())), subject.whole)
        own = replace(subject, whole=whole, look=MovieSettings(cell=(200.5, 21.5), fish=500, **look))
        with closing(lone_scene(own, 320, 180)) as scene:
            pictures.add(pixels(waited_for(lambda scene=scene: month_frame(scene, range(12), 9.0))).tobytes())
    assert len(pictures) >= len(looks) - 2
    compiled = {name: len(each.signatures) for name, each in vars(kernels).items() if hasattr(each, "signatures")}
    assert {count for name, count in compiled.items() if name[0] != "_"} == {1}  # as `warm_up` left them


def test_a_movie_has_the_cinema_look_and_a_still_the_chart_unless_asked(tmp_path):
    def has_paper(path):
        return Image.open(path).convert("RGB").getpixel((0, 45)) == (0x12, 0x16, 0x1D)

    found = []
    for look in ({}, {"look": "cinema"}, {"look": "chart"}):
        tagview.movie(OPEN_SEA, tmp_path / "frames", size="160x90", last=iso_month(START), **look)
        tagview.still(OPEN_SEA, size="160x90", **look).save(tmp_path / "a.png")
        found.append((has_paper(tmp_path / "frames" / "frame-00001.png"), has_paper(tmp_path / "a.png")))
    assert found == [(False, True), (False, False), (True, True)]
    for clash, words in (({"theme": "light"}, "always dark"), ({"width_mm": 85}, "figure for print")):
        with pytest.raises(InputError, match=words):
            tagview.still(OPEN_SEA, look="cinema", **clash)
