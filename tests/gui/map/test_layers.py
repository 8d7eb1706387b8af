"""The Layers control."""

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tagview import open_study
from tagview.gui.widgets.form import Form
from tagview.results.layers import FieldLayer, Flow, Recaptured, Spacing
from tests.gui.user import LEFT, PATIENCE
from tests.support import ocean


def controls(user):
    QTest.mouseClick(user.window.player.bar.colours, LEFT)
    return QApplication.activePopupWidget().findChild(Form).controls


def test_marks_are_switched_on_and_flow_lines_move_while_paused(user, hawaii, qtbot):
    user.open(hawaii)
    user.playback.go(10)
    boxes = controls(user)
    assert boxes["Releases"].isChecked() and not boxes["Releases"].isEnabled()
    user.click(boxes["Returns"])
    user.click(boxes["Flow lines"])
    assert user.figure.find(Recaptured) and user.figure.find(Flow) and user.window.player.bar.fleet.isVisible()
    picture = user.view.grab().toImage()
    qtbot.waitUntil(lambda: user.view.grab().toImage() != picture)
    user.click(boxes["Flow lines"])
    assert user.playback.look.layers == ("returns",) and not user.figure.find(Flow)
    QApplication.activePopupWidget().close()


def test_two_fields_are_coloured_apart(user, hawaii):
    user.open(hawaii)
    user.playback.set_look(views=("density", "effort"))
    rows = controls(user)
    user.choose(rows["Field"], "Effort")
    user.choose(rows["Scale"], "Linear")
    user.choose(rows["Colour map"], "Viridis")
    user.type(rows["Highest"], "7")
    density, effort = (figure.find(FieldLayer) for figure in user.window.player.figures)
    assert (effort.scale[1:], effort.colours) == ((0, 7, Spacing.LINEAR), "viridis")
    assert (density.scale.spacing, density.colours) == (Spacing.LOG, "")
    QApplication.activePopupWidget().close()


def test_far_north_the_map_stays_under_the_pointer_and_panning_keeps_its_scale(user):
    user.open(ocean(80, 50, south=25))
    place = (215.0, 68.0)
    before = user.pixel(place)
    for _ in range(5):
        user.wheel(place, 1)
    assert (user.pixel(place) - before).manhattanLength() <= 3
    scale, end = user.view.maps[0].projection.per_y, user.pixel((205.0, 55.0))
    user.drag(place, (210.0, 60.0), (205.0, 55.0))
    assert (user.pixel(place) - end).manhattanLength() <= 3
    assert user.view.maps[0].projection.per_y == pytest.approx(scale)


def test_saving_keeps_the_layers_on_show(user, hawaii, tmp_path):
    user.open(hawaii)
    user.playback.set_look(layers=("drift",))
    assert not user.session.history.modified
    user.menu("Save as", tmp_path / "kept.toml")
    assert open_study(tmp_path / "kept.toml").looks.movie.layers == ("drift",) and not user.session.history.modified


def test_what_if_asks_in_sight_filters_only_its_marks_and_gives_the_month_back(user, hawaii):
    user.open(hawaii)
    user.playback.go(3)
    user.playback.set_look(area=(186, 192, 28, 33), layers=("returns",), cohorts=(1,))
    button = user.window.what_if.button
    place = button.mapToGlobal(button.rect().center())
    user.click(button)
    lon, _, lat, _ = user.playback.look.asked_place
    assert 186 < lon < 192 and 28 < lat < 33 and user.figure.title.endswith(", with the marks of cohort 1")
    assert button.rect().contains(button.mapFromGlobal(place)) and user.playback.subject.index == 9
    user.click(button)
    assert user.playback.subject.index == 3


def test_the_map_takes_the_cinema_look_and_keeps_the_chart_for_editing(user, hawaii, qtbot):
    def keys():
        user.view.grab()
        return " ".join(key.text for row in user.view.maps[0].legend.rows for key in row)

    user.open(hawaii)
    user.playback.go(10)
    chart = user.view.grab().toImage()
    user.choose(controls(user)["Look"], "Cinema")
    QApplication.activePopupWidget().close()
    qtbot.waitUntil(lambda: "a model fish" in keys(), timeout=PATIENCE)
    user.settle()
    assert user.view.grab().toImage() != chart
    user.panel("Land mask")
    assert "a model fish" not in keys()
