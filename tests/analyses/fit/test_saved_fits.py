"""A fit on disk is what it seems to be."""

import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import tagview
from tagview import InputError, open_study
from tagview.analyses.fit.files import FitFile
from tagview.analyses.fit.fitting import evaluate, with_fitted
from tagview.cli.main import main
from tagview.formats.tagest.par_settings import FitSummary
from tagview.study.edits.releases import with_changed_release, with_reality, with_release, without_release
from tagview.study.files.tagest import write_tagest_files
from tests.support import CASES, DATA, assert_same_model


def as_fit(study, mortality=0.2, **state):
    changed = study.with_parameters(mortality=mortality)
    return with_fitted(study, changed.model, FitSummary(15, evaluate(changed).objective, 0, **state))


def written(study, folder):
    with FitFile(study, folder) as file:
        file.write(study)
    return file.path


def test_fits_that_start_together_get_numbers_of_their_own(strait, tmp_path):
    with ThreadPoolExecutor(6) as pool:
        files = list(pool.map(lambda _: FitFile(strait, tmp_path), range(6)))
    for file in files:
        file.write(strait)
    assert sorted(path.suffix for path in tmp_path.glob("*.p0*")) == [f".p00{number}" for number in range(1, 7)]
    with FitFile(strait, tmp_path):
        pass
    assert not list(tmp_path.glob(".*"))


def test_an_unfinished_fit_is_passed_over_or_pointed_out(strait, tmp_path, capsys):
    alone = written(as_fit(strait, 0.3, unfinished=True), tmp_path)
    assert open_study(tmp_path).provenance.path == alone and "unfinished" in open_study(tmp_path).notes[0]
    finished, last = written(as_fit(strait), tmp_path), written(as_fit(strait, 0.4, unfinished=True), tmp_path)
    study = open_study(tmp_path)
    assert study.provenance.path == finished and f"{last.name} is an unfinished fit" in study.notes[0]
    tagview.save_study(open_study(last), tmp_path / "a.toml")
    assert "unfinished" in open_study(tmp_path / "a.toml").notes[0]
    assert main(["fit", str(finished), "--compare", "--json"]) == 0
    assert list(json.loads(capsys.readouterr().out)["fits"]) == ["One site, no movement", finished.name]


def stale(path):
    return any("stale" in note for note in open_study(path).notes)


def test_a_fit_says_when_its_tables_have_changed(tmp_path):
    folder = shutil.copytree(CASES / "five-degree-fit", tmp_path / "copy")
    fitted = as_fit(open_study(folder / "study_5deg.toml"))
    tagview.save_study(fitted, folder / "fitted.toml")
    assert not stale(folder / "fitted.toml") and not stale(written(fitted, tmp_path / "fits"))
    (folder / "releases.csv").write_text((folder / "releases.csv").read_text().replace("6000", "6001"))
    assert stale(folder / "fitted.toml")


@pytest.mark.parametrize("ours", [True, False])
def test_a_fit_says_when_we_have_written_over_its_data(strait, tmp_path, ours):
    write_tagest_files(strait, tmp_path)
    study = open_study(tmp_path / "strait.par")
    path = written(as_fit(study) if ours else replace(study, fit=FitSummary(15, 500.0, 0)), tmp_path)
    os.utime(path, (0, 0))
    write_tagest_files(study, tmp_path)
    assert not stale(path)
    write_tagest_files(
        strait.with_setup(data=replace(strait.data, returns=strait.data.returns.take(slice(9, None)), memo={})),
        tmp_path,
    )
    assert stale(path)


def test_a_release_placed_by_hand_is_run_but_never_fitted(strait, tmp_path):
    tried = with_release(strait, int(strait.model.releases.cell[0]), strait.model.months[-1], 5000)
    (cohort,), row = tried.setup.hypothetical, len(tried.setup.releases) - 1
    tried = with_changed_release(tried, row, month=strait.setup.start + 1)
    assert tried.model.releases.tags.sum() == strait.model.releases.tags.sum() + 5000
    assert evaluate(tried) == evaluate(strait) != evaluate(with_reality(tried, cohort, True))
    assert_same_model(without_release(tried, row), strait)
    tagview.save_study(tried, tmp_path / "a.toml")
    for path in (tmp_path / "a.toml", written(tried, tmp_path)):
        assert_same_model(again := open_study(path), tried)
        assert again.setup.hypothetical == {cohort} and evaluate(again).objective == pytest.approx(
            evaluate(strait).objective
        )
    with pytest.raises(InputError, match="only hypothetical"):
        evaluate(tried.with_setup(releases=tried.setup.releases[-1:]))


def test_the_own_releases_of_format_1_are_real():
    study = open_study(DATA / "format-1" / "study.toml")
    assert study.setup.releases and study.real is study
