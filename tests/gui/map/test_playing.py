import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QTableView

from tagsolver.domain.options import Numerics
from tagsolver.errors import InputError
from tagsolver.run import Solver
from tagview import simulate
from tagview.gui.panels.panel import PANELS
from tagview.gui.widgets.entries import NUMBERS
from tagview.results.layers import Paths
from tagview.results.run import frames as frame_streams
from tagview.views.layout.board import Absent
from tests.gui.user import LEFT, Key
from tests.support import ocean

SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


def test_keys_and_the_timeline_step_through_the_solvers_frames(user, hawaii):
    user.open(hawaii)
    density, timeline = simulate(hawaii).density, user.window.player.timeline
    for key in (Key.Key_Right, Key.Key_Right, Key.Key_PageUp, Key.Key_Left):
        user.key(key)
    np.testing.assert_array_equal(user.field, density[13])
    user.key(Key.Key_Left, SHIFT)
    np.testing.assert_array_equal(user.field, list(Solver(hawaii.model).substeps(12, density[12]))[-2])
    assert user.view.board.heading.date == "July 1992" and "step" in user.view.board.heading.season
    user.type(timeline.date, "1993-02")
    assert (user.playback.subject.index, user.playback.subject.part) == (19, 0)
    user.key(Key.Key_Up)
    QTest.mouseClick(timeline.scrubber, LEFT, pos=QPoint(round(timeline.scrubber.x_of(5)), 15))
    np.testing.assert_array_equal(user.field, density[5])


def test_playback_starts_before_the_run_ends_and_shows_nothing_stale(qtbot, user, hawaii, monkeypatch):
    user.open(hawaii)
    go_on, frames = threading.Event(), Solver.frames

    def held_back(solver, **how):
        for index, frame in enumerate(frames(solver, **how)):
            if index == 4:
                go_on.wait(60)
            yield frame

    monkeypatch.setattr(Solver, "frames", held_back)
    monkeypatch.setattr(frame_streams, "AT_ONCE", 0)
    try:
        user.playback.go(10)
        user.session.edit("Change M", lambda study: study.with_parameters(mortality=0.3))
        assert isinstance(user.figure, Absent) and not user.view.maps[0].image.isVisible()
        user.key(Key.Key_Home)
        user.playback.speed = 30
        user.key(Key.Key_Space)
        qtbot.waitUntil(lambda: user.playback.subject.index == 4)
        assert not user.playback.results.run.done
    finally:
        go_on.set()
    qtbot.waitUntil(lambda: user.playback.subject.index > 6)


def test_the_pointer_reads_the_cell_that_is_drawn_under_it(user):
    user.open(study := ocean(9, 5, u=1.0, at=(2, 3), south=-40))
    user.playback.set_look(blend=False)
    user.key(Key.Key_Right)
    cell = 3 * 9 + 3
    QTest.mouseMove(user.view.viewport(), user.pixel(cell))
    position, region, value, *_ = user.window.status.reading.text().split("  ·  ")
    assert position.startswith("153.5") and position.endswith("S") and region == "Region 1"
    assert float(value.split()[0]) == pytest.approx(simulate(study).density[1].flat[cell], rel=1e-4)
    picture = user.view.grab().toImage()
    lightness = [picture.pixelColor(user.pixel(each) + QPoint(20, 20)).lightness() for each in range(45)]
    assert (
        np.corrcoef(np.argsort(np.argsort(lightness)), np.argsort(np.argsort(simulate(study).density[1].ravel())))[0, 1]
        > 0.85
    )


def test_views_side_by_side_zoom_together_and_a_click_plots_a_history(user, hawaii):
    user.open(hawaii)
    user.pick_view(user.window.player.bar.more, "effort")
    place = (200.5, 21.5)
    before = user.pixel(place)
    user.wheel(place, 4)
    first, second = (pane.projection for pane in user.view.maps)
    assert (first.x0, first.y1) == pytest.approx((second.x0, second.y1), abs=0.1) and first.x1 - first.x0 < 25
    assert (user.pixel(place) - before).manhattanLength() <= 3
    user.drag(place, (202.5, 21.5))
    assert user.view.maps[0].projection.x0 == pytest.approx(first.x0 - 2, abs=0.1)
    user.drag(place)
    np.testing.assert_array_equal(user.window.player.figures[2].series[0].y, simulate(hawaii).density[:, 11, 15])


