"""Studies as formats 2 and 3 saved them. Mend the program, never these files."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

from tagview import open_study
from tagview.analyses.fit.fitting import evaluate
from tagview.formats.tagest.par import format_par, read_par
from tagview.study.files.saved_fits import spread_of
from tagview.study.files.study_file import FORMAT, format_study
from tests.support import DATA, only_keys_of

OBJECTIVES = {
    f"{folder}/{name}": objective
    for folder in ("format-2/models", "format-3")
    for name, objective in json.loads((DATA / folder / "objectives.json").read_text(encoding="utf-8")).items()
}
FITTED = ["format-2/models/" + name for name in ("uniform.toml", "conditional.toml", "fitted/Reef.par")]
FITTED += [
    "format-3/fitted.toml",
    "format-3/no-effort.toml",
    "format-3/groups/sizes.toml",
    "format-3/tracks-fitted.toml",
]


@pytest.fixture(scope="module")
def moved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    for name in ("format-2", "format-3"):
        shutil.copytree(DATA / name, folder / name)
    return folder


@pytest.mark.parametrize("name", OBJECTIVES)
def test_each_gives_its_recorded_objective(moved, name):
    study = open_study(moved / name).with_options(refinement=1)  # a fit is on the study's own grid
    assert evaluate(study).objective == pytest.approx(OBJECTIVES[name], rel=1e-8)


@pytest.mark.parametrize(
    "name",
    [
        *(name for name in OBJECTIVES if name.endswith(".toml")),
        *(f"format-3/{name}.toml" for name in ("new", "tracks", "tracks-fitted")),
    ],
)
def test_a_study_file_opens_whole(moved, name):
    old = tomllib.loads((moved / name).read_text(encoding="utf-8")) | {"format": FORMAT}
    assert old["movie"].pop("cohort", 0) == 0  # it stood for all cohorts, as an empty `cohorts` does
    for kind in {"smooth", "habitat", "network"} & set(old["parameters"]):  # each had a key of its own
        old["parameters"]["other_movement"] = old["parameters"].pop(kind) | {"kind": Path(name).stem}
    assert only_keys_of(old, tomllib.loads(format_study(open_study(moved / name), (moved / name).parent))) == old


@pytest.mark.parametrize("name", [name for name in OBJECTIVES if name.endswith(".par")])
def test_a_parameter_file_keeps_every_setting(moved, name):
    def settings(text):
        return {line for line in text.splitlines() if line.startswith("# tagview:") and " format = " not in line}

    old = settings((moved / name).read_text(encoding="utf-8"))
    par = read_par(moved / name)
    assert old and old <= settings(format_par(par)) and not par.notes


def test_a_lone_cohort_and_a_range_of_density_are_kept(moved):
    text = (moved / "format-2/study.toml").read_text(encoding="utf-8")
    (path := moved / "format-2/ranged.toml").write_text(text.replace("cohort = 0", "cohort = 3\nrange = [0.5, 20.0]"))
    look = open_study(path).looks.movie
    assert look.cohorts == (1, 2, 3)
    assert (look.scale("density").low, look.scale("density").high, look.scale("effort").high) == (0.5, 20, 50)


@pytest.mark.parametrize("name", FITTED)
def test_a_fit_keeps_its_standard_errors(moved, name):
    assert spread_of(open_study(moved / name)).root.any()
