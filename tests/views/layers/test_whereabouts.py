"""Pictures, stories and files of single fish."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagsolver.domain.tracks import dates_of, months_of
from tagsolver.tracks.clouds import Cloud
from tagview.results.drafting import draft, lent
from tagview.results.maps.whereabouts import shading
from tagview.results.picture_options import MOVIE_OPTIONS
from tagview.results.picture_settings import subject_of
from tagview.results.run.tasks import waited_for
from tagview.results.story import StorySchedule
from tagview.study.edits.mask import painted
from tagview.study.options import Given
from tagview.study.watching import fish_named, returned
from tagview.views.export.cinema import lone_scene, month_frame
from tagview.views.export.movies import MonthFrames
from tagview.views.export.printing import FrameRenderer, pixels
from tests.single_tracks import Tagging, draw_tracks, with_two_tracks
from tests.support import DATA
from tests.views.aiming import aim

pytestmark = pytest.mark.usefixtures("qapp")


@pytest.fixture(scope="module")
def walled(hawaii):
    """Land takes the north-east of where Ahi is on day 20, so that its cloud has no symmetry."""
    cells = np.arange(hawaii.grid.size).reshape(hawaii.grid.shape) == hawaii.grid.locate(193.5, 15.5)
    return painted(with_two_tracks(hawaii), cells, 0)


def asked(study, **options):
    return subject_of(study, None, Given(MOVIE_OPTIONS, options), still=False)[0]


def drawn(subject):
    if subject.look.look == "cinema":
        with closing(lone_scene(subject, 640, 480)) as scene:
            image = waited_for(lambda: month_frame(scene, range(99), subject.index + subject.part))
            return pixels(image)[..., :3].astype(float), scene.projection(subject.look.area)
    with closing(FrameRenderer(640, 480)) as camera:
        aim(camera, subject)
        return pixels(camera.image())[..., :3].astype(float), camera.board.maps[0].projection, camera.scale


@pytest.mark.parametrize("projection", ["plain", "globe"])
@pytest.mark.parametrize("look", ["chart", "cinema"])
def test_the_cloud_is_drawn_where_its_chances_are(walled, look, projection):
    subject = asked(walled, watch="Ahi", look=look, projection=projection, area=(190.5, 195, 13.2, 16.5))
    (empty, *_), (full, p, *scale) = (drawn(subject.on_day(subject.days[age])) for age in (0, 20))
    cloud = subject.whole.single_fish.whereabouts("Ahi").get().clouds[20]

    def glow(lon, lat):
        x, y = np.multiply(p.place(lon, lat), scale or 1).astype(int)
        return (full - empty).sum(axis=2)[y, x]

    lon, lat = np.meshgrid(np.arange(192.05, 194, 0.1), np.arange(14.05, 16, 0.1))
    rows, columns = ((lat - cloud.south) // cloud.dy).astype(int), ((lon - cloud.west) // cloud.dx).astype(int)
    likely, lit = np.sqrt(cloud.chances[rows, columns]), glow(lon, lat)
    true, *wrong = (np.corrcoef(own.ravel(), lit.ravel())[0, 1] for own in (likely, likely[::-1], likely[:, ::-1]))
    assert true > 0.75 and true > max(wrong) + 0.1
    assert np.median(np.abs(lit[11:19, 11:19])) == 0 and np.abs(lit[11:13, 11:13]).max() < 8  # the land


def test_the_outlined_region_holds_95_percent_and_no_land():
    y, x = np.mgrid[-8:9, -8:13]
    chances = np.exp(-(x**2 / 4 + y**2) / 2 / 1.5**2) * (x > -2)
    shaded = shading(Cloud(10.0, 20.0, 0.5, 0.25, chances := chances / chances.sum()))
    (west, east, south, north), (rows, columns) = shaded.box, shaded.chances.shape
    lon = west + (np.arange(columns) + 0.5) * (east - west) / columns
    lat = south + (np.arange(rows) + 0.5) * (north - south) / rows
    own = chances[np.ix_(((lat - 20) // 0.25).astype(int), ((lon - 10) // 0.5).astype(int))]
    assert own[shaded.chances >= shaded.level].sum() / own.sum() == pytest.approx(0.95, abs=0.015)
    assert not shaded.chances[own == 0].any() and np.nanmin(shaded.outlines()[0]) == pytest.approx(13.5, abs=0.03)


def test_a_recording_plays_the_days_of_its_fish_slowly(walled):
    subject = asked(walled, watch="Ahi", look="chart")
    with closing(MonthFrames(subject, (320, 180))) as frames:
        assert 12 < frames.frames / frames.rate < 17
        assert [frames.interpolator.moment(end).date for end in frames.ends] == ["10 Feb 1992", "21 Mar 1992"]
    for options, words in (({"watch": "Ono"}, "Ahi"), ({"watch": "Ahi", "first": "1992-06"}, "10 Feb 1992 to 21 Mar")):
        with pytest.raises(tagview.InputError, match=words):
            asked(walled, **options)


def test_tracks_alone_are_filmed_as_a_story_that_is_saved(tmp_path, hawaii):
    study = tagview.import_data(draw_tracks(Tagging("few", fish=4, days=70, error=0.2), 1).write(tmp_path))
    subject = asked(study)
    every, one = subject.look.scenes
    assert every.caption.startswith("4 fish set out with electronic tags") and not every.watched
    assert one.caption.startswith("This fish probably went") and " from " in one.caption
    schedule, days = StorySchedule(subject), fish_named(study, one.watched).days
    for seconds, day in ((schedule.spans[1].arrived, days[0]), (schedule.seconds, days[-1])):
        index, part = divmod(schedule.shot(seconds).take.position, 1)
        assert int(replace(schedule.subjects[1], index=int(index), part=part).day) == day
    tagview.save_study(study.with_looks(movie=subject.look), path := tmp_path / "few.toml")
    assert tagview.open_study(path).looks.movie.scenes == subject.look.scenes
    by_hand = replace(subject.look, scenes=(replace(one, finding="", drafted=None),))
    assert not lent(by_hand, hawaii).value.scenes[0].watched


def test_a_story_of_both_kinds_of_tag_follows_one_fish(walled):
    assert len([scene for scene in draft(walled, walled.looks.movie).scenes if scene.watched]) == 1


def test_a_return_starts_and_ends_on_its_own_days(tmp_path):
    rows = ["tag,release_date,release_lon,release_lat,recapture_date,recapture_lon,recapture_lat"]
    rows += ["A1,2016-02-29,170.25,-3.5,2016-05-31,172.5,-1.25", "A2,2016-02-01,170.3,-3.6,2016-03-01,171.0,-2.0"]
    (path := tmp_path / "tags.csv").write_text("\n".join(rows))
    study = tagview.import_data(path)
    tracks = [fish_named(study, f"return {number}").track for number in (1, 2)]
    found = {(*dates_of(own.day).astype(str).tolist(), *own.lon.tolist(), *own.error_north.tolist()) for own in tracks}
    assert found == {("2016-02-29", "2016-05-31", 170.25, 172.5, 0, 0), ("2016-02-01", "2016-03-01", 170.3, 171, 0, 0)}


def test_the_returns_of_one_group_start_from_their_own_releases():
    study = tagview.open_study(DATA / "format-3" / "groups" / "sizes.toml")
    for own in map(study.with_group, study.groups):
        found, releases = returned(own), own.model.releases
        months = dict(zip(releases.cohort.tolist(), releases.month.tolist(), strict=True))
        assert len(found.cohort) and months_of(found.day[0]).tolist() == [
            months[each] for each in found.cohort.tolist()
        ]


def test_a_figure_shows_the_days_that_were_asked_for(walled, tmp_path):
    tagview.still(walled, watch="Ahi", dates="1992-02,1992-02-29,1992-03-21").save(path := tmp_path / "a.svg")
    assert all(day in path.read_text() for day in ("10 Feb 1992", "29 Feb 1992", "21 Mar 1992"))
    for date, cause in (("1992-03-22", "only from 10 Feb 1992 to"), ("1992-01", "only"), ("1992-02-30", "02-30")):
        with pytest.raises(tagview.InputError, match=cause):
            tagview.still(walled, watch="Ahi", dates=date).save(path)
