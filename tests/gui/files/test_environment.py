"""Adding, showing and removing environmental fields in the window."""

import numpy as np

from tests.study.test_environment import expected, write_netcdf


def test_a_field_is_added_shown_removed_and_brought_back(user, strait, tmp_path):
    user.open(strait)
    fields = user.panel("Study").environment
    user.answers.path = write_netcdf(tmp_path / "a.nc", user.study, names=("sst", "chl"))
    user.click(fields.add)
    dialog = user.dialog("FieldDialog")
    user.choose(dialog.form.controls["Variable"], "chl")
    user.click(dialog.confirm)
    sea = user.study.regions > 0
    assert user.figure.title == "CHL"
    np.testing.assert_allclose(user.field[sea], expected(user.study, user.playback.subject.index)[sea] + 1)
    user.click_cell(fields.table, 0, 0)
    user.click(fields.remove)
    assert user.figure.title == "Temperature"
    user.menu("Undo")
    assert user.study.setup.environment.own("chl")
    user.click_cell(fields.table, 3, 0)
    assert not fields.remove.isEnabled()
    user.click(fields.show)
    assert user.figure.title == "Depth"


def test_a_dropped_file_is_a_current_or_else_a_field(user, strait, tmp_path):
    user.open(strait)
    current = write_netcdf(tmp_path / "a.nc", user.study, names=("u", "v"), units="cm/s")
    user.window.files.drop([str(current), str(write_netcdf(tmp_path / "b.nc", user.study))])
    user.settle()
    dialog = user.dialog("FieldDialog")
    user.type(dialog.form.controls["Name"], "temperature")
    assert "take the place" in dialog.effect.text()
    user.click(dialog.confirm)
    assert user.study.setup.current.path.name == "a.nc"
    assert user.study.setup.environmental("temperature").source.path.name == "b.nc"
