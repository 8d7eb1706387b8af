"""Painting, closing and importing FADs in the window."""

import numpy as np
from PySide6.QtTest import QTest

from tagview.results.maps.fishery import FadCounts
from tests.gui.user import LEFT, Key
from tests.support import ocean


def section_of(user):
    user.open(ocean(20, 14))
    user.playback.go(3)
    section = user.panel("Run").fads
    user.click(section.heading)
    return section


def test_painting_closing_comparing_and_undoing(user):
    section = section_of(user)
    start, plain = user.study, user.field
    user.click(section.paint)
    user.drag((155.5, 2.5), (158.5, 2.5), (162.5, 2.5))
    painted = user.study
    assert painted.parameters.fads and not np.allclose(user.field, plain)
    assert user.figure.find(FadCounts).reading(painted, int(painted.grid.locate(157.5, 2.5))) == "5 FADs"
    user.click(section.close_area)
    user.drag((159.5, 5.5), (162.5, 3.5), (166.5, -0.5))
    layer = user.figure.find(FadCounts)
    assert layer.counts[:, :9].any() and layer.closed[:, 9:].any() and not layer.counts[:, 9:].any()
    user.click(section.compare)
    assert user.playback.subject.pinned.study.setup == painted.setup and np.nanmax(np.abs(user.field)) > 0
    assert [figure.title for figure in user.window.player.figures] == ["This run less the run with no closures"]
    assert "closures of FADs as real" in user.panel("Fit").status.text()
    user.menu("Undo")
    assert user.study is painted
    user.menu("Undo")
    assert user.study is start


def test_escape_gives_up_a_stroke(user):
    section = section_of(user)
    start = user.study
    user.click(section.paint)
    QTest.mousePress(user.view.viewport(), LEFT, pos=user.pixel((155.5, 2.5)))
    assert user.study.setup.fads
    user.key(Key.Key_Escape)
    QTest.mouseRelease(user.view.viewport(), LEFT, pos=user.pixel((155.5, 2.5)))
    assert user.study is start


def test_the_response_can_be_changed(user):
    section = section_of(user)
    controls = section.response.controls
    user.click(controls["Fish answer to FADs"])
    user.type(controls["χ"], "2.5")
    user.choose(controls["D near FADs"], "Falls logistically")
    user.type_cell(section.table, 0, 3, "4")
    assert (user.study.parameters.fads.chi, user.study.parameters.fads.regions[0].g0) == (2.5, 4)


def test_a_table_of_fads_goes_into_the_open_study(user, tmp_path):
    user.open(ocean(20, 14))
    (path := tmp_path / "anchored.csv").write_text("lon,lat,n_fads\n155.2,1.3,4\n158.7,-2.1,2\n")
    user.window.data.import_data([path])
    user.settle()
    dialog = user.dialog("ImportDialog")
    assert "6 FADs" in dialog.facts.text()
    user.click(dialog.confirm)
    assert user.study.grid.columns == 20 and user.figure.find(FadCounts).counts.sum() == 6
