"""What stepping and editing tell the user."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tagsolver.domain.options import Numerics
from tagview import open_study
from tagview.results.layers import NegativeCells
from tagview.results.maps.mask import RegionColours
from tagview.study.edits.mask import SEA, painted
from tagview.study.edits.shifts import cell_towards, heading
from tagview.views.layers.drawing import Style
from tagview.views.layers.ground import NegativeCellsDrawing
from tagview.views.layers.mask import region_colour
from tagview.views.paint.theme import Theme
from tests.gui.user import LEFT, PATIENCE, Key
from tests.results.test_edit_effects import cells, two_basins
from tests.support import DATA, ocean, with_releases


def counts(user, qtbot):
    shown = user.window.player.timeline.counts
    qtbot.waitUntil(lambda: bool(shown.words()), timeout=PATIENCE)
    return list(shown.words().values())


def said(panel, qtbot):
    qtbot.waitUntil(lambda: panel.effect.text.endswith("."), timeout=PATIENCE)
    return panel.effect.text


def key_texts(user):
    keys = user.view.maps[0].keys()
    return [key.text for key in keys]


def test_stepping_counts_the_tags_and_an_edit_counts_them_again(user, qtbot):
    user.open(ocean(mortality=np.log(2), steps=40))
    assert counts(user, qtbot) == ["1,000 at liberty", "0 dead", "of 1,000 released", "(the run has no fishing)"]
    user.key(Key.Key_Right)
    user.key(Key.Key_Right)
    assert counts(user, qtbot)[:3] == ["250 at liberty", "750 dead", "of 1,000 released"]
    user.session.edit("Spare them", lambda study: study.with_parameters(mortality=0.0))
    assert not user.window.player.timeline.counts.words()
    assert counts(user, qtbot)[0] == "1,000 at liberty"


@pytest.mark.parametrize("column", [0, 3])
def test_choosing_a_cohort_goes_to_its_release_and_marks_only_that(user, qtbot, column):
    user.open(with_releases(ocean(), (0, 400, 1000.0), (4, 800, 30.0)))
    scrubber = user.window.player.timeline.scrubber
    assert np.flatnonzero(scrubber.released()).tolist() == [0, 4]
    user.menu("Choose cohorts")
    dialog = user.dialog("CohortDialog")
    user.click_cell(dialog.table, 1, column)
    user.click(dialog.primary)
    assert user.playback.look.cohorts == (2,) and user.playback.subject.index == 4
    assert np.flatnonzero(scrubber.released()).tolist() == [4]
    assert counts(user, qtbot)[0] == "30 at liberty"


def test_a_ring_grows_with_its_release(user):
    study = ocean(d=1.0)
    small, large = (15 * study.grid.columns + column for column in (10, 30))
    user.open(with_releases(study, (0, small, 1.0), (0, large, 13_215.0)))
    user.playback.set_look(views=("marks",))
    user.settle()
    picture, ring = user.view.viewport().grab().toImage(), Theme(user.session.dark).colour("release")

    def reach(cell):
        at = user.pixel(cell)
        colours = {step: picture.pixelColor(at.x() + step, at.y()) for step in range(20)}
        return max(step for step, colour in colours.items() if abs(colour.green() - ring.green()) < 110)

    assert reach(large) >= 3 * reach(small) > 0
    assert key_texts(user)[:3] == ["1", "100", "10,000 released"]
    assert user.figure.readings(large) == ["13,215 released this month"]


def test_negative_cells_are_marked_and_one_click_removes_them(user):
    user.open(ocean(d=100_000, steps=2).with_options(numerics=Numerics.TAGMOVE))
    status = user.window.status
    assert not status.cure.isVisible() and not user.figure.find(NegativeCells)
    user.key(Key.Key_Right, Qt.KeyboardModifier.ShiftModifier)
    user.settle()
    marked = user.figure.find(NegativeCells).cells
    assert user.field.argmin() in marked and (user.field.take(marked) < 0).all()
    assert "below zero" in key_texts(user)
    assert status.negatives.text() == f"{len(marked)} cells below zero"
    user.click(status.cure)
    assert user.study.options.steps > 2 and user.field.min() >= 0
    assert not status.cure.isVisible() and not user.figure.find(NegativeCells)


def test_a_stroke_and_its_undoing_say_what_they_did(user, qtbot):
    user.open(two_basins(d=20_000, follow=150))
    panel = user.panel("Land mask")
    user.click(panel.paints[SEA])
    user.drag(3 * 12 + 5, 3 * 12 + 6)
    assert said(panel, qtbot).startswith("Opened 2 cells: a net 486 tags now pass through, going east.")
    user.menu("Undo")
    assert said(panel, qtbot).startswith("Closed 2 cells: a net 486 tags passed through")
    user.session.edit("Change M", lambda study: study.with_parameters(mortality=0.1))
    assert not panel.effect.text


def test_only_the_last_of_quick_strokes_is_told(user, qtbot):
    user.open(study := ocean())
    panel = user.panel("Land mask")
    user.drag(100, 104, settle=False)
    user.drag(300, settle=False)
    assert said(panel, qtbot).startswith("Closed 1 cell:")
    user.open(painted(study, cells(study, 3, 3), 0))
    assert not panel.effect.text


def test_regions_are_coloured_while_one_is_painted(user):
    user.open(open_study(DATA / "strait" / "fit"))
    panel = user.panel("Land mask")
    user.playback.set_look(views=("marks",))
    assert not user.view.maps[0].figure.find(RegionColours)
    user.click_cell(panel.regions.table, 2, 1)
    user.drag(cell := 21)
    QTest.mouseMove(user.view.viewport(), user.pixel(0))
    user.settle()
    picture, theme = user.view.viewport().grab().toImage(), Theme(user.session.dark)
    assert user.study.regions.flat[cell] == 3
    hue = picture.pixelColor(user.pixel(cell)).hueF()
    assert hue == pytest.approx(region_colour(theme, 3).hueF(), abs=0.06)
    assert abs(picture.pixelColor(user.pixel(cell + 1)).hueF() - hue) > 0.1
    user.click(panel.paints[0])
    assert not user.view.maps[0].figure.find(RegionColours)


def test_a_shift_shows_its_records_and_says_what_it_did(user, qtbot):
    user.open(study := open_study(DATA / "strait" / "fit"))
    returns, grid = study.prepared.returns, study.grid
    start = int(np.bincount(returns.cell, returns.count).argmax())
    end = cell_towards(grid, start, "2 E, 1 N")
    assert end == start + 2 + grid.columns and heading(grid, start, end) == "2 E, 1 N" and study.regions.flat[end]
    panel = user.panel("Shifts")
    user.type(panel.typed, " ".join(f"{lon}E {lat}" for lon, lat in map(grid.place, (start, end))))
    total = returns.count[returns.cell == start].sum()
    assert said(panel, qtbot).startswith(f"Moved {total:,.0f} returns") and "fit" in panel.effect.text
    assert panel.records.isVisible()
    assert sum(record.amount for record in panel.records.rows if record.kind == "return") == total
    assert f"It moves {total:,.0f} returns" in panel.chosen.text()
    QTest.mouseClick(panel.delete, LEFT)
    assert not panel.records.isVisible()


def test_a_fine_grid_of_negative_cells_gets_only_the_signs_that_fit(user, monkeypatch):
    study, signs = ocean(300, 150, 6.0, follow=0), []
    user.open(study)
    (pane,) = user.view.maps
    monkeypatch.setattr(NegativeCellsDrawing, "_sign", lambda self, side, painter, at: signs.append(at))
    style = Style(pane.theme, 1000, "", False, False, 0)
    NegativeCellsDrawing(NegativeCells(np.arange(study.grid.size)), style).draw(None, pane.projection, study.grid)
    assert 500 < len(signs) < study.grid.size / 20
