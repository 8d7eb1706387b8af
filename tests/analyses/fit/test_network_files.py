"""Opening, saving and fitting studies whose movement is a network."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagsolver.domain.domain import Covariate
from tagsolver.errors import InputError
from tagsolver.movement.network import Decay, Diffusion, input_values
from tagview.analyses.fit.comparison import fits_on_disk
from tagview.analyses.fit.files import FitFile
from tagview.analyses.fit.fitting import evaluate
from tagview.cli.main import main
from tagview.study.edits.movement import with_movement
from tagview.study.files.tagest import write_tagest_files
from tests.support import DATA, assert_same_model

FLAGS = "     0     0     0     0     0     0     0     1     0     0\n"  # 61 to 70


@pytest.fixture
def par(tmp_path):
    return shutil.copytree(DATA / "neural", tmp_path / "studies" / "neural") / "position" / "neural.par"


def with_switches(par, **switches):
    """As `s21=2`."""
    lines = par.read_text().split("\n")
    at = lines.index("# 30 switches") + 1
    codes = " ".join(lines[at : at + 3]).split()
    for name, code in switches.items():
        codes[int(name[1:]) - 1] = str(code)
    lines[at : at + 3] = (" ".join(codes[start : start + 10]) for start in (0, 10, 20))
    par.write_text("\n".join(lines))


def with_flags_from_71(par, codes):
    before, _, after = par.read_text().partition(FLAGS)
    par.write_text(before + FLAGS + codes + " 0" * 8 + "\n" + after.split("\n", 2)[2])


def assert_saves_back(study, folder):
    write_tagest_files(study, folder / "old")
    with FitFile(study, folder / "fits" / "here") as file:
        file.write(study)
    tagview.save_study(study, folder / "new.toml")
    assert file.path.read_text().startswith("#v25n\n")
    for path in (folder / "old" / "neural.par", file.path, folder / "new.toml"):
        again = tagview.open_study(path)
        assert_same_model(study, again)
        assert evaluate(again).objective == pytest.approx(evaluate(study).objective, abs=1e-9)


@pytest.mark.parametrize("case", ["position", "fields", "two", "unscaled"])
def test_saves_back_with_its_inputs(case, tmp_path):
    assert_saves_back(tagview.open_study(DATA / "neural" / case), tmp_path)


def test_flags_71_to_82(par, tmp_path):
    with_flags_from_71(par, "1 0 0 1 1 1 3 2 70 0 1 90")
    study = tagview.open_study(par)
    network = study.parameters.movement
    assert [(s.fit_slope, s.fit_offset) for s in network.scalings] == [(True, False), (False, True), (True, True)]
    assert (network.diffusion, network.decay, network.decay_weight) == (Diffusion.UNIFORM, Decay.HIDDEN, 70)
    assert network.penalise_descents and network.descent_weight == 90
    assert_saves_back(study, tmp_path)


def test_those_flags_do_nothing_with_regions(tmp_path):
    par = shutil.copytree(DATA / "strait", tmp_path / "strait") / "closed" / "strait.par"
    before = tagview.open_study(par)
    with_flags_from_71(par, "1 1 1 1 1 1 3 2 70 1 1 90")
    assert_same_model(before, tagview.open_study(par))


def test_weights_that_the_file_leaves_out(par):
    with_switches(par, s1=1, s2=1)
    text = par.read_text()
    par.write_text(text[: text.index("# weights from")] + text[text.index("# number of variables") :])
    layers = tagview.open_study(par).parameters.movement.nets[0].layers
    assert {value for layer in layers for row in layer.weights for value in row} == {0.1}
    assert {value for layer in layers for value in layer.biases} == {0}
    with_switches(par, s1=7)
    first, second = (tagview.open_study(par).parameters.movement for _ in range(2))
    assert first == second and np.std(first.nets[0].layers[0].weights) > 0.1


def test_the_oscillation_index(par, tmp_path):
    with_switches(par, s11=0, s21=2)
    with pytest.raises(InputError, match=r"switch 21 .* soi\.txt"):
        tagview.open_study(par)
    rows = [f"{year} " + " ".join([str(year - 1900)] * 12) for year in range(1951, 2007)]
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "soi.txt").write_text("made up\n" * 5 + "\n".join(rows))
    study = tagview.open_study(par)
    given = input_values(study.parameters.movement.inputs, study.model, 12 * 1994)
    np.testing.assert_allclose(given[-1], -1 + 2 * 3 / 15)
    assert_saves_back(study, tmp_path / "a" / "b")


@pytest.mark.parametrize(
    ("switches", "cause"),
    [
        ({"s15": 1}, "line 76: the first layer of network 1 has 4 nodes, but its switches turn on 5"),
        ({"s3": 4}, "line 75: switch 3"),
        ({"s11": 0, "s22": 1}, "switch 22 of the network needs neural.frg"),
    ],
)
def test_faults_are_named(par, switches, cause):
    with_switches(par, **switches)
    with pytest.raises(InputError, match=cause):
        tagview.open_study(par)


def test_a_new_network_keeps_its_scaling_and_the_regions(strait, tmp_path):
    study, notes = with_movement(strait, "network", fields=["temperature"])
    assert "corrected numerics" in notes[0] and study.parameters.covariates == ("depth", "distance", "temperature")
    assert with_movement(study, "network", seed=3).value is study
    assert with_movement(study, "regions").value.parameters == strait.parameters
    model, last = study.model, study.parameters.movement.inputs[-1:]
    warmer = replace(model, covariates={"temperature": Covariate(model.covariates["temperature"].values + 2)})
    before, after = (np.array([input_values(last, each, month) for month in range(12)]) for each in (model, warmer))
    assert before[..., model.sea.ravel()].std() == pytest.approx(1)
    np.testing.assert_allclose(after - before, 2 / last[0].spread)
    with pytest.raises(InputError, match="cannot hold"):
        write_tagest_files(study, tmp_path / "old")
    assert not (tmp_path / "old").exists()


def test_the_command_saves_a_numbered_study_file(strait, tmp_path, capsys):
    tagview.save_study(strait.with_setup(follow=2), tmp_path / "s.toml")
    (tmp_path / "s.p001").write_text("an earlier fit")
    assert main(["fit", str(tmp_path / "s.toml"), "--movement", "network", "--starts", "1", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["study"] == str(tmp_path / "s-p002.toml") and len(answer["starts"]) == 1
    fitted = tagview.open_study(answer["study"])
    assert evaluate(fitted).objective == pytest.approx(answer["objective"], abs=1e-8)
    assert [entry.name for entry in fits_on_disk(fitted).entries] == ["s-p002.toml"]
    assert "layer 2" in (tmp_path / "s-p002-weights.csv").read_text()
    assert "layer 2" not in (tmp_path / "s-p002.html").read_text() and not list(tmp_path.glob("*.bak"))
    with FitFile(fitted, tmp_path) as file:
        assert file.path.name == "s-p003.toml"
