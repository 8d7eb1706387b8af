"""Dragging labels and arrows on the map."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.gui.map.test_touching import take


def place(grid, east, north):
    return grid.west + east * (grid.east - grid.west), grid.south + north * (grid.north - grid.south)


def test_an_arrow_is_added_and_each_end_is_dragged_in_one_step(user, hawaii):
    user.open(hawaii)
    tip, words, other = (place(hawaii.grid, *shares) for shares in ((0.3, 0.3), (0.7, 0.8), (0.2, 0.6)))
    pixel = 2 / user.view.maps[0].projection.per_x
    take(user, user.pixel(tip), "Add an arrow")
    QTest.keyClicks(user.dialog("QInputDialog").focusWidget(), "Front\r")
    (added,) = user.study.looks.movie.labels
    assert added.text == "Front" and added.points_at == pytest.approx(tip, abs=pixel)
    user.drag((added.lon, added.lat), other, words)
    user.drag(tip, words, other)
    (moved,) = user.study.looks.movie.labels
    assert (moved.lon, moved.lat, *moved.points_at) == pytest.approx((*words, *other), abs=pixel)
    assert user.playback.look.area is None
    QTest.mousePress(user.view.viewport(), Qt.MouseButton.LeftButton, pos=user.pixel(words))
    QTest.mouseMove(user.view.viewport(), user.pixel(tip))
    assert user.playback.look.labels != (moved,)
    user.key(Qt.Key.Key_Escape)
    QTest.mouseRelease(user.view.viewport(), Qt.MouseButton.LeftButton, pos=user.pixel(tip))
    assert user.playback.look.labels == (moved,)
    user.menu("Undo")
    user.menu("Undo")
    assert user.playback.look.labels == (added,)


def test_the_dialog_sets_the_trimmings_and_refuses_a_missing_logo(user, hawaii, tmp_path):
    user.open(hawaii)
    user.menu("Export movie")
    dialog = user.dialog("MovieDialog")
    user.choose(dialog.form.controls["Look"], "Chart")
    user.click(dialog.form.controls["Scale bar"])
    user.type(dialog.form.controls["Logo"], str(tmp_path / "gone.png"))
    assert "is not there" in dialog.form.error.text and not dialog.look.logo
    dialog._keep()
    assert user.study.looks.movie.scale_bar
    user.menu("Undo")
    assert not user.study.looks.movie.scale_bar
