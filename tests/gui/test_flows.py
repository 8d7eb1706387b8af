import numpy as np

import tagview
from tagview.results.zone_layers import Flows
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
    assert "to <b>East" in arrows.reading(hawaii, arrows.middles[0])
    assert any("the least that is drawn" in key.text for key in dialog.view.plot.maps[0].keys())  # noqa: SIM118
    dialog.accept()
    user.menu("Export zones", tmp_path / "a.eez")
    due = tagview.flows(hawaii, 5, first="1992-04", zones=tmp_path / "a.eez").summary
    assert due["zones"] == ["West", "<b>East"]
    np.testing.assert_array_equal(arrows.matrix, due["matrix"])
    user.menu("Undo")  # with the dialog gone, nothing may still listen for it