def test_run_panel_edits_rerun_and_undo(user, hawaii):
    user.open(hawaii)
    user.key(Key.Key_End)
    panel = user.panel("Run")
    user.type(panel.basics.controls["M"], "0,25")
    user.choose(panel.seasons.choice, "Season 2")
    user.type_cell(panel.motions, 2, 1, "-1.5")
    user.click_cell(panel.fleets, 0, 0)
    user.choose(panel.numerics.controls["Numerics"], "Corrected")
    user.click(panel.numerics.controls["North"])
    parameters = user.study.parameters
    assert (parameters.mortality, parameters.seasons[1].motions[2].u, parameters.fleets[0].fishing) == (
        0.25,
        -1.5,
        False,
    )
    assert user.study.options.corrected and not user.study.setup.edges.north and user.window.isWindowModified()
    np.testing.assert_array_equal(user.field, simulate(user.study).density[user.playback.subject.index])
    for _ in range(5):
        user.key(Key.Key_Z, CONTROL)
    assert user.study is hawaii and not user.window.isWindowModified()


def test_a_bad_value_is_refused_where_it_was_typed(user, hawaii):
    user.open(hawaii)
    panel = user.panel("Run")
    user.type(panel.basics.controls["M"], "-1")
    user.type_cell(panel.motions, 0, 3, "lots")
    assert "cannot be negative" in panel.basics.error.text and "'lots'" in panel.motions.error.text
    assert user.study is hawaii and panel.basics.controls["M"].text() == "0.1"


def test_the_banded_pattern_is_cured_with_a_click(user):
    user.open(ocean(d=100_000, steps=2, numerics=Numerics.TAGMOVE))
    user.click(user.window.status.warning)
    trouble = user.window.tabs.panels["Run"].trouble
    assert trouble.text == "Densities go below zero." and "banded pattern" in trouble.toolTip()
    user.click(trouble.buttons[0])
    assert (
        simulate(user.study).density.min() >= 0
        and not trouble.isVisible()
        and not user.window.status.warning.isVisible()
    )


def test_pinning_then_editing_shows_the_difference(user, hawaii):
    user.open(hawaii)
    user.key(Key.Key_PageUp)
    user.menu("Pin this run")
    user.pick_view(user.window.player.bar.views[0], "difference")
    assert not user.field.any()
    user.type(user.panel("Run").basics.controls["M"], "0.2")
    np.testing.assert_allclose(user.field, (simulate(user.study).density - simulate(hawaii).density)[12])


def test_the_walk_steps_by_day(user, hawaii):
    user.open(hawaii)
    panel = user.panel("Walk")
    user.type(panel.settings.controls["Fish"], "2000")
    for _ in range(3):
        user.key(Key.Key_Right)
    assert user.figure.find(Paths).points.shape[0] == 4 and "day 3" in user.view.board.heading.season
    user.click(panel.layouts["Through time"])
    assert [len(figure.series) for figure in user.window.player.figures] == [6, 6, 3, 3]


@pytest.mark.parametrize("title", PANELS)
def test_every_control_fits_has_a_tooltip_and_takes_the_keyboard(user, hawaii, title):
    user.open(hawaii)
    panel = user.panel(title)
    for section in panel.findChildren(QAbstractButton, "section"):
        section.setChecked(True)
    user.settle()
    kinds = (QAbstractButton, QAbstractSpinBox, QComboBox, QTableView)
    controls = [
        widget for kind in kinds for widget in user.window.centralWidget().findChildren(kind) if widget.isVisible()
    ]
    assert len(controls) > 15
    assert [
        widget for widget in controls if not (widget.toolTip() and widget.focusPolicy() & Qt.FocusPolicy.TabFocus)
    ] == []
    assert not panel.scroller.horizontalScrollBar().isVisible()
    assert user.window.minimumSizeHint().width() < 1200 and user.window.minimumSizeHint().height() < 600


def test_undo_works_from_the_box_that_was_typed_in(user, hawaii):
    user.open(hawaii)
    user.type(box := user.panel("Run").basics.controls["M"], "0.3")
    QTest.keyClick(box, Key.Key_Z, CONTROL)
    assert user.study is hawaii


def test_tab_goes_from_the_panels_title_through_its_controls(user, hawaii):
    user.open(hawaii)
    panel, reached = user.panel("Fit"), []
    user.key(Key.Key_F6)
    for _ in range(14):
        QTest.keyClick(user.window.focusWidget(), Key.Key_Tab)
        reached.append(user.window.focusWidget())
    assert reached[0] is panel.start and panel.free.controls["Movement"] in reached


def test_a_hidden_panel_survives_a_smaller_study(user, hawaii):
    user.open(hawaii)
    user.panel("Run")
    user.panel("Study")
    user.open(ocean(5, 5))
    assert list(user.panel("Run").motions.rows) == [1]


def test_a_list_of_numbers_is_never_misread():
    assert NUMBERS.parse("250, 1000; 2.5") == (250, 1000, 2.5)
    with pytest.raises(InputError, match="one value or two"):
        NUMBERS.parse("250,1000")


def test_a_message_covers_the_reading_and_then_gives_way_to_the_latest(user):
    status = user.window.status
    status.read("first")
    status.say("<b>Saved</b>")
    status.read("second")
    assert status.reading.text() == "<b>Saved</b>" and status.reading.isVisible()
    status.say("")
    assert status.reading.text() == "second"
