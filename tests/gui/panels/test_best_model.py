"""Asking the window which model is best."""

from PySide6.QtWidgets import QPushButton

from tagview import open_study
from tests.support import DATA


def test_models_are_ranked_and_one_can_be_taken_up(user):
    user.open(small := open_study(DATA / "format-2" / "models" / "story.toml"))
    user.click(user.panel("Fit").compare)
    dialog = user.dialog("ComparisonDialog")
    buttons = {each.text(): each for each in dialog.findChildren(QPushButton)}
    user.click(buttons["Which model is best?"])
    rows = dialog.view.table.rows
    names, scores = [row[0] for row in rows], [row[2] for row in rows]
    assert sorted(names) == ["Smooth movement", "The study's own", "Uniform movement"] and scores == sorted(scores)
    assert names[0] in dialog.view.words.text().splitlines()[0]
    user.click_cell(dialog.view.table, names.index("Smooth movement"), 0)
    user.click(buttons["Use the selected fit"])
    assert user.study.parameters.movement.kind == "smooth" and user.study.fit is None
    user.menu("Undo")
    assert user.study is small
