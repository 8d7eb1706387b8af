"""The room that the window gives the map, and what shares that room."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tagview import open_study
from tagview.results.layers import FieldLayer
from tagview.views.paint.legend import Legend, swatch
from tagview.views.paint.theme import Theme
from tests.gui.user import LEFT, Key


def domain_share(user):
    grid, projection = user.study.grid, user.view.maps[0].projection
    box = projection.box(grid.west, grid.east, grid.south, grid.north) & projection.rect
    return box.width() * box.height() / (user.window.width() * user.window.height())


def test_the_first_example_opens_with_two_fifths_of_the_window_for_its_domain(user):
    user.window.resize(1366, 768)
    user.menu("Skipjack")
    assert user.window.size().toTuple() == (1366, 768) and domain_share(user) >= 0.4


def test_a_panel_folds_to_the_rail_and_gives_its_room_back(user, strait):
    user.open(strait)
    widest = user.view.width()
    user.click_rail("Run")
    panel, narrower = user.window.tabs.panels["Run"], user.view.width()
    assert panel.isVisible() and narrower < widest - 300
    user.click_rail("Run")
    assert not panel.isVisible() and user.view.width() == widest
    user.key(Key.Key_B, Qt.KeyboardModifier.ControlModifier)
    user.settle()
    assert panel.isVisible() and user.view.width() == narrower


@pytest.mark.parametrize("back", [Key.Key_F11, Key.Key_Escape])
def test_one_key_leaves_only_the_map_and_the_timeline(user, strait, back):
    user.open(strait)
    window, panel = user.window, user.panel("Run")
    others, size = (window.menuBar(), window.tabs.rail, panel, window.player.bar, window.status), user.view.size()
    user.key(Key.Key_F11)
    user.settle()
    assert not any(part.isVisible() for part in others) and user.view.width() == window.width()
    assert user.view.height() + window.player.timeline.height() == window.height()
    user.key(Key.Key_Right)
    user.key(back)
    user.settle()
    assert all(part.isVisible() for part in others) and user.view.size() == size and user.playback.subject.index == 1


def offered(user):
    QTest.mouseClick(user.window.player.bar.views[0], LEFT)
    popup = QApplication.activePopupWidget()
    assert popup.height() < 500 and popup.width() < 800
    names = set(popup.buttons)
    popup.close()
    user.window.activateWindow()
    return names


def test_only_the_views_that_apply_are_offered(user, strait):
    user.open(strait)
    names = offered(user)
    assert {"density", "effort", "residuals", "effort-effortless"} <= names
    assert not names & {"preference", "fishing", "pinned", "before-after", "walk-spread", "what-if-zones"}
    user.menu("Pin this run")
    assert offered(user) - names == {"before-after", "pinned", "difference"}
    user.open(open_study("example:albacore"))
    assert "preference" in offered(user)


def test_views_are_chosen_by_keys_added_and_removed(user, strait):
    user.open(strait)
    bar = user.window.player.bar
    QTest.mouseClick(bar.views[0], LEFT)
    for key in (Key.Key_Right, Key.Key_Left, Key.Key_Down, Key.Key_Return):
        QTest.keyClick(QApplication.activePopupWidget().focusWidget(), key)
    assert user.playback.look.views == ("deaths",)
    user.pick_view(bar.more, "effort")
    user.click(bar.removers[0])
    assert user.playback.look.views == ("effort",) and not bar.removers[0].isVisible()


@pytest.mark.parametrize(("size", "stacked"), [((1366, 560), False), ((900, 1000), True)])
@pytest.mark.parametrize("chart", [(), ("ledger",)])
def test_maps_share_a_key_and_are_stacked_if_that_makes_them_larger(user, strait, size, stacked, chart):
    user.open(strait)
    user.window.resize(*size)
    user.playback.set_look(views=("density", "walk-density", *chart), fish=200)
    user.settle()
    first, second = user.view.maps
    assert (first.rect.left() == second.rect.left()) == stacked
    assert [key.text for row in user.view.board.legend.rows for key in row].count("tags per cell") == 1
    assert not (first.legend.rows or second.legend.rows or (first.ticks()[0] if stacked else second.ticks()[1]))
    assert not any(each.rect.intersects(pane.projection.rect) for each in user.view.charts for pane in (first, second))


def test_a_line_is_dragged_between_before_and_after(user, strait):
    def picture():
        image = user.view.viewport().grab().toImage()
        return [image.pixel(user.pixel(cell)) for cell in sea]

    user.open(strait)
    user.playback.go(6)
    user.settle()
    grid = strait.grid
    sea = [cell for cell in np.argsort(-user.field.ravel())[:40].tolist() if 1 < cell % grid.columns < grid.columns - 2]
    before = picture()
    user.menu("Pin this run")
    user.type(user.panel("Run").basics.controls["M"], "0.5")
    user.panel("Study")
    user.click_rail("Study")
    (pane,) = user.view.maps
    assert user.field.sum() < user.figure.before.find(FieldLayer).values.sum() / 2
    seen, y = [], round(pane.projection.rect.center().y())
    for x in (user.view.width() - 1, 0):
        QTest.mousePress(user.view.viewport(), LEFT, pos=QPoint(pane.divider_x - (pane.figure.divider == 1), y))
        QTest.mouseMove(user.view.viewport(), QPoint(x, y))
        QTest.mouseRelease(user.view.viewport(), LEFT, pos=QPoint(x, y))
        user.settle()
        seen.append((picture(), pane.side_at(QPointF(user.pixel(sea[0]))).figure.study))
    (left, old), (right, new) = seen
    assert left == before and np.mean(np.array(right) != before) > 0.7
    assert old is strait and new is user.study and user.playback.look.area is None


def test_the_chart_of_a_what_if_floats_clear_of_the_place(user, strait):
    user.open(strait)
    whole = user.view.maps[0].projection.rect
    user.click(user.window.what_if.button)
    (pane,), (chart,) = user.view.maps, user.view.charts
    assert pane.projection.rect.width() == whole.width() and pane.projection.rect.contains(chart.rect)
    asked = user.playback.look.asked_place
    QTest.mouseClick(user.view.viewport(), LEFT, pos=chart.rect.center().toPoint())
    assert user.playback.look.asked_place == asked
    for cell in np.flatnonzero(strait.regions)[[0, -1]].tolist():
        user.window.what_if.release_at(*strait.grid.place(cell))
        user.settle()
        assert not chart.rect.contains(user.pixel(cell))


def test_a_legend_keeps_every_key(qapp):
    keys = [swatch(Theme(), 0, f"a key with a long name, number {at}") for at in range(15)]
    assert [key for row in Legend(Theme(), keys, 200).rows for key in row] == keys


def test_a_pinned_run_is_compared_in_other_panels_until_it_is_unpinned(user, strait):
    user.open(strait)
    user.panel("Land mask")
    user.menu("Pin this run")
    user.panel("Run")
    assert user.figure.before.study is strait
    user.menu("Unpin")
    user.panel("Land mask")
    assert user.playback.look.views == ("density",)


def test_the_pinned_side_draws_nothing_beyond_the_line(user, strait):
    def right_side():
        box = user.view.maps[0].projection.rect.toRect()
        return user.view.viewport().grab(box.adjusted(box.width() * 2 // 3, box.height() // 5, 0, 0)).toImage()

    user.open(strait)
    user.panel("Land mask")
    alone = right_side()
    user.menu("Pin this run")
    assert right_side() == alone


def test_the_numbers_of_before_and_after_are_of_both_runs(user, strait, tmp_path):
    user.open(strait)
    user.playback.go(6)
    user.menu("Pin this run")
    user.type(user.panel("Run").basics.controls["M"], "0.5")
    user.menu("Export numbers", tmp_path / "both.csv")
    heading, *rows = (line.split(",") for line in (tmp_path / "both.csv").read_text("utf-8-sig").splitlines())
    assert (heading[0], heading[-1]) == ("run", "tags per cell")
    for run, figure in (("pinned", user.figure.before), ("this", user.figure)):
        tags = sum(float(row[-1]) for row in rows if row[0] == run)
        assert tags == pytest.approx(np.nansum(figure.find(FieldLayer).values))
