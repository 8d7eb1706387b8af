"""What the Fit and Run panels put first, and what they say of a fit."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from tagsolver.domain.options import Likelihood, Numerics, Scheme, Sharing
from tagview.analyses.fit.fitting import run_fit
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
    errors = [row[2] if isinstance(row[2], str) else pytest.approx(row[2], rel=0.02) for row in panel.estimates.rows]
    user.open(panel.fit.result.study)
    assert in_sight(panel, panel.estimates)
    assert {name: (value, unit) for name, value, _, unit in panel.estimates.rows} == fitted
    assert [row[2] for row in panel.estimates.rows] == errors
    user.open(replace(user.study, fit=user.study.fit._replace(errors=None)))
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


def only_rates(study):
    return replace(study, estimated=replace(study.estimated, velocity=False, diffusion=Sharing.FIXED))


def test_a_stopped_search_goes_on_from_its_estimates(user, strait):
    user.open(only_rates(strait).with_parameters(mortality=0.4))
    panel = user.panel("Fit")
    user.type(panel.search.controls["Starts"], "1")

    def stopping(study, strategy, watch):
        def watched(step):
            if step.evaluations > 3:
                panel.fit.stop()
            watch(step)

        return run_fit(study, strategy, watched)

    with patch("tagview.analyses.fit.fitting.run_fit", stopping):
        user.click(panel.start)
    stopped = panel.fit.result
    user.click(mending(panel.doubts, "stopped early"))
    assert user.study.parameters == stopped.study.parameters and not mending(panel.doubts, "stopped")
    assert panel.fit.result.fitted.score.objective < stopped.fitted.score.objective
    user.open(stopped.study)
    user.click(mending(panel.doubts, "unfinished"))
    assert panel.fit.result.fitted.converged and not mending(panel.doubts, "unfinished")


def test_starts_that_disagree_are_doubled_and_a_changed_study_is_fitted_again(user, strait):
    def disagreeing(*given):
        study, fitted = run_fit(*given)
        return study, replace(fitted, starts=(fitted.score.objective, fitted.score.objective + 50))

    user.open(only_rates(strait))
    panel = user.panel("Fit")
    with patch("tagview.analyses.fit.fitting.run_fit", disagreeing):
        user.click(panel.start)
    first, cure = panel.fit.result.study, mending(panel.doubts, "starts disagree")
    assert cure.text() == "Try 4 starts"
    with patch("tagview.analyses.fit.fitting.run_fit", wraps=run_fit) as again:
        user.click(cure)
    study, strategy, _ = again.call_args.args
    assert user.study.fit is first.fit and (study.parameters, strategy.starts) == (first.parameters, 4)
    user.type(panel.search.controls["Starts"], "1")
    user.session.edit("Change", lambda study: study.with_options(steps=2 * study.steps))
    user.settle()
    assert not panel.accept.isEnabled()
    user.click(panel.state.buttons[0])
    assert panel.accept.isEnabled() and not panel.state.text and panel.fit.result.study.steps == user.study.steps
