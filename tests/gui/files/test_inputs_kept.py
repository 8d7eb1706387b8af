"""The window writes over nothing that its study reads, and forgets nothing."""

import shutil

import pytest

from tagview import open_study
from tagview.study.looks import MovieSettings, PlaceLabel
from tests.support import DATA


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(DATA / "format-2", tmp_path / "study")


def test_no_export_replaces_a_file_of_the_study(user, folder):
    user.open(open_study(folder / "study.toml"))
    refusals = []
    user.session.jobs.failed.connect(refusals.append)
    before = {path: path.read_bytes() for path in folder.glob("*.*")}
    exports = {"Export numbers": "fish.csv", "Export mask": "seiners.csv", "Export zones": "zones.eez"}
    for command, name in (exports | {"Write tagest files": "old.par"}).items():
        user.menu(command, folder / name)
    assert len(refusals) == 4 and all("the study reads this file" in refusal for refusal in refusals)
    assert {path: path.read_bytes() for path in folder.glob("*.*")} == before


def test_the_logo_is_kept_only_while_its_study_is_open(user, folder, hawaii):
    user.open(open_study(folder / "models" / "story.toml"))
    before = (logo := folder / "models" / "logo.svg").read_bytes()
    user.menu("Export picture", logo)
    assert logo.read_bytes() == before
    user.open(hawaii)
    user.menu("Export picture", logo)
    assert logo.read_bytes() != before


def test_a_missing_overlay_is_listed_and_saved_until_it_is_removed(user, folder):
    (folder / "zones.eez").unlink()
    user.open(open_study(path := folder / "study.toml"))
    user.menu("Save")
    assert "zones.eez" in path.read_text()
    panel, row = user.panel("Study"), len(user.study.data.sources)
    assert panel.files.model().index(row, 1).data() == "missing"
    user.click_cell(panel.files, row, 0)
    user.click(panel.remove)
    user.menu("Save")
    assert "zones.eez" not in path.read_text()


def test_a_saved_fit_has_the_labels_that_were_added_after_it(user, strait, tmp_path):
    user.open(strait)
    panel, movie = user.panel("Fit"), MovieSettings(labels=(PlaceLabel("Reef", 170.0, 0.0),))
    user.click(panel.start)
    user.session.edit("Add a label", lambda study: study.with_looks(movie=movie))
    user.answers.path = tmp_path
    user.click(panel.save)
    assert open_study(tmp_path / "strait.p001").looks.movie.labels == movie.labels
