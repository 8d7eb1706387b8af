"""A drafted story's findings, against theory and against sums done by hand, and what its captions claim."""

import math
import re
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

import tagview
from tagsolver.domain.options import Scheme
from tagsolver.errors import Cancelled
from tagsolver.movement.regions import Motion, Season
from tagview.formats.tagest.par_settings import FitSummary
from tagview.results.captions import row_names
from tagview.results.catalogue import FigureInterpolator, figures_of
from tagview.results.drafting import draft, lent, outdated, retold
from tagview.results.figures import Chart, Mark, Series
from tagview.results.layers import NegativeCells
from tagview.results.run.findings import Match, MatchRow, largest_release, longest_journeys, match_of, seasons_differ
from tagview.results.run.results import Results
from tagview.results.run.tasks import waited_for
from tagview.results.story import StorySchedule
from tagview.results.subject import Subject
from tagview.study.edits.releases import with_release
from tagview.study.edits.story import with_movie
from tagview.study.looks import MovieSettings, Scene
from tagview.study.notes import with_values_chosen
from tagview.views.export.printing import pixels
from tagview.views.paint.theme import Theme
from tagview.views.panes.rows import draw_rows
from tests.support import DATA, START, ocean

D = 3000.0
FIT = FitSummary(3, 100.0, 0.0)
# Made up: tags of 15 January 2001 off Fiji, caught due south. Each is the date, the degrees and the number of fish.
CAUGHT = [("2001-01-20", 14, 1), ("2001-02-15", 1, 12), ("2001-05-15", 3, 10), ("2001-05-15", 5, 5)]
CAUGHT += [("2001-11-15", 9, 1)]


def scenes(study):
    return {scene.finding: scene for scene in draft(study, MovieSettings()).scenes}


def captions(study):
    return {finding: scene.caption for finding, scene in scenes(study).items()}


def with_seasons(study, *motions):
    return study.with_parameters(seasons=tuple(Season(at, (m,)) for at, m in zip((4, 10), motions, strict=True)))


def imported(folder, effort=False):
    rows = [f"2001-01-15,178.5,-19.5,{date},178.5,{-19.5 - south},PS" for date, south, n in CAUGHT for _ in range(n)]
    rows += ["2001-01-15,178.5,-19.5,,,,"] * 71
    heading = "tag,release_date,release_lon,release_lat,recapture_date,recapture_lon,recapture_lat,fleet"
    (folder / "tags.csv").write_text("\n".join([heading, *(f"T{n},{row}" for n, row in enumerate(rows))]))
    if effort:
        cells = [(lon + 0.5, lat + 0.5) for lon in range(166, 191) for lat in range(-35, -7)]
        lines = [f"PS,2001,{month},{lon},{lat},10" for month in range(1, 13) for lon, lat in cells]
        (folder / "effort.csv").write_text("\n".join(["fleet,year,month,lon,lat,effort", *lines]))
    return tagview.import_data(sorted(folder.glob("*.csv")), cell_size=60, corner=(166, -35), cells=(25, 28))


def diffusing(study):
    """In a sea with no islands, at a known D, with no misplaced returns."""
    study = tagview.edit(study, mask=np.ones_like(study.mask)).with_options(misplacing=False, estimate_fishing=False)
    return with_values_chosen(study.with_parameters(seasons=(Season(1, (Motion(0, 0, D),)),)))


@pytest.fixture(scope="module")
def tags(tmp_path_factory):
    return imported(tmp_path_factory.mktemp("tags"))


@pytest.fixture(scope="module")
def skipjack():
    return tagview.open_study("example:skipjack")


def test_half_of_a_release_is_within_the_radius_that_diffusion_gives():
    followed = largest_release(ocean(61, 61, size=30, d=D, mortality=0.2))
    assert followed.months == 6
    assert followed.half_within == pytest.approx(math.sqrt(4 * D * 6 * math.log(2)), rel=0.02)


def test_a_release_in_mid_month_is_followed_for_whole_months(tags):
    assert largest_release(diffusing(tags)).half_within == pytest.approx(math.sqrt(4 * D * 6 * math.log(2)), rel=0.05)


def test_fish_that_have_left_the_map_are_not_said_to_be_near(tags):
    gone = diffusing(tags).with_parameters(seasons=(Season(1, (Motion(9, 0, D),)),))
    assert captions(gone)["release"] == "Most of the model's fish from Fiji were beyond the map after six months"


