"""Dragging labels and arrows on the map."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tagview.study.looks import PlaceLabel, Scene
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


def test_a_label_of_a_scene_is_moved_in_that_scene(user, hawaii):
    start, end = place(hawaii.grid, 0.3, 0.3), place(hawaii.grid, 0.6, 0.6)
    scenes = tuple(Scene(labels=(PlaceLabel("Reef", *start),)) for _ in range(2))
    user.open(hawaii.with_looks(movie=replace(hawaii.looks.movie, scenes=scenes)))
    user.window.story.editor.select(1)
    user.settle()
    user.drag(start, end)
    movie = user.study.looks.movie
    assert user.playback.look.labels == movie.scenes[1].labels and movie.scenes[0] == scenes[0]
    assert not movie.labels and movie.scenes[1].labels[0][1:3] == pytest.approx(end, abs=0.2)


def test_the_dialog_sets_the_trimmings_and_the_window_follows(user, hawaii, tmp_path):
    user.open(hawaii)
    user.menu("Export movie")
    dialog = user.dialog("MovieDialog")
    user.click(dialog.form.controls["Scale bar"])
    user.type(dialog.form.controls["Logo"], str(tmp_path / "gone.png"))
    assert "is not there" in dialog.form.error.text and not dialog.look.logo
    dialog._keep()
    assert user.study.looks.movie.scale_bar and user.playback.look.scale_bar
    user.menu("Undo")
    assert not user.playback.look.scale_bar
