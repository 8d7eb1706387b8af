"""An analysis's dialog stays open while the study changes under it."""

import pytest


@pytest.mark.parametrize(
    ("entry", "kind"), [("Fleet interaction", "InteractionDialog"), ("Population and yield", "PopulationDialog")]
)
def test_the_fleets_and_the_map_are_those_of_the_open_study(user, hawaii, strait, entry, kind):
    user.open(hawaii)
    user.menu(entry)
    dialog = user.dialog(kind)
    user.open(strait)
    assert dialog.fleets.rows == [fleet.name for fleet in strait.parameters.fleets]
    assert dialog.map.figures[0].study.grid == strait.grid != hawaii.grid
    user.click(dialog.run_button)
    assert "has no fleet" not in dialog.error.text
