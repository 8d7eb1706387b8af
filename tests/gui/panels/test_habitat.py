"""Warming the sea, and choosing what the fish follow, in the Study panel."""

import numpy as np

from tests.any_movement import with_habitat


def test_an_offset_is_one_edit_and_can_be_compared(user, strait):
    user.open(with_habitat(strait))
    fields = user.panel("Study").environment
    user.click_cell(fields.table, 0, 0)
    assert not fields.compare.isEnabled()
    user.type(fields.form.controls["Offset"], "1.5")
    assert user.study.setup.environment.offsets == (("temperature", 1.5),)
    user.click(fields.compare)
    user.playback.go(8)
    user.settle()
    assert user.playback.look.views[0] == "difference" and np.nanmax(np.abs(user.field)) > 0.01
    user.menu("Undo")
    assert user.study.setup.environment.offsets == ()


def test_fish_can_follow_another_field_but_not_none(user, strait):
    user.open(with_habitat(strait))
    fields = user.panel("Study").environment
    user.click_cell(fields.table, 0, 0)
    user.click(fields.form.controls["Fish follow it"])
    assert "at least one field" in fields.form.error.text
    user.click_cell(fields.table, 3, 0)
    user.click(fields.form.controls["Fish follow it"])
    assert user.study.parameters.covariates == ("temperature", "distance")


def test_a_fit_in_the_window_gives_the_curve_its_band(user, strait):
    user.open(strait.with_setup(follow=2))
    panel = user.panel("Fit")
    user.choose(panel.free.controls["Movement"], "Habitat")
    user.type(panel.search.controls["Starts"], "1")
    user.click(panel.start)
    assert "for temperature" in panel.status.text()
    user.click(panel.accept)
    user.playback.set_look(views=("preference-curve",))
    user.settle()
    assert "95% band" in [series.name for series in user.figure.series]