def test_seasons_have_the_drift_that_was_set():
    study = with_seasons(ocean(follow=14), Motion(0, 3, 2000), Motion(-2, 0, 2000))
    north, west = seasons_differ(study).moves
    assert (north.months, west.months) == (range(3, 9), range(9, 15))
    assert (north.east, north.north, west.east, west.north) == pytest.approx((0, 270, -180, 0), abs=2)
    said = captions(replace(study, fit=FIT))
    assert re.fullmatch("From April to September, fish off .* head north, 90 nmi a month", said["season"])
    assert re.fullmatch("From October to March, fish off .* head west, 60 nmi a month", said["other season"])
    assert [scenes(study)[name].first % 12 for name in ("season", "other season")] == [3, 9]


def test_seasons_may_differ_in_spread_alone():
    found = seasons_differ(with_seasons(ocean(follow=14), Motion(0, 0, 1000), Motion(0, 0, 9000)))
    assert not found.by_drift
    assert [move.spread for move in found.moves] == pytest.approx([math.sqrt(12 * d) for d in (9000, 1000)], rel=0.02)


@pytest.mark.parametrize("other", [Motion(1, 1, D), Motion(1.2, 0.9, 1.2 * D)])
def test_seasons_that_hardly_differ_have_no_scene(other):
    assert set(scenes(with_seasons(ocean(follow=14), Motion(1, 1, D), other))) == {"tagging", "release"}


def test_the_longest_journeys_leave_out_one_that_no_fish_could_swim(tags):
    assert [round(journey.route.nmi) for journey in longest_journeys(tags)] == [540] + [300] * 5 + [180] * 6
    assert re.fullmatch("One fish swam 540 nmi (south )?from Fiji.* in ten months", captions(tags)["journeys"])


def test_a_journey_grows_from_its_release_to_its_recapture(tags):
    def southmost(month):
        subject = Subject(Results(tags), MovieSettings(views=("journeys",)), month)
        return figures_of(subject)[0].layers[0].points[-1, 0, 1]

    assert [southmost(month) for month in (1, 6, 11)] == pytest.approx([-20, -24.5, -28.5], abs=0.1)


def test_starting_values_are_never_told_as_findings(tags):
    seasonal = with_seasons(tags, Motion(0, 3, D), Motion(0, -3, D)).with_starting("regions")
    said = captions(seasonal)
    assert list(said) == ["tagging", "release", "journeys", "match"]
    assert said["tagging"] == "100 fish were tagged in 2001, off Fiji"
    assert said["release"] == "Of 29 fish recaught from one release off Fiji, half were within 180 nmi"
    assert said["match"] == "After 3 to 6 months, fish from Fiji averaged 220 nmi away"
    assert scenes(seasonal)["release"].views == ("recaptures",)


def test_only_a_fit_speaks_of_fish_without_naming_the_model():
    study = ocean(61, 61, size=30, d=D)
    assert captions(study)["release"].startswith("Half the model's fish from ")
    assert re.fullmatch(
        "Half the fish tagged .* were within 220 nmi after six months", captions(replace(study, fit=FIT))["release"]
    )


def test_without_effort_the_model_places_each_real_return(tags):
    found = match_of(diffusing(tags))
    early, later = found.rows
    assert (early.returns, later.returns) == (13, 15)
    assert (early.observed, later.observed) == pytest.approx(((840 + 12 * 60) / 13, (10 * 180 + 5 * 300) / 15))
    assert later.predicted == pytest.approx(math.sqrt(math.pi * D * 4), rel=0.04)


def test_the_mixing_period_is_left_out_of_the_match(tags):
    assert [row.returns for row in match_of(diffusing(tags).with_options(mixing_months=2)).rows] == [16]


def test_with_effort_the_model_is_told_nothing_of_the_returns(tmp_path):
    study = diffusing(imported(tmp_path, effort=True))
    found, ages = match_of(study), np.array([3, 4, 5])
    expected = np.average(np.sqrt(np.pi * D * ages), weights=np.exp(-study.parameters.mortality * ages))
    assert found.rows[1].predicted == pytest.approx(expected, rel=0.04)


def test_the_last_picture_has_the_figures_of_the_last_caption(skipjack):
    last = scenes(skipjack)["match"]
    subject = Subject(Results(skipjack), MovieSettings().in_scene(last))
    (chart,) = waited_for(lambda: figures_of(subject))
    real, model = (series.y for series in chart.series)
    assert len(chart.categories) == 5 and list(real) == sorted(real, reverse=True)
    assert re.findall(r"\d+", last.caption) == [f"{round(each[0], -1):.0f}" for each in (real, model)]
    assert chart.categories[0] in last.caption
    assert model == pytest.approx(real, rel=0.2)  # its returns were drawn from its own model


