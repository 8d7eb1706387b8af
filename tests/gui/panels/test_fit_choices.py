"""The Fit panel's kind of movement and mixing period."""

import pytest

from tagsolver.domain.options import Numerics, Scheme
from tagview import import_data
from tests.support import DATA


def test_a_mixing_period_is_typed_fitted_and_undone(user, strait):
    user.open(strait)
    panel = user.panel("Fit")
    user.type(panel.free.controls["Mixing months"], "2")
    user.click(panel.start)
    assert "pool them by month" in panel.error.text
    user.session.edit(
        "numerics", lambda study: study.with_options(numerics=Numerics.CORRECTED, scheme=Scheme.EXPONENTIAL)
    )
    user.type(panel.search.controls["Starts"], "1")
    user.click(panel.start)
    assert "in the mixing period" in panel.status.text()
    table = panel.estimates
    assert table.horizontalHeader().length() <= table.viewport().width()
    user.menu("Undo")
    user.menu("Undo")
    assert user.study is strait


def test_a_movement_without_regions_hides_their_rows(user, strait):
    user.open(strait)
    panel = user.panel("Fit")
    user.unfold(panel.by_region)
    user.choose(panel.free.controls["Movement"], "Neural network")
    assert not user.study.parameters.regional and not panel.by_region.isVisible()
    user.choose(panel.free.controls["Movement"], "Regions")
    assert user.study.parameters == strait.parameters and panel.by_region.isVisible()


def test_start_fits_the_default_model_of_a_new_study_and_accept_takes_it(user):
    user.open(imported := import_data(sorted((DATA / "cases" / "open-sea").iterdir())))
    panel = user.panel("Fit")
    controls = panel.free.controls
    assert (controls["Movement"].currentText(), controls["Seasons"].text()) == ("Smooth", "4")
    assert (controls["Likelihood"].currentText(), controls["Mixing months"].text()) == ("Negative binomial", "")
    user.type(controls["Seasons"], "1")
    user.click(panel.start)
    user.click(panel.accept)
    assert (
        user.study.parameters.mortality == pytest.approx(0.15, abs=0.03) and "no mixing period" in panel.status.text()
    )
    assert len(user.study.parameters.movement.seasons) == 1 and panel.fit.accepted
    user.menu("Undo")
    user.menu("Undo")
    assert user.study is imported
    user.choose(controls["Movement"], "Regions")
    assert controls["Movement"].currentText() == "Regions" and not controls["Seasons"].isVisible()


def test_open_edges_lead_to_the_sea_or_absorb(user, strait):
    user.open(strait)
    form = user.panel("Land mask").edges
    user.unfold(form)
    assert not form.controls["Open edges"].isVisible()
    user.click(form.controls["West"])
    assert user.study.model.beyond is None
    user.choose(form.controls["Open edges"], "Lead to the sea beyond")
    assert user.study.model.beyond.across[0] < 0 == user.study.model.beyond.up[0]
