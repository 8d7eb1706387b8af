"""Figures for print, from the export dialog."""

import numpy as np
from PIL import Image

from tagview.cli.main import main


def test_a_figure_is_saved_with_the_study_and_repeats_on_the_command_line(user, hawaii, tmp_path):
    user.open(hawaii)
    user.menu("Export movie")
    dialog = user.dialog("MovieDialog")
    controls = dialog.form.controls
    assert not controls["Dates"].isVisible()
    user.choose(dialog.kind.controls["Format"], "Figure")
    assert not controls["Months a second"].isVisible()
    user.choose(controls["Preset"], "One column")
    user.type(controls["Dates"], "1991-09, 1890-01")
    assert "1890-01 is not in the run" in dialog.error.text and not dialog.export.isEnabled()
    user.type(controls["Dates"], "1991-09, 1992-03")
    user.answers.path = tmp_path / "window.tif"
    user.click(dialog.export)
    user.menu("Save", tmp_path / "a.toml")
    assert main(["movie", str(tmp_path / "a.toml"), "-o", str(tmp_path / "command.png")]) == 0
    with Image.open(tmp_path / "window.tif") as window, Image.open(tmp_path / "command.png") as command:
        assert window.width == 1004 and window.getpixel((0, 0)) == (255, 255, 255) and np.array_equal(window, command)


def test_the_dialog_starts_light_in_a_light_window(user, hawaii):
    user.open(hawaii)
    user.playback.set_look(dark=False)
    user.menu("Export movie")
    assert user.dialog("MovieDialog").preview.pixmap().toImage().pixelColor(1, 1).name() == "#ffffff"
