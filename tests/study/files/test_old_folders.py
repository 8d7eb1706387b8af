"""Opening what the owner of a tagest folder would point at."""

import shutil

import pytest

from tagview import InputError, open_study
from tagview.cli.main import main
from tagview.study.files.tagest import write_tagest_files
from tests.support import DATA, assert_same_model


def test_a_folder_opens_as_the_only_study_inside_it(strait, tmp_path):
    write_tagest_files(strait, tmp_path / "domain")
    study = open_study(tmp_path)
    assert_same_model(study, strait)
    assert str(tmp_path / "domain") in study.notes[0]
    shutil.copytree(tmp_path / "domain", tmp_path / "other")
    with pytest.raises(InputError, match="open domain or other in it"):
        open_study(tmp_path)


def test_the_copy_for_the_originals_opens_with_its_releases(strait, tmp_path):
    write_tagest_files(strait, tmp_path)
    copy = tmp_path / "strait-tagest"
    assert open_study(copy).provenance.path == copy / "fit" / "strait.par"
    assert open_study(copy / "strait.prn").provenance.path == copy / "strait.prn"
    shutil.copytree(copy / "fit", copy / "refit")
    assert any("open fit or refit in it" in note for note in open_study(copy).notes)


def test_prep_names_the_folder_that_it_was_given(tmp_path, capsys):
    assert main(["prep", str(DATA / "fads/fit"), "-o", str(tmp_path)]) == 0
    assert capsys.readouterr().out.endswith(f" files in {tmp_path}\n")


def test_writing_beside_a_fit_leaves_it_its_own_data(tmp_path):
    shutil.copytree(DATA / "strait", tmp_path / "strait")
    folder = tmp_path / "strait" / "fit"
    shutil.copy(folder / "strait.par", folder / "strait.p001")
    study = open_study(folder).with_parameters(mortality=0.25)
    assert not any("stale" in note for note in write_tagest_files(study, folder).notes)
    assert open_study(folder / "strait.p001").data.sources == study.data.sources
    assert_same_model(open_study(folder / "strait.par"), study)
