"""Asking where fish go and where they came from, on the map."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tagsolver.domain.months import iso_month
from tagsolver.movement.regions import Motion
from tagview.cli.main import main
from tagview.results.figures import Chart
from tagview.results.maps.what_if import AskedPlace
from tagview.results.run import plumes
from tagview.study.files.study_file import save_study
from tests.gui.user import LEFT, Key
from tests.support import START, centre_and_variance, ocean, with_motions

COLUMNS, ISLAND = 41, 3 * 41 + 3


def cell(column, row):
    return row * COLUMNS + column


def sea(u=0.0):
    """It has no releases, and fish die fast."""
    regions = np.ones((31, COLUMNS))
    regions.flat[ISLAND] = 0
    return with_motions(ocean(mortality=0.4, follow=12), regions, Motion(u, 0.0, 500.0)).with_setup(releases=())


@pytest.fixture
def asking(user):
    user.open(sea())
    user.click(user.window.what_if.button)
    return user


def test_a_click_shows_its_fish_some_months_on_and_leaves_the_study_alone(user):
    user.open(study := sea())
    user.playback.set_look(views=("density", "ledger"))
    user.playback.go(2)
    user.key(Key.Key_F, Qt.KeyboardModifier.ControlModifier)
    user.settle()
    user.drag(cell(12, 20))
    assert user.playback.subject.index == 8 and user.playback.look.asked_month == START + 2
    assert user.field.argmax() == cell(12, 20) and user.field.sum() == pytest.approx(100) and user.field.max() < 20
    assert user.figure.title.startswith("Fish released at 162.5°E 5°N in ")
    assert isinstance(user.window.player.figures[1], Chart)
    user.drag(ISLAND)
    assert user.field.argmax() == cell(12, 20) and "no sea" in user.window.status.currentMessage()
    user.key(Key.Key_Escape)
    assert user.playback.look.views == ("density", "ledger") and not user.window.what_if.button.isChecked()
    assert user.study is study and not user.session.history.undo_label and not user.window.isWindowModified()
    user.drag(cell(12, 20))
    assert "history" in user.playback.look.views


@pytest.mark.parametrize("quick", [plumes.QUICK, 0.0], ids=["on the spot", "by workers"])
def test_the_plume_follows_a_drag_of_its_point(asking, monkeypatch, quick):
    monkeypatch.setattr(plumes, "QUICK", quick)
    target = asking.view.viewport()
    QTest.mousePress(target, LEFT, pos=asking.pixel(int(asking.field.argmax())))
    for column in (23, 26, 30):
        QTest.mouseMove(target, asking.pixel(cell(column, 12)))
        if not quick:
            asking.settle()
        assert asking.field.argmax() == cell(column, 12)
    QTest.mouseRelease(target, LEFT, pos=asking.pixel(cell(30, 12)))


def test_an_area_is_drawn_and_moved(asking):
    asking.drag(cell(8, 20), cell(13, 23))
    assert asking.figure.find(AskedPlace).box == (158, 164, 4.5, 8.5)
    asking.drag(cell(10, 21), cell(20, 11))
    asking.key(Key.Key_Home)
    assert asking.figure.find(AskedPlace).box == (168, 174, -5.5, -1.5)
    np.testing.assert_allclose(asking.field[10:14, 18:24], 100 / 24)


def test_it_follows_edits_and_turns_round(asking):
    (still, _), _ = centre_and_variance(asking.field, 60)
    asking.session.edit("Drift", lambda _: sea(u=2.0))
    asking.settle()
    assert centre_and_variance(asking.field, 60)[0][0] - still == pytest.approx(2 * 30 * 6, rel=1e-3)
    asking.choose(asking.window.what_if.way, "Where did")
    assert (asking.playback.look.asked_month, asking.playback.subject.index) == (START + 6, 0)
    assert centre_and_variance(asking.field, 60)[0][0] - still == pytest.approx(-2 * 30 * 6, rel=1e-3)


def test_the_editors_keep_their_tools(user):
    user.open(sea())
    brush = user.panel("Land mask").tool
    user.window.what_if.trace_back_from(170.5, 0)
    assert user.playback.look.views[0] == "came-from" and user.view.tool is user.window.what_if.tool
    user.panel("Land mask")
    assert user.view.tool is brush and not user.window.what_if.on
    user.panel("Walk")
    run_panel = user.panel("Run")
    assert user.view.tool is user.window.what_if.tool
    user.click(user.window.what_if.button)
    assert user.view.tool is run_panel.tool and user.playback.look.views == ("density",)


def test_the_command_repeats_the_movie_that_the_window_set_up(asking, tmp_path):
    def filmed(name, *options):
        assert not main(["movie", *options, "-o", str(tmp_path / name), "--size", "320x180"])
        return [path.read_bytes() for path in sorted((tmp_path / name).iterdir())]

    save_study(asking.study, plain := tmp_path / "plain.toml")
    asking.playback.go(9)
    asking.window.what_if.release_at(162.5, 5.0)
    asking.menu("Export movie")
    asking.dialog("MovieDialog")._keep()
    save_study(asking.study, kept := tmp_path / "kept.toml")
    flags = ["--view", "what-if,what-if-zones", "--ask-at", "162.5E", "5N", "--ask-month", iso_month(START + 9)]
    frames = filmed("kept", str(kept))  # four months, each of which the cinema look draws in five frames
    assert len(set(frames)) == 4 * 5 and frames == filmed("flags", str(plain), *flags)
