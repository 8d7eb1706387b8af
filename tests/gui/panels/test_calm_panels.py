"""What the Fit and Run panels put first, and what they say of a fit."""

from PySide6.QtCore import QPoint

from tagsolver.domain.options import Likelihood, Numerics, Scheme
from tagview.analyses.fit.report import fit_report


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
