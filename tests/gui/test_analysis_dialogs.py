"""An analysis's dialog stays open while the study changes under it."""

import pytest
from PySide6.QtWidgets import QComboBox

import tagview
from tagview.results.layers import FieldLayer
from tagview.study.data.groups import Grouping
from tagview.study.edits.groups import with_groups
from tests.analyses.fit.test_reporting import evenly_fished
from tests.support import DATA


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


def test_a_fit_gives_no_time_left_waits_to_be_accepted_and_gives_way_to_a_later_one(user):
    user.open(evenly_fished())
    panel, shares = user.panel("Fit"), set()
    user.session.jobs.ticked.connect(lambda: shares.add(panel.fit.job.done if panel.fit.job else 0.0))
    user.click(panel.start)
    assert shares == {0.0}
    user.menu("Flows between zones")
    flows = user.dialog("FlowsDialog")
    assert "press Accept" in flows.unaccepted.text
    user.click(panel.accept)
    assert not flows.unaccepted.text
    user.menu("Reporting rates")
    dialog = user.dialog("ReportingDialog")
    user.type_cell(dialog.fleets, 0, 2, "0.06")
    user.click(dialog.run_button)
    user.click(dialog.use)
    assert f"{user.study.fit.objective:,.3f}" in panel.status.text() and not panel.state.text


def test_the_bar_makes_room_for_the_groups(user):
    grouped = tagview.open_study(DATA / "format-3/groups/sizes.toml")
    user.open(with_groups(grouped, Grouping()).value)
    user.window.resize(1340, 720)
    user.panel("Fit")
    user.session.edit("Accept the fit", lambda _: grouped)
    user.settle()
    bar = user.window.player.bar
    assert all(each.width() >= each.sizeHint().width() for each in (*bar.views[:3], bar.colours))


def test_groups_are_fitted_and_then_shown_side_by_side(user):
    user.open(with_groups(tagview.open_study(DATA / "format-3/groups/sizes.toml"), Grouping()).value)
    own, beside = (
        next(box for box in user.window.player.bar.findChildren(QComboBox) if box.accessibleName() == name)
        for name in ("Group", "Second group")
    )
    assert not own.isVisible() and not beside.isVisible()
    user.menu("Groups of fish")
    dialog = user.dialog("GroupsDialog")
    user.type(dialog.form.controls["Groups"], "length=50")
    user.click(dialog.run_button)
    assert "in held-out score" in dialog.view.words.text()
    user.click(dialog.use)
    dialog.accept()
    user.choose(own, "50 and over")
    user.choose(beside, "Beside under 50")
    user.playback.go(8)
    user.settle()
    large, small = user.window.player.figures
    assert (large.title, small.title) == ("Tag density (50 and over)", "Tag density (under 50)") and user.study.fit
    large, small = large.find(FieldLayer), small.find(FieldLayer)
    assert large.scale == small.scale and large.values.sum() > small.values.sum() > 0
    user.choose(beside, "Alone")
    assert user.playback.look.views == ("density",)
