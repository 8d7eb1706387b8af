"""The window, with every kind of movement but the regions' own."""

import os

import pytest

from tagview.results.layers import Motions, SampledMotions
from tests.any_movement import KINDS, with_network
from tests.gui.test_random_actions import Monkey

ACTIONS = int(os.environ.get("TAGVIEW_RANDOM_ACTIONS", 60))


def test_the_run_panel_says_what_moves_the_fish_and_leads_back_to_regions(user, strait):
    user.open(with_network(strait))
    panel = user.panel("Run")
    assert "neural network" in panel.source.text()
    assert not (panel.motions.isVisible() or panel.seasons.isVisible() or user.figure.find(Motions))
    user.click(panel.use_regions)
    assert user.study.parameters == strait.parameters
    assert panel.motions.isVisible() and panel.seasons.isVisible() and user.figure.find(Motions)
    user.menu("Undo")
    user.playback.set_look(views=("movement",))
    user.settle()
    assert panel.use_regions.isVisible() and user.figure.find(SampledMotions)


def test_a_new_kind_is_chosen_in_the_fit_panel_and_drawn(listed_waves, user, strait):
    user.open(strait)
    user.choose(user.panel("Fit").free.controls["Movement"], "Waves")
    user.settle()
    assert user.study.parameters.movement.kind == "waves" and user.figure.find(SampledMotions)
    assert "a travelling wave" in user.panel("Run").source.text()


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_breaks(listed_waves, user, strait, tmp_path, kind):
    (folder := tmp_path / "out").mkdir()
    monkey, study = Monkey(user, folder, 1), KINDS[kind](strait).with_provenance(path=None)
    for action in range(ACTIONS):
        if action % 60 == 0 and monkey.top is user.window:  # as the monkey opens other studies
            user.session.open(study)
        monkey.act()
    assert user.window.close()
