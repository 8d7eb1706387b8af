"""What tagview writes for tagest and rtagmove, against what they are known to need."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tagsolver.domain.options import Effortless, Estimated, Numerics, Pooling, Scheme, Sharing
from tagview import import_data, open_study
from tagview.analyses.fit.files import FitFile
from tagview.analyses.fit.fitting import evaluate
from tagview.cli.main import main
from tagview.formats.io.errors import FileError
from tagview.formats.records import Shift
from tagview.formats.tagest.fads import format_map
from tagview.formats.tagest.flags import changed
from tagview.formats.tagest.par import read_par
from tagview.study.building.new_study import with_sources
from tagview.study.data.sources import Data, Format, Source
from tagview.study.edits.parameters import with_fleet, with_separate_diffusion
from tagview.study.edits.releases import with_release
from tagview.study.files.study_file import save_study
from tagview.study.files.tagest import WALK, cautions, differences, originals_folder, par_text, write_tagest_files
from tagview.study.setup import Current
from tests.support import DATA, RAW, assert_same_model, ocean


def words_of(path):
    """A file as the originals see it."""
    return [word for line in path.read_text(encoding="utf-8").split("\n") for word in line.partition("#")[0].split()]


def flags_of(path, *numbers):
    words = words_of(path)
    first = 6 + int(words[0]) * int(words[1]) + 4
    return [int(words[first + number - 1]) for number in numbers]


def with_names(study, names):
    new = dict(zip(study.prepared.plan.fleets, names, strict=True))
    effort, returns = (
        replace(records, fleet=np.array([new[name] for name in records.fleet.tolist()]))
        for records in (study.data.effort, study.data.returns)
    )
    fleets = tuple(replace(fleet, name=new[fleet.name]) for fleet in study.parameters.fleets)
    return study.with_setup(data=Data(study.data.sources, effort, returns=returns)).with_parameters(fleets=fleets)


@pytest.mark.parametrize(
    ("comments", "steps"),
    [("", 1), ("# tagview: numerics = tagmove\n", 4), ("# tagview: format = 2\n# tagview: numerics = tagmove\n", 1)],
)
def test_no_steps_in_flag_6_is_one_but_four_from_the_first_release(tmp_path, comments, steps):
    text = (DATA / "strait" / "closed" / "strait.par").read_text().replace("30     0     8", "30     0     0")
    (path := tmp_path / "a.par").write_text(text + comments)
    assert read_par(path).options.steps == steps


@pytest.mark.parametrize("steps", [1, 4])
@pytest.mark.parametrize("per_mean", [False, True])
@pytest.mark.parametrize("asked", [0, 1])
def test_flags_are_written_as_the_originals_need_them(tmp_path, strait, steps, per_mean, asked):
    study = strait.with_provenance(flags=changed(changed(strait.provenance.flags, 6, 0), 51, asked))
    save_study(study.with_options(steps=steps, taper=0, q_per_mean_effort=per_mean), tmp_path / "a.toml")
    study = open_study(tmp_path / "a.toml")
    for path in (path for path in write_tagest_files(study, tmp_path).paths if path.suffix == ".par"):
        assert flags_of(path, 6, 34, 51, 52) == [steps, 1, per_mean, per_mean]
        assert_same_model(open_study(path), study)
    again = open_study(tmp_path / "strait.par")
    (fit := FitFile(again, tmp_path)).write(again)
    assert flags_of(fit.path, 6, 34, 51, 52) == [steps, 1, *[per_mean or asked] * 2]


def test_prep_keeps_its_files_and_adds_a_folder_that_the_originals_run(tmp_path, capsys):
    assert main(["prep", "example:hawaii", "-o", str(tmp_path)]) == 0
    root, study = "Yellowfin_round_Hawaii", open_study("example:hawaii")
    endings = (".prn", ".pos", ".par", ".ifr", ".tag", "-effortless.csv", "-tagest")
    assert {path.name for path in tmp_path.iterdir()} == {"file_nam.tmp", *(root + ending for ending in endings)}
    fit, said = originals_folder(tmp_path, root), capsys.readouterr().err
    assert str(fit) in said and "corrected numerics" in said and "last record" in said
    assert words_of(fit / "file_nam.tmp") == ["Yellowf"] and (fit / "Yellowf.par").read_text().startswith("#v20r\n")
    assert words_of(fit.parent / "Yellowf.tag")[:-7] == words_of(tmp_path / f"{root}.tag")
    assert_same_model(open_study(fit), study)
    assert open_study(tmp_path).name == study.name
    assert open_study(shutil.copy(tmp_path / f"{root}.par", tmp_path / "other.par")).name == "other"


def test_longitudes_run_on_past_360_in_a_domain_across_greenwich(tmp_path):
    tables = sorted((DATA / "cases" / "originals-across-greenwich").iterdir())
    study = import_data(tables, name="gulf", corner=(-15, -10), cells=(22, 12), cell_size=60)
    study = study.with_setup(shifts=(Shift(0, -9, 359, -9),))
    write_tagest_files(study, tmp_path)
    fit = originals_folder(tmp_path, "gulf")
    assert {"351.00", "363.00"} <= set(words_of(fit / "gulf.par")) and "3.00" not in words_of(fit / "gulf.par")
    assert set(words_of(fit.parent / "gulf.tag")[4::7]) == {"353.00", "362.00"}
    assert words_of(fit.parent / "gulf.pos")[-4::2] == ["360.00E", "1.00W"]
    assert format_map(np.ones(study.grid.shape), study.grid).split()[-3] == "366.50"
    again = open_study(fit).prepared
    np.testing.assert_array_equal(again.releases.cell, study.prepared.releases.cell)
    np.testing.assert_array_equal(np.unique(again.returns.cell), np.unique(study.prepared.returns.cell))


NAMES = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1, max_size=12)


@settings(max_examples=15)
@given(st.lists(NAMES, min_size=2, max_size=2, unique=True), st.text(max_size=80))
@example(["LONG LINE", "LONG_LINE"], "A#B c")
@example(["A#B", "1E5"], "\U00020000" * 70)
@example(["jppl", "JPPL"], "")
@example(["XAPS_FHOURS", "XAPS_SETS"], "2020")
@example(['A,"B";', "İß"], "ñandú")
def test_any_names_come_back_and_the_originals_get_plain_ones(tmp_path_factory, strait, names, title):
    study = replace(
        with_fleet(with_names(strait, names), 0, fishing=False).with_looks(region_names=(title, "#")), name=title
    )
    folder = tmp_path_factory.mktemp("names")
    fit = write_tagest_files(study, folder).paths[-1].parent
    again = open_study(folder)
    assert_same_model(again, study)
    assert (again.name, again.looks.region_names) == (title, (title, "#"))
    plain = open_study(fit)
    codes = list(plain.prepared.plan.fleets)
    assert all(len(code) == 4 and code.isascii() and code.isalnum() for code in codes)
    assert_same_model(plain, with_names(study, codes))
    assert len(plain.provenance.path.stem) <= 7 and all(path.read_bytes().isascii() for path in fit.parent.rglob("*.*"))


def test_simulated_returns_keep_an_awkward_name(tmp_path, hawaii):
    study = with_names(hawaii, ["LONG LINE", "A#B", 'a"b'])
    write_tagest_files(study, tmp_path)
    assert main(["run", str(tmp_path), "--tables", str(tmp_path), "--seed", "1"]) == 0
    assert '"All","long line","a#b","a""b"' in (tmp_path / "fit000_P1_pta.csv").read_text()
    words = words_of(shutil.copy(tmp_path / "simulate.tag", tmp_path / "hawaii.tag"))
    assert set(words[::7]) == {"LONG_LINE", "A_B", "A_B2"}
    assert open_study(tmp_path).model.observed().sum() == sum(map(float, words[6::7])) > 0


def test_a_folder_opens_though_its_files_have_a_name_that_no_list_can_hold(tmp_path, strait):
    write_tagest_files(strait, tmp_path, "my #1 study")
    assert evaluate(open_study(tmp_path)) == evaluate(strait)


@pytest.mark.parametrize("value", ["[1]", '{"AAPL": 1}', '{"AAPL": "BBPS"}'])
def test_bad_true_names_are_named_with_their_line(tmp_path, strait, value):
    (path := tmp_path / "a.par").write_text(f"# tagview: fleet_names = {value}\n" + par_text(strait, tmp_path))
    with pytest.raises(FileError, match=r"a\.par, line 1: .*name"):
        read_par(path)


DIFFERENCES = {
    "corrected numerics": lambda study: study.with_options(numerics=Numerics.CORRECTED),
    "spherical": lambda study: study.with_options(numerics=Numerics.CORRECTED, spherical=True),
    "quickest scheme": lambda study: study.with_options(scheme=Scheme.QUICKEST),
    "centred": lambda study: study.with_options(scheme=Scheme.CENTRED),
    "refine": lambda study: study.with_options(refinement=2),
    "moving averages": lambda study: study.with_options(diffusion_window=3),
    "flag 34": lambda study: study.with_options(taper=0),
    "north-south D": lambda study: with_separate_diffusion(study, True),
    "current": lambda study: study.with_setup(current=Current(DATA / "a.nc", np.zeros((1, 2, *study.grid.shape)))),
    "let TTLL fish": lambda study: with_fleet(study, 0, fishing=False),
    "1 hypothetical": lambda study: with_release(study, 0, study.setup.start, 5).with_setup(
        hypothetical=frozenset([13])
    ),
    "unknown": lambda study: study.with_provenance(own_totals_known=False),
    "whole degrees": lambda study: study.with_setup(grid=replace(study.grid, south=9.5)),
    "flag 13": lambda study: study.with_options(pooling=Pooling.SEPARATE),
    "flag 25": lambda study: replace(study, estimated=Estimated(catchability=Sharing.ONE)),
    "month late": lambda study: study.with_options(effortless=Effortless.FROM_RETURNS),
    "by its place": lambda study: study.with_options(effortless=Effortless.MEAN_EFFORT),
    "log C!": lambda study: study.with_setup(
        data=Data(
            study.data.sources,
            study.data.effort,
            returns=replace(study.data.returns, amount=np.full(len(study.data.returns), 101.0)),
        )
    ),
}


@pytest.mark.parametrize("words", DIFFERENCES)
def test_each_difference_is_told_only_where_it_applies(hawaii, words):
    assert (differences(hawaii), cautions(hawaii)) == ([], [WALK])
    study = DIFFERENCES[words](hawaii)
    assert any(words in note for note in differences(study) + cautions(study))


def test_the_faults_of_makeifr_and_makepar_are_told_for_raw_files(tmp_path):
    places = ("0N 149.9E", "1.333333S 151E", "0N 149E", "0N 151E")
    (effort := tmp_path / "FJPL.dat").write_text("".join(f"2000/01 {place} 1 1\n" for place in places))
    sources = [Source(effort, Format.RAW_EFFORT, "FJPL")]
    said = " ".join(cautions(with_sources(ocean(6, 6, 20.0), sources)))
    assert "lose a file's last" in said and "pull in 2 records" in said and "two decimals" not in said
    said = " ".join(cautions(with_sources(ocean(6, 6, 20.0), [Source(RAW / "tags.dat", Format.RAW_TAGS)])))
    assert "drops effortless" in said and "two decimals" in said


def test_fits_and_studies_on_replaced_data_are_named(tmp_path, strait):
    def stale(study, folder=tmp_path):
        notes = write_tagest_files(study, folder).notes
        return " ".join(note for note in notes if "stale" in note)

    assert not stale(strait)
    study, fewer = open_study(tmp_path), strait.with_parameters(fleets=strait.parameters.fleets[:1])
    for folder in (tmp_path, tmp_path / "below"):
        FitFile(study, folder).write(study)
    FitFile(fewer, tmp_path).write(fewer)  # has data files of its own
    fit = originals_folder(tmp_path, "strait")
    shutil.copy(fit / "strait.par", fit / "strait.p007")
    save_study(study, tmp_path / "here.toml")
    save_study(strait, tmp_path / "elsewhere.toml")
    (tmp_path / "broken.toml").write_text("data = [")
    assert not stale(strait.with_parameters(mortality=0.2))
    said = stale(fewer).replace("\\", "/")
    assert ": here.toml, strait.p001, below/strait.p001." in said and ": strait-tagest/fit/strait.p007." in said
    assert "stale: strait.p001." in stale(strait, tmp_path / "below")  # whose data were in the folder above
