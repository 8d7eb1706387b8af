"""Answering, in the window, what a table cannot tell of its repeats."""

import pytest

from tests.gui.files.test_importing import drop
from tests.study.data.test_repeats import VARIED, labelled
from tests.support import CASES


def test_rows_that_may_be_repeats_wait_for_an_answer(user, tmp_path):
    (path := tmp_path / "effort.csv").write_text(labelled("zz", ("V1", "V2")).replace("|", "\n"))
    dialog = drop(user, path)
    assert "Repeated rows" in dialog.error.text and not dialog.confirm.isEnabled()
    user.choose(dialog.form.controls["Repeated rows"], "Count once")
    user.click(dialog.confirm)
    assert user.study.data.effort.amount.sum() == sum(VARIED)


@pytest.mark.parametrize("together", [False, True])
def test_the_later_of_two_files_that_overlap_asks_which_to_use(user, together):
    old, revised = (CASES / "pasted-twice" / name for name in ("old.csv", "revised.csv"))
    user.click(drop(user, old, *[revised] * together).confirm)
    user.playback.play(False)
    dialog = user.dialog("ImportDialog") if together else drop(user, revised)
    assert "Where files overlap" in dialog.error.text and not dialog.confirm.isEnabled()
    user.choose(dialog.form.controls["Where files overlap"], "Use this file")
    user.click(dialog.confirm)
    assert user.study.data.effort.amount.sum() == pytest.approx(10_060)