def test_a_story_with_too_few_returns_for_bars_ends_on_a_map_of_them():
    last = scenes(tagview.open_study(DATA / "format-1/study.toml"))["match"]
    assert last.caption == "3 fish were caught again, all off the Gilbert Islands" and last.views != ("match",)


def test_hypothetical_tags_are_not_counted_as_released():
    said = captions(with_release(ocean(), 100, START + 1, 5000))
    assert (
        said["tagging"].startswith("1,000 fish were tagged in 2000") and said["release"] == captions(ocean())["release"]
    )


def test_unknown_numbers_released_are_not_given(tags):
    said = captions(tags.with_provenance(own_totals_known=False))
    assert said["tagging"] == "29 fish tagged off Fiji were caught again"


@pytest.mark.parametrize("name", ["skipjack", "hawaii", "tags", "no returns", "one month", "hypothetical"])
def test_any_study_has_thirty_seconds_of_plain_sentences(name, tags):
    made = {
        "tags": tags,
        "no returns": ocean(),
        "one month": ocean(follow=0),
        "hypothetical": with_release(ocean().with_setup(releases=()), 100, START, 50),
    }
    study = made.get(name) or tagview.open_study(f"example:{name}")
    look = draft(study, MovieSettings())
    schedule = StorySchedule(Subject(Results(study), look))
    assert schedule.seconds == pytest.approx(30, abs=0.5) and not schedule.shot(0).title
    assert look.scenes[0].views == ("density",) and study.model.releases.month[0] <= look.scenes[0].first
    for scene in look.scenes:
        assert 20 < len(scene.caption) < 95 and not re.search(r"cohort|season|numeric|nan\b|inf\b", scene.caption)
    assert lent(look, study) == (look, ())


def test_the_close_up_keeps_a_drifting_release_in_sight():
    study = ocean(40, 30, v=6.0, d=300, at=(20, 5), follow=5)
    scene, (lon, lat) = scenes(study)["release"], study.grid.centre(np.arange(study.grid.size))
    west, east, south, north = scene.area
    inside = (west < lon) & (lon < east) & (south < lat) & (lat < north)
    assert not inside.all()
    for density in tagview.simulate(study).density[: scene.last - START + 1]:
        assert density.ravel()[inside].sum() > 0.95 * density.sum()


def test_no_hint_or_warning_is_filmed():
    late = with_release(ocean(u=20.0, d=1.0, scheme=Scheme.CENTRED), 100, START + 3, 50)
    for look, index in ((MovieSettings(cohorts=(late.setup.releases[-1].cohort,)), 0), (MovieSettings(), 1)):
        subject = Subject(Results(late), look, index)
        (shown,) = waited_for(partial(figures_of, subject))
        (filmed,) = waited_for(partial(FigureInterpolator(subject).figures, index))
        assert shown.empty or shown.find(NegativeCells)
        assert not filmed.empty and not filmed.find(NegativeCells)


def test_a_draft_can_be_cancelled(skipjack):
    def cancel(_):
        raise Cancelled

    with pytest.raises(Cancelled):
        draft(skipjack, MovieSettings(), cancel)


def test_drafted_captions_follow_the_study_and_the_users_own_work_stays():
    slow, fast = ocean(follow=8), ocean(follow=8, d=4 * D, at=(10, 10))
    opening, release = draft(slow, MovieSettings()).scenes
    own = replace(opening, caption="1,000 of ours")
    look = MovieSettings(scenes=(replace(release, seconds=2, last=release.first), own, release))
    (edited, kept, untouched), notes = (told := retold(look, fast)).value.scenes, told.notes
    fresh = scenes(fast)["release"]
    assert fresh.caption != release.caption and fresh.area != release.area
    assert (kept, untouched, edited) == (own, fresh, replace(fresh, seconds=2, last=release.first))
    assert notes == ("The study has changed, so the words of scenes 1 and 3 were drafted again.",)
    assert not outdated(told.value, fast) and outdated(told.value, replace(fast, fit=FIT)) == [0, 2]


def test_a_finding_that_is_gone_has_no_caption_until_it_is_back():
    turning = with_seasons(calm := ocean(follow=14), Motion(3, 0, D), Motion(-3, 0, D))
    look = draft(turning, MovieSettings())
    gone, notes = retold(look, calm)
    assert [scene.caption for scene in gone.scenes[2:]] == ["", ""] and "Scene 3 lost its caption" in notes[1]
    assert retold(gone, turning).value == look


