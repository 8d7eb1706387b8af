"""What a drafted story says, and what the frames of a story and the panels of a figure have room for."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QRectF

from tagview import open_study, simulate
from tagview.results.drafting import draft, lent
from tagview.results.run.results import Results
from tagview.results.run.tasks import waited_for
from tagview.results.subject import Subject
from tagview.study.edits.releases import with_release
from tagview.study.looks import MovieSettings, PlaceLabel, Scene
from tagview.views.earth.graticule import graticule
from tagview.views.export.movies import StoryRenderer
from tagview.views.paint.shapes import Projection
from tagview.views.paint.theme import Theme
from tagview.views.panes.map import placed
from tagview.views.panes.tiling import PAGE_SHAPE, Room, tiling
from tests.support import START, ocean

pytestmark = pytest.mark.usefixtures("qapp")
STUDY = ocean(40, 30, u=0.0, v=6.0, d=300, at=(20, 5), follow=5)


def captions(study):
    return [scene.caption for scene in draft(study, MovieSettings()).scenes if scene.caption]


@pytest.fixture
def first_map():
    renderers = []

    def shown(*scenes, study=STUDY, **look):
        renderers.append(StoryRenderer(Subject(Results(study), MovieSettings(scenes=scenes, **look)), 320, 180))
        waited_for(lambda: renderers[-1].image(0))
        return renderers[-1]._renderers[0].board.maps[0]

    yield shown
    for renderer in renderers:
        renderer.close()


def test_a_draft_of_one_release_and_no_returns_claims_no_more():
    went, spreads, moves = captions(STUDY)
    assert went == "1,000 tags went out in 1 release"
    assert spreads.startswith("The release, of 1,000 tags,") and "every" not in moves


def test_a_draft_does_not_count_hypothetical_tags_as_released():
    went, spreads, _ = captions(with_release(STUDY, 100, START + 1, 5000))
    assert went == "1,000 tags went out in 1 release, shown with 1 hypothetical release"
    assert spreads.startswith("One release, of 1,000 tags,")


def test_no_release_is_the_largest_among_equals_or_unknowns():
    (release,) = STUDY.setup.releases
    equal, unequal = (
        STUDY.with_setup(releases=(release, release._replace(cohort=2, tags=tags))) for tags in (1000.0, 10.0)
    )
    unknown = replace(unequal, provenance=replace(unequal.provenance, own_totals_known=False))
    assert "largest" in captions(unequal)[1] and "largest" not in captions(equal)[1]
    assert not any("largest" in caption or "1,0" in caption for caption in captions(unknown))


def test_a_draft_shows_every_release_as_it_is_made():
    scene = draft(with_release(STUDY, 100, START + 3, 50), MovieSettings()).scenes[1]
    assert (scene.first, scene.last) == (START, START + 3) and "releases" in scene.layers


def test_the_close_up_of_a_draft_keeps_a_drifting_release_in_sight():
    scene, grid = draft(STUDY, MovieSettings()).scenes[2], STUDY.grid
    west, east, south, north = scene.area
    lon, lat = np.transpose([grid.place(cell) for cell in range(grid.size)])
    inside = (west < lon) & (lon < east) & (south < lat) & (lat < north)
    assert not inside.all()
    for density in simulate(STUDY).density[: scene.last - START + 1]:
        assert density.ravel()[inside].sum() > 0.95 * density.sum()


def test_a_lent_close_up_of_the_globe_shows_the_domain_and_not_the_earth():
    look, grid = (
        MovieSettings(scenes=(Scene(projection="globe"), Scene(projection="globe", area=(0, 9, 0, 9)))),
        STUDY.grid,
    )
    assert [scene.area for scene in lent(look, STUDY).value.scenes] == [
        None,
        (grid.west, grid.east, grid.south, grid.north),
    ]


def test_a_distant_globe_leaves_out_only_the_names_that_would_overlap(first_map):
    arrow, lone = PlaceLabel("Here", 160, 10, (170, 0)), PlaceLabel("Alone", 170, -12)
    crowded = PlaceLabel("One", 180, 10), PlaceLabel("Another", 183, 11)
    assert first_map(Scene(projection="globe"), labels=(arrow, lone, *crowded)).look.labels == (arrow, lone)


@pytest.mark.parametrize("projection", ["plain", "globe"])
def test_an_arrow_keeps_its_words_when_the_camera_closes_on_its_tip(first_map, projection):
    label = PlaceLabel("Here", 151, -14, (170, 0))
    pane = first_map(Scene(projection=projection, area=(165, 175, -3, 3)), labels=(label,))
    found = placed(label, pane.theme, pane.projection, STUDY.grid)
    assert pane.projection.rect.contains(found.box) and found.line.p2() == pane.projection.point(170, 0)


def test_a_story_keeps_room_for_a_second_line_of_caption_only_if_it_has_one(first_map):
    short, long = Scene(caption="Short"), Scene(caption="A long caption. " * 10)
    one, *two = (first_map(*scenes).projection.rect for scenes in ((short, short), (short, long), (long, short)))
    assert two[0] == two[1] and one.height() > two[0].height()


def test_keys_shrink_a_little_before_they_take_a_second_row(first_map):
    pane = first_map(Scene(layers=("flow", "relief")), study=open_study("example:skipjack"))
    assert len(pane.legend.rows) == 1


def test_a_narrow_panel_names_more_than_one_meridian():
    meridians, _ = graticule(Theme(em=10), Projection(QRectF(0, 0, 110, 100), 186, 214, 10, 35))
    assert meridians == [190, 200, 210]


@pytest.mark.parametrize("count", range(1, 13))
@pytest.mark.parametrize("aspect", [0.7, 1.0, 1.5, 1.9, 2.3])
def test_a_figure_of_free_height_fits_a_page(count, aspect):
    assert tiling(count, aspect, Room(57, None)).whole_height <= PAGE_SHAPE * 57 + 1
