"""What the frames of a story and the panels of a figure have room for."""

from contextlib import closing
from dataclasses import replace

import pytest
from PySide6.QtCore import QRectF

from tagview import open_study
from tagview.results.run.results import Results
from tagview.results.run.tasks import waited_for
from tagview.results.subject import Subject
from tagview.study.looks import LOOKS, MovieSettings, PlaceLabel, Scene
from tagview.views.earth.graticule import graticule
from tagview.views.export.movies import StoryRenderer
from tagview.views.paint.shapes import Projection
from tagview.views.paint.theme import Theme
from tagview.views.panes.map import placed
from tagview.views.panes.tiling import PAGE_SHAPE, Room, tiling
from tests.support import ocean

pytestmark = pytest.mark.usefixtures("qapp")
STUDY = ocean(40, 30, u=0.0, v=6.0, d=300, at=(20, 5), follow=5)


@pytest.fixture
def first_map():
    renderers = []

    def shown(*scenes, study=STUDY, **look):
        renderers.append(
            StoryRenderer(Subject(Results(study), MovieSettings(look="chart", scenes=scenes, **look)), 320, 180)
        )
        waited_for(lambda: renderers[-1].image(0))
        return renderers[-1]._story._renderers[0].board.maps[0]

    yield shown
    for renderer in renderers:
        renderer.close()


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


@pytest.mark.parametrize("look", LOOKS)
@pytest.mark.parametrize("title", ["", "Tuna"])
def test_a_title_card_has_the_movies_title_or_else_the_studys_name(look, title):
    def opening(card):
        settings = MovieSettings(look=look, scenes=(Scene(),), title=title, title_card=card)
        with closing(StoryRenderer(Subject(Results(replace(STUDY, name="Reef")), settings), 320, 180)) as renderer:
            return waited_for(lambda: renderer.image(0).copy())

    assert opening("\nA talk") == opening(f"{title or 'Reef'}\nA talk") != opening("Other\nA talk")
