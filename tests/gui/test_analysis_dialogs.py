"""An analysis's dialog stays open while the study changes under it."""

import pytest

from tests.analyses.fit.test_reporting import evenly_fished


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


def test_a_prior_is_typed_fitted_and_used(user):
    user.open(evenly_fished())
    user.menu("Reporting rates")
    dialog = user.dialog("ReportingDialog")
    user.type_cell(dialog.fleets, 0, 2, "0.06")
    assert user.study.parameters.fleets[0].reporting_prior == (0.6, 0.06) and not dialog.use.isEnabled()
    user.click(dialog.run_button)
    assert "from a prior of 0.6 ± 0.06" in dialog.view.words.text()
    user.click(dialog.use)
    assert user.study.fit and not dialog.use.isEnabled() and not dialog.stale.text
