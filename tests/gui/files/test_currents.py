"""Adding a background current in the window."""

from PySide6.QtWidgets import QPushButton

from tests.formats.gridded.test_dym import write_dym
from tests.study.edits.test_currents import CASES, anonymous, assert_right, rewritten


def drop(user, *paths):
    user.window.files.drop(list(map(str, paths)))
    user.settle()


def test_two_dropped_components_are_one_current(user, hawaii):
    user.open(hawaii)
    drop(user, CASES / "v_only.nc", CASES / "u_only.nc")
    assert_right(user.study)
    assert "v_only.nc and u_only.nc" in user.panel("Run").current.text()


def test_dropped_dym_files_are_asked_for_their_unit(user, hawaii, tmp_path):
    user.open(hawaii)
    speeds = {"u": 0.1, "v": -0.05}
    drop(user, *(write_dym(tmp_path / f"{part}.dym", [2001.5], speeds[part], hawaii.grid) for part in speeds))
    dialog = user.dialog("CurrentDialog")
    assert "give the unit as" in dialog.error.text and not dialog.form.controls["Eastward"].isVisible()
    user.choose(dialog.form.controls["Unit"], "m/s")
    user.click(dialog.confirm)
    assert_right(user.study)


def test_the_second_file_the_variables_and_the_unit_are_chosen(user, hawaii, tmp_path):
    user.open(hawaii)
    first, second = (rewritten(tmp_path / f"{at}.nc", anonymous, f"{part}_only.nc") for at, part in enumerate("uv"))
    user.answers.path = [first]
    user.click(next(each for each in user.panel("Run").findChildren(QPushButton) if each.text() == "Current…"))
    dialog = user.dialog("CurrentDialog")
    user.click(dialog.confirm)
    assert "no variable holds" in dialog.error.text
    user.answers.path = second
    user.click(dialog.second)
    user.choose(dialog.form.controls["Eastward"], "p")
    user.click(dialog.confirm)
    assert "Choose both" in dialog.error.text
    user.choose(dialog.form.controls["Northward"], "p")
    user.choose(dialog.form.controls["Unit"], "cm/s")
    user.click(dialog.form.controls["Use one mean for every month"])
    user.click(dialog.confirm)
    assert_right(user.study)
    assert user.study.setup.current.choices.mean
    user.menu("Undo")
    assert user.study.setup.current is None
