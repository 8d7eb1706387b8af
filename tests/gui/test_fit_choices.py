"""The Fit panel's kind of movement and mixing period."""

from tagsolver.options import Likelihood, Numerics, Scheme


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


def test_a_new_study_is_advised_to_use_smooth_movement_and_the_negative_binomial(user, strait):
    user.open(strait)
    panel = user.panel("Fit")
    assert not panel.advice.isVisible()
    user.open(strait.with_options(numerics=Numerics.CORRECTED, scheme=Scheme.EXPONENTIAL))
    user.click(user.panel("Fit").advice.buttons[0])
    assert user.study.parameters.movement_kind == "smooth" and not panel.advice.isVisible()
    assert user.study.options.likelihood is Likelihood.NEGATIVE_BINOMIAL
