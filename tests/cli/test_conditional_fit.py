"""From a table of recaptures alone to a fit that states its assumption."""

import json
import math

import netCDF4
import pytest

import tagview
from tagsolver.errors import InputError
from tagview.cli.main import main
from tests.returns_only import write_recaptures


def test_recaptures_alone_are_fitted_and_every_output_states_the_assumption(tmp_path, capsys, qapp):
    def run(*words):
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    run("import", write_recaptures(tmp_path), "-o", study := tmp_path / "study.toml")
    fit = run(
        "fit",
        study,
        "--movement",
        "regions",
        "--starts",
        1,
        "--fished-area",
        "143W",
        "130W",
        "20S",
        "0N",
    )
    assert fit["converged"] and fit["conditional"] and fit["M"] is None and fit["M_standard_error"] is None
    assert fit["returns"]["left_out"]["outside_fished_area"] + fit["returns"]["used"] == 150
    assert fit["checks"]["areas"] and fit["data_files"] == ["made-up.csv"]
    (assumption,) = fit["assumptions"]
    assert "even from 143°W to 130°W" in assumption and assumption in tagview.open_study(fit["study"]).notes
    for path in set(tmp_path.glob("study-p001*")) - set(tmp_path.glob("*.toml")):
        assert "fishing is assumed to be even" in path.read_text(encoding="utf-8"), path
    again = run("fit", fit["study"], "--evaluate")
    assert again["objective"] == pytest.approx(fit["objective"], abs=1e-8) and again["M"] is None
    assert all(each["comparable"] for each in run("fit", fit["study"], "--compare")["fits"].values())
    run("run", fit["study"], "-o", tmp_path / "run.nc")
    with netCDF4.Dataset(tmp_path / "run.nc") as file:
        assert file.assumptions == assumption


def test_a_script_does_the_same(tmp_path):
    study = tagview.import_data(write_recaptures(tmp_path))
    result = tagview.fit(study, movement="uniform", starts=1)
    assert result.converged and math.isnan(result.M) and "M" not in result.estimates
    assert any("conditional on recapture" in note for note in result.study.notes)
    for bad in ({"conditional": False}, {"conditional": True, "fished_area": (1, 2)}, {"conditional": "yes"}):
        with pytest.raises(InputError):
            tagview.fit(study, **bad)
