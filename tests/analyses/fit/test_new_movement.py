"""A new kind of movement is one file, here `waves.py`, and its place in the list of kinds."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tagview
from tagsolver.errors import InputError
from tests.any_movement import KINDS, with_waves
from tests.tagsolver.waves import Waves

ROOT = Path(__file__).parents[3]
# The command line, with the kind listed before its options are made.
WITH_WAVES = """
import runpy
from tagsolver.movement.kinds import MOVEMENTS
from tests.tagsolver.waves import Waves
MOVEMENTS[Waves.kind] = Waves
runpy.run_module("tagview", run_name="__main__")
"""


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_saved_opened_and_run(listed_waves, strait, tmp_path, kind):
    study = KINDS[kind](strait)
    tagview.save_study(study, tmp_path / "study.toml")
    opened = tagview.open_study(tmp_path / "study.toml")
    assert opened.parameters == study.parameters
    np.testing.assert_array_equal(tagview.simulate(opened).density, tagview.simulate(study).density)


def test_a_new_kind_is_fitted_reported_and_drawn(listed_waves, strait, tmp_path):
    tagview.save_study(strait.with_setup(follow=8), tmp_path / "study.toml")
    words = ["fit", tmp_path / "study.toml", "--movement", "waves", "--starts", "1", "-o", tmp_path / "out"]
    done = subprocess.run([sys.executable, "-c", WITH_WAVES, *words], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    (path,) = (tmp_path / "out").rglob("*.toml")
    opened = tagview.open_study(path)
    waves = opened.parameters.movement
    assert isinstance(waves, Waves) and waves != Waves() and opened.fit and not opened.starting_movement
    assert waves.report_lines(0)[0] in " ".join(done.stdout.split())
    for name, study in (("fitted", opened), ("other", opened.with_parameters(other_movement=Waves(-2.0, 2.0)))):
        tagview.still(study, view="movement", size=(640, 480)).save(tmp_path / f"{name}.png")
    assert (tmp_path / "fitted.png").read_bytes() != (tmp_path / "other.png").read_bytes()


@pytest.mark.parametrize(
    ("table", "cause"),
    [(None, "must be one of regions, uniform"), ('kind = "regions"\nseasons = []', "given by the seasons")],
)
def test_a_kind_that_a_file_cannot_hold_is_refused(strait, tmp_path, table, cause):
    tagview.save_study(with_waves(strait), path := tmp_path / "study.toml")
    if table:
        before, after = path.read_text().split("[parameters.other_movement]\n")
        path.write_text(f"{before}[parameters.other_movement]\n{table}\n{after[after.index('[') :]}")
    with pytest.raises(InputError, match=cause):
        tagview.open_study(path)


def test_the_kinds_load_without_numba_or_scipy():
    code = "import sys, tagsolver.parameters; print(*{'numba', 'scipy'} & set(sys.modules))"
    assert not subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip()
