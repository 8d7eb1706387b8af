"""A fit that is conditional on recapture, in the window."""

import tagview
from tagview.views.layout.board import heading_of
from tests.returns_only import write_recaptures


def test_start_fits_it_by_default_and_shows_the_checks_and_the_fishing(user, tmp_path):
    user.open(tagview.import_data(write_recaptures(tmp_path)))
    panel = user.panel("Fit")
    ticked = panel.free.controls["Conditional on recapture"]
    assert ticked.isChecked() and not ticked.isEnabled() and not panel.free.controls["Likelihood"].isVisible()
    assert panel.conditional.area.lineEdit().placeholderText() == "Estimated"
    user.choose(panel.free.controls["Movement"], "Uniform")
    user.click(panel.start)
    assert "The fit agrees" in panel.checks.sentences.text() and panel.checks.chart.isVisible()
    assert "On average where the returns were" in panel.status.text()
    user.click(panel.checks.fishing)
    assert user.figure.title == "Estimated fishing" and user.figure.has_marks
    user.click(panel.discard)
    assert not panel.checks.isVisible() and not panel.checks.sentences.isVisible()


def test_an_area_is_drawn_fitted_and_labelled(user, tmp_path):
    user.open(study := tagview.import_data(write_recaptures(tmp_path)))
    panel = user.panel("Fit")
    user.unfold(panel.estimated)
    assert not panel.estimated.controls["M"].isVisible() and not panel.estimated.controls["q"].isVisible()
    user.click(panel.conditional.draw)
    user.drag(0, study.grid.size - 1)
    corners = (*study.grid.place(0), *study.grid.place(study.grid.size - 1))
    area = user.study.options.fished_area
    assert all(abs(side - corners[at]) < 0.3 for side, at in zip(area, (0, 2, 1, 3), strict=True))
    user.menu("Undo")
    assert user.study.options.fished_area is None and not panel.conditional.draw.isChecked()
    user.type(panel.free.controls["Fished area"], "150W 130W 20S 0N")
    user.click(panel.start)
    assert "Converged" in panel.status.text() and "assumed to be even from 150°W" in panel.status.text()
    user.click(panel.accept)
    user.playback.set_look(subtitle=False)
    assert "even fishing assumed" in heading_of(user.playback.subject, [user.figure]).subtitle
