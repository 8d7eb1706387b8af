import errno
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tagview.formats.atomic import write_texts
from tagview.formats.errors import FileError


def test_a_replaced_file_is_backed_up(tmp_path):
    write_texts({tmp_path / "a": "old"})
    write_texts({tmp_path / "a": "new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "new", "a.bak": "old"}
    for text in ("newer", "newest"):
        write_texts({tmp_path / "a": text})
    kept = {"a": "newest", "a.bak": "newer", "a.first.bak": "old"}
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == kept


def test_the_last_file_of_a_set_lands_last(tmp_path, monkeypatch):
    landed = []
    monkeypatch.setattr(Path, "replace", lambda draft, target: landed.append(target.name))
    write_texts({tmp_path / name: "" for name in ("a.ifr", "a.tag", "a.p001")})
    assert landed == ["a.ifr", "a.tag", "a.p001"]


def test_a_full_disk_changes_no_file_of_a_set(tmp_path, monkeypatch):
    write_texts({tmp_path / "a": "old a", tmp_path / "b": "old b"})
    flushed = []

    def fill_up(descriptor):
        flushed.append(descriptor)
        if len(flushed) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(FileError, match="no space left"):
        write_texts({tmp_path / "a": "new", tmp_path / "b": "new"}, backup=False)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old a", "b": "old b"}


SAVER = """
import itertools, pathlib, sys
from tagview.formats.atomic import write_texts
for letter in itertools.cycle("ab"):
    write_texts({pathlib.Path(sys.argv[1]): letter * 3_000_000})
    print(flush=True)
"""


@pytest.mark.parametrize("delay", [0.001, 0.004, 0.009, 0.02])
def test_a_killed_save_leaves_the_old_file_or_the_new(tmp_path, delay):
    with subprocess.Popen([sys.executable, "-c", SAVER, tmp_path / "study"], stdout=subprocess.PIPE) as saver:
        saver.stdout.readline()
        time.sleep(delay)
        saver.kill()
    assert (tmp_path / "study").read_text() in ("a" * 3_000_000, "b" * 3_000_000)