def test_a_saved_draft_is_told_again_for_a_movie_only_if_its_study_has_changed(tmp_path):
    study = ocean(follow=8)
    tagview.save_study(study.with_looks(movie=draft(study, MovieSettings(width=160, height=90))), tmp_path / "a.toml")
    study = tagview.open_study(tmp_path / "a.toml")
    assert not outdated(study.looks.movie, study)
    brief = tuple(replace(scene, seconds=0.1, pause=0) for scene in study.looks.movie.scenes)
    changed = with_movie(study, scenes=brief, look="chart").with_parameters(
        seasons=(Season(1, (Motion(0, 0, 4 * D),)),)
    )
    tagview.movie(changed, tmp_path / "a.mp4")
    filmed = (tmp_path / "a-captions.vtt").read_text()
    assert captions(changed)["release"] in filmed and brief[1].caption not in filmed


def test_a_borrowed_draft_tells_of_its_new_study(skipjack, tags):
    theirs = draft(skipjack, MovieSettings(title_card="Skipjack of the Pacific"))
    ours, notes = lent(theirs, tags)
    assert [replace(s, seconds=9) for s in ours.scenes] == [replace(s, seconds=9) for s in scenes(tags).values()]
    assert ours.scenes[0].seconds == theirs.scenes[0].seconds and not ours.title_card
    assert notes[:2] == tuple(f"Scene {n} was left out, since this study has no such finding." for n in (3, 4))


def test_borrowed_words_stay_only_if_they_have_no_figures_and_the_story_fits():
    plain, figures = Scene(START, START + 2, caption="The first months"), Scene(caption="Half went 300 nmi")
    abroad = Scene(area=(0, 9, 0, 9), caption="Most stay off Ghana")

    def borrowed(*scenes):
        return [scene.caption for scene in lent(MovieSettings(scenes=scenes), ocean()).value.scenes]

    assert borrowed(plain, figures) == ["The first months", ""] and borrowed(plain, abroad) == ["", ""]


def test_a_lent_close_up_of_the_globe_shows_the_domain_and_not_the_earth():
    look = MovieSettings(scenes=(Scene(projection="globe"), Scene(projection="globe", area=(0, 9, 0, 9))))
    assert [scene.area for scene in lent(look, ocean()).value.scenes] == [None, (150, 191, -15.5, 15.5)]


def test_scenes_that_were_set_by_hand_are_spread_over_another_run():
    theirs = MovieSettings(scenes=(Scene(START - 40, START - 30), Scene(START - 30, START - 10, area=(0, 9, 0, 9))))
    ours, notes = lent(theirs, ocean())
    assert [(scene.first - START, scene.last - START) for scene in ours.scenes] == [(0, 2), (2, 6)]
    assert "months" in notes[0] and "Scene 2 lost its area" in notes[1]


@pytest.mark.parametrize("size", [(640, 360), (360, 360), (270, 480)])
def test_the_last_picture_has_bars_in_proportion_inside_any_frame(qapp, size):
    at, rect = np.arange(2), QRectF(20, 20, size[0] - 40, size[1] - 40)
    series = [Series("Simulated fish", at, np.array([800, 200]), Mark.ROWS, 1)]
    series.append(Series("The model", at, np.array([400, 100]), Mark.ROWS, 0))
    chart = Chart("", "", "nmi", series, categories=["Papua New Guinea", "Fiji"], notes=["1,200 fish", "12 fish"])
    image = QImage(*size, QImage.Format.Format_RGB32)
    image.fill(0)
    with QPainter(image) as painter:
        draw_rows(painter, rect, chart, dark=True)
    drawn = pixels(image)[..., :3]
    assert drawn[18:-18, 18:-18].sum() == drawn.sum()

    def longest(colour):
        own = (drawn == Theme().colour(colour).getRgb()[2::-1]).all(axis=2)
        return max(len(list(run)) for row in own for inside, run in groupby(row) if inside)

    assert longest(1) == pytest.approx(2 * longest(0), abs=3)


def test_two_sites_with_one_name_are_told_apart():
    rows = [MatchRow((lon, 7.5), None, 100, nmi, nmi) for lon, nmi in ((155.5, 450), (145.5, 380))]
    assert row_names(Match(rows, 0)) == ["Eastern Caroline Islands", "Western Caroline Islands"]
