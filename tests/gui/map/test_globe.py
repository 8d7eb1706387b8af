"""The globe and the equal-area map in the window."""

import pytest
from PySide6.QtCore import QPoint, QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tagview.gui.widgets.form import Form
from tagview.results.layers import Motions
from tagview.views.layers.movement import MotionsDrawing
from tests.gui.user import LEFT
from tests.support import ocean


def choose(user, name):
    QTest.mouseClick(user.window.player.bar.colours, LEFT)
    user.choose(QApplication.activePopupWidget().findChild(Form).controls["Projection"], name)
    QApplication.activePopupWidget().close()


@pytest.mark.parametrize("name", ["Globe", "Equal-area"])
def test_the_map_is_read_zoomed_and_panned_and_the_mask_is_edited_on_the_plain_one(user, name):
    user.open(study := ocean(60, 24, south=48))
    choose(user, name)
    cell = 12 * 60 + 36
    place = study.grid.place(cell)
    assert user.view.maps[0].projection.curved
    for _ in range(7):
        user.wheel(place, 1)
    assert user.view.spot_at(QPointF(user.pixel(place))).cell == cell
    scale, goal = user.view.maps[0].projection.per_y, (place[0] - 2, place[1] - 1)
    end = user.pixel(goal)
    user.drag(place, goal)
    assert (user.pixel(place) - end).manhattanLength() <= 4
    assert user.view.maps[0].projection.per_y == pytest.approx(scale, rel=1e-4)
    for _ in range(12):
        user.wheel(place, -1)
    assert user.playback.look.area is None
    user.panel("Land mask")
    assert not user.view.maps[0].projection.curved
    user.panel("Study")
    user.window.session.keep_layers()
    assert user.view.maps[0].projection.curved and user.study.looks.movie.projection == name.lower()


def test_beside_the_globe_there_is_nothing_to_read(user):
    user.open(ocean(60, 24, south=48))
    choose(user, "Globe")
    readings, rect = [], user.view.maps[0].projection.rect
    user.window.player.read.connect(readings.append)
    QTest.mouseMove(user.view.viewport(), rect.center().toPoint())
    assert "°N" in readings[-1]
    QTest.mouseMove(user.view.viewport(), rect.topLeft().toPoint() + QPoint(5, 5))
    assert readings[-1] == ""


def test_a_drift_arrow_follows_the_pointer_where_north_is_not_up(user):
    user.open(study := ocean(60, 24, u=3.0, v=0.0, south=48))
    grid = study.grid
    user.playback.set_look(views=("movement",), projection="globe", area=(grid.west - 50, grid.east, 30, 90))
    user.settle()
    pane = user.view.maps[0]
    layer, p = pane.figure.find(Motions), pane.projection
    place, per_speed = (layer.lon[0], layer.lat[0]), MotionsDrawing(layer, pane.style).per_speed
    east, north = (p.point(*place) + QPointF(*p.turned(*place, *drift)) * per_speed for drift in ((3, 0), (0, 3)))
    assert abs(north.x() - p.point(*place).x()) > 10
    QTest.mousePress(user.view.viewport(), LEFT, pos=east.toPoint())
    QTest.mouseMove(user.view.viewport(), north.toPoint())
    QTest.mouseRelease(user.view.viewport(), LEFT, pos=north.toPoint())
    motion = user.study.parameters.seasons[0].motions[0]
    assert (motion.u, motion.v) == pytest.approx((0, 3), abs=0.15)
