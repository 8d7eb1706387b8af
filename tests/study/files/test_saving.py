import os
import shutil
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagsolver.errors import InputError
from tagview import open_study, simulate, transfer
from tagview.study.edits.mask import painted, renamed, with_new_region
from tagview.study.edits.releases import without_release
from tagview.study.files.study_file import FORMAT, format_study, save_study
from tagview.study.files.tagest import write_tagest_files
from tagview.study.setup import Current
from tests.support import DATA, SSAP, assert_same_model, cases, needs_shared, ocean, only_keys_of


@pytest.mark.parametrize("folder", [*cases("expected.json"), pytest.param(SSAP, marks=needs_shared, id="ssap-raw")])
def test_both_kinds_of_saving_lose_nothing(tmp_path, folder):
    study = open_study(folder)
    study = painted(study, np.arange(study.grid.size).reshape(study.grid.shape) == study.model.releases.cell[0], 0)
    save_study(study, tmp_path / "study.toml")
    write_tagest_files(study, tmp_path / "old")
    for saved in ("study.toml", "old"):
        assert_same_model(open_study(tmp_path / saved), study)


@given(st.text(st.characters(exclude_categories=["Cs"]), max_size=20))
def test_any_name_survives(tmp_path_factory, name):
    study = replace(with_new_region(ocean(3, 2)).with_looks(description=name), name=name)
    save_study(renamed(study, 2, name), path := tmp_path_factory.getbasetemp() / "named.toml")
    again = open_study(path)
    assert (again.name, again.looks.description, again.looks.region_names[1]) == (name, name, " ".join(name.split()))


def test_files_of_format_1_open_whole_wherever_they_are_moved(tmp_path):
    folder = shutil.copytree(DATA / "format-1", tmp_path / "moved")
    study = open_study(folder / "study.toml")
    old, new = (tomllib.loads(text) for text in ((folder / "study.toml").read_text(), format_study(study, folder)))
    old["format"] = FORMAT
    assert old["movie"].pop("cohort") == 0  # it stood for all cohorts
    low, high = old["movie"].pop("range")
    old["movie"]["scales"] = [{"field": "density", "low": low, "high": high}]
    old["data"][1]["settings"].update(anchor="south-west", west_positive=False, unit="", where={})
    assert only_keys_of(old, new) == old
    assert (study.region_name(2), study.looks.movie.labels[0].text, len(study.setup.shifts)) == ("Lagoon", "Atoll", 1)
    assert simulate(study).tags_at_liberty[0] == 100
    assert transfer(folder / "transfer.toml").summary["half_life_days"]["bigeye"]["Bank"] == pytest.approx(
        np.log(2) / 0.008
    )


def test_files_of_format_2_open_whole_wherever_they_are_moved(tmp_path):
    folder = shutil.copytree(DATA / "format-2", tmp_path / "moved")
    study = open_study(folder / "study.toml")
    old = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8")) | {"format": FORMAT}
    assert old["movie"].pop("cohort") == 0  # it stood for all cohorts
    assert only_keys_of(old, tomllib.loads(format_study(study, folder))) == old
    assert (study.model.releases.tags.sum(), study.model.returns.count.sum()) == (2, 2)
    assert study.model.effort.amount.sum() == pytest.approx(130) and study.looks.overlays[0].zones.sum() == 4 * 8


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 999", "later tagview"),
        ("mortality = 0.1", "mortalty = 0.1", "no such setting"),
        ('"JPPL.dat"', '"gone.dat"', "not there"),
    ],
)
def test_a_bad_study_file_is_named_with_its_line(tmp_path, old, new, cause):
    path = shutil.copytree(DATA / "format-1", tmp_path / "copy") / "study.toml"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError, match=rf"study.toml, line \d+: .*{cause}"):
        open_study(path)


def test_a_current_that_cannot_be_believed_does_not_keep_a_study_shut(tmp_path):
    (path := tmp_path / "wind.nc").write_text("not NetCDF")
    study = ocean(3, 2)
    save_study(study.with_setup(current=Current(path, np.ones((1, 2, 2, 3)))), tmp_path / "a.toml")
    again = open_study(tmp_path / "a.toml")
    assert (
        again.setup.current.path == path
        and not again.setup.current.values.any()
        and "no background current" in again.notes[0]
    )


def test_a_folder_opens_its_last_fit_and_finds_files_in_any_case(tmp_path):
    source, fit = DATA / "hawaii", tmp_path / "fit"
    fit.mkdir()
    shutil.copy(source / "hawaii.ifr", tmp_path / "HAWAII.IFR")
    for name, case in (("hawaii.par", "closed"), ("hawaii.p009", "closed"), ("hawaii.p00a", "open")):
        shutil.copy(source / case / "hawaii.par", fit / name)
    study = open_study(fit)
    assert study.provenance.path.name == "hawaii.p00a" and len(study.model.effort)
    assert any("no hawaii.tag" in note for note in study.notes)


def test_edits_that_opening_a_folder_passes_over_are_pointed_out(tmp_path):
    study = open_study("example:hawaii")
    write_tagest_files(study, tmp_path, "a")
    os.utime(shutil.copy(tmp_path / "a.par", tmp_path / "a.p001"), (0, 0))
    again = open_study(tmp_path)
    assert again.provenance.simulated and "a.par was saved after a.p001" in again.notes[0]


@needs_shared
def test_releases_that_the_raw_files_overrule_are_pointed_out(tmp_path):
    folder = shutil.copytree(SSAP.parent, tmp_path / "ssap", copy_function=shutil.copyfile) / SSAP.name
    folder.chmod(0o755)
    study = open_study(folder)
    for written, differs in (
        (study, False),
        (without_release(study, int(study.prepared.placed_releases.used.argmax())), True),
    ):
        write_tagest_files(written, folder)
        assert any("grid16.par has others" in note for note in open_study(folder).notes) == differs
