"""Watching one fish in the window."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import tagview
from tagview.results.layers import FieldLayer
from tagview.results.maps.whereabouts import OneFish, Tracks
from tests.gui.map.test_touching import take
from tests.gui.user import Key
from tests.single_tracks import Tagging, draw_tracks, with_two_tracks


@pytest.fixture(scope="module")
def tracked(hawaii):
    return with_two_tracks(hawaii)


def said(user):
    heading = user.view.board.heading
    return heading.date, heading.season


def test_a_fish_is_chosen_stepped_and_left(user, tracked):
    user.open(tracked)
    bar, timeline, playback = user.window.player.bar, user.window.player.timeline, user.playback
    playback.go(3)
    paths = user.figure.find(Tracks).paths
    assert user.figure.find(FieldLayer) and len(paths) == 2
    user.drag((paths[0].lon[20], paths[0].lat[20]))
    assert playback.look.watched == "Ahi" and playback.playing and not user.figure.find(FieldLayer)
    west, east, south, north = playback.look.area
    assert west < 189 and 197 < east < 201 and south < 13 and 17 < north < 21

    user.key(Key.Key_Space)
    user.key(Key.Key_Home)
    assert said(user) == ("10 Feb 1992", "day 0 of 40")
    for _ in range(20):
        user.key(Key.Key_Right)
    assert said(user) == ("1 Mar 1992", "day 20 of 40") and user.figure.find(OneFish).age == 20  # past 29 February
    assert timeline.day.text() == "1992-03-01" and not (timeline.unit.isVisible() or timeline.counts.words())
    fixes, grid = user.figure.find(OneFish).found.fixes, tracked.grid
    assert "a wild fix on 22 Feb 1992" in user.figure.readings(int(grid.locate(fixes.lon[12], fixes.lat[12])))[0]
    assert "in the 95% region" in user.figure.readings(int(grid.locate(193.0, 15.0)))[0]
    user.type(timeline.day, "1992-02-15")
    assert said(user)[1] == "day 5 of 40"
    user.key(Key.Key_End)
    user.key(Key.Key_Right)
    assert said(user) == ("21 Mar 1992", "day 40 of 40")
    assert timeline.scrubber.x_of(playback.subject.index + playback.subject.part) > timeline.scrubber.width() - 12

    user.choose(bar.fish, "Aku")
    assert user.figure.title == "Where Aku probably was"
    user.click(bar.back)
    assert (playback.look.views, playback.look.area, playback.subject.index) == (("density",), None, 3)
    assert not bar.back.isVisible() and timeline.unit.isVisible()


def test_the_cloud_follows_the_brush_and_a_scene_keeps_the_fish(user, tracked):
    user.open(tracked)
    user.choose(user.window.player.bar.fish, "Ahi")
    user.key(Key.Key_Space)
    user.type(user.window.player.timeline.day, "1992-03-01")
    user.panel("Land mask")
    grid = tracked.grid

    def by_cell():
        lon, lat, chance = np.array(user.figure.table().rows).T
        return np.bincount(grid.locate(lon, lat), chance, grid.size)

    cell = int((before := by_cell()).argmax())
    user.drag(cell)
    assert before[cell] > 0.2 and by_cell()[cell] == 0 and by_cell().sum() == pytest.approx(1, abs=1e-3)
    assert said(user) == ("1 Mar 1992", "day 20 of 40")

    user.menu("Add scene")
    user.choose(user.window.story.view_bar.fish, "Aku")
    (scene,) = user.study.looks.movie.scenes
    assert (scene.watched, scene.first, scene.last) == ("Aku", 1992 * 12 + 2, 1992 * 12 + 3) and scene.area[0] > 200
    user.panel("Walk")
    assert (user.playback.look.watched, user.playback.look.views) == ("", ("walk",))


def test_the_daily_positions_and_their_clouds_are_exported(user, tracked, tmp_path):
    user.open(tracked)
    for name in ("days.csv", "days.nc"):
        user.menu("Export daily positions", tmp_path / name)
    days = pd.read_csv(tmp_path / "days.csv")
    assert set(days["fish"]) == {"Ahi", "Aku"} and days["error_north_nmi"].median() > 0
    with xr.open_dataset(tmp_path / "days.nc") as file:
        chances = file["probability"].sel(fish="Ahi", time=days["date"][20])
        assert float((chances * file["lon"]).sum()) == pytest.approx(days["lon"][20], abs=0.1)


def test_a_return_is_watched_from_a_click_or_the_menu(user, hawaii):
    user.open(hawaii)
    playback = user.playback
    assert not user.window.player.bar.fish.isVisible()
    playback.go(8)
    returned = playback.results.single_fish.returned
    row = int(np.where(returned.month <= playback.subject.month, returned.nmi, 0).argmax())
    cell, name = int(returned.cell[row]), returned.fish(row).name
    take(user, user.pixel(cell), f"See the ways that {name}")
    user.window.activateWindow()
    found = user.figure.find(OneFish).found
    start = hawaii.model.releases.cell[hawaii.model.releases.cohort == returned.cohort[row]][0]
    assert hawaii.grid.locate(found.lon[[0, -1]], found.lat[[0, -1]]).tolist() == [start, cell]
    user.key(Key.Key_Escape)
    assert (playback.look.watched, playback.subject.index) == ("", 8)
    user.pick_view(user.window.player.bar.views[0], "recaptures")
    user.drag(cell)
    assert playback.look.watched == name
    user.pick_view(user.window.player.bar.views[0], "density")
    assert (playback.look.watched, playback.look.area) == ("", None)


def test_a_study_of_tracks_alone_opens_on_them(user, tmp_path, hawaii):
    user.open(tagview.import_data(draw_tracks(Tagging("few", fish=3, days=20), 1).write(tmp_path)))
    bar = user.window.player.bar
    assert len(user.figure.find(Tracks).paths) == 3 and not user.figure.empty
    assert said(user)[1] == "1 of 3 fish being tracked" and bar.fish.count() == 4 and not bar.cohort.isVisible()
    QTest.mouseClick(bar.views[0], Qt.MouseButton.LeftButton)
    menu = QApplication.activePopupWidget()
    assert "density" not in menu.buttons
    menu.close()
    user.open(hawaii)
    assert user.playback.look.views == ("density",)
