import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication

import tagview
from tagview.results.maps.zones import Flows
from tests.study.test_zones import box, geojson


def test_flows_between_the_polygons_of_an_overlay_and_their_grid(user, hawaii, tmp_path):
    halves = (({"name": name}, [[box(x, x + 4, 15, 25)]]) for name, x in (("West", -162), ("<b>East", -158)))
    user.open(hawaii)
    user.menu("Flows between zones")
    dialog = user.dialog("FlowsDialog")
    user.menu("Add overlay", [geojson(tmp_path / "halves.json", *halves)])
    user.choose(dialog.form.controls["Areas"], "halves.json")
    user.type(dialog.form.controls["Months"], "5")
    user.type(dialog.form.controls["Start"], "1992-04")
    user.click(dialog.run_button)
    assert not dialog.error.text and dialog.view.table.table.headings[1:3] == ("West", "<b>East")
    arrows = dialog.view.plot.figures[0].find(Flows)
    assert sorted(arrows.arrows) == [(0, 1), (1, 0)]
    plot = dialog.view.plot
    at, none = QPointF(user.pixel(arrows.middles[0], plot)), Qt.MouseButton.NoButton
    move = QMouseEvent(QEvent.Type.MouseMove, at, at, none, none, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(plot.viewport(), move)
    assert f"West: {arrows.matrix[0, 0]:.1%} stay" in plot.toolTip() and "<b>" not in plot.toolTip()
    assert any("the least that is drawn" in key.text for key in plot.maps[0].keys())  # noqa: SIM118
    dialog.accept()
    user.menu("Export zones", tmp_path / "a.eez")
    due = tagview.flows(hawaii, 5, first="1992-04", zones=tmp_path / "a.eez").summary
    assert due["zones"] == ["West", "<b>East"]
    np.testing.assert_array_equal(arrows.matrix, due["matrix"])
    user.menu("Undo")  # with the dialog gone, nothing may still listen for it
