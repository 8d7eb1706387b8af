"""What the Fit and Run panels put first, and what they say of a fit."""

import numpy as np
from PySide6.QtCore import QPoint

from tagsolver.domain.options import Likelihood, Numerics, Scheme
from tagview.analyses.fit.report import fit_report
from tagview.gui.widgets.basic import Notice
from tests.gui.user import mending


def in_sight(panel, widget):
    port = panel.scroller.viewport()
    return widget.isVisible() and widget.mapTo(port, QPoint(0, widget.height())).y() <= port.height()


def test_a_fits_answer_is_in_sight_and_a_refit_claims_no_agreement(user, strait):
    user.open(strait)
    panel = user.panel("Fit")
    assert not panel.search.isVisible() and not panel.estimated.isVisible()
    user.click(panel.start)
    assert all(in_sight(panel, part) for part in (panel.checks.sentences, panel.status, panel.checks.more))
    assert "M = 0.118" in panel.status.text() and "began at a minimum" not in panel.status.text()
    user.click(panel.accept)
    user.click(panel.start)
    report = fit_report(*panel.fit.result)
    assert "began at a minimum" in panel.status.text() and report.summary["starts_agree"] is None
    assert not any("starts agree" in line for line in report.lines)
    user.click(panel.accept)
    user.type(panel.free.controls["Mixing months"], "1")
    assert "since you accepted" in panel.state.text


def test_the_key_to_the_errors_does_not_shrink_the_maps(user, strait):
    user.open(strait)
    panel = user.panel("Fit")
    before = user.view.maps[0].projection.rect.height()
    user.click(panel.start)
    assert user.view.maps[0].projection.rect.height() >= 0.9 * before


def test_the_likelihood_is_chosen_beside_the_movement(user, strait):
    user.open(strait.with_options(numerics=Numerics.CORRECTED, scheme=Scheme.EXPONENTIAL))
    panel = user.panel("Fit")
    user.unfold(sizes := panel.estimated.controls["Negative binomial sizes"])
    user.choose(panel.free.controls["Movement"], "Smooth")
    assert not sizes.isVisible()
    user.choose(panel.free.controls["Likelihood"], "Negative binomial")
    assert user.study.options.likelihood is Likelihood.NEGATIVE_BINOMIAL
    assert sizes.isVisible()


def test_the_run_panel_opens_on_the_movement_and_the_fleets(user, strait):
    user.open(strait)
    panel = user.panel("Run")
    assert in_sight(panel, panel.motions) and in_sight(panel, panel.fleets) and not panel.numerics.isVisible()


def test_the_folder_for_the_originals_is_named_once(user, strait, tmp_path):
    user.open(strait)
    user.menu("Write tagest files", tmp_path / "again.par")
    assert user.window.messages.offer.text.count(str(tmp_path / "again-tagest" / "fit")) == 1


def test_estimates_are_in_sight_with_their_units_after_a_fit_and_on_opening_one(user, strait):
    user.open(strait)
    panel = user.panel("Fit")
    user.click(panel.start)
    fitted = {name: (value, unit) for name, value, _, unit in panel.estimates.rows}
    assert in_sight(panel, panel.estimates) and all(unit for _, unit in fitted.values())
    assert fitted["M"][1] == "per month" and fitted["D in 1, season 1"][1] == "nmi²/month"
    user.open(panel.fit.result.study)
    assert in_sight(panel, panel.estimates)
    assert {name: (value, unit) for name, value, unit in panel.estimates.rows} == fitted


def test_each_warning_is_one_line_with_a_button(user, strait):
    regions = strait.regions.copy()
    regions[:, 3] = 0
    user.open(strait.with_setup(regions=regions, shifts=()))
    for title in ("Study", "Land mask", "Shifts"):
        notices = [each for each in user.panel(title).findChildren(Notice) if each.isVisible()]
        assert notices and all(each.buttons for each in notices)
        assert all(each.fontMetrics().horizontalAdvance(each.text) <= each.message.width() for each in notices)
    user.click(mending(user.panel("Study").warnings, "On land"))
    assert user.window.tabs.panels["Shifts"].isVisible()
    panel = user.panel("Land mask")
    user.click(mending(panel.flags, "on land"))
    assert user.study.setup.shifts and not mending(panel.flags, "on land")
    user.session.edit("Open", lambda study: study.with_setup(regions=np.maximum(regions, 1)))
    user.settle()
    user.click(mending(panel.flags, "still move"))
    assert not user.study.setup.shifts


def test_a_region_with_no_returns_is_merged_from_its_warning(user, strait):
    user.open(strait)
    panel, count = user.panel("Land mask"), strait.parameters.region_count
    user.click(panel.regions.add)
    assert mending(panel.flags, f"Region {count + 1} has no cells")
    user.drag(int(np.setdiff1d(np.flatnonzero(strait.regions), strait.prepared.run_returns.cell)[-1]))
    user.click(mending(panel.flags, "Returns are lacking"))
    assert user.study.parameters.region_count == count
