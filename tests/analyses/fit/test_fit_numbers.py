"""A fit's number is reserved only while its process lives."""

import subprocess
import sys

import tagview
from tagview.analyses.fit.files import FitFile

HOLDER = """
import pathlib, sys, tagview
from tagview.analyses.fit.files import FitFile
file = FitFile(tagview.open_study("example:hawaii"), pathlib.Path(sys.argv[1]))
print(file.number, flush=True)
input()
"""


def test_a_number_is_free_again_once_its_holder_is_killed(tmp_path):
    study = tagview.open_study("example:hawaii")
    with subprocess.Popen(
        [sys.executable, "-c", HOLDER, tmp_path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as held:
        try:
            assert int(held.stdout.readline()) == 1
            with FitFile(study, tmp_path) as file:
                assert file.number == 2
        finally:
            held.kill()
    with FitFile(study, tmp_path) as file:
        assert file.number == 1
    assert not list(tmp_path.iterdir())
