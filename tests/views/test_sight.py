"""The colours, as readers with protanopia or deuteranopia see them, and in grey."""

from itertools import combinations

import numpy as np
import pytest

from tagview.results.figures import Chart, Series
from tagview.study.looks import COLOUR_MAPS, MovieSettings
from tagview.views.export.printing import FrameRenderer, pixels
from tagview.views.layout.surround import Heading
from tagview.views.paint.theme import PALETTES, Theme, palette
from tests.views.sight import SIGHTS, apart, seen

pytestmark = pytest.mark.usefixtures("qapp")
THEMES = pytest.mark.parametrize("dark", [False, True])
JUST_SEEN, PLAIN = 2.3, 14  # differences in CIELAB
IN_COLOUR = [sight for sight in SIGHTS if sight != "grey"]


def colour(dark, name):
    return np.array(Theme(dark).colour(name).getRgb()[:3])


def test_the_simulation_confuses_red_with_green_and_keeps_greys():
    red, green = (190, 80, 60), (110, 130, 50)
    assert apart(red, green, "usual") > 50 > PLAIN > apart(red, green, "deuteranopia")
    assert all(seen((119, 119, 119), sight) == pytest.approx([50, 0, 0], abs=0.1) for sight in SIGHTS)


@THEMES
@pytest.mark.parametrize("name", COLOUR_MAPS)
def test_each_eighth_of_a_colour_map_is_visibly_further_from_the_sea_in_lightness(dark, name):
    colours = palette(name, dark, False)[np.linspace(0, 255, 9).astype(int)]
    for sight in SIGHTS:
        assert (np.diff(seen(colours, sight)[:, 0]) * (1 if dark else -1)).min() > JUST_SEEN, sight


@THEMES
def test_the_two_sides_of_a_difference_differ_for_the_colour_blind(dark):
    colours = palette(COLOUR_MAPS[0], dark, True)
    assert min(apart(colours[:96], colours[:-97:-1], sight).min() for sight in IN_COLOUR) > PLAIN


@THEMES
@pytest.mark.parametrize("sight", SIGHTS)
def test_land_and_marks_stand_out(dark, sight):
    """Some level of a field is as light as the land, and there the coastline parts them."""
    opacity, sea = Theme(dark).colour("land").alphaF(), colour(dark, "sea")
    land = opacity * colour(dark, "land") + (1 - opacity) * colour(dark, "mask")
    assert min(apart(land, sea, sight), apart(colour(dark, "mask"), sea, sight)) > PLAIN
    assert apart(land, colour(dark, "coast"), sight) > 2 * PLAIN
    for mark in ("zone", "release", "returned", "fished", "drift", "alert", *range(len(PALETTES[0]))):
        assert min(apart(colour(dark, mark), colour(dark, under), sight) for under in ("sea", "paper")) > PLAIN, mark
    assert apart(colour(dark, 0), colour(dark, 1), sight) > PLAIN  # predicted and observed


@THEMES
@pytest.mark.parametrize("sight", IN_COLOUR)
def test_no_two_colours_of_a_chart_are_alike(dark, sight):
    for first, second in combinations(range(len(PALETTES[0])), 2):
        assert apart(colour(dark, first), colour(dark, second), sight) > PLAIN, (first, second)


def test_in_grey_each_line_of_a_chart_has_its_own_dashes():
    count, camera = len(PALETTES[0]), FrameRenderer(1280, 720)
    lines = [Series("", np.arange(2), np.full(2, at + 0.5), colour=at) for at in range(count)]
    camera.show([Chart("", "", "", lines, y_range=(0, count))], MovieSettings(dark=False), Heading())
    p, picture = camera.board.panes[0].projection, pixels(camera.image())[..., 2::-1]
    camera.close()
    rows = [picture[int(p.y(at + 0.5)), int(p.x(0)) : int(p.x(1))] for at in range(count)]
    inked = [seen(row, "grey")[:, 0] < 80 for row in rows]
    assert min(np.mean(first != second) for first, second in combinations(inked, 2)) > 0.1
